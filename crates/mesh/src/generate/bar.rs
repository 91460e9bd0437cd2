use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use super::{block, require_counts};
use crate::{CellKind, Census, Mesh};

/// A bar of equal line elements.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bar {
    length: f64,
    elements: usize,
    notch: Option<Notch>,
}

/// A stretch whose cross-section is `area_ratio` times the bar's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Notch {
    from: f64,
    to: f64,
    area_ratio: f64,
}

impl Bar {
    pub(crate) fn census(&self) -> Census {
        Census::of_grid(&[self.elements as f64], CellKind::Line, 1)
    }

    pub(crate) fn build(&self) -> Result<Mesh> {
        require_positive("length", self.length)?;
        require_counts(&[("elements", self.elements)])?;
        let mut mesh = block(&[self.length], &[self.elements], CellKind::Line);
        if let Some(notch) = &self.notch {
            require_positive("area_ratio", notch.area_ratio)
                .map_err(|error| error.under("notch"))?;
            let inside = |&cell: &usize| {
                (notch.from..=notch.to).contains(&mesh.centre(&mesh.cells[cell])[0])
            };
            let cells: Vec<_> = (0..self.elements).filter(inside).collect();
            if cells.is_empty() {
                return Err(Error::setting(
                    "notch",
                    "the notch holds no element's centre; widen it, or use more elements",
                ));
            }
            cells
                .iter()
                .for_each(|&cell| mesh.cells[cell].section = notch.area_ratio);
            mesh.regions.insert("notch".into(), cells);
        }
        Ok(mesh)
    }
}
