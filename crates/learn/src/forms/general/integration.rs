//! Takes a point through an increment, in substeps, together with neighbours that differ from it
//! ever so slightly: in their strain, for the tangent, or in their law, for a fit.
//!
//! Only the first point iterates. One step with its Jacobian gives each neighbour's return, to
//! first order, so that the differences are derivatives of the very algorithm.

use ddmorph_linalg::dense::{dot, squared_gap};

use super::coordinates::{Vector, inner, plus, scaled};
use super::flow::Slip;
use super::law::{DAMAGE, ENERGY, GREATEST_ENERGY, GREATEST_STRAIN, IS_FLOWING, Law};
use super::micro::MicroStrain;
use super::stress_return::{Jacobian, Return, Unknowns};

/// A longer increment gets longer substeps. By then the stress has forgotten its first direction.
const MOST_SUBSTEPS: f64 = 24.0;
/// Flow in time needs substeps even where the strain rests.
const LEAST_SUBSTEPS_IN_TIME: f64 = 4.0;
/// How many times a substep whose return fails is halved.
const MOST_CUTS: usize = 5;

pub(super) struct Point<'a> {
    pub(super) law: &'a Law,
    pub(super) state: &'a mut [f64],
    pub(super) before: Vector,
    pub(super) after: Vector,
    /// The coordinates of γ and ζ, before and after.
    pub(super) micro: [&'a [f64]; 2],
}

/// What all the points of an increment share.
#[derive(Clone, Copy)]
pub(super) struct Conditions {
    pub(super) duration: f64,
    /// How far the field q has grown.
    pub(super) damage: f64,
    /// Only so many of the first coordinates of ε are other than zero.
    pub(super) coordinates: usize,
}

/// |e|, from the coordinates of ε and those of γ and ζ. It serves for a stress too.
#[inline]
pub(super) fn whole_length(classical: &Vector, micro: &[f64]) -> f64 {
    (inner(classical, classical) + dot(micro, micro)).sqrt()
}

impl<'a> Point<'a> {
    pub(super) fn stress(&self) -> Vector {
        self.law.stress(&self.after, self.state)
    }

    fn micro_strain(&self, share: f64) -> MicroStrain<'a> {
        let [before, after] = self.micro;
        MicroStrain {
            before,
            after,
            share,
        }
    }

    /// The return from this `share` of the increment.
    #[inline]
    fn problem(&self, share: f64, duration: f64, coordinates: usize) -> Option<Return<'_>> {
        let strain = plus(&self.before, share, &self.change());
        Return::new(
            self.law,
            self.state,
            (&strain, self.micro_strain(share)),
            duration,
            coordinates,
        )
    }

    /// All that needs no substeps and comes before them.
    fn begin(&mut self, conditions: Conditions) {
        self.law
            .relax(&self.change(), conditions.duration, self.state);
        if let Some(micro) = &self.law.micro {
            let (strain, state) = (
                self.micro_strain(1.0),
                &mut self.state[self.law.first_micro()..],
            );
            micro.relax(&self.law.maxwell, strain, conditions.duration, state);
        }
        let state = &mut *self.state;
        state[GREATEST_STRAIN] =
            state[GREATEST_STRAIN].max(whole_length(&self.after, self.micro[1]));
        (state[IS_FLOWING], state[DAMAGE]) = (0.0, conditions.damage);
    }

    fn end(&mut self) {
        if self.law.loss.reads_energy() {
            self.state[ENERGY] = self
                .law
                .releasable_energy(&self.after, self.micro[1], self.state);
            self.state[GREATEST_ENERGY] = self.state[GREATEST_ENERGY].max(self.state[ENERGY]);
        }
    }

    pub(super) fn travel(&self) -> f64 {
        let change = self.change();
        (inner(&change, &change) + squared_gap(self.micro[0], self.micro[1])).sqrt()
    }

    fn change(&self) -> Vector {
        plus(&self.after, -1.0, &self.before)
    }

    /// The increment in substeps. The last is a part of one, so that the stress is continuous
    /// where their number changes.
    fn substeps(&self) -> f64 {
        let least = if self.law.flows_in_time() || self.law.recovers() {
            LEAST_SUBSTEPS_IN_TIME
        } else {
            1.0
        };
        (self.travel() / self.law.substep)
            .max(least)
            .min(MOST_SUBSTEPS)
    }
}

struct Integration<'a, 'b> {
    points: &'a mut [Point<'b>],
    /// The first point's substeps, rounded up.
    count: f64,
    conditions: Conditions,
    last: Option<Unknowns>,
}

/// Brings each point's state to its strain `after`. False if a return does not converge.
pub(super) fn integrate(points: &mut [Point], conditions: Conditions) -> bool {
    points.iter_mut().for_each(|point| point.begin(conditions));
    let first = &points[0];
    let yields_at = |share: f64| {
        let problem = first.problem(share, conditions.duration, conditions.coordinates);
        problem.is_some_and(|problem| problem.surface(&Slip::default()).excess > 0.0)
    };
    // The surface is convex, so a path whose ends are inside it lies inside it.
    let is_elastic =
        !(first.law.recovers() || yields_at(1.0) || (first.law.flows_in_time() && yields_at(0.0)));
    let mut has_converged = true;
    if !is_elastic || first.law.slides() {
        let count = first.substeps().ceil();
        let mut integration = Integration {
            points,
            count,
            conditions,
            last: None,
        };
        for substep in (0..count as u32).map(f64::from) {
            let cuts = MOST_CUTS * usize::from(has_converged);
            has_converged &= integration.advance([substep, substep + 1.0], cuts);
        }
    }
    points.iter_mut().for_each(Point::end);
    has_converged
}

impl Integration<'_, '_> {
    /// The shares of a point's increment that lie behind it after these numbers of substeps.
    #[inline]
    fn shares(&self, point: usize, span: [f64; 2]) -> [f64; 2] {
        if self.count == 1.0 {
            return span;
        }
        let each = 1.0 / self.points[point].substeps();
        span.map(|done| {
            let whole = done.min(self.count - 1.0);
            whole * each + (done - whole) * (1.0 - whole * each)
        })
    }

    #[inline]
    fn problem(&self, point: usize, [from, to]: [f64; 2]) -> Option<Return<'_>> {
        let Conditions {
            duration,
            coordinates,
            ..
        } = self.conditions;
        self.points[point].problem(to, (to - from) * duration, coordinates)
    }

    fn advance(&mut self, span: [f64; 2], cuts: usize) -> bool {
        let (mut outcome, mut linearised) = (None, None);
        if let Some(problem) = self.problem(0, self.shares(0, span)) {
            let trial = problem.surface(&Slip::default());
            outcome = (trial.excess > 0.0).then(|| problem.solve(&trial, self.last));
            if let (Some(Ok(unknowns) | Err(unknowns)), 2..) = (&outcome, self.points.len()) {
                let residual = problem.residual(unknowns);
                linearised = Some((problem.jacobian(unknowns, &residual), residual));
            }
        }
        if let (Some(Err(_)), 1..) = (outcome, cuts) {
            let middle = (span[0] + span[1]) / 2.0;
            let first_half = self.advance([span[0], middle], cuts - 1);
            return self.advance([middle, span[1]], (cuts - 1) * usize::from(first_half))
                && first_half;
        }
        let flow = outcome.map(|(Ok(unknowns) | Err(unknowns))| unknowns);
        self.last = flow.or(self.last);
        let law = self.points[0].law;
        if flow.is_some() || law.recovers() || law.slides() {
            for point in 0..self.points.len() {
                self.commit(point, span, flow, linearised.as_ref().filter(|_| point > 0));
            }
        }
        !matches!(outcome, Some(Err(_)))
    }

    /// Takes a point through a substep, in which the first may `flow`. A neighbour's return comes
    /// from the Jacobian and the residual of the first's.
    fn commit(
        &mut self,
        point: usize,
        span: [f64; 2],
        flow: Option<Unknowns>,
        linearised: Option<&(Jacobian, Unknowns)>,
    ) {
        let (shares, law) = (self.shares(point, span), self.points[point].law);
        let changes = flow.is_some() || law.recovers();
        let outcome = changes
            .then(|| self.problem(point, shares))
            .flatten()
            .map(|problem| {
                let mut unknowns = flow.unwrap_or_default();
                if let Some((jacobian, first)) = linearised {
                    let residual = problem.residual(&unknowns);
                    let step = jacobian.solve(std::array::from_fn(|i| residual[i] - first[i]));
                    unknowns = std::array::from_fn(|i| unknowns[i] - step[i]);
                }
                problem.outcome(&unknowns)
            });
        let own = &mut self.points[point];
        if let Some(outcome) = outcome {
            outcome.commit(law, own.micro_strain(shares[1]), own.state);
        }
        if flow.is_some() {
            own.state[IS_FLOWING] = 1.0;
        }
        law.slide(&scaled(shares[1] - shares[0], &own.change()), own.state);
    }
}
