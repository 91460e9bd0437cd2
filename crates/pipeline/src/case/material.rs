//! A case's materials, and the cells that have each.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::Mesh;
use ddmorph_models::Model;
use ddmorph_phase::{Metric, Space};

use super::axes::Axes;
use super::settings::{MaterialSpec, Settings};

/// A region's material, or that of all other cells.
#[derive(Clone)]
pub(crate) struct Material {
    pub(crate) region: Option<String>,
    pub(crate) spec: MaterialSpec,
}

pub(crate) struct Materials {
    pub(crate) list: Vec<Material>,
    pub(crate) of_cell: Vec<usize>,
}

impl Material {
    /// The dotted key of one of this material's settings.
    pub(crate) fn key(&self, setting: &str) -> String {
        match &self.region {
            Some(name) => format!("regions.{name}.{setting}"),
            None => setting.into(),
        }
    }

    /// Puts an error's key under this material's table.
    pub(crate) fn blame(&self, table: &str, error: Error) -> Error {
        match &self.region {
            Some(name) => error.under(table).under(name).under("regions"),
            None => error.under(table),
        }
    }

    /// None if the data are to decide.
    pub(crate) fn metric(&self, space: Space) -> Result<Option<Metric>> {
        self.spec
            .metric
            .build(space, self.spec.model.as_ref().map(Model::moduli))
            .map_err(|error| self.blame("metric", error))
    }

    /// The axes of the data, as unit vectors of the part. None if they are the part's own.
    pub(crate) fn axes(&self, space: Space) -> Result<Option<[[f64; 3]; 3]>> {
        let axes = self.spec.data.axes.map(|axes| axes.unit_vectors(space));
        axes.transpose().map_err(|error| self.blame("data", error))
    }

    /// The metric's matrix, row after row.
    pub(crate) fn metric_entries(&self, space: Space) -> Result<Option<Vec<f64>>> {
        let metric = self.metric(space)?;
        Ok(metric.map(|metric| metric.stiffness().iter().copied().collect()))
    }

    /// The model runs in `reference_space`, and the data are searched in `space`.
    pub(super) fn validate(&self, mesh: &Mesh, space: Space, reference_space: Space) -> Result<()> {
        if let Some(model) = &self.spec.model {
            model
                .validate(mesh, reference_space)
                .map_err(|error| self.blame("model", error))?;
        }
        self.spec
            .data
            .validate()
            .map_err(|error| match error.key() {
                [] => self.blame("data", error.under("files")),
                _ => self.blame("data", error),
            })?;
        let initial = &self.spec.initial;
        initial
            .validate(space.dimension)
            .map_err(|error| self.blame("initial", error))?;
        self.axes(space)?;
        self.metric(space).map(drop)
    }
}

impl Materials {
    pub(super) fn of(settings: &Settings, mesh: &Mesh) -> Result<Self> {
        let unclaimed = settings.regions.len();
        let (mut list, mut of_cell) = (Vec::<Material>::new(), vec![unclaimed; mesh.cells.len()]);
        for (name, spec) in &settings.regions {
            let refuse = |message: String| Error::setting(name, message).under("regions");
            let Some(cells) = mesh.region(name) else {
                let known: String = mesh
                    .named_regions()
                    .iter()
                    .map(|(name, _)| format!(" `{name}`"))
                    .collect();
                return Err(refuse(format!(
                    "the mesh has no region `{name}`; define it in [mesh.regions], or use one that it has:{known}"
                )));
            };
            for &cell in cells {
                if let Some(other) = list
                    .get(of_cell[cell])
                    .and_then(|other| other.region.as_ref())
                {
                    return Err(refuse(format!(
                        "the regions `{name}` and `{other}` overlap; give each cell one material"
                    )));
                }
                of_cell[cell] = list.len();
            }
            list.push(Material {
                region: Some(name.clone()),
                spec: spec.clone(),
            });
        }
        if of_cell.contains(&unclaimed) {
            list.push(Material {
                region: None,
                spec: MaterialSpec {
                    model: settings.model.clone(),
                    data: settings.data.clone(),
                    metric: settings.metric.clone(),
                    initial: settings.initial,
                },
            });
        }
        let mut materials = Self { list, of_cell };
        for (axes, cells) in mesh
            .orientations()
            .into_iter()
            .filter(|_| mesh.dimension > 1)
        {
            materials.turn(Axes::Directions(axes), cells);
        }
        materials.drop_unused();
        Ok(materials)
    }

    /// Gives these cells turned copies of their materials, where those come from files and the case
    /// gives them no axes of its own.
    fn turn(&mut self, axes: Axes, cells: &[usize]) {
        let mut copies = BTreeMap::new();
        for &cell in cells {
            let own = &self.list[self.of_cell[cell]];
            if own.spec.data.axes.is_none() && !own.spec.data.files.is_empty() {
                let number = self.of_cell[cell];
                self.of_cell[cell] = *copies.entry(number).or_insert_with(|| {
                    let mut copy = self.list[number].clone();
                    copy.spec.data.axes = Some(axes);
                    self.list.push(copy);
                    self.list.len() - 1
                });
            }
        }
    }

    fn drop_unused(&mut self) {
        for number in (0..self.list.len()).rev() {
            if !self.of_cell.contains(&number) {
                self.list.remove(number);
                self.of_cell
                    .iter_mut()
                    .for_each(|own| *own -= usize::from(*own > number));
            }
        }
    }
}
