//! Initial states, undrained loading, bands, and the kinds of test that a soil is learned from.

use std::f64::consts::PI;

use crate::case_text;
use crate::support::{ROOT, Scratch};

const SAMPLE: &str = r#"
mesh = { shape = "rectangle", idealisation = "axisymmetric", size = [19.0, 76.0], divisions = [1, 1] }
initial = { pressure = 0.15 }
loading = { steps = 60 }
fix = [{ set = "top", uy = -2.28 }, { set = "bottom", uy = 0.0 }, { set = "left", ux = 0.0 }]
load = [
    { set = "right", pressure = 0.15, history = [[0, 1], [1, 1]] },
    { set = "top", pressure = 0.15, history = [[0, 1], [1, 1]] },
]
data = { multiaxial = "frictional" }
"#;
const AREA: f64 = PI * 19.0 * 19.0;

/// Triaxial tests of a perfectly plastic Mohr-Coulomb soil with associated flow, in MPa.
pub fn mohr_coulomb_tests(cohesion: f64, friction: f64) -> String {
    let (young, ratio) = (200.0, (PI / 4.0 + friction / 2.0).tan().powi(2));
    let mut text = "specimen,axial_strain,cell_pressure_MPa,q_MPa,volumetric_strain\n".to_owned();
    for (specimen, pressure) in (1..).zip([0.01, 0.03, 0.1]) {
        let strength = 2.0 * cohesion * ratio.sqrt() + (ratio - 1.0) * pressure;
        let elastic = (0..=10).map(|row| f64::from(row) / 10.0 * strength / young);
        for strain in elastic.chain((1..=30).map(|row| 0.01 * f64::from(row))) {
            let q = strength.min(young * strain);
            let volume = 0.4 * q / young + (1.0 - ratio) * (strain - q / young);
            text += &format!("{specimen},{strain},{pressure},{q},{volume}\n");
        }
    }
    text
}

fn sand() -> String {
    format!("DATA={ROOT}/data/sand.csv")
}

#[test]
fn level_ground_is_at_rest_with_its_k0() {
    let scratch = Scratch::new();
    let still = "SET=mesh.divisions=[8,5]; loading.steps=1; fix.1.uy=-1e-9; initial.k0=0.6";
    scratch.run(&["footing", still]);
    assert!(
        scratch
            .field("solution/nodal.npy")
            .iter()
            .all(|value| value.abs() < 1e-5)
    );
    // A micropolar point has six strains, and then σ_xx and σ_yy.
    let states = scratch.field("solution/mechanical.npy");
    assert!(
        states
            .chunks(12)
            .all(|state| (state[6] / state[7] - 0.6).abs() < 1e-5)
    );
    let deepest = states.chunks(12).map(|state| -state[7]).fold(0.0, f64::max);
    let depth = 5000.0 - 500.0 * (1.0 - 0.6_f64.sqrt());
    assert!((deepest - 0.018 - 1.8e-5 * depth).abs() < 1e-6, "{deepest}");
}

#[test]
fn a_region_has_its_own_initial_state_and_any_material_takes_one() {
    let scratch = Scratch::new();
    scratch.write(
        "elastic.csv",
        "strain,stress\n0,0\n0.001,20\n0.002,40\n0.003,60\n",
    );
    let regions = r#"
[mesh.regions]
base = { y = [0, 1000] }
loose = { y = [1000, 2000] }
[regions.loose.initial]
k0 = 0.8
[regions.base.data]
files = ["elastic.csv"]
multiaxial = "ductile"
poisson = 0.3
"#;
    let case = case_text("footing")
        .replace("../data", &format!("{ROOT}/data"))
        .replace("band_width = 750.0", "");
    let still = "SET=continuum=cauchy; mesh.divisions=[8,5]; loading.steps=1; fix.1.uy=-1e-9";
    scratch.run_case(&(case + regions), &[still]);
    assert!(
        scratch
            .field("solution/nodal.npy")
            .iter()
            .all(|value| value.abs() < 1e-5)
    );
    let states = scratch.field("solution/mechanical.npy");
    let count = |k0: f64| {
        states
            .chunks(6)
            .filter(|state| (state[3] / state[4] - k0).abs() < 1e-5)
            .count()
    };
    assert_eq!([count(0.8), count(0.45)], [8 * 9, 32 * 9]);
}

#[test]
fn initial_states_that_cannot_be_are_refused() {
    for (change, words) in [
        ("initial.k0=0.05", "cannot start from this stress"),
        ("initial.void_ratio=-1", "void_ratio"),
        (
            "load.1.history=[[0,0],[1,1]]",
            "no weight acts before the first step",
        ),
        ("data.band_width=0", "band_width"),
        ("data.void_ratios=[0.7]", "1 void ratio(s) for 3 test(s)"),
    ] {
        let told =
            Scratch::new().fail(&["footing", &format!("SET=mesh.divisions=[8,5]; {change}")]);
        assert!(told.contains(words), "{change}: {told}");
    }
}

/// Skempton's A is 1/3 for an elastic skeleton.
#[test]
fn an_undrained_elastic_sample_gains_a_third_of_its_deviator_as_pore_pressure() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "clay.csv", &mohr_coulomb_tests(1.0, 0.3));
    scratch.run_case(
        SAMPLE,
        &[
            &data,
            "SET=initial.undrained=true; fix.1.uy=-0.2; loading.steps=2",
        ],
    );
    let (q, pore) = (
        scratch.last("force_mechanical") / AREA,
        scratch.last("pore_pressure"),
    );
    assert!(
        (q / (3.0 * 200.0 / 2.6 * 0.2 / 76.0) - 1.0).abs() < 0.003,
        "{q}"
    );
    assert!((3.0 * pore / q - 1.0).abs() < 0.01, "{pore}");
}

#[test]
fn undrained_tests_in_compression_and_extension_are_data() {
    for travel in [-2.28, 2.28] {
        let (source, learner) = (Scratch::new(), Scratch::new());
        let undrained = format!("SET=initial.undrained=true; data.poisson=0.25; fix.1.uy={travel}");
        source.run_case(SAMPLE, &[&sand(), &undrained]);
        let (steps, sense) = (source.steps(), -f64::signum(travel));
        let mut text =
            "axial_strain,q_MPa,cell_pressure_MPa,pore_pressure_MPa\n0,0,0.35,0.2\n".to_owned();
        for row in 0..60 {
            let [load, force, pore] =
                ["load", "force_mechanical", "pore_pressure"].map(|name| steps.column(name)[row]);
            text += &format!(
                "{},{},0.35,{}\n",
                sense * load / 76.0,
                sense * force / AREA,
                0.2 + pore
            );
        }
        // With no test in compression beside it, only its name tells that it is in extension.
        let name = if travel > 0.0 {
            "extension.csv"
        } else {
            "compression.csv"
        };
        learner.run_case(SAMPLE, &[&learner.setting("DATA", name, &text), &undrained]);
        let pairs = steps
            .column("force_mechanical")
            .to_vec()
            .into_iter()
            .zip(learner.steps().column("force_mechanical").to_vec());
        let gap = pairs
            .map(|(wanted, own)| (own - wanted).abs())
            .fold(0.0, f64::max)
            / source.peak("force_mechanical");
        assert!(gap < 0.05, "{travel}: {gap}");
    }
}

#[test]
fn a_band_has_its_declared_width_in_a_metal_that_softens() {
    let stress = |strain: f64| {
        (2e5 * strain).min(300.0 + 150.0 * (-strain / 0.1).exp() - 60.0 * (-strain / 0.005).exp())
    };
    let rows = (0..=200).map(|row| 0.5 * (f64::from(row) / 200.0).powi(3));
    let curve = String::from_iter(rows.map(|strain| format!("{strain},{}\n", stress(strain))));
    let case = case_text("shear-band");
    let case = case[..case.find("[[load]]\nset = \"left\"").unwrap()]
        .replace("[initial]\npressure = 0.1", "")
        .replace("0.02", "300.0");
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "metal.csv", &format!("strain,stress\n{curve}"));
    let declared = "SET=data.multiaxial=ductile; data.poisson=0.3; data.band_width=15; mesh.divisions=[8,20]; fix.1.uy=-5; loading.steps=25";
    scratch.run_case(&case, &[&data, declared]);
    let (width, angle) = (scratch.last("band_width"), scratch.last("band_angle"));
    assert!(
        (width / 15.0 - 1.0).abs() < 0.2 && (angle - 45.0).abs() < 3.0,
        "{width} at {angle}"
    );
    let peak = (0..1000)
        .map(|row| stress(1e-4 * f64::from(row)))
        .fold(0.0, f64::max);
    let strength = scratch.peak("force_mechanical") / 40.0 / (2.0 / 3.0_f64.sqrt() * peak);
    assert!((strength - 1.0).abs() < 0.02, "{strength}");
}
