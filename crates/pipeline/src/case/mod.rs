//! A case file, read and checked. Every error that leaves here points at its line.

mod axes;
mod changes;
mod checks;
mod control;
mod data;
mod fields;
mod initial;
mod keys;
mod kinematics;
mod lattice;
mod material;
mod measured;
mod metal;
mod metric;
mod probe;
mod settings;
mod source;
mod unused;

use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_fem::{Clock, Discretisation, LoadSpec, Loading, Tie};
use ddmorph_mesh::Mesh;
use ddmorph_models::Model;
use ddmorph_output::Probe;
use ddmorph_phase::{Continuum, Metric, Space};
use ddmorph_solver::QConditions;
use serde::Serialize;

pub use changes::Changes;
pub(crate) use data::DataSpec;
pub(crate) use fields::Force;
pub(crate) use initial::InitialSpec;
pub(crate) use keys::{KeyValues, is_under};
pub(crate) use lattice::{CellTests, Lattice};
pub(crate) use material::{Material, Materials};
pub(crate) use metal::SpecimenSpec;
use settings::{Integration, KeptFields, Settings, conditions};
pub(crate) use source::{Override, Source, typed};

/// A case file, read and checked: the part, its loads and where its data come from.
pub struct Case {
    pub(crate) source: Source,
    pub(crate) settings: Settings,
    pub(crate) loads: LoadSpec,
    pub(crate) lattice: Option<Lattice>,
    /// The keys that the file and the overrides give.
    values: KeyValues,
    /// `--compare`, if it was given.
    compare: Option<bool>,
    /// The files of `--measured`.
    pub(crate) measured: Vec<PathBuf>,
}

impl Case {
    /// Reads a case file. The paths in it are relative to the file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Changes::default())
    }

    /// Reads a case file, with changes to it.
    pub fn open_with(path: impl AsRef<Path>, changes: &Changes) -> Result<Self> {
        let path = path.as_ref();
        Self::from_text(&ddmorph_text::read_text(path)?, path, changes)
    }

    /// Reads the `text` of a case as if it were the file at `path`, which need not exist.
    pub fn from_text(text: &str, path: &Path, changes: &Changes) -> Result<Self> {
        let outside_files = changes.data.clone();
        let mut source = Source::new(path, text.to_owned(), changes.overrides()?);
        source.outside_files.clone_from(&outside_files);
        let mut case = Self::read(source)?;
        case.compare = changes.compare;
        case.measured.clone_from(&changes.measured);
        if outside_files.is_empty() {
            return Ok(case);
        }
        if !case.settings.regions.is_empty() {
            return Err(case.locate(Error::setting(
                "regions",
                "--data would not say which material it is for; give each region's `data.files`",
            )));
        }
        for file in &outside_files {
            ddmorph_data::files_of(file)?;
        }
        case.settings.data.files = outside_files;
        Ok(case)
    }

    pub(crate) fn overridden(path: &Path, overrides: Vec<Override>) -> Result<Self> {
        Self::read(Source::open(path, overrides)?)
    }

    /// The defaults, with the overrides.
    pub(crate) fn blank(overrides: Vec<Override>) -> Result<Self> {
        Self::read(Source::blank(overrides))
    }

    fn read(source: Source) -> Result<Self> {
        let table = source.table()?;
        let values = keys::flatten(&table);
        let (mut settings, loads) = parse(table).map_err(|error| source.locate(error))?;
        let regions = settings.regions.values_mut().map(|region| &mut region.data);
        for data in regions.chain([&mut settings.data]) {
            let specimens = data
                .specimens
                .iter_mut()
                .flat_map(|own| own.measured.iter_mut().chain([&mut own.case]));
            for path in data
                .files
                .iter_mut()
                .chain(&mut data.cases)
                .chain(specimens)
            {
                *path = source.resolve(path);
            }
        }
        // A region may be the case's own soil in another state.
        for region in settings.regions.values_mut() {
            if region.model.is_none()
                && region.data.is_own_run()
                && region.initial != InitialSpec::default()
            {
                region.data.files.clone_from(&settings.data.files);
            }
        }
        for path in settings.fields.paths_mut() {
            *path = source.resolve(path);
        }
        settings.data.is_identified = settings.data.is_own_run() && settings.fields.has_images();
        if let Some(path) = &mut settings.mesh.file {
            *path = source.resolve(path);
        }
        let read_lattice = |spec| Lattice::read(spec, &source, &settings.units);
        let lattice = settings.lattice.as_ref().map(read_lattice).transpose()?;
        Ok(Self {
            lattice,
            source,
            settings,
            loads,
            values,
            compare: None,
            measured: Vec::new(),
        })
    }

    /// The values that the case gives to these keys, and within these tables.
    pub(crate) fn values_under(&self, tables: &[&str]) -> KeyValues {
        let mut values = self.values.clone();
        values.retain(|key, _| is_under(key, tables));
        values
    }

    /// The settings that ran, as text.
    pub(crate) fn listing(&self) -> String {
        let listing = self.source.listing();
        match self.settings.model {
            Some(_) if !self.compares() => {
                format!("# The results are not compared with the [model].\n{listing}")
            }
            _ => listing,
        }
    }

    /// The `[data]` table of each region, and then the case's own.
    pub(crate) fn data_tables(&self) -> impl Iterator<Item = &DataSpec> {
        let regions = self.settings.regions.values().map(|region| &region.data);
        regions.chain([&self.settings.data])
    }

    /// The data files, and the case files that supply data.
    pub(crate) fn data_files(&self) -> Vec<PathBuf> {
        self.data_tables()
            .flat_map(|data| data.files.iter().chain(&data.cases).cloned())
            .collect()
    }

    /// Every file that the case is made of, as far as they can be found.
    pub(crate) fn input_files(&self) -> Vec<PathBuf> {
        let mut files = vec![self.source.path.clone()];
        files.extend(self.settings.mesh.file.clone());
        for specimen in self.data_tables().flat_map(|data| &data.specimens) {
            files.extend(specimen.measured.iter().chain([&specimen.case]).cloned());
        }
        if let Some(lattice) = &self.lattice {
            files.extend_from_slice(&lattice.files);
        }
        for path in self.data_files().iter().chain(&self.measured) {
            files.extend(ddmorph_data::files_of(path).unwrap_or_default());
        }
        files
    }

    /// The files' names, which do not change with the way in which the case file is reached.
    pub(crate) fn names_as_given(&self, files: &[PathBuf]) -> Vec<String> {
        let folder = self.source.resolve(Path::new(""));
        let name = |file: &PathBuf| {
            file.strip_prefix(&folder)
                .unwrap_or(file)
                .display()
                .to_string()
        };
        files.iter().map(name).collect()
    }

    /// Whether the results are compared with the case's model, if it has one.
    pub(crate) fn compares(&self) -> bool {
        !self.is_finite() && self.compare.unwrap_or(self.source.outside_files.is_empty())
    }

    pub(crate) fn locate(&self, error: Error) -> Error {
        self.source.locate(error)
    }

    /// Its `title`, or else the name of its file.
    pub fn title(&self) -> String {
        self.settings.title.clone().unwrap_or_else(|| {
            self.source
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into()
        })
    }

    pub(crate) fn build_mesh(&self) -> Result<Mesh> {
        Ok(self.build_mesh_with_warnings()?.0)
    }

    pub(crate) fn build_mesh_with_warnings(&self) -> Result<(Mesh, Vec<String>)> {
        let built = self.settings.mesh.build_with_warnings();
        let (mut mesh, warnings) = built.map_err(|error| self.locate(error.under("mesh")))?;
        if self.settings.order.is_some() {
            mesh.raise_order();
        }
        Ok((mesh, warnings))
    }

    /// Whether quadrilaterals and hexahedra take assumed strains. Unless it is told to, a case with a
    /// reference does not, so that no stored run is computed again and the two stay alike.
    pub(crate) fn assumes_strains(&self) -> bool {
        let settings = &self.settings;
        let has_model = settings.model.is_some()
            || settings
                .regions
                .values()
                .any(|region| region.model.is_some());
        settings.integration.map_or(
            self.is_finite() || (!has_model && self.lattice.is_none()),
            |own| own == Integration::AssumedStrain,
        )
    }

    /// The mesh's points, with each cell's entry of the `moduli`. Those of a material that cracks
    /// are left out, since its band is resolved by fine cells and was lifted for their own strains.
    pub(crate) fn grid(
        &self,
        mesh: Mesh,
        moduli: &[Option<&Metric>],
        of_cell: &[usize],
    ) -> Discretisation {
        let grid = Discretisation::new(mesh);
        match self.assumes_strains() {
            true => grid.with_assumed_strains(|cell| moduli[of_cell[cell]]),
            false => grid,
        }
    }

    pub(crate) fn space(&self, mesh: &Mesh) -> Space {
        let continuum = self.settings.continuum.unwrap_or(Continuum::Cauchy);
        Space::new(mesh.dimension, continuum).idealised(mesh.idealisation())
    }

    pub(crate) fn reference_space(&self, mesh: &Mesh) -> Space {
        let space = self.space(mesh);
        let continuum = self.settings.reference_continuum.unwrap_or(space.continuum);
        Space { continuum, ..space }
    }

    /// For a cache's key, to which a case without ties or a control adds nothing.
    pub(crate) fn loads_and_ties(&self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Loads<'a> {
            Alone(&'a LoadSpec),
            Tied(&'a LoadSpec, &'a [Tie]),
            Controlled(
                &'a LoadSpec,
                &'a [Tie],
                Option<&'a probe::ProbeSpec>,
                Option<f64>,
            ),
        }
        let settings = &self.settings;
        match (&settings.tie[..], &settings.loading.control) {
            ([], None) => Loads::Alone(&self.loads),
            (ties, None) => Loads::Tied(&self.loads, ties),
            (ties, Some(control)) => {
                let probe = settings
                    .probe
                    .iter()
                    .find(|probe| probe.name == control.probe);
                Loads::Controlled(&self.loads, ties, probe, settings.reach_of(control).ok())
            }
        }
    }

    pub(crate) fn reference_loading(&self, mesh: &Mesh) -> Result<Loading> {
        self.loading(mesh, self.reference_space(mesh), &self.loads)
            .map_err(|error| self.locate(error))
    }

    fn loading(&self, mesh: &Mesh, space: Space, loads: &LoadSpec) -> Result<Loading> {
        let loading = Loading::with_ties(mesh, space, loads, &self.settings.tie)?;
        match &self.settings.loading.control {
            Some(control) => {
                let gauge = control.gauge(&self.settings.probe, mesh, space, &loading)?;
                let reach = self.settings.reach_of(control);
                let controlled = reach.and_then(|reach| loading.controlled_by(gauge, reach));
                controlled.map_err(|error| error.under("control").under("loading"))
            }
            None => Ok(loading),
        }
    }

    pub(crate) fn solver_loading(&self, mesh: &Mesh) -> Result<Loading> {
        let own = self.settings.solver.steps;
        let mut loads = LoadSpec {
            steps: self.solver_steps(),
            ..self.loads_on(self.space(mesh).continuum)
        };
        if self.space(mesh) != self.reference_space(mesh) {
            loads = loads.uncoupled();
        }
        let rename = |error: Error| {
            if own.is_some() && error.key() == ["loading", "steps"] {
                Error::setting("steps", error).under("solver")
            } else {
                error
            }
        };
        self.loading(mesh, self.space(mesh), &loads)
            .map_err(|error| self.locate(rename(error)))
    }

    pub(crate) fn solver_steps(&self) -> usize {
        self.settings.solver.steps.unwrap_or(self.loads.steps)
    }

    /// The steps, from 0, that are written to VTK.
    pub(crate) fn exported_steps(&self) -> impl Iterator<Item = usize> {
        let every = self.settings.export.every.map(usize::from);
        ddmorph_output::exported_steps(self.solver_steps(), every)
    }

    /// The steps at which the solution keeps its states, unless it does at all.
    pub(crate) fn kept_steps(&self) -> Option<Vec<usize>> {
        let is_lean = self.settings.export.fields == KeptFields::Exported;
        is_lean.then(|| self.exported_steps().collect())
    }

    pub(crate) fn probes(&self, mesh: &Mesh, loading: &Loading) -> Result<Vec<Probe>> {
        probe::probes(&self.settings.probe, mesh, self.space(mesh), loading)
            .map_err(|error| self.locate(error))
    }

    /// None if the case says nothing of time.
    pub(crate) fn clock(&self) -> Result<Option<Clock>> {
        let clock = match (self.settings.loading.rate, self.settings.loading.duration) {
            (None, None) => Ok(None),
            (Some(rate), None) => require_positive("rate", rate).map(|()| Some(Clock::Rate(rate))),
            (None, Some(whole)) => {
                require_positive("duration", whole).map(|()| Some(Clock::Duration(whole)))
            }
            (Some(_), Some(_)) => Err(Error::setting(
                "duration",
                "`rate` tells the time too; give only one of them",
            )),
        };
        clock.map_err(|error| self.locate(error.under("loading")))
    }

    /// Where q is held, and how fast the load runs. Both belong to the test and not to the
    /// material, so the sets that a model holds undamaged stand in when the loading names none.
    pub(crate) fn q_conditions(&self, mesh: &Mesh) -> Result<QConditions> {
        let loading = &self.settings.loading;
        let locate = |error: Error| self.locate(error.under("loading"));
        self.clock()?;
        let materials = self.materials(mesh)?.list;
        let of_model = |material: Material| match material.spec.model {
            Some(Model::Damage(damage)) => damage.undamaged,
            _ => Vec::new(),
        };
        let names = loading
            .undamaged
            .clone()
            .unwrap_or_else(|| materials.into_iter().flat_map(of_model).collect());
        let mut held_nodes = Vec::new();
        for name in &names {
            held_nodes.extend(
                mesh.set(name)
                    .map_err(|error| locate(error.under("undamaged")))?,
            );
        }
        Ok(QConditions {
            held_nodes,
            load_rate: loading.rate.unwrap_or(1.0),
            // The onset of a crack is too sharp for steps coarser than the case's own.
            parts_of_fast_steps: loading
                .steps
                .div_ceil(self.settings.solver.steps.unwrap_or(loading.steps).max(1)),
        })
    }

    pub(crate) fn materials(&self, mesh: &Mesh) -> Result<Materials> {
        Materials::of(&self.settings, mesh).map_err(|error| self.locate(error))
    }

    /// Each material's model, if a reference is to be run: to compare with, or to make the data.
    pub(crate) fn models(&self, materials: &Materials) -> Option<Vec<Model>> {
        let specs = || materials.list.iter().map(|material| &material.spec);
        if !self.compares() && !specs().any(|spec| spec.data.is_own_run()) {
            return None;
        }
        specs().map(|spec| spec.model.clone()).collect()
    }
}

fn parse(table: toml::Value) -> Result<(Settings, LoadSpec)> {
    let mut settings = Settings::from_table(table)?;
    if settings.lattice.is_some() {
        settings.adopt_lattice()?;
    }
    let loads = LoadSpec {
        steps: settings.loading.steps,
        history: settings.loading.history.clone(),
        fix: conditions("fix", &settings.fix)?,
        load: conditions("load", &settings.load)?,
    };
    for (table, verdict) in [
        ("units", settings.units.validate()),
        ("index", settings.index.validate()),
        ("solver", settings.solver.validate()),
    ] {
        verdict.map_err(|error| error.under(table))?;
    }
    Ok((settings, loads))
}
