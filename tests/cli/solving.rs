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
        // The bar turns at 2%, at 386.875, and not at the record's 2.1% and 390. It falls by 590 over
        // 0.3% as the record does, and then goes on with the record's slope of 250 in 3.9%.
        (80, 386.875 - 590.0 - 250.0 * 1.7 / 3.9),
        (
            160,
            386.875 - 590.0 - 250.0 * 3.7 / 3.9 + 650.0 + 270.0 * 1.6 / 3.8,
        ),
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

/// The stress of the law that made data/cyclic.csv, along these strains.
fn kinematic_hardening(strains: impl Iterator<Item = f64>) -> Vec<f64> {
    let (mut last, mut plastic, mut back_stress) = (0.0, 0.0, 0.0_f64);
    let advance = |strain: f64| {
        for part in 1..=100 {
            let excess =
                2e5 * (last + (strain - last) * f64::from(part) / 100.0 - plastic) - back_stress;
            let hardening = 2e4 - 120.0 * back_stress * excess.signum();
            let flow = (excess.abs() - 300.0).max(0.0).copysign(excess) / (2e5 + hardening);
            plastic += flow;
            back_stress += hardening * flow;
        }
        last = strain;
        2e5 * (strain - plastic)
    };
    strains.map(advance).collect()
}

#[test]
fn a_bar_turns_where_the_record_does_not() {
    let scratch = Scratch::new();
    for amplitude in ["1.9", "1.2"] {
        scratch.run(&["cyclic", &format!("SET=fix.2.ux={amplitude}")]);
        let steps = scratch.steps();
        let exact = kinematic_hardening(steps.column("load").iter().map(|load| load / 100.0));
        for (exact, force) in exact.iter().zip(steps.column("force_mechanical")) {
            assert!((exact - force).abs() < 1.0, "{force} for {exact}");
        }
        assert_eq!(scratch.last("trusted"), 1.0);
    }
}

/// A file of (path, strain in %, stress) rows, as the setting DATA.
fn record(scratch: &Scratch, rows: impl Iterator<Item = (u32, f64, f64)>) -> String {
    let lines = rows.map(|(path, strain, stress)| format!("{path},{strain},{stress}\n"));
    let text = String::from("specimen,strain (%),stress (MPa)\n") + &String::from_iter(lines);
    scratch.setting("DATA", "record.csv", &text)
}

#[test]
fn replicate_specimens_give_the_mean_of_their_curves() {
    let scratch = Scratch::new();
    let stress = |strength: f64, strain: f64| strength * (strain / 0.4).tanh();
    let rows = [(290.0, 61), (300.0, 90), (325.0, 173)]
        .into_iter()
        .flat_map(|(strength, rows)| {
            let strains = (0..=rows).map(move |row| 1.2 * f64::from(row) / f64::from(rows));
            strains.map(move |strain| (rows, strain, stress(strength, strain)))
        });
    scratch.run(&["tensile", &record(&scratch, rows)]);
    let steps = scratch.steps();
    for (&load, force) in steps
        .column("load")
        .iter()
        .zip(steps.column("force_mechanical"))
    {
        assert!((force - stress(305.0, load)).abs() < 0.2);
    }
}

#[test]
fn unloading_follows_the_record_at_any_strain_and_is_distrusted_without_one() {
    let scratch = Scratch::new();
    let envelope = |strain: f64| 300.0 * strain * (-strain / 0.4).exp();
    let turn = envelope(0.6);
    let history = "SET=loading.history=[[0,0],[4,0.8],[5,0.7],[6,0.8],[10,1]]";
    // Along the secant, or steeply to a residual strain. The record turns at 0.6%, and the bar at 0.8%.
    for (slope, expected) in [
        (turn / 0.6, envelope(0.8) * 7.0 / 8.0),
        (300.0, envelope(0.8) - 30.0),
    ] {
        let loading = |rows: std::ops::Range<i32>| {
            rows.map(|row| f64::from(row) / 100.0)
                .map(|strain| (1, strain, envelope(strain)))
        };
        let excursion = (-9..10)
            .map(|row: i32| f64::from(10 - row.abs()) / 100.0)
            .map(|back| (1, 0.6 - back, turn - slope * back));
        scratch.run(&[
            "tensile",
            history,
            &record(
                &scratch,
                loading(0..61).chain(excursion).chain(loading(60..121)),
            ),
        ]);
        let force = scratch.steps().column("force_mechanical")[24];
        assert!((force - expected).abs() < 0.01, "{force} for {expected}");
        assert!((scratch.last("force_mechanical") - envelope(1.0)).abs() < 0.01);
    }
    let log = scratch.run(&["tensile", history]);
    assert_eq!(scratch.steps().column("trusted")[19..21], [1.0, 0.0]);
    assert!(log.contains("Add a test that unloads"), "{log}");
}

#[test]
fn a_turn_is_found_in_a_dense_and_noisy_record() {
    use rand::{Rng, SeedableRng};
    let (scratch, mut random) = (Scratch::new(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let strains = Vec::from_iter((0..=2000).map(|row| 0.5 * (f64::from(row) / 500.0).sin()));
    let stresses = kinematic_hardening(strains.iter().map(|strain| strain / 100.0));
    let rows = strains
        .iter()
        .zip(stresses)
        .map(|(strain, stress)| (1, strain + random.random_range(-0.002..0.002), stress));
    let history = "SET=loading.history=[[0,0],[5,0.5],[11,-0.1]]";
    scratch.run(&["tensile", history, &record(&scratch, rows)]);
    let steps = scratch.steps();
    let exact = kinematic_hardening(steps.column("load").iter().map(|load| load / 100.0));
    for (exact, force) in exact.iter().zip(steps.column("force_mechanical")) {
        assert!((exact - force).abs() < 5.0, "{force} for {exact}");
    }
}

#[test]
fn a_uniform_pull_is_solved_from_its_own_data() {
    let scratch = Scratch::new();
    for model in [
        "kind = 'elastic'",
        "kind = 'nonlinear-elastic'\nstiffening = 1e4",
        "kind = 'drucker-prager'\nstrength = 3\nfriction = 0.1\ndilation = 0.05",
        "kind = 'damage'\nw1 = 0.1\nlength = 50",
    ] {
        let text = format!(
            "loading.steps = 10\nmesh = {{ shape = 'rectangle', size = [20, 10], divisions = [4, 2] }}\n\
             fix = [{{ set = 'left', ux = 0 }}, {{ set = 'bottom-left', uy = 0 }}, {{ set = 'right', ux = 0.1 }}]\n\
             [model]\n{model}\nmoduli = {{ young = 1000, poisson = 0.3 }}"
        );
        let log = scratch.run(&["run", &scratch.setting("CASE", "patch.toml", &text)]);
        let gap = scratch.steps().force_gap().unwrap();
        assert!(
            gap < 1e-3 && scratch.last("trusted") == 1.0 && !log.contains("warning"),
            "{model}: {gap}\n{log}"
        );
    }
}

#[test]
fn data_without_the_laplacian_are_tracked_and_the_run_says_why() {
    let scratch = Scratch::new();
    let stored = format!("{ROOT}/tests/fixtures/format-1");
    let (case, data) = (
        format!("CASE={stored}/case.toml"),
        format!("DATA={stored}/out/index/dataset.parquet"),
    );
    let log = scratch.run(&["run", &case, &data, "COMPARE=1"]);
    assert!(
        log.contains("the method is tracking") && log.contains("no `q_laplacian`"),
        "{log}"
    );
    assert!(scratch.last("error") < 1e-3);
    assert!(
        scratch
            .fail(&["run", &case, &data, "SET=solver.method=regression"])
            .contains("regression cannot run")
    );
}
