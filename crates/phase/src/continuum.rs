use std::fmt;

use serde::{Deserialize, Serialize};

/// Which part of the micro-deformation χ is a field of its own, and what strains it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Continuum {
    /// None.
    Cauchy,
    /// The skew part.
    Micropolar,
    /// The symmetric part.
    Microstrain,
    /// All of it.
    Micromorphic,
    /// All of it, with γ = sym(∇u − χ) and ζ = curl χ.
    Relaxed,
    /// The same with γ = ∇u − χ, whose skew part a Cosserat couple modulus resists.
    RelaxedCosserat,
}

impl Continuum {
    /// Those that exist in all dimensions, and have ζ = ∇χ.
    pub const ALL: [Self; 4] = [
        Self::Cauchy,
        Self::Micropolar,
        Self::Microstrain,
        Self::Micromorphic,
    ];

    /// The others, which have ζ = curl χ.
    pub const RELAXED: [Self; 2] = [Self::Relaxed, Self::RelaxedCosserat];

    pub fn is_relaxed(self) -> bool {
        Self::RELAXED.contains(&self)
    }

    /// Whether γ and τ are symmetric tensors.
    pub fn has_symmetric_gamma(self) -> bool {
        matches!(self, Self::Microstrain | Self::Relaxed)
    }
}

/// As a case file spells it.
impl fmt::Display for Continuum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cauchy => "cauchy",
            Self::Micropolar => "micropolar",
            Self::Microstrain => "microstrain",
            Self::Micromorphic => "micromorphic",
            Self::Relaxed => "relaxed",
            Self::RelaxedCosserat => "relaxed-cosserat",
        })
    }
}
