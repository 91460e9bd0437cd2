use super::{check, run};
use crate::support::Scratch;

/// Asserts that q reaches 0.95 at both notch tips, and nowhere away from the plane between them.
fn check_cracks(run: &Scratch, stage: &str, depth: f64) {
    let broken: Vec<_> = run
        .points()
        .into_iter()
        .zip(run.field(&format!("{stage}/q.npy")))
        .filter(|&(_, q)| q >= 0.95)
        .map(|(point, _)| point)
        .collect();
    let offset = broken
        .iter()
        .map(|(_, y)| (y - 250.0).abs())
        .fold(0.0, f64::max);
    println!(
        "  {stage}: {} points with q ≥ 0.95, within {offset:.1} mm of the mid-plane",
        broken.len()
    );
    for tip in [depth, 200.0 - depth] {
        assert!(
            broken.iter().any(|(x, y)| (x - tip).hypot(y - 250.0) < 6.0),
            "no crack at x = {tip}"
        );
    }
    assert!(
        offset < 6.25,
        "a crack lies more than half the damage length from the mid-plane"
    );
}

#[test]
#[ignore = "make verify"]
fn a_quarter_of_the_points() {
    for sampling in [
        "data.sampling=every",
        "data.sampling=random; data.seed=1",
        "data.sampling=random; data.seed=2",
        "data.sampling=random; data.seed=3",
    ] {
        let notch = run(&["v-notch", &format!("SET={sampling}")]);
        notch.check_reference(&[(0.05, 484.3), (0.1034, 820.5), (0.107, 661.0)], 0.01);
        check(
            "error up to 0.09",
            notch.greatest_up_to("error", 0.09),
            0.04,
        );
        check("force gap", notch.force_gap(), 0.03);
        check("final q_error", notch.last("q_error"), 0.15);
        check("untrusted steps", notch.untrusted_share(), 0.05);
        ["reference", "solution"]
            .iter()
            .for_each(|stage| check_cracks(&notch, stage, 30.0));
    }
}

#[test]
#[ignore = "make verify"]
fn tracking() {
    let notch = run(&["v-notch", "SET=solver.method=tracking"]);
    check("force gap", notch.force_gap(), 0.03);
    check("final q_error", notch.last("q_error"), 0.15);
    check("untrusted steps", notch.untrusted_share(), 0.15);
}

#[test]
#[ignore = "make verify"]
fn all_points() {
    let notch = run(&["v-notch", "SAMPLE=1"]);
    let steps = notch
        .steps()
        .column("load")
        .partition_point(|&load| load <= 0.106);
    let errors = notch.steps().column("error")[..steps].to_vec();
    let mirrored = |(step, error): (usize, f64)| {
        if error < 0.01 {
            error
        } else {
            notch.error_up_to_mirrored_cracks(step)
        }
    };
    check(
        "error up to 0.106",
        errors
            .into_iter()
            .enumerate()
            .map(mirrored)
            .fold(0.0, f64::max),
        0.01,
    );
    check("force gap", notch.force_gap(), 0.01);
}

#[test]
#[ignore = "make verify"]
fn other_steps_and_the_other_index() {
    for setting in ["STEPS=150", "INDEX=hnsw"] {
        let notch = run(&["v-notch", setting]);
        check("force gap", notch.force_gap(), 0.03);
        check("final q_error", notch.last("q_error"), 0.15);
        check_cracks(&notch, "solution", 30.0);
    }
}
