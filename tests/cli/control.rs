//! Loads under the control of a probe.

use crate::support::Scratch;

/// A long bar with a waist, whose crack softens along a straight line from 3 MPa to 0.02 mm.
const LONG_BAR: &str = r#"
mesh = { shape = "bar", length = 600, elements = 1200, notch = { from = 288, to = 312, area_ratio = 0.8 } }
loading = { steps = 24, control = { probe = "crack", reach = 0.018 } }
fix = [{ set = "left", ux = 0 }, { set = "right", ux = 1 }]
probe = [{ name = "crack", between = [[288], [312]] }, { name = "end", at = "right" }]
model = { kind = "cohesive", strength = 3, fracture_energy = 0.03, length = 20, softening = "linear", moduli.young = 30000 }
data = { multiaxial = "brittle", gauge_length = 20, material_length = 20 }
"#;
const STRAIGHT_SOFTENING: &str =
    "strain,stress\n0,0\n2e-5,0.6\n5e-5,1.5\n8e-5,2.4\n1e-4,3\n5.5e-4,1.5\n1e-3,0\n";

/// A plate under its own weight, pulled at its top.
const HANGING: &str = r#"
mesh = { shape = "rectangle", size = [10, 20], divisions = [3, 6] }
loading.steps = 8
fix = [{ set = "bottom", ux = 0, uy = 0 }, { set = "top", uy = 0.1 }]
load = [{ set = "all", by = -0.02, history = [[0, 1], [1, 1]] }]
probe = [{ name = "top", at = "top" }]
"#;

#[test]
fn a_long_bar_snaps_back_along_its_closed_form() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "curve.csv", STRAIGHT_SOFTENING);
    scratch.run_case(LONG_BAR, &[&data, "COMPARE=1"]);
    let steps = scratch.steps();
    for [force, end] in [
        ["force_reference", "probe_end_reference"],
        ["force_mechanical", "probe_end"],
    ] {
        for (&reading, &force) in steps.column("load").iter().zip(steps.column(force)) {
            // The gauge reads 24 σ/E, and past the peak 0.02 (1 − σ/3) more.
            let stress =
                (reading * 30000.0 / 24.0).min((0.02 - reading) / (0.02 / 3.0 - 24.0 / 30000.0));
            assert!(
                (force / 0.8 - stress).abs() < 0.03 * 3.0,
                "{force} at {reading}"
            );
        }
        let ends = steps.column(end);
        assert!(ends[23] < ends[3] / 1.5, "{ends:?}");
    }
    assert!((scratch.last("probe_crack") / 0.018 - 1.0).abs() < 1e-4);
}

#[test]
fn a_probe_on_the_moved_set_gives_what_moving_it_does() {
    for model in [
        "kind = 'damage', w1 = 0.1, length = 3",
        "kind = 'drucker-prager', strength = 3, friction = 0.1, dilation = 0.1",
    ] {
        let case =
            format!("{HANGING}model = {{ {model}, moduli = {{ young = 1000, poisson = 0.2 }} }}");
        let (moved, controlled) = (Scratch::new(), Scratch::new());
        moved.run_case(&case, &[]);
        controlled.run_case(
            &case,
            &["SET=fix.2.uy=7; loading.control={probe='top',reach=0.1}"],
        );
        for column in ["load", "force_reference", "force_mechanical"] {
            let (expected, found) = (moved.last(column), controlled.last(column));
            assert!(
                (found / expected - 1.0).abs() < 1e-3,
                "{column}: {found} for {expected}"
            );
        }
    }
}

#[test]
fn a_control_that_cannot_work_is_refused() {
    let scratch = Scratch::new();
    let text = format!("{HANGING}model = {{ kind = 'elastic', moduli.young = 1000 }}");
    let case = scratch.setting("CASE", "case.toml", &text);
    for (setting, message) in [
        (
            "loading.control={probe='clip',reach=1}",
            "no [[probe]] is named `clip`",
        ),
        ("loading.control={probe='top'}", "give `reach`"),
        (
            "loading.control={probe='top',reach=1}; probe.1.at='bottom'",
            "do not move the probe",
        ),
        (
            "loading.control={probe='top',reach=1}; solver.method=nearest",
            "only regression",
        ),
    ] {
        let said = scratch.fail(&["run", &case, &format!("SET={setting}")]);
        assert!(said.contains(message), "{said}");
    }
}
