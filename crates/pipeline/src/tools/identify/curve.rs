//! Identifies a softening curve from the force on a specimen that cracks.

use std::io::Write;
use std::path::Path;

use ddmorph_data::MeasuredCurve;
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_fem::Discretisation;
use ddmorph_output::Sheet;
use ddmorph_softening::{Fit, MOST_TRIALS, Record, Specimen, Trial};
use ddmorph_store::{Draft, SeriesWriter, write_atomically};
use serde::{Deserialize, Serialize};

use super::curve_report::Account;
use crate::Observer;
use crate::case::Case;
use crate::observer::Task;
use crate::stages::identified::{DATASET, FOLDER, IdentifiedMaterial};
use crate::stages::recipe::Recipe;
use crate::stages::sources::file_hashes;

const STAGE: &str = "identify";
/// The keys of a case that bear on what is identified.
const KEYS: [&str; 11] = [
    "continuum",
    "units",
    "loading",
    "fix",
    "load",
    "tie",
    "probe",
    "solver",
    "model.undamaged",
    "data.poisson",
    "data.material_length",
];

#[derive(Serialize, Deserialize)]
struct Details {
    summary: Vec<String>,
    sheet: Sheet,
    material: IdentifiedMaterial,
}

pub(super) fn identify(mut case: Case, out: &Path, observer: &dyn Observer) -> Result<()> {
    let curve = case.measured_curve(None)?;
    let record = record(&curve).in_file(&case.measured[0])?;
    case.load_as_measured(&curve, record.reach())?;
    let mesh = case.build_mesh()?;
    let (space, loading) = (case.space(&mesh), case.solver_loading(&mesh)?);
    space
        .validate()
        .map_err(|error| case.locate(error.under("continuum")))?;
    let [poisson, material_length] = declarations(&case).map_err(|error| case.locate(error))?;
    let recipe = Recipe::new(STAGE, &case)
        .rerun_on_release()
        .with("mesh", &mesh, &["mesh"])
        .with("settings", &case.values_under(&KEYS), &KEYS)
        .rerun_on("measured", &file_hashes(&case.measured)?)
        .naming(&case.measured);
    let q_conditions = case.q_conditions(&mesh)?;
    let grid = Discretisation::new(mesh);
    let specimen = Specimen {
        grid: &grid,
        loading: &loading,
        space,
        solver: &case.settings.solver,
        q_conditions,
        poisson,
        material_length,
    };
    let folder = out.join(FOLDER);
    let manifest = recipe.ensure(&folder, observer, |draft| {
        let trials = search(&specimen, &record, draft, observer)?;
        let fit = Fit {
            record: &record,
            trials: &trials,
        };
        write(&case, &specimen, &fit, &curve, draft.path())
    })?;
    for line in manifest.details::<Details>(&folder)?.summary {
        observer.note(STAGE, line);
    }
    let (page, dataset) = (folder.join("report.html"), folder.join(DATASET));
    observer.note(
        STAGE,
        format!(
            "open {}; predict with DATA={}",
            page.display(),
            dataset.display()
        ),
    );
    Ok(())
}

fn record(curve: &MeasuredCurve) -> Result<Record> {
    let row = |&[reading, force]: &[f64; 2]| {
        let [least, greatest] = curve.band_at(reading).unwrap_or([force; 2]);
        [reading, force, least, greatest]
    };
    Record::new(&Vec::from_iter(curve.points.iter().map(row)))
}

/// Poisson's ratio and the material's length.
fn declarations(case: &Case) -> Result<[f64; 2]> {
    if !case.settings.regions.is_empty() {
        return Err(Error::setting(
            "regions",
            "one curve identifies one material; remove the regions' own tables",
        ));
    }
    let declared = case.settings.data.declarations();
    declared.validate().map_err(|error| error.under("data"))?;
    let require = |key: &str, value: Option<f64>, meaning: &str| {
        let message = format!("a force curve does not show {meaning}; give `data.{key}`");
        value.ok_or_else(|| Error::setting(key, message).under("data"))
    };
    Ok([
        require("poisson", declared.poisson, "Poisson's ratio")?,
        require(
            "material_length",
            declared.material_length,
            "the width of a crack's band",
        )?,
    ])
}

/// Each trial is a checkpoint.
fn search(
    specimen: &Specimen,
    record: &Record,
    draft: &Draft,
    observer: &dyn Observer,
) -> Result<Vec<Trial>> {
    let (mut journal, checkpoint) = SeriesWriter::open(draft, &[])?;
    let saved = checkpoint.map(|saved| postcard::from_bytes(&saved.state));
    let mut trials: Vec<Trial> = saved.transpose().map_err(Error::new)?.unwrap_or_default();
    if !trials.is_empty() {
        observer.note(STAGE, format!("resuming after trial {}", trials.len()));
    }
    while let Some(table) = (Fit {
        record,
        trials: &trials,
    })
    .next(specimen)?
    {
        let name = format!("trial {} of at most {MOST_TRIALS}", trials.len() + 1);
        let task = Task::new(observer, STAGE, specimen.loading.steps());
        let trial = specimen.try_table(table, record.reach(), |step| task.advance(step, &name))?;
        task.note(format!(
            "{name}: E = {:.4e}, strength {:.4e} and fracture energy {:.4e} miss the force by {:.1}% of its peak",
            trial.table.young(),
            trial.table.strength(),
            trial.table.fracture_energy(),
            100.0 * trial.gap(record)
        ));
        trials.push(trial);
        journal.checkpoint(|| postcard::to_stdvec(&trials).expect("vectors can be serialised"))?;
    }
    Ok(trials)
}

fn write(
    case: &Case,
    specimen: &Specimen,
    fit: &Fit,
    curve: &MeasuredCurve,
    folder: &Path,
) -> Result<Details> {
    let finding = fit.finding();
    let material = specimen.material(&finding.trial.table)?;
    material
        .dataset(specimen.space)?
        .write(&folder.join(DATASET))?;
    let account = Account {
        case,
        record: fit.record,
        finding: &finding,
        assumptions: material.assumptions(specimen.space),
        poisson: specimen.poisson,
        notes: &curve.notes,
    };
    for (name, text) in [
        ("softening.csv", account.table()),
        ("fit.csv", account.fit()),
    ] {
        write_atomically(&folder.join(name), |file| file.write_all(text.as_bytes()))?;
    }
    Ok(Details {
        summary: account.summary(),
        sheet: account.write_page(folder)?,
        material: IdentifiedMaterial {
            brittle: material,
            space: specimen.space,
            units: case.settings.units.clone(),
        },
    })
}
