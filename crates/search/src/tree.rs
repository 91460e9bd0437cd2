//! A tree of bounding boxes with eight children a node and no pointers.
//!
//! The rows are sorted as by a k-d tree, so that each aligned run of 8ˡ rows is compact. Such a run
//! is a node of level l; a leaf, of level 1, holds its eight points. Boxes also bound q.

use std::path::Path;

use ddmorph_diagnostics::Result;
use rayon::prelude::*;

use crate::States;
use crate::best::Best;
use crate::frame::{principal_axes, rotate};
use crate::lanes::{Lanes, Probe, WIDTH, below, next_lane};
use crate::storage::Storage;

/// Enough rows to find a run's widest axis.
const SAMPLED_ROWS: usize = 32;
const SMALLEST_THREADED: usize = 4096;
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
        let mut rotated = vec![0.0; states.rows() * size];
        rotated
            .par_chunks_mut(size)
            .enumerate()
            .for_each(|(row, rotated)| rotate(&axes, states.state(row).iter().copied(), rotated));
        let mut keyed: Vec<_> = (0..states.rows() as u32).map(|row| (0.0, row)).collect();
        sort_into_runs(&mut keyed, &rotated, size);
        let rows: Vec<u32> = keyed.into_iter().map(|(_, row)| row).collect();
        // A NaN for q keeps the last leaf's spare lanes out of every window.
        let mut points = vec![f32::NAN; rows.len().div_ceil(WIDTH) * columns * WIDTH];
        points.par_chunks_mut(columns * WIDTH).zip(rows.par_chunks(WIDTH)).for_each(|(leaf, rows)| {
            for (lane, row) in rows.iter().map(|&row| row as usize).enumerate() {
                let values = rotated[row * size..][..size].iter().copied().chain([states.q(row) as f32]);
                leaf[lane..].iter_mut().step_by(WIDTH).zip(values).for_each(|(slot, value)| *slot = value);
            }
        });
        drop(rotated);
        let level_starts = level_starts(rows.len());
        let boxes = enclose(points.as_chunks().0, &level_starts, columns).into_flattened().into_flattened();
        let [axes, points, boxes] = [axes, points, boxes].map(Storage::Built);
        Self { columns, axes, rows: Storage::Built(rows), points, boxes, level_starts }
    }

    pub(crate) fn save(&self, folder: &Path) -> Result<()> {
        self.axes.save(folder, "tree-axes.npy", &[self.columns / 2; 2])?;
        self.rows.save(folder, "tree-rows.npy", &[])?;
        self.points.save(folder, "tree-points.npy", &[self.columns, WIDTH])?;
        self.boxes.save(folder, "tree-boxes.npy", &[self.columns, 2, WIDTH])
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
    pub(crate) fn search(&self, level: usize, node: usize, probe: &Probe, slack: f32, best: &mut impl Best) {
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
                let distances = probe.to_points(&points[node as usize * self.columns..][..self.columns]);
                let mut mask = below(&distances, best.bound());
                while let Some(lane) = next_lane(&mut mask) {
                    best.offer(rows[first_child + lane], distances[lane]);
                }
                continue;
            }
            let start = (self.level_starts[level as usize - 2] + node as usize) * self.columns;
            let distances = probe.to_boxes(&boxes[start..][..self.columns]);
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

/// Splits a run across its widest axis, at the largest power of two inside it.
fn sort_into_runs(keyed: &mut [(f32, u32)], rotated: &[f32], size: usize) {
    if keyed.len() <= WIDTH {
        return;
    }
    let state = |row: u32| &rotated[row as usize * size..][..size];
    let mut moments = vec![[0.0_f32; 2]; size];
    let sample = keyed.iter().step_by(keyed.len().div_ceil(SAMPLED_ROWS));
    let count = sample.len() as f32;
    for &(_, row) in sample {
        for ((moment, x), origin) in moments.iter_mut().zip(state(row)).zip(state(keyed[0].1)) {
            *moment = [moment[0] + (x - origin), moment[1] + (x - origin) * (x - origin)];
        }
    }
    let spread = |axis: usize| moments[axis][1] - moments[axis][0] * moments[axis][0] / count;
    let axis = (0..size).max_by(|&a, &b| spread(a).total_cmp(&spread(b))).unwrap_or_default();
    keyed.iter_mut().for_each(|(key, row)| *key = state(*row)[axis]);
    let middle = keyed.len().next_power_of_two() / 2;
    keyed.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
    let (low, high) = keyed.split_at_mut(middle);
    if middle < SMALLEST_THREADED {
        sort_into_runs(low, rotated, size);
        sort_into_runs(high, rotated, size);
    } else {
        rayon::join(|| sort_into_runs(low, rotated, size), || sort_into_runs(high, rotated, size));
    }
}

/// The boxes of each node's children, level after level. Spare lanes hold NaN.
fn enclose(points: &[Lanes], level_starts: &[usize], columns: usize) -> Vec<[Lanes; 2]> {
    let mut boxes = vec![[[f32::NAN; WIDTH]; 2]; level_starts[level_starts.len() - 1] * columns];
    for level in 0..level_starts.len() - 1 {
        let (lower, upper) = boxes.split_at_mut(level_starts[level] * columns);
        let lower = &lower[level_starts[level.saturating_sub(1)] * columns..];
        for entry in 0..if level == 0 { points.len() } else { lower.len() } {
            let [lows, highs] = if level == 0 { [points[entry]; 2] } else { lower[entry] };
            let (child, column) = (entry / columns, entry % columns);
            let [low, high] = &mut upper[child / WIDTH * columns + column];
            low[child % WIDTH] = lows.into_iter().fold(f32::NAN, f32::min);
            high[child % WIDTH] = highs.into_iter().fold(f32::NAN, f32::max);
        }
    }
    boxes
}
