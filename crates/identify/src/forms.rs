//! The symmetric matrices diag(C, D, A), parted into isotropic ones and the rest.

use std::f64::consts::FRAC_1_SQRT_2;

use ddmorph_linalg::dense::symmetric_eigen;
use ddmorph_phase::Space;
use ndarray::{Array2, s};

/// A matrix that the generators change by less than this is isotropic; the rest is rounding.
const UNCHANGED: f64 = 1e-9;

/// Orthonormal bases: of the isotropic matrices, and of those orthogonal to them.
pub(crate) fn bases(space: Space) -> [Vec<Array2<f64>>; 2] {
    let size = space.strain_size();
    let maps = Vec::from_iter(generators(space.dimension).map(|map| space.transformation(&map)));
    let [mut isotropic, mut anisotropic] = [Vec::new(), Vec::new()];
    for block in space.blocks() {
        let pairs = block
            .clone()
            .flat_map(|i| (i..block.end).map(move |j| (i, j)));
        let units = Vec::from_iter(pairs.map(|(i, j)| {
            let mut unit = Array2::zeros((size, size));
            let entry = if i == j { 1.0 } else { FRAC_1_SQRT_2 };
            (unit[[i, j]], unit[[j, i]]) = (entry, entry);
            unit
        }));
        // A column for each unit matrix E holds QᵀEQ − E for every generator Q.
        let mut changes = Array2::zeros((maps.len() * size * size, units.len()));
        for (column, unit) in units.iter().enumerate() {
            let change = maps
                .iter()
                .flat_map(|map| map.t().dot(unit).dot(map) - unit);
            let slots = changes.slice_mut(s![.., column]).into_iter();
            slots.zip(change).for_each(|(slot, value)| *slot = value);
        }
        let (squared_changes, mixtures) = symmetric_eigen(&changes.t().dot(&changes));
        for (change, mixture) in squared_changes.into_iter().zip(mixtures.columns()) {
            let mut form = Array2::zeros((size, size));
            for (unit, &share) in units.iter().zip(mixture) {
                form.scaled_add(share, unit);
            }
            match change < UNCHANGED {
                true => isotropic.push(form),
                false => anisotropic.push(form),
            }
        }
    }
    [isotropic, anisotropic]
}

/// A mirror, and turns by one radian, whose products come as near as one likes to any other turn.
fn generators(dimension: usize) -> impl Iterator<Item = [[f64; 3]; 3]> {
    let (sine, cosine) = 1.0_f64.sin_cos();
    let mirror = [[-1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let about_z = [[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]];
    let about_x = [[1.0, 0.0, 0.0], [0.0, cosine, -sine], [0.0, sine, cosine]];
    [mirror, about_z, about_x].into_iter().take(dimension)
}

#[cfg(test)]
mod tests {
    use ddmorph_phase::Continuum;

    use super::*;

    #[test]
    fn the_isotropic_moduli_are_as_many_as_the_textbooks_count() {
        // Lamé's two; with Cosserat's coupling and bending in a plane; and Mindlin's 2 + 3 + 11.
        for (dimension, continuum, count) in [
            (2, Continuum::Cauchy, 2),
            (2, Continuum::Micropolar, 4),
            (3, Continuum::Micromorphic, 16),
        ] {
            assert_eq!(bases(Space::new(dimension, continuum))[0].len(), count);
        }
    }
}
