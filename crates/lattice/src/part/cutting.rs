//! Cuts a mesh's shape out of an endless lattice.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::Mesh;
use serde::Serialize;

use super::frame::{Frame, Joint, Member};
use super::outline::{Crossing, Outline};
use crate::Cell;
use crate::plane::{Vector, difference, in_plane, left_of, length, moved};

/// A joint within this share of the shortest strut from the boundary is moved onto it, so that a
/// part's rounded dimensions leave no slivers.
const SNAP: f64 = 0.01;
/// A strut's two sides are looked at from this share of that distance.
const SIDE: f64 = 0.1;
const MOST_STRUTS: f64 = 2e6;

/// How a lattice lies in a part.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Placement {
    /// Where the cell's own origin lies.
    pub origin: [f64; 2],
    /// The share of its stiffness that a strut keeps where it runs along the boundary.
    pub edge_share: f64,
}

struct Cutter {
    frame: Frame,
    outline: Outline,
    placement: Placement,
    thickness: f64,
    reach: f64,
    /// The frame's joint for a joint of the cell, in each cell.
    numbers: BTreeMap<(usize, [i64; 2]), usize>,
}

impl Frame {
    /// The struts within a plane `mesh`. One that crosses the boundary ends there.
    pub fn cut(cell: &Cell, mesh: &Mesh, placement: Placement) -> Result<Self> {
        let thickness = mesh.cells[0].section;
        if mesh.cells.iter().any(|cell| cell.section != thickness) {
            return Err(Error::new(
                "the mesh has more than one thickness, and a resolved lattice has one; give `thickness` in [mesh], or add COMPARE=0",
            ));
        }
        let [low, high] = mesh
            .bounds()
            .map(|corner| difference(in_plane(corner), placement.origin));
        check_size(cell, low, high)?;
        let lengths = cell.struts.iter().map(|strut| length(cell.span(strut)));
        let mut cutter = Cutter {
            frame: Self {
                cell: cell.clone(),
                joints: Vec::new(),
                members: Vec::new(),
            },
            outline: Outline::of(mesh),
            placement,
            thickness,
            reach: SNAP * lengths.fold(f64::INFINITY, f64::min),
            numbers: BTreeMap::new(),
        };
        for (kind, strut) in cell.struts.iter().enumerate() {
            let corners = [low, [low[0], high[1]], [high[0], low[1]], high];
            let starts = [
                corners,
                corners.map(|corner| difference(corner, cell.span(strut))),
            ];
            for shift in cell.shifts_around(strut.joints[0], starts.as_flattened()) {
                let beyond = [shift[0] + strut.shift[0], shift[1] + strut.shift[1]];
                let start = cutter.joint(strut.joints[0], shift)?;
                let end = cutter.joint(strut.joints[1], beyond)?;
                cutter.add_strut(kind, [start, end]);
            }
        }
        cutter.frame.without_loose_struts()
    }
}

/// The lattice is laid over a parallelogram of whole cells around the box from `low` to `high`.
fn check_size(cell: &Cell, low: Vector, high: Vector) -> Result<()> {
    let size = difference(high, low);
    let rows = cell
        .periods
        .map(|[x, y]| (y * size[0]).abs() + (x * size[1]).abs());
    let cells: f64 = rows.map(|row| row / cell.area() + 1.0).iter().product();
    let struts = cells * cell.struts.len() as f64;
    if struts > MOST_STRUTS || length(low) > MOST_STRUTS * cell.area().sqrt() {
        return Err(Error::new(format!(
            "about {struts:.0} struts cover the part, or its `origin` is very far away, and at most {MOST_STRUTS} are resolved; check the cell's unit, or add COMPARE=0 to predict without the reference"
        )));
    }
    Ok(())
}

impl Cutter {
    fn joint(&mut self, of_cell: usize, shift: [i64; 2]) -> Result<usize> {
        if let Some(&number) = self.numbers.get(&(of_cell, shift)) {
            return Ok(number);
        }
        let position = moved(
            self.placement.origin,
            1.0,
            self.frame.cell.place(of_cell, shift),
        );
        let snapped = self.outline.snap(position, self.reach);
        if snapped.is_on_slit {
            return Err(Error::setting(
                "origin",
                format!(
                    "the joint at {position:?} lies on a slit of the mesh, and would hold it shut; move the lattice with `origin`"
                ),
            ));
        }
        self.numbers
            .insert((of_cell, shift), self.frame.joints.len());
        Ok(self.add_joint(Joint {
            position: snapped.position,
            edge: snapped.place,
        }))
    }

    fn add_joint(&mut self, joint: Joint) -> usize {
        self.frame.joints.push(joint);
        self.frame.joints.len() - 1
    }

    /// Adds the parts of a strut that lie in the material, or along its boundary.
    fn add_strut(&mut self, kind: usize, ends: [usize; 2]) {
        let [start, end] = ends.map(|joint| self.frame.joints[joint].position);
        let span = difference(end, start);
        let crossings = self.outline.crossings(start, span);
        let cuts = cuts(&crossings, self.reach / length(span));
        // The joint at which the last part ended, and how many of its sides were in the material.
        let mut last = Some((ends[0], 0));
        for part in cuts.windows(2) {
            let sides = self.sides_within(moved(start, (part[0] + part[1]) / 2.0, span), span);
            if sides == 0 {
                last = None;
                continue;
            }
            let mut cut_end = |along: f64, enters: bool| {
                self.add_joint(Joint {
                    position: moved(start, along, span),
                    edge: nearest(&crossings, along, enters).map(|crossing| crossing.place),
                })
            };
            let first = match last {
                // With material all round on both sides of the cut, it is a slit.
                Some((joint, before)) if before.min(sides) < 2 => joint,
                _ => cut_end(part[0], true),
            };
            let second = match part[1] < 1.0 {
                true => cut_end(part[1], false),
                false => ends[1],
            };
            let share = if sides == 2 {
                1.0
            } else {
                self.placement.edge_share
            };
            self.frame.members.push(Member {
                joints: [first, second],
                kind,
                is_cut: cuts.len() > 2,
                thickness: share * self.thickness,
            });
            last = Some((second, sides));
        }
    }

    fn sides_within(&self, position: Vector, span: Vector) -> usize {
        let offset = SIDE * self.reach / length(span);
        let sides = [offset, -offset].map(|offset| moved(position, offset, left_of(span)));
        sides
            .into_iter()
            .filter(|&side| self.outline.contains(side))
            .count()
    }
}

/// The shares of a strut at which its parts begin and end. No part is shorter than `least`.
fn cuts(crossings: &[Crossing], least: f64) -> Vec<f64> {
    let mut cuts = vec![0.0];
    for crossing in crossings {
        if crossing.along > cuts[cuts.len() - 1] + least && crossing.along < 1.0 - least {
            cuts.push(crossing.along);
        }
    }
    cuts.push(1.0);
    cuts
}

/// At a slit two crossings fall together, and the one that `enters` or leaves is meant.
fn nearest(crossings: &[Crossing], along: f64, enters: bool) -> Option<&Crossing> {
    let gap = |crossing: &Crossing| {
        (crossing.along - along).abs() + SNAP * f64::from(crossing.enters != enters)
    };
    crossings.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))
}
