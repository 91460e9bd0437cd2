//! The place on a loading path that is nearest to a state. Between its rows a path is straight.

use ddmorph_linalg::dense::{dot, squared_gap};

use crate::{MOST_STRAINS, Material};

pub(super) struct Foot {
    pub(super) row: usize,
    /// Whitened by the index's metric.
    pub(super) state: [f64; 2 * MOST_STRAINS],
    pub(super) q: f64,
    /// In the components that were compared.
    pub(super) squared_distance: f64,
    pub(super) is_at_end: bool,
}

impl Foot {
    /// Walks downhill from `row`. Only as many components are compared as `target` has.
    pub(super) fn near(material: &Material, mut row: usize, target: &[f64]) -> Self {
        let ([first, last], states) = (material.path_ends(row), material.states());
        let distance = |row: usize| -> f64 {
            let stored = states.state(row).iter().map(|&value| f64::from(value));
            stored
                .zip(target)
                .map(|(stored, target)| (stored - target).powi(2))
                .sum()
        };
        let mut least = distance(row);
        while row < last && distance(row + 1) < least {
            row += 1;
            least = distance(row);
        }
        while row > first && distance(row - 1) < least {
            row -= 1;
            least = distance(row);
        }
        let [behind, ahead] = [row.max(first + 1) - 1, last.min(row + 1)]
            .map(|other| Self::between(material, row, other, target));
        let nearer = if ahead.squared_distance < behind.squared_distance {
            ahead
        } else {
            behind
        };
        Self {
            is_at_end: row == last
                && nearer.squared_distance >= least * (1.0 - f64::from(f32::EPSILON)),
            ..nearer
        }
    }

    fn between(material: &Material, row: usize, other: usize, target: &[f64]) -> Self {
        let states = material.states();
        let (mut state, mut chord) = ([0.0; 2 * MOST_STRAINS], [0.0; 2 * MOST_STRAINS]);
        for (k, (&from, &to)) in states
            .state(row)
            .iter()
            .zip(states.state(other))
            .enumerate()
        {
            (state[k], chord[k]) = (from.into(), f64::from(to) - f64::from(from));
        }
        let compared = &chord[..target.len()];
        let along = dot(target, compared) - dot(&state[..target.len()], compared);
        let share = (along / dot(compared, compared).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        ddmorph_linalg::dense::add_scaled(&mut state[..states.size()], share, &chord);
        Self {
            row,
            squared_distance: squared_gap(&state, target),
            state,
            q: states.q(row) + share * (states.q(other) - states.q(row)),
            is_at_end: false,
        }
    }
}
