//! The steps of Gauss and Newton's method, for any identification by trials.

use ddmorph_linalg::dense::{add_scaled, dot, solve_positive};

/// A miss over its scatter, and its slope in each unknown.
#[derive(Clone)]
pub(crate) struct Term<const N: usize> {
    pub(crate) miss: f64,
    pub(crate) slopes: [f64; N],
}

pub(crate) fn misfit<const N: usize>(terms: &[Term<N>]) -> f64 {
    terms.iter().map(|term| term.miss.powi(2)).sum()
}

/// By how much a `step` promises to lower the misfit.
pub(crate) fn gain<const N: usize>(terms: &[Term<N>], step: &[f64; N]) -> f64 {
    let of_term =
        |term: &Term<N>| term.miss.powi(2) - (term.miss + dot(&term.slopes, step)).powi(2);
    terms.iter().map(of_term).sum()
}

/// Levenberg's step, damped just enough that no unknown moves further than `longest`.
pub(crate) fn step_within<const N: usize>(terms: &[Term<N>], longest: f64) -> [f64; N] {
    let dampings = (-8..100).map(|power| 2.0_f64.powi(power));
    let mut steps = dampings.map(|damping| step(terms, damping));
    let is_short = |step: &[f64; N]| step.iter().all(|entry| entry.abs() <= longest);
    steps.find(is_short).unwrap_or([0.0; N])
}

pub(crate) fn step<const N: usize>(terms: &[Term<N>], damping: f64) -> [f64; N] {
    let mut descent = [0.0; N];
    for term in terms {
        add_scaled(&mut descent, -term.miss, &term.slopes);
    }
    solve(terms, damping, descent)
}

/// (JᵀJ + damping)⁻¹ side, which is infinite if the terms leave an unknown free.
pub(crate) fn solve<const N: usize>(
    terms: &[Term<N>],
    damping: f64,
    mut side: [f64; N],
) -> [f64; N] {
    let mut matrix = [[0.0; N]; N];
    for (place, row) in matrix.iter_mut().enumerate() {
        row[place] = damping;
        for term in terms {
            add_scaled(row, term.slopes[place], &term.slopes);
        }
    }
    match solve_positive(matrix.as_flattened_mut(), N, &mut side) {
        true => side,
        false => [f64::INFINITY; N],
    }
}
