//! From a position to its cell and the shape functions there: the isoparametric map, inverted.

use std::array::from_fn;

use crate::element::Figure;
use crate::vector::{Vector, cross, difference, dot, length, mean};
use crate::{Cell, Mesh};

/// A cell is tried within this share of its size around its nodes, since a curved one bulges.
const BULGE: f64 = 0.3;
/// Newton's method has arrived within this share of the cell's size.
const ARRIVED: f64 = 1e-9;
/// Newton's method converges only linearly towards the tip of a quarter-point element.
const MOST_ITERATIONS: usize = 50;

/// A position in a cell, or near it.
#[derive(Debug, Clone)]
pub struct Location {
    /// Each node of the cell, with its shape function at the position.
    pub shapes: Vec<(usize, f64)>,
    /// How far the position lies outside the cell, as a share of the cell's width; 0 within it.
    pub overshoot: f64,
}

/// Finds positions in some of a mesh's cells.
pub struct Locator<'a> {
    mesh: &'a Mesh,
    balls: Vec<Ball<'a>>,
}

/// A ball around a cell's nodes.
struct Ball<'a> {
    cell: &'a Cell,
    centre: Vector,
    radius: f64,
}

impl<'a> Locator<'a> {
    pub fn new(mesh: &'a Mesh, cells: impl IntoIterator<Item = usize>) -> Self {
        let mut balls = Vec::new();
        for cell in cells {
            let cell = &mesh.cells[cell];
            let centre = mesh.centre(cell);
            let arm = |&node: &usize| length(difference(mesh.nodes[node], centre));
            balls.push(Ball {
                cell,
                centre,
                radius: cell.nodes.iter().map(arm).fold(0.0, f64::max),
            });
        }
        Self { mesh, balls }
    }

    /// The position in each cell that it overshoots by at most `tolerance`, the nearest first.
    pub fn locate(&self, position: [f64; 3], tolerance: f64) -> Vec<Location> {
        let mut locations = Vec::new();
        for ball in &self.balls {
            let (arm, reach) = (difference(position, ball.centre), 1.0 + 2.0 * BULGE);
            if dot(arm, arm) <= (reach * ball.radius).powi(2) {
                locations.extend(self.invert(ball, position));
            }
        }
        locations.retain(|location| location.overshoot <= tolerance);
        locations.sort_by(|a, b| a.overshoot.total_cmp(&b.overshoot));
        locations
    }

    /// Solves x(ξ) = `position` by Newton's method, from the middle of the cell.
    fn invert(&self, ball: &Ball, position: Vector) -> Option<Location> {
        let (cell, element) = (ball.cell, ball.cell.kind.element());
        // Measured from the position, so that a mesh far from the origin loses no digits.
        let mut nodes = cell.positions(&self.mesh.nodes);
        for node in &mut nodes {
            *node = difference(*node, position);
        }
        let has_arrived = |miss: Vector| length(miss) <= ARRIVED * ball.radius;
        // The map may be singular at a node, as at a pyramid's apex.
        if let Some(local) = nodes.iter().position(|&node| has_arrived(node)) {
            return Some(Location {
                shapes: vec![(cell.nodes[local], 1.0)],
                overshoot: 0.0,
            });
        }
        let mut point = mean(&Vec::from_iter(0..nodes.len()), element.nodes);
        for _ in 0..MOST_ITERATIONS {
            let sample = element.sample(point, 0.0);
            let miss = sample.position(&nodes);
            if has_arrived(miss) {
                let shapes = sample.jets.iter().map(|jet| jet[0]);
                return Some(Location {
                    shapes: cell.nodes.iter().copied().zip(shapes).collect(),
                    overshoot: overshoot(element.figure, point),
                });
            }
            let [a, b, c] = sample.tangents(&nodes, self.mesh.dimension);
            let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
            let determinant = dot(a, cofactors[0]);
            point = from_fn(|k| point[k] - dot(cofactors[k], miss) / determinant);
        }
        None
    }
}

/// How far a point lies outside the reference element, as a share of its width.
fn overshoot(figure: Figure, [xi, eta, zeta]: Vector) -> f64 {
    let past = |coordinate: f64, limit: f64| (coordinate.abs() - limit) / 2.0;
    let past_sides = match figure {
        Figure::Line | Figure::Quadrilateral | Figure::Hexahedron => {
            [past(xi, 1.0), past(eta, 1.0), past(zeta, 1.0), 0.0]
        }
        Figure::Triangle | Figure::Tetrahedron => [-xi, -eta, -zeta, xi + eta + zeta - 1.0],
        Figure::Wedge => [-xi, -eta, xi + eta - 1.0, past(zeta, 1.0)],
        Figure::Pyramid => [past(xi, 1.0 - zeta), past(eta, 1.0 - zeta), -zeta, 0.0],
    };
    past_sides.into_iter().fold(0.0, f64::max)
}
