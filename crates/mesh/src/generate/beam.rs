//! A beam for three-point bending, with cells that are fine where its crack runs.
//!
//! ```text
//!                  pad
//!    ┌─────────────═══─────────────┐
//!    │              ┌┐             │
//!    └──○───────────┘└──────────○──┘
//!  left-support   gauges   right-support
//! ```

use ddmorph_diagnostics::{Error, Result, require_positive, rounded};
use serde::{Deserialize, Serialize};

use super::block::grid;
use crate::{CellKind, Mesh, SIZE_LIMIT};

/// Cells across a crack's band: at its middle, where each adds its width to the crack's work, and
/// along a crack that may run anywhere.
const CELLS_AT_CRACK: f64 = 40.0;
const CELLS_ALONG_CURVED_CRACK: f64 = 16.0;
/// A cell is larger by this share of its distance from the crack: within the band, and outside it.
const GROWTH_IN_BAND: f64 = 0.12;
const GROWTH_OUTSIDE: f64 = 0.3;
/// No cell is longer than this share of the depth, or it would stiffen the beam in bending.
const LONGEST_CELL: f64 = 0.25;
/// Rows to a band's width: where the crack starts, and at least along a straight and a curved one.
const ROWS_AT_START: f64 = 12.0;
const ROWS_ALONG_CRACK: f64 = 2.0;
const ROWS_ALONG_CURVED_CRACK: f64 = 8.0;
/// Away from the start, the ligament has between these numbers of rows.
const LIGAMENT_ROWS: [f64; 2] = [30.0, 120.0];
/// Lines nearer than this share of a cell are one.
const SLIVER: f64 = 0.02;
/// Below this, the pad and the gauges fall between the lines of nodes.
const LEAST_REFINEMENT: f64 = 0.1;
/// The loading strip's width, as a share of the depth.
const PAD: f64 = 0.1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Beam {
    length: f64,
    depth: f64,
    /// Between the rollers, which stand evenly about the middle.
    span: f64,
    #[serde(default)]
    notch_depth: f64,
    #[serde(default)]
    notch_width: f64,
    /// From the middle to the notch's centre.
    #[serde(default)]
    notch_offset: f64,
    /// Between the gauge's knife edges: by default the notch's width, or without a notch the depth.
    gauge_length: Option<f64>,
    /// The width of the crack's band, which the cells must resolve.
    band_width: f64,
    /// Every cell is this many times smaller.
    #[serde(default = "one")]
    refinement: f64,
}

fn one() -> f64 {
    1.0
}

impl Beam {
    pub fn depth(&self) -> f64 {
        self.depth
    }

    pub(crate) fn build(&self) -> Result<Mesh> {
        self.validate()?;
        let (columns, rows) = (self.columns(), self.rows());
        let mut mesh = grid(&[columns.clone(), rows], CellKind::Quadrilateral);
        self.cut_notch(&mut mesh);
        mesh.name_sides();
        let nearest = |x: f64| {
            let by_distance = |a: &&f64, b: &&f64| (*a - x).abs().total_cmp(&(*b - x).abs());
            columns.iter().min_by(by_distance).copied().unwrap_or(x)
        };
        let names = ["left-support", "right-support", "left-gauge", "right-gauge"];
        for (name, x) in names.iter().zip([self.supports(), self.gauges()].concat()) {
            let x = nearest(x);
            mesh.name_nodes(name, |node| node[0] == x && node[1] == 0.0);
        }
        let [from, to] = self.pad().map(nearest);
        let is_on_pad = |node: &[f64; 3]| node[1] == self.depth && (from..=to).contains(&node[0]);
        mesh.name_nodes("pad", is_on_pad);
        Ok(mesh)
    }

    fn is_notched(&self) -> bool {
        self.notch_depth > 0.0
    }

    fn middle(&self) -> f64 {
        self.length / 2.0
    }

    /// Where the crack starts.
    fn crack(&self) -> f64 {
        self.middle()
            + if self.is_notched() {
                self.notch_offset
            } else {
                0.0
            }
    }

    fn supports(&self) -> [f64; 2] {
        about(self.middle(), self.span)
    }

    fn gauges(&self) -> [f64; 2] {
        let own = if self.is_notched() {
            self.notch_width
        } else {
            self.depth
        };
        about(self.crack(), self.gauge_length.unwrap_or(own))
    }

    fn pad(&self) -> [f64; 2] {
        about(self.middle(), PAD * self.depth)
    }

    /// The crack lies in the middle of a cell. On a line of nodes, rounding would pick its side.
    fn columns(&self) -> Vec<f64> {
        let finest = self.width_at(self.crack());
        let mut fixed = vec![0.0, self.length];
        fixed.extend(self.supports());
        if self.is_notched() {
            fixed.extend(about(self.crack(), self.notch_width));
        }
        fixed.extend(self.gauges());
        fixed.extend(about(self.crack(), finest));
        fixed.extend(self.pad());
        lines_through(&fixed, |x| self.width_at(x))
    }

    fn width_at(&self, x: f64) -> f64 {
        let (crack, middle) = (self.crack(), self.middle());
        let distance = (crack.min(middle) - x).max(x - crack.max(middle)).max(0.0);
        let cells = if crack == middle {
            CELLS_AT_CRACK
        } else {
            CELLS_ALONG_CURVED_CRACK
        };
        let in_band = distance.min(self.band_width / 2.0);
        let width = self.band_width / cells
            + GROWTH_IN_BAND * in_band
            + GROWTH_OUTSIDE * (distance - in_band);
        width.min(LONGEST_CELL * self.depth) / self.refinement
    }

    fn rows(&self) -> Vec<f64> {
        lines_through(&[0.0, self.depth, self.notch_depth], |y| self.height_at(y))
    }

    fn height_at(&self, y: f64) -> f64 {
        let [tallest, lowest] = LIGAMENT_ROWS.map(|rows| (self.depth - self.notch_depth) / rows);
        let rows = if self.crack() == self.middle() {
            ROWS_ALONG_CRACK
        } else {
            ROWS_ALONG_CURVED_CRACK
        };
        let along_crack = (self.band_width / rows).clamp(lowest, tallest);
        let at_start = (self.band_width / ROWS_AT_START).min(along_crack);
        let height = match y - self.notch_depth {
            above if above >= 0.0 => (at_start + GROWTH_IN_BAND * above).min(along_crack),
            below => at_start - GROWTH_OUTSIDE * below,
        };
        height / self.refinement
    }

    fn cut_notch(&self, mesh: &mut Mesh) {
        let mut cells = std::mem::take(&mut mesh.cells);
        cells.retain(|cell| {
            let [x, y, _] = mesh.centre(cell);
            (x - self.crack()).abs() > self.notch_width / 2.0 || y > self.notch_depth
        });
        let mut used = Vec::from_iter(cells.iter().flat_map(|cell| cell.nodes.clone()));
        used.sort_unstable();
        used.dedup();
        for node in cells.iter_mut().flat_map(|cell| &mut cell.nodes) {
            *node = used.partition_point(|other| other < node);
        }
        mesh.nodes = used.iter().map(|&node| mesh.nodes[node]).collect();
        mesh.cells = cells;
    }

    fn validate(&self) -> Result<()> {
        for (key, value) in [
            ("length", self.length),
            ("depth", self.depth),
            ("span", self.span),
            ("band_width", self.band_width),
            ("refinement", self.refinement),
        ] {
            require_positive(key, value)?;
        }
        let require = |holds: bool, key: &str, value: f64, cure: &str| match holds {
            true => Ok(()),
            false => Err(Error::setting(key, format!("`{key}` is {value}; {cure}"))),
        };
        let cure = "that leaves the beam almost no cells; give 0.1 or more";
        require(
            self.refinement >= LEAST_REFINEMENT,
            "refinement",
            self.refinement,
            cure,
        )?;
        let fits = self.span <= self.length && self.span > PAD * self.depth;
        require(
            fits,
            "span",
            self.span,
            "give at most the `length`, and more than a tenth of the `depth`",
        )?;
        let fits = (0.0..self.depth).contains(&self.notch_depth);
        require(
            fits,
            "notch_depth",
            self.notch_depth,
            "give less than the `depth`, or 0 for no notch",
        )?;
        let [left, right] = self.supports();
        let is_in_span = |[from, to]: [f64; 2]| left < from && from < to && to < right;
        if self.is_notched() {
            let least = SLIVER * self.width_at(self.crack());
            let fits = self.notch_width > least && self.notch_width < self.span;
            require(
                fits,
                "notch_width",
                self.notch_width,
                &format!(
                    "give a notch a width below the `span`, and above the {} that these cells can show",
                    rounded(least)
                ),
            )?;
            let fits = is_in_span(about(self.crack(), self.notch_width));
            require(
                fits,
                "notch_offset",
                self.notch_offset,
                "keep the notch between the supports",
            )?;
        } else {
            require(
                self.notch_offset == 0.0,
                "notch_offset",
                self.notch_offset,
                "give a `notch_depth`, or no offset",
            )?;
        }
        let [from, to] = self.gauges();
        let spans_notch = !self.is_notched()
            || self
                .gauge_length
                .is_none_or(|gauge| gauge >= self.notch_width);
        let fits = spans_notch && 0.0 <= from && from < to && to <= self.length;
        require(
            fits,
            "gauge_length",
            to - from,
            "give at least the notch's width, and keep the gauge on the beam",
        )?;
        let columns = count_between([0.0, self.length], |x| self.width_at(x));
        let rows = count_between([0.0, self.depth], |y| self.height_at(y));
        let cells = columns[SAMPLES] * rows[SAMPLES];
        let cure = "that makes too many cells; lower it, or widen `band_width`";
        require(
            cells <= SIZE_LIMIT as f64,
            "refinement",
            self.refinement,
            cure,
        )
    }
}

fn about(centre: f64, width: f64) -> [f64; 2] {
    [centre - width / 2.0, centre + width / 2.0]
}

/// The sizes are integrated over this many pieces of an interval.
const SAMPLES: usize = 400;

/// The number of cells from the start of an interval to the end of each of its pieces.
fn count_between([from, to]: [f64; 2], size_at: impl Fn(f64) -> f64) -> Vec<f64> {
    let (piece, mut counts) = ((to - from) / SAMPLES as f64, vec![0.0]);
    for sample in 0..SAMPLES {
        counts.push(counts[sample] + piece / size_at(from + piece * (sample as f64 + 0.5)));
    }
    counts
}

/// Ascending lines, about `size_at` apart, through the `wanted` places. A place is dropped if it
/// would leave a sliver beside an earlier one in the list.
fn lines_through(wanted: &[f64], size_at: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut fixed: Vec<f64> = Vec::new();
    for &place in wanted {
        if fixed
            .iter()
            .all(|other| (other - place).abs() > SLIVER * size_at(place))
        {
            fixed.push(place);
        }
    }
    fixed.sort_by(f64::total_cmp);
    let mut lines = vec![fixed[0]];
    for ends in fixed.windows(2) {
        let counts = count_between([ends[0], ends[1]], &size_at);
        let cells = counts[SAMPLES].round().max(1.0);
        for line in 1..cells as usize {
            let count = counts[SAMPLES] * line as f64 / cells;
            let piece = counts.partition_point(|&own| own <= count) - 1;
            let share = (count - counts[piece]) / (counts[piece + 1] - counts[piece]);
            lines.push(ends[0] + (ends[1] - ends[0]) * (piece as f64 + share) / SAMPLES as f64);
        }
        lines.push(ends[1]);
    }
    lines
}
