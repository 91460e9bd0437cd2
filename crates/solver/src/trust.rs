//! The solver's verdict on a load step, reached without any reference.

use ddmorph_fem::Stepper;
use serde::{Deserialize, Serialize};

use crate::Method;
use crate::answer::Answer;
use crate::premises::{Finding, Premises, Situation, Softening, overstressed};
use crate::problem::Body;
use crate::warnings::{Kind, Sighting, Warnings};
use ddmorph_material::{Doubt, Gap};

/// A step is trusted while its doubtful points put less than this share of the energy at stake.
/// Were their response wholly wrong, the force would be off by about as much.
const TOLERATED_SHARE: f64 = 0.05;
/// Doubtful points with less than this share are not worth a warning.
const LEAST_SHARE: f64 = 1e-3;
/// A method that picks states from the data finds none for a point that is further than this
/// share of its size from them,
const UNCOVERED_DISTANCE: f64 = 0.5;
/// or further than this and past the end of its path.
const OVERRUN_DISTANCE: f64 = 0.01;
/// The force of the balanced states may lie this share of the peak from that of the data's states.
const TOLERATED_CONTRADICTION: f64 = 0.1;
/// An unloaded specimen's distances are measured against this share of its largest state so far.
const SMALLEST_SCALE: f64 = 0.05;

/// Estimates that sweep the whole part are made about this many times in a long run. Where the
/// material has a history, their verdict stands until the next.
const ESTIMATES: usize = 100;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Trust {
    pub(crate) warnings: Warnings,
    largest_mean_square: f64,
    largest_energy: f64,
    /// Of the material states.
    largest_force: f64,
    softening: Softening,
    /// Whether an untrusted step has left its mark on the material.
    is_lost: bool,
}

pub(crate) struct Verdict {
    pub(crate) is_trusted: bool,
    pub(crate) doubtful_share: f64,
}

/// Each point's distance to the data, and the specimen's.
pub(crate) struct Distances {
    pub(crate) of_points: Vec<f64>,
    pub(crate) overall: f64,
}

/// One step's answer, and where and when it is.
#[derive(Clone, Copy)]
pub(crate) struct Evidence<'a> {
    pub(crate) body: &'a Body<'a>,
    pub(crate) step: usize,
    pub(crate) answer: &'a Answer,
    pub(crate) method: Method,
}

impl Evidence<'_> {
    fn energy(&self, point: usize) -> f64 {
        self.answer.sizes[point].energy
    }

    fn integrate(&self, density: impl Fn(usize) -> f64) -> f64 {
        self.body
            .grid
            .weights()
            .iter()
            .enumerate()
            .map(|(point, weight)| weight * density(point))
            .sum()
    }

    /// The doubts of a method that takes its states from the data as they are.
    pub(crate) fn doubts_by_distance(&self, distances: &Distances) -> Vec<Doubt> {
        let doubt = |(point, &distance): (usize, &f64)| {
            let is_beyond_data = self.answer.points[point].is_beyond_data;
            let tolerated = if is_beyond_data {
                OVERRUN_DISTANCE
            } else {
                UNCOVERED_DISTANCE
            };
            Doubt::new(distance / tolerated, Gap::States { distance }).staking(self.energy(point))
        };
        distances.of_points.iter().enumerate().map(doubt).collect()
    }
}

impl Trust {
    pub(crate) fn distances(&mut self, evidence: Evidence) -> Distances {
        let volume = evidence.integrate(|_| 1.0);
        let square = |point: usize| evidence.answer.sizes[point].square;
        let mean_square = (evidence.integrate(square) / volume)
            .max(SMALLEST_SCALE.powi(2) * self.largest_mean_square)
            .max(f64::MIN_POSITIVE);
        self.largest_mean_square = self.largest_mean_square.max(mean_square);
        let squared_distance = |point: usize| evidence.answer.points[point].squared_distance;
        let relative =
            |point: usize| (squared_distance(point) / square(point).max(mean_square)).sqrt();
        Distances {
            of_points: (0..evidence.body.points()).map(relative).collect(),
            overall: (evidence.integrate(squared_distance) / (volume * mean_square)).sqrt(),
        }
    }

    /// A material that `has_history` carries an untrusted step's error into all later ones.
    pub(crate) fn judge(
        &mut self,
        evidence: Evidence,
        doubts: &[Doubt],
        premises: &Premises,
        stepper: Option<&Stepper>,
        has_history: bool,
    ) -> Verdict {
        self.largest_energy = self
            .largest_energy
            .max(evidence.integrate(|point| evidence.energy(point)));
        let doubtful: Vec<_> = (0..doubts.len())
            .filter(|&point| doubts[point].is_doubtful())
            .collect();
        let doubtful_share = self.share(evidence, &doubtful, |point| doubts[point].energy_at_stake);
        let is_uncovered = doubtful_share > TOLERATED_SHARE;
        let has_stalled = !evidence.answer.has_converged;
        let is_overloaded = has_stalled
            && evidence.method == Method::Regression
            && evidence.body.loading.is_force_driven();
        let steps = evidence.body.loading.steps();
        let is_due =
            !has_history || (steps - evidence.step).is_multiple_of((steps / ESTIMATES).max(1));
        let mut signs = Vec::new();
        if is_overloaded {
            // The states of a part that has collapsed say nothing more.
            signs.push(sighting(evidence, Kind::Overloaded, 0));
        } else {
            signs.extend(self.gaps(evidence, doubts, doubtful, is_uncovered));
            signs.extend(self.empty_windows(evidence, doubts));
            signs.extend(self.breaches(evidence, premises, stepper, is_due));
            let is_contradicted = self.is_contradicted(evidence);
            let of_method = [
                (has_stalled, Kind::Stalled),
                (is_unproven(evidence), Kind::Unproven),
                (is_contradicted && !is_uncovered, Kind::Contradicted),
            ];
            let seen = of_method.into_iter().filter(|(is_seen, _)| *is_seen);
            signs.extend(seen.map(|(_, kind)| sighting(evidence, kind, 0)));
            if is_due && !(is_uncovered || self.is_lost) {
                signs.extend(self.overstress(evidence));
            }
        }
        let is_trusted = !(self.is_lost || is_uncovered || signs.iter().any(|sign| sign.is_grave));
        signs.into_iter().for_each(|sign| self.warnings.note(sign));
        self.is_lost = has_history && !is_trusted;
        Verdict {
            is_trusted,
            doubtful_share,
        }
    }

    fn breaches(
        &mut self,
        evidence: Evidence,
        premises: &Premises,
        stepper: Option<&Stepper>,
        is_estimate_due: bool,
    ) -> Vec<Sighting> {
        let Evidence { body, answer, .. } = evidence;
        let load = body.loading.load(body.loading.time(evidence.step));
        let breaches = premises.breaches(Situation {
            body,
            answer,
            stepper,
            is_estimate_due,
            work: 2.0 * self.largest_energy,
            is_softening: self.softening.follow(load, answer.mechanical.force),
        });
        let seen = |(breach, point): Finding| Sighting {
            share: breach.gravity(),
            ..sighting(evidence, Kind::Breach(breach), point)
        };
        breaches.into_iter().map(seen).collect()
    }

    fn empty_windows(&self, evidence: Evidence, doubts: &[Doubt]) -> Option<Sighting> {
        let outcomes = &evidence.answer.points;
        let points =
            Vec::from_iter((0..doubts.len()).filter(|&point| outcomes[point].had_empty_window));
        let share = self.share(evidence, &points, |point| evidence.energy(point));
        let &worst =
            (points.iter()).max_by(|&&a, &&b| doubts[a].size.total_cmp(&doubts[b].size))?;
        Some(Sighting {
            share,
            is_grave: share > TOLERATED_SHARE,
            ..sighting(evidence, Kind::EmptyWindow, worst)
        })
    }

    fn overstress(&self, evidence: Evidence) -> Option<Sighting> {
        let found = overstressed(evidence.body, evidence.answer);
        let &(worst, ratio) = found.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let points = Vec::from_iter(found.iter().map(|&(point, _)| point));
        let share = self.share(evidence, &points, |point| evidence.energy(point));
        (share > TOLERATED_SHARE).then(|| Sighting {
            share,
            ..sighting(evidence, Kind::Overstress(ratio), worst)
        })
    }

    fn is_contradicted(&mut self, evidence: Evidence) -> bool {
        let [mechanical, material] =
            [&evidence.answer.mechanical, &evidence.answer.material].map(|states| states.force);
        self.largest_force = self.largest_force.max(material.abs());
        (mechanical - material).abs() > TOLERATED_CONTRADICTION * self.largest_force
    }

    /// What the `points` put at stake, over the most energy that the specimen has held.
    fn share(&self, evidence: Evidence, points: &[usize], at_stake: impl Fn(usize) -> f64) -> f64 {
        let weights = evidence.body.grid.weights();
        let sum = points
            .iter()
            .fold(0.0, |sum, &point| sum + weights[point] * at_stake(point));
        (sum / self.largest_energy.max(f64::MIN_POSITIVE)).min(1.0)
    }

    /// One for each kind of gap.
    fn gaps(
        &self,
        evidence: Evidence,
        doubts: &[Doubt],
        mut doubtful: Vec<usize>,
        is_uncovered: bool,
    ) -> Vec<Sighting> {
        let mut signs = Vec::new();
        while let Some(&worst) = doubtful
            .iter()
            .max_by(|&&a, &&b| doubts[a].size.total_cmp(&doubts[b].size))
        {
            let (gap, alike): (Gap, Vec<usize>);
            gap = doubts[worst].gap;
            (alike, doubtful) = doubtful
                .into_iter()
                .partition(|&point| doubts[point].gap.is_like(&gap));
            let share = self.share(evidence, &alike, |point| doubts[point].energy_at_stake);
            if share > LEAST_SHARE {
                // A gap that helps to take trust away is told, but not one that only follows its loss.
                let least = TOLERATED_SHARE / if self.is_lost { 1.0 } else { 5.0 };
                let is_grave = is_uncovered && share > least;
                let seen = sighting(evidence, Kind::Uncovered(gap), worst);
                signs.push(Sighting {
                    share,
                    is_grave,
                    ..seen
                });
            }
        }
        signs
    }
}

fn is_unproven(evidence: Evidence) -> bool {
    let has_grown =
        |point: usize| evidence.answer.points[point].q > evidence.body.material(point).least_q;
    evidence.method == Method::Alternating && (0..evidence.body.points()).any(has_grown)
}

/// A grave sign that concerns the whole specimen.
fn sighting(evidence: Evidence, kind: Kind, worst_point: usize) -> Sighting {
    let Body { grid, loading, .. } = evidence.body;
    Sighting {
        kind,
        step: evidence.step,
        load: loading.load(loading.time(evidence.step)),
        place: grid.positions()[worst_point][..grid.mesh().dimension].to_vec(),
        share: 1.0,
        is_grave: true,
    }
}
