//! The unknowns of each piece: where they start, and their bounds. They are of the order of 1.

use super::flow::BACK_STRESS_TERMS;
use super::hidden::INVARIANTS;
use super::pieces::Piece;
use super::records::Test;
use super::scales::Scales;

/// The coefficients of the spline of Y, and of the others.
const HARDENING_TERMS: usize = 8;
pub(super) const SPLINE_TERMS: usize = 6;
/// The members of each bank.
pub(super) const MAXWELL_BRANCHES: usize = 5;
pub(super) const SLIDERS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Unknown {
    pub(super) start: f64,
    pub(super) bounds: [f64; 2],
    /// Whether it and the two before it are coefficients of one spline, which should bend little.
    pub(super) bends: bool,
}

fn within(start: f64, low: f64, high: f64) -> Unknown {
    Unknown {
        start,
        bounds: [low, high],
        bends: false,
    }
}

fn spline(terms: usize, start: f64, low: f64, high: f64) -> Vec<Unknown> {
    (0..terms)
        .map(|term| Unknown {
            bends: term >= 2,
            ..within(start, low, high)
        })
        .collect()
}

/// A weight and a logarithmic shift for each member of a bank.
fn bank(members: usize, weight: f64, shift: f64) -> Vec<Unknown> {
    [within(weight, 0.0, 1e3), within(0.0, -shift, shift)].repeat(members)
}

impl Piece {
    pub(super) fn unknowns(self, scales: &Scales) -> Vec<Unknown> {
        let (coordinates, is_uniaxial) = (scales.test.coordinates(), scales.test == Test::Uniaxial);
        let symmetric = |size: usize| vec![within(0.0, -0.9, 2.0); size * (size + 1) / 2];
        let for_modes = |unknown: Unknown| vec![unknown; scales.modes.list.len()];
        match self {
            Self::Elasticity if scales.are_moduli_given => Vec::new(),
            Self::Elasticity => vec![within(0.0, -8.0, 3.0); 2 - usize::from(is_uniaxial)],
            Self::ElasticAnisotropy => symmetric(coordinates),
            Self::Stiffening => vec![within(0.0, -5.0, 5.0), within(0.0, 0.0, 1e3)],
            Self::Plasticity => spline(HARDENING_TERMS, -0.2, -6.0, 5.0),
            Self::Kinematic => bank(BACK_STRESS_TERMS, 0.1, 4.0),
            Self::YieldAnisotropy => symmetric(coordinates - 1),
            Self::Lode => vec![within(0.0, -1.0, 1.0); 2],
            Self::Friction => vec![
                within(0.02, 0.0, 3.0),
                within(0.0, 0.0, 1.0),
                within(0.7, 0.02, 1.0),
            ],
            Self::Cap => {
                let shape = vec![
                    within(0.3, 0.0, 10.0),
                    within(0.3, 0.0, 10.0),
                    within(1.0, 1.0, 3.0),
                    within(0.3, 0.0, 1.0),
                ];
                [
                    shape,
                    spline(SPLINE_TERMS, 0.0, -5.0, 20.0),
                    spline(SPLINE_TERMS, 0.0, -5.0, 5.0),
                ]
                .concat()
            }
            Self::Rate => vec![
                within(-2.0, -9.0, 4.0),
                within(0.0, -1.0, 1.5),
                within(0.0, -12.0, 12.0),
                within(0.05, 0.01, 1.0),
            ],
            Self::Superelasticity => vec![
                within(0.5, 0.0, 10.0),
                within(-1.5, -5.0, 2.0),
                within(0.0, 0.0, 100.0),
                within(0.05, 0.0, 1e3),
                within(0.7, 0.05, 1.5),
                within(-3.0, -7.0, -1.0),
            ],
            Self::LossByFlow | Self::LossByStrain | Self::LossByEnergy => {
                spline(SPLINE_TERMS, 0.0, 0.0, 3.0)
            }
            Self::Damage => spline(SPLINE_TERMS, 0.05, 0.0, 1.0),
            Self::Weakening => spline(SPLINE_TERMS, 0.0, -2.0, 2.0),
            Self::Closure => vec![within(0.5, 0.0, 1.0)],
            Self::Mullins => vec![
                within(0.1, 0.0, 0.95),
                within(-1.0, -7.0, 3.0),
                within(0.3, 0.0, 5.0),
            ],
            Self::Distortion => vec![
                within(0.0, -0.4, 0.4),
                within(0.0, -1.0, 1.0),
                within(0.0, -1.0, 1.0),
                within(-1.0, -4.0, 2.0),
            ],
            Self::Recovery => [
                vec![within(0.5, 0.0, 6.0)],
                vec![within(0.0, -10.0, 10.0); BACK_STRESS_TERMS],
            ]
            .concat(),
            Self::Hidden(number) => {
                // With no weights z is 0, and the first step of the fit is a regression on the invariants.
                let weights = [within(0.0, -8.0, 8.0); INVARIANTS].into_iter();
                let pace = [within(0.0, -5.0, 5.0), within(0.0, -3.0, 3.0)];
                // The last variable starts on the recalls, and the others on the strength.
                let effect =
                    |k: usize| f64::from((k > 0) == (number == 2)) * if k > 0 { 1.0 } else { 0.5 };
                let effects = (0..=BACK_STRESS_TERMS).map(|k| within(effect(k), -3.0, 3.0));
                let recovery = scales.time.map(|_| within(-2.0, -10.0, 10.0));
                weights.chain(pace).chain(effects).chain(recovery).collect()
            }
            Self::Phase(_) => {
                let shape = vec![within(0.0, -3.0, 3.0); coordinates * (coordinates + 1) / 2];
                [vec![within(0.0, -5.0, 5.0)], shape].concat()
            }
            Self::MicroElasticity => for_modes(within(0.0, -8.0, 3.0)),
            Self::MicroFlow => for_modes(within(-0.5, -7.0, 5.0)),
            Self::MicroKinematic => [
                for_modes(within(0.1, 0.0, 1e3)),
                vec![within(0.0, -6.0, 4.0)],
            ]
            .concat(),
            Self::MicroFriction => vec![
                within(0.02, 0.0, 3.0),
                within(0.02, 0.0, 3.0),
                within(0.7, 0.02, 1.0),
            ],
            Self::Relaxation => [
                bank(MAXWELL_BRANCHES, 0.01, 3.0),
                vec![within(0.5, 0.0, 3.0); usize::from(!is_uniaxial)],
                for_modes(within(0.5, 0.0, 1e2)),
            ]
            .concat(),
            Self::BulkRelaxation => vec![within(0.0, 0.0, 1e3); MAXWELL_BRANCHES],
            Self::Sliders => bank(SLIDERS, 0.02, 3.0),
        }
    }
}
