//! Signs that a solution should not be trusted. Each cause is told once, with its first step, its
//! worst place and its cure.

use serde::{Deserialize, Serialize};

use crate::premises::Breach;

use ddmorph_diagnostics::rounded;
use ddmorph_material::Gap;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Kind {
    Uncovered(Gap),
    EmptyWindow,
    Stalled,
    /// The method can stall without any sign.
    Unproven,
    /// The balanced states and the data's give different forces.
    Contradicted,
    /// No balance is found under a given force.
    Overloaded,
    /// The stress, over the greatest in the data.
    Overstress(f64),
    Breach(Breach),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sighting {
    pub(crate) kind: Kind,
    pub(crate) step: usize,
    pub(crate) load: f64,
    /// Where it is worst.
    pub(crate) place: Vec<f64>,
    /// The share of the specimen's energy that is at stake, or a breach's gravity.
    pub(crate) share: f64,
    /// Whether it took the step's trust away.
    pub(crate) is_grave: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Warnings(Vec<Record>);

#[derive(Serialize, Deserialize)]
struct Record {
    /// The first that was grave, if any was.
    first: Sighting,
    worst: Sighting,
}

impl Kind {
    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Uncovered(own), Self::Uncovered(other)) => own.is_like(other),
            (Self::Breach(own), Self::Breach(other)) => own.premise() == other.premise(),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Warnings {
    pub(crate) fn note(&mut self, sighting: Sighting) {
        let Some(record) = self
            .0
            .iter_mut()
            .find(|record| record.first.kind.is_like(&sighting.kind))
        else {
            return self.0.push(Record {
                first: sighting.clone(),
                worst: sighting,
            });
        };
        if sighting.is_grave && !record.first.is_grave {
            record.first = sighting.clone();
        }
        if sighting.share > record.worst.share {
            record.worst = sighting;
        }
    }

    /// Those that took trust away, the earliest first. Beside them, slight ones would only distract.
    pub(crate) fn texts(&self) -> Vec<String> {
        let is_grave = self.0.iter().any(|record| record.first.is_grave);
        let mut told = Vec::from_iter(
            self.0
                .iter()
                .filter(|record| record.first.is_grave == is_grave),
        );
        told.sort_by_key(|record| record.first.step);
        told.into_iter().map(Record::text).collect()
    }
}

impl Record {
    fn text(&self) -> String {
        let Self { first, worst } = self;
        let place = Vec::from_iter(worst.place.iter().map(|&x| rounded(x).to_string()));
        let place = format!("({})", place.join(", "));
        let [cause, cure] = worst.kind.words(&place);
        let extent = format!(
            "; up to {:.1}% of the energy, furthest from the data at {place}",
            100.0 * worst.share
        );
        let (extent, finding) = match worst.kind {
            Kind::Uncovered(gap) => (extent, format!(", where {}", gap.finding())),
            Kind::EmptyWindow | Kind::Overstress(_) => (extent, String::new()),
            _ => Default::default(),
        };
        let weight = match first.is_grave {
            true => "",
            false => "; that is too little to move the force",
        };
        let (step, load) = (first.step, rounded(first.load));
        format!("{cause}: first at step {step} (load {load}{extent}){finding}{weight}. {cure}.")
    }
}

impl Kind {
    /// The cause and the cure.
    fn words(self, place: &str) -> [String; 2] {
        let words = match self {
            Self::Breach(breach) => return breach.words(place),
            Self::Uncovered(gap) => ["the state leaves what the data cover", &gap.cure()],
            Self::Overstress(ratio) => [
                &format!(
                    "the stress reaches {} times the greatest in the data",
                    rounded(ratio)
                ),
                "Add a test that reaches it, or lower the load",
            ],
            Self::EmptyWindow => [
                "no data lie in the window on q, so it was opened",
                "Raise solver.q_tolerance, or add data",
            ],
            Self::Unproven => [
                "the printed iteration can stall without a sign once q grows",
                "Remove solver.method, and compare",
            ],
            Self::Contradicted => [
                "the force is not the one that the nearest data give",
                "Remove solver.method if it is set, or add data near the part's states",
            ],
            Self::Overloaded => [
                "the load is more than the part carries, for no balance is found",
                "Lower it, or move the part with a [[fix]] to follow it past its limit",
            ],
            Self::Stalled => [
                "the iteration has stalled",
                "Use more load steps, more data or another solver.method",
            ],
        };
        words.map(String::from)
    }
}
