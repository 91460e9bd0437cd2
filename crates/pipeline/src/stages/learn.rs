//! The stage that learns each material from its index.

use std::fs;
use std::path::{Path, PathBuf};

use ddmorph_data::lift::Multiaxial;
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_learn::{Data, Hints, Learned, Proof};
use ddmorph_output::{Curve, Plot, Section, Stroke, UnitNames};
use ddmorph_store::Manifest;
use serde::{Deserialize, Serialize};

use super::dataset::saved_material;
use super::index::StoredIndex;
use super::mesh::StoredMesh;
use super::recipe::Recipe;
use super::run_folder;
use crate::case::{Case, Material};
use crate::{Observer, Options};

const FOLDER: &str = "material";

#[derive(Serialize, Deserialize)]
struct MaterialDetails {
    materials: Vec<Outcome>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Outcome {
    /// Within the folder.
    File(PathBuf),
    /// Why the data fit no form, as a clause.
    Refusal(String),
}

/// The materials in a run's folder, which are the case's.
pub(super) struct StoredMaterials {
    folder: PathBuf,
    pub(super) manifest: Manifest,
    outcomes: Vec<Outcome>,
}

fn inputs<'a>(case: &'a Case, materials: &[Material], index: &StoredIndex) -> Result<Recipe<'a>> {
    let hints = Vec::from_iter(
        materials
            .iter()
            .map(|material| (material.spec.data.young, material.spec.data.poisson)),
    );
    Ok(Recipe::new("learn", case)
        .rerun_on_release()
        .with(
            "index",
            &(&index.manifest.content, index.manifest.inputs.key()),
            &["data", "metric", "index"],
        )
        .with(
            "hints",
            &(hints, case.settings.solver.neighbours),
            &["data.young", "solver.neighbours"],
        ))
}

/// Learns each of the case's materials from its index, into `material/`, and gives them in the
/// order of their regions' names, with that of all other cells last. [`crate::solve`] does this itself.
pub fn learn(case: &Case, options: &Options, observer: &dyn Observer) -> Result<Vec<Learned>> {
    let out = options.out.as_path();
    let _lock = run_folder::enter(case, out, observer)?;
    let mesh = StoredMesh::open(case, out)?.mesh;
    let (index, materials) = (
        StoredIndex::open(case, &mesh, out)?,
        case.materials(&mesh)?.list,
    );
    let data = index.load()?;
    let stored = StoredMaterials::ensure(
        case,
        &materials,
        &index,
        &Vec::from_iter(&data),
        out,
        observer,
    )?;
    stored.load()?.map_err(|why| {
        Error::new(format!(
            "no material can be learned, because {why}; mend that in the data"
        ))
    })
}

impl StoredMaterials {
    pub(super) fn ensure(
        case: &Case,
        materials: &[Material],
        index: &StoredIndex,
        data: &[&Data],
        out: &Path,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let folder = out.join(FOLDER);
        let manifest = inputs(case, materials, index)?.ensure(&folder, observer, |draft| {
            let learn_one = |(number, material): (usize, &Material)| {
                let name = PathBuf::from(match materials.len() {
                    1 => "material.ddm".into(),
                    _ => format!("material-{}.ddm", number + 1),
                });
                let (spec, path) = (&material.spec.data, draft.path().join(&name));
                if let Some(saved) = saved_material(spec) {
                    fs::write(&path, fs::read(saved).in_file(saved)?).in_file(&path)?;
                    return Ok(Outcome::File(name));
                }
                let tests = index.uniaxial_tests(number)?;
                let laboratory = index.laboratory(number)?;
                let mut hints = Hints::default();
                (hints.young, hints.poisson, hints.neighbours) =
                    (spec.young, spec.poisson, case.settings.solver.neighbours);
                hints.is_lifted = index.details.materials[number].lifting.is_some();
                hints.is_ductile = hints.is_lifted && spec.multiaxial == Some(Multiaxial::Ductile);
                hints.metal = index.details.materials[number].metal.as_ref();
                hints.laboratory = laboratory.as_ref();
                hints.ductile_tests = tests.as_ref();
                let learned = ddmorph_learn::learn(data[number], &hints);
                if let Some(refusal) = &index.details.materials[number].refusal_without_time
                    && !learned.as_ref().is_ok_and(Learned::depends_on_time)
                {
                    return Err(Error::new(refusal));
                }
                match learned {
                    Ok(learned) => learned.save(&path).map(|()| Outcome::File(name)),
                    Err(why) => Ok(Outcome::Refusal(why.to_string())),
                }
            };
            Ok(MaterialDetails {
                materials: materials
                    .iter()
                    .enumerate()
                    .map(learn_one)
                    .collect::<Result<_>>()?,
            })
        })?;
        Self::of(folder, manifest)
    }

    /// None if the run has learned nothing from this index.
    pub(super) fn current(
        case: &Case,
        materials: &[Material],
        index: &StoredIndex,
        out: &Path,
    ) -> Result<Option<Self>> {
        let folder = out.join(FOLDER);
        let manifest = inputs(case, materials, index)?.current(&folder)?;
        manifest
            .map(|manifest| Self::of(folder, manifest))
            .transpose()
    }

    fn of(folder: PathBuf, manifest: Manifest) -> Result<Self> {
        let MaterialDetails { materials } = manifest.details(&folder)?;
        Ok(Self {
            folder,
            manifest,
            outcomes: materials,
        })
    }

    /// The inner error says why some material's data fit no form.
    pub(super) fn load(&self) -> Result<Result<Vec<Learned>>> {
        let mut materials = Vec::new();
        for (number, outcome) in self.outcomes.iter().enumerate() {
            match outcome {
                Outcome::File(name) => materials.push(Learned::load(self.folder.join(name))?),
                Outcome::Refusal(why) => return Ok(Err(Error::new(self.about(number, why)))),
            }
        }
        Ok(Ok(materials))
    }

    /// A clause about one of the materials.
    pub(super) fn about(&self, number: usize, clause: &str) -> String {
        match self.outcomes.len() {
            1 => clause.into(),
            _ => format!("in material {}, {clause}", number + 1),
        }
    }

    /// The proof of each material, for the report.
    pub(super) fn section(&self, units: &UnitNames) -> Result<Section> {
        let mut section = Section::new("The learned material, replayed on its data");
        let materials = self.load()?.unwrap_or_default();
        for (number, proof) in materials
            .iter()
            .enumerate()
            .filter_map(|(number, own)| Some((number, own.proof()?)))
        {
            let verdict = if proof.holds() {
                ""
            } else {
                " That is too much for any step to be trusted."
            };
            section.add_text(&format!(
                "Driven by their strain and time, {}.{verdict}",
                self.about(number, &proof.describe())
            ));
            for (kind, plot) in plots(proof, units) {
                section.add_figure(&format!("replay-{kind}-{}", number + 1), plot.svg());
            }
        }
        Ok(section)
    }
}

fn plots(proof: &Proof, units: &UnitNames) -> impl Iterator<Item = (&'static str, Plot)> {
    let [best, worst] = &proof.best_and_worst;
    let kinds: &[&str] = if best == worst {
        &["replayed"]
    } else {
        &["best", "worst"]
    };
    (kinds.iter().copied())
        .zip(&proof.best_and_worst)
        .map(|(kind, path)| {
            let [strain, stress] = path.components.each_ref().map(|name| units.label(name));
            let mut plot = Plot::new(
                &format!("The {kind} path: {:.2}% off", 100.0 * path.error),
                &strain,
                &stress,
            );
            let curve = |column: usize| path.rows.iter().map(|row| (row[0], row[column])).collect();
            plot.curves
                .push(Curve::new("data", curve(1), Stroke::Reference, 0));
            plot.curves
                .push(Curve::new("learned", curve(2), Stroke::Solid, 1));
            (kind, plot)
        })
}
