//! The joints and struts of a part.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::dot;

use super::outline::EdgePlace;
use crate::Cell;
use crate::beam::{Response, Triple, kinematics};
use crate::plane::{Vector, difference, length};

/// u_x, u_y and φ.
pub(super) const FIELDS: usize = 3;
/// Cutting leaves a few struts loose at corners. More than this share is a piece of the part.
const MOST_LOOSE: f64 = 0.1;

/// One connected piece of a lattice.
pub struct Frame {
    pub(super) cell: Cell,
    pub(super) joints: Vec<Joint>,
    pub(super) members: Vec<Member>,
}

#[derive(Clone)]
pub(super) struct Joint {
    pub(super) position: Vector,
    /// Where it lies on the mesh's boundary, if it does.
    pub(super) edge: Option<EdgePlace>,
}

/// A strut, or what the boundary has left of one.
pub(super) struct Member {
    pub(super) joints: [usize; 2],
    /// The cell's strut of which it is an image.
    pub(super) kind: usize,
    pub(super) is_cut: bool,
    /// Out of the plane.
    pub(super) thickness: f64,
}

impl Frame {
    pub fn positions(&self) -> Vec<[f64; 2]> {
        self.joints.iter().map(|joint| joint.position).collect()
    }

    /// The two joints of each strut, and its width.
    pub fn struts(&self) -> Vec<([usize; 2], f64)> {
        let width = |member: &Member| self.cell.struts[member.kind].section.width;
        let members = self.members.iter();
        members
            .map(|member| (member.joints, width(member)))
            .collect()
    }

    pub(super) fn span(&self, member: &Member) -> Vector {
        let [start, end] = member.joints.map(|joint| self.joints[joint].position);
        difference(end, start)
    }

    pub(super) fn deformation(&self, member: &Member, values: &[f64]) -> Triple {
        let ends = member.unknowns().map(|unknown| values[unknown]);
        kinematics(self.span(member)).map(|row| dot(&row, &ends))
    }

    /// For a unit of thickness.
    pub(super) fn respond(&self, member: &Member, values: &[f64]) -> Option<Response> {
        let section = &self.cell.struts[member.kind].section;
        section.respond(length(self.span(member)), self.deformation(member, values))
    }

    /// The members at each joint.
    pub(super) fn incidence(&self) -> Vec<Vec<usize>> {
        let mut incidence = vec![Vec::new(); self.joints.len()];
        for (number, member) in self.members.iter().enumerate() {
            for joint in member.joints {
                incidence[joint].push(number);
            }
        }
        incidence
    }

    /// Keeps the largest connected piece, and its joints.
    pub(super) fn without_loose_struts(mut self) -> Result<Self> {
        let (piece, count) = (self.largest_piece(), self.members.len());
        let mut renumbered = vec![None; self.joints.len()];
        for (number, &joint) in piece.iter().enumerate() {
            renumbered[joint] = Some(number);
        }
        self.joints = Vec::from_iter(piece.iter().map(|&joint| self.joints[joint].clone()));
        self.members.retain_mut(|member| {
            let kept = member.joints.map(|joint| renumbered[joint]);
            member.joints = kept.map(Option::unwrap_or_default);
            kept[0].is_some()
        });
        let is_whole =
            |kind| (self.members.iter()).any(|member| member.kind == kind && !member.is_cut);
        if !(0..self.cell.struts.len()).all(is_whole) {
            return Err(Error::new(
                "the part does not hold one whole cell; give the lattice and the mesh in the same unit, or raise `cells`",
            ));
        }
        if ((count - self.members.len()) as f64) > MOST_LOOSE * count as f64 {
            return Err(Error::new(
                "cut to the mesh, the lattice falls into pieces; mesh one piece, and raise `cells` until struts span its narrowest place",
            ));
        }
        Ok(self)
    }

    /// Its joints, in ascending order.
    fn largest_piece(&self) -> Vec<usize> {
        let (incidence, mut is_met) = (self.incidence(), vec![false; self.joints.len()]);
        let mut largest = Vec::new();
        for first in 0..self.joints.len() {
            let (mut piece, mut waiting) = (Vec::new(), vec![first]);
            while let Some(joint) = waiting.pop() {
                if !std::mem::replace(&mut is_met[joint], true) {
                    piece.push(joint);
                    waiting.extend(
                        incidence[joint]
                            .iter()
                            .flat_map(|&n| self.members[n].joints),
                    );
                }
            }
            if piece.len() > largest.len() {
                largest = piece;
            }
        }
        largest.sort_unstable();
        largest
    }
}

impl Member {
    pub(super) fn unknowns(&self) -> [usize; 2 * FIELDS] {
        std::array::from_fn(|k| self.joints[k / FIELDS] * FIELDS + k % FIELDS)
    }
}
