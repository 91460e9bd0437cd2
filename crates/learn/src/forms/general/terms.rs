//! The terms of the law that the unknowns of each piece give.

use super::coordinates::{Matrix, scaled, times};
use super::flow::{BACK_STRESS_TERMS, BackStress, Cap, Flow, Friction, Transformation, Viscosity};
use super::hidden::{INVARIANTS, Variable};
use super::law::{Law, Maxwell, Phase, Slider};
use super::micro::{Micro, MicroMode};
use super::pieces::Piece;
use super::records::Test;
use super::scales::{Scales, Times};
use super::spline::Spline;
use super::surface::Distortion;
use super::unknowns::{MAXWELL_BRANCHES, SLIDERS, SPLINE_TERMS};

/// In this many times its range, the variable of a spline is as good as straight.
const EVEN: f64 = 100.0;
/// A hidden phase starts with this share of the stress.
const FIRST_PHASE: f64 = 0.05;

/// The member's place among values that are evenly spaced in their logarithm.
fn spaced([first, last]: [f64; 2], member: usize, members: usize) -> f64 {
    first * (last / first).powf((member as f64 + 0.5) / members as f64)
}

impl Piece {
    /// Adds this piece's terms, for these `values` of its unknowns.
    pub(super) fn enter(self, values: &[f64], scales: &Scales, law: &mut Law) {
        let (stress, yield_strain) = (scales.stress, scales.yield_strain());
        let members = || values.as_chunks::<2>().0.iter().enumerate();
        match self {
            Self::Elasticity => {
                let factor = |value: Option<&f64>| value.map_or(1.0, |value| value.exp());
                for (i, row) in law.stiffness.iter_mut().enumerate() {
                    row[i] = if i == 0 {
                        scales.bulk * factor(values.last())
                    } else {
                        scales.shear * factor(values.first())
                    };
                }
                law.substep = scales.substep * yield_strain;
            }
            // C = S (1 + A)² S with S² the isotropic moduli, which keeps it positive.
            Self::ElasticAnisotropy => {
                let (map, roots) = (
                    identity_plus(values, 0),
                    [0, 1, 2, 3, 4, 5].map(|i| law.stiffness[i][i].sqrt()),
                );
                law.has_anisotropic_moduli = true;
                law.stiffness = std::array::from_fn(|i| {
                    let squared = times(&map, &map[i]);
                    std::array::from_fn(|j| {
                        roots[i] * (squared[j] + 1e-6 * f64::from(i == j)) * roots[j]
                    })
                });
            }
            Self::Stiffening => {
                law.stiffening = Some([
                    values[0] / scales.strain,
                    values[1] * stress / scales.strain.powi(3),
                ])
            }
            Self::Plasticity => {
                law.flow = Some(Flow {
                    unit: stress,
                    hardening: Spline::new(yield_strain, scales.kappa, values.to_vec()),
                    ..Flow::default()
                });
                // With no ε, it is the modes that flow.
                modes_of(law).for_each(|mode| mode.weight = f64::from(scales.test == Test::Micro));
            }
            Self::LossByFlow => {
                law.loss.by_flow = Some(Spline::falling(yield_strain, scales.kappa, values))
            }
            Self::LossByStrain => {
                law.loss.by_strain = Some(Spline::falling(yield_strain, scales.strain, values))
            }
            Self::LossByEnergy => {
                let [unit, greatest] = [yield_strain, scales.strain]
                    .map(|strain| strain * (scales.shear / 2.0).sqrt());
                law.loss.by_energy = Some(Spline::falling(unit, greatest, values));
            }
            Self::Damage => law.loss.by_field = Some(against_damage(scales, values)),
            Self::Phase(number) => {
                let slip_strain = spaced(
                    [yield_strain, 2.0 * scales.plastic_strain],
                    number.into(),
                    2,
                );
                let root = (FIRST_PHASE * stress / slip_strain).sqrt();
                law.phases.push(Phase {
                    root: identity_plus(&values[1..], 0).map(|row| scaled(root, &row)),
                    radius: root * slip_strain * values[0].exp(),
                });
            }
            Self::Closure => law.loss.closure = values[0],
            Self::Mullins => {
                law.loss.mullins = Some([
                    values[0],
                    values[1].exp() * stress * yield_strain,
                    values[2],
                ])
            }
            Self::MicroElasticity
            | Self::MicroFlow
            | Self::MicroKinematic
            | Self::MicroFriction => {
                self.enter_micro(values, scales, law.micro.get_or_insert_default())
            }
            Self::Relaxation => {
                let (own, of_modes) = values.split_at(values.len() - scales.modes.list.len());
                let bulk_share = own.get(2 * MAXWELL_BRANCHES).unwrap_or(&1.0);
                let branch = |(member, [weight, shift]): (usize, &[f64; 2])| Maxwell {
                    bulk: bulk_share * weight * scales.bulk,
                    shear: weight * scales.shear,
                    time: spaced(times_of(scales).spans, member, MAXWELL_BRANCHES) * shift.exp(),
                };
                law.maxwell = members().take(MAXWELL_BRANCHES).map(branch).collect();
                modes_of(law)
                    .zip(of_modes)
                    .for_each(|(mode, share)| mode.relaxing = *share);
            }
            Self::BulkRelaxation => {
                law.maxwell
                    .iter_mut()
                    .zip(values)
                    .for_each(|(branch, weight)| branch.bulk += weight * scales.bulk);
            }
            Self::Sliders => {
                let slider = |(member, [weight, shift]): (usize, &[f64; 2])| {
                    let slip_strain = spaced(
                        [yield_strain / 2.0, 2.0 * scales.plastic_strain],
                        member,
                        SLIDERS,
                    ) * shift.exp();
                    let strength = (weight + 1e-9) * stress;
                    Slider {
                        shear: strength / slip_strain,
                        strength,
                    }
                };
                law.sliders = members().map(slider).collect();
            }
            _ => self.enter_flow(
                values,
                scales,
                law.flow.as_mut().expect("plasticity enters first"),
            ),
        }
    }

    fn enter_micro(self, values: &[f64], scales: &Scales, micro: &mut Micro) {
        let (list, last) = (&scales.modes.list, values[values.len() - 1]);
        micro.modes.resize(list.len(), MicroMode::default());
        for (k, (own, mode)) in micro.modes.iter_mut().zip(list).enumerate() {
            match self {
                Self::MicroElasticity => {
                    own.coordinates = mode.coordinates.clone();
                    own.is_signed = mode.is_spherical && mode.block == 1;
                    own.modulus = scales.micro_moduli[k] * values[k].exp();
                }
                Self::MicroFlow => own.weight = (2.0 * values[k]).exp(),
                Self::MicroKinematic => {
                    micro.recall = last.exp() / scales.plastic_strain;
                    own.hardening =
                        values[k] * scales.stress * (micro.recall + 1.0 / scales.plastic_strain);
                }
                _ => {
                    micro.dilation = last;
                    own.friction = f64::from(mode.is_spherical) * (values[mode.block - 1] + 1e-12);
                }
            }
        }
    }

    fn enter_flow(self, values: &[f64], scales: &Scales, flow: &mut Flow) {
        let (stress, yield_strain, plastic_strain) =
            (scales.stress, scales.yield_strain(), scales.plastic_strain);
        match (self, values) {
            (Self::Kinematic, _) => {
                let term = |(member, [weight, shift]): (usize, &[f64; 2])| {
                    let reach = spaced(
                        [yield_strain / 2.0, 5.0 * plastic_strain],
                        member,
                        BACK_STRESS_TERMS,
                    ) * shift.exp();
                    // The weight is about the back stress at the greatest plastic strain.
                    BackStress {
                        modulus: weight * stress * (1.0 / reach + 1.0 / plastic_strain),
                        recall: 1.0 / reach,
                        recovery: 0.0,
                    }
                };
                flow.back_stresses = values.as_chunks().0.iter().enumerate().map(term).collect();
            }
            (Self::YieldAnisotropy, _) => flow.shape.anisotropy = Some(identity_plus(values, 1)),
            // The surface is convex while 8|a| + 35|b| ≤ 1.
            (Self::Lode, &[a, b]) => {
                let excess = (a.abs() + b.abs()).max(1.0);
                flow.shape.lode = Some([a / 8.0 / excess, b / 35.0 / excess]);
            }
            // It is convex while 2|b| + 3.2|d| ≤ 1, less what the Lode angle's terms take of that.
            (Self::Distortion, &[a, b, d, onset]) => {
                let room = flow
                    .shape
                    .lode
                    .map_or(1.0, |[a, b]| 1.0 - 8.0 * a.abs() - 35.0 * b.abs());
                let share = room / (b.abs() + d.abs()).max(1.0);
                flow.shape.distortion = Some(Distortion {
                    coefficients: [a, share * b / 2.0, share * d / 3.2],
                    onset: onset.exp() * stress,
                });
            }
            (Self::Weakening, _) => flow.weakening = Some(against_damage(scales, values)),
            (Self::Recovery, &[exponent, ref rates @ ..]) => {
                flow.recovery_exponent = Some(exponent);
                for (term, rate) in flow.back_stresses.iter_mut().zip(rates) {
                    term.recovery = rate.exp() / times_of(scales).spans[1];
                }
            }
            (Self::Hidden(number), _) => {
                let (weights, rest) = values
                    .split_first_chunk::<INVARIANTS>()
                    .expect("the weights come first");
                // The first follows a loop, and the others a turn.
                let reach = if number == 0 {
                    plastic_strain / 2.0
                } else {
                    yield_strain
                };
                let recovery = rest.get(3 + BACK_STRESS_TERMS);
                flow.hidden.scales = [yield_strain, plastic_strain, scales.kappa];
                flow.hidden.variables.push(Variable {
                    weights: *weights,
                    reach: reach * rest[0].exp(),
                    asymmetry: rest[1],
                    on_strength: rest[2],
                    on_recalls: std::array::from_fn(|term| rest[3 + term]),
                    recovery: recovery.map_or(0.0, |rate| rate.exp() / times_of(scales).spans[1]),
                });
            }
            (Self::Friction, &[coefficient, exponent, dilation]) => {
                flow.friction = Some(Friction {
                    coefficient,
                    exponent,
                    dilation,
                })
            }
            (Self::Cap, &[below, above, power, recovery, ref splines @ ..]) => {
                let (centre, size) = splines.split_at(SPLINE_TERMS);
                let against_compaction = |values: Vec<f64>| {
                    Spline::between(
                        (scales.compaction + scales.dilation) / 4.0,
                        [-scales.dilation, scales.compaction],
                        values,
                    )
                };
                flow.cap = Some(Cap {
                    aspects: [below, above],
                    power,
                    centre: against_compaction(centre.iter().map(|value| value * stress).collect()),
                    size: against_compaction(size.to_vec()),
                    recovery,
                });
            }
            // The first unknown is ln V at the fast rate, which the others then leave alone.
            (Self::Rate, &[at_fast_rate, hardening_exponent, shift, exponent]) => {
                let [slow, fast] = times_of(scales).rates;
                let mut viscosity = Viscosity {
                    amplitude: 1.0,
                    hardening_exponent,
                    least_rate: slow * shift.exp(),
                    exponent,
                };
                viscosity.amplitude = stress * at_fast_rate.exp() / viscosity.overstress(fast, 0.0);
                flow.viscosity = Some(viscosity);
            }
            (Self::Superelasticity, &[plateau, onset, slope, locking, exhausted_at, rounding]) => {
                flow.transformation = Some(Transformation {
                    plateau: plateau * stress,
                    onset: onset.exp() * yield_strain,
                    slope: slope * stress / plastic_strain,
                    locking: locking * scales.shear,
                    exhausted_at: exhausted_at * plastic_strain,
                    rounding: rounding.exp() * plastic_strain,
                });
            }
            _ => unreachable!("{self:?} is no term of the flow"),
        }
    }
}

fn modes_of(law: &mut Law) -> impl Iterator<Item = &mut MicroMode> {
    law.micro.iter_mut().flat_map(|micro| &mut micro.modes)
}

/// A spline in q that starts at 0, from how far it `falls` between its coefficients.
fn against_damage(scales: &Scales, falls: &[f64]) -> Spline {
    let span = scales
        .damage
        .expect("a piece that needs the field is tried only where there is one");
    Spline::falling(EVEN * span, span, falls)
}

fn times_of(scales: &Scales) -> Times {
    scales
        .time
        .expect("a piece that needs time is tried only where there is time")
}

/// 1 + A, where the `values` are the lower triangle of A from the coordinate `first` on.
fn identity_plus(values: &[f64], first: usize) -> Matrix {
    let mut matrix: Matrix = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    let places = (first..6).flat_map(|i| (first..=i).map(move |j| (i, j)));
    for ((i, j), value) in places.zip(values) {
        matrix[i][j] += value;
        matrix[j][i] = matrix[i][j];
    }
    matrix
}
