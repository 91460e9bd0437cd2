//! The supports and loads of a case, at any level of its history.

mod follower;
mod force;
mod pattern;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::Links;
use ddmorph_linalg::dense::norm;
use ddmorph_mesh::Mesh;
use ddmorph_phase::Space;

use crate::history::step_times;
use crate::nodal_loads::nodal_loads;
use crate::nodal_values::prescribed_values;
use crate::platen::Platen;
use crate::{Condition, Gauge, History, LoadSpec, Tie, coupling, rigid};
use follower::Pressed;
pub use force::LoadCell;
use force::{displacement_gauge, driving_platen, support_gauge};
use pattern::{Pattern, fixed_unknowns};

pub const MOST_STEPS: usize = 1_000_000;

/// How far the loading has come. A time alone will do where no gauge controls the loads.
#[derive(Debug, Clone, Copy)]
pub struct Level {
    pub time: f64,
    /// On the loads that a gauge controls.
    pub factor: f64,
}

impl From<f64> for Level {
    fn from(time: f64) -> Self {
        Self { time, factor: 0.0 }
    }
}

/// Supports, loads, platens and ties on a mesh, at load steps 0 to [`Loading::steps`].
pub struct Loading {
    times: Vec<f64>,
    supports: Vec<Pattern>,
    loads: Vec<Pattern>,
    pressed: Vec<Pressed>,
    fixed: Vec<usize>,
    links: Links,
    /// The size of the driving condition, and its history.
    drive: (f64, History),
    /// The weights that turn reactions into the force along the loading.
    gauge: Vec<(usize, f64)>,
    /// The size of the force on the platen that drives, if one does, and its place among the loads.
    platen_force: Option<(f64, usize)>,
    direction: Option<[f64; 3]>,
    is_displacement_driven: bool,
    unknowns: usize,
    /// The gauge whose reading is prescribed in place of the common patterns' factor.
    control: Option<Gauge>,
}

impl Loading {
    /// Errors carry the key of the setting at fault, such as `fix`, `2`, `set`.
    pub fn new(mesh: &Mesh, space: Space, spec: &LoadSpec) -> Result<Self> {
        Self::with_ties(mesh, space, spec, &[])
    }

    /// Like [`Loading::new`], with surfaces that move together.
    pub fn with_ties(mesh: &Mesh, space: Space, spec: &LoadSpec, ties: &[Tie]) -> Result<Self> {
        let patterns =
            |table: &str, conditions: &[Condition], resolve: fn(&Mesh, Space, &Condition) -> _| {
                let pattern = |(number, condition): (usize, &Condition)| {
                    let entries: Result<_> = resolve(mesh, space, condition);
                    let history = condition
                        .history
                        .clone()
                        .unwrap_or_else(|| spec.history.clone());
                    Ok(Pattern {
                        entries: entries.map_err(|error| error.under(number).under(table))?,
                        history,
                        is_common: condition.history.is_none(),
                    })
                };
                conditions
                    .iter()
                    .enumerate()
                    .map(pattern)
                    .collect::<Result<Vec<_>>>()
            };
        let supports = patterns("fix", &spec.fix, prescribed_values)?;
        let loads = patterns("load", &spec.load, nodal_loads)?;
        let fixed = fixed_unknowns(mesh, space, &supports)?;
        let platens = Platen::all(mesh, space, &spec.load, &fixed)?;
        let mut links = links(mesh, space, &fixed, &platens, ties)?;
        coupling::link(mesh, space, &spec.fix, &fixed, &mut links)?;
        rigid::check_supports(mesh, space, &fixed, &links).map_err(|error| error.under("fix"))?;
        let pushing = driving_platen(&supports, &platens);
        let Some(driver) = supports
            .iter()
            .chain(pushing.first().map(|platen| &loads[platen.load]))
            .chain(&loads)
            .find(|pattern| pattern.is_active())
        else {
            return Err(Error::setting(
                "fix",
                "nothing loads the specimen; give a [[fix]] or a [[load]] a value other than 0",
            ));
        };
        let forces = Vec::from_iter(pushing.iter().map(|platen| platen.force));
        let platen_force = pushing.first().map(|platen| (norm(&forces), platen.load));
        let (size, gauge) = if supports.iter().any(Pattern::is_active) {
            displacement_gauge(space, driver)
        } else if let Some((total, _)) = platen_force {
            let weight = |platen: &&Platen| (platen.leader(&links), platen.force / total);
            (1.0, pushing.iter().map(weight).collect())
        } else {
            (1.0, support_gauge(space, driver, &fixed))
        };
        let histories = supports
            .iter()
            .chain(&loads)
            .filter(|pattern| pattern.is_active())
            .map(|pattern| &pattern.history);
        let times = (spec.steps <= MOST_STEPS).then(|| step_times(histories, spec.steps)).flatten().ok_or_else(|| {
            let message = format!("{} steps will not do; give at least one for each piece of the load history, and at most {MOST_STEPS}", spec.steps);
            Error::setting("steps", message).under("loading")
        })?;
        let drive = (size, driver.history.clone());
        let is_displacement_driven = supports.iter().any(Pattern::is_active) && driver.moves(space);
        let direction = driver.resultant(space);
        Ok(Self {
            times,
            supports,
            loads,
            pressed: Pressed::all(mesh, &spec.load)?,
            fixed,
            links,
            drive,
            gauge,
            platen_force,
            direction,
            is_displacement_driven,
            unknowns: mesh.nodes.len() * space.fields(),
            control: None,
        })
    }

    /// The `gauge` then reads `reach` times the loading's history. Every value without a history of
    /// its own takes the factor that gives that reading.
    pub fn controlled_by(self, gauge: Gauge, reach: f64) -> Result<Self> {
        let mut patterns = self.supports.iter().chain(&self.loads);
        let Some(driver) = patterns.find(|pattern| pattern.is_common && pattern.is_active()) else {
            return Err(Error::new(
                "every load has its own `history`, so the probe has none to control; remove one",
            ));
        };
        Ok(Self {
            drive: (reach, driver.history.clone()),
            is_displacement_driven: true,
            control: Some(gauge),
            ..self
        })
    }

    pub fn is_controlled(&self) -> bool {
        self.control.is_some()
    }

    pub(crate) fn control_reading(&self, nodal: &[f64]) -> f64 {
        self.control.as_ref().map_or(0.0, |gauge| gauge.read(nodal))
    }

    /// The prescribed values and the forces of a unit of the controlled factor.
    pub(crate) fn controlled_loads(&self) -> Option<(Vec<f64>, Vec<f64>)> {
        self.control.as_ref()?;
        let unit = |pattern: &Pattern| f64::from(pattern.is_common);
        let mut values = vec![0.0; self.unknowns];
        self.prescribe_by(unit, &mut values);
        Some((values, self.external_by(unit)))
    }

    /// Gives `nodal` the prescribed values of `source`.
    pub(crate) fn copy_prescribed(&self, source: &[f64], nodal: &mut [f64]) {
        for &unknown in &self.fixed {
            nodal[unknown] = source[unknown];
        }
        self.links.spread(nodal);
    }

    fn factor(&self, pattern: &Pattern, level: Level) -> f64 {
        match self.is_controlled() && pattern.is_common {
            true => level.factor,
            false => pattern.history.factor(level.time),
        }
    }

    pub fn steps(&self) -> usize {
        self.times.len() - 1
    }

    /// The pseudo-time of a step, from 0 at step 0.
    pub fn time(&self, step: usize) -> f64 {
        self.times[step]
    }

    /// The unknowns whose values are prescribed, in ascending order.
    pub fn fixed(&self) -> &[usize] {
        &self.fixed
    }

    pub(crate) fn links(&self) -> &Links {
        &self.links
    }

    /// Writes the prescribed values into `nodal`, and those that follow a platen or a tie.
    pub fn prescribe(&self, level: impl Into<Level>, nodal: &mut [f64]) {
        let level = level.into();
        self.prescribe_by(|pattern| self.factor(pattern, level), nodal);
    }

    fn prescribe_by(&self, factor_of: impl Fn(&Pattern) -> f64, nodal: &mut [f64]) {
        for support in &self.supports {
            let factor = factor_of(support);
            support
                .entries
                .iter()
                .for_each(|(&unknown, value)| nodal[unknown] = factor * value);
        }
        self.links.spread(nodal);
    }

    /// The applied nodal forces and double forces.
    pub fn external(&self, level: impl Into<Level>) -> Vec<f64> {
        let level = level.into();
        self.external_by(|pattern| self.factor(pattern, level))
    }

    fn external_by(&self, factor_of: impl Fn(&Pattern) -> f64) -> Vec<f64> {
        let mut forces = vec![0.0; self.unknowns];
        for load in &self.loads {
            let factor = factor_of(load);
            load.entries
                .iter()
                .for_each(|(&unknown, value)| forces[unknown] += factor * value);
        }
        forces
    }

    /// The force that the load of this `number` puts on each of its unknowns, in ascending order.
    pub fn applied(&self, number: usize, time: f64) -> impl Iterator<Item = (usize, f64)> {
        let load = &self.loads[number];
        let factor = load.history.factor(time);
        (load.entries.iter()).map(move |(&unknown, value)| (unknown, factor * value))
    }

    /// The external forces less the `internal` ones, and zero where values are prescribed.
    /// The forces on a platen are summed at one of its nodes, and tied nodes pass theirs on.
    pub fn residual(&self, level: impl Into<Level>, internal: &[f64]) -> Vec<f64> {
        let mut residual = self.external(level);
        residual
            .iter_mut()
            .zip(internal)
            .for_each(|(residual, internal)| *residual -= internal);
        self.keep_free(&mut residual);
        residual
    }

    /// Leaves only the forces that do work on a motion which the supports allow.
    pub(crate) fn keep_free(&self, forces: &mut [f64]) {
        self.links.gather(forces);
        self.fixed.iter().for_each(|&unknown| forces[unknown] = 0.0);
    }

    /// The controlling gauge's reading, or else the size of the first prescribed value other than
    /// zero, or else the driving load's factor.
    pub fn load(&self, time: f64) -> f64 {
        self.drive.0 * self.drive.1.factor(time)
    }

    /// Whether [`Loading::load`] is a displacement, and not a factor or a micro-deformation.
    pub fn is_displacement_driven(&self) -> bool {
        self.is_displacement_driven
    }

    /// Whether forces are given, and no support moves or gauge controls them.
    pub fn is_force_driven(&self) -> bool {
        !(self.is_displacement_driven || self.is_controlled())
    }

    /// The way in which the driving condition moves or pushes, if it has one. Of any length.
    pub fn direction(&self) -> Option<[f64; 3]> {
        self.direction
    }

    /// How the load increment from `times[1]` to `times[2]` compares with the one before it:
    /// 1 in even steps, negative at a reversal, and 0 after a hold or at the start.
    pub fn increment_ratio(&self, times: [f64; 3]) -> f64 {
        let (mut overlap, mut last) = (0.0, 0.0);
        // An extrapolation must keep a controlling gauge at its reading.
        let counts = |pattern: &&Pattern| {
            pattern.is_active() && (pattern.is_common || !self.is_controlled())
        };
        for pattern in self.supports.iter().chain(&self.loads).filter(counts) {
            // The specimen starts unloaded, even under a history that does not.
            let [a, b, c] = times.map(|time| {
                if time > 0.0 {
                    pattern.history.factor(time)
                } else {
                    0.0
                }
            });
            overlap += (c - b) * (b - a);
            last += (b - a) * (b - a);
        }
        if last > 0.0 { overlap / last } else { 0.0 }
    }
}

/// A support or a platen has the last word on an unknown that is tied too.
fn links(
    mesh: &Mesh,
    space: Space,
    fixed: &[usize],
    platens: &[Platen],
    ties: &[Tie],
) -> Result<Links> {
    let mut links = Links::default();
    for platen in platens {
        platen.link(&mut links);
    }
    let leaders = Vec::from_iter(platens.iter().map(|platen| platen.leader(&links)));
    let is_taken = |unknown| fixed.binary_search(&unknown).is_ok() || leaders.contains(&unknown);
    for (number, tie) in ties.iter().enumerate() {
        tie.link(mesh, space, is_taken, &mut links)
            .map_err(|error| error.under("sets").under(number).under("tie"))?;
    }
    Ok(links)
}
