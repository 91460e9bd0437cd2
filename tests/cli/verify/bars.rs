use super::{check, run};
use crate::support::Scratch;

/// The relative error of the final damage profile, under the best cyclic shift.
fn profile_error(bar: &Scratch) -> f64 {
    let (reference, predicted) = (bar.field("reference/q.npy"), bar.field("solution/q.npy"));
    let gap = |shift: usize| {
        reference
            .iter()
            .zip(predicted.iter().cycle().skip(shift))
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f64>()
    };
    ((0..reference.len()).map(gap).fold(f64::INFINITY, f64::min)
        / reference.iter().map(|q| q * q).sum::<f64>())
    .sqrt()
}

#[test]
#[ignore = "make verify"]
fn notched_bar() {
    for (sample, at_peak, at_end) in [("SAMPLE=1", 0.001, 0.001), ("SAMPLE=0.13", 0.05, 0.15)] {
        let bar = run(&["notched-bar", sample]);
        bar.check_reference(&[(1.51, 0.873)], 0.01);
        check("error at 1.5", bar.at_load("error", 1.5), at_peak);
        check("error at the end", bar.last("error"), at_end);
    }
    for steps in ["STEPS=50", "STEPS=400"] {
        check("force gap", run(&["notched-bar", steps]).force_gap(), 0.03);
    }
    let printed = run(&["notched-bar", "SET=solver.method=alternating"]).last("error");
    println!("  error at the end: {:.1}%", 100.0 * printed);
    assert!(
        printed > 0.3,
        "the printed iteration no longer stalls, so docs/verification.md is out of date"
    );
}

#[test]
#[ignore = "make verify"]
fn plain_bar() {
    for (sample, at_peak, at_end) in [("SAMPLE=1", 0.002, 0.01), ("SAMPLE=0.13", 0.012, 0.04)] {
        let bar = run(&["bar", sample]);
        // The last load is a hair short of the snap, so sparse data may snap there; they must say so.
        check("error up to 2.47", bar.greatest_up_to("error", 2.47), 0.05);
        assert!(bar.last("error") < 0.05 || bar.last("trusted") == 0.0);
        // Regression's material state is its mechanical one, so the paper's distance is the nearest datum's.
        let bar = run(&["bar", sample, "SET=solver.method=nearest"]);
        bar.check_reference(&[(1.52, 0.945)], 0.01);
        check("distance at 1.5", bar.at_load("distance", 1.5), at_peak);
        check("distance at the end", bar.last("distance"), at_end);
    }
    check(
        "final profile, shifted",
        profile_error(&run(&["bar", "SET=solver.method=nearest"])),
        0.05,
    );
    let classical = profile_error(&run(&["bar-cauchy"]));
    println!("  final profile, shifted: {:.1}%", 100.0 * classical);
    assert!(
        classical > 0.25,
        "a Cauchy continuum cannot know the band's width"
    );
}
