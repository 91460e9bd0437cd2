use clap::Parser;
use ddmorph_diagnostics::{Progress, Result};
use ddmorph_fem::{Discretisation, Loading};
use ddmorph_phase::Space;
use ddmorph_solver::{Material, Method, Solver, Step};
use ddmorph_store::{Draft, Manifest, write_array};
use serde::{Deserialize, Serialize};

use super::recorder::Recorder;
use super::{Description, IndexDetails, ensure, release_inputs};
use crate::arguments::CaseArguments;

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
];

/// Solves a case from the data alone, into OUT/solution.
///
/// It reads OUT/mesh, OUT/index and the case's loads, and never a model or a reference run. It
/// warns where the data do not cover the solution. An interrupted solve resumes.
#[derive(Parser)]
#[command(
    name = "ddmorph-solve",
    version,
    after_help = "Examples:\n  ddmorph-solve pipelines/v-notch.toml --steps 200\n  ddmorph-solve pipelines/bar.toml --set solver.method=alternating"
)]
pub struct Solve {
    #[command(flatten)]
    arguments: CaseArguments,
    /// Also keep the queries of the index in OUT/solution/queries.npy, for benchmarks
    #[arg(long)]
    record_queries: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SolutionDetails {
    #[serde(flatten)]
    description: Description,
    /// TOL_q of each material.
    q_tolerances: Vec<f64>,
    /// The method that ran. Release 0.1.0 did not record it.
    #[serde(default)]
    pub(super) method: Option<Method>,
    /// What the solver read from the data, and why this method ran.
    #[serde(default)]
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl crate::Tool for Solve {
    fn run(self) -> Result<()> {
        let (case, out) = self.arguments.open()?;
        let (mesh, mesh_manifest) = super::load_mesh(&case, &out)?;
        let (space, loading, of_cell) = (
            case.space(&mesh),
            case.solver_loading(&mesh)?,
            case.materials(&mesh)?.of_cell,
        );
        let (spec, index_folder, folder) = (
            &case.settings.solver,
            out.join("index"),
            out.join("solution"),
        );
        let q_conditions = case.q_conditions(&mesh)?;
        let inputs = release_inputs()
            .with("mesh", &(&mesh_manifest.content, &of_cell))
            .with("index", &Manifest::read(&index_folder)?.content)
            .with("loads", &(space, &case.loads))
            .with("solver", &(spec, self.record_queries))
            .with("q conditions", &q_conditions);
        let manifest = ensure(&folder, "solve", inputs, |draft| {
            let indexes = IndexDetails::open(&index_folder, &case, &mesh)?;
            let materials: Vec<_> = indexes
                .into_iter()
                .zip(IndexDetails::supplements(&index_folder)?)
                .map(|((index, metric), supplements)| {
                    Material::new(index, metric, spec.q_tolerance).with_supplements(supplements)
                })
                .collect();
            let grid = Discretisation::new(mesh);
            let mut solver = Solver::new(&grid, &loading, &materials, &of_cell, spec)?
                .with_q_conditions(q_conditions);
            solver
                .notes()
                .iter()
                .for_each(|note| crate::say(format!("solve: {note}")));
            if self.record_queries {
                solver.record_queries();
            }
            solve(&mut solver, &grid, &loading, space, draft)?;
            if self.record_queries {
                write_array(
                    &draft.path().join("queries.npy"),
                    &solver.recorded_queries(),
                )?;
            }
            let q_tolerances = materials.iter().map(Material::q_tolerance).collect();
            Ok(SolutionDetails {
                description: Description::new(space, &case.settings.units),
                q_tolerances,
                method: Some(solver.method()),
                notes: solver.notes(),
                warnings: solver.warnings(),
            })
        })?;
        manifest
            .details::<SolutionDetails>(&folder)?
            .warnings
            .iter()
            .for_each(|warning| crate::say(format!("warning: {warning}")));
        Ok(())
    }
}

fn solve(
    solver: &mut Solver,
    grid: &Discretisation,
    loading: &Loading,
    space: Space,
    draft: &Draft,
) -> Result<()> {
    let states = [grid.point_count(), space.state_size()];
    let arrays: [(_, &[usize]); 6] = [
        ("mechanical.npy", &states),
        ("material.npy", &states),
        ("q.npy", &states[..1]),
        ("distance.npy", &states[..1]),
        ("doubt.npy", &states[..1]),
        ("nodal.npy", &[grid.mesh().nodes.len(), space.fields()]),
    ];
    let (mut recorder, snapshot) = Recorder::open(
        draft,
        Progress::new("solve", loading.steps()),
        &arrays,
        COLUMNS,
    )?;
    snapshot.map_or(Ok(()), |snapshot| solver.restore(&snapshot))?;
    let mut unwritten = None;
    for _ in recorder.steps_done()..loading.steps() {
        // One step is written while the next is solved.
        let (step, written) = rayon::join(
            || solver.advance(),
            || record(&mut recorder, loading, unwritten.take()),
        );
        written?;
        unwritten = Some(step?);
        if recorder.checkpoint_is_due() {
            record(&mut recorder, loading, unwritten.take())?;
            recorder.checkpoint(|| solver.snapshot())?;
        }
    }
    record(&mut recorder, loading, unwritten)?;
    recorder.finish()
}

fn record(recorder: &mut Recorder, loading: &Loading, step: Option<Step>) -> Result<()> {
    let Some(step) = step else { return Ok(()) };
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
    recorder.push(
        &[
            &step.mechanical,
            &step.material,
            &step.q,
            &step.distances,
            &step.doubts,
            &step.nodal,
        ],
        &[&measures[..], &counts, &verdict].concat(),
    )
}
