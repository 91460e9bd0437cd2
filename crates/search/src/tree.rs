//! A tree of bounding boxes with eight children a node and no pointers.
//!
//! The rows are sorted as by a k-d tree, so that each aligned run of 8ˡ rows is compact. Such a run
//! is a node of level l; a leaf, of level 1, holds its eight points. Boxes also bound q.

use std::path::Path;

use ddmorph_diagnostics::Result;
use pulp::Simd;
use rayon::prelude::*;

use crate::States;
use crate::best::Best;
use crate::frame::{coordinate, principal_axes, rotate};
use crate::lanes::{Lanes, Probe, WIDTH, below, next_lane};
use crate::runs::Cloud;
use crate::storage::Storage;

/// A run whose states fit in a core's cache.
const BLOCK_ROWS: usize = 4096;
/// Seven siblings wait at each of at most 11 levels.
const STACK_DEPTH: usize = 96;

pub(crate) struct Tree {
    /// A state's coordinates, and q.
    columns: usize,
    pub(crate) axes: Storage<f32>,
    rows: Storage<u32>,
    points: Storage<f32>,
    boxes: Storage<f32>,
    /// Where the nodes of level 2, 3, ... start among the boxes.
    level_starts: Vec<usize>,
}

fn level_starts(rows: usize) -> Vec<usize> {
    let (mut starts, mut nodes) = (vec![0], rows.div_ceil(WIDTH));
    while nodes > 1 {
        nodes = nodes.div_ceil(WIDTH);
        starts.push(starts[starts.len() - 1] + nodes);
    }
    starts
}

impl Tree {
    pub(crate) fn build(states: &States) -> Self {
        let (size, columns) = (states.size(), states.size() + 1);
        let axes = principal_axes(states);
        let write = |row: usize, first: usize, values: &mut [f32]| {
            (first..)
                .zip(values)
                .for_each(|(axis, value)| *value = coordinate(&axes, states.state(row), axis));
        };
        let mut rows = Cloud {
            rows: states.rows(),
            size,
            write,
        }
        .sorted_into_runs(BLOCK_ROWS);
        let mut points = vec![0.0; rows.len().next_multiple_of(WIDTH) * columns];
        let blocks = points
            .par_chunks_mut(BLOCK_ROWS * columns)
            .zip(rows.par_chunks_mut(BLOCK_ROWS));
        blocks.for_each(|(leaves, rows)| fill_leaves(leaves, rows, &axes, states));
        let level_starts = level_starts(rows.len());
        let boxes = enclose(points.as_chunks().0, &level_starts, columns)
            .into_flattened()
            .into_flattened();
        let [axes, points, boxes] = [axes, points, boxes].map(Storage::Built);
        Self {
            columns,
            axes,
            rows: Storage::Built(rows),
            points,
            boxes,
            level_starts,
        }
    }

    pub(crate) fn save(&self, folder: &Path) -> Result<()> {
        self.axes
            .save(folder, "tree-axes.npy", &[self.columns / 2; 2])?;
        self.rows.save(folder, "tree-rows.npy", &[])?;
        self.points
            .save(folder, "tree-points.npy", &[self.columns, WIDTH])?;
        self.boxes
            .save(folder, "tree-boxes.npy", &[self.columns, 2, WIDTH])
    }

    pub(crate) fn open(folder: &Path, states: &States) -> Result<Self> {
        Ok(Self {
            columns: states.size() + 1,
            axes: Storage::open(folder, "tree-axes.npy")?,
            rows: Storage::open(folder, "tree-rows.npy")?,
            points: Storage::open(folder, "tree-points.npy")?,
            boxes: Storage::open(folder, "tree-boxes.npy")?,
            level_starts: level_starts(states.rows()),
        })
    }

    pub(crate) fn root_level(&self) -> usize {
        self.level_starts.len()
    }

    /// The rows, sorted into runs.
    pub(crate) fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// Offers `best` every row under a node that could improve it by more than the factor `slack`.
    #[inline(always)]
    pub(crate) fn search(
        &self,
        level: usize,
        node: usize,
        probe: &Probe<impl Simd>,
        slack: f32,
        best: &mut impl Best,
    ) {
        let (points, rows): (&[Lanes], &[u32]) = (self.points.as_chunks().0, &self.rows);
        let boxes: &[[Lanes; 2]] = self.boxes.as_chunks().0.as_chunks().0;
        let mut stack = [(0.0, level as u32, node as u32); STACK_DEPTH];
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let (distance, level, node) = stack[depth];
            if distance * slack >= best.bound() {
                continue;
            }
            let first_child = node as usize * WIDTH;
            if level == 1 {
                let distances =
                    probe.distances(&points[node as usize * self.columns..][..self.columns]);
                let mut mask = below(&distances, best.bound());
                while let Some(lane) = next_lane(&mut mask) {
                    best.offer(rows[first_child + lane], distances[lane]);
                }
                continue;
            }
            let start = (self.level_starts[level as usize - 2] + node as usize) * self.columns;
            let distances = probe.distances(&boxes[start..][..self.columns]);
            let (mut mask, floor) = (below(&distances, best.bound() / slack), depth);
            while let Some(lane) = next_lane(&mut mask) {
                // The nearest child ends on top.
                let mut place = depth;
                while place > floor && stack[place - 1].0 < distances[lane] {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = (distances[lane], level - 1, (first_child + lane) as u32);
                depth += 1;
            }
        }
    }
}

/// Sorts a block's rows into leaves, on a copy of their states.
fn fill_leaves(leaves: &mut [f32], rows: &mut [u32], axes: &[f32], states: &States) {
    let (size, unsorted) = (states.size(), rows.to_vec());
    let mut copy = vec![0.0; rows.len() * size];
    for (&row, rotated) in rows.iter().zip(copy.chunks_mut(size)) {
        rotate(axes, states.state(row as usize).iter().copied(), rotated);
    }
    let write = |row: usize, first: usize, values: &mut [f32]| {
        values.copy_from_slice(&copy[row * size + first..][..values.len()])
    };
    let order = Cloud {
        rows: rows.len(),
        size,
        write,
    }
    .sorted_into_runs(WIDTH);
    // A NaN for q keeps the last leaf's spare lanes out of every window.
    leaves.fill(f32::NAN);
    for (place, source) in order.into_iter().map(|source| source as usize).enumerate() {
        rows[place] = unsorted[source];
        let values = copy[source * size..][..size]
            .iter()
            .copied()
            .chain([states.q(rows[place] as usize) as f32]);
        let slots = leaves[place / WIDTH * (size + 1) * WIDTH + place % WIDTH..]
            .iter_mut()
            .step_by(WIDTH);
        slots.zip(values).for_each(|(slot, value)| *slot = value);
    }
}

/// The boxes of each node's children, level after level. Spare lanes hold NaN.
fn enclose(points: &[Lanes], level_starts: &[usize], columns: usize) -> Vec<[Lanes; 2]> {
    let mut boxes = vec![[[f32::NAN; WIDTH]; 2]; level_starts[level_starts.len() - 1] * columns];
    for level in 0..level_starts.len() - 1 {
        let (lower, upper) = boxes.split_at_mut(level_starts[level] * columns);
        let lower = &lower[level_starts[level.saturating_sub(1)] * columns..];
        for entry in 0..if level == 0 {
            points.len()
        } else {
            lower.len()
        } {
            let [lows, highs] = if level == 0 {
                [points[entry]; 2]
            } else {
                lower[entry]
            };
            let (child, column) = (entry / columns, entry % columns);
            let [low, high] = &mut upper[child / WIDTH * columns + column];
            low[child % WIDTH] = lows.into_iter().fold(f32::NAN, f32::min);
            high[child % WIDTH] = highs.into_iter().fold(f32::NAN, f32::max);
        }
    }
    boxes
}
