//! Lattices, from the case file to the report.

use std::process::Command;

use crate::case_text;
use crate::support::{ROOT, Scratch, messages, tool};

const COARSE: &str = "mesh.divisions=[6,10]; loading.steps=1";
const CELL: &str = "periods = [[1, 0], [0, 1]]\nnodes = [[0, 0], [1, 0], [0, 1]]\n\n[[struts]]\nbetween = [\n  [1, 2],\n  [1, 3],\n]\n";

/// The shipped panel on a coarse mesh, with another `[lattice]`.
fn panel(lattice: &str) -> String {
    let text = case_text("lattice").replace("[16, 24]", "[4, 6]");
    format!(
        "{}[lattice]\n{lattice}\n",
        text.split("[lattice]").next().unwrap()
    )
}

fn gap(scratch: &Scratch) -> f64 {
    scratch.steps().force_gap().unwrap()
}

#[test]
fn the_panel_needs_a_micropolar_continuum_and_the_report_shows_it() {
    let scratch = Scratch::new();
    let settings = format!("SET={COARSE}; lattice.study=[6,12]");
    let log = scratch.run(&["lattice", &settings]);
    assert!(log.contains("linear elasticity that couples"), "{log}");
    assert!(gap(&scratch) < 0.03 && scratch.last("error") < 0.15);
    assert_eq!(scratch.last("trusted"), 1.0);
    let report = scratch.read("out/report.html");
    assert!(report.contains("The resolved struts") && report.contains("The gap to the resolved"));
    let study = crate::support::StepTable::read(&scratch.path("out/plots/cells.csv"));
    assert_eq!(
        study.column("force_resolved")[1],
        scratch.last("force_reference")
    );
    assert_eq!(
        study.column("force_micropolar")[1],
        scratch.last("force_mechanical")
    );
    assert!(!scratch.run(&["lattice", &settings]).contains("wrote"));

    scratch.run(&[
        "lattice",
        &format!("SET={COARSE}; lattice.study=[]; continuum=cauchy"),
    ]);
    assert!(gap(&scratch) > 0.3);
    assert_eq!(
        study.column("force_cauchy")[1],
        scratch.last("force_mechanical")
    );
}

#[test]
fn very_slender_rungs_still_give_data_that_the_solver_reads() {
    let scratch = Scratch::new();
    let settings = format!("SET={COARSE}; lattice.study=[]; lattice.width=0.01");
    let log = scratch.run(&["lattice", &settings]);
    assert!(log.contains("linear elasticity that couples"), "{log}");
    assert!(gap(&scratch) < 0.03, "{}", gap(&scratch));
}

#[test]
fn a_cells_dataset_serves_a_case_that_knows_no_lattice() {
    let scratch = Scratch::new();
    let lattice = "cell = \"honeycomb\"\nlength = 2.0\nwidth = 0.2\nyoung = 2000.0";
    scratch.run_case(&panel(lattice), &["COMPARE=0"]);
    assert!(!scratch.path("out/reference").exists());
    let force = scratch.last("force_mechanical");
    std::fs::copy(
        scratch.path("out/index/dataset.parquet"),
        scratch.path("cell.parquet"),
    )
    .unwrap();
    scratch.write("cell.toml", &format!("[lattice]\n{lattice}"));
    for data in ["files = [\"cell.parquet\"]", "cases = [\"cell.toml\"]"] {
        scratch.run_case(&panel(data).replace("[lattice]", "[data]"), &[]);
        assert!((scratch.last("force_mechanical") / force - 1.0).abs() < 1e-5);
    }
}

#[test]
fn nonlinear_struts_are_read_from_a_tensile_test_and_meet_their_reference() {
    let scratch = Scratch::new();
    let curve = format!("curve = '{ROOT}/data/tensile.csv'");
    let case = panel(&format!(
        "cell = \"square\"\nwidth = 0.15\ncells = 24\npaths = 1000\n{curve}"
    ));
    scratch.run_case(&case, &["SET=fix.2.ux=1.7"]);
    let steps = scratch.steps();
    let forces = steps.column("force_reference");
    assert!(forces[3] < 0.9 * 4.0 * forces[0], "{forces:?}");
    assert!(gap(&scratch) < 0.03, "{}", gap(&scratch));
}

#[test]
fn a_new_folder_runs_the_panel_and_notices_an_edited_cell() {
    let scratch = Scratch::new();
    let mut new = Command::new(tool("new"));
    messages(
        new.arg("lattice")
            .arg(scratch.path("own"))
            .output()
            .unwrap(),
        true,
    );
    let case = format!("CASE={}", scratch.path("own/lattice.toml").display());
    let settings = format!("SET={COARSE}; lattice.study=[]");
    scratch.run(&["run", &case, &settings]);
    let force = scratch.last("force_reference");
    let stouter = scratch.read("own/ribbed-cell.toml").replace("0.2", "0.3");
    scratch.write("own/ribbed-cell.toml", &stouter);
    scratch.run(&["run", &case, &settings]);
    assert!(scratch.last("force_reference") > 1.2 * force && gap(&scratch) < 0.05);
}

#[test]
fn a_faulty_cell_file_is_refused_at_its_line() {
    let scratch = Scratch::new();
    let case = scratch.setting(
        "CASE",
        "case.toml",
        &panel("cell = \"cell.toml\"\nwidth = 0.1\nyoung = 1.0"),
    );
    for (from, to, expected) in [
        (
            "[1, 3]",
            "[1, 4]",
            "cell.toml:7: the strut [1, 4] names a node",
        ),
        (
            "[1, 3]",
            "[0, 2]",
            "cell.toml:7: the strut [0, 2] names a node",
        ),
        (
            "[1, 3]",
            "[1, 2, 3]",
            "cell.toml:7: entry 2 of `between` has 3 numbers",
        ),
        ("  [1, 3],\n", "", "the lattice falls apart"),
        ("[[0, 0],", "[[0, 0, 0],", "cell.toml:2: entry 1 of `nodes`"),
        (
            "between",
            "widht = 1\nbetween",
            "cell.toml:5: unknown key `widht`",
        ),
        (
            "between",
            "curve = [[1, 2], [2, 1]]\nbetween",
            "cell.toml:5: the curve does not rise",
        ),
        ("between", "width = 0.2\nbetween", "has its own `width`"),
        (
            "periods = [[1, 0], [0, 1]]",
            "",
            "cell.toml: add the missing key `periods`",
        ),
    ] {
        scratch.write("cell.toml", &CELL.replacen(from, to, 1));
        let log = scratch.fail(&["run", &case]);
        assert!(log.contains(expected), "{log}");
    }
}

#[test]
fn a_setting_that_does_not_go_with_a_lattice_is_refused() {
    let scratch = Scratch::new();
    for (setting, expected) in [
        ("lattice.cell=hexagon", "give one of \"square\""),
        ("lattice.length=2", "gives its own lengths"),
        ("lattice.width=0", "give a positive number"),
        ("lattice.curve=[[0.1,1]]", "`young` or `curve`"),
        ("lattice.cells=0.4", "does not hold one whole cell"),
        ("lattice.cells=1e5", "COMPARE=0"),
        ("continuum=microstrain", "\"micropolar\" or \"cauchy\""),
        ("fix.2.chi_xy=0.01", "cannot turn or twist"),
    ] {
        let log = scratch.fail(&["lattice", &format!("SET={setting}")]);
        assert!(log.contains(expected), "{log}");
    }
    let log = scratch.fail(&["lattice", "COMPARE=0", "SET=lattice.edge_share=1"]);
    assert!(log.contains("would have no effect"), "{log}");
}
