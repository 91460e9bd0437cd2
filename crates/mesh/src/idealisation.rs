//! What a 2D mesh stands for, and the extent of its cells out of the plane.

use std::f64::consts::TAU;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::Idealisation;

use crate::{Cell, Mesh};

/// The internal region that marks a mesh's cells. Plane strain has none, and so keeps its cache keys.
fn region_of(idealisation: Idealisation) -> String {
    format!("_idealisation:{idealisation}")
}

impl Mesh {
    pub fn idealisation(&self) -> Idealisation {
        let is_marked = |&kind: &Idealisation| self.regions.contains_key(&region_of(kind));
        let marked = Idealisation::ALL.into_iter().find(is_marked);
        marked.unwrap_or_default()
    }

    /// A body of revolution has no thickness, so its sections become 1.
    pub fn idealise(&mut self, idealisation: Idealisation) -> Result<()> {
        if self.dimension != 2 {
            return Err(Error::new(format!(
                "`idealisation` is for 2D meshes, and this one is {}D; remove it",
                self.dimension
            )));
        }
        if idealisation == Idealisation::Axisymmetric {
            self.check_radii()?;
            self.cells.iter_mut().for_each(|cell| cell.section = 1.0);
        }
        self.regions.remove(&region_of(self.idealisation()));
        if idealisation != Idealisation::PlaneStrain {
            let cells = (0..self.cells.len()).collect();
            self.regions.insert(region_of(idealisation), cells);
        }
        Ok(())
    }

    /// The function that turns a cell's lengths or areas at a position into volumes: its section,
    /// or in axisymmetry the circle 2πx.
    pub fn extent(&self) -> fn(&Cell, [f64; 3]) -> f64 {
        match self.idealisation() {
            Idealisation::Axisymmetric => |_, position| TAU * position[0],
            _ => |cell, _| cell.section,
        }
    }

    /// Nodes may lie on the axis. Material points, between which an edge may curve, must not.
    fn check_radii(&self) -> Result<()> {
        let tolerance = self.file_tolerance();
        for cell in &self.cells {
            let nodes = cell.positions(&self.nodes);
            let points = cell.kind.material_points().iter();
            let mut points = points.map(|point| point.position(&nodes));
            let beyond = nodes.iter().copied().find(|node| node[0] < -tolerance);
            if let Some([x, y, _]) = beyond.or_else(|| points.find(|point| point[0] <= 0.0)) {
                return Err(Error::new(format!(
                    "x is the radius of an axisymmetric mesh, and is {x} at y = {y}; mesh only the half where x ≥ 0"
                )));
            }
        }
        Ok(())
    }
}
