//! A place on one loading path of the data. Between its rows a path is straight.

use ddmorph_search::States;
use serde::{Deserialize, Serialize};

use crate::Material;

/// How many rows ahead a walk looks past a kink.
const LOOKAHEAD: usize = 64;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Track {
    /// The path's first and last row.
    pub(super) ends: [usize; 2],
    /// A row plus a fraction: now, and at the end of the last load step.
    pub(super) position: f64,
    pub(super) origin: f64,
    /// Where the path passes nearest to the point's strain.
    pub(super) foot: Foot,
    /// The running mean of ln(relative squared misfit): now, and at the end of the last step.
    pub(super) misfit: f64,
    pub(super) past_misfit: Option<f64>,
    /// Its share in the point's material state.
    pub(super) weight: f64,
    /// Its share in the point's stress and q, which regression may make negative.
    pub(super) influence: f64,
}

/// The nearest place on a path to a strain.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Foot {
    pub(super) position: f64,
    pub(super) squared_distance: f64,
    /// The part of that which lies along the path, because the path ends or may not be retraced.
    pub(super) squared_overshoot: f64,
}

/// How a strain lies to the straight line through two successive rows.
pub(super) struct Line {
    row: f64,
    /// The share of the way to the second row at which the line is nearest.
    nearest_share: f64,
    squared_length: f64,
    pub(super) squared_distance: f64,
}

impl Line {
    /// False between two rows with one strain.
    pub(super) fn has_direction(&self) -> bool {
        self.squared_length > 0.0
    }

    pub(super) fn nearest_position(&self) -> f64 {
        self.row + self.nearest_share
    }

    /// The squared distance along the line, from its nearest place to a position.
    pub(super) fn squared_lag(&self, position: f64) -> f64 {
        (position - self.nearest_position()).powi(2) * self.squared_length
    }

    fn foot(&self, least_share: f64) -> Foot {
        let position = self.row + self.nearest_share.max(least_share).min(1.0);
        let squared_distance = self.squared_distance + self.squared_lag(position);
        // A row that repeats the last leads nowhere, so the walk must go on past it.
        let squared_overshoot = if self.has_direction() {
            self.squared_lag(position)
        } else {
            squared_distance
        };
        Foot {
            position,
            squared_distance,
            squared_overshoot,
        }
    }
}

impl Track {
    pub(super) fn new(material: &Material, row: usize) -> Self {
        let (ends, position) = (material.path_ends(row), row as f64);
        Self {
            ends,
            position,
            origin: position,
            foot: Foot::default(),
            misfit: 0.0,
            past_misfit: None,
            weight: 0.0,
            influence: 0.0,
        }
    }

    pub(super) fn holds(&self, row: usize) -> bool {
        (self.ends[0]..=self.ends[1]).contains(&row)
    }

    /// Whether the strain has fallen behind the track, which irreversibility keeps where it was.
    pub(super) fn is_held_back(&self) -> bool {
        let Foot {
            position,
            squared_distance,
            squared_overshoot,
        } = self.foot;
        position <= self.origin
            && position < self.ends[1] as f64
            && squared_overshoot > 0.1 * squared_distance
    }

    pub(super) fn clamp(&self, position: f64) -> f64 {
        position.max(self.ends[0] as f64).min(self.ends[1] as f64)
    }

    /// The rows on either side of a position, and the share of the second.
    #[inline]
    pub(super) fn segment(&self, position: f64) -> ([usize; 2], f64) {
        let row = (position as usize)
            .min(self.ends[1].saturating_sub(1))
            .max(self.ends[0]);
        ([row, self.ends[1].min(row + 1)], position - row as f64)
    }

    /// Writes the first components of the state at a position, and gives its q.
    #[inline]
    pub(super) fn read(&self, states: &States, position: f64, state: &mut [f64]) -> f64 {
        let ([from, to], share) = self.segment(position);
        let (start, end) = (
            &states.state(from)[..state.len()],
            &states.state(to)[..state.len()],
        );
        for k in 0..state.len() {
            state[k] = f64::from(start[k]) + share * f64::from(end[k] - start[k]);
        }
        states.q(from) + share * (states.q(to) - states.q(from))
    }

    #[inline]
    pub(super) fn line(&self, states: &States, position: f64, strain: &[f64]) -> Line {
        let ([from, to], _) = self.segment(position);
        let [mut along, mut squared_length, mut gap] = [0.0; 3];
        for ((&value, &from), &to) in strain.iter().zip(states.state(from)).zip(states.state(to)) {
            let (offset, tangent) = (value - f64::from(from), f64::from(to - from));
            along += offset * tangent;
            squared_length += tangent * tangent;
            gap += offset * offset;
        }
        let nearest_share = if squared_length > 0.0 {
            along / squared_length
        } else {
            0.0
        };
        Line {
            row: from as f64,
            nearest_share,
            squared_length,
            squared_distance: (gap - nearest_share * along).max(0.0),
        }
    }

    /// Walks from `start` to the nearest place. The walk goes back only while q stays at or above
    /// `least_q`, and looks past a kink, such as noise or a load reversal.
    pub(super) fn walk(&self, states: &States, start: f64, strain: &[f64], least_q: f64) -> Foot {
        let ([start, _], share) = self.segment(start);
        let may_retrace = |row: usize| states.q(row) >= least_q;
        let on =
            |row: usize, least_share: f64| self.line(states, row as f64, strain).foot(least_share);
        let (mut row, mut best) = (
            start,
            on(start, if may_retrace(start) { 0.0 } else { share }),
        );
        while best.position == row as f64 && row > self.ends[0] && may_retrace(row - 1) {
            let behind = on(row - 1, 0.0);
            if behind.squared_distance > best.squared_distance {
                break;
            }
            (row, best) = (row - 1, behind);
        }
        let mut waited = 0;
        for row in start + 1..self.ends[1] {
            // A smooth bend is no kink: there the walk has simply passed the nearest place.
            let is_kink = best.squared_overshoot
                > if waited > 0 {
                    0.1 * best.squared_distance
                } else {
                    0.0
                };
            let Some(ahead) = (is_kink && waited < LOOKAHEAD).then(|| on(row, 0.0)) else {
                break;
            };
            if ahead.squared_distance > 9.0 * best.squared_distance {
                break;
            }
            (best, waited) = if ahead.squared_distance < best.squared_distance {
                (ahead, 0)
            } else {
                (best, waited + 1)
            };
        }
        best
    }
}
