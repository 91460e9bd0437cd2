//! Newton's method for a convex energy. A strut, a cell and a part each minimise one.

use ddmorph_linalg::dense::add_scaled;

/// The last step is the one that promises less than this share of the stored energy. The values
/// are within its root before that step, and a curve's straight pieces make the step nearly exact.
const TOLERANCE: f64 = 1e-11;
/// Where rounding hides every gain, a step that promises less than this share is the last too.
const ROUNDING_TOLERANCE: f64 = 1e-7;
/// Armijo's rule: a step must gain this share of what the slope promises.
const SUFFICIENT_GAIN: f64 = 0.1;
const MOST_ITERATIONS: usize = 200;
const MOST_HALVINGS: i32 = 30;

/// What is known at some values.
pub(crate) struct Iterate<T> {
    /// The energy that is minimised.
    pub(crate) potential: f64,
    /// The strain energy, against which gains are measured.
    pub(crate) stored: f64,
    /// Newton's step.
    pub(crate) step: Vec<f64>,
    /// The fall of the potential along the whole step, by its first slope.
    pub(crate) promise: f64,
    pub(crate) outcome: T,
}

/// Takes `values` to the minimum, and gives the iterate from which the last step was taken.
/// None if `evaluate` fails, or the steps do not settle.
pub(crate) fn minimise<T>(
    values: &mut [f64],
    mut evaluate: impl FnMut(&[f64]) -> Option<Iterate<T>>,
) -> Option<Iterate<T>> {
    let mut current = evaluate(values)?;
    // The energy falls to nothing when the load is taken off.
    let least_scale = TOLERANCE * current.stored;
    for _ in 0..MOST_ITERATIONS {
        let scale = current.stored.max(least_scale);
        if current.promise > TOLERANCE * scale {
            if let Some(better) = backtrack(values, &current, &mut evaluate) {
                current = better;
                continue;
            }
            if current.promise > ROUNDING_TOLERANCE * scale {
                return None;
            }
        }
        add_scaled(values, 1.0, &current.step);
        return current.promise.is_finite().then_some(current);
    }
    None
}

/// Moves `values` by the first of the step, its half, its quarter and so on that gains enough.
fn backtrack<T>(
    values: &mut [f64],
    from: &Iterate<T>,
    evaluate: &mut impl FnMut(&[f64]) -> Option<Iterate<T>>,
) -> Option<Iterate<T>> {
    (0..=MOST_HALVINGS).find_map(|halvings| {
        let (mut moved, share) = (values.to_vec(), 0.5_f64.powi(halvings));
        add_scaled(&mut moved, share, &from.step);
        let trial = evaluate(&moved)?;
        let gain = from.potential - trial.potential;
        (gain > SUFFICIENT_GAIN * share * from.promise).then(|| {
            values.copy_from_slice(&moved);
            trial
        })
    })
}
