//! Wrong answers whose cause is not in the data: locking, coarse meshes, large strains, bands and collapse.

use crate::ROOT;
use crate::support::Scratch;

const PERFECT: &str = "strain,stress (MPa)\n0,0\n0.001,200\n0.5,200\n1.0,200\n";
const DUCTILE: &str =
    "[data]\nfiles = [\"perfect.csv\"]\nmultiaxial = \"ductile\"\npoisson = 0.3\n";
/// 100 by 2, under an end force of 0.1. Beam theory gives 0.25 (1 − ν²) at the tip.
const CANTILEVER: &str = r#"
mesh = { shape = "rectangle", size = [100.0, 2.0], divisions = [10, 1] }
fix = [{ set = "left", ux = 0.0, uy = 0.0 }]
load = [{ set = "right", ty = -0.05 }]
probe = [{ name = "tip", at = "right" }]
"#;
/// Half of a punch of the half-width 1.
const PUNCH: &str = r#"
mesh = { shape = "rectangle", size = [5.0, 4.0], divisions = [20, 16], sets.punch = { x = [0.0, 1.0], y = [4.0, 4.0] } }
loading.steps = 5
fix = [{ set = "punch", uy = -0.1 }, { set = "left", ux = 0.0 }, { set = "right", ux = 0.0 }, { set = "bottom", ux = 0.0, uy = 0.0 }]
"#;

fn run(case: &str, settings: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    scratch.write("perfect.csv", PERFECT);
    let told = scratch.run_case(&format!("{case}{DUCTILE}"), &[&format!("SET={settings}")]);
    (scratch, told)
}

#[test]
fn one_cell_over_the_depth_bends_as_a_beam_does_at_any_poissons_ratio() {
    let solid = "mesh.shape=box; mesh.size=[100,2,1]; mesh.divisions=[20,1,1]; fix.1.uz=0";
    for (settings, exact) in [
        ("data.poisson=0.3", 0.2275),
        ("data.poisson=0.4999; mesh.divisions=[100,4]", 0.1875),
        ("mesh.idealisation=plane-stress", 0.25),
    ] {
        let (scratch, told) = run(CANTILEVER, settings);
        let tip = scratch.last("probe_tip");
        assert!(
            (tip / exact - 1.0).abs() < 0.02 && scratch.last("trusted") == 1.0,
            "{tip} for {settings}: {told}"
        );
    }
    // With one cell over the width too, nothing resists a change of volume across it.
    let (bar, _) = run(CANTILEVER, solid);
    assert!((bar.last("probe_tip") / 0.25 - 1.0).abs() < 0.06);
    let (locked, _) = run(CANTILEVER, "mesh.integration=full");
    assert!(locked.last("probe_tip") < 0.03);
}

#[test]
fn prandtls_punch_is_met_and_triangles_that_lock_are_not_trusted() {
    let limit = (2.0 + std::f64::consts::PI) * 200.0 / 3.0_f64.sqrt();
    for settings in [
        "mesh.element=quadrilateral",
        "mesh.element=triangle; mesh.order=2",
    ] {
        let (scratch, told) = run(PUNCH, settings);
        let excess = scratch.last("force_mechanical") / limit - 1.0;
        assert!(
            (0.0..0.1).contains(&excess) && !told.contains("warning"),
            "{excess}: {told}"
        );
    }
    let (scratch, told) = run(PUNCH, "mesh.element=triangle");
    assert!(
        scratch.last("trusted") == 0.0 && told.contains("Set mesh.order = 2"),
        "{told}"
    );
}

#[test]
fn a_load_past_the_limit_is_named_as_that() {
    // The limit is σ_y h²/4 · 2/√3 over the length, which is 11.55: half of the load.
    let (scratch, told) = run(
        CANTILEVER,
        "mesh.size=[20,2]; mesh.divisions=[20,2]; loading.steps=9; load.1.ty=-11.55",
    );
    assert_eq!(
        scratch.steps().column("trusted"),
        [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    );
    assert!(told.contains("more than the part carries"), "{told}");
}

#[test]
fn a_large_rotation_under_small_strains_is_not_trusted() {
    // The tip turns by 0.075 rad, and then by 0.15.
    let slender = "mesh.size=[1000,1]; mesh.divisions=[50,1]; mesh.idealisation=plane-stress; load.1.ty=-0.005; loading.steps=2";
    let (scratch, told) = run(CANTILEVER, slender);
    assert_eq!(scratch.steps().column("trusted"), [1.0, 0.0]);
    assert!(told.contains("turns by up to 0.15"), "{told}");
}

#[test]
fn the_estimate_of_the_meshs_error_is_near_the_true_one_and_decides_trust() {
    for (divisions, is_trusted) in [("[100,4]", false), ("[200,8]", true)] {
        let settings =
            format!("mesh.element=triangle; mesh.divisions={divisions}; loading.steps=1");
        let (scratch, told) = run(CANTILEVER, &settings);
        let error = 100.0 * (1.0 - scratch.last("probe_tip") / 0.2275);
        let (_, rest) = told.split_once("estimated error of the mesh ").unwrap();
        let estimate: f64 = rest.split('%').next().unwrap().parse().unwrap();
        assert!((estimate / error - 1.0).abs() < 0.05, "{error}: {told}");
        assert_eq!(scratch.last("trusted") == 1.0, is_trusted, "{told}");
        assert_eq!(told.matches("warning").count(), usize::from(!is_trusted));
        assert!(scratch.path("out/plots/map-mesh-error.svg").exists());
    }
    // These punches are 15% and 17% too strong.
    for settings in [
        "mesh.divisions=[10,8]",
        "mesh.divisions=[10,8]; mesh.element=quadrilateral8",
    ] {
        let (scratch, told) = run(PUNCH, settings);
        assert!(
            scratch.last("trusted") == 0.0 && told.contains("too coarse"),
            "{told}"
        );
    }
}

#[test]
fn a_large_stretch_is_not_trusted_and_a_large_shear_is() {
    let block =
        "mesh = { shape = 'rectangle', size = [10, 10], divisions = [2, 1] }\nloading.steps = 4\n";
    let pulled =
        "fix = [{ set = 'bottom', uy = 0 }, { set = 'left', ux = 0 }, { set = 'top', uy = 1.6 }]\n";
    for settings in ["mesh.idealisation=plane-stress", "fix.3.uy=-1.6"] {
        let (scratch, told) = run(&format!("{block}{pulled}"), settings);
        assert_eq!(scratch.steps().column("trusted"), [1.0, 1.0, 0.0, 0.0]);
        assert!(told.contains("Set kinematics = \"finite\""), "{told}");
    }
    let sheared = "fix = [{ set = 'bottom', ux = 0, uy = 0 }, { set = 'top', ux = 4, uy = 0 }]\n";
    let (scratch, told) = run(&format!("{block}{sheared}"), "");
    assert_eq!(scratch.last("trusted"), 1.0, "{told}");
}

#[test]
fn softening_without_a_length_is_trusted_only_while_it_is_even() {
    let scratch = Scratch::new();
    let data = scratch.setting(
        "DATA",
        "soft.csv",
        "strain,stress\n0,0\n0.001,100\n0.002,110\n0.05,80\n0.2,10\n",
    );
    let told = scratch.run(&["tensile", &data]);
    assert_eq!(scratch.last("trusted"), 1.0, "{told}");
    let notch = "SET=mesh.notch={ from = 40, to = 50, area_ratio = 0.9 }";
    let told = scratch.run(&["tensile", &data, notch]);
    let steps = scratch.steps();
    let forces = steps.column("force_mechanical").iter();
    let mut trusted = forces
        .zip(steps.column("trusted"))
        .filter(|(_, trusted)| **trusted == 1.0);
    // The notch carries 99 N at most.
    let (last, _) = trusted.next_back().unwrap();
    assert!(
        (93.0..96.0).contains(last) && told.contains("has no length"),
        "{last}: {told}"
    );
}

#[test]
fn a_narrow_band_cracks_at_the_strength_and_cells_wider_than_it_are_not_trusted() {
    let strip = format!(
        r#"
mesh = {{ shape = "rectangle", idealisation = "plane-stress", size = [20.0, 20.0], divisions = [1, 1] }}
loading.steps = 25
fix = [{{ set = "bottom", uy = 0.0 }}, {{ set = "bottom-left", ux = 0.0 }}, {{ set = "top", uy = 0.015 }}]
data = {{ files = ["{ROOT}/data/concrete-tension.csv"], multiaxial = "brittle", poisson = 0.2, gauge_length = 50.0 }}
"#
    );
    let scratch = Scratch::new();
    for (width, limit) in [
        (2.0, 0.003),
        (1.0, 0.003),
        (0.6, 0.003),
        (0.5, 0.003),
        (0.1, 0.02),
    ] {
        let told = scratch.run_case(&strip, &[&format!("SET=data.material_length={width}")]);
        let peak = scratch.peak("force_mechanical");
        assert!((peak / 70.0 - 1.0).abs() < limit, "{peak} for {width}");
        assert!(
            scratch.last("trusted") == 0.0 && told.contains("wider than the crack's band"),
            "{told}"
        );
    }
    let case = scratch.setting("CASE", "case.toml", &strip);
    assert!(
        scratch
            .fail(&["run", &case, "SET=data.material_length=0.005"])
            .contains("so narrow a band")
    );
}

#[test]
fn a_sand_far_below_its_tested_pressures_is_not_trusted() {
    let scratch = Scratch::new();
    let told = scratch.run(&[
        "triaxial",
        "STEPS=10",
        "SET=load.1.pressure=0.005; load.2.pressure=0.005",
    ]);
    assert!(
        scratch.last("trusted") == 0.0 && told.contains("at a cell pressure near 0.005"),
        "{told}"
    );
}

#[test]
fn total_effective_and_deviatoric_stresses_give_one_strength() {
    let case = r#"
mesh = { shape = "rectangle", idealisation = "axisymmetric", size = [19.0, 76.0], divisions = [1, 1] }
fix = [{ set = "bottom", uy = 0.0 }, { set = "top", uy = -1.0 }]
data = { files = ["100.csv", "300.csv"], multiaxial = "frictional" }
"#;
    // The last column is the deviator, plus so many effective cell pressures and back pressures.
    for (last, cells, backs) in [
        ("Axial Stress (kPa)", 1.0, 1.0),
        ("Eff. Axial Stress (kPa)", 1.0, 0.0),
        ("Deviator (kPa)", 0.0, 0.0),
    ] {
        let scratch = Scratch::new();
        for cell in [100.0, 300.0] {
            let mut text = format!(
                "Axial Strain (%),Radial Strain (%),Radial Pressure (kPa),Back Pressure (kPa),Sigma'_1/Sigma'_3,{last}\n"
            );
            for strain in (0..=50).map(|row| f64::from(row) / 10.0) {
                let deviator = cell * strain.min(2.0);
                let (ratio, stress) = (
                    1.0 + deviator / cell,
                    deviator + cells * cell + backs * 200.0,
                );
                text += &format!(
                    "{strain},{},{},200,{ratio},{stress}\n",
                    -0.3 * strain,
                    cell + 200.0
                );
            }
            scratch.write(&format!("{cell}.csv"), &text);
        }
        let told = scratch.run_case(case, &[]);
        assert!(
            told.contains("reaches 0.2 MPa") && told.contains("reaches 0.6 MPa"),
            "{last}: {told}"
        );
    }
}
