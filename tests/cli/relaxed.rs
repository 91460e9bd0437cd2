//! The relaxed continuum, from the case file to the report.

use crate::case_text;
use crate::support::Scratch;

const CURVATURE: f64 = 0.00025;
const SMALL: &str = "mesh.divisions=[4, 6]; loading.steps=2";

/// The force of pipelines/relaxed-strip.toml at another depth.
pub fn closed_form(depth: f64) -> f64 {
    let (mu_micro, mu_e, curl_modulus) = (1000.0_f64, 2000.0, 4000.0);
    let m = mu_e + mu_micro;
    let decay = (curl_modulus / (2.0 * m)).sqrt();
    let k = depth / (2.0 * decay);
    let stiffness = mu_e * mu_micro * depth.powi(3) / (6.0 * m)
        + 2.0 * (mu_micro * decay).powi(2) / m * depth * (1.0 - k.tanh() / k);
    2.0 * CURVATURE * stiffness / depth
}

/// The setting that bends a strip of this depth to the same curvature.
pub fn at_depth(depth: f64) -> String {
    let travel = CURVATURE * 10.0 * depth / 2.0;
    format!("SET=mesh.size=[10, {depth}]; fix.2.ux.constant={travel}")
}

/// The setting that takes a run's data for another's.
pub fn data_of(run: &Scratch) -> String {
    format!("DATA={}", run.path("out/index/dataset.parquet").display())
}

fn small(settings: &str) -> String {
    format!("SET={SMALL}; {settings}")
}

#[test]
fn one_relaxed_strips_data_predict_another_depth() {
    let (source, strip) = (Scratch::new(), Scratch::new());
    source.run(&["relaxed-strip", &format!("SET={SMALL}")]);
    assert!(source.read("out/report.html").contains("mu_xz"));
    let thin = format!("{}; {SMALL}", at_depth(1.0));
    strip.run(&["relaxed-strip", &thin, &data_of(&source)]);
    assert!((strip.last("force_mechanical") / closed_form(1.0) - 1.0).abs() < 1e-3);
    assert_eq!(strip.last("trusted"), 1.0);
}

/// With a stiff C_e, γ is a small part of the strain and still carries the stress.
#[test]
fn relaxed_moduli_of_high_contrast_are_read_from_a_strip() {
    for c1 in [0.02, 300.0] {
        let strip = Scratch::new();
        let settings = small(&format!("model.moduli.poisson=0.3; model.moduli.c1={c1}"));
        let log = strip.run(&["relaxed-strip", &settings]);
        assert!(log.contains("show linear elasticity"), "{log}");
        assert!(strip.last("error") < 1e-3);
    }
}

#[test]
fn a_stretched_relaxed_strips_data_are_not_trusted_in_bending() {
    let (source, strip) = (Scratch::new(), Scratch::new());
    source.run(&["relaxed-strip", &small("fix.2.ux.y=0")]);
    strip.run(&["relaxed-strip", &format!("SET={SMALL}"), &data_of(&source)]);
    assert_eq!(strip.last("trusted"), 0.0);
}

#[test]
fn relaxed_solids_and_cracks_are_solved() {
    let solid = "mesh.shape=box; mesh.size=[10, 4, 2]; mesh.divisions=[4, 3, 2]; \
        mesh.element=hexahedron; fix.1.uz=0; model.moduli.poisson=0.3; data.sample=0.5";
    let damage = "model.kind=damage; model.w1=0.0002; model.length=2; loading.steps=12; \
        mesh.element=quadrilateral; data.sample=1";
    for continuum in ["relaxed", "relaxed-cosserat"] {
        for (settings, is_damaged) in [(solid, false), (damage, true)] {
            let strip = Scratch::new();
            let settings = format!("SET=continuum={continuum}; mesh.divisions=[8, 6]; {settings}");
            strip.run(&["relaxed-strip", &settings]);
            assert!(strip.steps().force_gap().unwrap() < 0.01, "{settings}");
            assert_eq!(strip.last("q_max") > 0.2, is_damaged, "{settings}");
        }
    }
}

#[test]
fn a_relaxed_reference_judges_a_cauchy_case() {
    let strip = Scratch::new();
    let settings = small("continuum=cauchy; reference_continuum=relaxed");
    strip.run(&["relaxed-strip", &settings]);
    assert!((strip.last("force_reference") / closed_form(4.0) - 1.0).abs() < 1e-3);
    assert!(strip.last("force_mechanical") < 0.97 * closed_form(4.0));
}

#[test]
fn what_a_relaxed_continuum_cannot_do_is_refused_by_name() {
    let strip = Scratch::new();
    let plastic = "model.kind=drucker-prager; model.strength=1; model.friction=0; model.dilation=0";
    for (settings, words) in [
        ("model.moduli.rotational=5", "relaxed-cosserat"),
        (
            "model.kind=nonlinear-elastic; model.stiffening=1",
            "not a relaxed one",
        ),
        (plastic, "not a 2D relaxed one"),
        (
            "mesh.idealisation=axisymmetric",
            "relaxed continuum cannot be axisymmetric",
        ),
        ("metric.E=[[1]]", "the matrix E 3 rows"),
        ("fix.2.chi_yx=0", "tangential"),
        ("fix.2.uy=true", "takes a number"),
        (
            "fix.1.consistent_coupling=false; fix.2.consistent_coupling=false",
            "constant skew χ",
        ),
    ] {
        let message = strip.fail(&["relaxed-strip", &small(settings)]);
        assert!(message.contains(words), "{message}");
    }
    let bar = case_text("bar").replace("\"microstrain\"", "\"relaxed\"");
    let message = strip.fail(&["run", &strip.setting("CASE", "bar.toml", &bar)]);
    assert!(message.contains("needs 2D or 3D"), "{message}");
}
