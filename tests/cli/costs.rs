//! What a run costs in memory and disk, and the settings that lower it.

use std::process::Command;

use ddmorph_store::Series;

use crate::support::{Scratch, messages, tool};
use crate::{SHORT_BAR, SMALL_NOTCH};

const LEAN: &str = "export.fields=exported";

#[test]
fn keeping_the_exported_fields_changes_nothing_that_is_kept() {
    let (whole, lean) = (Scratch::new(), Scratch::new());
    let settings = format!("{SMALL_NOTCH}; export.every=10");
    whole.run(&["v-notch", &settings]);
    lean.run(&["v-notch", &format!("{settings}; {LEAN}")]);
    for (scratch, steps) in [(&whole, 24), (&lean, 3)] {
        let states = Series::open(&scratch.path("out/solution/mechanical.npy")).unwrap();
        assert_eq!(states.shape()[0], steps);
    }
    assert_eq!(whole.manifest("vtk").outputs, lean.manifest("vtk").outputs);
    let (whole, lean) = (whole.steps(), lean.steps());
    for column in ["force_mechanical", "force_reference", "q_error", "trusted"] {
        assert_eq!(whole.column(column), lean.column(column), "{column}");
    }
    for (step, &error) in lean.column("error").iter().enumerate() {
        match [9, 19, 23].contains(&step) {
            true => assert_eq!(error, whole.column("error")[step]),
            false => assert!(error.is_nan()),
        }
    }
}

#[test]
fn an_export_refuses_a_solution_that_kept_other_steps() {
    let scratch = Scratch::new();
    let settings = format!("{SHORT_BAR}; {LEAN}; export.every=5");
    scratch.run(&["notched-bar", &settings]);
    for other in [settings.replace("every=5", "every=2"), SHORT_BAR.into()] {
        let arguments = ["pipelines/notched-bar.toml", "--set", &other[4..]];
        assert!(
            scratch
                .alone("export", &arguments, false)
                .contains("`export.every` was 5")
        );
    }
}

#[test]
fn a_new_project_keeps_the_exported_fields_alone() {
    let scratch = Scratch::new();
    let mut new = Command::new(tool("new"));
    messages(
        new.arg("tensile")
            .arg(scratch.path("mine"))
            .output()
            .unwrap(),
        true,
    );
    let case = format!("CASE={}", scratch.path("mine/tensile.toml").display());
    scratch.run(&["run", &case, "STEPS=60"]);
    let states = Series::open(&scratch.path("out/solution/material.npy")).unwrap();
    assert_eq!(states.shape()[0], 20);
}

#[test]
fn what_cannot_fit_is_refused_before_anything_is_written() {
    let scratch = Scratch::new();
    let mut make = scratch.make(&["cantilever", "SET=mesh.divisions=[1500,1500]"]);
    let text = messages(make.env("DDMORPH_MEMORY_GB", "3").output().unwrap(), false);
    assert!(
        text.contains("of memory, and there is 3.0 GB; lower `mesh.divisions`"),
        "{text}"
    );
    // Some hundreds of terabytes.
    let endless = [
        "v-notch",
        "STEPS=1000000",
        "SET=mesh.columns=10000; loading.steps=1",
    ];
    let mut make = scratch.make(&endless);
    let text = messages(
        make.env("DDMORPH_MEMORY_GB", "1000").output().unwrap(),
        false,
    );
    assert!(
        text.contains("is free; set `export.fields = \"exported\"`"),
        "{text}"
    );
    assert!(!scratch.path("out").exists());
}
