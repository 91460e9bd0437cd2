use std::fs;
use std::path::{Path, PathBuf};

use ddmorph_data::Dataset;
use ddmorph_data::lift::{Declarations, Lifting};
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_lattice::LATTICE_VERSION;
use ddmorph_learn::Data;
use ddmorph_material::metal::Metal;
use ddmorph_phase::{Continuum, Metric, Space, Supplement, Supplements};
use ddmorph_search::{IndexSpec, States};
use ddmorph_soil::Laboratory;
use ddmorph_store::{Manifest, read_array, write_array};
use serde::{Deserialize, Serialize};

use super::dataset::{Import, gather};
use super::description::Description;
use super::lattice::write_moduli;
use super::mesh::StoredMesh;
use super::recipe::{Origin, Recipe, other_settings};
use super::reference::{self, refuse_failure};
use super::sources::{Sources, content_of, file_hashes};
use super::{release_0_1, run_folder};
use crate::case::Case;
use crate::lifting;
use crate::{Observer, Options};

/// In the folder of a material whose data are imported.
pub(super) const AS_READ_PLOT: &str = "as-read.svg";
/// In that of a material whose tests are lifted.
pub(super) const LIFTED_PLOT: &str = "lifted.svg";
/// A ductile material's tests as they were measured, which are indexed like a bar's data.
const UNIAXIAL: &str = "uniaxial";
/// A soil's tests, in one convention.
const LABORATORY: &str = "soil-tests.json";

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
    pub(super) folder: PathBuf,
    pub(crate) states: usize,
    pub(crate) paths: usize,
    #[serde(default)]
    pub(super) imports: Vec<Import>,
    #[serde(default)]
    is_q_derived: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) lifting: Option<Lifting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) refusal_without_time: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) metal: Option<Metal>,
}

impl IndexDetails {
    /// Whether q is the dissipated work per volume, derived from imported curves.
    pub(crate) fn is_q_derived(&self) -> bool {
        self.materials.iter().any(|material| material.is_q_derived)
    }

    pub(super) fn liftings(&self) -> impl Iterator<Item = &Lifting> {
        self.materials.iter().flat_map(|material| &material.lifting)
    }

    pub(super) fn imports(&self) -> impl Iterator<Item = &Import> + Clone {
        self.materials.iter().flat_map(|material| &material.imports)
    }
}

/// It reads no reference run, so that a later stage can call it where there is none.
fn inputs<'a>(sources: &Sources<'a>) -> Result<Recipe<'a>> {
    let (case, space) = (sources.case, sources.case.space(sources.mesh));
    let mut recipe = Recipe::new("index", case)
        .rerun_on_release()
        .with("space", &space, &["continuum", "mesh.idealisation"])
        .with("units", &case.settings.units, &["units"])
        .with("index", &case.settings.index, &["index"]);
    for (number, material) in sources.materials.list.iter().enumerate() {
        let data = &material.spec.data;
        let name = |part: &str| format!("material {} {part}", number + 1);
        let data_keys = ["data", &material.key("data")];
        let metric_keys = [
            "metric",
            &material.key("metric"),
            &material.key("model.moduli"),
        ];
        let (runs, cells) = (sources.runs(number)?, sources.cells(number));
        // A case that says nothing of its data contradicts no index: `--data` may have made it.
        let has_no_source = runs.is_empty() && cells.is_empty() && data.files.is_empty();
        if has_no_source
            && case
                .values_under(&[&data_keys[..], &metric_keys].concat())
                .is_empty()
        {
            continue;
        }
        recipe = recipe
            .with(&name("data"), &(&material.region, data), &data_keys)
            .with(
                &name("metric"),
                &material.metric_entries(space)?,
                &metric_keys,
            );
        if has_no_source {
            continue;
        }
        if !cells.is_empty() {
            recipe = recipe
                .with(&name("cells"), &(cells, LATTICE_VERSION), &["lattice"])
                .and_from("the lattice's cell");
        }
        let run_keys = Vec::from_iter(runs.iter().map(|run| run.reference.inputs().key()));
        recipe = if data.is_own_run() {
            recipe.with(&name("runs"), &run_keys, &reference::KEYS)
        } else {
            recipe
                .with(&name("runs"), &run_keys, &[&material.key("data.cases")])
                .and_from(content_of(&data.cases))
        };
        recipe = recipe
            .with(
                &name("files"),
                &file_hashes(&data.files)?,
                &[&material.key("data.files")],
            )
            .and_from(content_of(&data.files));
        recipe = recipe.with_optional(
            &name("metal"),
            super::metal::inputs(case, data)?,
            &["kinematics", data_keys[0], data_keys[1]],
        );
        let declared = data.declarations();
        if !data.files.is_empty() && declared != Declarations::default() {
            recipe = recipe.with(&name("declarations"), &declared, &data_keys);
        }
        let of_soil = (data.band_width, &data.void_ratios);
        recipe = recipe.with_optional(
            &name("band and densities"),
            (of_soil != (None, &None)).then_some(of_soil),
            &data_keys,
        );
    }
    let files = case.data_files();
    Ok(recipe
        .rerun_on("file names", &case.names_as_given(&files))
        .naming(&files))
}

/// Gathers the case's dataset into `index/`, whitens it by the metric and indexes it.
pub fn index(case: &Case, options: &Options, observer: &dyn Observer) -> Result<()> {
    let out = options.out.as_path();
    let _lock = run_folder::enter(case, out, observer)?;
    let mesh = StoredMesh::open(case, out)?.mesh;
    let sources = Sources::of(case, &mesh, out)?;
    super::fields::sheet(case, out)?;
    let sampled = check_sources(&sources, observer)?;
    let folder = out.join("index");
    let mut has_read_files = false;
    let recipe = inputs(&sources)?.rerun_on("sampled runs", &sampled);
    let manifest = recipe.ensure(&folder, observer, |draft| {
        has_read_files = true;
        let materials = (0..sources.materials.list.len())
            .map(|number| index_material(&sources, number, draft.path(), observer))
            .collect::<Result<_>>()?;
        Ok(IndexDetails {
            description: Description::new(case.space(&mesh), &case.settings.units),
            index: case.settings.index.clone(),
            materials,
        })
    })?;
    if !has_read_files {
        let details: IndexDetails = manifest.details(&folder)?;
        Import::tell_all(details.imports(), observer);
        details
            .liftings()
            .for_each(|lifting| lifting::tell(lifting, observer));
    }
    Ok(())
}

/// Refuses a material without data, and a run that is not the case's or that failed. Gives the
/// hashes of the runs' files.
fn check_sources(sources: &Sources, observer: &dyn Observer) -> Result<Vec<String>> {
    let mut hashes = Vec::new();
    for (number, material) in sources.materials.list.iter().enumerate() {
        let (data, runs) = (&material.spec.data, sources.runs(number)?);
        if runs.is_empty() && sources.cells(number).is_empty() && data.files.is_empty() {
            let missing = Error::new(
                "there are no data: give a [model] for every material, `files` in [data], or DATA=file",
            );
            return Err(sources.case.locate(material.blame("data", missing)));
        }
        for run in runs {
            let manifest = run.reference.find(&run.folder, false)?;
            refuse_failure(&run.folder, &manifest, data.partial, observer)?;
            hashes.extend(manifest.outputs.into_values());
        }
    }
    Ok(hashes)
}

fn index_material(
    sources: &Sources,
    number: usize,
    draft: &Path,
    observer: &dyn Observer,
) -> Result<IndexedMaterial> {
    let (case, material) = (sources.case, &sources.materials.list[number]);
    let locate = |error: Error| match error.key() {
        [] => error,
        _ => case.locate(material.blame("data", error)),
    };
    let (runs, space) = (sources.runs(number)?, case.space(sources.mesh));
    let cells = sources.cells(number);
    let gathered =
        gather(case, &material.spec.data, &runs, &cells, space, observer).map_err(locate)?;
    let indexed = IndexedMaterial {
        region: material.region.clone(),
        folder: match sources.materials.list.len() {
            1 => PathBuf::new(),
            _ => format!("material-{}", number + 1).into(),
        },
        states: gathered.dataset.rows(),
        paths: gathered.dataset.paths().count(),
        imports: gathered.imports,
        is_q_derived: gathered.is_q_derived,
        lifting: gathered.lifting,
        refusal_without_time: gathered.refusal_without_time,
        metal: gathered.metal,
    };
    observer.note(
        "index",
        format!("{} states on {} path(s)", indexed.states, indexed.paths),
    );
    let folder = draft.join(&indexed.folder);
    let metric = match material.metric(space)? {
        Some(metric) => metric,
        None => gathered.dataset.estimate_metric().in_file(
            material
                .spec
                .data
                .files
                .first()
                .unwrap_or(&case.source.path),
        )?,
    };
    build(gathered.dataset, &metric, case, &folder)?;
    if let Some(tests) = gathered.uniaxial
        && let Ok(metric) = tests.estimate_metric()
    {
        build(tests, &metric, case, &folder.join(UNIAXIAL))?;
    }
    if let Some(metal) = &indexed.metal {
        super::metal::write_flow_curve(metal, &case.settings.units, &folder)?;
    }
    if let Some(laboratory) = &gathered.laboratory {
        let path = folder.join(LABORATORY);
        fs::write(&path, serde_json::to_vec(laboratory).in_file(&path)?).in_file(&path)?;
    }
    if let [tests] = cells[..] {
        write_moduli(tests, &folder, observer)?;
    }
    if let Some(plot) = gathered.as_read {
        plot.save(&folder.join(AS_READ_PLOT))?;
    }
    if let Some(lifting) = &indexed.lifting {
        lifting::plot(lifting, &case.settings.units).save(&folder.join(LIFTED_PLOT))?;
    }
    Ok(indexed)
}

fn build(dataset: Dataset, metric: &Metric, case: &Case, folder: &Path) -> Result<()> {
    let space = dataset.space();
    fs::create_dir_all(folder).in_file(folder)?;
    dataset.write(&folder.join("dataset.parquet"))?;
    write_array(&folder.join("metric.npy"), metric.stiffness())?;
    for (supplement, column) in dataset.supplements().iter() {
        write_array(
            &supplement_file(folder, supplement),
            &ndarray::aview1(column),
        )?;
    }
    let (values, q, paths) = dataset.into_whitened(metric);
    ddmorph_search::Index::build(
        States::new(space.state_size(), values, q, paths),
        &case.settings.index,
    )
    .save(folder)
}

fn supplement_file(folder: &Path, supplement: Supplement) -> PathBuf {
    folder.join(format!("{}.npy", supplement.name()))
}

/// The index in a run's folder, which is the case's.
pub(super) struct StoredIndex {
    pub(super) folder: PathBuf,
    pub(super) manifest: Manifest,
    pub(super) details: IndexDetails,
    /// What its data were read from.
    pub(super) files: Vec<PathBuf>,
}

impl StoredIndex {
    pub(super) fn open(case: &Case, mesh: &ddmorph_mesh::Mesh, out: &Path) -> Result<Self> {
        let (folder, sources) = (out.join("index"), Sources::of(case, mesh, out)?);
        let manifest = Manifest::read(&folder)?;
        let details: IndexDetails = manifest.details(&folder)?;
        let regions = sources.materials.list.iter().map(|entry| &entry.region);
        if !regions.eq(details.materials.iter().map(|entry| &entry.region)) {
            return Err(other_settings(&folder, "index", "`regions` has changed"));
        }
        if release_0_1::wrote(&folder, &manifest)? {
            release_0_1::check_index(&sources, &folder, &manifest)?;
        } else {
            inputs(&sources)?.check(&folder, &manifest)?;
        }
        let origin: Origin = manifest.details(&folder)?;
        Ok(Self {
            folder,
            manifest,
            details,
            files: origin.files.into_iter().map(PathBuf::from).collect(),
        })
    }

    /// Each material's data, once every file is found unaltered.
    pub(super) fn load(&self) -> Result<Vec<Data>> {
        Manifest::read_verified(&self.folder)?;
        let read = |material: &IndexedMaterial| {
            self.read(&material.folder, self.details.description.space)
        };
        self.details.materials.iter().map(read).collect()
    }

    /// The tests from which a material was lifted, if they were kept. After [`StoredIndex::load`].
    pub(super) fn uniaxial_tests(&self, material: usize) -> Result<Option<Data>> {
        let folder = self.details.materials[material].folder.join(UNIAXIAL);
        let are_kept = self.lists(&folder.join("metric.npy"));
        are_kept
            .then(|| self.read(&folder, Space::new(1, Continuum::Cauchy)))
            .transpose()
    }

    /// The tests of a soil. After [`StoredIndex::load`].
    pub(super) fn laboratory(&self, material: usize) -> Result<Option<Laboratory>> {
        let name = self.details.materials[material].folder.join(LABORATORY);
        let path = self.folder.join(&name);
        let read = || serde_json::from_slice(&fs::read(&path).in_file(&path)?).in_file(&path);
        self.lists(&name).then(read).transpose()
    }

    fn lists(&self, name: &Path) -> bool {
        self.manifest
            .outputs
            .keys()
            .any(|listed| Path::new(listed) == name)
    }

    /// From a folder `within` the index's.
    fn read(&self, within: &Path, space: Space) -> Result<Data> {
        let (folder, mut supplements) = (self.folder.join(within), Supplements::default());
        for supplement in Supplement::ALL
            .into_iter()
            .filter(|&own| self.lists(&supplement_file(within, own)))
        {
            let column: ndarray::Array1<f32> = read_array(&supplement_file(&folder, supplement))?;
            supplements.set(supplement, column.to_vec());
        }
        let metric = Metric::from_stiffness(space, &read_array(&folder.join("metric.npy"))?)?;
        let index = ddmorph_search::Index::open(&folder, &self.details.index)?;
        Ok(Data::new(index, metric).with_supplements(supplements))
    }
}
