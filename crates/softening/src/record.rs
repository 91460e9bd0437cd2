//! The measured curve.

use ddmorph_diagnostics::{Error, Result};

/// The first slope is taken between these shares of the peak: past the seating, before any crack.
const ELASTIC_RANGE: [f64; 2] = [0.1, 0.45];
/// A force that stays above this share of its peak says too little of the softening.
const LEAST_FALL: f64 = 0.9;

/// The force against the gauge's reading, from which the toe has been taken off.
pub struct Record {
    /// [reading, force, least force, greatest force], by rising reading.
    rows: Vec<[f64; 4]>,
    /// The first slope.
    pub(crate) stiffness: f64,
    /// The reading at which that slope meets a force of zero.
    toe: f64,
}

impl Record {
    /// From rows of [reading, force, least force, greatest force] in the order of the test. Loops
    /// of unloading are left out.
    pub fn new(rows: &[[f64; 4]]) -> Result<Self> {
        let mut rising: Vec<[f64; 4]> = Vec::new();
        for row in rows {
            if rising.last().is_none_or(|last| row[0] > last[0]) {
                rising.push(*row);
            }
        }
        let mut record = Self {
            rows: rising,
            stiffness: 0.0,
            toe: 0.0,
        };
        let [at_peak, peak] = record.peak();
        let falls = |row: &[f64; 4]| row[0] > at_peak && row[1] < LEAST_FALL * peak;
        if peak <= 0.0 || !record.rows.iter().any(falls) {
            return Err(Error::new(
                "the force does not fall past a peak, so the test shows no softening; give a record that goes on past the peak, under control of the crack's opening",
            ));
        }
        [record.stiffness, record.toe] = first_slope(&record.rows)?;
        record.rows.iter_mut().for_each(|row| row[0] -= record.toe);
        record.rows.retain(|row| row[0] > 0.0);
        record.rows.insert(0, [0.0; 4]);
        Ok(record)
    }

    /// [reading, force, least force, greatest force].
    pub fn rows(&self) -> &[[f64; 4]] {
        &self.rows
    }

    /// What was taken off each reading.
    pub fn toe(&self) -> f64 {
        self.toe
    }

    /// The last reading.
    pub fn reach(&self) -> f64 {
        self.rows[self.rows.len() - 1][0]
    }

    /// [reading, force].
    pub fn peak(&self) -> [f64; 2] {
        peak(&self.rows)
    }

    /// The peaks of a typical, the weakest and the strongest specimen. Replicates peak at different readings, so that their mean
    /// curve falls short of it, and so does their lower envelope.
    pub fn peaks(&self) -> [f64; 3] {
        let peak_of = |column: usize| self.rows.iter().map(|row| row[column]).fold(0.0, f64::max);
        let [mean, least, greatest] = [1, 2, 3].map(peak_of);
        [mean.max((least + greatest) / 2.0), least, greatest]
    }

    /// [force, least, greatest], as means over a `width` of the reading, which evens out noise.
    pub(crate) fn around(&self, reading: f64, width: f64) -> [f64; 3] {
        const SAMPLES: usize = 9;
        let place = |sample: usize| reading + width * (sample as f64 / (SAMPLES - 1) as f64 - 0.5);
        std::array::from_fn(|column| {
            let values = (0..SAMPLES).map(|sample| self.at(place(sample), column + 1));
            values.sum::<f64>() / SAMPLES as f64
        })
    }

    fn at(&self, reading: f64, column: usize) -> f64 {
        let after = self.rows.partition_point(|row| row[0] < reading);
        let after = after.clamp(1, self.rows.len() - 1);
        let (from, to) = (self.rows[after - 1], self.rows[after]);
        let share = ((reading - from[0]) / (to[0] - from[0])).clamp(0.0, 1.0);
        from[column] + share * (to[column] - from[column])
    }
}

/// [reading, force].
fn peak(rows: &[[f64; 4]]) -> [f64; 2] {
    let highest = rows.iter().max_by(|a, b| a[1].total_cmp(&b[1]));
    highest.map_or([0.0; 2], |row| [row[0], row[1]])
}

/// The least-squares line through the readings at even levels of force: its slope and its toe.
pub(crate) fn first_slope(rows: &[[f64; 4]]) -> Result<[f64; 2]> {
    const LEVELS: usize = 15;
    let ([low, high], [_, peak]) = (ELASTIC_RANGE, peak(rows));
    let level = |number: usize| peak * (low + (high - low) * number as f64 / (LEVELS - 1) as f64);
    let crossing = |force: f64| {
        let after = rows.iter().position(|row| row[1] >= force)?;
        // A record that starts above the level has come from the origin.
        let from = after.checked_sub(1).map_or([0.0; 4], |row| rows[row]);
        let to = rows[after];
        Some([
            force,
            from[0] + (to[0] - from[0]) * (force - from[1]) / (to[1] - from[1]),
        ])
    };
    let points = Vec::from_iter((0..LEVELS).map(level).filter_map(crossing));
    let mean = |axis: usize| points.iter().map(|point| point[axis]).sum::<f64>() / LEVELS as f64;
    let moment = |axis: usize| {
        let product = |point: &[f64; 2]| (point[0] - mean(0)) * (point[axis] - mean(axis));
        points.iter().map(product).sum::<f64>()
    };
    let compliance = moment(1) / moment(0);
    if !(compliance > 0.0 && compliance.is_finite()) {
        return Err(Error::new(
            "the gauge does not open as the force rises; check its column and its sign",
        ));
    }
    Ok([1.0 / compliance, mean(1) - compliance * mean(0)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_and_a_loop_are_taken_out() {
        let curve = [[5.0, 0.0], [6.0, 10.0], [5.5, 4.0], [7.0, 20.0], [9.0, 2.0]];
        let record = Record::new(&curve.map(|[w, f]| [w, f, f, f])).unwrap();
        assert!((record.toe() - 5.0).abs() < 1e-9 && (record.stiffness - 10.0).abs() < 1e-9);
        assert!((record.around(3.0, 0.5)[0] - 11.0).abs() < 1e-9);
        assert!(Record::new(&curve.map(|[w, f]| [w, f, f, f])[..4]).is_err());
    }
}
