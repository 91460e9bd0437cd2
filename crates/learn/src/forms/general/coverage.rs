//! What the tests did, in the variables that were learned, and the doubt about a point that does more.

use ddmorph_linalg::dense::norm;
use ddmorph_material::{Doubt, Gap};
use ddmorph_search::{Index, IndexSpec, Query, States};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::coordinates::{ROOT_3, Vector, at, deviator, inner, length, plus, scaled};
use super::flow::Slip;
use super::integration::whole_length;
use super::law::{COMPACTION, GREATEST_STRAIN, IS_FLOWING, KAPPA, Law, PLASTIC_STRAIN};
use super::micro::MicroStrain;
use super::modes::MOST_MODES;
use super::records::{Record, Row, Test};
use super::replay::Replay;
use super::scales::Scales;
use super::spline::OVERRUN;
use super::stress_return::Return;
use crate::fit::{excess, range};

/// A point is doubtful at this many times the data's greatest strain, plastic strain or compaction,
const TOLERATED_REACH: f64 = 1.75;
/// when it flows at a mean stress that is outside theirs by this many times the typical |dev σ|,
const TOLERATED_PRESSURE: f64 = 1.0;
/// against this many times the plastic strain that any test flowed against,
const TOLERATED_REVERSAL: f64 = 3.0;
/// and along a unit normal that is this far from any of theirs, which is 35°.
const TOLERATED_DIRECTION: f64 = 0.6;
/// A κ beyond the data's is no doubt while it would change the stress by less than this share.
const TOLERATED_HARDENING: f64 = 0.07;
/// However settled the tests, the stress may change by this share with each doubling of κ.
const LEAST_HARDENING: f64 = 0.02;
/// This share of the yield strain makes no difference.
const LEEWAY: f64 = 0.3;
/// Normals nearer to each other than this are kept as one.
const SAME_DIRECTION: f64 = 0.15;
/// |dev εᵖ| to the equivalent plastic strain of a tensile test.
const EQUIVALENT: f64 = 0.816_496_580_927_726;

#[derive(Serialize, Deserialize)]
pub(super) struct Coverage {
    /// The typical and the greatest |dev σ|.
    stress: f64,
    peak: f64,
    /// A strain that makes no difference.
    leeway: f64,
    greatest: Reach,
    /// Of the mean stress during flow. None for a material that is declared to be free of it.
    mean_stresses: Option<[f64; 2]>,
    /// The deviatoric unit normals during flow. Empty for a material that is declared isotropic.
    normals: Vec<Vector>,
    #[serde(skip)]
    index: Option<Index>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Reach {
    strain: f64,
    kappa: f64,
    compaction: f64,
    /// The plastic strain that the flow runs against.
    opposed: f64,
    /// How far |ε| lies below its greatest.
    unloading: f64,
    /// The strain in each mode of γ and ζ.
    modes: [f64; MOST_MODES],
}

struct Visit {
    reach: Reach,
    /// The mean stress and the normal, if the point flows.
    flow: Option<(f64, Vector)>,
}

impl Visit {
    fn of(law: &Law, (strain, micro): (&Vector, &[f64]), state: &[f64]) -> Self {
        let plastic_strain = at(state, PLASTIC_STRAIN);
        let at_rest = MicroStrain {
            before: micro,
            after: micro,
            share: 0.0,
        };
        let problem =
            (state[IS_FLOWING] > 0.5).then(|| Return::new(law, state, (strain, at_rest), 0.0, 6));
        let flow = problem.flatten().map(|problem| {
            let normal = deviator(problem.surface(&Slip::default()).normal);
            let stress = law.effective_stress(&plus(strain, -1.0, &plastic_strain));
            (
                stress[0] / ROOT_3,
                scaled(1.0 / length(&normal).max(f64::MIN_POSITIVE), &normal),
            )
        });
        let mut reach = Reach {
            strain: state[GREATEST_STRAIN],
            kappa: state[KAPPA],
            compaction: state[COMPACTION],
            opposed: flow.map_or(0.0, |(_, normal)| -inner(&normal, &plastic_strain)),
            unloading: state[GREATEST_STRAIN] - whole_length(strain, micro),
            modes: [0.0; MOST_MODES],
        };
        if let Some(own) = &law.micro {
            for (size, mode) in reach.modes.iter_mut().zip(&own.modes) {
                *size = norm(&micro[mode.coordinates.clone()]);
            }
            if flow.is_some() {
                reach.opposed = reach
                    .opposed
                    .max(own.opposed(micro, &state[law.first_micro()..]));
            }
        }
        Self { reach, flow }
    }
}

impl Coverage {
    pub(super) fn of(law: &Law, scales: &Scales, records: &[Record]) -> Self {
        let test = scales.test;
        let laws = [law.clone()];
        let visits_of = |record: &Record| {
            let mut visits = Vec::new();
            Replay::run(&laws, test, record, usize::MAX, |row, replay| {
                let (strain, state) = replay.first();
                visits.extend(
                    (!row.is_left_out).then(|| Visit::of(law, (strain, &row.micro_strain), state)),
                );
            });
            visits
        };
        let visits: Vec<_> = records.par_iter().flat_map_iter(visits_of).collect();
        let greatest = |of: &dyn Fn(&Reach) -> f64| {
            visits
                .iter()
                .map(|visit| of(&visit.reach))
                .fold(0.0, f64::max)
        };
        let flows = || {
            visits
                .iter()
                .filter_map(|visit| visit.flow)
                .filter(|_| !matches!(test, Test::Uniaxial | Test::Micro))
        };
        let mut normals: Vec<Vector> = Vec::new();
        for normal in flows().flat_map(|(_, normal)| [normal, scaled(-1.0, &normal)]) {
            if normals
                .iter()
                .rev()
                .all(|known| length(&plus(known, -1.0, &normal)) > SAME_DIRECTION)
            {
                normals.push(normal);
            }
        }
        Self {
            stress: scales.stress,
            peak: range(
                records
                    .iter()
                    .flat_map(|record| &record.rows)
                    .map(Row::stress_size),
            )[1],
            leeway: LEEWAY * scales.yield_strain(),
            greatest: Reach {
                strain: greatest(&|reach| reach.strain),
                kappa: greatest(&|reach| reach.kappa),
                compaction: greatest(&|reach| reach.compaction),
                opposed: greatest(&|reach| reach.opposed),
                unloading: greatest(&|reach| reach.unloading),
                modes: std::array::from_fn(|k| greatest(&|reach| reach.modes[k])),
            },
            mean_stresses: flows().next().map(|_| range(flows().map(|(mean, _)| mean))),
            normals,
            index: None,
        }
    }

    pub(super) fn build_index(&mut self) {
        let count = self.normals.len();
        let values = self
            .normals
            .as_flattened()
            .iter()
            .map(|&value| value as f32)
            .collect();
        let states = || States::new(6, values, vec![0.0; count], (0..count as u32).collect());
        self.index = (count > 0).then(|| Index::build(states(), &IndexSpec::default()));
    }

    /// By what share of the peak the stress at this κ would differ from the law's, if it went on
    /// changing as over the data's last doubling of κ. Cycles that have settled may go on for long.
    fn unseen_hardening(&self, law: &Law, kappa: f64) -> f64 {
        let last = self.greatest.kappa.max(self.leeway);
        let [before, after] = [last / 2.0, last].map(|kappa| {
            let strength = law
                .flow
                .as_ref()
                .map_or(0.0, |flow| flow.hardening.at(kappa).exp());
            [
                strength,
                law.loss.by_flow.as_ref().map_or(0.0, |loss| loss.at(kappa)),
            ]
        });
        let change = (after[0] - before[0]).abs() / after[0].max(self.peak / self.stress)
            + (after[1] - before[1]).abs();
        // The law follows that trend for a while, and would be off by as much if the trend stopped.
        let (doublings, followed) = ((kappa / last).log2(), OVERRUN / std::f64::consts::LN_2);
        change.max(LEAST_HARDENING) * doublings.min(followed).max(doublings - followed)
    }

    /// Without the energy at stake.
    pub(super) fn doubt(&self, law: &Law, strain: (&Vector, &[f64]), state: &[f64]) -> Doubt {
        let (Visit { reach, flow }, greatest) = (Visit::of(law, strain, state), self.greatest);
        let beyond = |own: f64, most: f64, tolerated: f64| {
            (own - most) / ((tolerated - 1.0) * most + self.leeway)
        };
        let plastic = |reached: f64, in_data: f64| {
            let gap = Gap::PlasticStrain {
                reached: EQUIVALENT * reached,
                in_data: EQUIVALENT * in_data,
            };
            Doubt::new(beyond(reached, in_data, TOLERATED_REACH), gap)
        };
        let mut by_kappa = plastic(reach.kappa, greatest.kappa);
        if by_kappa.size > 0.0 {
            by_kappa.size = by_kappa
                .size
                .min(self.unseen_hardening(law, reach.kappa) / TOLERATED_HARDENING);
        }
        let gap = Gap::Strain {
            reached: reach.strain,
            in_data: greatest.strain,
        };
        let mut doubt = Doubt::new(beyond(reach.strain, greatest.strain, TOLERATED_REACH), gap)
            .or(by_kappa)
            .or(plastic(reach.compaction, greatest.compaction))
            .or(Doubt::new(
                beyond(reach.opposed, greatest.opposed, TOLERATED_REVERSAL),
                Gap::Reversal,
            ));
        for (own, most) in reach.modes.into_iter().zip(greatest.modes) {
            doubt = doubt.or(Doubt::new(
                beyond(own, most, TOLERATED_REACH),
                Gap::Direction,
            ));
        }
        // Only unloading tells flow from a loss of stiffness, or from nonlinear elasticity.
        if greatest.unloading < self.leeway && (reach.kappa > 0.0 || law.loss.is_local()) {
            doubt = doubt.or(Doubt::new(reach.unloading / self.leeway, Gap::Unloading));
        }
        let Some((reached, normal)) = flow else {
            return doubt;
        };
        if let Some(known @ [least, most]) = self.mean_stresses {
            let gap = Gap::Pressure {
                reached,
                in_data: reached.clamp(least, most),
            };
            doubt = doubt.or(Doubt::new(
                excess(reached, known) / (TOLERATED_PRESSURE * self.stress),
                gap,
            ));
        }
        let nearest = self
            .index
            .as_ref()
            .and_then(|index| index.nearest(&Query::new(&normal), None));
        let distance = nearest.map_or(0.0, |found| {
            length(&plus(&self.normals[found.row], -1.0, &normal))
        });
        doubt.or(Doubt::new(distance / TOLERATED_DIRECTION, Gap::Direction))
    }
}
