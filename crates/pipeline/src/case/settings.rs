//! The keys of a case file.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use ddmorph_data::Units;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Condition, History, Tie};
use ddmorph_mesh::MeshSpec;
use ddmorph_models::Model;
use ddmorph_phase::Continuum;
use ddmorph_search::IndexSpec;
use ddmorph_solver::SolverSpec;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::control::ControlSpec;
use super::data::DataSpec;
use super::fields::FieldsSpec;
use super::initial::InitialSpec;
use super::kinematics::Kinematics;
use super::lattice::LatticeSpec;
use super::measured::MeasuredSpec;
use super::metric::MetricSpec;
use super::probe::ProbeSpec;
use super::source::typed;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Settings {
    pub(crate) title: Option<String>,
    pub(crate) kinematics: Kinematics,
    pub(crate) continuum: Option<Continuum>,
    /// The model's continuum, where a Cauchy case takes its data from a richer one.
    pub(crate) reference_continuum: Option<Continuum>,
    pub(crate) units: Units,
    pub(crate) mesh: MeshSpec,
    /// `mesh.integration`.
    #[serde(skip)]
    pub(crate) integration: Option<Integration>,
    /// `mesh.order`.
    #[serde(skip)]
    pub(crate) order: Option<usize>,
    pub(crate) initial: InitialSpec,
    pub(crate) loading: LoadingSpec,
    pub(crate) fix: Vec<Table>,
    pub(crate) load: Vec<Table>,
    pub(crate) tie: Vec<Tie>,
    pub(crate) probe: Vec<ProbeSpec>,
    pub(crate) lattice: Option<LatticeSpec>,
    pub(crate) model: Option<Model>,
    pub(crate) data: DataSpec,
    pub(crate) fields: FieldsSpec,
    pub(crate) metric: MetricSpec,
    pub(crate) regions: BTreeMap<String, MaterialSpec>,
    pub(crate) index: IndexSpec,
    pub(crate) solver: SolverSpec,
    pub(crate) export: ExportSpec,
    pub(crate) measured: MeasuredSpec,
}

/// How a cell's strains follow from its nodes' values.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Integration {
    /// By the shape functions' own gradients at every material point.
    Full,
    /// So that first-order quadrilaterals and hexahedra do not lock.
    AssumedStrain,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct LoadingSpec {
    pub(crate) steps: usize,
    pub(crate) history: History,
    /// Sets on which q keeps its first value; by default, those that the models name.
    pub(crate) undamaged: Option<Vec<String>>,
    /// How far the load travels in one unit of the data's time.
    pub(crate) rate: Option<f64>,
    /// The time that the whole history takes.
    pub(crate) duration: Option<f64>,
    pub(crate) control: Option<ControlSpec>,
}

impl Default for LoadingSpec {
    fn default() -> Self {
        Self {
            steps: 1,
            history: History::default(),
            undamaged: None,
            rate: None,
            duration: None,
            control: None,
        }
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct MaterialSpec {
    pub(crate) model: Option<Model>,
    pub(crate) data: DataSpec,
    pub(crate) metric: MetricSpec,
    pub(crate) initial: InitialSpec,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct ExportSpec {
    pub(crate) every: Option<NonZeroUsize>,
    /// It bears on the solution, and only through that on the export.
    #[serde(skip_serializing)]
    pub(crate) fields: KeptFields,
}

/// The steps at which a solution keeps its strains and stresses.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum KeptFields {
    #[default]
    All,
    Exported,
}

impl Settings {
    pub(crate) fn from_table(mut table: Value) -> Result<Self> {
        lend_band_width(&mut table);
        let integration = take(&mut table, "mesh", "integration")?;
        let order = take(&mut table, "mesh", "order")?;
        if order.is_some_and(|order| order != 2) {
            return Err(Error::setting(
                "order",
                "`order` raises first-order cells to the second; give 2, or remove it",
            )
            .under("mesh"));
        }
        if let Some(Value::Table(mesh)) = table.get_mut("mesh")
            && let Some(Value::String(shape)) = mesh.get("shape").cloned()
        {
            let is_general = |(key, _): &(String, Value)| {
                [
                    "file",
                    "area",
                    "thickness",
                    "idealisation",
                    "sets",
                    "regions",
                ]
                .contains(&key.as_str())
            };
            mesh.remove("shape");
            let own: Table;
            (*mesh, own) = std::mem::take(mesh).into_iter().partition(is_general);
            mesh.insert(
                "shape".into(),
                Table::from_iter([(shape, own.into())]).into(),
            );
        }
        nest_model(&mut table)?;
        let shared = ["data", "metric", "initial"].map(|key| {
            (
                key,
                table
                    .get(key)
                    .and_then(Value::as_table)
                    .cloned()
                    .unwrap_or_default(),
            )
        });
        for (name, region) in table
            .get_mut("regions")
            .and_then(Value::as_table_mut)
            .into_iter()
            .flatten()
        {
            nest_model(region).map_err(|error| error.under(name).under("regions"))?;
            inherit(region, &shared);
        }
        Ok(Self {
            integration,
            order,
            ..typed(table)?
        })
    }

    /// The reading of the controlling probe at a factor of 1.
    pub(super) fn reach_of(&self, control: &ControlSpec) -> Result<f64> {
        control.reach(self.mesh.shape.as_ref(), &self.units)
    }
}

/// Takes out a key for which its table's released type has no field.
fn take<T: serde::de::DeserializeOwned>(
    root: &mut Value,
    table: &str,
    key: &str,
) -> Result<Option<T>> {
    let value = root
        .get_mut(table)
        .and_then(|own| own.as_table_mut()?.remove(key));
    value
        .map(typed)
        .transpose()
        .map_err(|error| error.under(key).under(table))
}

/// A beam's cells resolve the material's length, unless the mesh gives a width of its own.
fn lend_band_width(table: &mut Value) {
    let under = |parent: &str, key: &str| table.get(parent)?.get(key).cloned();
    // A length that is refused is to be refused under its own name.
    let is_positive = |length: &Value| {
        length
            .as_float()
            .or(length.as_integer().map(|whole| whole as f64))
            .is_some_and(|length| length > 0.0)
    };
    let length = under("data", "material_length").or(under("model", "length"));
    let length = length.map(|length| {
        if is_positive(&length) {
            length
        } else {
            1.0.into()
        }
    });
    if under("mesh", "shape") == Some("beam".into())
        && let (Some(length), Some(Value::Table(mesh))) = (length, table.get_mut("mesh"))
    {
        mesh.entry("band_width").or_insert(length);
    }
}

/// Turns `kind = "damage"` among a model's keys into the table `damage`, whose errors keep their keys.
fn nest_model(parent: &mut Value) -> Result<()> {
    let Some(Value::Table(model)) = parent.get_mut("model") else {
        return Ok(());
    };
    let Some(Value::String(kind)) = model.remove("kind") else {
        return Err(Error::setting(
            "kind",
            format!(
                "give the model a `kind`, one of \"{}\"",
                Model::KINDS.join("\", \"")
            ),
        )
        .under("model"));
    };
    *model = Table::from_iter([(kind, std::mem::take(model).into())]);
    Ok(())
}

/// A region takes the case's settings that it does not give itself, but never the case's data.
fn inherit(region: &mut Value, shared: &[(&str, Table)]) {
    for (table, defaults) in shared {
        let own = region.as_table_mut().and_then(|region| {
            region
                .entry(*table)
                .or_insert(Table::new().into())
                .as_table_mut()
        });
        for own in own
            .into_iter()
            .filter(|own| *table != "metric" || own.is_empty())
        {
            for (key, value) in defaults
                .iter()
                .filter(|(key, _)| !["files", "cases"].contains(&key.as_str()))
            {
                own.entry(key).or_insert(value.clone());
            }
        }
    }
}

pub(crate) fn conditions(name: &str, tables: &[Table]) -> Result<Vec<Condition>> {
    fn entry<T: serde::de::DeserializeOwned>(key: &str, value: Value) -> Result<T> {
        typed(value).map_err(|error| error.under(key))
    }
    let condition = |mut table: Table| {
        let set = entry(
            "set",
            table
                .remove("set")
                .ok_or_else(|| Error::new("add the missing key `set`"))?,
        )?;
        let history = table
            .remove("history")
            .map(|value| entry("history", value))
            .transpose()?;
        Ok(Condition {
            set,
            history,
            values: typed(table.into())?,
        })
    };
    tables
        .iter()
        .enumerate()
        .map(|(number, table)| {
            condition(table.clone()).map_err(|error: Error| error.under(number).under(name))
        })
        .collect()
}
