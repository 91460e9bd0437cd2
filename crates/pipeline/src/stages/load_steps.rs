//! Takes a solver through its load steps, and writes each.

use ddmorph_diagnostics::Result;
use ddmorph_fem::{Discretisation, Loading};
use ddmorph_phase::Space;
use ddmorph_solver::{Solver, Step};
use ddmorph_store::Draft;

use super::recorder::Recorder;
use crate::Observer;
use crate::observer::Task;

const COLUMNS: &[&str] = &[
    "step",
    "time",
    "load",
    "force_mechanical",
    "force_material",
    "data_distance",
    "uncovered_points",
    "empty_windows",
    "iterations",
    "trusted",
    "doubtful_share",
    // The materials' time, where the case has a clock. Otherwise it is the pseudo-time again.
    "elapsed",
    // Only in a run that leaves some out.
    "has_states",
];

/// The load steps, the materials' time at each, and those that keep their states unless all do.
pub(super) struct Schedule<'a> {
    pub(super) loading: &'a Loading,
    pub(super) times: Vec<f64>,
    pub(super) kept: Option<Vec<usize>>,
}

pub(super) fn run_steps(
    solver: &mut Solver,
    grid: &Discretisation,
    schedule: &Schedule,
    space: Space,
    draft: &Draft,
    observer: &dyn Observer,
) -> Result<()> {
    let Schedule { loading, kept, .. } = schedule;
    let states = [grid.point_count(), space.state_size()];
    let arrays: [(_, &[usize]); 7] = [
        ("mechanical.npy", &states),
        ("material.npy", &states),
        ("q.npy", &states[..1]),
        ("distance.npy", &states[..1]),
        ("doubt.npy", &states[..1]),
        ("nodal.npy", &[grid.mesh().nodes.len(), space.fields()]),
        ("pore_pressure.npy", &states[..1]),
    ];
    let (mut recorder, snapshot) = Recorder::open(
        draft,
        Task::new(observer, "solve", loading.steps()),
        &arrays[..arrays.len() - usize::from(solver.pore_pressures().is_none())],
        &COLUMNS[..COLUMNS.len() - usize::from(kept.is_none())],
    )?;
    snapshot.map_or(Ok(()), |snapshot| solver.restore(&snapshot))?;
    let mut unwritten = None;
    for _ in recorder.steps_done()..loading.steps() {
        // One step is written while the next is solved.
        let (step, written) = rayon::join(
            || solver.advance(),
            || record(&mut recorder, schedule, unwritten.take()),
        );
        written?;
        unwritten = Some((step?, solver.pore_pressures()));
        if recorder.checkpoint_is_due() {
            record(&mut recorder, schedule, unwritten.take())?;
            recorder.checkpoint(|| solver.snapshot())?;
        }
    }
    record(&mut recorder, schedule, unwritten)?;
    recorder.finish()
}

fn record(
    recorder: &mut Recorder,
    Schedule {
        loading,
        times,
        kept,
    }: &Schedule,
    step: Option<(Step, Option<Vec<f64>>)>,
) -> Result<()> {
    let Some((mut step, pore_pressures)) = step else {
        return Ok(());
    };
    let has_states = kept
        .as_ref()
        .is_none_or(|kept| kept.contains(&recorder.steps_done()));
    if !has_states {
        step.mechanical.clear();
        step.material.clear();
    }
    let number = recorder.steps_done() + 1;
    let measures = [
        number as f64,
        loading.time(number),
        step.load,
        step.force_mechanical,
        step.force_material,
        step.data_distance,
    ];
    let counts =
        [step.uncovered_points, step.empty_windows, step.iterations].map(|count| count as f64);
    let verdict = [f64::from(step.is_trusted), step.doubtful_share];
    let arrays = [
        &step.mechanical,
        &step.material,
        &step.q,
        &step.distances,
        &step.doubts,
        &step.nodal,
    ];
    recorder.push(
        &Vec::from_iter(arrays.into_iter().chain(&pore_pressures).map(Vec::as_slice)),
        &[
            &measures[..],
            &counts,
            &verdict,
            &[times[number], f64::from(has_states)],
        ]
        .concat(),
    )
}
