//! Identification from displacement fields and the load cell's force.

mod images;
mod mirror;
mod outcome;
mod pictures;

use std::path::Path;

use ddmorph_data::Dataset;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::Discretisation;
use ddmorph_identify::{Frame, Identification, Response, Specimen, Viewer};
use ddmorph_output::Sheet;
use ddmorph_phase::{Space, Supplement};
use ddmorph_store::{Manifest, Series, write_array};
use ndarray::{Array2, Array3};
use serde::{Deserialize, Serialize};

use super::identified::{DATASET, FOLDER};
use crate::case::Case;
use crate::stages::description::Description;
use crate::stages::recipe::{Origin, Recipe};
use crate::{Observer, Options};
use images::{Files, Images};
use outcome::{Figures, Outcome, Seen};

#[derive(Serialize, Deserialize)]
struct Details {
    #[serde(flatten)]
    description: Description,
    #[serde(flatten)]
    figures: Figures,
    sheet: Sheet,
}

/// The specimen that was imaged.
struct Test<'a> {
    /// It has the `[fields]`.
    case: &'a Case,
    /// It has the mesh and the grips.
    specimen: &'a Case,
    grid: Discretisation,
    space: Space,
}

/// Makes OUT/identified hold the data of the case's `[fields]`.
pub(crate) fn provide(case: &Case, options: &Options, observer: &dyn Observer) -> Result<()> {
    let other = case.settings.fields.specimen.as_ref();
    let other = other
        .map(|path| Case::overridden(path, Vec::new()))
        .transpose()?;
    let test = Test::new(case, other.as_ref().unwrap_or(case))?;
    let files = Files::of(&test, options, observer)?;
    let folder = options.out.join(FOLDER);
    let recipe = test.inputs(&files)?;
    let manifest = recipe.ensure(&folder, observer, |draft| {
        test.identify(&files, draft.path(), observer)
    })?;
    let sheet = manifest.details::<Details>(&folder)?.sheet;
    observer.note("identify", sheet.verdict.to_string());
    for (name, value) in sheet.facts.iter().chain(&sheet.measures) {
        observer.detail(format!("{name}: {value}"));
    }
    for note in &sheet.notes {
        observer.note("identify", note);
    }
    for warning in &sheet.warnings {
        observer.warn(warning);
    }
    observer.note(
        "identify",
        format!("open {}", folder.join("report.html").display()),
    );
    Ok(())
}

/// The account of the identification that gives the case its data, if one does.
pub(crate) fn sheet(case: &Case, out: &Path) -> Result<Option<Sheet>> {
    if !case.settings.data.is_identified {
        return Ok(None);
    }
    let folder = out.join(FOLDER);
    let manifest = Manifest::read(&folder)?;
    let mut settings = manifest.details::<Origin>(&folder)?.settings;
    settings.retain(|key, _| crate::case::is_under(key, &["fields"]));
    if settings != case.values_under(&["fields"]) {
        let message = "this was made from other [fields]; run ddmorph-synth again";
        return Err(Error::in_file(&folder, message));
    }
    Ok(Some(manifest.details::<Details>(&folder)?.sheet))
}

impl<'a> Test<'a> {
    fn new(case: &'a Case, specimen: &'a Case) -> Result<Self> {
        let mesh = specimen.build_mesh()?;
        let test = Self {
            space: specimen.space(&mesh),
            grid: Discretisation::new(mesh),
            case,
            specimen,
        };
        if specimen.settings.units != case.settings.units {
            let message = "that case has other [units]; use the same in both";
            return Err(test.blame(Error::setting("specimen", message)));
        }
        if let Some(case) = [case, specimen]
            .iter()
            .find(|case| !case.settings.regions.is_empty())
        {
            let message = "images give the data of one material; remove the regions' own";
            return Err(case.locate(Error::setting("regions", message)));
        }
        Ok(test)
    }

    /// Points at a key of `[fields]`.
    fn blame(&self, error: Error) -> Error {
        self.case.locate(error.under("fields"))
    }

    fn undamaged(&self) -> Result<Vec<usize>> {
        Ok(self.specimen.q_conditions(self.grid.mesh())?.held_nodes)
    }

    fn inputs(&self, files: &Files) -> Result<Recipe<'a>> {
        let (case, mesh) = (self.case, self.grid.mesh());
        let specimen = (
            mesh,
            self.space,
            self.specimen.loads_and_ties(),
            self.undamaged()?,
        );
        Ok(Recipe::new("identify", case)
            .rerun_on_release()
            .rerun_on("specimen", &specimen)
            .rerun_on("title", &self.specimen.title())
            .rerun_on(
                "files",
                &(files.hashes()?, &files.images, files.truth.is_some()),
            )
            .with("units", &case.settings.units, &["units"])
            .with("fields", &case.values_under(&["fields"]), &["fields"])
            .naming(&files.images))
    }

    fn identify(&self, files: &Files, folder: &Path, observer: &dyn Observer) -> Result<Details> {
        let loading = self.specimen.solver_loading(self.grid.mesh())?;
        let specimen = Specimen::new(&self.grid, self.space, &loading)
            .map_err(|error| self.specimen.locate(error))?;
        let images = files.read(self, false)?;
        observer.note(
            "identify",
            format!("fitting {} image(s) to the mesh", images.named.len()),
        );
        let of_mirror = mirror::warning(self, &specimen, files, &images);
        let (seen, mut found) = (self.fit(&specimen, &images))
            .map_err(|error| of_mirror.as_ref().map_or(error, Error::new))?;
        // It is the cause of whatever else looks wrong.
        if let Some(warning) = of_mirror {
            found.warnings = vec![warning];
        }
        self.dataset(&found, folder)?.write(&folder.join(DATASET))?;
        let outcome = Outcome {
            test: self,
            images: &images,
            seen: &seen,
            found: &found,
            truth: files
                .truth
                .as_deref()
                .map(|run| self.true_stresses(run))
                .transpose()?,
        };
        let (figures, sheet) = outcome.write(folder)?;
        Ok(Details {
            description: Description::new(self.space, &self.case.settings.units),
            figures,
            sheet,
        })
    }

    fn fit(&self, specimen: &Specimen, images: &Images) -> Result<(Vec<Seen>, Identification)> {
        let (mut viewer, mut views) = (Viewer::new(specimen), Vec::new());
        for (name, image) in &images.named {
            let view = viewer.view(image);
            views.push(view.map_err(|error| Error::new(format!("{name}: {error}")))?);
        }
        let seen = Vec::from_iter(views.iter().map(Seen::of));
        let response = self.case.settings.fields.response;
        let found = ddmorph_identify::identify(specimen, views, response, &self.undamaged()?)?;
        Ok((seen, found))
    }

    /// They serve the report alone.
    fn true_stresses(&self, run: &Path) -> Result<Vec<Vec<f64>>> {
        let (states, size) = (
            Series::open(&run.join("states.npy"))?,
            self.space.strain_size(),
        );
        let stresses = |step: usize| {
            let states = states.step(step)?;
            let halves = states.chunks(size).skip(1).step_by(2);
            Ok(Vec::from_iter(halves.flatten().copied()))
        };
        (0..states.shape()[0]).map(stresses).collect()
    }

    /// A path for each material point. Its states and q are also written as a run's are.
    fn dataset(&self, found: &Identification, folder: &Path) -> Result<Dataset> {
        let (frames, size) = (&found.frames, self.space.strain_size());
        let (steps, points) = (frames.len(), self.grid.point_count());
        let states = Array3::from_shape_fn((steps, points, 2 * size), |(step, point, k)| {
            [&frames[step].strains, &frames[step].stresses][k / size][point * size + k % size]
                as f32
        });
        let q = |(step, point): (usize, usize)| *frames[step].q.get(point).unwrap_or(&0.0) as f32;
        let files = ["states.npy", "q.npy"].map(|name| folder.join(name));
        write_array(&files[0], &states)?;
        write_array(&files[1], &Array2::from_shape_fn((steps, points), q))?;
        let (states, q) = (Series::open(&files[0])?, Series::open(&files[1])?);
        let all = Vec::from_iter(0..points);
        let mut dataset = Dataset::from_run(&states, &q, &all, self.space, self.space)?;
        dataset.supplement(Supplement::Time, distances_travelled(frames).repeat(points));
        let along_paths = |field: fn(&Frame) -> &[f64]| {
            let path = |point| frames.iter().map(move |frame| field(frame)[point] as f32);
            Vec::from_iter((0..points).flat_map(|point| std::iter::once(0.0).chain(path(point))))
        };
        match found.response {
            Response::Elastic => {}
            Response::Plastic => dataset.derive_dissipation()?,
            Response::Softening => {
                dataset.supplement(Supplement::QLaplacian, along_paths(|at| &at.q_laplacian));
                dataset.supplement(
                    Supplement::SmoothEnergy,
                    along_paths(|at| &at.smooth_energy),
                );
            }
        }
        Ok(dataset)
    }
}

/// The test's clock, from the unloaded state on. The solver's is the same.
fn distances_travelled(frames: &[Frame]) -> Vec<f32> {
    let (mut distances, mut distance, mut last) = (vec![0.0], 0.0, 0.0);
    for frame in frames {
        distance += (frame.travel - last).abs();
        last = frame.travel;
        distances.push(distance as f32);
    }
    distances
}
