//! Gauges: readings that are linear in the nodal displacements.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::{Location, Locator, Mesh};
use ddmorph_phase::Space;

/// A place may lie this share of a cell outside it, for rounded coordinates and curved sides.
const OVERSHOOT: f64 = 0.01;
/// A place within this share of a cell lies on it.
const ON_CELL: f64 = 1e-6;
/// A node with a smaller shape function has no part in a place.
const LEAST_SHAPE: f64 = 1e-3;

/// Where a gauge is attached: nodes, with weights that sum to 1.
#[derive(Debug, Clone)]
pub struct Place(Vec<(usize, f64)>);

impl Place {
    /// A position, interpolated in its cell.
    pub fn at(mesh: &Mesh, position: [f64; 3]) -> Result<Self> {
        let locations = Locator::new(mesh, 0..mesh.cells.len()).locate(position, OVERSHOOT);
        let shown = &position[..mesh.dimension];
        let Some(nearest) = locations.first() else {
            let [low, high] = mesh.bounds();
            return Err(Error::new(format!(
                "{shown:?} lies in no cell of the mesh, which spans {:?} to {:?}; give a place in the material, or a set's name",
                &low[..mesh.dimension],
                &high[..mesh.dimension]
            )));
        };
        let is_across = |other: &Location| other.overshoot <= ON_CELL && !is_joined(nearest, other);
        if locations.iter().any(is_across) {
            return Err(Error::new(format!(
                "{shown:?} lies on a slit or between two pieces, where the displacement has two values; move it to one side, or give a set's name"
            )));
        }
        Ok(Self(nearest.shapes.clone()))
    }

    /// The mean over the nodes of a named set.
    pub fn of_set(mesh: &Mesh, name: &str) -> Result<Self> {
        let nodes = mesh.set(name)?;
        let weight = 1.0 / nodes.len() as f64;
        Ok(Self(nodes.iter().map(|&node| (node, weight)).collect()))
    }

    pub fn position(&self, mesh: &Mesh) -> [f64; 3] {
        std::array::from_fn(|axis| {
            let terms = self.0.iter();
            terms
                .map(|&(node, weight)| weight * mesh.nodes[node][axis])
                .sum()
        })
    }
}

/// Whether the second cell has the nodes that carry a position in the first.
fn is_joined(first: &Location, second: &Location) -> bool {
    let is_shared = |node: usize| second.shapes.iter().any(|&(other, _)| other == node);
    let mut shapes = first.shapes.iter();
    shapes.all(|&(node, shape)| shape.abs() < LEAST_SHAPE || is_shared(node))
}

/// The reading g·u, for nodal values u.
#[derive(Debug, Clone)]
pub struct Gauge {
    /// The entries of g, each with its unknown.
    weights: Vec<(usize, f64)>,
}

impl Gauge {
    /// u(place)·n, for the unit vector n along `direction`.
    pub fn displacement(space: Space, place: &Place, direction: [f64; 3]) -> Self {
        let length = direction[0].hypot(direction[1]).hypot(direction[2]);
        let mut weights = Vec::new();
        for &(node, weight) in &place.0 {
            for (axis, entry) in direction[..space.dimension].iter().enumerate() {
                weights.push((node * space.fields() + axis, weight * entry / length));
            }
        }
        Self { weights }
    }

    /// (u(to) − u(from))·n, for the unit vector n along `direction`.
    pub fn opening(space: Space, from: &Place, to: &Place, direction: [f64; 3]) -> Self {
        let mut gauge = Self::displacement(space, to, direction);
        let backward = Self::displacement(space, from, direction.map(|entry| -entry));
        gauge.weights.extend(backward.weights);
        gauge
    }

    /// The mean of the `gauges`' readings.
    pub fn mean(gauges: &[Self]) -> Self {
        let weights = gauges.iter().flat_map(|gauge| &gauge.weights);
        let share = |&(unknown, weight): &(usize, f64)| (unknown, weight / gauges.len() as f64);
        Self {
            weights: weights.map(share).collect(),
        }
    }

    pub fn read(&self, nodal: &[f64]) -> f64 {
        let terms = self.weights.iter();
        terms.fold(0.0, |sum, &(unknown, weight)| sum + weight * nodal[unknown])
    }
}
