use std::ops::Range;

use ddmorph_phase::{Metric, Supplements};
use ddmorph_search::{Index, Match, Query, States};

/// The default TOL_q is at least this share of the range of q.
const LEAST_TOLERANCE: f64 = 0.01;

/// A dataset's index, and the metric that whitened it.
pub struct Material {
    pub(crate) index: Index,
    pub(crate) metric: Metric,
    pub(crate) supplements: Supplements,
    q_tolerance: f64,
    is_tolerance_given: bool,
    /// The range of q in the data.
    pub(crate) least_q: f64,
    pub(crate) greatest_q: f64,
    pub(crate) blocks: [Range<usize>; 3],
    /// The first row of each path, and then the number of rows.
    path_starts: Vec<u32>,
    /// Whether most states lie on loading paths.
    pub(crate) has_paths: bool,
}

impl Material {
    /// Without a `q_tolerance`, TOL_q is twice the largest step that q takes along any path.
    pub fn new(index: Index, metric: Metric, q_tolerance: Option<f64>) -> Self {
        let states = index.states();
        let (mut least_q, mut greatest_q, mut largest_step, mut path_starts) =
            (states.q(0), states.q(0), 0.0_f64, vec![0]);
        for row in 1..states.rows() {
            (least_q, greatest_q) = (least_q.min(states.q(row)), greatest_q.max(states.q(row)));
            if states.path(row) == states.path(row - 1) {
                largest_step = largest_step.max(states.q(row) - states.q(row - 1));
            } else {
                path_starts.push(row as u32);
            }
        }
        let (has_paths, range) = (
            3 * path_starts.len() < 2 * states.rows(),
            greatest_q - least_q,
        );
        path_starts.push(states.rows() as u32);
        let from_data = if has_paths {
            (2.0 * largest_step).max(LEAST_TOLERANCE * range)
        } else {
            range
        };
        let (is_tolerance_given, q_tolerance) =
            (q_tolerance.is_some(), q_tolerance.unwrap_or(from_data));
        Self {
            index,
            blocks: metric.space().blocks(),
            metric,
            supplements: Supplements::default(),
            q_tolerance,
            is_tolerance_given,
            least_q,
            greatest_q,
            path_starts,
            has_paths,
        }
    }

    /// Adds the dataset's optional columns, in the order of the index's rows.
    pub fn with_supplements(self, supplements: Supplements) -> Self {
        Self {
            supplements,
            ..self
        }
    }

    /// TOL_q.
    pub fn q_tolerance(&self) -> f64 {
        self.q_tolerance
    }

    pub(crate) fn states(&self) -> &States {
        self.index.states()
    }

    /// The rows of each path.
    pub(crate) fn paths(&self) -> impl Iterator<Item = Range<usize>> {
        self.path_starts
            .windows(2)
            .map(|starts| starts[0] as usize..starts[1] as usize)
    }

    /// The first and the last row of this row's path.
    pub(crate) fn path_ends(&self, row: usize) -> [usize; 2] {
        let next = self
            .path_starts
            .partition_point(|&start| start as usize <= row);
        [
            self.path_starts[next - 1] as usize,
            self.path_starts[next] as usize - 1,
        ]
    }

    /// The nearest q that neither heals nor passes the data's, nor a TOL_q that the user gave.
    pub(crate) fn admissible_q(&self, previous: f64, q: f64) -> f64 {
        let ceiling = if self.is_tolerance_given {
            previous + self.q_tolerance
        } else {
            f64::INFINITY
        };
        q.min(ceiling).min(self.greatest_q).max(previous)
    }

    /// Runs `search`. Where the window is empty it is opened upward, and then altogether;
    /// the flag tells that this happened.
    pub(crate) fn search_widening(
        &self,
        query: Query,
        search: impl Fn(&Index, &Query) -> Vec<Match>,
    ) -> (Vec<Match>, bool) {
        let windows = [
            query.window,
            [query.window[0], f64::INFINITY],
            [f64::NEG_INFINITY, f64::INFINITY],
        ];
        let mut answers = windows
            .into_iter()
            .map(|window| search(&self.index, &Query { window, ..query }))
            .enumerate();
        let (attempt, found) = answers.find(|(_, found)| !found.is_empty()).unwrap_or((
            1,
            vec![Match {
                row: 0,
                squared_distance: f64::INFINITY,
            }],
        ));
        (found, attempt > 0)
    }
}
