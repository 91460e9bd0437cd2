//! What the terminal, the report and the manifests say of a run.

use crate::support::Scratch;
use crate::{CURVE, SHORT_BAR};

/// The colour of the bands behind untrusted steps.
const SHADE: &str = "#FDE0C5";

#[test]
fn the_terminal_and_the_report_give_the_verdict_of_steps_csv() {
    let scratch = Scratch::new();
    // The data end at 1.2% strain.
    let data = scratch.setting("DATA", "b.csv", CURVE);
    for (setting, is_covered) in [("SET=fix.2.ux=1.0", true), ("SET=fix.2.ux=10.0", false)] {
        let log = scratch.run(&["tensile", &data, setting]);
        let (steps, report) = (scratch.steps(), scratch.read("out/report.html"));
        let trusted = steps.column("trusted");
        let mut verdict = format!("{} of 50 steps trusted", trusted.iter().sum::<f64>());
        let first = trusted.iter().position(|&verdict| verdict == 0.0);
        assert_eq!(first.is_none(), is_covered);
        if let Some(first) = first {
            verdict += &format!("; first untrusted at step {} (load ", first + 1);
        }
        assert!(log.contains(&verdict) && report.contains(&verdict), "{log}");
        assert!(log.contains("peak force [N]") && !log.contains("data distance"));
        for plot in ["force", "distance", "mismatch", "q"] {
            let svg = scratch.read(&format!("out/plots/{plot}.svg"));
            assert_eq!(svg.contains(SHADE), !is_covered, "{plot}");
        }
        assert!(report.contains(&scratch.read("out/plots/profile-doubt.svg")));
    }
}

#[test]
fn the_report_opens_with_the_answer_and_leaves_out_what_says_nothing() {
    let scratch = Scratch::new();
    let log = scratch.run(&[
        "cyclic-plate",
        "STEPS=10",
        "SET=mesh.columns=4; mesh.rings=2",
    ]);
    let report = scratch.read("out/report.html");
    let (first_screen, _) = report.split_once("<h2>").unwrap();
    for shown in [
        "steps trusted",
        "peak force [N]",
        "displacement [mm]",
        "plastic strain [–]",
        "The part at the last step",
    ] {
        assert!(first_screen.contains(shown), "{shown}");
    }
    assert!(first_screen.contains(&scratch.read("out/plots/force.svg")));
    for silent in ["mismatch", "distance"] {
        assert!(!report.contains(&scratch.read(&format!("out/plots/{silent}.svg"))));
    }
    assert!(!log.contains("warning"), "{log}");
}

#[test]
fn replicates_that_neck_alike_give_one_warning() {
    let log = Scratch::new().run(&[
        "ductile-plate",
        "STEPS=1",
        "SET=mesh.columns=4; mesh.rings=2",
    ]);
    assert!(
        log.matches("warning").count() == 1 && log.contains("likewise in 2 more"),
        "{log}"
    );
}

#[test]
fn a_plate_has_a_map_of_where_data_are_missing() {
    let scratch = Scratch::new();
    scratch.run(&["cantilever", "SET=mesh.divisions=[6,2]; loading.steps=1"]);
    assert!(
        scratch
            .read("out/plots/map-missing-data.svg")
            .contains("worst of all steps")
    );
    assert!(
        scratch
            .read("out/report.html")
            .contains("<div id=\"missing\"")
    );
    assert!(
        scratch
            .read("out/vtk/mechanical-0001.vtu")
            .contains("Name=\"doubt\"")
    );
    assert!(!scratch.read("out/vtk/reference-0001.vtu").contains("doubt"));
}

#[test]
fn the_files_the_method_and_the_version_are_recorded() {
    let scratch = Scratch::new();
    let version = env!("CARGO_PKG_VERSION");
    // The second file has the first one's content.
    for name in ["first.csv", "<second>.csv"] {
        let data = scratch.setting("DATA", name, CURVE);
        scratch.run(&["tensile", &data, "SET=solver.method=nearest"]);
    }
    let report = scratch.read("out/report.html");
    assert!(report.contains("&lt;second&gt;.csv") && !report.contains("<second>"));
    assert!(!report.contains("first.csv") && !report.contains("tensile.csv"));
    assert!(
        report.contains("<th>method<td>nearest") && report.contains(&format!("ddmorph {version}"))
    );
    for stage in ["mesh", "index", "solution", "vtk", "plots"] {
        let details = scratch.manifest(stage).details;
        assert_eq!(details["version"], version);
        let names_file = details["files"].to_string().contains("<second>.csv");
        assert_eq!(names_file, stage != "mesh", "{stage}");
    }
    assert_eq!(scratch.manifest("solution").details["method"], "nearest");
}

#[test]
fn every_run_shows_which_column_became_what() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "b.csv", CURVE);
    for _fresh_and_then_up_to_date in 0..2 {
        let log = scratch.run(&["tensile", &data]);
        for shown in [&log, &scratch.read("out/report.html")] {
            let line_of = |name: &str| shown.lines().find(|line| line.contains(name)).unwrap();
            assert!(line_of("`Strain").contains("eps_xx"), "{log}");
            assert!(line_of("`Stress").contains("sigma_xx"), "{log}");
        }
    }
    let plot = scratch.read("out/plots/as-read.svg");
    assert!(plot.contains("sigma_xx [MPa]") && scratch.read("out/report.html").contains(&plot));
    scratch.run(&["notched-bar", SHORT_BAR]);
    assert!(!scratch.path("out/plots/as-read.svg").exists());
}

#[test]
fn a_derived_q_has_a_unit_and_is_not_compared_with_a_models() {
    let scratch = Scratch::new();
    for model in [
        "model.kind=elastic",
        "model.kind=damage; model.w1=50; model.length=1",
    ] {
        let model = format!("SET={model}; model.moduli.young=7e4");
        let log = scratch.run(&["tensile", "COMPARE=1", &model]);
        assert!(
            log.contains("error of the fields") && !log.contains("final error in"),
            "{log}"
        );
        assert!(scratch.last("q_error").is_nan() && scratch.last("q_max") > 0.0);
        assert!(scratch.read("out/plots/q.svg").contains("q [MPa]"));
        assert!(!scratch.read("out/report.html").contains("q [–]"));
    }
    // A q from the file is compared, but a reference whose q is 0 gives no scale for its error.
    let data = scratch.setting(
        "DATA",
        "q.csv",
        "strain,stress,damage\n0,0,0\n0.006,6,0.1\n0.012,9,0.2\n",
    );
    let log = scratch.run(&[
        "tensile",
        &data,
        "COMPARE=1",
        "SET=model.kind=elastic; model.moduli.young=1e3",
    ]);
    assert!(
        !log.contains("inf%") && scratch.last("q_max_reference") == 0.0,
        "{log}"
    );
}

#[test]
fn inspect_reads_the_files_of_each_material_that_the_case_names() {
    let scratch = Scratch::new();
    scratch.write("core.csv", CURVE);
    scratch.write("rest.csv", CURVE);
    let text = "[mesh]\nshape = 'bar'\nlength = 2\nelements = 2\nregions.core.x = [0, 1]\n\
                [data]\nfiles = ['rest.csv']\n[regions.core.data]\nfiles = ['core.csv']\n";
    let log = scratch.run(&["inspect", &scratch.setting("CASE", "case.toml", text)]);
    assert!(
        log.contains("core.csv: 7 rows") && log.contains("rest.csv: 7 rows"),
        "{log}"
    );
    let log = scratch.fail(&["inspect", "CASE=pipelines/bar.toml"]);
    assert!(log.contains("names no data file"), "{log}");
}

#[test]
fn the_meshs_warnings_reach_the_terminal_the_manifest_and_the_report() {
    let scratch = Scratch::new();
    let mesh = "*Node\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n*Element, type=CPS4\n1, 1, 2, 3, 4\n";
    scratch.write("square.inp", mesh);
    let text = "mesh.file = 'square.inp'\nmesh.idealisation = 'plane-strain'\n\
                [[fix]]\nset = 'left'\nux = 0\nuy = 0\n\
                [[fix]]\nset = 'right'\nux = 0.01\n[model]\nkind = 'elastic'\nmoduli.young = 1\n";
    let case = scratch.setting("CASE", "case.toml", text);
    for _fresh_and_then_up_to_date in 0..2 {
        let log = scratch.run(&["run", &case]);
        assert!(
            log.lines()
                .any(|line| line.starts_with("warning") && line.contains("types are plane-stress")),
            "{log}"
        );
    }
    assert!(
        scratch.manifest("mesh").details["warnings"]
            .to_string()
            .contains("types are plane-stress")
    );
    assert!(
        scratch
            .read("out/report.html")
            .contains("types are plane-stress")
    );

    scratch.write("square.inp", &mesh.replace("3, 1, 1", "3, 1, 2"));
    let log = scratch.alone("export", &[&case["CASE=".len()..]], false);
    assert!(log.contains("square.inp has changed"), "{log}");
}

#[test]
fn second_order_cells_are_drawn_along_their_edges() {
    let scratch = Scratch::new();
    let cell =
        "SET=mesh.size=[1,1]; mesh.divisions=[1,1]; mesh.element=quadrilateral9; loading.steps=1";
    scratch.run(&["cantilever", cell]);
    let outline = "M0 2000 1000 2000 2000 2000 2000 1000 2000 0 1000 0 0 0 0 1000z";
    assert!(
        scratch
            .read("out/plots/map-data_distance.svg")
            .contains(outline)
    );
}
