//! `tests/fixtures/format-1` was written by release 0.1.0. It is never regenerated: every later
//! release must open it.

use std::fs;
use std::process::Command;

use crate::support::{ROOT, Scratch, StepTable, messages, tool};

fn stored_run() -> Scratch {
    let scratch = Scratch::new();
    messages(
        Command::new("cp")
            .arg("-R")
            .arg(format!("{ROOT}/tests/fixtures/format-1/."))
            .arg(scratch.path(""))
            .output()
            .unwrap(),
        true,
    );
    scratch
}

fn stage(scratch: &Scratch, name: &str, succeeds: bool) -> String {
    messages(
        Command::new(tool(name))
            .args(["case.toml", "--out=out"])
            .current_dir(scratch.path(""))
            .env("DDMORPH_CACHE", "cache")
            .output()
            .unwrap(),
        succeeds,
    )
}

#[test]
fn every_stage_opens_a_run_of_format_1() {
    let expected =
        StepTable::read(format!("{ROOT}/tests/fixtures/format-1/out/steps.csv").as_ref());
    let stages = [
        ("synth", "reference"),
        ("index", "index"),
        ("solve", "solution"),
        ("export", "vtk"),
    ];
    for first in 0..stages.len() {
        let scratch = stored_run();
        for (name, folder) in &stages[first..] {
            let _ = fs::remove_dir_all(scratch.path("out").join(folder));
            assert!(!stage(&scratch, name, true).contains("running the reference model"));
        }
        assert!(scratch.read("out/steps.csv").contains(",trusted,"));
        for column in ["force_reference", "force_mechanical", "q_max"] {
            assert!(
                (scratch.last(column) / expected.column(column).last().unwrap() - 1.0).abs() < 1e-3,
                "{column}"
            );
        }
    }
}

#[test]
fn a_solution_of_format_1_exports_without_a_verdict() {
    let scratch = stored_run();
    let log = stage(&scratch, "export", true);
    let report = scratch.read("out/report.html");
    assert!(log.contains("no verdict") && report.contains("no verdict"));
    assert!(
        report.contains("solved by ddmorph 0.1.0") && !report.contains("Where data are missing")
    );
    assert!(scratch.last("trusted").is_nan());
}

#[test]
fn folders_of_format_1_are_refused_under_other_settings() {
    let scratch = stored_run();
    let case = scratch.path("case.toml");
    for (stage, flag, named) in [
        ("synth", "--set=mesh.elements=20", "`mesh.elements`"),
        ("index", "--set=model.w1=2", "`model.w1`"),
        ("solve", "--sample=0.5", "`data.sample`"),
        ("solve", "--index=tree", "`index.kind`"),
        ("solve", "--set=model.w1=2", "`model.w1`"),
        ("export", "--steps=4", "`solver.steps`"),
        ("export", "--set=loading.rate=2", "`loading.rate`"),
    ] {
        let log = scratch.alone(stage, &[case.to_str().unwrap(), flag], false);
        assert!(
            log.contains("other settings") && log.contains(named),
            "{log}"
        );
    }
}

#[test]
fn a_newer_format_is_refused_and_left_as_it_is() {
    let scratch = stored_run();
    let path = scratch.path("out/index/manifest.json");
    let newer = fs::read_to_string(&path)
        .unwrap()
        .replace("\"format_version\": 1", "\"format_version\": 2");
    fs::write(&path, &newer).unwrap();
    for name in ["index", "solve", "export"] {
        assert!(
            stage(&scratch, name, false)
                .contains("format version 2 is newer than this release's 1; upgrade ddmorph")
        );
    }
    assert_eq!(fs::read_to_string(path).unwrap(), newer);
}
