//! Signs that a solution should not be trusted. Each kind is told once, with its first and its
//! worst step.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Uncovered,
    EmptyWindow,
    Stalled,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sighting {
    pub(crate) step: usize,
    pub(crate) load: f64,
    /// Where it is worst, and the relative distance to the data there.
    pub(crate) place: Vec<f64>,
    pub(crate) distance: f64,
    pub(crate) points: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Warnings(Vec<Record>);

#[derive(Serialize, Deserialize)]
struct Record {
    kind: Kind,
    steps: usize,
    first: Sighting,
    worst: Sighting,
}

impl Warnings {
    pub(crate) fn note(&mut self, kind: Kind, sighting: Sighting) {
        match self.0.iter_mut().find(|record| record.kind == kind) {
            None => self.0.push(Record {
                kind,
                steps: 1,
                first: sighting.clone(),
                worst: sighting,
            }),
            Some(record) => {
                record.steps += 1;
                if sighting.distance > record.worst.distance {
                    record.worst = sighting;
                }
            }
        }
    }

    pub(crate) fn texts(&self) -> Vec<String> {
        let text = |record: &Record| {
            let (what, cure) = match record.kind {
                Kind::Uncovered => (
                    "the state leaves what the data cover",
                    "Add data that reach such states, or distrust the result there",
                ),
                Kind::EmptyWindow => (
                    "no data lie in the window on q, so it was opened",
                    "Raise solver.q_tolerance, or add data",
                ),
                Kind::Stalled => (
                    "the iteration has stalled",
                    "Use more load steps, more data or another solver.method",
                ),
            };
            let worst = if record.steps > 1 {
                format!(
                    "; in {} steps in all, and worst at {}",
                    record.steps, record.worst
                )
            } else {
                String::new()
            };
            format!("{what}: first at {}{worst}. {cure}.", record.first)
        };
        self.0.iter().map(text).collect()
    }
}

impl std::fmt::Display for Sighting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let round = |value: f64| format!("{value:.3e}").parse().unwrap_or(value).to_string();
        let place: Vec<_> = self.place.iter().map(|&x| round(x)).collect();
        let (step, load) = (self.step, round(self.load));
        let points = if self.points == 1 {
            "1 point".into()
        } else {
            format!("{} points", self.points)
        };
        write!(
            f,
            "step {step} (load {load}; {points}, up to {:.0}% from the data at ({}))",
            100.0 * self.distance,
            place.join(", ")
        )
    }
}
