//! The normal and the gradient along an edge or a face, at its nodes.

use std::array::from_fn;

use crate::vector::{cross, length};
use crate::{Facet, Jet, Mesh};

/// A facet whose tangents span a smaller share of its largest such area is collapsed there.
const COLLAPSED: f64 = 1e-6;

/// A facet, as seen from one of its nodes.
#[derive(Debug, Clone)]
pub struct SurfacePoint {
    pub node: usize,
    /// Outward, and of unit length.
    pub normal: [f64; 3],
    /// Each of the facet's nodes, with the tangential part of its shape function's gradient.
    pub gradients: Vec<(usize, [f64; 3])>,
}

impl Mesh {
    /// One for each node at which the facet has a normal. The end of a bar has none.
    pub fn surface_points(&self, facet: Facet) -> Vec<SurfacePoint> {
        let Some(face) = self.cells[facet.cell].facet(facet.number) else {
            return Vec::new();
        };
        let (positions, samples) = (face.positions(&self.nodes), face.kind.samples_at_nodes());
        let tangents = Vec::from_iter(samples.iter().map(|sample| {
            let [along, across, out_of_plane] = sample.tangents(&positions, face.kind.dimension());
            match face.kind.dimension() {
                1 => [along, out_of_plane],
                _ => [along, across],
            }
        }));
        let areas = Vec::from_iter(tangents.iter().map(|&[a, b]| length(cross(a, b))));
        let largest = areas.iter().copied().fold(0.0, f64::max);
        let point = |local: usize| {
            let ([a, b], area) = (tangents[local], areas[local]);
            let normal = cross(a, b).map(|entry| entry / area);
            // The dual basis of the tangents is b × n and n × a, over the area.
            let (dual_a, dual_b) = (cross(b, normal), cross(normal, a));
            let gradient =
                |jet: &Jet| from_fn(|i| (jet[1] * dual_a[i] + jet[2] * dual_b[i]) / area);
            let gradients = samples[local].jets.iter().map(gradient);
            SurfacePoint {
                node: face.nodes[local],
                normal,
                gradients: face.nodes.iter().copied().zip(gradients).collect(),
            }
        };
        (0..face.nodes.len())
            .filter(|&local| areas[local] > COLLAPSED * largest)
            .map(point)
            .collect()
    }
}
