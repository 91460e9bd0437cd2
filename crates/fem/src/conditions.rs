//! Supports and loads as a case file gives them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{History, coupling};

/// A constant, a linear function of position, or the switch of `consistent_coupling`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a number, or a linear function such as { constant = 1, y = 0.5 }"
)]
pub enum Value {
    Constant(f64),
    Linear {
        #[serde(default)]
        constant: f64,
        #[serde(default)]
        x: f64,
        #[serde(default)]
        y: f64,
        #[serde(default)]
        z: f64,
    },
    Switch(bool),
}

impl Value {
    pub(crate) fn at(self, position: [f64; 3]) -> f64 {
        match self {
            Self::Constant(value) => value,
            Self::Linear { constant, x, y, z } => {
                constant + x * position[0] + y * position[1] + z * position[2]
            }
            Self::Switch(is_on) => is_on.into(),
        }
    }
}

/// Values on a named set, which a history scales.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Condition {
    pub set: String,
    /// A support takes `ux`, `chi_xy`, ... and `consistent_coupling`; a load takes `tx`, `m_xy`,
    /// ..., `pressure`, the body force `bx`, ..., the nodal force `fx`, ... and a rigid platen's
    /// total force `platen_fx`, ...
    pub values: BTreeMap<String, Value>,
    /// In place of the loading's own.
    pub history: Option<History>,
}

impl Condition {
    pub fn new(set: &str, values: &[(&str, f64)]) -> Self {
        let values = values
            .iter()
            .map(|&(key, value)| (key.to_owned(), Value::Constant(value)))
            .collect();
        Self {
            set: set.to_owned(),
            values,
            history: None,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct LoadSpec {
    pub steps: usize,
    pub history: History,
    pub fix: Vec<Condition>,
    pub load: Vec<Condition>,
}

impl LoadSpec {
    /// The same without the consistent coupling, for a continuum that has no χ.
    pub fn uncoupled(mut self) -> Self {
        for support in &mut self.fix {
            support.values.remove(coupling::KEY);
        }
        self
    }
}
