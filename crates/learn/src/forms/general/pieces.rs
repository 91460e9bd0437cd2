//! The pieces of the general material, and when each is worth a trial.

use serde::{Deserialize, Serialize};

use super::records::Test;
use super::scales::Scales;

/// In the order in which they enter the law.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Piece {
    Elasticity,
    MicroElasticity,
    Damage,
    ElasticAnisotropy,
    Stiffening,
    Plasticity,
    MicroFlow,
    MicroKinematic,
    MicroFriction,
    Kinematic,
    YieldAnisotropy,
    Lode,
    Friction,
    Cap,
    Rate,
    Superelasticity,
    Distortion,
    Recovery,
    Weakening,
    /// With its number, from 0.
    Hidden(u8),
    LossByFlow,
    LossByStrain,
    LossByEnergy,
    Mullins,
    Closure,
    Relaxation,
    BulkRelaxation,
    Sliders,
    Phase(u8),
}

impl Piece {
    /// Those that are tried first.
    pub(super) const COMMON: &[Self] = &[
        Self::ElasticAnisotropy,
        Self::Stiffening,
        Self::Plasticity,
        Self::Kinematic,
        Self::YieldAnisotropy,
        Self::Lode,
        Self::Friction,
        Self::Cap,
        Self::Rate,
        Self::Superelasticity,
        Self::LossByFlow,
        Self::LossByStrain,
        Self::Relaxation,
        Self::BulkRelaxation,
        Self::Sliders,
        Self::MicroFlow,
        Self::MicroKinematic,
        Self::MicroFriction,
        Self::Weakening,
    ];
    /// Those that are tried where the common ones fall short,
    pub(super) const RARE: &[Self] = &[
        Self::Distortion,
        Self::Recovery,
        Self::LossByEnergy,
        Self::Mullins,
        Self::Closure,
    ];
    /// and where those do too.
    pub(super) const HIDDEN: &[Self] = &[
        Self::Hidden(0),
        Self::Hidden(1),
        Self::Hidden(2),
        Self::Phase(0),
        Self::Phase(1),
    ];

    /// Those that such records have in any case.
    pub(super) fn given(scales: &Scales) -> impl Iterator<Item = Self> {
        let micro = (scales.modes.size() > 0).then_some(Self::MicroElasticity);
        [
            Some(Self::Elasticity),
            micro,
            scales.damage.map(|_| Self::Damage),
        ]
        .into_iter()
        .flatten()
    }

    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Elasticity | Self::MicroElasticity => "elasticity",
            Self::Damage => "a field of damage",
            Self::Weakening => "a strength that changes with damage",
            Self::MicroFlow => "a yield function that combines the micro-stresses",
            Self::MicroKinematic => "kinematic hardening of the micro-stresses",
            Self::MicroFriction => "dependence on the micro-pressure",
            Self::Distortion => "distortional hardening",
            Self::Recovery => "static recovery",
            Self::Hidden(_) => "hardening by hidden variables",
            Self::Phase(_) => "hidden phases that yield apart",
            Self::LossByEnergy => "a loss of stiffness with the greatest energy",
            Self::Mullins => "Mullins's softening on unloading",
            Self::Closure => "cracks that close under pressure",
            Self::ElasticAnisotropy => "anisotropic elasticity",
            Self::Stiffening => "nonlinear elasticity",
            Self::Plasticity => "plasticity with isotropic hardening",
            Self::Kinematic => "kinematic hardening",
            Self::YieldAnisotropy => "anisotropic yield",
            Self::Lode => "dependence on the Lode angle",
            Self::Friction => "dependence on pressure",
            Self::Cap => "a cap that hardens with compaction",
            Self::Rate => "dependence on rate",
            Self::Superelasticity => "superelastic loops",
            Self::LossByFlow => "a loss of stiffness with plastic strain",
            Self::LossByStrain => "a loss of stiffness with the greatest strain",
            Self::Relaxation => "viscoelastic creep and relaxation",
            Self::BulkRelaxation => "relaxation of the pressure",
            Self::Sliders => "yield on several surfaces",
        }
    }

    /// The piece of which this is a term.
    pub(super) fn needs(self) -> Option<Self> {
        match self {
            Self::BulkRelaxation => Some(Self::Relaxation),
            Self::Distortion | Self::Recovery => Some(Self::Kinematic),
            _ => (Self::MicroFlow..=Self::LossByFlow)
                .contains(&self)
                .then_some(Self::Plasticity),
        }
    }

    /// By how much ln Y falls when this piece enters, since the piece then carries a part of the stress.
    /// A piece with any is tried together with plasticity, where that alone fails.
    pub(super) fn relief(self) -> f64 {
        match self {
            Self::Kinematic => 0.3,
            Self::Rate => 0.1,
            Self::MicroFlow => 0.01,
            Self::Superelasticity => 0.8,
            _ => 0.0,
        }
    }

    /// Whether such records could tell this piece from the others.
    pub(super) fn is_testable(self, scales: &Scales) -> bool {
        let (is_classical, has_micro) = (scales.test != Test::Micro, scales.modes.size() > 0);
        let is_multiaxial = is_classical && scales.test != Test::Uniaxial;
        let (is_timed, has_field) = (scales.time.is_some(), scales.damage.is_some());
        match self {
            Self::ElasticAnisotropy
            | Self::YieldAnisotropy
            | Self::Lode
            | Self::Friction
            | Self::Cap
            | Self::Stiffening
            | Self::Distortion
            | Self::Phase(_)
            | Self::Closure => is_multiaxial,
            Self::Kinematic | Self::Sliders | Self::Hidden(_) => {
                is_multiaxial || (is_classical && scales.reverses)
            }
            Self::Superelasticity => is_classical,
            Self::Rate | Self::Relaxation | Self::Recovery => is_timed,
            Self::BulkRelaxation => is_multiaxial && is_timed,
            Self::MicroFlow | Self::MicroKinematic => has_micro,
            Self::MicroFriction => scales.modes.list.iter().any(|mode| mode.is_spherical),
            Self::Weakening => has_field,
            // A loss that the field does not carry would have no length.
            Self::LossByFlow | Self::LossByStrain | Self::LossByEnergy | Self::Mullins => {
                !has_field
            }
            Self::Elasticity | Self::MicroElasticity | Self::Damage | Self::Plasticity => true,
        }
    }
}
