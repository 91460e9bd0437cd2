use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use super::names::{Companion, Meaning, Shear};
use crate::units::{self, Quantity};

/// How to read users' files, where the files do not say.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ImportSpec {
    /// A quantity's column, by its heading or its number from 1.
    pub(super) columns: BTreeMap<String, ColumnChoice>,
    pub(super) shear: Option<Shear>,
    pub(super) units: FileUnits,
    pub(super) sign: Option<Sign>,
    /// In the case's units: stress = force / area, and strain = (travel − offset) / gauge length.
    pub(super) area: Option<f64>,
    pub(crate) gauge_length: Option<f64>,
    pub(super) offset: f64,
    pub(super) derive_q: Derive,
    /// Whether rows follow a loading path, where there is no path column.
    pub(super) ordered: Option<bool>,
    pub(super) decimal: Option<char>,
    pub(super) encoding: Option<String>,
    pub(super) sheet: Option<String>,
    /// Counted from 1 among the tables that have the columns.
    pub(super) table: Option<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a column's heading, or its number from 1"
)]
pub(super) enum ColumnChoice {
    Number(usize),
    Heading(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Sign {
    TensionPositive,
    CompressionPositive,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Derive {
    #[default]
    Dissipation,
    None,
}

/// These overrule the file's own.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct FileUnits {
    strain: Option<String>,
    stress: Option<String>,
    force: Option<String>,
    length: Option<String>,
}

impl FileUnits {
    fn entries(&self) -> [(&'static str, Quantity, &Option<String>); 4] {
        [
            ("strain", Quantity::Strain, &self.strain),
            ("stress", Quantity::Stress, &self.stress),
            ("force", Quantity::Force, &self.force),
            ("length", Quantity::Length, &self.length),
        ]
    }

    /// The unit that the case states for a quantity. ζ and μ follow from the others.
    pub(super) fn stated(&self, quantity: Quantity, case: &units::Units) -> Option<String> {
        let length = self.length.as_ref().unwrap_or(&case.length);
        let compose = |unit: &Option<String>, default: &str, operator: char| {
            (unit.is_some() || self.length.is_some())
                .then(|| format!("{}{operator}{length}", unit.as_deref().unwrap_or(default)))
        };
        match quantity {
            Quantity::StrainGradient => compose(&self.strain, "1", '/'),
            Quantity::InverseArea => self.length.as_ref().map(|length| format!("1/{length}2")),
            Quantity::DoubleStress => compose(&self.stress, &case.stress, '*'),
            _ => self
                .entries()
                .into_iter()
                .find(|entry| entry.1 == quantity)?
                .2
                .clone(),
        }
    }
}

impl ImportSpec {
    /// Errors carry the key of the setting at fault.
    pub fn validate(&self) -> Result<()> {
        for (key, value) in [("area", self.area), ("gauge_length", self.gauge_length)] {
            value.map_or(Ok(()), |value| require_positive(key, value))?;
        }
        for (key, quantity, unit) in self.units.entries() {
            if let Some(unit) = unit
                .as_ref()
                .filter(|unit| units::parse(unit).is_none_or(|known| known.quantity != quantity))
            {
                return Err(Error::setting(
                    key,
                    format!("`{unit}` is not a known unit of {key}; docs/own-data.md lists them"),
                )
                .under("units"));
            }
        }
        if let Some(key) = self
            .columns
            .keys()
            .filter(|key| {
                Companion::ALL
                    .iter()
                    .all(|companion| companion.key() != *key)
            })
            .find(|key| Meaning::of_key(key).is_none())
        {
            let message = format!(
                "`{key}` is not a quantity; map strain, stress, force, travel, q, path, time, q_laplacian, lateral_strain, volumetric_strain, cell_pressure, pore_pressure, or a component such as eps_xy"
            );
            return Err(Error::setting(key, message).under("columns"));
        }
        if self.decimal.is_some_and(|mark| !".,".contains(mark)) {
            return Err(Error::setting(
                "decimal",
                "the decimal mark is \".\" or \",\"",
            ));
        }
        ddmorph_text::decode(b"", self.encoding.as_deref()).map(drop)
    }
}
