//! `MEASURED=`: a test of the part, laid over the prediction.

use crate::support::Scratch;
use crate::{CURVE, case_text};

/// The bar carries 10 N at 1 mm. This test carried a quarter more, and went further.
const STIFFER: &str =
    "force_mean (N),force_min (N),force_max (N)\n0,0,0,0\n1,12.5,9,14\n2,25,18,28\n";

#[test]
fn a_measured_curve_is_compared_over_the_common_range() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "curve.csv", CURVE);
    let measured = scratch.setting("MEASURED", "test.csv", &format!("travel (mm),{STIFFER}"));
    let said = scratch.run(&["tensile", &data, &measured]);
    for line in [
        "for `load` from 0 to 1 mm, which ends before the measured peak",
        "peak: 10 N predicted and 12.5 measured (-20.0%), inside the band of 9 to 14",
        "work: 5 N·mm predicted and 6.25 measured (-20.0%)",
    ] {
        assert!(said.contains(line), "{said}");
        assert!(scratch.read("out/report.html").contains(line));
    }
    assert!(scratch.read("out/plots/measured.svg").contains("<polygon"));

    let said = scratch.run(&["tensile", &data]);
    assert!(said.contains("solution is up to date") && !said.contains("measured"));
    assert!(!scratch.path("out/plots/measured.svg").exists());
}

#[test]
fn a_measured_opening_is_laid_against_its_probe() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "curve.csv", CURVE);
    let measured = scratch.setting("MEASURED", "test.csv", &format!("CMOD (mm),{STIFFER}"));
    let said = scratch.run(&["tensile", &data, &measured]);
    assert!(
        said.contains("warning: the case has no probe `opening`"),
        "{said}"
    );
    let probe = "[[probe]]\nname = \"opening\"\nbetween = [[0.0], [50.0]]\n";
    let said = scratch.run_case(&(case_text("tensile") + probe), &[&data, &measured]);
    assert!(
        said.contains("10 N predicted and 6.25 measured (+60.0%), outside"),
        "{said}"
    );
}

#[test]
fn a_wrong_measurement_is_refused_before_any_work() {
    let scratch = Scratch::new();
    let measured = scratch.setting("MEASURED", "test.csv", CURVE);
    assert!(
        scratch
            .fail(&["tensile", &measured])
            .contains("needs a force")
    );
    assert!(!scratch.path("out/mesh").exists());
}
