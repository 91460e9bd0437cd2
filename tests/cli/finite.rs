//! Finite strain from a case file: curves' measures, the neck, other specimens and fracture.

use std::fmt::Write;

use crate::support::Scratch;
use crate::{ROOT, case_text};

/// One cell, stretched to one and a half times its length.
const SHEET: &str = r#"
kinematics = "finite"
mesh = { shape = "rectangle", idealisation = "plane-stress", size = [1.0, 1.0], divisions = [1, 1] }
loading.steps = 20
fix = [{ set = "top", uy = 0.5 }, { set = "bottom", uy = 0.0 }, { set = "left", ux = 0.0 }]
data = { files = ["curve.csv"], multiaxial = "ductile", poisson = 0.3 }
"#;
/// One cell in simple shear.
const SHEAR: &str = r#"
kinematics = "finite"
mesh = { shape = "rectangle", size = [1.0, 1.0], divisions = [1, 1] }
loading.steps = 20
fix = [{ set = "top", ux = 1.0, uy = 0.0 }, { set = "bottom", ux = 0.0, uy = 0.0 }]
"#;
const YOUNG: f64 = 200e3;

/// It hardens too fast to neck.
fn linear(plastic: f64) -> f64 {
    200.0 + 1000.0 * plastic
}

/// The law from which CalculiX made `data/necking.csv`.
fn voce(plastic: f64) -> f64 {
    350.0 + 250.0 * (1.0 - (-12.0 * plastic).exp()) + 300.0 * plastic
}

/// A law's true curve to the plastic strain `end`, with each row as `convert` gives it.
fn curve(
    headings: &str,
    law: impl Fn(f64) -> f64,
    end: f64,
    convert: fn([f64; 2]) -> [f64; 2],
) -> String {
    let elastic = (0..10).map(|row| [0.0, law(0.0) * f64::from(row) / 10.0]);
    let plastic = (0..=60)
        .map(|row| end * (f64::from(row) / 60.0).powi(2))
        .map(|own| [own, law(own)]);
    let mut text = format!("{headings}\n");
    for [plastic, stress] in elastic.chain(plastic) {
        let [x, y] = convert([plastic + stress / YOUNG, stress]);
        writeln!(text, "{x},{y}").unwrap();
    }
    text
}

fn true_curve(law: impl Fn(f64) -> f64, end: f64) -> String {
    curve("true strain,true stress (MPa)", law, end, |row| row)
}

fn engineering([strain, stress]: [f64; 2]) -> [f64; 2] {
    [strain.exp_m1(), stress / strain.exp()]
}

fn flow_curve(scratch: &Scratch) -> Vec<[f64; 2]> {
    let row = |line: &str| {
        <[&str; 2]>::from(line.split_once(',').unwrap()).map(|cell| cell.parse().unwrap())
    };
    scratch
        .read("out/index/flow-curve.csv")
        .lines()
        .skip(1)
        .map(row)
        .collect()
}

#[test]
fn a_curve_gives_one_force_in_whichever_measure_it_is() {
    let exact = linear(1.5_f64.ln()) / (1.0 + 1000.0 / YOUNG) / 1.5;
    let scratch = Scratch::new();
    let unnamed = curve("strain,stress (MPa)", linear, 0.6, engineering);
    for (text, settings) in [
        (&true_curve(linear, 0.6), "data.poisson=0.3"),
        (
            &curve("Eng. strain,Eng. stress (MPa)", linear, 0.6, engineering),
            "data.poisson=0.3",
        ),
        (&unnamed, "data.measure=engineering"),
        (
            &"Yield stress (MPa),Plastic strain\n200,0\n800,0.6\n".into(),
            "data.young=200e3",
        ),
    ] {
        scratch.write("curve.csv", text);
        let told = scratch.run_case(SHEET, &[&format!("SET={settings}")]);
        let force = scratch.last("force_mechanical");
        assert!(
            (force / exact - 1.0).abs() < 5e-4 && !told.contains("warning"),
            "{force} {exact}: {told}"
        );
        let stress = scratch.field("solution/mechanical.npy")[4];
        assert!((stress / (1.5 * force) - 1.0).abs() < 2e-3, "{stress}");
    }
    let case = scratch.setting("CASE", "case.toml", SHEET);
    assert!(
        scratch
            .fail(&["run", &case])
            .contains("declare `data.young`")
    );
    let told = scratch.run(&["inspect", &case, "SET=data.young=200e3"]);
    assert!(told.contains("slope of 200000"), "{told}");
    scratch.write("curve.csv", &unnamed);
    assert!(
        scratch
            .fail(&["run", &case])
            .contains("declare `data.measure`")
    );
}

#[test]
fn what_cannot_apply_is_refused_with_its_cure() {
    let scratch = Scratch::new();
    scratch.write("curve.csv", &true_curve(linear, 0.6));
    let case = scratch.setting("CASE", "case.toml", SHEET);
    for (settings, cure) in [
        (
            "kinematics=small; data.shear_ratio=1",
            "kinematics = \"finite\"",
        ),
        (
            "data.coupon={width=3,gauge_length=9}",
            "`width` and `thickness`",
        ),
        ("data.directions=[0,90]", "one for each of `data.files`"),
        ("data.shear_ratio=0.5", "not convex"),
        (
            "solver.method=nearest",
            "only regression solves at finite strain",
        ),
    ] {
        let told = scratch.fail(&["run", &case, &format!("SET={settings}")]);
        assert!(told.contains(cure), "{told}");
    }
}

#[test]
fn a_coupon_gives_back_its_law_and_its_fracture() {
    let case = case_text("necking").replace("../data", &format!("{ROOT}/data"));
    let (scratch, coarse) = (Scratch::new(), "SET=mesh.divisions=[4,24]; fix.1.uy=6");
    let told = scratch.run_case(&case, &[coarse]);
    let found = flow_curve(&scratch);
    assert!(found[found.len() - 1][0] > 1.0);
    for &[strain, stress] in found.iter().filter(|row| row[0] > 0.01) {
        assert!(
            (stress / voce(strain) - 1.0).abs() < 0.015,
            "{stress} at {strain}"
        );
    }
    let trusted = scratch.steps().column("trusted").to_vec();
    assert!(
        told.contains("fracture begins in step 4") && trusted[39] == 1.0 && trusted[49] == 0.0,
        "{told}"
    );

    // Without the coupon, trust ends soon after the peak.
    let guessed = Scratch::new();
    let told = guessed.run_case(&case.replace("coupon = ", "# "), &[coarse]);
    let trusted = guessed.steps().column("trusted").to_vec();
    assert!(
        told.contains("power law") && trusted[12] == 1.0 && trusted[30] == 0.0,
        "{told}"
    );

    // With a length, the saved material tears.
    let torn = Scratch::new();
    std::fs::copy(
        scratch.path("out/material/material.ddm"),
        torn.path("metal.ddm"),
    )
    .unwrap();
    let part = &case[..case.find("files =").unwrap()];
    torn.run_case(
        &format!("{part}files = [\"metal.ddm\"]\nmaterial_length = 1.0"),
        &[coarse],
    );
    assert!(torn.last("force_mechanical") < 0.5 * scratch.last("force_mechanical"));
}

#[test]
fn a_perfect_bar_is_not_trusted_once_it_should_have_necked() {
    let (scratch, case) = (Scratch::new(), case_text("necking"));
    scratch.write("law.csv", &true_curve(voce, 0.9));
    let part = case[..case.find("files =").unwrap()].replace("ux = 0.0\nuy = 5.5", "uy = 5.5");
    let case = format!("{part}files = [\"law.csv\"]\nmultiaxial = \"ductile\"\npoisson = 0.3");
    let told = scratch.run_case(&case, &["SET=mesh.divisions=[4,24]; loading.steps=20"]);
    let trusted = scratch.steps().column("trusted").to_vec();
    assert!(
        told.contains("unstable") && trusted[10] == 1.0 && trusted[14] == 0.0,
        "{told}"
    );
}

#[test]
fn a_microstrain_neck_is_as_long_in_any_mesh() {
    let strip = format!(
        r#"
kinematics = "finite"
mesh = {{ shape = "rectangle", size = [1.0, 4.0], divisions = [2, 8], element = "quadrilateral8" }}
loading.steps = 20
fix = [{{ set = "top", ux = 0.0, uy = 1.8 }}, {{ set = "bottom", uy = 0.0 }}, {{ set = "left", ux = 0.0 }}]
data = {{ files = ["{ROOT}/data/necking.csv"], multiaxial = "ductile", poisson = 0.3, material_length = 0.02 }}
"#
    );
    let scratch = Scratch::new();
    let [classical, coarse, fine] = [
        "cauchy",
        "microstrain",
        "microstrain; mesh.divisions=[3,12]",
    ]
    .map(|own| {
        scratch.run_case(&strip, &[&format!("SET=continuum={own}")]);
        scratch.last("force_mechanical")
    });
    assert!(
        (coarse / fine - 1.0).abs() < 0.03 && fine > 1.4 * classical,
        "{classical} {coarse} {fine}"
    );
}

/// A metal that is 0.96 times as strong in shear as von Mises's has τ = k σ_y(k γ), with k = 0.96/√3.
#[test]
fn a_shear_specimen_extends_the_curve_and_shapes_the_surface() {
    let (scratch, k) = (Scratch::new(), 0.96 / 3.0_f64.sqrt());
    scratch.write("curve.csv", &true_curve(voce, 0.15));
    scratch.write("shear.toml", SHEAR);
    let mut record = "displacement (mm),force (N)\n0,0\n".to_owned();
    let (elastic, machine) = ((1..10).map(|row| [0.0, 19.0 * f64::from(row)]), 1e-4);
    let flowing = (0..=100).map(|row| 0.0102 * f64::from(row));
    for [plastic, stress] in elastic.chain(flowing.map(|own| [own, k * voce(k * own)])) {
        writeln!(
            record,
            "{},{stress}",
            plastic + stress * (2.6 / YOUNG + machine)
        )
        .unwrap();
    }
    scratch.write("shear.csv", &record);
    let case = SHEET.replace(
        "0.3 }",
        "0.3, specimens = [{ case = \"shear.toml\", measured = [\"shear.csv\"], broke = true }] }",
    );
    let told = scratch.run_case(&case, &[]);
    let [strain, stress] = *flow_curve(&scratch).last().unwrap();
    assert!(
        strain > 0.5 && (stress / voce(strain) - 1.0).abs() < 0.01,
        "{stress} at {strain}: {told}"
    );
    let ratio: f64 = told
        .split("The yield stress in shear is ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!(
        (ratio - 0.96).abs() < 0.005 && told.contains("The metal breaks"),
        "{told}"
    );
}

#[test]
fn tests_in_three_directions_are_each_reproduced() {
    let scratch = Scratch::new();
    // At equal plastic work, a direction that is r times as strong has 1/r of the strain.
    let directions = [(0.0, 1.0), (45.0, 0.92), (90.0, 1.07)];
    for (angle, ratio) in directions {
        scratch.write(
            &format!("{angle}.csv"),
            &true_curve(|plastic| ratio * linear(ratio * plastic), 0.6),
        );
    }
    let case = SHEET.replace(
        "[\"curve.csv\"]",
        "[\"0.csv\", \"45.csv\", \"90.csv\"], directions = [0, 45, 90]",
    );
    for (angle, ratio) in directions {
        scratch.run_case(
            &case,
            &[&format!("SET=data.axes={}; fix.1.uy=0.02", 90.0 - angle)],
        );
        let exact =
            ratio * linear(ratio * 1.02_f64.ln()) / (1.0 + ratio * ratio * 1000.0 / YOUNG) / 1.02;
        let force = scratch.last("force_mechanical");
        assert!(
            (force / exact - 1.0).abs() < 0.003,
            "{force} for {exact} at {angle}°"
        );
    }
}
