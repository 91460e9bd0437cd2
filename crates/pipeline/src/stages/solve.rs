use std::path::{Path, PathBuf};
use std::sync::Arc;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_material::Turned;
use ddmorph_material::finite::flows;
use ddmorph_material::metal::Tearing;
use ddmorph_mesh::Mesh;
use ddmorph_solver::{Learning, Material, Method, Solver};
use ddmorph_store::{Draft, Manifest, write_array};
use serde::{Deserialize, Serialize};

use super::description::Description;
use super::index::StoredIndex;
use super::learn::StoredMaterials;
use super::load_steps::{Schedule, run_steps};
use super::mesh::StoredMesh;
use super::recipe::{Origin, Recipe};
use super::reference::LOAD_KEYS;
use super::{budget, initial, release_0_1, run_folder};
use crate::case::{Case, InitialSpec};
use crate::{Observer, Options};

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

impl SolutionDetails {
    /// As `solver.method` spells it.
    pub(super) fn method_name(&self) -> Option<String> {
        Some(serde_json::to_value(self.method?).ok()?.as_str()?.into())
    }
}

/// The inputs that say what is solved, and not how.
fn problem_inputs<'a>(
    case: &'a Case,
    mesh: &StoredMesh,
    index: &StoredIndex,
) -> Result<Recipe<'a>> {
    let of_cell = case.materials(&mesh.mesh)?.of_cell;
    Ok(Recipe::new("solve", case)
        .with("mesh", &(&mesh.manifest.content, of_cell), &["mesh"])
        .and_from("the mesh")
        .with(
            "index",
            &index.manifest.content,
            &["data", "metric", "index"],
        )
        .and_from("the index")
        .with(
            "loads",
            &(case.space(&mesh.mesh), case.loads_and_ties()),
            &LOAD_KEYS,
        ))
}

fn inputs<'a>(case: &'a Case, mesh: &StoredMesh, index: &StoredIndex) -> Result<Recipe<'a>> {
    let q_keys = [
        "loading.undamaged",
        "loading.rate",
        "model.undamaged",
        "solver.steps",
    ];
    let (loading, materials) = (&case.settings.loading, case.materials(&mesh.mesh)?.list);
    let uses = Vec::from_iter(
        materials
            .iter()
            .map(|material| (material.spec.data.young, material.spec.data.axes)),
    );
    let has_uses = uses
        .iter()
        .any(|(young, axes)| young.is_some() || axes.is_some());
    let states = Vec::from_iter(materials.iter().map(|material| material.spec.initial));
    let has_states = states.iter().any(|own| *own != InitialSpec::default());
    Ok(problem_inputs(case, mesh, index)?
        .with_optional(
            "kinematics",
            case.is_finite().then_some("finite"),
            &["kinematics"],
        )
        .with_optional(
            "initial",
            has_states.then_some(states),
            &["initial", "regions"],
        )
        .with_optional("duration", loading.duration, &["loading.duration"])
        .with_optional(
            "use of the data",
            has_uses.then_some(uses),
            &["data.young", "data.axes"],
        )
        .rerun_on(
            "integration",
            &(case.settings.integration, case.assumes_strains()),
        )
        .rerun_on("rate", &loading.rate)
        .rerun_on("data", &index.manifest.inputs.key())
        .rerun_on_release()
        .with("solver", &case.settings.solver, &["solver"])
        .with("q conditions", &case.q_conditions(&mesh.mesh)?, &q_keys)
        .with_optional("kept steps", case.kept_steps(), &["export"])
        .naming(case.settings.mesh.file.as_slice())
        .naming(&index.files))
}

/// Solves the case from the data alone, into `solution/`. It never runs a model or reads a
/// reference run. An interrupted solve resumes.
pub fn solve(case: &Case, options: &Options, observer: &dyn Observer) -> Result<()> {
    let out = options.out.as_path();
    let _lock = run_folder::enter(case, out, observer)?;
    let mesh = StoredMesh::open(case, out)?;
    let index = StoredIndex::open(case, &mesh.mesh, out)?;
    let folder = out.join("solution");
    let recipe = inputs(case, &mesh, &index)?.rerun_on("record queries", &options.record_queries);
    // Learning is a stage of its own, with its own cost, so it ends before the solution's begins.
    let prepared = match recipe.current(&folder)? {
        Some(_) => None,
        None => Some(prepare(case, &mesh.mesh, &index, out, observer)?),
    };
    let manifest = recipe.ensure(&folder, observer, |draft| {
        let prepared =
            prepared.map_or_else(|| prepare(case, &mesh.mesh, &index, out, observer), Ok)?;
        fill(draft, case, mesh.mesh, prepared, options, observer)
    })?;
    for warning in manifest.details::<SolutionDetails>(&folder)?.warnings {
        observer.warn(warning);
    }
    Ok(())
}

/// The data, and what was learned from them unless the case names another method.
struct Prepared {
    materials: Vec<Material>,
    learned: Option<StoredMaterials>,
}

fn prepare(
    case: &Case,
    mesh: &Mesh,
    index: &StoredIndex,
    out: &Path,
    observer: &dyn Observer,
) -> Result<Prepared> {
    let spec = &case.settings.solver;
    let materials = Vec::from_iter(
        index
            .load()?
            .into_iter()
            .map(|data| Material::of(data, spec.q_tolerance)),
    );
    let (data, list) = (
        Vec::from_iter(materials.iter().map(Material::data)),
        case.materials(mesh)?.list,
    );
    let refusal = index
        .details
        .materials
        .iter()
        .find_map(|material| material.refusal_without_time.as_ref());
    if let Some(refusal) = refusal.filter(|_| !spec.wants_regression()) {
        return Err(Error::new(refusal));
    }
    let learned = spec
        .wants_regression()
        .then(|| StoredMaterials::ensure(case, &list, index, &data, out, observer));
    Ok(Prepared {
        learned: learned.transpose()?,
        materials,
    })
}

/// The learned materials as the part has them, with notes on them.
fn in_part(
    case: &Case,
    mesh: &Mesh,
    stored: &StoredMaterials,
) -> Result<(Learning<'static>, Vec<String>)> {
    let learned = match stored.load()? {
        Ok(learned) => learned,
        Err(why) => return Ok((Err(why), Vec::new())),
    };
    let (is_timed, mut materials, mut notes) = (case.clock()?.is_some(), Vec::new(), Vec::new());
    for (number, (own, material)) in learned
        .into_iter()
        .zip(case.materials(mesh)?.list)
        .enumerate()
    {
        notes.extend(
            own.proof()
                .map(|proof| stored.about(number, &proof.describe())),
        );
        if own.depends_on_time() && !is_timed {
            notes.push("warning: the stress depends on time, and the case gives none, so the load travels 1 in a unit of it; give `loading.duration` or `loading.rate`".into());
        }
        let own = if is_timed { own } else { own.untimed() };
        let own: Box<dyn ddmorph_material::Material> = match material.axes(case.space(mesh))? {
            Some(axes) => Box::new(Turned::new(Box::new(own), &axes)?),
            None => Box::new(own),
        };
        let own: Arc<dyn ddmorph_material::Material> =
            initial::equipped(case, &material, own)?.into();
        // In a richer continuum the length is that of χ.
        let width = material
            .spec
            .data
            .material_length
            .filter(|_| own.space().micro_size() == 0);
        let tearing = width.and_then(|width| Tearing::new(own.clone(), width));
        materials.push(tearing.map_or(own, |tearing| Arc::new(tearing)));
    }
    Ok((Ok(materials), notes))
}

fn fill(
    draft: &Draft,
    case: &Case,
    mesh: Mesh,
    Prepared { materials, learned }: Prepared,
    options: &Options,
    observer: &dyn Observer,
) -> Result<SolutionDetails> {
    budget::check_solve(case, &mesh, draft.path())?;
    let (learning, proofs) = match &learned {
        Some(stored) => in_part(case, &mesh, stored)?,
        None => (Ok(Vec::new()), Vec::new()),
    };
    let (space, loading, spec) = (
        case.space(&mesh),
        case.solver_loading(&mesh)?,
        &case.settings.solver,
    );
    let (in_cells, q_conditions) = (case.materials(&mesh)?, case.q_conditions(&mesh)?);
    let (list, of_cell) = (&in_cells.list, &in_cells.of_cell);
    let moduli = match learning.as_deref() {
        Ok(learned @ [_, ..]) => Vec::from_iter(
            learned
                .iter()
                .map(|own| (own.damage().is_none() || flows(&**own)).then(|| own.moduli())),
        ),
        _ => materials
            .iter()
            .map(|material| Some(material.data().metric()))
            .collect(),
    };
    let mut grid = case.grid(mesh, &moduli, of_cell);
    if case.is_finite() {
        grid = grid.with_finite_strain();
    }
    let mut solver =
        Solver::with_learning(&grid, &loading, &materials, of_cell, spec, || learning)?
            .with_q_conditions(q_conditions);
    if case.settings.integration.is_none() {
        solver = solver.doubting_full_integration();
    }
    let mut times = Vec::from_iter((0..=loading.steps()).map(|step| loading.time(step)));
    if let Some(clock) = case.clock()? {
        (solver, times) = (solver.with_clock(clock), clock.times(&loading));
    }
    if let Some(turned) = list
        .iter()
        .find(|material| material.spec.data.axes.is_some() && solver.method() != Method::Regression)
    {
        let refusal = Error::setting(
            "axes",
            "only regression can turn the data, and it does not run; remove this, or turn the data themselves",
        );
        return Err(case.locate(turned.blame("data", refusal)));
    }
    initial::start(case, &grid, &in_cells, &mut solver)?;
    let notes = [solver.notes(), proofs].concat();
    for note in &notes {
        observer.note("solve", note);
    }
    if options.record_queries {
        solver.record_queries();
    }
    let schedule = Schedule {
        loading: &loading,
        times,
        kept: case.kept_steps(),
    };
    run_steps(&mut solver, &grid, &schedule, space, draft, observer)?;
    if options.record_queries {
        let queries = solver.recorded_queries();
        write_array(&draft.path().join("queries.npy"), &queries)?;
    }
    Ok(SolutionDetails {
        description: Description::new(space, &case.settings.units),
        q_tolerances: materials.iter().map(Material::q_tolerance).collect(),
        method: Some(solver.method()),
        notes,
        warnings: solver.warnings(),
    })
}

/// The solution in a run's folder, which is the case's.
pub(super) struct StoredSolution {
    pub(super) folder: PathBuf,
    pub(super) manifest: Manifest,
    pub(super) details: SolutionDetails,
    /// The release that solved it.
    pub(super) version: String,
}

impl StoredSolution {
    pub(super) fn open(
        case: &Case,
        mesh: &StoredMesh,
        index: &StoredIndex,
        out: &Path,
    ) -> Result<Self> {
        let folder = out.join("solution");
        let manifest = Manifest::read(&folder)?;
        if release_0_1::wrote(&folder, &manifest)? {
            let problem = problem_inputs(case, mesh, index)?;
            release_0_1::check_solution(problem, case, &folder, &manifest)?;
        } else {
            inputs(case, mesh, index)?.check(&folder, &manifest)?;
        }
        let origin: Origin = manifest.details(&folder)?;
        Ok(Self {
            details: manifest.details(&folder)?,
            version: origin.version.unwrap_or("0.1.0".into()),
            folder,
            manifest,
        })
    }
}
