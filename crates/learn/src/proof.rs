//! The proof of a learned material: it is driven along paths that its fit has not seen, by their
//! strain and time alone, and its stress is held against theirs.

use std::ops::Range;

use ddmorph_linalg::dense::{dot, norm, squared_gap};
use ddmorph_material::{Increment, MOST_STRAINS, Material, Point, Response};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::fit::{root_mean_square, temper};
use crate::rows::{Rows, Vector};

/// A material that misses by more than this share is never trusted. A part's force is then apt to
/// be off by a tenth of its peak.
pub(crate) const TOLERATED_ERROR: f64 = 0.1;
/// One path in so many is left out. Of fewer paths, that share of each is left out, at its end.
const ONE_IN: usize = 5;
/// About so many rows are replayed, and so many are fitted for the proof.
const ROWS_REPLAYED: usize = 8_000;
const ROWS_FITTED: usize = 150_000;
/// A proof needs this many rows at which the material has no doubt.
const LEAST_ROWS: usize = 10;
/// However rough a miss is, this share of it counts as the material's.
const LEAST_SHARE: f64 = 0.25;
/// A row counts in full if it moves on by this share of its path's strain, stress or time. The rows
/// of a pause then count for little, however many they are.
pub(crate) const FULL_STEP: f64 = 1.0 / 60.0;
/// A plot keeps about so many rows of a path.
const ROWS_PLOTTED: usize = 400;

/// How well a learned material reproduces its data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proof {
    /// The root mean square miss of the stress, less the data's noise, as a share of the stress.
    pub error: f64,
    /// The same with the noise.
    pub error_with_noise: f64,
    /// How many paths were replayed.
    pub paths: usize,
    /// What the fit had not seen of them.
    pub left_out: LeftOut,
    /// The path with the least miss, and that with the greatest.
    pub best_and_worst: [Replayed; 2],
}

/// What a proof left out of the fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LeftOut {
    /// Whole paths.
    Paths,
    /// The later part of each of a few records.
    LaterParts,
    /// Nothing: the rest of the data would not tell the material, or the paths were made from a
    /// declaration and not measured.
    Nothing,
}

/// One path, in the component in which its stress is greatest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Replayed {
    /// The names of that strain and that stress.
    pub components: [String; 2],
    /// The strain, the measured stress and the replayed one.
    pub rows: Vec<[f64; 3]>,
    /// The miss in all components, as a share of the stress.
    pub error: f64,
}

impl Proof {
    /// Whether the material is good enough to be trusted at all.
    pub fn holds(&self) -> bool {
        self.error <= TOLERATED_ERROR
    }

    /// The figure and its method, as a clause.
    pub fn describe(&self) -> String {
        let on = match self.left_out {
            LeftOut::Paths => format!("{} path(s) left out of the fit", self.paths),
            LeftOut::LaterParts => format!(
                "the later part of {} record(s), left out of the fit",
                self.paths
            ),
            LeftOut::Nothing => format!("{} of the paths that it was fitted to", self.paths),
        };
        let noise = match self.error_with_noise > 1.5 * self.error && self.error_with_noise > 1e-3 {
            true => format!(
                " ({:.2}% with the data's scatter)",
                100.0 * self.error_with_noise
            ),
            false => String::new(),
        };
        format!(
            "the learned material misses the stress by {:.2}%{noise} on {on}",
            100.0 * self.error
        )
    }

    /// Replays the rows that the `split` leaves out. Those at which the material has a doubt do not
    /// count, since no step would be trusted there. None if too few are left.
    pub(crate) fn of(material: &dyn Material, rows: Rows, split: &Split) -> Option<Self> {
        let replay = |(path, from): &(Range<usize>, usize)| {
            replay(material, rows, path.clone(), *from, split.left_out)
        };
        let mut paths: Vec<_> = split.replayed().par_iter().map(replay).collect();
        paths.retain(|(miss, _)| miss.size > 0.0);
        let miss: Miss = paths.iter().map(|(miss, _)| *miss).sum();
        // A path that is hardly loaded would be the best or the worst by chance.
        paths.retain(|(own, _)| own.size / own.rows as f64 > 0.1 * miss.size / miss.rows as f64);
        paths.sort_by(|a, b| a.1.error.total_cmp(&b.1.error));
        let least_rows = if split.left_out == LeftOut::Nothing {
            1
        } else {
            LEAST_ROWS
        };
        Some(Self {
            error: miss.error(),
            error_with_noise: miss.total(),
            paths: split.replayed().len(),
            left_out: split.left_out,
            best_and_worst: [paths.first()?.1.clone(), paths.last()?.1.clone()],
        })
        .filter(|_| miss.rows >= least_rows)
    }
}

/// Drives a material along a path by its strain and time, and calls `visit` with each row's point.
/// Damage with a gradient term needs a point's neighbours, so it is given the data's q, less `first_q`.
pub(crate) fn drive(
    material: &dyn Material,
    rows: Rows,
    (path, first_q): (Range<usize>, f64),
    mut visit: impl FnMut(usize, &Point),
) {
    let size = rows.space().strain_size();
    let mut states = [(); 2].map(|()| vec![0.0; material.state_names().len()]);
    let (mut before, mut stress) = ([0.0; MOST_STRAINS], vec![0.0; size]);
    for (row, duration) in path.clone().zip(rows.durations(path)) {
        let ([old, new], strain, q) = (&mut states, rows.state(row).0, rows.q(row) - first_q);
        let step =
            Increment::new(&before[..size], &strain[..size], duration.max(0.0), old).with_damage(q);
        // A stress that was not found is the best there is, and its miss tells.
        let _ = material.update(&step, &mut Response::new(&mut stress, new, None));
        visit(
            row,
            &Point::new(&strain[..size], &stress, new).with_damage(q, q),
        );
        states.swap(0, 1);
        before = strain;
    }
}

/// The miss of a path from the row `from` on.
fn replay(
    material: &dyn Material,
    rows: Rows,
    path: Range<usize>,
    from: usize,
    left_out: LeftOut,
) -> (Miss, Replayed) {
    let size = rows.space().strain_size();
    let (mut last, mut miss) = ([0.0; MOST_STRAINS], Miss::default());
    let whiten = |stress: &[f64]| {
        let (state, mut whitened) = (
            [&[0.0; MOST_STRAINS][..size], stress].concat(),
            [0.0; 2 * MOST_STRAINS],
        );
        rows.data.metric.whiten(&state, &mut whitened[..2 * size]);
        whitened[size..2 * size].to_vec()
    };
    // Of a few records, one turn that the logger has missed would decide the proof.
    let outlier = match left_out {
        LeftOut::LaterParts => {
            TOLERATED_ERROR
                * root_mean_square(
                    path.clone()
                        .map(|row| norm(&whiten(&rows.state(row).1[..size]))),
                )
        }
        _ => f64::INFINITY,
    };
    let mut course = Vec::new();
    let (first, weights) = (
        path.start,
        weights(rows, path.clone(), &rows.durations(path.clone())),
    );
    drive(material, rows, (path, 0.0), |row, point| {
        let (measured, weight) = (rows.state(row).1, weights[row - first]);
        if row >= from && (left_out == LeftOut::Nothing || !material.doubt(point).is_doubtful()) {
            let weighted = |stress: &[f64]| {
                Vec::from_iter(whiten(stress).iter().map(|entry| weight.sqrt() * entry))
            };
            let (own, wanted) = (weighted(point.stress), weighted(&measured[..size]));
            let mut gap = Vec::from_iter(own.iter().zip(&wanted).map(|(own, wanted)| own - wanted));
            temper(&mut gap, weight.sqrt() * outlier);
            miss.add(&gap, &last[..size], &wanted);
            last[..size].copy_from_slice(&gap);
        }
        course.push([point.strain, &measured[..size], point.stress].map(<[f64]>::to_vec));
    });
    let square = |k: usize| {
        course
            .iter()
            .map(|row| squared_gap(&row[1][k..=k], &[0.0]))
            .sum::<f64>()
    };
    let k = rows.space().blocks()[0]
        .clone()
        .max_by(|&a, &b| square(a).total_cmp(&square(b)))
        .unwrap_or_default();
    let replayed = Replayed {
        components: [
            material.gradients().swap_remove(k),
            material.forces().swap_remove(k),
        ],
        rows: course
            .iter()
            .step_by(course.len().div_ceil(ROWS_PLOTTED))
            .map(|row| row.each_ref().map(|own| own[k]))
            .collect(),
        error: miss.total(),
    };
    (miss, replayed)
}

/// See [`FULL_STEP`].
fn weights(rows: Rows, path: Range<usize>, durations: &[f64]) -> Vec<f64> {
    /// Over so many rows, travel adds up and noise does not.
    const SPAN: usize = 6;
    let states = Vec::from_iter(
        std::iter::once(([0.0; MOST_STRAINS], [0.0; MOST_STRAINS]))
            .chain(path.map(|row| rows.state(row))),
    );
    let reach = |(strain, stress): (f64, f64), own: &(Vector, Vector)| {
        (strain.max(norm(&own.0)), stress.max(norm(&own.1)))
    };
    let ((strain, stress), time) = (
        states.iter().fold((0.0, 0.0), reach),
        durations.iter().sum::<f64>(),
    );
    let weight = |(row, duration): (usize, &f64)| {
        let (from, to) = (&states[(row + 1).saturating_sub(SPAN)], &states[row + 1]);
        let travel = (squared_gap(&from.0, &to.0).sqrt() / strain)
            .max(squared_gap(&from.1, &to.1).sqrt() / stress);
        ((travel / SPAN as f64).max(duration / time).max(0.0) / FULL_STEP).min(1.0)
    };
    durations.iter().enumerate().map(weight).collect()
}

/// The first row of a path's later part, which holds a fifth of what happens on it.
fn later_part(rows: Rows, path: Range<usize>) -> usize {
    let weights = weights(rows, path.clone(), &rows.durations(path.clone()));
    let mut left = weights.iter().sum::<f64>() / ONE_IN as f64;
    let is_later = |weight: &&f64| {
        left -= **weight;
        left >= 0.0
    };
    (path.end - weights.iter().rev().take_while(is_later).count()).max(path.start + 2)
}

/// Sums over rows. Noise is independent from row to row and a material's error is not, so the
/// product of successive misses measures the error alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct Miss {
    square: f64,
    product: f64,
    /// Of the measured stress.
    size: f64,
    rows: usize,
}

impl Miss {
    pub(crate) fn add(&mut self, miss: &[f64], last_miss: &[f64], stress: &[f64]) {
        *self = *self
            + Self {
                square: dot(miss, miss),
                product: dot(miss, last_miss),
                size: dot(stress, stress),
                rows: 1,
            };
    }

    /// With the noise. Infinite if a stress was not a number.
    pub(crate) fn total(&self) -> f64 {
        let total = (self.square / self.size.max(f64::MIN_POSITIVE)).sqrt();
        if total.is_nan() { f64::INFINITY } else { total }
    }

    /// Without the noise.
    pub(crate) fn smooth_error(&self) -> f64 {
        let share = (self.product / self.square).sqrt();
        if share > 0.0 {
            self.total() * share.min(1.0)
        } else {
            0.0
        }
    }

    pub(crate) fn error(&self) -> f64 {
        self.smooth_error().max(LEAST_SHARE * self.total())
    }
}

impl std::ops::Add for Miss {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            square: self.square + other.square,
            product: self.product + other.product,
            size: self.size + other.size,
            rows: self.rows + other.rows,
        }
    }
}

impl std::iter::Sum for Miss {
    fn sum<I: Iterator<Item = Self>>(misses: I) -> Self {
        misses.fold(Self::default(), |sum, miss| sum + miss)
    }
}

/// Which rows are fitted, and which are left out.
pub(crate) struct Split {
    /// Each path, with the first of its rows that is left out.
    paths: Vec<(Range<usize>, usize)>,
    left_out: LeftOut,
}

impl Split {
    pub(crate) fn of(rows: Rows, paths: &[Range<usize>]) -> Self {
        let paths = Vec::from_iter(paths.iter().filter(|path| path.len() > 1).cloned());
        let are_few = paths.len() < ONE_IN;
        let cut =
            |(number, path): (usize, &Range<usize>)| match (are_few, number % ONE_IN == ONE_IN / 2)
            {
                (true, _) => (path.clone(), later_part(rows, path.clone())),
                (false, true) => (path.clone(), path.start),
                (false, false) => (path.clone(), path.end),
            };
        Self {
            paths: paths.iter().enumerate().map(cut).collect(),
            left_out: if are_few {
                LeftOut::LaterParts
            } else {
                LeftOut::Paths
            },
        }
    }

    /// Replays the very paths that were fitted.
    pub(crate) fn in_sample(paths: &[Range<usize>]) -> Self {
        Self {
            paths: paths
                .iter()
                .map(|path| (path.clone(), path.start))
                .collect(),
            left_out: LeftOut::Nothing,
        }
    }

    pub(crate) fn whole_paths(&self) -> &[(Range<usize>, usize)] {
        &self.paths
    }

    pub(crate) fn fitted(&self) -> Vec<Range<usize>> {
        let all = self
            .paths
            .iter()
            .map(|(path, left_out)| path.start..*left_out)
            .filter(|path| !path.is_empty());
        thinned(all.collect(), Range::len, ROWS_FITTED)
    }

    fn replayed(&self) -> Vec<(Range<usize>, usize)> {
        let all = self
            .paths
            .iter()
            .filter(|(path, left_out)| *left_out < path.end)
            .cloned();
        thinned(all.collect(), |(path, _)| path.len(), ROWS_REPLAYED)
    }
}

/// Evenly spaced paths with about so many `rows`, and all of them if they are few.
pub(crate) fn thinned<T>(paths: Vec<T>, length: impl Fn(&T) -> usize, rows: usize) -> Vec<T> {
    let stride = (paths.iter().map(length).sum::<usize>() / rows).min(paths.len() / (2 * ONE_IN));
    paths.into_iter().step_by(stride.max(1)).collect()
}
