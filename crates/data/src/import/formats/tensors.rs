//! The components that a row of an array, or a list in a table, holds of one tensor.

use ddmorph_phase::{Continuum, Space};
use ndarray::ArrayD;

const AXES: [char; 3] = ['x', 'y', 'z'];
/// The share of the largest entry by which a stored tensor may miss symmetry.
const ASYMMETRY: f64 = 1e-5;

/// For `width` components of `symbol` in the standard order. Without a case, the width tells the dimension.
pub(super) fn vector_subscripts(
    symbol: &str,
    width: usize,
    space: Option<Space>,
) -> Option<Vec<String>> {
    let guess = Space::new(if width > 3 { 3 } else { 2 }, Continuum::Cauchy);
    let mut subscripts = Vec::new();
    for (name, _) in space.unwrap_or(guess).tensor_names() {
        let (own, subscript) = name.split_once('_')?;
        if own == symbol {
            subscripts.push(subscript.to_owned());
        }
    }
    (width > 1 && subscripts.len() == width).then_some(subscripts)
}

/// For the entries of a matrix, row by row. A symmetric tensor's lower ones are left unnamed.
pub(super) fn entry_subscripts(symbol: &str, dimension: usize) -> Option<Vec<String>> {
    let is_symmetric = match symbol {
        "eps" | "sigma" => true,
        "gamma" | "tau" => false,
        // A curl is a whole matrix only in 3D.
        "zeta" | "mu" if dimension == 3 => false,
        _ => return None,
    };
    let mut subscripts = Vec::new();
    for (i, row) in AXES[..dimension].iter().enumerate() {
        for (j, column) in AXES[..dimension].iter().enumerate() {
            subscripts.push(match j.cmp(&i) {
                std::cmp::Ordering::Less if is_symmetric => format!("{row}{column} mirrored"),
                std::cmp::Ordering::Equal => format!("{row}{column}"),
                _ => format!("{row}{column} tensor"),
            });
        }
    }
    Some(subscripts)
}

/// Whether the matrices in the last two axes are symmetric. A NaN is left for its row's error.
pub(super) fn is_symmetric(matrices: &ArrayD<f64>) -> bool {
    let largest = matrices
        .iter()
        .fold(0.0_f64, |largest, entry| largest.max(entry.abs()));
    let mut transposed = matrices.view();
    transposed.swap_axes(matrices.ndim() - 2, matrices.ndim() - 1);
    !matrices
        .iter()
        .zip(&transposed)
        .any(|(a, b)| (a - b).abs() > ASYMMETRY * largest)
}
