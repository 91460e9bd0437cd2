//! Reading a solution and its reference, a step at a time.

use std::path::Path;

use ddmorph_diagnostics::{InFile, Result};
use ddmorph_fem::Discretisation;
use ddmorph_linalg::dense::add_scaled;
use ddmorph_phase::{Metric, Space};
use ddmorph_store::{Column, Series, Table};

use crate::symmetry::Mirrors;
use crate::{Measurement, Probe, UnitNames};

const PORE_PRESSURE: &str = "pore_pressure.npy";

/// The states of all points and the nodal values, at one step.
pub(crate) struct Frame {
    /// Empty at a step whose states the run did not keep.
    pub(crate) states: Vec<f64>,
    pub(crate) q: Vec<f64>,
    pub(crate) nodal: Vec<f64>,
    pub(crate) force: f64,
    pub(crate) doubt: Option<Vec<f64>>,
    /// NaN where the water drains.
    pub(crate) pore_pressure: Option<Vec<f64>>,
}

/// One sequence of states in a stage's folder.
pub struct Run {
    space: Space,
    pub(crate) table: Table,
    pub(crate) times: Vec<f64>,
    forces: Vec<f64>,
    states: Series,
    /// The steps that `states` holds, from 0.
    kept: Vec<usize>,
    pub(crate) q: Series,
    nodal: Series,
    /// How far each point lies outside what the data support. A reference has none, nor has a
    /// solution of release 0.1.0.
    pub(crate) doubt: Option<Series>,
    /// Only a part that is loaded undrained has one.
    pub(crate) pore_pressure: Option<Series>,
}

impl Run {
    /// A reference run of the continuum `space`.
    pub fn reference(folder: &Path, space: Space) -> Result<Self> {
        Self::open(folder, space, "states.npy", "force")
    }

    fn open(folder: &Path, space: Space, states: &str, force: &str) -> Result<Self> {
        let path = folder.join("steps.parquet");
        let table = Table::read(&path)?;
        let column = |name| table.floats(name).map(<[f64]>::to_vec).in_file(&path);
        let series = |name| Series::open(&folder.join(name));
        let has_verdict = table.columns.iter().any(|(name, _)| name == "trusted");
        let kept = match table.columns.iter().find(|(name, _)| name == "has_states") {
            Some((_, Column::Integer(flags))) => {
                Vec::from_iter((0..flags.len()).filter(|&step| flags[step] == 1))
            }
            _ => Vec::from_iter(0..column("time")?.len()),
        };
        Ok(Self {
            kept,
            space,
            doubt: has_verdict.then(|| series("doubt.npy")).transpose()?,
            pore_pressure: folder
                .join(PORE_PRESSURE)
                .exists()
                .then(|| series(PORE_PRESSURE))
                .transpose()?,
            times: column("time")?,
            forces: column(force)?,
            states: series(states)?,
            q: series("q.npy")?,
            nodal: series("nodal.npy")?,
            table,
        })
    }

    pub(crate) fn frame(&self, step: usize) -> Result<Frame> {
        Ok(Frame {
            states: match self.kept.binary_search(&step) {
                Ok(place) => self.states.step(place)?,
                Err(_) => Vec::new(),
            },
            q: self.q.step(step)?,
            nodal: self.nodal.step(step)?,
            force: self.forces[step],
            pore_pressure: (self.pore_pressure.as_ref())
                .map(|own| own.step(step))
                .transpose()?,
            doubt: self
                .doubt
                .as_ref()
                .map(|doubt| doubt.step(step))
                .transpose()?,
        })
    }

    /// Interpolates between this run's own steps. None past its end.
    fn frame_at(&self, time: f64) -> Result<Option<Frame>> {
        let after = self
            .times
            .partition_point(|&own| own < time * (1.0 - 1e-12));
        let Some(&end) = self.times.get(after) else {
            return Ok(None);
        };
        let mut frame = self.frame(after)?;
        let before = after.checked_sub(1);
        let share = (end - time) / (end - before.map_or(0.0, |step| self.times[step]));
        if share > 1e-9 {
            frame
                .states
                .iter_mut()
                .chain(&mut frame.q)
                .chain(&mut frame.nodal)
                .chain([&mut frame.force])
                .for_each(|value| *value *= 1.0 - share);
            if let Some(earlier) = before.map(|step| self.frame(step)).transpose()? {
                add_scaled(&mut frame.states, share, &earlier.states);
                add_scaled(&mut frame.q, share, &earlier.q);
                add_scaled(&mut frame.nodal, share, &earlier.nodal);
                frame.force += share * earlier.force;
            }
        }
        Ok(Some(frame))
    }
}

/// A solution, with all that is needed to judge it.
pub struct Results<'a> {
    pub(crate) grid: &'a Discretisation,
    pub(crate) space: Space,
    pub(crate) units: UnitNames,
    /// The undamaged metric at each point.
    pub(crate) metrics: Vec<&'a Metric>,
    pub(crate) mechanical: Run,
    pub(crate) material: Run,
    pub(crate) data_distance: Series,
    pub(crate) is_q_derived: bool,
    /// What q measures, if that is known and has no unit.
    pub(crate) q_meaning: Option<String>,
    pub(crate) is_finite: bool,
    pub(crate) probes: Vec<Probe>,
    pub(crate) measurement: Option<Measurement>,
    reference: Option<Run>,
}

impl<'a> Results<'a> {
    pub fn open(
        solution: &Path,
        reference: Option<Run>,
        grid: &'a Discretisation,
        metric_of_cell: &[&'a Metric],
        units: UnitNames,
    ) -> Result<Self> {
        let space = metric_of_cell[0].space();
        Ok(Self {
            grid,
            space,
            units,
            metrics: grid.spread(metric_of_cell),
            mechanical: Run::open(solution, space, "mechanical.npy", "force_mechanical")?,
            material: Run::open(solution, space, "material.npy", "force_material")?,
            data_distance: Series::open(&solution.join("distance.npy"))?,
            is_q_derived: false,
            q_meaning: None,
            is_finite: false,
            probes: Vec::new(),
            measurement: None,
            reference,
        })
    }

    /// A q that was derived from imported curves is work per volume. It then has the unit of stress,
    /// and is not compared with the reference's q, which is another quantity.
    pub fn with_derived_q(self, is_q_derived: bool) -> Self {
        Self {
            is_q_derived,
            ..self
        }
    }

    /// The noun, such as "damage", by which the plots call a q that has no unit.
    pub fn with_q_meaning(self, meaning: Option<&str>) -> Self {
        Self {
            q_meaning: meaning.map(String::from),
            ..self
        }
    }

    /// At finite strain, the maps and the VTK files show the part in its deformed shape.
    pub fn with_finite_strain(self, is_finite: bool) -> Self {
        Self { is_finite, ..self }
    }

    /// Each probe gets its columns in the table of steps, and a plot in the report.
    pub fn with_probes(self, probes: Vec<Probe>) -> Self {
        Self { probes, ..self }
    }

    /// A measured curve is laid over the predicted one, in the summary and the report.
    pub fn with_measurement(self, measurement: Option<Measurement>) -> Self {
        Self {
            measurement,
            ..self
        }
    }

    /// X + `factor` u at each node.
    pub(crate) fn deformed(&self, frame: &Frame, factor: f64) -> Vec<[f64; 3]> {
        let mut nodes = self.grid.mesh().nodes.clone();
        for (node, fields) in nodes
            .iter_mut()
            .zip(frame.nodal.chunks(self.space.fields()))
        {
            let dimension = self.space.dimension;
            add_scaled(&mut node[..dimension], factor, &fields[..dimension]);
        }
        nodes
    }

    pub(crate) fn steps(&self) -> usize {
        self.mechanical.times.len()
    }

    /// Among the steps that have their states, from 0: every n-th of the run and the last, or
    /// without `every`, about `count` of them.
    pub(crate) fn chosen_steps(&self, every: Option<usize>, count: usize) -> Vec<usize> {
        let kept = &self.mechanical.kept;
        match every {
            Some(_) if kept.len() < self.steps() => kept.clone(),
            _ => (spaced(kept.len(), every, count).map(|place| kept[place])).collect(),
        }
    }

    /// The nearest step that has its states.
    pub(crate) fn kept_step_near(&self, step: usize) -> usize {
        let kept = self.mechanical.kept.iter().copied();
        kept.min_by_key(|kept| kept.abs_diff(step)).unwrap_or(step)
    }

    /// Those of the reference, if it has a q to be compared.
    pub(crate) fn mirrors(&self) -> Result<Mirrors> {
        let first = self
            .reference
            .as_ref()
            .map(|run| run.frame(0))
            .transpose()?;
        let first = first.filter(|_| {
            self.reference
                .as_ref()
                .is_some_and(|run| run.space == self.space)
        });
        let first = first.filter(|frame| self.is_comparable("q") && !frame.states.is_empty());
        Ok(first.map_or_else(Mirrors::default, |frame| {
            Mirrors::find(self.grid, self.space, &frame.states)
        }))
    }

    /// The reference at a step of the solution, in the solution's continuum.
    pub(crate) fn reference(&self, step: usize) -> Result<Option<Frame>> {
        let Some(run) = &self.reference else {
            return Ok(None);
        };
        let reduce = |frame: Frame| Frame {
            states: frame
                .states
                .chunks(run.space.state_size())
                .flat_map(|state| run.space.cauchy_state(state))
                .collect(),
            nodal: frame
                .nodal
                .chunks(run.space.fields())
                .flat_map(|fields| &fields[..run.space.dimension])
                .copied()
                .collect(),
            ..frame
        };
        let frame = run.frame_at(self.mechanical.times[step])?;
        Ok(if run.space == self.space {
            frame
        } else {
            frame.map(reduce)
        })
    }
}

/// Every n-th of the `steps` and the last, from 0; without `every`, about `count` of them.
pub(crate) fn spaced(
    steps: usize,
    every: Option<usize>,
    count: usize,
) -> impl Iterator<Item = usize> {
    let every = every.unwrap_or(steps.div_ceil(count)).max(1);
    (0..steps).filter(move |step| (step + 1) % every == 0 || step + 1 == steps)
}
