//! A setting is applied or refused, and never ignored.

use crate::support::Scratch;
use crate::{CURVE, SHORT_BAR, case_text};

const ELASTIC: &str = "SET=model.kind=elastic; model.moduli.young=1000";

#[test]
fn outside_data_drop_the_cases_noise_and_take_that_of_an_override() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "b.csv", CURVE);
    let noisy = format!("{}noise = {{ level = 0.3 }}\n", case_text("tensile"));
    let noisy = scratch.setting("CASE", "noisy.toml", &noisy);
    let dataset = |arguments: &[&str]| {
        scratch.run(arguments);
        scratch.manifest("index").outputs["dataset.parquet"].clone()
    };
    let clean = dataset(&["tensile", &data]);
    assert_eq!(dataset(&["run", &noisy, &data]), clean);
    assert!(!scratch.read("out/report.html").contains("level = "));
    assert_ne!(
        dataset(&["tensile", &data, "SET=data.noise.level=0.01"]),
        clean
    );
    assert!(scratch.read("out/report.html").contains("level = 0.01"));
}

#[test]
fn compare_is_a_switch() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "b.csv", CURVE);
    let compares = |arguments: &[&str]| {
        scratch.run(arguments);
        scratch.last("force_reference").is_finite()
    };
    let text = case_text("tensile") + "[model]\nkind = 'elastic'\nmoduli.young = 1000\n";
    let case = scratch.setting("CASE", "both.toml", &text);
    for (setting, expected) in [
        ("COMPARE=", false),
        ("COMPARE=1", true),
        ("COMPARE=0", false),
        ("COMPARE=yes", true),
        ("COMPARE=false", false),
    ] {
        assert_eq!(
            compares(&["run", &case, &data, setting]),
            expected,
            "{setting}"
        );
    }
    assert!(compares(&["notched-bar", SHORT_BAR]));
    assert!(!compares(&["notched-bar", SHORT_BAR, "COMPARE=0"]));
}

#[test]
fn a_setting_that_could_have_no_effect_is_refused_before_any_work() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "b.csv", CURVE);
    let in_regions = "SET=mesh.regions.layer={y=[0,30]}; model.moduli.young=1";
    for (arguments, message) in [
        (&["tensile", "COMPARE=1"][..], "no model to compare with"),
        (&["tensile", "COMPARE=perhaps"], "perhaps"),
        (&["tensile", &data, ELASTIC], "add COMPARE=1"),
        (
            &["tensile", &data, "SET=data.files=['a.csv']"],
            "both name the data",
        ),
        (
            &["tensile", "STEPS=5", "SET=solver.steps=6"],
            "--steps gives `solver.steps` another value",
        ),
        (&["tensile", "SET=index.breadth=20"], "add INDEX=hnsw"),
        (&["tensile", "CASE=other.toml"], "takes no CASE"),
        (
            &["notched-bar", "SET=data.import.area=2"],
            "no file is imported",
        ),
        (&["bimaterial", in_regions], "every cell is in a region"),
    ] {
        let log = scratch.fail(arguments);
        assert!(log.contains(message), "{log}");
        assert!(!scratch.path("out").exists());
    }
    let log = scratch.run(&["tensile", "STEPS=5", "SET=solver.steps=5", "sample=0.5"]);
    assert!(log.contains("sample is not a setting"), "{log}");
}
