//! The boundary of a plane mesh, as straight segments between its nodes.

use ddmorph_mesh::Mesh;

use crate::plane::{Vector, cross, difference, distance, dot, in_plane, left_of, length, moved};

/// Lines are parallel below this sine, and a segment reaches this share past its ends.
const ROUNDING: f64 = 1e-6;

/// A place between two nodes of the boundary: each node, with its weight.
pub(super) type EdgePlace = [(usize, f64); 2];

pub(super) struct Outline(Vec<Segment>);

/// The material lies to its left.
struct Segment {
    nodes: [usize; 2],
    start: Vector,
    end: Vector,
    span: Vector,
}

/// Where a line meets the boundary.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// As a share of the line.
    pub(super) along: f64,
    pub(super) enters: bool,
    pub(super) place: EdgePlace,
}

/// A position that was moved onto the boundary, if it lay near.
pub(super) struct Snapped {
    pub(super) position: Vector,
    pub(super) place: Option<EdgePlace>,
    /// Whether it lies on two faces that look at each other.
    pub(super) is_on_slit: bool,
}

impl Segment {
    fn place(&self, share: f64) -> EdgePlace {
        let share = share.clamp(0.0, 1.0);
        [(self.nodes[0], 1.0 - share), (self.nodes[1], share)]
    }

    /// The share of the way at which a position lies, and its distance to the left.
    fn foot(&self, position: Vector) -> (f64, f64) {
        let arm = difference(position, self.start);
        let squared = dot(self.span, self.span);
        (
            dot(arm, self.span) / squared,
            cross(self.span, arm) / squared.sqrt(),
        )
    }
}

impl Outline {
    pub(super) fn of(mesh: &Mesh) -> Self {
        let mut segments = Vec::new();
        for owners in mesh.facet_owners() {
            let [(cell, facet)] = owners[..] else {
                continue;
            };
            // An edge lists its corners, and then its middle.
            let mut chain = mesh.cells[cell].facet_nodes(facet);
            chain[1..].rotate_left(1);
            for pair in chain.windows(2) {
                let [start, end] = [pair[0], pair[1]].map(|node| in_plane(mesh.nodes[node]));
                segments.push(Segment {
                    nodes: [pair[0], pair[1]],
                    start,
                    end,
                    span: difference(end, start),
                });
            }
        }
        segments.retain(|segment| length(segment.span) > 0.0);
        Self(segments)
    }

    /// By the winding number of a ray along x.
    pub(super) fn contains(&self, position: Vector) -> bool {
        let winding = |segment: &Segment| {
            let (from, to) = (segment.start[1], segment.end[1]);
            let is_left = cross(segment.span, difference(position, segment.start)) > 0.0;
            match (from <= position[1], to <= position[1], is_left) {
                (true, false, true) => 1,
                (false, true, false) => -1,
                _ => 0,
            }
        };
        self.0.iter().map(winding).sum::<i32>() != 0
    }

    /// In the order along the line, with those beyond its ends left out.
    pub(super) fn crossings(&self, start: Vector, span: Vector) -> Vec<Crossing> {
        let crossing = |segment: &Segment| {
            let (area, arm) = (cross(segment.span, span), difference(start, segment.start));
            let (along, share) = (cross(arm, segment.span) / area, cross(arm, span) / area);
            let meets = (0.0..=1.0).contains(&along)
                && (-ROUNDING..=1.0 + ROUNDING).contains(&share)
                && area.abs() > ROUNDING * length(span) * length(segment.span);
            meets.then(|| Crossing {
                along,
                enters: area > 0.0,
                place: segment.place(share),
            })
        };
        let mut crossings = Vec::from_iter(self.0.iter().filter_map(crossing));
        crossings.sort_by(|a, b| a.along.total_cmp(&b.along));
        crossings
    }

    /// Projects a position onto each segment within `reach`, so that it finds a corner too.
    pub(super) fn snap(&self, mut position: Vector, reach: f64) -> Snapped {
        let mut near = Vec::new();
        for segment in &self.0 {
            let (share, height) = segment.foot(position);
            let size = dot(segment.span, segment.span).sqrt();
            let overshoot = (share - share.clamp(0.0, 1.0)).abs() * size;
            if height.abs() <= reach && overshoot <= reach {
                position = moved(position, -height / size, left_of(segment.span));
                near.push((segment, overshoot));
            }
        }
        let nearest = near.iter().min_by(|a, b| a.1.total_cmp(&b.1));
        let are_facing = |a: &Segment, b: &Segment| {
            let ends = [(a.nodes[0], a.start), (a.nodes[1], a.end)];
            let is_tip = ends
                .iter()
                .any(|&(node, end)| b.nodes.contains(&node) && distance(end, position) <= reach);
            !is_tip && dot(a.span, b.span) < (ROUNDING - 1.0) * length(a.span) * length(b.span)
        };
        Snapped {
            position,
            place: nearest.map(|(segment, _)| segment.place(segment.foot(position).0)),
            is_on_slit: near
                .iter()
                .any(|a| near.iter().any(|b| are_facing(a.0, b.0))),
        }
    }
}
