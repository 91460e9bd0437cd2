//! The columns that a test of a specimen may have beside its axial strain and stress.

use super::force_curve::has_any;
use super::heading::Heading;
use super::words::{self, Noun, Word};
use crate::units::Quantity;

#[rustfmt::skip]
const LATERAL: [&str; 16] = [
    "lateral", "lat", "transverse", "trans", "radial", "hoop", "circumferential", "diametral", "horizontal", "width",
    "quer", "transversale", "transversal", "radiale", "laterale", "横向",
];
/// After a symbol only: the 2 of `Strain 2` is a second gauge.
const LATERAL_SUBSCRIPTS: [&str; 7] = ["r", "3", "33", "yy", "zz", "22", "h"];
const VOLUMETRIC: [&str; 6] = ["volumetric", "vol", "volume", "volumique", "v", "体积"];
const CONFINING: [&str; 5] = ["cell", "confining", "confinement", "chamber", "zelldruck"];
const VOIDS: [&str; 4] = ["void", "voids", "porenzahl", "vides"];
const PORE: [&str; 2] = ["pore", "back"];
/// These make a column a part, a rate or a command of the quantity.
#[rustfmt::skip]
const DERIVED: [&str; 9] = [
    "plastic", "elastic", "rate", "increment", "ratio", "command", "setpoint", "target", "excess",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::import) enum Companion {
    LateralStrain,
    VolumetricStrain,
    CellPressure,
    PorePressure,
    /// p′.
    MeanStress,
    VoidRatio,
}

impl Companion {
    pub(in crate::import) const ALL: [Self; 6] = [
        Self::LateralStrain,
        Self::VolumetricStrain,
        Self::CellPressure,
        Self::PorePressure,
        Self::MeanStress,
        Self::VoidRatio,
    ];

    /// Its key in `[data.import.columns]`.
    pub(in crate::import) fn key(self) -> &'static str {
        match self {
            Self::LateralStrain => "lateral_strain",
            Self::VolumetricStrain => "volumetric_strain",
            Self::CellPressure => "cell_pressure",
            Self::PorePressure => "pore_pressure",
            Self::MeanStress => "mean_stress",
            Self::VoidRatio => "void_ratio",
        }
    }

    pub(in crate::import) fn quantity(self) -> Quantity {
        match self {
            Self::LateralStrain | Self::VolumetricStrain | Self::VoidRatio => Quantity::Strain,
            Self::CellPressure | Self::PorePressure | Self::MeanStress => Quantity::Stress,
        }
    }

    pub(in crate::import) fn of(heading: &Heading) -> Option<Self> {
        let (words, unit) = (words::split(&heading.name), heading.known_unit());
        let has = |names: &[&str]| has_any(&words, names);
        let has_kind = |kind: Word| words.iter().any(|word| words::classify(word) == kind);
        let may_be = |quantity: Quantity| unit.is_none_or(|unit| unit == quantity);
        let is_named = |noun: Noun| has_kind(Word::Name(noun)) || has_kind(Word::Symbol(noun));
        let is_lateral = |noun: Noun| {
            let is_symbol = has_kind(Word::Symbol(noun)) && words.len() == 2;
            has(&LATERAL) || (is_symbol && has(&LATERAL_SUBSCRIPTS))
        };
        let is_strain = is_named(Noun::Strain) || unit == Some(Quantity::Strain);
        // A load cell is no pressure cell.
        let is_stress = (is_named(Noun::Stress) || has(&["pressure"]) || unit.is_some())
            && !has_kind(Word::Name(Noun::Force));
        if has(&VOIDS) && may_be(Quantity::Strain) {
            return Some(Self::VoidRatio);
        }
        let is_mean = has(&["mean"]) || (has(&["p"]) && words.len() == 1);
        if is_mean && is_effective(heading) && may_be(Quantity::Stress) {
            return Some(Self::MeanStress);
        }
        let found = if is_strain && may_be(Quantity::Strain) {
            [
                (Self::VolumetricStrain, has(&VOLUMETRIC)),
                (Self::LateralStrain, is_lateral(Noun::Strain)),
            ]
        } else if is_stress && may_be(Quantity::Stress) {
            [
                (Self::PorePressure, has(&PORE)),
                (
                    Self::CellPressure,
                    has(&CONFINING) || is_lateral(Noun::Stress),
                ),
            ]
        } else {
            return None;
        };
        let first = found.into_iter().find(|(_, is_it)| *is_it);
        first
            .filter(|_| !has(&DERIVED))
            .map(|(companion, _)| companion)
    }
}

/// Whether a pressure is said to have the pore pressure taken off.
pub(in crate::import) fn is_effective(heading: &Heading) -> bool {
    heading.name.contains(['\'', '′'])
        || has_any(&words::split(&heading.name), &["effective", "eff"])
}
