//! The continuum's fields that a frame's joints and struts stand for.

use std::array::from_fn;

use ddmorph_fem::Discretisation;
use ddmorph_linalg::dense::add_scaled;
use ddmorph_linalg::regression::LocalLinear;
use rayon::prelude::*;

use super::ResolvedStep;
use super::attachment::JOINT_PER_NODE;
use super::frame::{FIELDS, Frame};
use super::nearest::Nearest;
use crate::Homogenised;
use crate::beam::Triple;
use crate::plane::{Vector, difference, in_plane, moved};

/// A fit has this many neighbours, which in any lattice lie on more than one line.
const NEIGHBOURS: usize = 9;
/// Neighbours within this share of the furthest one's distance count alike, and further ones less.
const CORE: f64 = 0.02;
/// Holds the slope at zero where the neighbours do lie on one line.
const RIDGE: f64 = 1e-10;

/// Joints or struts, each with its factor in a value somewhere else.
type Stencil = Vec<(usize, f64)>;

/// Reads nodal values from the nearest joints. A point's state is that of a cell made of the
/// nearest struts of each kind, which is exact wherever the lattice is strained uniformly.
pub struct Averages<'a> {
    frame: &'a Frame,
    cell: Homogenised<'a>,
    strain_gauges: Vec<[[f64; 6]; 3]>,
    of_nodes: Vec<Stencil>,
    /// For each kind of strut, a stencil at each point.
    of_points: Vec<Vec<Stencil>>,
}

impl<'a> Averages<'a> {
    pub fn new(frame: &'a Frame, grid: &Discretisation) -> Self {
        let joints = Vec::from_iter(frame.positions().into_iter().enumerate());
        let middles_of = |kind: usize| {
            let members = frame.members.iter().enumerate();
            let whole = members.filter(|(_, member)| member.kind == kind && !member.is_cut);
            Vec::from_iter(whole.map(|(number, member)| {
                let start = frame.joints[member.joints[0]].position;
                (number, moved(start, 0.5, frame.span(member)))
            }))
        };
        let cell = Homogenised::new(&frame.cell);
        Self {
            frame,
            strain_gauges: cell.strain_gauges(),
            cell,
            of_nodes: stencils(&joints, &grid.mesh().nodes),
            of_points: (0..frame.cell.struts.len())
                .map(|kind| stencils(&middles_of(kind), grid.positions()))
                .collect(),
        }
    }

    /// u and χ at each node.
    pub fn nodal(&self, step: &ResolvedStep) -> Vec<f64> {
        let at_node = |stencil: &Stencil| -> Triple {
            let values = apply(stencil, step.joints.as_chunks().0);
            from_fn(|field| values[field] / JOINT_PER_NODE[field])
        };
        self.of_nodes.iter().flat_map(at_node).collect()
    }

    /// The micropolar state at each material point.
    pub fn states(&self, step: &ResolvedStep) -> Vec<f64> {
        let members = self.frame.members.iter();
        let deformations =
            Vec::from_iter(members.map(|member| self.frame.deformation(member, &step.joints)));
        let state = |point: usize| {
            let stencils = || self.of_points.iter().map(|of_kind| &of_kind[point]);
            let mut strain = [0.0; 6];
            for (stencil, gauges) in stencils().zip(&self.strain_gauges) {
                for (deformation, gauge) in apply(stencil, &deformations).into_iter().zip(gauges) {
                    add_scaled(&mut strain, deformation, gauge);
                }
            }
            let forces = stencils().map(|stencil| apply(stencil, &step.strut_forces));
            [strain, self.cell.stress(forces)].concat()
        };
        (0..self.of_points[0].len()).flat_map(state).collect()
    }
}

fn apply(stencil: &Stencil, values: &[[f64; FIELDS]]) -> Triple {
    let mut sum = [0.0; FIELDS];
    for &(number, factor) in stencil {
        add_scaled(&mut sum, factor, &values[number]);
    }
    sum
}

/// The local linear regression at each of the `targets`, over the nearest of the numbered `sources`.
fn stencils(sources: &[(usize, Vector)], targets: &[[f64; 3]]) -> Vec<Stencil> {
    let nearest = Nearest::new(sources.iter().map(|source| source.1).collect());
    let stencil = |&target: &[f64; 3]| {
        let found = nearest.to(in_plane(target), NEIGHBOURS);
        let radius = (1.0 + CORE) * found[found.len() - 1].1 + f64::MIN_POSITIVE;
        let weight = |&(_, distance): &(usize, f64)| {
            let share = distance / radius;
            (1.0 - share).powi(2) / (share * share + CORE * CORE)
        };
        let total: f64 = found.iter().map(weight).sum();
        let mut factors = Vec::from_iter(found.iter().map(|found| weight(found) / total));
        let offset = |&(source, _): &(usize, f64)| {
            difference(sources[source].1, in_plane(target)).map(|entry| entry / radius)
        };
        let mut offsets = Vec::from_iter(found.iter().flat_map(offset));
        LocalLinear::default().factors(&mut offsets, &mut [0.0; 2], &mut factors, |_| RIDGE);
        Stencil::from_iter(found.iter().map(|found| sources[found.0].0).zip(factors))
    };
    targets.par_iter().map(stencil).collect()
}
