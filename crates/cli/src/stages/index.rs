use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use ddmorph_data::{Dataset, import};
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_mesh::Mesh;
use ddmorph_phase::{Metric, Space, Supplement, Supplements};
use ddmorph_search::{IndexSpec, States};
use ddmorph_store::{Manifest, hash_file, read_array, write_array};
use serde::{Deserialize, Serialize};

use super::reference::{Reference, refuse_failure};
use super::synth::suppliers;
use super::{Description, ensure, release_inputs};
use crate::arguments::CaseArguments;
use crate::case::{Case, DataSpec, Material};

/// Gathers a case's dataset into OUT/index, whitens it by the metric and indexes it.
///
/// The data are a sample of the material points of OUT/reference, or come from outside files:
/// Parquet, npy, npz, xlsx, delimited text or a ddfenics database.
#[derive(Parser)]
#[command(
    name = "ddmorph-index",
    version,
    after_help = "Examples:\n  ddmorph-index pipelines/v-notch.toml --sample 0.13 --index hnsw\n  ddmorph-index pipelines/tensile.toml --data curve.csv"
)]
pub struct Index {
    #[command(flatten)]
    arguments: CaseArguments,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct IndexDetails {
    #[serde(flatten)]
    pub(crate) description: Description,
    pub(super) index: IndexSpec,
    pub(crate) materials: Vec<IndexedMaterial>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct IndexedMaterial {
    pub(super) region: Option<String>,
    /// Within the index's folder.
    folder: PathBuf,
    pub(crate) states: usize,
    pub(crate) paths: usize,
}

impl IndexDetails {
    /// Each material's index and metric, from a folder that is whole and fits the case.
    pub(super) fn open(
        folder: &Path,
        case: &Case,
        mesh: &Mesh,
    ) -> Result<Vec<(ddmorph_search::Index, Metric)>> {
        let details: Self = Manifest::read_verified(folder)?.details(folder)?;
        let regions = case
            .materials(mesh)?
            .list
            .into_iter()
            .map(|material| material.region);
        if details.description.space != case.space(mesh)
            || !regions.eq(details
                .materials
                .iter()
                .map(|material| material.region.clone()))
        {
            return Err(Error::in_file(
                folder,
                "this index is for another continuum or other regions; run ddmorph-index again",
            ));
        }
        let open = |material: &IndexedMaterial| {
            let folder = folder.join(&material.folder);
            let metric = Metric::from_stiffness(
                details.description.space,
                &read_array(&folder.join("metric.npy"))?,
            )?;
            Ok((
                ddmorph_search::Index::open(&folder, &details.index)?,
                metric,
            ))
        };
        details.materials.iter().map(open).collect()
    }

    /// Each material's optional columns, from a folder that [`IndexDetails::open`] has checked.
    pub(super) fn supplements(folder: &Path) -> Result<Vec<Supplements>> {
        let details: Self = Manifest::read(folder)?.details(folder)?;
        let read = |material: &IndexedMaterial| {
            let mut supplements = Supplements::default();
            for supplement in Supplement::ALL {
                let path = supplement_file(&folder.join(&material.folder), supplement);
                if path.exists() {
                    let column: ndarray::Array1<f32> = read_array(&path)?;
                    supplements.set(supplement, column.to_vec());
                }
            }
            Ok(supplements)
        };
        details.materials.iter().map(read).collect()
    }
}

/// A reference run, its folder, and which of its materials to sample.
type Run<'a> = (Reference<'a>, PathBuf, usize);

impl crate::Tool for Index {
    fn run(self) -> Result<()> {
        let (case, out) = self.arguments.open()?;
        let (mesh, _) = super::load_mesh(&case, &out)?;
        let (space, materials) = (case.space(&mesh), case.materials(&mesh)?);
        let suppliers = suppliers(&case, &materials, &out)?;
        let mut inputs = release_inputs()
            .with("space", &space)
            .with("units", &case.settings.units)
            .with("index", &case.settings.index);
        let mut runs_of_material = Vec::new();
        for (number, material) in materials.list.iter().enumerate() {
            let data = &material.spec.data;
            let supplied = suppliers
                .iter()
                .filter(|supplier| supplier.material == number);
            let mut runs = supplied
                .map(|supplier| {
                    Ok((
                        Reference::required(&supplier.case, &supplier.mesh)?,
                        supplier.folder.clone(),
                        0,
                    ))
                })
                .collect::<Result<Vec<Run>>>()?;
            if data.is_own_run() {
                let missing = Error::new(
                    "there are no data: give a [model] for every material, `files` in [data], or DATA=file",
                );
                runs.push((
                    Reference::of(&case, &mesh)?
                        .ok_or_else(|| case.locate(material.blame("data", missing)))?,
                    out.join("reference"),
                    number,
                ));
            }
            let content = |(reference, folder, _): &Run| {
                let manifest = reference.find(folder, false)?;
                refuse_failure(folder, &manifest, data.partial)
                    .map(|()| (manifest.inputs, manifest.outputs))
            };
            let contents = (
                runs.iter().map(content).collect::<Result<Vec<_>>>()?,
                data.files
                    .iter()
                    .map(|file| hash_file(file))
                    .collect::<Result<Vec<_>>>()?,
            );
            let metric = material
                .metric(space)?
                .map(|metric| metric.stiffness().iter().copied().collect::<Vec<_>>());
            inputs = inputs.with(
                &format!("material {}", number + 1),
                &(&material.region, data, contents, metric),
            );
            runs_of_material.push(runs);
        }
        ensure(&out.join("index"), "index", inputs, |draft| {
            let index = |(number, (material, runs)): (usize, (&Material, &Vec<Run>))| {
                let dataset =
                    gather(&case, &material.spec.data, runs, space).map_err(|error| match error
                        .key()
                    {
                        [] => error,
                        _ => case.locate(material.blame("data", error)),
                    })?;
                let folder = PathBuf::from(if materials.list.len() > 1 {
                    format!("material-{}", number + 1)
                } else {
                    String::new()
                });
                let indexed = IndexedMaterial {
                    region: material.region.clone(),
                    folder,
                    states: dataset.rows(),
                    paths: dataset.paths().count(),
                };
                crate::say(format!(
                    "index: {} states on {} path(s)",
                    indexed.states, indexed.paths
                ));
                build(
                    dataset,
                    &case,
                    material,
                    &draft.path().join(&indexed.folder),
                )
                .map(|()| indexed)
            };
            let materials = materials
                .list
                .iter()
                .zip(&runs_of_material)
                .enumerate()
                .map(index)
                .collect::<Result<_>>()?;
            Ok(IndexDetails {
                description: Description::new(space, &case.settings.units),
                index: case.settings.index.clone(),
                materials,
            })
        })
        .map(drop)
    }
}

fn gather(case: &Case, data: &DataSpec, runs: &[Run], space: Space) -> Result<Dataset> {
    let mut dataset = Dataset::empty(space);
    for (reference, folder, material) in runs {
        dataset.append(reference.sample(folder, *material, &data.sample(), space)?);
    }
    if !data.files.is_empty() {
        let (imported, reports) =
            import(&data.files, Some(space), &data.import, &case.settings.units)?;
        for report in reports {
            crate::say(format!(
                "index: read {} rows from {} ({})",
                report.rows,
                report.file.display(),
                report.format
            ));
            report
                .notes
                .iter()
                .for_each(|note| crate::say(format!("index: {}: {note}", report.file.display())));
        }
        dataset.append(imported.sampled(&data.sample()));
    }
    if !data.history {
        dataset.forget_order();
    }
    dataset
        .add_copies(&data.copies)
        .map_err(|error| error.under("copies"))?;
    data.noise
        .iter()
        .for_each(|noise| dataset.add_noise(noise, data.seed));
    dataset.ensure_zero_state();
    Ok(dataset)
}

fn build(dataset: Dataset, case: &Case, material: &Material, folder: &Path) -> Result<()> {
    let space = dataset.space();
    let metric = match material.metric(space)? {
        Some(metric) => metric,
        None => dataset.estimate_metric().in_file(
            material
                .spec
                .data
                .files
                .first()
                .unwrap_or(&case.source.path),
        )?,
    };
    fs::create_dir_all(folder).in_file(folder)?;
    dataset.write(&folder.join("dataset.parquet"))?;
    write_array(&folder.join("metric.npy"), metric.stiffness())?;
    for (supplement, column) in dataset.supplements().iter() {
        write_array(
            &supplement_file(folder, supplement),
            &ndarray::aview1(column),
        )?;
    }
    let (values, q, paths) = dataset.into_whitened(&metric);
    ddmorph_search::Index::build(
        States::new(space.state_size(), values, q, paths),
        &case.settings.index,
    )
    .save(folder)
}

fn supplement_file(folder: &Path, supplement: Supplement) -> PathBuf {
    folder.join(format!("{}.npy", supplement.name()))
}
