//! Where a table with no path column passes from one loading path to the next.

use ddmorph_linalg::dense::{dot, norm, squared_gap};

/// A step this many times the longest of those before it is a jump.
const JUMP_RATIO: f64 = 2.5;
/// How many steps before it a step is compared with: a record's pace changes as it goes.
const RECENT_STEPS: usize = 5;

/// The columns of a table's strains and stresses, and its clock if it has one.
pub(super) struct Record<'a> {
    pub(super) strains: &'a [Vec<f64>],
    pub(super) stresses: &'a [Vec<f64>],
    pub(super) times: Option<&'a [f64]>,
}

pub(super) struct Split {
    pub(super) paths: Vec<u32>,
    /// The first row at which a path returns to zero and goes on.
    pub(super) passage: Option<usize>,
}

impl Record<'_> {
    /// A jump back to exactly the unstressed state starts another path. Unloading to it does not.
    pub(super) fn split_at_restarts(&self) -> Split {
        let rows = self.strains[0].len();
        let (mut paths, mut passage) = (vec![0], None);
        let (mut start, mut peak) = (0, size(self.strains, 0));
        for row in 1..rows {
            let is_return = self.is_zero(row) && !self.is_zero(row - 1);
            let is_unloading = size(self.strains, row - 1) < peak;
            let is_clock_reset = self.times.is_some_and(|times| times[row] < times[row - 1]);
            let is_jump = is_return && (!is_unloading || self.is_long_step(start, row));
            let restarts = is_jump || (is_clock_reset && self.is_zero(row));
            if restarts {
                (start, peak) = (row, 0.0);
            } else if is_return && row + 1 < rows {
                passage.get_or_insert(row);
            }
            peak = peak.max(size(self.strains, row));
            paths.push(paths[row - 1] + u32::from(restarts));
        }
        Split { paths, passage }
    }

    fn is_zero(&self, row: usize) -> bool {
        size(self.strains, row) == 0.0 && size(self.stresses, row) == 0.0
    }

    /// Whether the step to `row` is long, in strain or in stress, for the path that began at `start`.
    fn is_long_step(&self, start: usize, row: usize) -> bool {
        [self.strains, self.stresses].into_iter().any(|columns| {
            let earlier = (start + 1..row).rev().map(|row| step(columns, row));
            let recent = earlier.filter(|&step| step > 0.0).take(RECENT_STEPS);
            step(columns, row) > JUMP_RATIO * recent.fold(0.0, f64::max)
        })
    }
}

fn size(columns: &[Vec<f64>], row: usize) -> f64 {
    let squares = columns.iter().map(|column| column[row].powi(2));
    squares.sum::<f64>().sqrt()
}

fn step(columns: &[Vec<f64>], row: usize) -> f64 {
    let squares = columns
        .iter()
        .map(|column| (column[row] - column[row - 1]).powi(2));
    squares.sum::<f64>().sqrt()
}

/// Along a path, successive strain increments point the same way, or are small beside the range.
pub(super) fn follows_a_path(strains: &[Vec<f64>]) -> bool {
    let state = |row: usize| strains.iter().map(|column| column[row]).collect::<Vec<_>>();
    let increment = |row: usize| {
        strains
            .iter()
            .map(|column| column[row] - column[row - 1])
            .collect::<Vec<_>>()
    };
    let rows = strains[0].len().min(100_000);
    let increments: Vec<_> = (1..rows)
        .map(increment)
        .filter(|step| norm(step) > 0.0)
        .collect();
    let turning: f64 = increments
        .windows(2)
        .map(|pair| dot(&pair[0], &pair[1]) / (norm(&pair[0]) * norm(&pair[1])))
        .sum();
    let reach = (0..rows)
        .map(|row| squared_gap(&state(row), &state(0)))
        .fold(0.0, f64::max)
        .sqrt();
    let count = increments.len() as f64;
    // Shuffled states give about −0.4. A coarse loop turns often too, but it starts unstrained.
    let least_mean_cosine = if norm(&state(0)) < 0.02 * reach {
        -0.15
    } else {
        0.4
    };
    count < 2.0
        || turning > least_mean_cosine * (count - 1.0)
        || increments.iter().map(|step| norm(step)).sum::<f64>() < 0.02 * reach * count
}
