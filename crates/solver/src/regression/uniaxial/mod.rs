//! A classical bar, from uniaxial records with any number of turns.
//!
//! A point's history is a chain of legs, on each of which its strain runs one way. A leg follows
//! the branch of each record that starts most as it does, and takes the mean over the records.

mod branch;
mod leg;

use serde::{Deserialize, Serialize};

use super::fit::{median, range};
use super::rows::Rows;
use crate::doubt::Doubt;
use branch::{Branch, Record, Row};
use leg::{Course, Leg};

/// Newton's method is given at least this share of the first slope, so that it goes downhill
/// where a branch falls.
const LEAST_SLOPE: f64 = 1e-3;
/// A record softens if its stress ends below this share of its peak.
const SOFTENED: f64 = 0.9;

pub(super) struct Uniaxial {
    records: Vec<Record>,
    /// The ranges of strain and q, and the peak stress, which measure how near two turns are.
    scales: Row,
    first_q: f64,
    first_slope: f64,
    softens: bool,
}

/// What a point remembers: its leg, and the one that an elastic leg would lead back to.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Legs {
    leg: Option<Leg>,
    parent: Option<Leg>,
}

impl Uniaxial {
    /// The error says why the data will not do.
    pub(super) fn read(rows: Rows) -> Result<Self, String> {
        let read_row = |row: usize| {
            let (strain, stress) = rows.state(row);
            Row {
                strain: strain[0],
                stress: stress[0],
                q: rows.q(row),
            }
        };
        let paths = rows.along_paths(|path| vec![Vec::from_iter(path.map(read_row))]);
        let records: Vec<_> = paths
            .iter()
            .filter(|path| path.len() > 1)
            .map(|path| Record::cut(path))
            .collect();
        let virgin = || records.iter().flat_map(|record| &record.virgin);
        let first_slope = median(virgin().map(|branch| branch.first_slope));
        if first_slope <= 0.0 {
            return Err("no path loads the material from its unstressed state".into());
        }
        let [least, greatest] = range(paths.iter().flatten().map(|row| row.strain));
        let peak = paths
            .iter()
            .flatten()
            .map(|row| row.stress.abs())
            .fold(0.0, f64::max);
        let has_softened =
            |branch: &Branch| branch.rise(branch.length()) < SOFTENED * branch.greatest_rise();
        let softens = virgin().any(has_softened);
        Ok(Self {
            scales: Row {
                strain: greatest - least,
                stress: peak,
                q: rows.q_span(),
            },
            first_q: rows.first_q,
            first_slope,
            softens,
            records,
        })
    }

    /// The stress, and the new memory.
    pub(super) fn respond(&self, strain: f64, old: &Legs) -> (f64, Legs) {
        let (mut leg, parent) = self.find_leg(strain, old);
        let travel = leg.travel(strain);
        leg.farthest = leg.farthest.max(travel);
        (
            Course::of(self, &leg).row_at(travel).stress,
            Legs {
                leg: Some(leg),
                parent,
            },
        )
    }

    /// The leg that this strain lies on, and its parent.
    fn find_leg(&self, strain: f64, old: &Legs) -> (Leg, Option<Leg>) {
        let virgin = Leg::virgin(strain.signum(), self.first_q);
        let Some(leg) = old.leg else {
            return (virgin, None);
        };
        let (travel, course) = (leg.travel(strain), Course::of(self, &leg));
        let is_reversible = leg.farthest <= course.knee() || self.scales.q == 0.0;
        if travel >= leg.farthest || (is_reversible && travel >= 0.0) {
            (leg, old.parent)
        } else if is_reversible {
            (old.parent.unwrap_or(virgin), None)
        } else {
            (
                Leg::after_turn(course.row_at(leg.farthest), -leg.direction),
                Some(leg),
            )
        }
    }

    pub(super) fn slope(&self, strain: f64, legs: &Legs) -> f64 {
        let slope = legs.leg.map_or(self.first_slope, |leg| {
            Course::of(self, &leg).slope(leg.travel(strain))
        });
        slope.max(LEAST_SLOPE * self.first_slope)
    }

    pub(super) fn q(&self, legs: &Legs) -> f64 {
        legs.leg.map_or(self.first_q, |leg| {
            Course::of(self, &leg).row_at(leg.farthest).q
        })
    }

    pub(super) fn doubt(&self, strain: f64, legs: &Legs) -> Doubt {
        let Some(leg) = legs.leg else {
            return Doubt::NONE;
        };
        // In a bar the points are in series, so each is as weighty as its peak stress makes it.
        let energy_at_stake = self.scales.stress * strain.abs().max(leg.start.strain.abs()) / 2.0;
        Doubt {
            energy_at_stake,
            ..Course::of(self, &leg).doubt(leg.travel(strain))
        }
    }

    pub(super) fn describe(&self) -> String {
        let turns: usize = self
            .records
            .iter()
            .map(|record| record.after_turns.len())
            .sum();
        format!(
            "{} uniaxial record(s), with {turns} turn(s) of the strain",
            self.records.len()
        )
    }
}
