//! The order of a k-d tree without its nodes: every aligned run of 2ⁿ rows is compact.

/// Enough rows to find a run's widest axis.
const SAMPLED_ROWS: usize = 32;
const SMALLEST_THREADED: usize = 4096;

/// Rows whose coordinates `write(row, first, values)` gives, from axis `first` on.
pub(crate) struct Cloud<F> {
    pub(crate) rows: usize,
    pub(crate) size: usize,
    pub(crate) write: F,
}

impl<F: Fn(usize, usize, &mut [f32]) + Sync> Cloud<F> {
    /// Runs of up to `shortest` rows stay unsorted inside.
    pub(crate) fn sorted_into_runs(&self, shortest: usize) -> Vec<u32> {
        let mut keyed: Vec<_> = (0..self.rows as u32).map(|row| (0.0, row)).collect();
        self.split(&mut keyed, shortest);
        keyed.into_iter().map(|(_, row)| row).collect()
    }

    /// Splits a run across its widest axis, at the largest power of two inside it.
    fn split(&self, keyed: &mut [(f32, u32)], shortest: usize) {
        if keyed.len() <= shortest {
            return;
        }
        let axis = self.widest_axis(keyed);
        keyed
            .iter_mut()
            .for_each(|(key, row)| (self.write)(*row as usize, axis, std::slice::from_mut(key)));
        let middle = keyed.len().next_power_of_two() / 2;
        if middle < SMALLEST_THREADED {
            keyed.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
            self.split(&mut keyed[..middle], shortest);
            self.split(&mut keyed[middle..], shortest);
        } else {
            partition_in_order(keyed, middle);
            let (low, high) = keyed.split_at_mut(middle);
            rayon::join(|| self.split(low, shortest), || self.split(high, shortest));
        }
    }

    fn widest_axis(&self, keyed: &[(f32, u32)]) -> usize {
        let mut room = [[0.0; crate::LARGEST_STATE]; 4];
        let [origin, state, sums, squares] = room.each_mut().map(|values| &mut values[..self.size]);
        (self.write)(keyed[0].1 as usize, 0, origin);
        let sample = keyed.iter().step_by(keyed.len().div_ceil(SAMPLED_ROWS));
        let count = sample.len() as f32;
        for &(_, row) in sample {
            (self.write)(row as usize, 0, state);
            for axis in 0..self.size {
                let offset = state[axis] - origin[axis];
                sums[axis] += offset;
                squares[axis] += offset * offset;
            }
        }
        let spread = |axis: usize| squares[axis] - sums[axis] * sums[axis] / count;
        (0..self.size)
            .max_by(|&a, &b| spread(a).total_cmp(&spread(b)))
            .unwrap_or_default()
    }
}

/// Puts the `middle` least keys first, and keeps each part in the order of its rows. Runs that
/// outgrow the cache are then read from memory in one direction.
fn partition_in_order(keyed: &mut [(f32, u32)], middle: usize) {
    let order = |a: &(f32, u32), b: &(f32, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    let copy = keyed.to_vec();
    let pivot = *keyed.select_nth_unstable_by(middle, order).1;
    let mut next = [0, middle];
    for entry in copy {
        let place = &mut next[usize::from(order(&entry, &pivot).is_ge())];
        keyed[*place] = entry;
        *place += 1;
    }
}
