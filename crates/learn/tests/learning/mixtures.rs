//! Each piece, and mixtures of them, must be found, named and reproduced on new paths.

use ddmorph_material::Material;
use ddmorph_material::tensor::{Invariants, Tensor};
use ddmorph_phase::Idealisation;

use crate::bench::Bench;
use crate::laws::{Hardening, Law, mises, pressure};

pub fn voce(hardening: Hardening) -> f64 {
    200.0 + 80.0 * (1.0 - (-40.0 * hardening.kappa).exp())
}

fn hill(&[xx, yy, zz, yz, xz, xy]: &Tensor) -> f64 {
    (0.35 * (yy - zz).powi(2)
        + 0.7 * (zz - xx).powi(2)
        + 0.45 * (xx - yy).powi(2)
        + 1.2 * yz * yz
        + 1.5 * xz * xz
        + 2.1 * xy * xy)
        .sqrt()
}

pub fn plastic() -> Law {
    Law {
        surface: Some(|stress, hardening| mises(stress) - voce(hardening)),
        ..Law::default()
    }
}

pub fn chaboche() -> Law {
    Law {
        back_stresses: vec![[30e3, 300.0, 0.0], [3e3, 20.0, 0.0]],
        ..plastic()
    }
}

pub fn anisotropic() -> Law {
    Law {
        surface: Some(|stress, hardening| hill(stress) - voce(hardening)),
        ..chaboche()
    }
}

pub fn viscoplastic() -> Law {
    Law {
        flow_rate: Some(|overstress| 1e-2 * (overstress.max(0.0) / 80.0).powi(4)),
        ..plastic()
    }
}

fn frictional() -> Law {
    Law {
        surface: Some(|stress, hardening| mises(stress) - 0.5 * pressure(stress) - voce(hardening)),
        potential: Some(|stress, _| mises(stress) - 0.1 * pressure(stress)),
        ..Law::default()
    }
}

/// The miss must stay under the `limit`, the description must hold the `words`, and hardly a row may be doubted.
pub fn finds(law: &Law, bench: &Bench, limit: f64, words: &[&str]) {
    let learned = bench.learn(law);
    let ([miss, doubted], found) = (bench.check(&learned, law), learned.describe());
    println!(
        "{miss:.4} doubted {doubted:.2}, proof {:.4}: {found}",
        learned.proof().unwrap().error
    );
    assert!(
        miss < limit && doubted < 0.1,
        "{miss} off, {doubted} doubted: {found}"
    );
    assert!(words.iter().all(|word| found.contains(word)), "{found}");
}

#[test]
fn two_back_stresses_under_noise() {
    finds(
        &chaboche(),
        &Bench {
            noise: 0.02,
            ..Bench::plane()
        },
        0.01,
        &["kinematic"],
    );
}

#[test]
fn kinematic_hardening_in_plane_stress() {
    finds(
        &chaboche(),
        &Bench::in_space(2, Idealisation::PlaneStress),
        0.01,
        &["kinematic"],
    );
}

#[test]
fn kinematic_hardening_of_a_bar() {
    finds(
        &chaboche(),
        &Bench {
            paths: 3,
            ..Bench::in_space(1, Idealisation::default())
        },
        5e-4,
        &["kinematic"],
    );
}

#[test]
fn anisotropic_yield_with_a_back_stress_in_3d() {
    let law = anisotropic();
    let bench = Bench {
        amplitude: 0.008,
        ..Bench::in_space(3, Idealisation::default())
    };
    finds(&law, &bench, 0.01, &["kinematic", "anisotropic yield"]);
}

#[test]
fn anisotropic_elasticity_with_flow() {
    finds(
        &Law {
            fibres: 80e3,
            ..plastic()
        },
        &Bench::plane(),
        0.015,
        &["anisotropic elasticity"],
    );
}

#[test]
fn a_back_stress_with_rate() {
    let law = Law {
        flow_rate: viscoplastic().flow_rate,
        ..chaboche()
    };
    finds(&law, &Bench::timed(), 0.02, &["kinematic", "rate"]);
}

#[test]
fn creep_without_a_threshold() {
    let law = Law {
        surface: Some(|stress, _| mises(stress)),
        flow_rate: Some(|stress| 1e-2 * (stress.max(0.0) / 300.0).powi(5)),
        ..Law::default()
    };
    finds(&law, &Bench::timed(), 0.03, &["rate"]);
}

#[test]
fn relaxation_beside_flow() {
    let law = Law {
        maxwell: vec![[8e3, 0.3], [5e3, 20.0]],
        ..plastic()
    };
    finds(&law, &Bench::timed(), 0.01, &["plasticity", "relaxation"]);
}

#[test]
fn friction_that_is_not_associated_with_a_loss_of_stiffness() {
    let law = Law {
        integrity: Some(|kappa, _| 0.6 + 0.4 * (-30.0 * kappa).exp()),
        ..frictional()
    };
    finds(
        &law,
        &Bench {
            volume: [-3e-3, 0.0],
            ..Bench::plane()
        },
        0.01,
        &["pressure", "loss of stiffness"],
    );
}

#[test]
fn cam_clay_which_hardens_and_softens() {
    let law = Law {
        surface: Some(|stress, hardening| {
            let half = 200.0 * (25.0 * hardening.compaction).exp();
            (mises(stress) / 1.1).hypot(pressure(stress) - 0.7 * half) - half
        }),
        ..Law::default()
    };
    finds(
        &law,
        &Bench {
            volume: [-8e-3, 0.0],
            ..Bench::plane()
        },
        0.01,
        &["cap"],
    );
}

#[test]
fn a_surface_that_differs_in_tension_and_compression() {
    let law = Law {
        surface: Some(|stress, hardening| {
            mises(stress) * (1.0 + 0.1 * (3.0 * Invariants::of(stress).lode).cos())
                - voce(hardening)
        }),
        ..chaboche()
    };
    finds(
        &law,
        &Bench {
            amplitude: 0.008,
            ..Bench::in_space(3, Idealisation::default())
        },
        0.01,
        &["Lode"],
    );
}

#[test]
fn superelastic_loops() {
    let law = Law {
        surface: Some(|stress, _| mises(stress) - 80.0),
        pull_back: Some(|size| 200.0 * (size / 3e-3).tanh() + 2e3 * size),
        ..Law::default()
    };
    finds(&law, &Bench::plane(), 0.015, &["superelastic"]);
}

#[test]
fn damage_by_the_greatest_strain() {
    let law = Law {
        integrity: Some(|_, strain| 1.0 / (1.0 + 60.0 * strain)),
        ..Law::default()
    };
    finds(&law, &Bench::plane(), 1e-4, &["loss of stiffness"]);
}

#[test]
fn the_back_stresses_of_ohno_and_wang_which_are_not_among_the_pieces() {
    let law = Law {
        back_stresses: vec![[40e3, 600.0, 6.0], [8e3, 120.0, 6.0], [2e3, 30.0, 6.0]],
        ..plastic()
    };
    finds(&law, &Bench::plane(), 0.03, &[]);
}

#[test]
fn an_endochronic_law_which_has_no_yield_surface() {
    let law = Law {
        surface: Some(|stress, _| mises(stress) - 20.0),
        endochronic: vec![[30e3, 3e-3], [4e3, 2e-2]],
        ..Law::default()
    };
    finds(&law, &Bench::plane(), 0.01, &[]);
}

#[test]
fn gursons_porous_metal() {
    let law = Law {
        surface: Some(|stress, hardening| {
            let (strength, voids) = (voce(hardening), (0.06 - hardening.compaction).max(0.005));
            let porous =
                3.0 * voids * (1.5 * pressure(stress) / strength).cosh() - 2.25 * voids * voids;
            strength * (((mises(stress) / strength).powi(2) + porous).sqrt() - 1.0)
        }),
        ..Law::default()
    };
    finds(
        &law,
        &Bench {
            volume: [-3e-3, 3e-3],
            ..Bench::plane()
        },
        0.04,
        &[],
    );
}

#[test]
fn everything_at_once() {
    let law = Law {
        surface: Some(|stress, hardening| hill(stress) - 0.2 * pressure(stress) - voce(hardening)),
        flow_rate: viscoplastic().flow_rate,
        integrity: Some(|kappa, _| 0.7 + 0.3 * (-30.0 * kappa).exp()),
        ..chaboche()
    };
    finds(
        &law,
        &Bench {
            volume: [-3e-3, 0.0],
            ..Bench::timed()
        },
        0.01,
        &["kinematic", "anisotropic yield", "pressure", "rate", "loss"],
    );
}
