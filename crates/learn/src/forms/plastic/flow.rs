//! The yield surface and the flow on it, read from the rows where q grows. Each is a function of
//! the place (p, θ, κ):
//!
//! ρ = R,   Δεᵖ = Δλ (n + ω m + β 1/3),   Δκ = Δλ,   Δq = h Δλ.

use std::f64::consts::FRAC_PI_3;
use std::ops::Range;

use ddmorph_linalg::dense::{dot, norm};

use super::stages::{MOST_STAGES, Programme, Tabulated};
use super::tensor::{IsotropicModuli, tensors_of};
use crate::fit::{Sample, Surface, excess, median, range, root_mean_square};
use crate::rows::{Growth, Rows, SPOT_CHECKS};
use ddmorph_material::tensor::{Invariants, Tensor, trace};
use ddmorph_material::{Doubt, Gap};
use serde::{Deserialize, Serialize};

/// A row whose deviator is below this share of its stress is at an apex, where flow has no one direction.
const AT_APEX: f64 = 1e-3;
/// Increments count in full from this share of the elastic strain. Noise turns smaller ones.
const CLEAR_INCREMENT: f64 = 0.5;
/// Δλ/Δq is taken to be at least this share of its mean.
const LEAST_FLOW: f64 = 0.01;
/// The least widths that the data are taken to have: in p as a share of ρ, in θ, and in κ as a
/// share of the elastic strain.
const LEAST_WIDTHS: [f64; 3] = [0.2, 0.1, 1.0];
/// The surfaces are trusted past the data for this many times the data's own width.
const REACH: f64 = 1.0;
/// A point is doubtful where the rows scatter about R by more than this share of it.
const TOLERATED_SCATTER: f64 = 0.05;
/// With more scatter than this overall, the rows lie on no one isotropic surface.
const MOST_SCATTER: f64 = 0.1;
/// Where R has changed with κ by more than this share, reversed flow depends on whether the
/// surface grew or moved.
const TOLERATED_HARDENING: f64 = 0.05;
/// The data flow in reverse if this share of their flow does. Less may be noise.
const LEAST_REVERSED: f64 = 0.02;
/// Below this share of the elastic strain, the sign of a measured plastic strain means nothing.
const UNSIGNED: f64 = 0.1;
/// Flow is reversed if it undoes a plastic strain of more than this share of the elastic one. A
/// soil takes less than that from its cell pressure alone, and soon forgets it.
const LEAST_OPPOSED: f64 = 0.5;
/// A stress within this share of R is elastic wherever the surface may really lie.
const WELL_INSIDE: f64 = 0.5;
/// Within this angle of a meridian, symmetry takes ω and ∂R/∂θ to zero.
const MERIDIAN_WIDTH: f64 = 0.02;

#[derive(Serialize, Deserialize)]
pub(super) struct Flow {
    /// R, β, ω and 1/h.
    radius: Tabulated,
    dilatancy: Tabulated,
    swerve: Tabulated,
    flow_per_q: Tabulated,
    least_flow: f64,
    /// The data's least and greatest p, θ and κ, and their widths.
    ranges: [[f64; 2]; 3],
    widths: [f64; 3],
    /// The same ranges over all rows, those inside the surface too.
    visited: [[f64; 2]; 3],
    typical_radius: f64,
    /// At that radius.
    elastic_strain: f64,
    scatter: f64,
    has_reversals: bool,
    /// Whether a declaration covers every pressure and Lode angle.
    is_ductile: bool,
}

struct FlowingRow {
    place: [f64; 3],
    radius: f64,
    /// Δλ, tr Δεᵖ and Δεᵖ·m, each over Δq.
    flow: f64,
    swelling: f64,
    swerving: f64,
    q_step: f64,
    weight: f64,
    is_reversed: bool,
}

impl Flow {
    pub(super) fn read(rows: Rows, moduli: IsotropicModuli) -> Result<Self, String> {
        let (flowing, programme) = match rows_of_a_programme(rows, moduli) {
            Some((flowing, programme)) => (flowing, Some(programme)),
            None => {
                let of_path = |path: Range<usize>| {
                    flowing_rows(rows, path.clone(), rows.growth(path), moduli)
                };
                (rows.along_paths(of_path), None)
            }
        };
        if flowing.is_empty() {
            return Err("no row where q grows shows plastic strain".into());
        }
        let typical_radius = median(flowing.iter().map(|row| row.radius));
        let units = [typical_radius, 1.0, typical_radius / (2.0 * moduli.shear)];
        let least_widths = [0, 1, 2].map(|axis| LEAST_WIDTHS[axis] * units[axis]);
        let surface = |value: &dyn Fn(&FlowingRow) -> f64,
                       weight: &dyn Fn(&FlowingRow) -> f64,
                       size: f64| {
            let sample = |row: &FlowingRow| Sample {
                place: row.place,
                value: value(row),
                weight: weight(row),
            };
            let samples = Vec::from_iter(flowing.iter().map(sample));
            match &programme {
                Some(programme) => programme.tabulate(&samples),
                None => Tabulated::Whole(Surface::fit(&samples, least_widths, size, rows.search)),
            }
        };
        let radius = surface(&|row| row.radius, &|row| row.weight, typical_radius);
        let scatter = root_mean_square(flowing.iter().map(|row| row.radius - radius.at(row.place)))
            / typical_radius;
        if scatter > MOST_SCATTER {
            return Err(format!(
                "the rows where q grows lie {:.0}% off any isotropic yield surface",
                100.0 * scatter
            ));
        }
        // Increments are measured against Δq, which is surer than a difference of strains.
        let total = |of: fn(&FlowingRow) -> f64| flowing.iter().map(of).sum::<f64>();
        let typical_flow = total(|row| row.flow * row.q_step) / total(|row| row.q_step);
        if typical_flow <= 0.0 {
            return Err("the rows where q grows show no plastic strain".into());
        }
        let clearness = |row: &FlowingRow| {
            row.weight
                * (typical_flow * row.q_step / (CLEAR_INCREMENT * units[2]))
                    .min(1.0)
                    .powi(2)
        };
        let flow_per_q = surface(&|row| row.flow, &clearness, typical_flow);
        let least_flow = LEAST_FLOW * typical_flow;
        let flow_at = |row: &FlowingRow| flow_per_q.at(row.place).max(least_flow);
        let ranges = [0, 1, 2].map(|axis| range(flowing.iter().map(|row| row.place[axis])));
        let stresses: Vec<_> = rows
            .spot_checks(SPOT_CHECKS)
            .into_iter()
            .map(|row| Invariants::of(&tensors_of(rows, row).1))
            .collect();
        let visited = [
            range(
                stresses
                    .iter()
                    .map(|stress| stress.mean)
                    .chain(ranges[0])
                    .chain([0.0]),
            ),
            range(stresses.iter().map(|stress| stress.lode).chain(ranges[1])),
            [0.0, ranges[2][1]],
        ];
        Ok(Self {
            is_ductile: rows.hints.is_ductile,
            visited,
            radius,
            dilatancy: surface(&|row| row.swelling / flow_at(row), &clearness, 1.0),
            swerve: surface(&|row| row.swerving / flow_at(row), &clearness, 1.0),
            flow_per_q,
            least_flow,
            widths: [0, 1, 2]
                .map(|axis| (ranges[axis][1] - ranges[axis][0]).max(least_widths[axis])),
            ranges,
            typical_radius,
            elastic_strain: units[2],
            scatter,
            has_reversals: total(|row| f64::from(row.is_reversed) * row.weight)
                > LEAST_REVERSED * total(|row| row.weight),
        })
    }

    /// R. Past the data it goes on straight in κ, and in p unless it is declared free of that.
    pub(super) fn radius(&self, [mean, lode, kappa]: [f64; 3]) -> f64 {
        let [nearest_mean, lode, _] = self.within_data([mean, level_at_meridians(lode), kappa]);
        self.radius.extended([
            if self.is_ductile { nearest_mean } else { mean },
            lode,
            kappa,
        ])
    }

    /// β.
    pub(super) fn dilatancy(&self, place: [f64; 3]) -> f64 {
        // A stiff bulk would magnify the rounding of a β that is declared to be 0.
        if self.is_ductile {
            0.0
        } else {
            self.dilatancy.at(self.within_data(place))
        }
    }

    /// ω.
    pub(super) fn swerve(&self, place: [f64; 3]) -> f64 {
        let from_meridian = place[1].min(FRAC_PI_3 - place[1]);
        self.swerve.at(self.within_data(place)) * (from_meridian / MERIDIAN_WIDTH).min(1.0)
    }

    /// h.
    pub(super) fn q_rate(&self, place: [f64; 3]) -> f64 {
        self.flow_per_q
            .at(self.within_data(place))
            .max(self.least_flow)
            .recip()
    }

    fn within_data(&self, place: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| place[axis].clamp(self.ranges[axis][0], self.ranges[axis][1]))
    }

    pub(super) fn describe(&self) -> String {
        let [means, lodes, kappas] = self.ranges;
        format!(
            "yield at mean stresses from {:.4} to {:.4}, Lode angles from {:.0}° to {:.0}° and plastic strains up to {:.4} (surface fitted to {:.2}%)",
            means[0],
            means[1],
            lodes[0].to_degrees(),
            lodes[1].to_degrees(),
            kappas[1],
            100.0 * self.scatter
        )
    }

    /// A stress well inside the surface does not depend on where the surface is. The
    /// `opposed_strain` is the plastic strain against the stress.
    pub(super) fn doubt(
        &self,
        stress: &Invariants,
        kappa: f64,
        is_flowing: bool,
        opposed_strain: f64,
    ) -> Doubt {
        let place = [stress.mean, stress.lode, kappa];
        let radius = self.radius(place);
        if stress.radius < WELL_INSIDE * radius {
            return Doubt::NONE;
        }
        let shown = if is_flowing {
            self.ranges
        } else {
            self.visited
        };
        let beyond = |axis: usize| match self.is_ductile && axis < 2 {
            true => 0.0,
            false => excess(place[axis], shown[axis]) / (REACH * self.widths[axis]),
        };
        let nearest = self.within_data(place);
        let scatter = self.radius.scatter_at(place) / self.typical_radius;
        let hardening =
            (radius - self.radius([stress.mean, stress.lode, 0.0])).abs() / self.typical_radius;
        let is_reversed = opposed_strain > LEAST_OPPOSED * self.elastic_strain;
        let is_unseen_reversal = is_flowing && is_reversed && !self.has_reversals;
        let doubts = [
            (
                beyond(0),
                Gap::Pressure {
                    reached: stress.mean,
                    in_data: nearest[0],
                },
            ),
            (
                beyond(1),
                Gap::LodeAngle {
                    reached: stress.lode,
                    in_data: nearest[1],
                },
            ),
            (
                beyond(2),
                Gap::PlasticStrain {
                    reached: kappa,
                    in_data: nearest[2],
                },
            ),
            (scatter / TOLERATED_SCATTER, Gap::Scatter { share: scatter }),
            (
                f64::from(is_unseen_reversal) * hardening / TOLERATED_HARDENING,
                Gap::Reversal,
            ),
        ];
        doubts
            .into_iter()
            .map(|(size, gap)| Doubt::new(size, gap))
            .fold(Doubt::NONE, Doubt::or)
    }
}

/// The same angle, but bent within a meridian's width so that it has no slope there. That rounds
/// a corner such as Mohr and Coulomb's, on which Newton's method would have no tangent.
fn level_at_meridians(lode: f64) -> f64 {
    let meridian = if lode < FRAC_PI_3 / 2.0 {
        0.0
    } else {
        FRAC_PI_3
    };
    let share = ((lode - meridian).abs() / MERIDIAN_WIDTH).min(1.0);
    meridian + (lode - meridian) * share * (2.0 - share)
}

/// Every row that flows, if the paths are a programme.
fn rows_of_a_programme(
    rows: Rows,
    moduli: IsotropicModuli,
) -> Option<(Vec<FlowingRow>, Programme)> {
    let every_growth = |path: Range<usize>| {
        let growth = |row: usize| Growth {
            row,
            weight: rows.q(row) - rows.q(row - 1),
        };
        (path.start + 1..path.end)
            .map(growth)
            .filter(|growth| growth.weight > 0.0)
    };
    let counts = rows
        .paths
        .iter()
        .cloned()
        .map(|path| every_growth(path).count());
    let mut counts = counts.filter(|&count| count > 0);
    let stages = counts.next().filter(|&first| first <= MOST_STAGES)?;
    if !counts.all(|count| count == stages) {
        return None;
    }
    let flowing = rows
        .along_paths(|path| flowing_rows(rows, path.clone(), every_growth(path).collect(), moduli));
    let places = Vec::from_iter(flowing.iter().map(|row| row.place));
    let least_width = LEAST_WIDTHS[0] * median(flowing.iter().map(|row| row.radius));
    Some((flowing, Programme::of(&places, stages, least_width)?))
}

/// A path's plastic strain is εᵖ = ε − C⁻¹σ. Its increments are split along the stress that each
/// ends at.
fn flowing_rows(
    rows: Rows,
    path: Range<usize>,
    growth: Vec<Growth>,
    moduli: IsotropicModuli,
) -> Vec<FlowingRow> {
    let plastic_strain_and_stress = |row: usize| {
        let (strain, stress) = tensors_of(rows, row);
        let elastic = moduli.strain(&stress);
        (
            std::array::from_fn::<_, 6, _>(|i| strain[i] - elastic[i]),
            stress,
        )
    };
    let mut stages = growth.into_iter().peekable();
    let (mut flowing, mut kappa) = (Vec::new(), 0.0);
    for row in (path.start + 1..path.end).filter(|&row| rows.q(row) > rows.q(row - 1)) {
        let ((before, _), (after, stress)) = (
            plastic_strain_and_stress(row - 1),
            plastic_strain_and_stress(row),
        );
        let increment: Tensor = std::array::from_fn(|i| after[i] - before[i]);
        let invariants = Invariants::of(&stress);
        let multiplier = dot(&increment, &invariants.radial);
        kappa += multiplier;
        let q_step = rows.q(row) - rows.q(row - 1);
        let Some(stage) = stages.next_if(|stage| stage.row == row) else {
            continue;
        };
        if invariants.radius > AT_APEX * norm(&stress) && kappa.is_finite() {
            flowing.push(FlowingRow {
                place: [invariants.mean, invariants.lode, kappa],
                radius: invariants.radius,
                flow: multiplier / q_step,
                swelling: trace(&increment) / q_step,
                swerving: dot(&increment, &invariants.tangential) / q_step,
                q_step,
                weight: stage.weight,
                is_reversed: -dot(&invariants.radial, &after)
                    > UNSIGNED * invariants.radius / (2.0 * moduli.shear),
            });
        }
    }
    flowing
}
