//! `tests/fixtures/format-1` was written by release 0.1.0. It is never regenerated: every later
//! release must open it.

use std::fs;
use std::process::Command;

use ddmorph_output::Steps;

use crate::support::{ROOT, Scratch, messages, tool};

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
        Steps::read(format!("{ROOT}/tests/fixtures/format-1/out/steps.csv").as_ref()).unwrap();
    let stages = [
        ("synth", "reference"),
        ("index", "index"),
        ("solve", "solution"),
        ("export", "vtk"),
    ];
    for first in 0..stages.len() {
        let scratch = stored_run();
        fs::remove_file(scratch.path("out/steps.csv")).unwrap();
        for (name, folder) in &stages[first..] {
            let _ = fs::remove_dir_all(scratch.path("out").join(folder));
            assert!(!stage(&scratch, name, true).contains("running the reference model"));
        }
        for column in ["force_reference", "force_mechanical", "q_max"] {
            assert!(
                (scratch.last(column) / expected.column(column).last().unwrap() - 1.0).abs() < 1e-3,
                "{column}"
            );
        }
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
