use std::path::Path;
use std::time::Instant;

use clap::Parser;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::Discretisation;
use ddmorph_output::{Report, Results, Run, StageCost, Steps, UnitNames, write_vtk};
use ddmorph_phase::Metric;
use ddmorph_search::Index;
use ddmorph_store::{Inputs, Manifest, hash_file};
use serde::{Deserialize, Serialize};

use super::reference::{Reference, ReferenceDetails};
use super::solve::SolutionDetails;
use super::{Description, IndexDetails, ensure, release_inputs};
use crate::arguments::CaseArguments;
use crate::case::Case;

/// The files that lie beside the stages' folders.
const LOOSE_FILES: [&str; 2] = ["steps.csv", "report.html"];
const CLOUD_STATES: usize = 2000;

/// Compares OUT/solution with the reference, and writes what people look at.
///
/// That is OUT/steps.csv, OUT/report.html, the report's figures in OUT/plots, and in OUT/vtk a .pvd
/// series for each of the mechanical, material and reference states and the errors.
#[derive(Parser)]
#[command(
    name = "ddmorph-export",
    version,
    after_help = "Example:\n  ddmorph-export pipelines/v-notch.toml --set export.every=10"
)]
pub struct Export {
    #[command(flatten)]
    arguments: CaseArguments,
}

#[derive(Serialize, Deserialize)]
struct PlotDetails {
    /// The hashes of the loose files.
    beside: Vec<Option<String>>,
    summary: String,
}

impl crate::Tool for Export {
    fn run(self) -> Result<()> {
        let started = Instant::now();
        let (case, out) = self.arguments.open()?;
        let (mesh, mesh_manifest) = super::load_mesh(&case, &out)?;
        let (space, materials, reference) = (
            case.space(&mesh),
            case.materials(&mesh)?,
            Reference::of(&case, &mesh)?,
        );
        let (solution, reference_folder) = (out.join("solution"), out.join("reference"));
        let (solved, indexed) = (
            Manifest::read(&solution)?,
            Manifest::read(&out.join("index"))?,
        );
        let expected = Inputs::new()
            .with("mesh", &(&mesh_manifest.content, &materials.of_cell))
            .with("index", &indexed.content)
            .with("loads", &(space, &case.loads));
        if !solved.inputs.includes(&expected) {
            return Err(Error::in_file(
                &solution,
                "this is the solution for another mesh, index or loading; run ddmorph-solve again",
            ));
        }
        let synthesised = reference
            .as_ref()
            .map(|reference| reference.find(&reference_folder, false))
            .transpose()?;
        let inputs = release_inputs().with("solution", &solved.content).with(
            "reference",
            &synthesised.as_ref().map(|run| (&run.inputs, &run.outputs)),
        );
        let vtk_inputs = inputs.clone().with("export", &case.settings.export);
        let plot_inputs = inputs.with("case", &(case.title(), case.source.listing()));
        let loose_hashes = || {
            LOOSE_FILES
                .map(|name| hash_file(&out.join(name)).ok())
                .to_vec()
        };
        let plots = Manifest::current(&out.join("plots"), &plot_inputs)?
            .and_then(|manifest| manifest.details::<PlotDetails>(&out).ok());
        let plots = plots.filter(|details| details.beside == loose_hashes());
        if let Some(details) = &plots
            && Manifest::current(&out.join("vtk"), &vtk_inputs)?.is_some()
        {
            crate::say(format!(
                "export: {} is up to date\n{}",
                out.display(),
                details.summary
            ));
            return Ok(());
        }

        Manifest::read_verified(&solution)?;
        let open_reference = |reference: Reference| {
            reference
                .find(&reference_folder, true)
                .and_then(|_| Run::reference(&reference_folder, case.reference_space(&mesh)))
        };
        let reference = reference.map(open_reference).transpose()?;
        let indexes = IndexDetails::open(&out.join("index"), &case, &mesh)?;
        let metrics = match case.models(&materials) {
            Some(models) => models
                .iter()
                .map(|model| model.moduli().metric(space))
                .collect::<Result<Vec<_>>>()?,
            None => indexes.iter().map(|(_, metric)| metric.clone()).collect(),
        };
        let units = unit_names(&case, case.solver_loading(&mesh)?.is_displacement_driven());
        let grid = Discretisation::new(mesh);
        let results = Results::open(
            &solution,
            reference,
            &grid,
            &materials
                .of_cell
                .iter()
                .map(|&material| &metrics[material])
                .collect::<Vec<_>>(),
            units,
        )?;
        let every = case.settings.export.every.map(usize::from);
        ensure(&out.join("vtk"), "export", vtk_inputs, |draft| {
            write_vtk(&results, every, draft.path())
                .map(|()| Description::new(space, &case.settings.units))
        })?;
        if plots.is_none() {
            let draft = ddmorph_store::Draft::begin(&out.join("plots"), "export", plot_inputs)?;
            let steps = Steps::measure(&results)?;
            steps.write(&out.join(LOOSE_FILES[0]))?;
            let mut costs = costs(
                [
                    Some(mesh_manifest),
                    synthesised,
                    Some(indexed),
                    Some(solved.clone()),
                ],
                &out,
            );
            costs.push(StageCost {
                stage: "export".into(),
                seconds: started.elapsed().as_secs_f64(),
                peak_memory_mb: ddmorph_store::peak_memory_mb(),
            });
            let warnings = solved.details::<SolutionDetails>(&solution)?.warnings;
            let (title, settings, data) = (&case.title(), &case.source.listing(), &cloud(&indexes));
            Report {
                title,
                results: &results,
                steps: &steps,
                data,
                warnings: &warnings,
                settings,
                costs: &costs,
            }
            .write(&out.join(LOOSE_FILES[1]), draft.path())?;
            let summary = summary(&steps, &out);
            crate::say(&summary);
            draft.commit(&PlotDetails {
                beside: loose_hashes(),
                summary,
            })?;
        }
        Ok(())
    }
}

fn unit_names(case: &Case, is_displacement_driven: bool) -> UnitNames {
    let names = crate::inspect::unit_names(&case.settings.units);
    if is_displacement_driven {
        names
    } else {
        UnitNames {
            load: "1".into(),
            ..names
        }
    }
}

fn costs(manifests: [Option<Manifest>; 4], out: &Path) -> Vec<StageCost> {
    let cost = |manifest: Manifest| match manifest.details(out) {
        Ok(ReferenceDetails {
            run_seconds: Some(seconds),
            run_peak_memory_mb,
            ..
        }) => StageCost {
            stage: manifest.stage,
            seconds,
            peak_memory_mb: run_peak_memory_mb,
        },
        _ => StageCost {
            stage: manifest.stage,
            seconds: manifest.seconds,
            peak_memory_mb: manifest.peak_memory_mb,
        },
    };
    manifests.into_iter().flatten().map(cost).collect()
}

/// A sample of the data, in the case's units.
fn cloud(indexes: &[(Index, Metric)]) -> Vec<f64> {
    let mut cloud = Vec::new();
    for (index, metric) in indexes {
        let (rows, count) = (index.states().rows(), CLOUD_STATES / indexes.len());
        // Steps of the golden ratio share no rhythm with the length of the paths.
        for row in (0..count.min(rows)).map(|k| {
            if rows <= count {
                k
            } else {
                ((k as f64 * 0.618_033_988_75).fract() * rows as f64) as usize
            }
        }) {
            let whitened: Vec<f64> = index
                .states()
                .state(row)
                .iter()
                .map(|&value| value.into())
                .collect();
            let mut state = whitened.clone();
            metric.unwhiten(&whitened, &mut state);
            cloud.extend(state);
        }
    }
    cloud
}

fn summary(steps: &Steps, out: &Path) -> String {
    let last = |name| 100.0 * steps.column(name).last().copied().unwrap_or(f64::NAN);
    let comparison = steps.force_gap().map(|gap| {
        format!(
            ", error {:.2}%, error in q {:.2}%; worst force gap {:.2}% of the peak",
            last("error"),
            last("q_error"),
            100.0 * gap
        )
    });
    format!(
        "export: at the last step, distance {:.2}%{}\nexport: open {}",
        last("distance"),
        comparison.unwrap_or_default(),
        out.join(LOOSE_FILES[1]).display()
    )
}
