//! Laws that the common pieces cannot hold. The rare pieces or the hidden variables must.

use ddmorph_linalg::dense::{dot, norm};
use ddmorph_material::tensor::{Tensor, deviator};

use crate::bench::Bench;
use crate::laws::{Law, mises};
use crate::mixtures::{chaboche, finds, plastic, viscoplastic, voce};

#[test]
fn the_egg_shaped_surface_of_francois() {
    let law = Law {
        surface: Some(|stress, hardening| {
            let (own, back) = (deviator(stress), hardening.back_stress);
            let along = dot(&own, &back) / (dot(&back, &back) + 1e-9);
            let across: Tensor = std::array::from_fn(|i| own[i] - along * back[i]);
            let shift = dot(&across, &across) / (2.0 * 130.0 * 200.0);
            mises(&std::array::from_fn(|i| own[i] + shift * back[i])) - voce(hardening)
        }),
        ..chaboche()
    };
    finds(&law, &Bench::plane(), 0.015, &["distortional"]);
}

#[test]
fn back_stresses_that_recover_with_time() {
    let law = Law {
        flow_rate: viscoplastic().flow_rate,
        recovery: Some(|size| 0.2 * (size / 50.0).powi(2)),
        ..chaboche()
    };
    finds(&law, &Bench::timed(), 0.01, &["static recovery"]);
}

#[test]
fn a_mullins_effect_of_another_shape_than_ogden_and_roxburghs() {
    let law = Law {
        mullins: Some(|energy, greatest| {
            0.5 + 0.5
                * (-0.8 * (greatest - energy).max(0.0).powf(0.8) / (1.0 + greatest).sqrt()).exp()
        }),
        ..Law::default()
    };
    finds(&law, &Bench::plane(), 0.015, &["Mullins"]);
}

#[test]
fn hardening_that_remembers_the_range_of_strain() {
    let law = Law {
        surface: Some(|stress, hardening| {
            mises(stress) - 150.0 - 250.0 * (80.0 * hardening.range).tanh()
        }),
        ..chaboche()
    };
    finds(&law, &Bench::plane(), 0.015, &["hidden"]);
}

#[test]
fn hardening_by_paths_that_turn() {
    let law = Law {
        surface: Some(|stress, hardening| mises(stress) - 200.0 - 400.0 * hardening.turning),
        ..chaboche()
    };
    finds(&law, &Bench::plane(), 0.015, &["hidden"]);
}

#[test]
fn a_composite_of_a_soft_phase_a_frictional_one_and_stiff_fibres() {
    let frictional = Law {
        surface: Some(|stress, _| {
            mises(stress) + 0.1 * (stress[0] + stress[1] + stress[2]) - 500.0
        }),
        ..Law::default()
    };
    let fibres = Law {
        fibres: 200e3,
        surface: Some(|stress, _| norm(&deviator(stress)) - 900.0),
        ..Law::default()
    };
    let law = Law {
        phases: vec![(0.5, frictional), (0.15, fibres)],
        ..plastic()
    };
    finds(&law, &Bench::plane(), 0.05, &["hidden phases"]);
}
