//! Part 4 of a load step: one linear solve gives the mechanical state with the estimated stresses.
//!
//! Around its present strain e₀, and with a single stiffness K, each point has the law
//!
//! ```text
//! s = ŝ(e₀, q) + K (e − e₀)
//! ```

use ddmorph_diagnostics::Result;
use rayon::prelude::*;

use super::point::{POINTS_PER_TASK, Point};
use super::trial::{Trial, to_data_precision};
use crate::problem::{Body, Problem};

/// Replaces the trial's mechanical state, given its strains and its q.
pub(super) fn balance(
    problem: &mut Problem,
    points: &[Point],
    time: f64,
    trial: &mut Trial,
) -> Result<()> {
    let (stiffnesses, offsets) = linear_laws(&problem.body, points, trial);
    trial.states = problem.balance(time, &stiffnesses, &offsets, &mut trial.nodal)?;
    for value in &mut trial.states {
        *value = to_data_precision(*value);
    }
    trial.iterations += 1;
    Ok(())
}

/// Each point's K, and its offset ŝ(e₀, q) − K e₀.
fn linear_laws(body: &Body, points: &[Point], trial: &Trial) -> (Vec<f64>, Vec<f64>) {
    let mut offsets = vec![0.0; body.strain_size() * points.len()];
    let stiffnesses = points
        .par_iter()
        .zip(offsets.par_chunks_mut(body.strain_size()))
        .enumerate()
        .with_min_len(POINTS_PER_TASK)
        .map(|(number, (point, offset))| {
            let (material, strain) = (body.material(number), trial.strain(number));
            point
                .estimate
                .linearise(material, strain, trial.q[number], offset)
        })
        .collect();
    (stiffnesses, offsets)
}
