use std::fs;

use crate::support::{ROOT, Scratch};
use crate::{SMALL_NOTCH, case_text};

/// The (strain, stress) rows of a shipped curve, whose strains are in percent.
fn shipped_curve(name: &str) -> Vec<[f64; 2]> {
    let row = |line: &str| {
        line.split_once(',')
            .and_then(|(strain, stress)| Some([strain.parse().ok()?, stress.parse().ok()?]))
    };
    fs::read_to_string(format!("{ROOT}/data/{name}.csv"))
        .unwrap()
        .lines()
        .filter_map(row)
        .collect()
}

#[test]
fn a_bar_follows_a_measured_curve_between_its_rows_and_needs_no_model() {
    let scratch = Scratch::new();
    let rows = (0..40).map(|row| 0.012 * (f64::from(row) / 39.0).powi(2));
    let law = |strain: f64| 400.0 * (strain / 0.006) * (1.0 - strain / 0.006).exp();
    let strains = Vec::from_iter(rows.clone());
    let chord = |strain: f64| {
        let [from, to] =
            [1, 0].map(|back| strains[strains.partition_point(|&row| row < strain) - back]);
        law(from) + (law(to) - law(from)) * (strain - from) / (to - from)
    };
    let text = rows.fold("Stress (GPa);Strain\n".to_owned(), |text, strain| {
        text + &format!("{};{strain}\n", law(strain) / 1e3)
    });
    let log = scratch.run(&["tensile", &scratch.setting("DATA", "my curve.csv", &text)]);
    let steps = scratch.steps();
    assert!(
        steps
            .column("load")
            .iter()
            .zip(steps.column("force_mechanical"))
            .all(|(load, force)| (force - chord(load / 100.0)).abs() < 0.5)
    );
    assert!(
        steps.column("step").len() == 50
            && scratch.last("error").is_nan()
            && !scratch.cache.exists()
            && !log.contains("warning")
    );
}

#[test]
fn a_bar_goes_round_a_hysteresis_loop_in_steps_of_any_size() {
    let (scratch, curve) = (Scratch::new(), shipped_curve("cyclic"));
    for (steps, setting) in [(200, "STEPS=200"), (25, "STEPS=25"), (10, "STEPS=10")] {
        scratch.run(&["cyclic", setting]);
        let rows = curve[200 / steps..].iter().step_by(200 / steps);
        assert!(
            rows.zip(scratch.steps().column("force_mechanical"))
                .all(|(row, force)| (force - row[1]).abs() < 0.5),
            "{setting}"
        );
    }
}

#[test]
fn a_bar_stays_uniform_on_a_yield_drop_with_repeated_rows() {
    let scratch = Scratch::new();
    let rows = "0,0\n0,0\n-0.05,-100\n-0.05,-100\n0.2,400\n0.5,340\n0.5,340\n2.1,390\n1.8,-200\n-2.1,-450\n-1.7,200\n2.1,470\n";
    scratch.run(&[
        "cyclic",
        &scratch.setting("DATA", "loop.csv", &format!("strain (%),stress\n{rows}")),
    ]);
    for (step, expected) in [
        (7, 370.0),
        (10, 340.0),
        (26, 365.0),
        (80, -315.385),
        (160, 320.789),
    ] {
        assert!(
            (scratch.steps().column("force_mechanical")[step - 1] - expected).abs() < 0.5,
            "step {step}"
        );
    }
    let strains = Vec::from_iter(
        scratch
            .field("solution/mechanical.npy")
            .into_iter()
            .step_by(2),
    );
    assert!(
        strains.iter().all(|strain| (strain - 0.02).abs() < 1e-6),
        "{strains:?}"
    );
}

#[test]
fn damage_unloads_along_its_secant_whether_or_not_the_data_did() {
    let scratch = Scratch::new();
    let cycle = "loading.history=[[0,0],[1,0.7],[2,0.2],[3,0.9]]";
    scratch.run(&["notched-bar", &format!("SET={cycle}")]);
    assert!(scratch.steps().force_gap().unwrap() < 1e-3);
    scratch.run(&[
        "notched-bar",
        &format!("SET={cycle}; data.cases=['notched-bar.toml']"),
    ]);
    assert!(scratch.steps().force_gap().unwrap() < 0.03);
    assert!(scratch.steps().column("q_max").is_sorted());
}

#[test]
fn the_solver_warns_with_the_step_and_place_where_the_data_end() {
    let log = Scratch::new().run(&["tensile", "SET=fix.2.ux=2.0"]);
    assert!(
        log.contains("warning: the state leaves what the data cover: first at step 31 (load 1.24;")
            && log.contains("from the data at ("),
        "{log}"
    );
}

#[test]
fn a_stalled_iteration_and_an_empty_window_are_reported() {
    let scratch = Scratch::new();
    assert!(
        scratch
            .run(&["noisy-plate", "SET=solver.iterations=2"])
            .contains("the iteration has stalled: first at step 1")
    );
    let log = scratch.run(&["notched-bar", "SAMPLE=0.02", "SET=solver.q_tolerance=1e-9"]);
    assert!(
        log.contains("no data lie in the window")
            && scratch
                .steps()
                .column("empty_windows")
                .iter()
                .any(|&count| count > 0.0),
        "{log}"
    );
    assert!(scratch.last("q_max") < 1e-6);
}

#[test]
fn the_solver_reads_neither_the_reference_nor_the_model() {
    let scratch = Scratch::new();
    scratch.run(&["v-notch", SMALL_NOTCH]);
    let expected = scratch.manifest("solution").outputs;
    fs::rename(
        scratch.path("out/index/dataset.parquet"),
        scratch.path("data.parquet"),
    )
    .unwrap();
    scratch.clear();
    fs::remove_dir_all(&scratch.cache).unwrap();
    let text = case_text("v-notch");
    let case = scratch.setting("CASE", "bare.toml", &text[..text.find("[model]").unwrap()]);
    scratch.run(&[
        "run",
        &case,
        SMALL_NOTCH,
        &format!("DATA={}", scratch.path("data.parquet").display()),
    ]);
    assert_eq!(scratch.manifest("solution").outputs, expected);
}

#[test]
fn every_kind_of_metric_solves_the_notched_bar() {
    let scratch = Scratch::new();
    for metric in [
        "metric.kind=initial",
        "metric.moduli={young=1.2, micro_length=0.12}",
        "metric.C=[[1.1]]; metric.D=[[0.9]]; metric.A=[[0.01]]",
    ] {
        scratch.run(&["notched-bar", &format!("SET={metric}")]);
        assert!(
            scratch.last("error") < 0.01,
            "{metric}: {}",
            scratch.last("error")
        );
    }
}

#[test]
fn every_continuum_runs_through_every_stage_on_every_element() {
    let scratch = Scratch::new();
    let solid = |element: &str| {
        format!("shape = 'box'\nsize = [2, 1, 1]\ndivisions = [3, 2, 1]\nelement = '{element}'")
    };
    let plane = |element: &str| {
        format!(
            "shape = 'rectangle'\nsize = [2, 1]\ndivisions = [4, 3]\nthickness = 2\nelement = '{element}'"
        )
    };
    let bar =
        "shape = 'bar'\nlength = 2\nelements = 8\nnotch = { from = 0, to = 0.5, area_ratio = 0.8 }"
            .to_owned();
    for (mesh, dimension) in [
        (bar, 1),
        (plane("triangle"), 2),
        (plane("quadrilateral"), 2),
        (solid("tetrahedron"), 3),
        (solid("hexahedron"), 3),
    ] {
        for continuum in ["cauchy", "micropolar", "microstrain", "micromorphic"] {
            // Without χ a bar's strain cannot tell its paths apart, as `bar-cauchy` shows.
            let is_classical_bar = dimension == 1 && ["cauchy", "micropolar"].contains(&continuum);
            let mesh = if is_classical_bar {
                mesh.replace("0.8", "1")
            } else {
                mesh.clone()
            };
            let clamp = ["ux = 0", "uy = 0", "uz = 0"][..dimension].join("\n");
            let text = format!(
                "continuum = '{continuum}'\nloading.steps = 6\n[mesh]\n{mesh}\n[[fix]]\nset = 'left'\n{clamp}\n[[fix]]\nset = 'right'\nux = 0.9\n\
                 [model]\nkind = 'damage'\nw1 = 1\nlength = 1\nmoduli = {{ young = 1, poisson = 0.3, micro_length = 0.3 }}"
            );
            scratch.run(&["run", &scratch.setting("CASE", "case.toml", &text)]);
            assert!(
                scratch.last("error") < 2e-3 && scratch.last("q_max") > 0.05,
                "{continuum}, {mesh}: {}",
                scratch.last("error")
            );
        }
    }
}
