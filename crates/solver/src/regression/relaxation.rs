//! Aitken's over-relaxation of the turns q ← g(q) (Irons and Tuck 1969).

use ddmorph_linalg::dense::{add_scaled, dot};

/// A longer stride overshoots at a crack's tip, and saves hardly another turn.
const LONGEST_STRIDE: f64 = 4.0;

/// Takes ω times each change g(q) − q. Were the changes to shrink by a steady factor ρ,
/// ω = 1/(1 − ρ) would sum them all. ω is at least 1, so a change that grows goes on growing.
#[derive(Default)]
pub(super) struct Relaxation {
    /// The last change, and its ω.
    last: Option<(Vec<f64>, f64)>,
}

impl Relaxation {
    /// The next iterate, from the last one and its image.
    pub(super) fn next(&mut self, iterate: &[f64], image: Vec<f64>) -> Vec<f64> {
        let mut change = image;
        add_scaled(&mut change, -1.0, iterate);
        let stride = self.last.as_ref().map_or(1.0, |(last, last_stride)| {
            let shrinkage = 1.0 - dot(&change, last) / dot(last, last);
            (last_stride / shrinkage.abs()).clamp(1.0, LONGEST_STRIDE)
        });
        let mut next = iterate.to_vec();
        add_scaled(&mut next, stride, &change);
        self.last = Some((change, stride));
        next
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// x ← 1 + rates (x − 1), from 0.9. Gives each entry's distance from the fixed point.
    fn iterate(rates: [f64; 3], turns: usize) -> Vec<f64> {
        let (mut relaxation, mut x) = (Relaxation::default(), vec![0.9; 3]);
        for _ in 0..turns {
            let image = (0..3).map(|i| 1.0 + rates[i] * (x[i] - 1.0)).collect();
            x = relaxation.next(&x, image);
        }
        x.iter().map(|x| (x - 1.0).abs()).collect()
    }

    #[test]
    fn a_slow_contraction_takes_half_the_turns() {
        let after_twice_as_many = 0.1 * 0.9_f64.powi(60);
        let gaps = iterate([0.9, 0.5, 0.0], 30);
        assert!(
            gaps.iter().all(|&gap| gap < after_twice_as_many),
            "{gaps:?}"
        );
    }

    #[test]
    fn a_growing_mode_grows_no_slower() {
        assert!(iterate([1.1, 0.8, 0.0], 10)[0] > 0.1 * 1.1_f64.powi(10));
    }
}
