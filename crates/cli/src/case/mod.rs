//! A case file, read and checked. Every error that leaves here points at its line.

mod metric;
mod settings;
mod source;

use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_fem::{LoadSpec, Loading};
use ddmorph_mesh::Mesh;
use ddmorph_models::Model;
use ddmorph_phase::{Continuum, Metric, Space};
use ddmorph_solver::QConditions;

pub(crate) use settings::{DataSpec, MaterialSpec};
use settings::{Settings, conditions};
pub(crate) use source::{Override, Source, typed};

pub(crate) struct Case {
    pub(crate) source: Source,
    pub(crate) settings: Settings,
    pub(crate) loads: LoadSpec,
    /// False when outside data have put the model aside.
    runs_model: bool,
}

/// A region's material, or that of all other cells.
pub(crate) struct Material {
    pub(crate) region: Option<String>,
    pub(crate) spec: MaterialSpec,
}

pub(crate) struct Materials {
    pub(crate) list: Vec<Material>,
    pub(crate) of_cell: Vec<usize>,
}

impl Material {
    /// Puts an error's key under this material's table.
    pub(crate) fn blame(&self, table: &str, error: Error) -> Error {
        self.region.iter().fold(error.under(table), |error, name| {
            error.under(name).under("regions")
        })
    }

    /// None if the data are to decide.
    pub(crate) fn metric(&self, space: Space) -> Result<Option<Metric>> {
        self.spec
            .metric
            .build(space, self.spec.model.as_ref().map(Model::moduli))
            .map_err(|error| self.blame("metric", error))
    }
}

impl Case {
    pub(crate) fn open(path: &Path, overrides: Vec<Override>) -> Result<Self> {
        Self::read(Source::open(path, overrides)?)
    }

    /// The defaults, with the overrides.
    pub(crate) fn blank(overrides: Vec<Override>) -> Result<Self> {
        Self::read(Source::blank(overrides))
    }

    fn read(source: Source) -> Result<Self> {
        let read = || {
            let settings = Settings::from_table(source.table()?)?;
            let (fix, load) = (
                conditions("fix", &settings.fix)?,
                conditions("load", &settings.load)?,
            );
            settings
                .units
                .validate()
                .map_err(|error| error.under("units"))?;
            settings
                .index
                .validate()
                .map_err(|error| error.under("index"))?;
            settings
                .solver
                .validate()
                .map_err(|error| error.under("solver"))?;
            Ok((
                LoadSpec {
                    steps: settings.loading.steps,
                    history: settings.loading.history.clone(),
                    fix,
                    load,
                },
                settings,
            ))
        };
        let (loads, mut settings) = read().map_err(|error| source.locate(error))?;
        let data = settings
            .regions
            .values_mut()
            .map(|region| &mut region.data)
            .chain([&mut settings.data]);
        for path in data
            .flat_map(|data| data.files.iter_mut().chain(&mut data.cases))
            .chain(&mut settings.mesh.file)
        {
            *path = source.resolve(path);
        }
        Ok(Self {
            source,
            settings,
            loads,
            runs_model: true,
        })
    }

    /// Outside files take the place of the case's data, and of how those were thinned and disturbed.
    pub(crate) fn swap_data(&mut self, files: Vec<PathBuf>, keep_model: bool) -> Result<()> {
        if !self.settings.regions.is_empty() {
            return Err(self.locate(Error::setting(
                "regions",
                "--data would not say which material it is for; give each region's `data.files`",
            )));
        }
        files
            .iter()
            .try_for_each(|file| ddmorph_text::check_file(file).map(drop))?;
        let old = self.settings.data.clone();
        let sample = if self.source.is_overridden(&["data", "sample"]) {
            old.sample
        } else {
            1.0
        };
        self.settings.data = DataSpec {
            files,
            cases: Vec::new(),
            sample,
            noise: None,
            ..old
        };
        self.runs_model = keep_model;
        Ok(())
    }

    pub(crate) fn locate(&self, error: Error) -> Error {
        self.source.locate(error)
    }

    pub(crate) fn title(&self) -> String {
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
        self.settings
            .mesh
            .build()
            .map_err(|error| self.locate(error.under("mesh")))
    }

    pub(crate) fn space(&self, mesh: &Mesh) -> Space {
        Space::new(
            mesh.dimension,
            self.settings.continuum.unwrap_or(Continuum::Cauchy),
        )
    }

    pub(crate) fn reference_space(&self, mesh: &Mesh) -> Space {
        self.settings
            .reference_continuum
            .map_or(self.space(mesh), |continuum| {
                Space::new(mesh.dimension, continuum)
            })
    }

    pub(crate) fn reference_loading(&self, mesh: &Mesh) -> Result<Loading> {
        Loading::new(mesh, self.reference_space(mesh), &self.loads)
            .map_err(|error| self.locate(error))
    }

    pub(crate) fn solver_loading(&self, mesh: &Mesh) -> Result<Loading> {
        let own = self.settings.solver.steps;
        let loads = LoadSpec {
            steps: own.unwrap_or(self.loads.steps),
            ..self.loads.clone()
        };
        let rename = |error: Error| {
            if own.is_some() && error.key()[0] == "loading" {
                Error::setting("steps", error).under("solver")
            } else {
                error
            }
        };
        Loading::new(mesh, self.space(mesh), &loads).map_err(|error| self.locate(rename(error)))
    }

    /// Where q is held, and how fast the load runs. Both belong to the test and not to the
    /// material, so the sets that a model holds undamaged stand in when the loading names none.
    pub(crate) fn q_conditions(&self, mesh: &Mesh) -> Result<QConditions> {
        let loading = &self.settings.loading;
        let locate = |error: Error| self.locate(error.under("loading"));
        require_positive("rate", loading.rate).map_err(locate)?;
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
            load_rate: loading.rate,
        })
    }

    pub(crate) fn materials(&self, mesh: &Mesh) -> Result<Materials> {
        let Settings {
            model,
            data,
            metric,
            regions,
            ..
        } = &self.settings;
        let (mut list, mut of_cell) = (
            Vec::<Material>::new(),
            vec![regions.len(); mesh.cells.len()],
        );
        for (name, spec) in regions {
            let refuse =
                |message: String| self.locate(Error::setting(name, message).under("regions"));
            let known = || {
                mesh.regions
                    .keys()
                    .fold(String::new(), |list, name| format!("{list} `{name}`"))
            };
            let cells = mesh.regions.get(name).ok_or_else(|| {
                refuse(format!(
                    "the mesh has no region `{name}`; define it in [mesh.regions], or use one that it has:{}",
                    known()
                ))
            })?;
            for &cell in cells {
                if let Some(other) = list
                    .get(std::mem::replace(&mut of_cell[cell], list.len()))
                    .and_then(|other| other.region.as_ref())
                {
                    return Err(refuse(format!(
                        "the regions `{name}` and `{other}` overlap; give each cell one material"
                    )));
                }
            }
            list.push(Material {
                region: Some(name.clone()),
                spec: spec.clone(),
            });
        }
        if of_cell.contains(&regions.len()) {
            list.push(Material {
                region: None,
                spec: MaterialSpec {
                    model: model.clone(),
                    data: data.clone(),
                    metric: metric.clone(),
                },
            });
        }
        Ok(Materials { list, of_cell })
    }

    /// Each material's model, if a reference is to be run.
    pub(crate) fn models(&self, materials: &Materials) -> Option<Vec<Model>> {
        materials
            .list
            .iter()
            .map(|material| material.spec.model.clone().filter(|_| self.runs_model))
            .collect()
    }

    /// Finds what is wrong with the case on this mesh, before any long work. A file that holds
    /// only a mesh passes.
    pub(crate) fn check(&self, mesh: &Mesh) -> Result<()> {
        let (space, materials) = (self.space(mesh), self.materials(mesh)?);
        if space != self.reference_space(mesh) && space.continuum != Continuum::Cauchy {
            return Err(self.locate(Error::setting(
                "reference_continuum",
                "only a Cauchy case can use another continuum's data; remove this",
            )));
        }
        let is_used =
            |material: &Material| material.spec.model.is_some() || !material.spec.data.is_own_run();
        if self.loads.fix.is_empty()
            && self.loads.load.is_empty()
            && !materials.list.iter().any(is_used)
        {
            return Ok(());
        }
        let check_material = |material: &Material| {
            let MaterialSpec { model, data, .. } = &material.spec;
            model
                .iter()
                .try_for_each(|model| model.validate(mesh, self.reference_space(mesh)))
                .map_err(|error| material.blame("model", error))?;
            data.validate().map_err(|error| {
                material.blame(
                    "data",
                    if error.key().is_empty() {
                        error.under("files")
                    } else {
                        error
                    },
                )
            })?;
            material.metric(space).map(drop)
        };
        materials
            .list
            .iter()
            .try_for_each(check_material)
            .map_err(|error| self.locate(error))?;
        self.solver_loading(mesh)?;
        self.q_conditions(mesh)?;
        if self.models(&materials).is_some() {
            self.reference_loading(mesh)?;
        }
        Ok(())
    }
}
