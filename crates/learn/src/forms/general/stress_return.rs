//! One backward Euler step of the plastic flow. Newton's method finds Δλ and m from
//!
//! ```text
//! f − V(Δλ/Δt) = 0,    m − N = 0,    both at σ = C (ε − εᵖ − Δλ m).
//! ```
//!
//! On von Mises's surface m is known once Δλ is, and the return is radial.

use ddmorph_linalg::first_root;

use super::coordinates::{Vector, at, inner, length, plus, scaled, times};
use super::flow::{Before, Flow, Rates, Slip, Yield};
use super::law::{Law, PLASTIC_STRAIN, PLASTIC_WORK};
use super::micro::{MicroStrain, Returned};

/// Of the residual. Plane stress iterates on the result, and needs nearly all the digits.
const TOLERANCE: f64 = 1e-12;
/// Where rounding stops the iteration short of that, this will do.
const ACCEPTABLE: f64 = 1e-7;
const DIFFERENCE: f64 = 1e-7;
const MOST_ITERATIONS: usize = 40;
const MOST_HALVINGS: i32 = 12;
/// A Jacobian serves again while each step leaves less than this share of the residual.
const FAST: f64 = 0.05;

/// y = ln(1 + Δλ/c), and then m. In y a steep V is nearly straight.
pub(super) type Unknowns = [f64; 7];

pub(super) struct Return<'a> {
    law: &'a Law,
    flow: &'a Flow,
    before: Before<'a>,
    /// ε − εᵖ before the return.
    trial_strain: Vector,
    duration: f64,
    /// c.
    unit: f64,
    /// Of the unknowns: 1 in a radial return, and else one more than the coordinates in use.
    size: usize,
}

/// What a return adds to the state.
pub(super) struct Outcome {
    slip: Slip,
    rates: Rates,
    micro: Option<Returned>,
    work: f64,
}

impl Outcome {
    /// `strain` is the one that the return was given.
    #[inline]
    pub(super) fn commit(&self, law: &Law, strain: MicroStrain, state: &mut [f64]) {
        law.flow
            .iter()
            .for_each(|flow| flow.commit(state, &self.rates, &self.slip));
        state[PLASTIC_WORK] += self.work;
        if let (Some(micro), Some(returned)) = (&law.micro, &self.micro) {
            micro.commit(returned, strain, &mut state[law.first_micro()..]);
        }
    }
}

impl<'a> Return<'a> {
    /// None if the law has no flow.
    #[inline]
    pub(super) fn new(
        law: &'a Law,
        state: &'a [f64],
        (strain, micro): (&Vector, MicroStrain),
        duration: f64,
        coordinates: usize,
    ) -> Option<Self> {
        let (flow, duration) = (law.flow.as_ref()?, duration.max(1e-100));
        let creep = flow
            .viscosity
            .as_ref()
            .map(|viscosity| viscosity.least_rate * duration);
        let trial_strain = plus(strain, -1.0, &at(state, PLASTIC_STRAIN));
        Some(Self {
            law,
            flow,
            before: Before {
                state,
                rates: flow.rates(|| law.effective_stress(&trial_strain), state, duration),
                micro: law
                    .micro
                    .as_ref()
                    .map(|own| own.trial(micro, &state[law.first_micro()..])),
            },
            trial_strain,
            duration,
            unit: creep.map_or(law.substep, |creep| creep.min(law.substep)),
            size: if flow.is_radial() && !law.has_anisotropic_moduli && law.micro.is_none() {
                1
            } else {
                coordinates + 1
            },
        })
    }

    /// The slip, and H and |η| if the return is radial.
    #[inline]
    fn slip(&self, unknowns: &Unknowns) -> (Slip, Option<[f64; 2]>) {
        let multiplier = self.unit * unknowns[0].exp_m1();
        if self.size > 1 {
            return (
                Slip {
                    multiplier,
                    direction: at(unknowns, 1),
                },
                None,
            );
        }
        let trial = scaled(self.shear(), &self.trial_strain);
        let (relative, modulus) = self.flow.radial(&trial, &self.before, multiplier);
        let size = length(&relative);
        let direction = scaled(1.0 / size.max(f64::MIN_POSITIVE), &relative);
        (
            Slip {
                multiplier,
                direction,
            },
            Some([modulus, size]),
        )
    }

    /// 2G, if C is isotropic.
    #[inline]
    fn shear(&self) -> f64 {
        self.law.stiffness[1][1]
    }

    #[inline]
    fn stress(&self, slip: &Slip) -> Vector {
        self.law
            .effective_stress(&plus(&self.trial_strain, -slip.multiplier, &slip.direction))
    }

    #[inline]
    pub(super) fn surface(&self, slip: &Slip) -> Yield {
        self.flow.at(&self.stress(slip), &self.before, slip)
    }

    #[inline]
    pub(super) fn outcome(&self, unknowns: &Unknowns) -> Outcome {
        let (slip, _) = self.slip(unknowns);
        let micro = self.before.micro.as_ref();
        let micro =
            micro.map(|trial| trial.returned(slip.multiplier, self.surface(&slip).classical_root));
        let mut work = 0.0;
        if self.law.loss.by_field.is_some() {
            work = slip.multiplier
                * (inner(&self.stress(&slip), &slip.direction)
                    + micro.map_or(0.0, |own| own.power));
        }
        Outcome {
            slip,
            rates: self.before.rates,
            micro,
            work,
        }
    }

    pub(super) fn residual(&self, unknowns: &Unknowns) -> Unknowns {
        let ((slip, radial), mut residual) = (self.slip(unknowns), [0.0; 7]);
        let (excess, hardening) = if let Some([modulus, size]) = radial {
            let hardening = self.flow.hardening_after(&self.before, slip.multiplier);
            let radius = size - (self.shear() + modulus) * slip.multiplier;
            (radius - self.flow.unit * hardening.exp(), hardening)
        } else {
            let surface = self.surface(&slip);
            residual[1..].copy_from_slice(&plus(&slip.direction, -1.0, &surface.normal));
            (surface.excess, surface.hardening)
        };
        let viscosity = self.flow.viscosity.as_ref();
        let overstress = viscosity.map_or(0.0, |own| {
            own.overstress(slip.multiplier / self.duration, hardening)
        });
        residual[0] = (excess - overstress) / self.flow.unit;
        residual
    }

    /// From the `trial` stress's place outside the surface, and from the `last` substep's solution
    /// if that is nearer. The error holds the best that was found.
    pub(super) fn solve(
        &self,
        trial: &Yield,
        last: Option<Unknowns>,
    ) -> Result<Unknowns, Unknowns> {
        let mut guesses = [Some(self.radial_guess(trial)), last]
            .map(|guess| guess.map(|guess| (guess, self.residual(&guess))));
        guesses.sort_by(|a, b| {
            let [a, b] =
                [a, b].map(|guess| guess.map_or(f64::INFINITY, |(_, residual)| size(&residual)));
            a.total_cmp(&b)
        });
        let mut best = [0.0; 7];
        for (guess, residual) in guesses.into_iter().flatten() {
            let miss;
            (best, miss) = self.iterate(guess, residual);
            if miss < ACCEPTABLE {
                return Ok(best);
            }
        }
        let further = self
            .bracketed_guess(trial)
            .map(|guess| self.iterate(guess, self.residual(&guess)));
        further
            .filter(|(_, miss)| *miss < ACCEPTABLE)
            .map(|(found, _)| found)
            .ok_or(best)
    }

    /// Where the surface is met along the trial normal. If Y at first falls faster than the stress
    /// does, Newton's method from a small Δλ is led away from there.
    fn bracketed_guess(&self, trial: &Yield) -> Option<Unknowns> {
        let guess = self.radial_guess(trial);
        let with = |first: f64| std::array::from_fn(|i| if i == 0 { first } else { guess[i] });
        let margin = |first: f64| -self.residual(&with(first))[0];
        first_root(margin, -trial.excess / self.flow.unit, guess[0], ACCEPTABLE).map(with)
    }

    /// Along the trial normal, without hardening.
    fn radial_guess(&self, trial: &Yield) -> Unknowns {
        let stiffness = inner(&trial.normal, &times(&self.law.stiffness, &trial.normal));
        let mut multiplier = trial.excess / (stiffness + trial.micro_stiffness);
        if let Some(viscosity) = &self.flow.viscosity {
            multiplier = 1.0
                / (1.0 / multiplier
                    + 1.0 / (self.duration * viscosity.rate(trial.excess, trial.hardening)));
        }
        let mut guess = [(multiplier / self.unit).ln_1p(); 7];
        guess[1..].copy_from_slice(&trial.normal);
        guess
    }

    /// Gives the unknowns, and the size of their residual.
    fn iterate(&self, mut unknowns: Unknowns, mut residual: Unknowns) -> (Unknowns, f64) {
        let mut kept: Option<Jacobian> = None;
        for _ in 0..MOST_ITERATIONS {
            let miss = size(&residual);
            if miss < TOLERANCE || miss.is_nan() {
                break;
            }
            let is_fresh = kept.is_none();
            let step = kept
                .get_or_insert_with(|| self.jacobian(&unknowns, &residual))
                .solve(residual);
            let attempt = |halvings: i32| {
                let mut next: Unknowns =
                    std::array::from_fn(|i| unknowns[i] - step[i] * 0.5_f64.powi(halvings));
                // Δλ stays positive.
                next[0] = next[0].max(unknowns[0] / 10.0);
                Some((next, self.residual(&next))).filter(|(_, residual)| size(residual) < miss)
            };
            match (0..=if is_fresh { MOST_HALVINGS } else { 0 }).find_map(attempt) {
                Some(better) => (unknowns, residual) = better,
                None if is_fresh => break,
                None => {}
            }
            kept.take_if(|_| size(&residual) > FAST * miss);
        }
        (unknowns, size(&residual))
    }

    pub(super) fn jacobian(&self, unknowns: &Unknowns, residual: &Unknowns) -> Jacobian {
        let is_isochoric = self.flow.friction.is_none() && self.flow.cap.is_none();
        Jacobian::new(self.size, |column| {
            if column == 1 && is_isochoric {
                return std::array::from_fn(|row| f64::from(row == 1));
            }
            let mut moved = *unknowns;
            moved[column] += DIFFERENCE;
            let changed = self.residual(&moved);
            std::array::from_fn(|row| (changed[row] - residual[row]) / DIFFERENCE)
        })
    }
}

/// The inverse of ∂residual/∂unknowns, column by column. Each serves many neighbours.
pub(super) struct Jacobian {
    columns: [Unknowns; 7],
    size: usize,
}

impl Jacobian {
    /// Gauss and Jordan's elimination on whole columns, with partial pivoting.
    #[inline]
    fn new(size: usize, column: impl Fn(usize) -> Unknowns) -> Self {
        let (mut own, mut columns) = ([[0.0; 7]; 7], [[0.0; 7]; 7]);
        for k in 0..size {
            (own[k], columns[k][k]) = (column(k), 1.0);
        }
        for k in 0..size {
            let pivot = (k..size).max_by(|&a, &b| own[a][k].abs().total_cmp(&own[b][k].abs()));
            own.swap(k, pivot.unwrap_or(k));
            columns.swap(k, pivot.unwrap_or(k));
            let inverse = 1.0 / own[k][k];
            let [first, second] =
                [own[k], columns[k]].map(|column| column.map(|entry| inverse * entry));
            for j in 0..size {
                let factor = own[j][k];
                own[j] = std::array::from_fn(|i| own[j][i] - factor * first[i]);
                columns[j] = std::array::from_fn(|i| columns[j][i] - factor * second[i]);
            }
            (own[k], columns[k]) = (first, second);
        }
        Self { columns, size }
    }

    #[inline]
    pub(super) fn solve(&self, side: Unknowns) -> Unknowns {
        let terms = self.columns[..self.size].iter().zip(side);
        terms.fold([0.0; 7], |sum, (column, share)| {
            std::array::from_fn(|i| sum[i] + share * column[i])
        })
    }
}

#[inline]
fn size(residual: &Unknowns) -> f64 {
    residual
        .iter()
        .map(|entry| entry * entry)
        .sum::<f64>()
        .sqrt()
}
