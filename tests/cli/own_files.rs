//! No tool deletes or overwrites a file of the user's.

use std::fs;
use std::process::Command;

use crate::support::{Scratch, messages, tool};
use crate::{CURVE, SHORT_BAR};

#[test]
fn files_added_to_a_run_outlive_a_rerun_and_a_clean() {
    let scratch = Scratch::new();
    scratch.run(&["notched-bar", SHORT_BAR]);
    let mine = [
        "notes.txt",
        "plots/fig.pdf",
        "vtk/views/a.pvsm",
        "index/mine.npy",
        "solution/notes",
    ];
    let mine = mine.map(|name| format!("out/{name}"));
    mine.iter().for_each(|name| scratch.write(name, "mine"));
    scratch.run(&["notched-bar", SHORT_BAR, "SAMPLE=0.5", "STEPS=5"]);
    assert!(!scratch.path("out/vtk/mechanical-0010.vtu").exists());
    assert!(!scratch.manifest("plots").outputs.contains_key("fig.pdf"));

    scratch.run(&["clean"]);
    let mut find = Command::new("find");
    find.args(["out", "-type", "f"])
        .current_dir(scratch.path(""));
    let left = messages(find.output().unwrap(), true);
    assert_eq!(left.lines().count(), mine.len(), "{left}");
    assert!(mine.iter().all(|name| scratch.read(name) == "mine"));
    assert!(scratch.cache.exists());
}

#[test]
fn clean_removes_the_run_in_out_or_else_every_run() {
    let scratch = Scratch::new();
    let mut new = Command::new(tool("new"));
    messages(
        new.arg("tensile").arg(scratch.path("")).output().unwrap(),
        true,
    );
    let make = |arguments: &[&str]| {
        let mut make = Command::new("make");
        make.env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap());
        make.env("TOOLS", tool("mesh").with_file_name(""));
        make.args(arguments).current_dir(scratch.path(""));
        messages(make.output().unwrap(), true)
    };
    for arguments in [&[][..], &["OUT=o"], &["OUT=out/study/a"], &["inspect"]] {
        make(arguments);
    }
    assert!(make(&["help"]).contains("SAMPLE="));
    make(&["clean", "OUT=o"]);
    assert!(!scratch.path("o").exists() && scratch.path("out/tensile/report.html").exists());
    make(&["clean", "OUT=."]);
    assert!(scratch.path("tensile.csv").exists() && scratch.path("out/study/a/mesh").exists());
    make(&["clean"]);
    assert!(!scratch.path("out").exists());
}

#[test]
fn a_users_file_under_a_name_that_the_run_needs_stops_the_run() {
    for (name, text) in [
        ("report.html", "<p>mine"),
        ("report.html", ""),
        ("steps.csv", CURVE),
        ("plots/manifest.json", "{}"),
        ("vtk/mechanical.pvd", "mine"),
    ] {
        let (scratch, name) = (Scratch::new(), format!("out/{name}"));
        scratch.write(&name, text);
        let log = scratch.fail(&["tensile"]);
        assert!(log.contains("did not write"), "{log}");
        assert_eq!(scratch.read(&name), text);
    }
    let scratch = Scratch::new();
    scratch.run(&["tensile"]);
    scratch.write("out/report.html", "<p>mine");
    scratch.fail(&["tensile", "STEPS=5"]);
    assert_eq!(scratch.read("out/report.html"), "<p>mine");

    scratch.write("comparison/convergence.csv", "mine");
    let mut compare = Command::new(tool("compare"));
    compare
        .args(["out", "--out=comparison"])
        .current_dir(scratch.path(""));
    assert!(messages(compare.output().unwrap(), false).contains("did not write"));
    assert_eq!(scratch.read("comparison/convergence.csv"), "mine");
}

#[test]
fn a_run_never_writes_over_its_own_input() {
    let scratch = Scratch::new();
    scratch.run(&["tensile"]);
    scratch.write("out/steps.csv", CURVE);
    std::os::unix::fs::symlink("out/steps.csv", scratch.path("link.csv")).unwrap();
    for name in ["out/steps.csv", "link.csv", "out/index/dataset.parquet"] {
        let (path, before) = (scratch.path(name), fs::read(scratch.path(name)).unwrap());
        let log = scratch.fail(&["tensile", &format!("DATA={}", path.display())]);
        assert!(log.contains("write over its own input"), "{log}");
        assert!(fs::read(path).unwrap() == before);
    }
}
