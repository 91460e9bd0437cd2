use std::f64::consts::PI;

use super::{check, run};
use crate::soils::mohr_coulomb_tests;
use crate::support::Scratch;

/// The mean over the last fifth of the run.
fn late_width(scratch: &Scratch) -> f64 {
    let steps = scratch.steps();
    let widths = steps.column("band_width");
    let late = &widths[4 * widths.len() / 5..];
    late.iter().sum::<f64>() / late.len() as f64
}

/// From 40% of the travel on.
fn work_past_the_peak(scratch: &Scratch) -> f64 {
    let steps = scratch.steps();
    let forces = steps.column("force_mechanical");
    forces[2 * forces.len() / 5..].iter().sum()
}

#[test]
#[ignore = "full size"]
fn a_shear_band_has_its_width_and_its_work_on_every_mesh() {
    let shipped = run(&["shear-band"]);
    let fine = run(&["shear-band", "SET=mesh.divisions=[16,40]"]);
    let microstrain = run(&["shear-band", "SET=continuum=microstrain"]);
    for scratch in [&shipped, &fine, &microstrain] {
        check(
            "width against the declared one",
            (late_width(scratch) / 12.0 - 1.0).abs(),
            0.2,
        );
        let strength = scratch.peak("force_mechanical") / 40.0 / (4.2e-3 * 100.0_f64.powf(0.93));
        check("peak against the law's", (strength - 1.0).abs(), 0.03);
        check("untrusted steps", scratch.untrusted_share(), 0.0);
    }
    check(
        "work on the finer mesh",
        (work_past_the_peak(&fine) / work_past_the_peak(&shipped) - 1.0).abs(),
        0.03,
    );
}

#[test]
#[ignore = "full size"]
fn a_footing_on_sand_is_trusted_to_its_end() {
    check("untrusted steps", run(&["footing"]).untrusted_share(), 0.0);
}

/// Half of a smooth footing on weightless ground, which carries c N_c + q N_q.
#[test]
#[ignore = "full size"]
fn a_footing_carries_the_load_of_prandtl_and_reissner() {
    let case = r#"
initial = { pressure = 0.02 }
loading = { steps = 20 }
fix = [{ set = "footing", uy = -20.0 }, { set = "left", ux = 0.0 }, { set = "right", ux = 0.0 }, { set = "bottom", ux = 0.0, uy = 0.0 }]
load = [{ set = "top", pressure = 0.02, history = [[0, 1], [1, 1]] }]
data = { multiaxial = "frictional" }
[mesh]
shape = "rectangle"
element = "quadrilateral8"
size = [4000.0, 1500.0]
divisions = [80, 30]
sets.footing = { x = [0, 500], y = [1499, 1501] }
"#;
    let (cohesion, friction) = (0.02, 20.0_f64.to_radians());
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "soil.csv", &mohr_coulomb_tests(cohesion, friction));
    scratch.run_case(case, &[&data]);
    let reissner = (PI * friction.tan()).exp() * (PI / 4.0 + friction / 2.0).tan().powi(2);
    let wanted = cohesion * (reissner - 1.0) / friction.tan() + 0.02 * reissner;
    let bearing = scratch.peak("force_mechanical") / 500.0 + 0.02;
    check("bearing pressure", (bearing / wanted - 1.0).abs(), 0.05);
}
