//! Brittle solids from their curves, and the curve from a beam.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{ROOT, Scratch, tool};

/// One cell, much smaller than a band, on rollers.
const CUBE: &str = r#"
mesh = { shape = "box", size = [1, 1, 1], divisions = [1, 1, 1] }
fix = [{ set = "right", ux = 1 }, { set = "left", ux = 0 }, { set = "bottom", uy = 0 }, { set = "back", uz = 0 }]
data = { multiaxial = "brittle", poisson = 0.2, gauge_length = 50, material_length = 20 }
"#;
const SQUARE: &str = r#"
mesh = { shape = "rectangle", size = [1, 1], divisions = [1, 1], idealisation = "plane-stress" }
fix = [{ set = "right", ux = 1 }, { set = "left", ux = 0 }, { set = "bottom", uy = 0 }]
data = { multiaxial = "brittle", poisson = 0.2, gauge_length = 50, material_length = 20 }
"#;
const YOUNG: f64 = 32000.0;
const COARSE_BEAM: &str =
    "mesh.refinement=0.4; mesh.depth=50; loading.steps=20; loading.control.reach=0.12";

/// Straight to 16 MPa, and then a parabola to 32 MPa at a strain of 0.0015.
fn crushing_stress(strain: f64) -> f64 {
    let past = (strain - 0.0005).clamp(0.0, 0.001);
    YOUNG * (strain.min(0.0005) + past - past * past / 0.002)
}

#[test]
fn a_block_cracks_at_its_strength_closes_and_crushes_along_its_own_curve() {
    let mut compression = String::from("strain,stress\n");
    for strain in (0..=30).map(|row| 5e-5 * f64::from(row)) {
        let _ = writeln!(compression, "{},{}", -strain, -crushing_stress(strain));
    }
    for case in [SQUARE, CUBE] {
        let scratch = Scratch::new();
        scratch.write("compression.csv", &compression);
        let files = format!(
            "DATA={ROOT}/data/concrete-tension.csv\n{}",
            scratch.path("compression.csv").display()
        );
        // Ten steps to the strength, ten past it, and then into compression and past its peak.
        let history = "[[0,0],[10,1.09375e-4],[20,1e-3],[22,0],[36,-1.4e-3],[38,-7e-4],[40,-3e-3]]";
        scratch.run_case(
            case,
            &[
                &files,
                &format!("SET=loading.steps=40; loading.history={history}"),
            ],
        );
        let steps = scratch.steps();
        let (strains, stresses) = (steps.column("load"), steps.column("force_mechanical"));
        assert!(
            (stresses[9] / 3.5 - 1.0).abs() < 0.01 && stresses[19] < 3.4,
            "{stresses:?}"
        );
        assert!(
            (stresses[20] / stresses[19] - 0.5).abs() < 0.01,
            "{stresses:?}"
        );
        // The cracked square is free to bulge, which a band in a part is not. That costs 2%.
        for step in 22..36 {
            let gap = stresses[step] / crushing_stress(-strains[step]) + 1.0;
            assert!(gap.abs() < 0.03, "{} at {}", stresses[step], strains[step]);
        }
        assert!(
            (stresses[37] / stresses[35] - 0.5).abs() < 0.01,
            "{stresses:?}"
        );
        assert_eq!(
            [35, 39].map(|step| steps.column("trusted")[step]),
            [1.0, 0.0]
        );
    }
}

#[test]
fn a_block_cracks_at_its_strength_however_narrow_the_band() {
    let data = format!("DATA={ROOT}/data/concrete-tension.csv");
    // The first ten steps end at the strength, and the next ten pass it by a fifth.
    let loading = "loading.steps=20; loading.history=[[0,0],[1,1.09375e-4],[2,1.3125e-4]]";
    for (width, limit) in [(50, 0.01), (10, 0.01), (5, 0.01), (2, 0.02)] {
        let (block, settings) = (
            Scratch::new(),
            format!("SET={loading}; data.material_length={width}"),
        );
        block.run_case(SQUARE, &[&data, &settings]);
        let peak = block.peak("force_mechanical");
        assert!((peak / 3.5 - 1.0).abs() < limit, "{peak} at {width}");
    }
}

impl Scratch {
    /// Writes the reference's force against its opening, and gives the setting MEASURED.
    pub(crate) fn as_measured(&self) -> String {
        let (steps, mut text) = (self.steps(), String::from("CMOD [mm],force [kN]\n"));
        for (opening, force) in steps
            .column("probe_opening_reference")
            .iter()
            .zip(steps.column("force_reference"))
        {
            let _ = writeln!(text, "{opening},{}", force / 1000.0);
        }
        self.setting("MEASURED", "measured.csv", &text)
    }
}

#[test]
fn a_killed_identification_resumes_and_finds_the_law_of_a_beam() {
    let (test, found, settings) = (Scratch::new(), Scratch::new(), format!("SET={COARSE_BEAM}"));
    test.run(&["beam", &settings]);
    let measured = test.as_measured();
    let mut command = Command::new(tool("identify"));
    command.args(["pipelines/beam.toml", "--set", COARSE_BEAM, "--measured"]);
    command
        .arg(test.path("measured.csv"))
        .arg("--out")
        .arg(found.path("out"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("trial 2 of")));
    child.kill().unwrap();
    child.wait().unwrap();

    let said = found.run(&["identify", "CASE=pipelines/beam.toml", &measured, &settings]);
    assert!(said.contains("resuming after trial"), "{said}");
    let table = found.read("out/identified/softening.csv");
    for row in table.lines().skip(2).take(6) {
        let values = Vec::from_iter(row.split(',').map(|value| value.parse::<f64>().unwrap()));
        let exact = 3.5 * (-35.0 * values[0]).exp();
        assert!((values[1] - exact).abs() < 0.05 * 3.5, "{table}");
    }
    let data = format!(
        "DATA={}",
        found.path("out/identified/dataset.parquet").display()
    );
    test.run(&["beam", &settings, &data, "COMPARE=1"]);
    assert!(test.steps().force_gap().unwrap() < 0.02);
    assert!(
        test.read("out/report.html")
            .contains("linear up to its strength")
    );
    check_in_other_spaces(&data, &table);
    check_in_si_units(&data, &test);
}

/// A pulled block cracks at the table's strength, and softens.
fn check_in_other_spaces(data: &str, table: &str) {
    let first_row = table.lines().nth(1).unwrap();
    let strength: f64 = first_row.split(',').nth(1).unwrap().parse().unwrap();
    let loading = "loading.steps=120; loading.history=[[0,0],[5,2e-4],[6,2e-3]]";
    for (case, continuum) in [(CUBE, "cauchy"), (SQUARE, "microstrain")] {
        let block = Scratch::new();
        let settings = format!("SET={loading}; continuum={continuum}");
        let said = block.run_case(case, &[data, &settings]);
        assert!(said.contains("lifted anew"), "{said}");
        let peak = block.peak("force_mechanical");
        assert!((peak / strength - 1.0).abs() < 0.01, "{peak}");
        assert!(block.last("force_mechanical") < 0.9 * peak);
    }
}

/// The same beam in metres and pascals carries the same newtons.
fn check_in_si_units(data: &str, in_millimetres: &Scratch) {
    let settings = "SET=units.length=m; units.stress=Pa; data.material_length=0.01; \
        mesh.length=0.3; mesh.span=0.24; mesh.depth=0.05; mesh.thickness=0.05; \
        mesh.notch_depth=0.025; mesh.notch_width=0.002; mesh.refinement=0.4; \
        loading.steps=20; loading.control.reach=0.00012";
    let in_metres = Scratch::new();
    in_metres.run(&["beam", data, settings]);
    for of in [Scratch::peak, Scratch::last] {
        let [found, expected] = [&in_metres, in_millimetres].map(|run| of(run, "force_mechanical"));
        assert!((found / expected - 1.0).abs() < 0.005, "{found} {expected}");
    }
}

#[test]
fn what_cannot_be_a_beam_or_its_test_is_refused() {
    let scratch = Scratch::new();
    for (setting, message) in [
        ("mesh.span=400", "at most the `length`"),
        ("mesh.notch_depth=75", "less than the `depth`"),
        ("mesh.notch_offset=130", "between the supports"),
        ("mesh.gauge_length=1", "at least the notch's width"),
        ("mesh.refinement=1e9", "too many cells"),
    ] {
        let said = scratch.fail(&["beam", &format!("SET={setting}")]);
        assert!(said.contains(message), "{said}");
    }
    let rising = "opening,force\n0.01,100\n0.02,200\n0.03,280\n0.04,300\n";
    let measured = scratch.setting("MEASURED", "rising.csv", rising);
    let said = scratch.fail(&["identify", "CASE=pipelines/beam.toml", &measured]);
    assert!(
        said.contains("rising.csv") && said.contains("shows no softening"),
        "{said}"
    );
}
