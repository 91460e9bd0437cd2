use std::fs;
use std::process::{Command, Stdio};

use crate::support::{Scratch, messages, tool};
use crate::{SHORT_BAR, SMALL_NOTCH, case_text};

const RAN_MODEL: &str = "running the reference model";

#[test]
fn only_the_mesh_model_and_loads_rerun_the_reference() {
    let (scratch, text) = (Scratch::new(), case_text("notched-bar"));
    let run = |text: &str, settings: &[&str]| {
        scratch.run(
            &[
                &["run", &scratch.setting("CASE", "my case.toml", text)],
                settings,
            ]
            .concat(),
        )
    };
    assert!(run(&text, &[]).contains(RAN_MODEL));
    let written = || {
        fs::metadata(scratch.path("out/steps.csv"))
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = written();
    assert!(!run(&text, &[]).contains("wrote") && written() == before);
    assert!(
        !run(
            &format!("# A comment\n{}", text.replace("young = 1.0", "young = 1")),
            &[]
        )
        .contains("solve: wrote")
    );
    for setting in [
        "SAMPLE=0.5",
        "STEPS=40",
        "INDEX=hnsw",
        "SET=solver.method=alternating",
    ] {
        let log = run(&text, &[setting]);
        assert!(
            log.contains("solve: wrote") && !log.contains("synth: wrote"),
            "{log}"
        );
    }
    assert!(run(&text.replace("young = 1.0", "young = 0.9"), &[]).contains(RAN_MODEL));
    assert!(!run(&text, &[]).contains(RAN_MODEL));
    scratch.clear();
    assert!(!scratch.run(&["notched-bar"]).contains(RAN_MODEL));
    assert!(
        scratch.run(&["bar"]).contains(RAN_MODEL)
            && !scratch.run(&["bar-cauchy"]).contains(RAN_MODEL)
    );
}

#[test]
fn a_cut_or_altered_file_is_rebuilt_or_refused() {
    let scratch = Scratch::new();
    scratch.run(&["notched-bar", "INDEX=hnsw"]);
    let expected = fs::read(scratch.path("out/steps.csv")).unwrap();
    let files = [
        "mesh/cells.parquet",
        "reference/states.npy",
        "index/hnsw-links.npy",
        "index/manifest.json",
        "solution/q.npy",
        "vtk/error.pvd",
        "steps.csv",
    ];
    for (number, file) in files.iter().enumerate() {
        let path = scratch.path("out").join(file);
        let mut bytes = fs::read(&path).unwrap();
        let middle = bytes.len() / 2;
        if number % 2 == 0 {
            bytes[middle] ^= 1
        } else {
            bytes.truncate(middle)
        }
        fs::write(&path, &bytes).unwrap();
        if file.starts_with("index") {
            let mut alone = Command::new(tool("solve"));
            alone
                .args(["pipelines/notched-bar.toml", "--steps=3", "--out"])
                .arg(scratch.path("out"));
            assert!(messages(alone.output().unwrap(), false).contains("altered"));
        }
        assert!(
            !scratch
                .run(&["notched-bar", "INDEX=hnsw"])
                .contains(RAN_MODEL)
        );
        assert!(
            fs::read(&path).unwrap() != bytes
                && fs::read(scratch.path("out/steps.csv")).unwrap() == expected,
            "{file}"
        );
    }
}

#[test]
fn simultaneous_runs_share_one_reference_which_can_be_listed_and_pruned() {
    let scratch = Scratch::new();
    let start = |out: &str| {
        scratch
            .make(&["v-notch", SMALL_NOTCH])
            .env("OUT", scratch.path(out))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let logs =
        [start("a"), start("b")].map(|child| messages(child.wait_with_output().unwrap(), true));
    assert_eq!(logs.concat().matches(RAN_MODEL).count(), 1);
    assert!(
        fs::read(scratch.path("a/steps.csv")).unwrap()
            == fs::read(scratch.path("b/steps.csv")).unwrap()
    );
    assert!(
        scratch
            .run(&["cache"])
            .contains("V-notched specimen: 24 steps")
    );
    fs::create_dir(scratch.cache.join("not ours")).unwrap();
    let prune = |flag: &str| {
        messages(
            Command::new(tool("cache"))
                .args(["prune", flag, "--cache"])
                .arg(&scratch.cache)
                .output()
                .unwrap(),
            true,
        )
    };
    assert!(prune("--unused-days=1").contains("1 runs") && prune("--keep-gb=0").contains("0 runs"));
    assert!(scratch.cache.join("not ours").exists());
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    for case in [
        &["v-notch", SMALL_NOTCH][..],
        &["bimaterial"],
        &["noisy-plate", "STEPS=1"],
    ] {
        let outputs = ["THREADS=1", "THREADS=3"].map(|threads| {
            let scratch = Scratch::new();
            scratch.run(&[case, &[threads]].concat());
            (
                ["reference", "index", "solution", "vtk"]
                    .map(|stage| scratch.manifest(stage).outputs),
                fs::read(scratch.path("out/steps.csv")).unwrap(),
            )
        });
        assert!(outputs[0] == outputs[1], "{case:?}");
    }
}

#[test]
fn a_read_only_cache_is_read_and_an_entry_without_a_manifest_is_rebuilt() {
    let scratch = Scratch::new();
    let run = || scratch.run(&["notched-bar", SHORT_BAR]);
    let chmod = |mode: &str| {
        let mut command = Command::new("chmod");
        messages(
            command
                .args(["-R", mode])
                .arg(&scratch.cache)
                .output()
                .unwrap(),
            true,
        );
    };
    run();
    let expected = scratch.manifest("reference").outputs;
    let entries = fs::read_dir(&scratch.cache).unwrap();
    let mut entries = entries.map(|entry| entry.unwrap().path());
    let entry = entries.find(|path| path.is_dir()).unwrap();
    fs::remove_file(entry.join("manifest.json")).unwrap();
    scratch.clear();
    assert!(run().contains(RAN_MODEL));

    // Not even root can write to a folder as if it were a file.
    fs::remove_file(scratch.cache.join("in-use.lock")).unwrap();
    fs::create_dir(scratch.cache.join("in-use.lock")).unwrap();
    chmod("a-w");
    scratch.clear();
    let log = run();
    chmod("u+w");
    assert!(!log.contains(RAN_MODEL));
    assert_eq!(scratch.manifest("reference").outputs, expected);
    let copy = fs::metadata(scratch.path("out/reference/q.npy")).unwrap();
    assert!(!copy.permissions().readonly());
}
