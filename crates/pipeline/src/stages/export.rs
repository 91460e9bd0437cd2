use std::path::Path;
use std::time::Instant;

use ddmorph_diagnostics::Result;
use ddmorph_fem::Discretisation;
use ddmorph_learn::Data;
use ddmorph_output::{Report, Results, Run, StageCost, Steps, Summary, UnitNames, write_vtk};
use ddmorph_phase::Metric;
use ddmorph_solver::Method;
use ddmorph_store::{Manifest, hash_file};
use serde::{Deserialize, Serialize};

use super::description::Description;
use super::index::StoredIndex;
use super::learn::StoredMaterials;
use super::mesh::StoredMesh;
use super::outcome::Outcome;
use super::provenance::Stages;
use super::recipe::Recipe;
use super::reference::Reference;
use super::run_folder::{self, LOOSE_FILES, REPORT, STEPS};
use super::solve::StoredSolution;
use super::sources::file_hashes;
use super::{fields, identified};
use crate::case::Case;
use crate::{Observer, Options};

const CLOUD_STATES: usize = 2000;
/// Steps of this size through the rows share no rhythm with the length of the paths.
const GOLDEN_RATIO: f64 = 0.618_033_988_75;

#[derive(Serialize, Deserialize)]
struct PlotDetails {
    /// The hashes of the loose files.
    beside: Vec<Option<String>>,
    method: Option<String>,
    summary: Vec<String>,
}

/// What both the VTK files and the report are made from.
fn inputs<'a>(case: &'a Case, stages: &Stages) -> Recipe<'a> {
    let reference = stages.reference.as_ref();
    Recipe::new("export", case)
        .rerun_on_release()
        .rerun_on("solution", &stages.solution.manifest.content)
        .rerun_on(
            "reference",
            &reference.map(|run| (&run.inputs, &run.outputs)),
        )
        .naming(case.settings.mesh.file.as_slice())
        .naming(&stages.index.files)
}

fn vtk_inputs<'a>(case: &'a Case, stages: &Stages) -> Recipe<'a> {
    inputs(case, stages).with("export", &case.settings.export, &["export"])
}

fn report_inputs<'a>(case: &'a Case, stages: &Stages) -> Result<Recipe<'a>> {
    let mut recipe = inputs(case, stages).rerun_on("case", &(case.title(), case.listing()));
    if !case.measured.is_empty() {
        let names = Vec::from_iter(case.measured.iter().map(|file| file.display().to_string()));
        recipe = recipe.rerun_on("measured", &(names, file_hashes(&case.measured)?));
    }
    Ok(recipe.naming(&case.measured))
}

/// Compares the solution with the reference, and writes `steps.csv`, `report.html`, `plots/` and `vtk/`.
pub fn export(case: &Case, options: &Options, observer: &dyn Observer) -> Result<Outcome> {
    let (started, out) = (Instant::now(), options.out.as_path());
    let _lock = run_folder::enter(case, out, observer)?;
    let mesh = StoredMesh::open(case, out)?;
    let stages = open_stages(case, &mesh, out)?;
    for warning in stages.warnings_of_identification() {
        observer.warn(warning);
    }
    let export = Exporting {
        case,
        out,
        observer,
        stages,
        started,
    };
    let vtk = vtk_inputs(case, &export.stages).current(&out.join("vtk"))?;
    let report = match export.current_report()? {
        Some(report) if vtk.is_some() => {
            observer.note("export", format!("{} is up to date", out.display()));
            report
        }
        report => export.write(report)?,
    };
    for line in report.summary {
        observer.note("export", line);
    }
    observer.note(
        "export",
        format!("open {}", out.join(REPORT.name).display()),
    );
    Outcome::read(out)
}

fn open_stages<'a>(case: &Case, mesh: &'a StoredMesh, out: &Path) -> Result<Stages<'a>> {
    let reference = match Reference::of(case, &mesh.mesh)? {
        Some(reference) if case.compares() => Some(reference.find(&out.join("reference"), false)?),
        _ => None,
    };
    let index = StoredIndex::open(case, &mesh.mesh, out)?;
    let solution = StoredSolution::open(case, mesh, &index, out)?;
    let identification = match fields::sheet(case, out)? {
        Some(own) => Some((own, out.join(identified::FOLDER))),
        None => identified::sheet_beside(&case.data_files()),
    };
    let learned = match solution.details.method {
        Some(Method::Regression) => {
            StoredMaterials::current(case, &case.materials(&mesh.mesh)?.list, &index, out)?
        }
        _ => None,
    };
    Ok(Stages {
        learned,
        mesh,
        reference,
        identification,
        index,
        solution,
    })
}

struct Exporting<'a> {
    case: &'a Case,
    out: &'a Path,
    stages: Stages<'a>,
    started: Instant,
    observer: &'a dyn Observer,
}

impl Exporting<'_> {
    fn loose_hashes(&self) -> Vec<Option<String>> {
        Vec::from(LOOSE_FILES.map(|file| hash_file(&self.out.join(file.name)).ok()))
    }

    /// None if the plots or the loose files must be written.
    fn current_report(&self) -> Result<Option<PlotDetails>> {
        let folder = self.out.join("plots");
        let manifest = report_inputs(self.case, &self.stages)?.current(&folder)?;
        let details = manifest.and_then(|manifest| manifest.details::<PlotDetails>(&folder).ok());
        Ok(details.filter(|details| details.beside == self.loose_hashes()))
    }

    /// Writes the VTK files unless they are current, and the report unless one is given.
    fn write(&self, current_report: Option<PlotDetails>) -> Result<PlotDetails> {
        let (case, mesh) = (self.case, &self.stages.mesh.mesh);
        let (solution, index) = (&self.stages.solution.folder, &self.stages.index);
        Manifest::read_verified(solution)?;
        let data = index.load()?;
        let metrics = self.metrics(&data)?;
        let of_cell = case.materials(mesh)?.of_cell;
        let metric_of_cell = Vec::from_iter(of_cell.iter().map(|&material| &metrics[material]));
        let loading = case.solver_loading(mesh)?;
        let units = unit_names(case, loading.is_displacement_driven());
        let grid = Discretisation::new(mesh.clone());
        let results = Results::open(solution, self.reference()?, &grid, &metric_of_cell, units)?
            .with_derived_q(index.details.is_q_derived())
            .with_q_meaning(self.stages.q_meaning(case)?)
            .with_finite_strain(case.is_finite())
            .with_probes(case.probes(mesh, &loading)?)
            .with_measurement(case.measurement(mesh, &loading)?);
        vtk_inputs(case, &self.stages).ensure(&self.out.join("vtk"), self.observer, |draft| {
            let every = case.settings.export.every.map(usize::from);
            write_vtk(&results, every, draft.path())?;
            Ok(Description::new(case.space(mesh), &case.settings.units))
        })?;
        match current_report {
            Some(report) => Ok(report),
            None => self.write_report(&results, &cloud(&data)),
        }
    }

    fn reference(&self) -> Result<Option<Run>> {
        if self.stages.reference.is_none() {
            return Ok(None);
        }
        let folder = self.out.join("reference");
        Manifest::read_verified(&folder)?;
        Run::reference(&folder, self.case.reference_space(&self.stages.mesh.mesh)).map(Some)
    }

    /// Each material's metric for the measures: its model's undamaged one, or else its index's.
    fn metrics(&self, data: &[Data]) -> Result<Vec<Metric>> {
        let mesh = &self.stages.mesh.mesh;
        let space = self.case.space(mesh);
        match self.case.models(&self.case.materials(mesh)?) {
            Some(models) => models
                .iter()
                .map(|model| model.moduli().metric(space))
                .collect(),
            None => Ok(data.iter().map(|data| data.metric().clone()).collect()),
        }
    }

    fn write_report(&self, results: &Results, data: &[f64]) -> Result<PlotDetails> {
        let recipe = report_inputs(self.case, &self.stages)?;
        let draft = recipe.begin(&self.out.join("plots"))?;
        let steps = Steps::measure(results)?;
        steps.write(&self.out.join(STEPS.name))?;
        let mut provenance = self.stages.provenance(self.case)?;
        let mut warnings = self.stages.warnings();
        if let Some(lattice) = &self.case.lattice {
            let (mesh, reference) = (&self.stages.mesh.mesh, self.out.join("reference"));
            let (section, doubts) = super::lattice::describe(
                self.case,
                lattice,
                mesh,
                &reference,
                draft.path(),
                self.observer,
            )?;
            provenance.add_section(section);
            doubts.iter().for_each(|doubt| self.observer.warn(doubt));
            warnings.extend(doubts);
        }
        let mut costs = self.stages.costs(self.out)?;
        costs.push(StageCost {
            stage: "export".into(),
            seconds: self.started.elapsed().as_secs_f64(),
            peak_memory_mb: ddmorph_store::peak_memory_mb(),
        });
        let report = Report {
            title: &self.case.title(),
            results,
            steps: &steps,
            data,
            warnings: &warnings,
            settings: &self.case.listing(),
            costs: &costs,
        };
        report.write_with(&provenance, &self.out.join(REPORT.name), draft.path())?;
        let summary = Summary::new(results, &steps)?;
        let details = PlotDetails {
            beside: self.loose_hashes(),
            method: self.stages.solution.details.method_name(),
            summary: [&summary.lines(), summary.against_measurement()].concat(),
        };
        recipe.commit(draft, &details)?;
        Ok(details)
    }
}

fn unit_names(case: &Case, is_displacement_driven: bool) -> UnitNames {
    let names = crate::plots::unit_names(&case.settings.units);
    if is_displacement_driven {
        names
    } else {
        UnitNames {
            load: "1".into(),
            ..names
        }
    }
}

/// A sample of the data, in the case's units.
fn cloud(materials: &[Data]) -> Vec<f64> {
    let (mut cloud, count) = (Vec::new(), CLOUD_STATES / materials.len());
    for data in materials {
        let (index, metric) = (data.index(), data.metric());
        let rows = index.states().rows();
        for number in 0..count.min(rows) {
            let row = if rows <= count {
                number
            } else {
                ((number as f64 * GOLDEN_RATIO).fract() * rows as f64) as usize
            };
            let whitened = index.states().state(row).iter();
            let whitened = Vec::from_iter(whitened.map(|&value| f64::from(value)));
            let mut state = whitened.clone();
            metric.unwhiten(&whitened, &mut state);
            cloud.extend(state);
        }
    }
    cloud
}
