//! What a testing machine logged of one specimen.

use serde::{Deserialize, Serialize};

use crate::curve::Point;

/// What a curve's strain and stress are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// Over the first length and the first area.
    Engineering,
    /// The logarithmic strain and the true stress.
    True,
    /// The true stress against the plastic strain.
    Flow,
}

/// One test of a specimen, in the case's units and in the order of its rows.
#[derive(Clone)]
#[non_exhaustive]
pub struct Record {
    /// The file's name, with a number if it holds several tests.
    pub name: String,
    /// The axial strain and stress.
    pub points: Vec<Point>,
    /// The strain across the axis, in the sign convention of the `points`.
    pub lateral: Option<Vec<f64>>,
    /// The size of the effective confining pressure.
    pub cell_pressure: Option<Vec<f64>>,
    /// A soil's void ratio at the start.
    pub void_ratio: Option<f64>,
    /// Whether the file's name or headings speak of compression, and the case gives no `sign`.
    pub is_named_compression: bool,
    /// None if the headings do not say.
    pub measure: Option<Measure>,
}

impl Record {
    /// A test of nothing but an axial strain and stress.
    pub fn new(name: String, points: Vec<Point>) -> Self {
        Self {
            name,
            points,
            lateral: None,
            cell_pressure: None,
            void_ratio: None,
            is_named_compression: false,
            measure: None,
        }
    }

    /// The test, cut down to these rows.
    pub fn of_rows(&self, rows: &[usize]) -> Self {
        let pick = |column: &Vec<f64>| rows.iter().map(|&row| column[row]).collect();
        Self {
            name: self.name.clone(),
            points: rows.iter().map(|&row| self.points[row]).collect(),
            lateral: self.lateral.as_ref().map(pick),
            cell_pressure: self.cell_pressure.as_ref().map(pick),
            void_ratio: self.void_ratio,
            is_named_compression: self.is_named_compression,
            measure: self.measure,
        }
    }
}
