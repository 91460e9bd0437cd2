//! Carries a case's supports and loads from the mesh's nodes to a frame's joints.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{LoadSpec, Loading};
use ddmorph_linalg::Links;
use ddmorph_linalg::dense::{add_scaled, symmetric_eigen};
use ddmorph_mesh::{Locator, Mesh};
use ndarray::{Array2, aview1, aview2};

use super::frame::{FIELDS, Frame};
use super::nearest::Nearest;
use crate::plane::{difference, distance, in_plane, in_space};

/// A joint's (u_x, u_y, φ) for a unit of each of a node's fields: χ is stored as −√2 φ.
pub(super) const JOINT_PER_NODE: [f64; FIELDS] = [1.0, 1.0, -FRAC_1_SQRT_2];
const FIX_KEYS: [&str; FIELDS] = ["ux", "uy", "chi_xy"];
const PLATEN_KEYS: [&str; 2] = ["platen_fx", "platen_fy"];
/// A joint lies on a set if the nodes outside it have less than this part in it.
const OFF_SET: f64 = 1e-3;
/// A rigid motion is free if the supports resist it less than this share of the best held one.
const FREE_MOTION: f64 = 1e-10;

/// Nodes or joints, each with its weight.
type Weights = Vec<(usize, f64)>;

pub(super) struct Attachment<'a> {
    loading: &'a Loading,
    /// Each prescribed unknown of the joints, as a sum of the mesh's.
    held: BTreeMap<usize, Weights>,
    pub(super) fixed: Vec<usize>,
    /// For each load, the joints among which each of its nodes shares its force.
    shares: Vec<BTreeMap<usize, Weights>>,
    pub(super) platens: Links,
    node_unknowns: usize,
    joint_unknowns: usize,
}

impl<'a> Attachment<'a> {
    /// `loading` is what `spec` gives for a micropolar continuum on the mesh.
    pub(super) fn new(
        frame: &Frame,
        mesh: &Mesh,
        spec: &LoadSpec,
        loading: &'a Loading,
    ) -> Result<Self> {
        let mut held = BTreeMap::new();
        for fix in &spec.fix {
            let joints = joints_on(frame, mesh, &mesh.set(&fix.set)?);
            for field in (0..FIELDS).filter(|&field| fix.values.contains_key(FIX_KEYS[field])) {
                let term = |&(node, shape): &(usize, f64)| {
                    (node * FIELDS + field, shape * JOINT_PER_NODE[field])
                };
                for (joint, shapes) in &joints {
                    held.insert(joint * FIELDS + field, shapes.iter().map(term).collect());
                }
            }
        }
        let fixed = Vec::from_iter(held.keys().copied());
        check_rigid_motions(frame, &fixed)?;
        let (mut shares, mut platens) = (Vec::new(), Links::default());
        for (number, load) in spec.load.iter().enumerate() {
            let mut nodes = Vec::from_iter(
                loading
                    .applied(number, 0.0)
                    .map(|(unknown, _)| unknown / FIELDS),
            );
            nodes.dedup();
            let axes =
                Vec::from_iter((0..2).filter(|&axis| load.values.contains_key(PLATEN_KEYS[axis])));
            if !axes.is_empty() {
                nodes = mesh.set(&load.set)?;
            }
            let joints = joints_on(frame, mesh, &nodes);
            for axis in axes {
                let unknowns = joints.keys().map(|joint| joint * FIELDS + axis);
                link(
                    &mut platens,
                    unknowns.filter(|unknown| !held.contains_key(unknown)),
                );
            }
            shares.push(share_out(frame, mesh, &nodes, &joints));
        }
        Ok(Self {
            loading,
            held,
            fixed,
            shares,
            platens,
            node_unknowns: mesh.nodes.len() * FIELDS,
            joint_unknowns: frame.joints.len() * FIELDS,
        })
    }

    pub(super) fn prescribe(&self, time: f64, values: &mut [f64]) {
        let mut nodal = vec![0.0; self.node_unknowns];
        self.loading.prescribe(time, &mut nodal);
        for (&unknown, terms) in &self.held {
            values[unknown] = terms
                .iter()
                .map(|&(of_mesh, weight)| weight * nodal[of_mesh])
                .sum();
        }
    }

    /// The forces and moments on the joints.
    pub(super) fn external(&self, time: f64) -> Vec<f64> {
        let mut forces = vec![0.0; self.joint_unknowns];
        for (number, shares) in self.shares.iter().enumerate() {
            for (unknown, force) in self.loading.applied(number, time) {
                let field = unknown % FIELDS;
                for &(joint, share) in &shares[&(unknown / FIELDS)] {
                    forces[joint * FIELDS + field] += share * force / JOINT_PER_NODE[field];
                }
            }
        }
        forces
    }

    /// The force that the continuum's run reports, from the joints' `internal` forces: each
    /// reaction is handed back to the nodes that prescribe it.
    pub(super) fn force(&self, time: f64, internal: &[f64]) -> f64 {
        let mut reactions = internal.to_vec();
        add_scaled(&mut reactions, -1.0, &self.external(time));
        let mut at_nodes = self.loading.external(time);
        for (&unknown, terms) in &self.held {
            for &(of_mesh, weight) in terms {
                at_nodes[of_mesh] += weight * reactions[unknown];
            }
        }
        self.loading.force(time, &at_nodes)
    }
}

/// The joints that lie on a set of `nodes`, each with the shape functions there. Where there is
/// none, as under a point support, the joint nearest to each node stands in for it.
fn joints_on(frame: &Frame, mesh: &Mesh, nodes: &[usize]) -> BTreeMap<usize, Weights> {
    let is_in = |node: &usize| nodes.binary_search(node).is_ok();
    let touching = (0..mesh.cells.len()).filter(|&cell| mesh.cells[cell].nodes.iter().any(is_in));
    let (locator, mut joints) = (Locator::new(mesh, touching), BTreeMap::new());
    for (number, joint) in frame.joints.iter().enumerate() {
        let located = || {
            locator
                .locate(in_space(joint.position), OFF_SET)
                .into_iter()
                .next()
        };
        let Some(mut shapes) = joint
            .edge
            .map(Vec::from)
            .or_else(|| Some(located()?.shapes))
        else {
            continue;
        };
        if shapes
            .iter()
            .all(|(node, shape)| is_in(node) || shape.abs() < OFF_SET)
        {
            shapes.retain(|(node, _)| is_in(node));
            joints.insert(number, normalised(shapes));
        }
    }
    if joints.is_empty() {
        let (nearest, mut stand_ins) = (Nearest::new(frame.positions()), Vec::new());
        stand_ins.extend(
            nodes
                .iter()
                .map(|&node| (nearest.to(in_plane(mesh.nodes[node]), 1)[0], node)),
        );
        // The nearest node comes last, and so has the last word.
        stand_ins.sort_by(|((_, a), _), ((_, b), _)| b.total_cmp(a));
        joints.extend(
            stand_ins
                .into_iter()
                .map(|((joint, _), node)| (joint, vec![(node, 1.0)])),
        );
    }
    joints
}

/// A node shares its force by its shape function among the `joints` that it reaches. In a mesh
/// finer than the lattice it may reach one or none, and then the nearest two share it as a lever does.
fn share_out(
    frame: &Frame,
    mesh: &Mesh,
    nodes: &[usize],
    joints: &BTreeMap<usize, Weights>,
) -> BTreeMap<usize, Weights> {
    let mut reached = BTreeMap::<usize, Weights>::new();
    for (&joint, shapes) in joints {
        for &(node, shape) in shapes.iter().filter(|(_, shape)| *shape > OFF_SET) {
            reached.entry(node).or_default().push((joint, shape));
        }
    }
    let numbers = Vec::from_iter(joints.keys().copied());
    let nearest = Nearest::new(
        numbers
            .iter()
            .map(|&joint| frame.joints[joint].position)
            .collect(),
    );
    let lever = |node: usize| match nearest.to(in_plane(mesh.nodes[node]), 2)[..] {
        [(first, near), (second, far)] if far > 0.0 => {
            vec![(numbers[first], far), (numbers[second], near)]
        }
        ref found => vec![(numbers[found[0].0], 1.0)],
    };
    let shares = nodes.iter().map(|&node| {
        let by_shape = reached.remove(&node).filter(|joints| joints.len() > 1);
        (node, normalised(by_shape.unwrap_or_else(|| lever(node))))
    });
    shares.collect()
}

fn normalised(mut weights: Weights) -> Weights {
    let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
    weights.iter_mut().for_each(|(_, weight)| *weight /= total);
    weights
}

/// Makes the `unknowns` one.
fn link(links: &mut Links, mut unknowns: impl Iterator<Item = usize>) {
    let Some(leader) = unknowns.next() else {
        return;
    };
    for unknown in unknowns {
        links.add(links.resolve(unknown)[0].0, &[(leader, 1.0)]);
    }
}

/// Supports that hold the mesh may meet too few joints to hold the frame.
fn check_rigid_motions(frame: &Frame, fixed: &[usize]) -> Result<()> {
    let (positions, mut resistance) = (frame.positions(), Array2::zeros((FIELDS, FIELDS)));
    let size = positions
        .iter()
        .map(|&place| distance(place, positions[0]))
        .fold(0.0, f64::max);
    for unknown in fixed {
        let [x, y] = difference(positions[unknown / FIELDS], positions[0]);
        // What the two translations and the rotation do to this unknown.
        let motions =
            [[1.0, 0.0, -y / size], [0.0, 1.0, x / size], [0.0, 0.0, 1.0]][unknown % FIELDS];
        resistance += &(&aview2(&[motions]).t() * &aview1(&motions));
    }
    let (strengths, _) = symmetric_eigen(&resistance);
    if strengths[0] <= FREE_MOTION * strengths[FIELDS - 1] {
        return Err(Error::setting(
            "fix",
            "the supports meet too few joints to hold the resolved lattice; widen their sets, or raise `lattice.cells`",
        ));
    }
    Ok(())
}
