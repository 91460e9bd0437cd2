//! The one force that a test records, and the weights that give it from the reactions.

use std::collections::BTreeMap;

use ddmorph_linalg::dense::{add_scaled, norm};
use ddmorph_phase::Space;

use super::pattern::Pattern;
use super::{Level, Loading};
use crate::platen::Platen;

/// What a test knows of its forces: where they act, and one resultant.
pub struct LoadCell {
    /// The unknowns that carry a reaction or a load, in ascending order.
    pub loaded: Vec<usize>,
    /// The nodal motion whose work the load cell reads. It is zero at all other unknowns.
    pub motion: Vec<f64>,
}

impl Loading {
    /// The reaction along the loading, or the force under the platen that drives, given the
    /// `internal` forces.
    pub fn force(&self, level: impl Into<Level>, internal: &[f64]) -> f64 {
        let level = level.into();
        let mut reactions = internal.to_vec();
        add_scaled(&mut reactions, -1.0, &self.external(level));
        self.links.gather(&mut reactions);
        let reaction = self
            .gauge
            .iter()
            .map(|&(unknown, weight)| weight * reactions[unknown])
            .sum();
        match self.platen_force {
            // The platen's own force was taken off with the other loads.
            Some((force, load)) => reaction + force * self.factor(&self.loads[load], level),
            None => reaction,
        }
    }

    /// None if what drives the case has no resultant.
    pub fn load_cell(&self, space: Space) -> Option<LoadCell> {
        let mut motion = vec![0.0; self.unknowns];
        let mut loaded = self.fixed.clone();
        if self.supports.iter().any(Pattern::is_active) || self.platen_force.is_some() {
            for &(unknown, weight) in &self.gauge {
                motion[unknown] = weight;
            }
        } else {
            let (direction, fields) = (self.direction?, space.fields());
            let driver = self.loads.iter().find(|load| load.is_active())?;
            for (&unknown, _) in driver.entries.iter().filter(|(_, value)| **value != 0.0) {
                for axis in (0..space.dimension).filter(|&axis| direction[axis] != 0.0) {
                    motion[unknown / fields * fields + axis] = direction[axis] / norm(&direction);
                }
            }
        }
        self.links.spread(&mut motion);
        for load in &self.loads {
            let acting = load.entries.iter().filter(|(_, value)| **value != 0.0);
            loaded.extend(acting.map(|(unknown, _)| unknown));
        }
        for (follower, leaders) in self.links.iter() {
            loaded.extend(leaders.iter().map(|(leader, _)| leader).chain([&follower]));
        }
        loaded.extend((0..self.unknowns).filter(|&unknown| motion[unknown] != 0.0));
        loaded.sort_unstable();
        loaded.dedup();
        Some(LoadCell { loaded, motion })
    }
}

/// The motions of the first platen with a force. It drives the case unless a support does.
pub(super) fn driving_platen<'a>(supports: &[Pattern], platens: &'a [Platen]) -> Vec<&'a Platen> {
    match platens.iter().find(|platen| platen.force != 0.0) {
        Some(first) if !supports.iter().any(Pattern::is_active) => {
            Vec::from_iter(platens.iter().filter(|platen| platen.load == first.load))
        }
        _ => Vec::new(),
    }
}

/// The work-conjugate of the driver's largest nodal displacement, or micro-deformation.
pub(super) fn displacement_gauge(space: Space, driver: &Pattern) -> (f64, Vec<(usize, f64)>) {
    let is_displacement = |unknown: usize| unknown % space.fields() < space.dimension;
    let moves = driver.moves(space);
    let entries = || {
        driver
            .entries
            .iter()
            .filter(|&(&unknown, _)| is_displacement(unknown) == moves)
    };
    let mut squares = BTreeMap::<usize, f64>::new();
    entries().for_each(|(unknown, value)| {
        *squares.entry(unknown / space.fields()).or_default() += value * value
    });
    let size = squares.into_values().fold(0.0, f64::max).sqrt();
    (
        size,
        entries()
            .map(|(&unknown, value)| (unknown, value / size))
            .collect(),
    )
}

/// What the supports carry in the direction of the driver's resultant.
pub(super) fn support_gauge(space: Space, driver: &Pattern, fixed: &[usize]) -> Vec<(usize, f64)> {
    let mut resultant = vec![0.0; space.fields()];
    driver
        .entries
        .iter()
        .for_each(|(unknown, value)| resultant[unknown % space.fields()] += value);
    resultant[space.dimension..].fill(0.0);
    let size = norm(&resultant).max(f64::MIN_POSITIVE);
    fixed
        .iter()
        .map(|&unknown| (unknown, -resultant[unknown % space.fields()] / size))
        .collect()
}
