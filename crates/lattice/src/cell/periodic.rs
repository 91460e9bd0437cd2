//! From a drawing to the joints and struts that repeat, each taken once.

use std::array::from_fn;

use ddmorph_diagnostics::{Error, Result};
use serde::Serialize;

use super::Drawing;
use crate::Section;
use crate::plane::{Vector, coordinates, cross, difference, dot, left_of, length, moved};

/// Nodes within this share of a period are one joint, so that four printed digits will do.
const SAME_PLACE: f64 = 1e-3;
/// Nodes further apart than that, but within this share, were more likely mistyped than meant.
const SUSPECT_GAP: f64 = 1e-2;
/// The cell's equations are dense.
const MOST_JOINTS: usize = 400;
/// A node lies within this many periods of the first.
const MOST_PERIODS: f64 = 8.0;

/// Whole numbers of the two periods.
pub(crate) type Shift = [i64; 2];

/// A lattice that is one connected piece.
#[derive(Debug, Clone, Serialize)]
pub struct Cell {
    pub(crate) periods: [Vector; 2],
    pub(crate) joints: Vec<Vector>,
    pub(crate) struts: Vec<Strut>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Strut {
    pub(crate) joints: [usize; 2],
    /// The cell in which it ends, from the one in which it starts.
    pub(crate) shift: Shift,
    pub(crate) section: Section,
}

impl Cell {
    /// Errors carry the key at fault: `periods`, `nodes` or `struts`, and the entry's number.
    pub fn new(drawing: &Drawing) -> Result<Self> {
        let mut cell = Self {
            periods: drawing.periods,
            joints: Vec::new(),
            struts: Vec::new(),
        };
        // Not a number fails this too.
        let is_open = cell.area() > SAME_PLACE * length(cell.periods[0]) * length(cell.periods[1]);
        if !is_open {
            return Err(Error::setting(
                "periods",
                "the periods span no area; give two vectors that are not parallel, such as [[1, 0], [0, 1]]",
            ));
        }
        let mut images = Vec::new();
        for (number, &node) in drawing.nodes.iter().enumerate() {
            let refuse = |why| Error::setting("nodes", format!("node {} {why}", number + 1));
            images.push(cell.add_node(node).map_err(refuse)?);
        }
        for (number, strut) in drawing.struts.iter().enumerate() {
            let [from, to] = strut.nodes.map(|node| node.wrapping_add(1));
            let refuse = |why| Error::new(format!("the strut [{from}, {to}] {why}"));
            cell.add_strut(strut.nodes, &images, &strut.section)
                .map_err(|why| refuse(why).under(number).under("struts"))?;
        }
        cell.check_connection(&images)?;
        Ok(cell)
    }

    /// The joint of which a node is an image, and the cell that it lies in.
    fn add_node(&mut self, node: Vector) -> Result<(usize, Shift), String> {
        let first = self.joints.first().copied().unwrap_or(node);
        let from_first = coordinates(difference(node, first), self.periods);
        if !from_first.iter().all(|count| count.abs() <= MOST_PERIODS) {
            return Err(format!(
                "is not within {MOST_PERIODS} periods of node 1; give the nodes and the periods in the same unit"
            ));
        }
        for (number, &joint) in self.joints.iter().enumerate() {
            let counts = coordinates(difference(node, joint), self.periods);
            let [gap_1, gap_2] = counts.map(|count| (count - count.round()).abs());
            if gap_1.max(gap_2) <= SAME_PLACE {
                return Ok((number, counts.map(|count| count.round() as i64)));
            }
            if gap_1.max(gap_2) <= SUSPECT_GAP {
                return Err(format!(
                    "just misses the node at {joint:?}, or its image in another cell; give both, and the periods, to four digits or more"
                ));
            }
        }
        if self.joints.len() == MOST_JOINTS {
            return Err(format!(
                "is past the limit of {MOST_JOINTS} joints; draw a smaller cell"
            ));
        }
        self.joints.push(node);
        Ok((self.joints.len() - 1, [0; 2]))
    }

    fn add_strut(
        &mut self,
        nodes: [usize; 2],
        images: &[(usize, Shift)],
        section: &Section,
    ) -> Result<(), String> {
        let [Some(&start), Some(&end)] = nodes.map(|node| images.get(node)) else {
            return Err(format!(
                "names a node that is not there; they are numbered from 1 to {}",
                images.len()
            ));
        };
        if start == end {
            return Err("has no length; join two different places".into());
        }
        let strut = Strut {
            joints: [start.0, end.0],
            shift: from_fn(|k| end.1[k] - start.1[k]),
            section: section.clone(),
        };
        match self.struts.iter().find(|other| other.is_image_of(&strut)) {
            Some(other) if other.section == strut.section => return Ok(()),
            Some(_) => {
                return Err("repeats an earlier one, in this cell or the next, with another width or material; keep one of them".into());
            }
            None => {}
        }
        if let Some(place) = self.joint_within(&strut) {
            return Err(format!(
                "passes through the joint at {place:?}; put a node there, and give the two parts as struts"
            ));
        }
        self.struts.push(strut);
        Ok(())
    }

    /// A joint that lies on a strut, between its ends.
    fn joint_within(&self, strut: &Strut) -> Option<Vector> {
        let (start, span) = (self.joints[strut.joints[0]], self.span(strut));
        let is_within = |place: &Vector| {
            let [along, across] = coordinates(difference(*place, start), [span, left_of(span)]);
            across.abs() < SAME_PLACE && (SAME_PLACE..1.0 - SAME_PLACE).contains(&along)
        };
        let images = (0..self.joints.len()).flat_map(|joint| {
            let near = self.shifts_around(joint, &[start, moved(start, 1.0, span)]);
            near.map(move |shift| self.place(joint, shift))
        });
        images.into_iter().find(is_within)
    }

    /// The cells whose image of a joint may lie among the `places`.
    pub(crate) fn shifts_around(
        &self,
        joint: usize,
        places: &[Vector],
    ) -> impl Iterator<Item = Shift> + use<> {
        let [first, second] = from_fn(|axis| {
            let count = |&place| coordinates(difference(place, self.joints[joint]), self.periods);
            let counts = || places.iter().map(|place| count(place)[axis]);
            let least = counts().fold(f64::INFINITY, f64::min).floor();
            least as i64..=counts().fold(least, f64::max).ceil() as i64
        });
        second.flat_map(move |j| first.clone().map(move |i| [i, j]))
    }

    /// Every joint must be reached from the first, and the loops of struts must lead to every cell.
    fn check_connection(&self, images: &[(usize, Shift)]) -> Result<()> {
        let mut reached: Vec<Option<Shift>> = vec![None; self.joints.len()];
        if let Some(first) = reached.first_mut() {
            *first = Some([0; 2]);
        }
        let mut loops = Vec::<Shift>::new();
        let mut waiting = Vec::from_iter(&self.struts);
        let touches = |strut: &Strut, reached: &[Option<Shift>]| {
            strut.joints.iter().any(|&joint| reached[joint].is_some())
        };
        while let Some(next) = waiting.iter().position(|strut| touches(strut, &reached)) {
            let Strut { joints, shift, .. } = waiting.swap_remove(next);
            match joints.map(|joint| reached[joint]) {
                [Some(from), Some(to)] => loops.push(from_fn(|k| from[k] + shift[k] - to[k])),
                [Some(from), _] => reached[joints[1]] = Some(from_fn(|k| from[k] + shift[k])),
                [_, to] => reached[joints[0]] = to.map(|to| from_fn(|k| to[k] - shift[k])),
            }
        }
        if let Some(node) = images.iter().position(|image| reached[image.0].is_none()) {
            let message = format!(
                "no struts lead from node 1 to node {}; join it to the others, or remove it",
                node + 1
            );
            return Err(Error::setting("nodes", message));
        }
        // The loops reach one cell in so many: the greatest common divisor of the areas that they span.
        let areas = loops
            .iter()
            .flat_map(|a| loops.iter().map(|b| a[0] * b[1] - a[1] * b[0]));
        let fault = match areas.fold(0, greatest_common_divisor) {
            1 => return Ok(()),
            0 => "the struts do not join the cell to its neighbours in two directions, so the lattice falls apart; add struts that end a period away from a node".into(),
            count => format!("the struts make {count} lattices that cross without a joint; put a node where they meet"),
        };
        Err(Error::setting("struts", fault))
    }

    /// Enlarged by a `factor`, widths too, and turned anticlockwise by an `angle` in radians.
    pub fn transformed(&self, factor: f64, angle: f64) -> Self {
        let (sine, cosine) = angle.sin_cos();
        let map = |a: Vector| [[cosine, -sine], [sine, cosine]].map(|row| factor * dot(row, a));
        let mut cell = self.clone();
        for place in cell.periods.iter_mut().chain(&mut cell.joints) {
            *place = map(*place);
        }
        for strut in &mut cell.struts {
            strut.section.width *= factor;
        }
        cell
    }

    pub(crate) fn area(&self) -> f64 {
        cross(self.periods[0], self.periods[1]).abs()
    }

    /// How far along y the steeper period leads: the pitch of the rows of cells.
    pub fn height(&self) -> f64 {
        self.periods[0][1].abs().max(self.periods[1][1].abs())
    }

    /// The share of the plane that the struts cover, with their overlaps at the joints.
    pub fn relative_density(&self) -> f64 {
        let area = |strut: &Strut| strut.section.width * length(self.span(strut));
        self.struts.iter().map(area).sum::<f64>() / self.area()
    }

    pub fn is_linear(&self) -> bool {
        let mut curves = self.struts.iter().map(|strut| &strut.section.curve);
        curves.all(|curve| curve.linear_limit().is_infinite())
    }

    pub(crate) fn place(&self, joint: usize, shift: Shift) -> Vector {
        let along_first = moved(self.joints[joint], shift[0] as f64, self.periods[0]);
        moved(along_first, shift[1] as f64, self.periods[1])
    }

    /// From a strut's start to its end.
    pub(crate) fn span(&self, strut: &Strut) -> Vector {
        let end = self.place(strut.joints[1], strut.shift);
        difference(end, self.joints[strut.joints[0]])
    }
}

impl Strut {
    fn is_image_of(&self, other: &Self) -> bool {
        let reversed = ([other.joints[1], other.joints[0]], other.shift.map(|n| -n));
        [(other.joints, other.shift), reversed].contains(&(self.joints, self.shift))
    }
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    match b {
        0 => a.abs(),
        _ => greatest_common_divisor(b, a % b),
    }
}
