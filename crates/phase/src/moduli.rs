use ddmorph_diagnostics::{Error, Result, require_positive};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::{Component, Continuum, Idealisation, Metric, Space, curl};

/// Isotropic elastic moduli. In 1D the stress is uniaxial, and in plane stress each of σ, τ and μ
/// is free of its entry zz.
///
/// Without the optional entries they are the paper's: D = c₁C and A = ℓ_χ²D in each direction.
///
/// A relaxed continuum has ψ = ½ sym χ·C sym χ + ½ γ·C_e γ + ½ ζ·Aζ. What is said of D here then
/// holds for C_e, and A = 2G_e ℓ_χ² with C_e's shear modulus.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Moduli {
    pub young: f64,
    #[serde(default)]
    pub poisson: f64,
    #[serde(default = "one")]
    pub c1: f64,
    /// ℓ_χ. A continuum with χ needs it, or `gradient_moduli`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub micro_length: Option<f64>,
    /// G_c in τ = 2G_c skew γ; c₁G by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rotational: Option<f64>,
    /// D's own Lamé coefficients (λ, G), in place of c₁ times C's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative_lame: Option<[f64; 2]>,
    /// The eleven coefficients of a general isotropic A, in the order of `GRADIENT_INVARIANTS`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gradient_moduli: Option<[f64; 11]>,
}

fn one() -> f64 {
    1.0
}

/// The quadratic invariants of ζ, as index patterns: ζ·Aζ = Σ aₙ ζ_abc ζ_def, summed over i, j, k.
const GRADIENT_INVARIANTS: [&[u8; 6]; 11] = [
    b"iikkjj", b"iikjkj", b"iikjjk", b"ijjikk", b"ijjkik", b"ijikjk", b"ijkijk", b"ijkjki",
    b"ijkikj", b"ijkjik", b"ijkkji",
];

impl Moduli {
    pub fn new(young: f64, poisson: f64, c1: f64, micro_length: f64) -> Self {
        Self {
            young,
            poisson,
            c1,
            micro_length: Some(micro_length),
            rotational: None,
            relative_lame: None,
            gradient_moduli: None,
        }
    }

    /// (λ, G).
    pub fn lame(&self) -> [f64; 2] {
        let (e, nu) = (self.young, self.poisson);
        [
            e * nu / ((1.0 + nu) * (1.0 - 2.0 * nu)),
            e / (2.0 * (1.0 + nu)),
        ]
    }

    /// M, or an error whose key is the modulus at fault.
    pub fn metric(&self, space: Space) -> Result<Metric> {
        self.validate(space)?;
        let lame = self.lame();
        let relative_lame = self
            .relative_lame
            .unwrap_or(lame.map(|value| self.c1 * value));
        let rotational = self.rotational.unwrap_or(relative_lame[1]);
        let classical = isotropic(space, &space.strain_basis(), lame, 0.0);
        let relative = isotropic(space, &space.relative_basis(), relative_lame, rotational);
        let metric = if space.continuum.is_relaxed() {
            // As sym χ = ε − sym γ, its energy adds C to D and gives E = −C.
            let symmetric_part = symmetric_part_of_gamma(space);
            let coupling = -classical.dot(&symmetric_part);
            let relative = relative - symmetric_part.t().dot(&coupling);
            let curl = self.curl_block(space, relative_lame[1]);
            Metric::coupled(space, [classical, relative, curl], &coupling)
        } else {
            let gradient = self.gradient_block(space, &relative);
            Metric::from_blocks(space, [classical, relative, gradient])
        };
        metric.map_err(|error| {
            let key = match error.key()[0].as_str() {
                "D" | "E" if self.relative_lame.is_some() => "relative_lame",
                "A" if self.gradient_moduli.is_some() => "gradient_moduli",
                _ => "poisson",
            };
            Error::setting(key, error)
        })
    }

    fn validate(&self, space: Space) -> Result<()> {
        space.validate()?;
        require_positive("young", self.young)?;
        require_positive("c1", self.c1)?;
        if !(self.poisson > -1.0 && self.poisson < 0.5) {
            let message = format!(
                "Poisson's ratio is {}; give a value above -1 and below 0.5",
                self.poisson
            );
            return Err(Error::setting("poisson", message));
        }
        self.validate_rotational(space.continuum)?;
        match self.micro_length {
            Some(length) => require_positive("micro_length", length),
            None if space.micro_size() > 0 && self.gradient_moduli.is_none() => {
                Err(Error::setting(
                    "micro_length",
                    format!(
                        "a {} continuum has a length scale; add `micro_length`",
                        space.continuum
                    ),
                ))
            }
            None => Ok(()),
        }
    }

    fn validate_rotational(&self, continuum: Continuum) -> Result<()> {
        let refuse = |message: &str| Err(Error::setting("rotational", message));
        match (continuum, self.rotational) {
            (_, None) | (Continuum::Relaxed, Some(0.0)) => Ok(()),
            (Continuum::Relaxed, _) => refuse(
                "a relaxed continuum has a symmetric γ, and no rotational modulus; remove this, or set continuum = \"relaxed-cosserat\"",
            ),
            (Continuum::RelaxedCosserat, Some(0.0)) => refuse(
                "without a rotational modulus skew γ is no strain; set continuum = \"relaxed\"",
            ),
            (_, Some(value)) => require_positive("rotational", value),
        }
    }

    fn gradient_block(&self, space: Space, relative: &Array2<f64>) -> Array2<f64> {
        if let Some(coefficients) = self.gradient_moduli {
            return general_gradient_block(space, coefficients);
        }
        let (length, m) = (self.micro_length.unwrap_or_default(), space.micro_size());
        let size = space.dimension * m;
        Array2::from_shape_fn((size, size), |(a, b)| {
            if a / m == b / m {
                length * length * relative[[a % m, b % m]]
            } else {
                0.0
            }
        })
    }

    /// A general A acts on the part of ∇χ that the curl tells: ½ (χ_ij,k − χ_ik,j).
    fn curl_block(&self, space: Space, shear: f64) -> Array2<f64> {
        let half_curl = curl::of_gradient(space.dimension) / 2.0;
        match self.gradient_moduli {
            Some(coefficients) => half_curl
                .dot(&general_gradient_block(space, coefficients))
                .dot(&half_curl.t()),
            None => {
                let length = self.micro_length.unwrap_or_default();
                Array2::eye(half_curl.nrows()) * (2.0 * shear * length * length)
            }
        }
    }
}

/// The matrix that takes γ to sym γ, in the basis of ε.
fn symmetric_part_of_gamma(space: Space) -> Array2<f64> {
    let (symmetric, relative) = (space.strain_basis(), space.relative_basis());
    Array2::from_shape_fn((symmetric.len(), relative.len()), |(a, b)| {
        symmetric[a].share_of(&relative[b])
    })
}

/// The isotropic A between two ∇χ, from the `coefficients` of its invariants.
fn general_gradient_block(space: Space, coefficients: [f64; 11]) -> Array2<f64> {
    let (basis, m) = (space.micro_basis(), space.micro_size());
    let size = space.dimension * m;
    let entry = |component: usize, pattern: &[u8], values: [usize; 3]| {
        let [i, j, k] = [0, 1, 2].map(|slot| values[usize::from(pattern[slot] - b'i')]);
        if k == component / m {
            basis[component % m].tensor[i][j]
        } else {
            0.0
        }
    };
    let form = Array2::from_shape_fn((size, size), |(a, b)| {
        let invariant = |pattern: &[u8; 6]| -> f64 {
            let indices = (0..27).map(|n| [n / 9, n / 3 % 3, n % 3]);
            indices
                .map(|values| entry(a, &pattern[..3], values) * entry(b, &pattern[3..], values))
                .sum()
        };
        coefficients
            .iter()
            .zip(GRADIENT_INVARIANTS)
            .map(|(a, pattern)| a * invariant(pattern))
            .sum::<f64>()
    });
    (&form + &form.t()) / 2.0
}

/// λ tr(·) 1 + 2G sym(·) + 2G_c skew(·) in `basis`.
fn isotropic(
    space: Space,
    basis: &[Component],
    [lambda, shear]: [f64; 2],
    rotational: f64,
) -> Array2<f64> {
    let lambda = match space.idealisation {
        Idealisation::PlaneStress => 2.0 * lambda * shear / (lambda + 2.0 * shear),
        _ => lambda,
    };
    Array2::from_shape_fn((basis.len(), basis.len()), |(a, b)| {
        if space.dimension == 1 {
            return shear * (3.0 * lambda + 2.0 * shear) / (lambda + shear);
        }
        let other = &basis[b].tensor;
        lambda * basis[a].trace() * basis[b].trace()
            + basis[a].contract(|i, j| {
                (shear + rotational) * other[i][j] + (shear - rotational) * other[j][i]
            })
    })
}
