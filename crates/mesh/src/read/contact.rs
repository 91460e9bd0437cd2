//! Finds nodes that coincide, and facets that lie on each other.

use crate::vector::{Vector, cross, difference, dot, length, mean};
use crate::{Facet, Mesh};

/// Facets touch across a gap of up to this share of their shortest edge, and nodes on such
/// facets coincide within it.
pub(super) const GAP_SHARE: f64 = 0.01;
/// A unit vector along which the rows of a regular grid do not line up.
const SKEW: Vector = [0.801_783_725_737, 0.509_311_208_161, 0.312_642_306_709];

/// Points sorted along one direction, so that those near a place are a short run.
struct Sweep {
    points: Vec<(Vector, usize)>,
}

impl Sweep {
    fn new(points: impl Iterator<Item = (Vector, usize)>) -> Self {
        let mut points = Vec::from_iter(points);
        points.sort_by(|a, b| dot(a.0, SKEW).total_cmp(&dot(b.0, SKEW)));
        Self { points }
    }

    fn within(&self, radius: f64, centre: Vector) -> Vec<usize> {
        let middle = dot(centre, SKEW);
        let start = self
            .points
            .partition_point(|point| dot(point.0, SKEW) < middle - radius);
        let mut found = Vec::new();
        for &(position, number) in &self.points[start..] {
            if dot(position, SKEW) > middle + radius {
                break;
            }
            let offset = difference(position, centre);
            if dot(offset, offset) <= radius * radius {
                found.push(number);
            }
        }
        found
    }
}

/// The pairs of one of `these` and one of `those` that are within `gap` of each other.
pub(super) fn coincident_nodes(
    mesh: &Mesh,
    these: &[usize],
    those: &[usize],
    gap: f64,
) -> Vec<[usize; 2]> {
    let sweep = Sweep::new(those.iter().map(|&node| (mesh.nodes[node], node)));
    let mut pairs = Vec::new();
    for &this in these {
        let partners = sweep.within(gap, mesh.nodes[this]);
        pairs.extend(partners.into_iter().map(|that| [this, that]));
    }
    pairs
}

/// A facet, and the body that it bounds.
#[derive(Clone, Copy)]
pub(super) struct Face {
    pub(super) facet: Facet,
    pub(super) body: usize,
}

/// The pairs of faces of different bodies in which the centre of one lies on the other.
pub(super) fn touching_faces(mesh: &Mesh, faces: &[Face], tolerance: f64) -> Vec<[Face; 2]> {
    let polygons = Vec::from_iter(faces.iter().map(|face| Polygon::new(mesh, face.facet)));
    let centres = Sweep::new(polygons.iter().map(|polygon| polygon.centre).zip(0..));
    let mut pairs = Vec::new();
    for (face, polygon) in faces.iter().zip(&polygons) {
        for other in centres.within(polygon.radius() + tolerance, polygon.centre) {
            if faces[other].body == face.body {
                continue;
            }
            let edge = polygon.shortest_edge().min(polygons[other].shortest_edge());
            let is_collapsed = edge == 0.0 && mesh.dimension > 1;
            if !is_collapsed
                && polygon.distance(polygons[other].centre) <= tolerance.max(GAP_SHARE * edge)
            {
                pairs.push([*face, faces[other]]);
            }
        }
    }
    pairs
}

/// A facet by its corners: a point, a segment, or a fan of triangles around its centre.
struct Polygon {
    corners: Vec<Vector>,
    centre: Vector,
}

impl Polygon {
    fn new(mesh: &Mesh, facet: Facet) -> Self {
        let mut nodes = mesh.corners_of(facet);
        if nodes.len() < mesh.dimension {
            nodes.truncate(1);
        }
        Self {
            centre: mean(&nodes, &mesh.nodes),
            corners: nodes.iter().map(|&node| mesh.nodes[node]).collect(),
        }
    }

    fn edges(&self) -> impl Iterator<Item = (Vector, Vector)> {
        let corners = self.corners.iter().copied();
        corners.clone().zip(corners.cycle().skip(1))
    }

    fn radius(&self) -> f64 {
        let arms = self
            .corners
            .iter()
            .map(|&corner| difference(corner, self.centre));
        arms.map(length).fold(0.0, f64::max)
    }

    fn shortest_edge(&self) -> f64 {
        let lengths = self.edges().map(|(a, b)| length(difference(a, b)));
        lengths.fold(f64::INFINITY, f64::min)
    }

    fn distance(&self, point: Vector) -> f64 {
        let mut least = length(difference(point, self.centre));
        for (a, b) in self.edges() {
            least = least.min(distance_to_segment(point, a, b));
            if self.corners.len() > 2 {
                least = least
                    .min(distance_to_segment(point, a, self.centre))
                    .min(height_over_triangle(point, [a, b, self.centre]));
            }
        }
        least
    }
}

fn distance_to_segment(point: Vector, a: Vector, b: Vector) -> f64 {
    let (along, arm) = (difference(b, a), difference(point, a));
    let share = (dot(arm, along) / dot(along, along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    length(difference(arm, along.map(|entry| share * entry)))
}

/// Infinite unless the point lies over the triangle.
fn height_over_triangle(point: Vector, [a, b, c]: [Vector; 3]) -> f64 {
    let normal = cross(difference(b, a), difference(c, a));
    let is_left_of = |(from, to): (Vector, Vector)| {
        dot(cross(difference(to, from), difference(point, from)), normal) > 0.0
    };
    if ![(a, b), (b, c), (c, a)].into_iter().all(is_left_of) {
        return f64::INFINITY;
    }
    dot(difference(point, a), normal).abs() / length(normal)
}
