//! A stress that the strain decides, as a table to be filled in. With ê = M^½ e and r = |ê|,
//!
//! ψ = ½ r² + Σ θ S(r) H(ê).
//!
//! A shape H picks some directions of strain, and a ramp S the sizes above its onset. So each θ
//! is the stiffness gained or lost around one material state. That s = ∂ψ/∂e fixes the scale of τ
//! and μ, which balance alone leaves open.

use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_phase::Metric;
use ndarray::Array2;

/// Tangents are taken by forward differences over this share of the strain.
const DIFFERENCE: f64 = 1e-6;

/// A function of ê that grows as r².
#[derive(Clone)]
pub(crate) enum Shape {
    /// ½ ê·Eê.
    Quadratic(Array2<f64>),
    /// ½ r² g(t): a bell g around `centre` in the cosine t between ê and a unit `axis`.
    Bell {
        axis: Vec<f64>,
        centre: f64,
        width: f64,
    },
}

impl Shape {
    /// Gives H, and writes ∂H/∂ê.
    fn at(&self, strain: &[f64], gradient: &mut [f64]) -> f64 {
        match self {
            Self::Quadratic(form) => {
                let entries = form.as_slice().expect("the matrix is row-major");
                for (slot, row) in gradient.iter_mut().zip(entries.chunks(strain.len())) {
                    *slot = dot(row, strain);
                }
            }
            Self::Bell {
                axis,
                centre,
                width,
            } => {
                let size = norm(strain).max(f64::MIN_POSITIVE);
                let cosine = dot(axis, strain) / size;
                let offset = (cosine - centre) / width;
                let bell = (-offset * offset / 2.0).exp();
                let half_slope = -bell * offset / width / 2.0;
                for ((slot, strain), axis) in gradient.iter_mut().zip(strain).zip(axis) {
                    *slot = bell * strain + half_slope * (size * axis - cosine * strain);
                }
            }
        }
        // Euler's theorem on homogeneous functions.
        dot(strain, gradient) / 2.0
    }
}

/// S = r⁴ / (r⁴ + onset⁴), and S′/r. An onset of zero gives S = 1.
fn ramp(squared_size: f64, onset: f64) -> [f64; 2] {
    if onset == 0.0 {
        return [1.0, 0.0];
    }
    let ratio = squared_size / (onset * onset);
    let rest = 1.0 / (1.0 + ratio * ratio);
    [1.0 - rest, 4.0 * ratio * rest * rest / (onset * onset)]
}

/// A term for each shape and each onset.
#[derive(Clone)]
pub(crate) struct Family {
    pub(crate) shapes: Vec<Shape>,
    pub(crate) onsets: Vec<f64>,
    /// The size that a θ is expected to have before the test is seen.
    pub(crate) spread: f64,
}

#[derive(Clone)]
pub(crate) struct Energy {
    /// M.
    pub(crate) metric: Metric,
    families: Vec<Family>,
    /// θ, by family, shape and onset.
    pub(crate) coefficients: Vec<f64>,
}

impl Energy {
    /// s = M e.
    pub(crate) fn linear(metric: Metric) -> Self {
        Self {
            metric,
            families: Vec::new(),
            coefficients: Vec::new(),
        }
    }

    /// The same energy, with more terms to fill in.
    pub(crate) fn with(mut self, family: Family) -> Self {
        let terms = family.shapes.len() * family.onsets.len();
        self.coefficients.extend(vec![0.0; terms]);
        self.families.push(family);
        self
    }

    /// Of each θ.
    pub(crate) fn spreads(&self) -> Vec<f64> {
        let of = |family: &Family| vec![family.spread; family.shapes.len() * family.onsets.len()];
        self.families.iter().flat_map(of).collect()
    }

    /// M^½ v at every point: it whitens a strain, and it unwhitens a stress.
    pub(crate) fn by_root(&self, values: &[f64]) -> Vec<f64> {
        let (size, mut mapped) = (self.metric.root().nrows(), values.to_vec());
        for (value, slot) in values.chunks(size).zip(mapped.chunks_mut(size)) {
            self.metric.whiten(value, slot);
        }
        mapped
    }

    /// Gives ψ, and writes ŝ = ∂ψ/∂ê.
    pub(crate) fn at(&self, strain: &[f64], stress: &mut [f64]) -> f64 {
        let squared_size = dot(strain, strain);
        let (mut energy, mut gradient) = (squared_size / 2.0, strain.to_vec());
        let mut coefficients = self.coefficients.iter();
        stress.copy_from_slice(strain);
        for family in &self.families {
            let ramps = Vec::from_iter(family.onsets.iter().map(|&at| ramp(squared_size, at)));
            for shape in &family.shapes {
                let mut sums = [0.0; 2];
                for (ramp, &coefficient) in ramps.iter().zip(&mut coefficients) {
                    add_scaled(&mut sums, coefficient, ramp);
                }
                let value = shape.at(strain, &mut gradient);
                energy += sums[0] * value;
                add_scaled(stress, sums[0], &gradient);
                add_scaled(stress, sums[1] * value, strain);
            }
        }
        energy
    }

    /// ψ and s at every point.
    pub(crate) fn respond(&self, strains: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (size, whitened) = (self.metric.root().nrows(), self.by_root(strains));
        let mut stresses = vec![0.0; strains.len()];
        let points = whitened.chunks(size).zip(stresses.chunks_mut(size));
        let energies = points.map(|(strain, out)| self.at(strain, out)).collect();
        (energies, self.by_root(&stresses))
    }

    /// ∂ŝ/∂ê, row-major.
    pub(crate) fn tangent(&self, strain: &[f64]) -> Vec<f64> {
        let size = strain.len();
        let (mut stress, mut tangent) = (vec![0.0; size], vec![0.0; size * size]);
        self.at(strain, &mut stress);
        let step = DIFFERENCE * norm(strain) + f64::MIN_POSITIVE.sqrt();
        for (k, row) in tangent.chunks_mut(size).enumerate() {
            let mut moved = strain.to_vec();
            moved[k] += step;
            self.at(&moved, row);
            for (entry, stress) in row.iter_mut().zip(&stress) {
                *entry = (*entry - stress) / step;
            }
        }
        let symmetric = |n: usize| (tangent[n] + tangent[n % size * size + n / size]) / 2.0;
        (0..size * size).map(symmetric).collect()
    }

    /// Calls `visit` with ∂s/∂θ at every point, for one θ after another.
    pub(crate) fn visit_terms(&self, strains: &[f64], mut visit: impl FnMut(&[f64])) {
        let (size, whitened) = (self.metric.root().nrows(), self.by_root(strains));
        let (linear, mut term) = (self.by_root(&whitened), vec![0.0; strains.len()]);
        let squared_sizes = Vec::from_iter(whitened.chunks(size).map(|e| dot(e, e)));
        for family in &self.families {
            for shape in &family.shapes {
                let points = whitened.chunks(size).zip(term.chunks_mut(size));
                let values = Vec::from_iter(points.map(|(strain, out)| shape.at(strain, out)));
                let gradients = self.by_root(&term);
                for &onset in &family.onsets {
                    for (point, stress) in term.chunks_mut(size).enumerate() {
                        let [height, slope] = ramp(squared_sizes[point], onset);
                        for (k, slot) in (point * size..).zip(stress) {
                            *slot = height * gradients[k] + slope * values[point] * linear[k];
                        }
                    }
                    visit(&term);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ddmorph_phase::{Continuum, Moduli, Space};

    use super::*;

    #[test]
    fn the_stress_is_the_slope_of_the_energy_and_the_sum_of_its_terms() {
        let space = Space::new(2, Continuum::Cauchy);
        let bell = Shape::Bell {
            axis: vec![0.6, 0.8, 0.0],
            centre: 0.3,
            width: 0.4,
        };
        let form = Shape::Quadratic(crate::forms::bases(space)[1][0].clone());
        let metric = Moduli::new(3.0, 0.2, 1.0, 1.0).metric(space).unwrap();
        let mut energy = Energy::linear(metric).with(Family {
            shapes: vec![bell, form],
            onsets: vec![0.0, 1.1],
            spread: 1.0,
        });
        let strain = [0.5, -0.1, 0.4];
        let (_, mut sum) = energy.respond(&strain);
        energy.coefficients = vec![0.3, -0.7, 0.2, 0.9];
        let mut coefficients = energy.coefficients.iter();
        energy.visit_terms(&strain, |term| {
            add_scaled(&mut sum, *coefficients.next().unwrap(), term)
        });
        let (before, stress) = energy.respond(&strain);
        for k in 0..3 {
            let mut moved = strain;
            moved[k] += 1e-7;
            let slope = (energy.respond(&moved).0[0] - before[0]) / 1e-7;
            assert!((slope - stress[k]).abs() < 1e-5 && (sum[k] - stress[k]).abs() < 1e-12);
        }
    }
}
