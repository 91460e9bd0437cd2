//! Newton's method for the least of a convex energy, with Armijo's line search.

use crate::dense::add_scaled;

/// Where rounding hides every gain, a step that promises less than this share is the last too.
const ROUNDING_TOLERANCE: f64 = 1e-7;

/// What is known at some values.
pub struct Iterate<T> {
    /// The energy that is minimised.
    pub potential: f64,
    /// The strain energy, against which gains are measured.
    pub stored: f64,
    /// Newton's step.
    pub step: Vec<f64>,
    /// The fall of the potential along the whole step, by its first slope.
    pub promise: f64,
    pub outcome: T,
}

/// How closely the minimum is sought.
#[derive(Clone, Copy)]
pub struct Descent {
    /// The last step is the one that promises less than this share of the stored energy.
    tolerance: f64,
    /// A step must gain this share of what the slope promises.
    sufficient_gain: f64,
    most_iterations: usize,
    most_halvings: i32,
}

impl Descent {
    /// To rounding. The values are within the tolerance's root before the last step, which a curve's
    /// straight pieces make nearly exact.
    pub const EXACT: Self = Self {
        tolerance: 1e-11,
        sufficient_gain: 0.1,
        most_iterations: 200,
        most_halvings: 30,
    };

    /// Inside a fit, whose trial energies need not be convex. Any gain will do, and it gives up early.
    pub const ROUGH: Self = Self {
        tolerance: 1e-10,
        sufficient_gain: 0.0,
        most_iterations: 12,
        most_halvings: 6,
    };

    /// Takes `values` to the minimum, and gives the iterate from which the last step was taken.
    /// A trial that `evaluate` refuses is halved. None if the steps do not settle; the values are
    /// then the best that were found.
    pub fn minimise<T>(
        self,
        values: &mut [f64],
        mut evaluate: impl FnMut(&[f64]) -> Option<Iterate<T>>,
    ) -> Option<Iterate<T>> {
        let mut current = evaluate(values)?;
        // The energy falls to nothing when the load is taken off.
        let least_scale = self.tolerance * current.stored;
        for _ in 0..self.most_iterations {
            let scale = current.stored.max(least_scale);
            if !current.promise.is_finite() {
                break;
            }
            if current.promise > self.tolerance * scale {
                if let Some(better) = self.backtrack(values, &current, &mut evaluate) {
                    current = better;
                    continue;
                }
                if current.promise > ROUNDING_TOLERANCE * scale {
                    break;
                }
            }
            add_scaled(values, 1.0, &current.step);
            return Some(current);
        }
        None
    }

    /// Moves `values` by the first of the step, its half, its quarter and so on that gains enough.
    fn backtrack<T>(
        self,
        values: &mut [f64],
        from: &Iterate<T>,
        evaluate: &mut impl FnMut(&[f64]) -> Option<Iterate<T>>,
    ) -> Option<Iterate<T>> {
        (0..=self.most_halvings).find_map(|halvings| {
            let (mut moved, share) = (values.to_vec(), 0.5_f64.powi(halvings));
            add_scaled(&mut moved, share, &from.step);
            let trial = evaluate(&moved)?;
            let gain = from.potential - trial.potential;
            (gain > self.sufficient_gain * share * from.promise).then(|| {
                values.copy_from_slice(&moved);
                trial
            })
        })
    }
}
