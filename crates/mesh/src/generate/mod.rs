//! Parametric meshes. Each has its lower left corner at the origin.

mod bar;
mod beam;
mod block;
mod holed_plate;
mod second_order;
mod v_notch;

pub use bar::Bar;
pub use beam::Beam;
pub use block::{Block, block};
pub use holed_plate::HoledPlate;
pub use v_notch::VNotch;

use ddmorph_diagnostics::{Error, Result};

use crate::SIZE_LIMIT;

/// Refuses counts of zero, and counts whose product is past the limit.
fn require_counts(counts: &[(&str, usize)]) -> Result<()> {
    let mut total = 1_usize;
    for &(key, count) in counts {
        total = total.saturating_mul(count);
        if count == 0 || total > SIZE_LIMIT {
            return Err(Error::setting(
                key,
                format!(
                    "`{key}` is {count}; give at least 1, and at most {SIZE_LIMIT} elements in all"
                ),
            ));
        }
    }
    Ok(())
}

/// The ends of `count` intervals that fill `start..end`, each `ratio` times the one before.
fn graded(start: f64, end: f64, count: usize, ratio: f64) -> Vec<f64> {
    let mut sums = vec![0.0];
    (0..count).for_each(|interval| sums.push(sums[interval] + ratio.powf(interval as f64)));
    sums.iter()
        .map(|sum| start + (end - start) * (sum / sums[count]))
        .collect()
}
