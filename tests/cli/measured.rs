//! `MEASURED=`: a test of the part, laid over the prediction.

use crate::support::Scratch;
use crate::{CURVE, ROOT, case_text};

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
        "mean gap: 10.2% of the measured peak",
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
fn a_half_model_meets_the_whole_test_by_its_factors() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "curve.csv", CURVE);
    let test = "travel (mm),force (N)\n0,0\n0.8,16\n1.6,32\n2,30\n3,10\n";
    let measured = scratch.setting("MEASURED", "test.csv", test);
    let factors = "SET=measured.travel_factor=2; measured.force_factor=4";
    let said = scratch.run(&["tensile", &data, &measured, factors]);
    assert!(
        said.contains("peak: 10 N predicted and 8 measured")
            && said.contains("travel at the peak: 1 mm predicted and 0.8 measured"),
        "{said}"
    );
}

#[test]
fn a_cyclic_file_of_strain_and_stress_is_followed_through_its_turns() {
    let scratch = Scratch::new();
    let measured = format!("MEASURED={ROOT}/data/cyclic.csv");
    // The bar repeats the test that it was learned from, but for a section that is a quarter larger.
    for (area, peak) in [("1", "(+0.0%)"), ("0.8", "(+25.0%)")] {
        let said = scratch.run(&["cyclic", &measured, &format!("SET=measured.area={area}")]);
        let said = said.replace("-0.0%", "+0.0%");
        let line = said.lines().find(|line| line.contains("peak: ")).unwrap();
        assert!(
            line.contains(peak) && said.contains("over 3 strokes"),
            "{said}"
        );
        assert_eq!(said.contains("mean gap: 0.0%"), area == "1", "{said}");
    }
}

#[test]
fn a_wrong_measurement_is_refused_before_any_work() {
    let scratch = Scratch::new();
    let measured = scratch.setting(
        "MEASURED",
        "test.csv",
        "time (s),force (N)\n0,0\n1,5\n2,9\n",
    );
    assert!(
        scratch
            .fail(&["tensile", &measured])
            .contains("needs a force")
    );
    assert!(!scratch.path("out/mesh").exists());
}
