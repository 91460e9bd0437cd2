//! The moduli under the names that the literature gives them.

use std::f64::consts::FRAC_1_SQRT_2;

use ndarray::Array2;

use super::homogenised::STRAINS;

/// A coupling below this share of the moduli that it joins is rounding.
const NEGLIGIBLE: f64 = 1e-10;
/// The measures of ψ = ½ e·Ce, in the order of the stored strains.
const MEASURES: [&str; STRAINS] = ["ε₁₁", "ε₂₂", "2ε₁₂", "(ω − φ)", "φ,₁", "φ,₂"];
/// The stored strain for a unit of each.
const STORED: [f64; STRAINS] = {
    let root = 2.0 * FRAC_1_SQRT_2;
    [1.0, 1.0, FRAC_1_SQRT_2, -root, -root, -root]
};

/// The constants in ψ = ½C₁₁ε₁₁² + ½C₂₂ε₂₂² + C₁₂ε₁₁ε₂₂ + 2Gε₁₂² + ½κ(ω − φ)² + ½M₁φ,₁² + ½M₂φ,₂².
#[derive(Debug, Clone)]
pub struct Constants {
    pub c11: f64,
    pub c22: f64,
    pub c12: f64,
    pub shear: f64,
    pub kappa: f64,
    pub bending: [f64; 2],
    /// The other terms of ψ that a cell of less symmetry has: each product, and its factor.
    pub couplings: Vec<(String, f64)>,
}

impl Constants {
    /// From [`super::Homogenised::moduli`].
    pub fn of(moduli: &Array2<f64>) -> Self {
        let entry = |i: usize, j: usize| moduli[[i, j]] * STORED[i] * STORED[j];
        let is_coupled = |&(i, j): &(usize, usize)| {
            entry(i, j).abs() > NEGLIGIBLE * (entry(i, i) * entry(j, j)).sqrt()
        };
        let pairs = (2..STRAINS).flat_map(|j| (0..j).map(move |i| (i, j)));
        let term =
            |(i, j): (usize, usize)| (format!("{}·{}", MEASURES[i], MEASURES[j]), entry(i, j));
        Self {
            c11: entry(0, 0),
            c22: entry(1, 1),
            c12: entry(0, 1),
            shear: entry(2, 2),
            kappa: entry(3, 3),
            bending: [entry(4, 4), entry(5, 5)],
            couplings: pairs.filter(is_coupled).map(term).collect(),
        }
    }

    /// Each constant with its symbol, and then the couplings.
    pub fn named(&self) -> Vec<(String, f64)> {
        let own = [
            ("C₁₁", self.c11),
            ("C₂₂", self.c22),
            ("C₁₂", self.c12),
            ("G", self.shear),
            ("κ", self.kappa),
            ("M₁", self.bending[0]),
            ("M₂", self.bending[1]),
        ];
        let own = own.into_iter().map(|(name, value)| (name.into(), value));
        own.chain(self.couplings.iter().cloned()).collect()
    }
}
