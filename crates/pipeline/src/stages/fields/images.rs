//! The images of a test and their forces: a laboratory's files, or a camera's view of a reference run.

use std::path::{Path, PathBuf};

use ddmorph_data::{Cloud, Target, cloud_files, pair_in_order, read_clouds, read_forces};
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_identify::{Camera, CameraSpec, Image};
use ddmorph_phase::Space;
use ddmorph_store::{Series, Table, hash_file};

use super::Test;
use crate::case::Force;
use crate::stages::recipe::Recipe;
use crate::stages::reference::Reference;
use crate::{Observer, Options};

/// Within a run's folder.
const IMAGES: &str = "images";
const IMAGED_RUN: &str = "sources/imaged";

pub(super) struct Files {
    pub(super) images: Vec<PathBuf>,
    pub(super) force: Option<PathBuf>,
    /// The reference run that the images show, if they are not measured.
    pub(super) truth: Option<PathBuf>,
}

/// The images under load, each with its name.
pub(super) struct Images {
    pub(super) named: Vec<(String, Image)>,
    /// Each quantity, and the column that it came from.
    pub(super) columns: Vec<(String, String)>,
    pub(super) notes: Vec<String>,
}

impl Files {
    pub(super) fn of(test: &Test, options: &Options, observer: &dyn Observer) -> Result<Self> {
        let fields = &test.case.settings.fields;
        let Some(camera) = &fields.camera else {
            let force = match &fields.force {
                Some(Force::File(file)) => Some(file.clone()),
                _ => None,
            };
            return Ok(Self {
                images: cloud_files(&fields.files, force.as_deref())?,
                force,
                truth: None,
            });
        };
        if !fields.files.is_empty() || fields.force.is_some() || fields.import != Default::default()
        {
            let message = "a camera makes its own images and forces; remove it, or `files`, `force` and `import`";
            return Err(test.blame(Error::setting("camera", message)));
        }
        let images = take(test, camera, options, observer)?;
        Ok(Self {
            images,
            force: None,
            truth: Some(options.out.join(IMAGED_RUN)),
        })
    }

    pub(super) fn hashes(&self) -> Result<Vec<String>> {
        let files = self.images.iter().chain(&self.force);
        files.map(|file| hash_file(file)).collect()
    }

    /// If it `is_mirrored`, y points the other way than the case says or the files suggest.
    pub(super) fn read(&self, test: &Test, is_mirrored: bool) -> Result<Images> {
        let [low, high] = test.grid.mesh().bounds();
        let target = Target {
            space: test.space,
            units: &test.case.settings.units,
            centre: std::array::from_fn(|k| (low[k] + high[k]) / 2.0),
        };
        let spec = &test
            .case
            .settings
            .fields
            .import
            .clone()
            .mirrored(is_mirrored);
        let read = read_clouds(&self.images, spec, &target).map_err(|error| match error.key() {
            [] => error,
            _ => test.blame(error.under("import")),
        });
        let (mut clouds, columns) = read?;
        let mut forces = self.forces(test, &clouds)?;
        let mut notes = Vec::new();
        if clouds.len() > 1 && clouds[0].is_still() {
            let (reference, preload) = (clouds.remove(0), forces.remove(0));
            forces.iter_mut().for_each(|force| *force -= preload);
            notes.push(format!(
                "nothing moves in {}, so it is the reference image, and forces count from its {preload}",
                reference.name
            ));
        }
        let image = |(cloud, force): (Cloud, f64)| {
            let (positions, values) = (cloud.positions, cloud.values);
            (
                cloud.name,
                Image {
                    positions,
                    values,
                    force,
                },
            )
        };
        Ok(Images {
            named: clouds.into_iter().zip(forces).map(image).collect(),
            columns,
            notes,
        })
    }

    fn forces(&self, test: &Test, clouds: &[Cloud]) -> Result<Vec<f64>> {
        let listed = |forces: Vec<f64>| {
            pair_in_order(forces, clouds).map_err(|error| test.blame(error.under("force")))
        };
        let forces = match &test.case.settings.fields.force {
            Some(Force::File(file)) => read_forces(file, clouds, &test.case.settings.units)?,
            Some(Force::One(force)) => listed(vec![*force])?,
            Some(Force::Each(forces)) => listed(forces.clone())?,
            None => Vec::from_iter(clouds.iter().map(|cloud| cloud.force.unwrap_or(f64::NAN))),
        };
        match forces.iter().position(|force| !force.is_finite()) {
            Some(image) => Err(Error::new(format!(
                "there is no force for {}, and without one zero stress balances any field; give MEASURED=file, or `force` in [fields]",
                clouds[image].name
            ))),
            None => Ok(forces),
        }
    }
}

/// Runs the specimen's model, and writes an image of each load step.
fn take(
    test: &Test,
    spec: &CameraSpec,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<PathBuf>> {
    let (out, cache) = (&options.out, &options.cache);
    let (mesh, run) = (test.grid.mesh(), out.join(IMAGED_RUN));
    let mut camera = Camera::new(mesh, spec).map_err(|error| test.blame(error.under("camera")))?;
    if test.specimen.reference_space(mesh) != test.space {
        let message = "the camera images the case's own continuum; remove this";
        return Err(test
            .specimen
            .locate(Error::setting("reference_continuum", message)));
    }
    let reference = Reference::required(test.specimen, mesh)?;
    reference.provide(&run, cache, false, observer)?;
    let recipe = Recipe::new("identify", test.case)
        .rerun_on("run", &reference.find(&run, false)?.outputs)
        .with("camera", spec, &["fields.camera"]);
    let manifest = recipe.ensure(&out.join(IMAGES), observer, |draft| {
        let (nodal, steps) = (
            Series::open(&run.join("nodal.npy"))?,
            run.join("steps.parquet"),
        );
        for (step, &force) in Table::read(&steps)?.floats("force")?.iter().enumerate() {
            let path = draft.path().join(format!("image-{}.csv", step + 1));
            write(&path, &camera.image(&nodal.step(step)?, force), test.space).in_file(&path)?;
        }
        Ok(serde_json::json!({ "images": nodal.shape()[0] }))
    })?;
    let file = |number: usize| out.join(IMAGES).join(format!("image-{number}.csv"));
    Ok((1..=manifest.outputs.len()).map(file).collect())
}

fn write(path: &Path, image: &Image, space: Space) -> csv::Result<()> {
    let (names, factors): (Vec<_>, Vec<_>) = space.field_names().into_iter().unzip();
    let axes = ["x", "y", "z"].map(String::from);
    let mut writer = csv::Writer::from_path(path)?;
    writer.write_record([&axes[..space.dimension], &names, &["force".into()]].concat())?;
    for (position, values) in image.positions.iter().zip(image.values.chunks(names.len())) {
        let entries = values
            .iter()
            .zip(&factors)
            .map(|(value, factor)| value / factor);
        let row = position[..space.dimension].iter().copied().chain(entries);
        writer.write_record(row.chain([image.force]).map(|value| format!("{value:.8e}")))?;
    }
    Ok(writer.flush()?)
}
