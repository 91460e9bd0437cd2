use std::process::{Command, Stdio};
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::SMALL_NOTCH;
use crate::support::{Scratch, messages, tool};

fn stage(scratch: &Scratch, name: &str, case: &str, settings: &str) -> Command {
    let mut command = Command::new(tool(name));
    command
        .arg(format!("pipelines/{case}.toml"))
        .args(["--set", settings, "--out"])
        .arg(scratch.path("out"));
    command
        .env("DDMORPH_CACHE", &scratch.cache)
        .env("DDMORPH_CHECKPOINT_SECONDS", "0")
        .stderr(Stdio::piped());
    command
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one() {
    let mut random = ChaCha8Rng::seed_from_u64(11);
    let platen = "fix.2={set='top',ux=0}; load=[{set='top',platen_fy=600}]";
    let under_platen = format!("{SMALL_NOTCH}; {platen}");
    for (case, settings) in [
        ("v-notch", SMALL_NOTCH),
        ("bimaterial", "SET=loading.steps=60; export.fields=exported"),
        ("bar", "SET=data.sample=0.5"),
        ("v-notch", &under_platen),
    ] {
        let (unbroken, broken, mut resumed) = (Scratch::new(), Scratch::new(), Vec::new());
        unbroken.run(&[case, settings]);
        for name in ["mesh", "synth", "index", "solve", "export"] {
            // The waits grow, so that the stage ends on a machine of any speed.
            for attempt in 0.. {
                let mut child = stage(&broken, name, case, &settings[4..]).spawn().unwrap();
                std::thread::sleep(Duration::from_secs_f64(
                    random.random_range(0.005..0.01) * 1.25_f64.powi(attempt),
                ));
                child.kill().unwrap();
                let output = child.wait_with_output().unwrap();
                resumed.extend(
                    String::from_utf8_lossy(&output.stderr)
                        .contains("resuming after step")
                        .then_some(name),
                );
                if output.status.code().is_some() {
                    messages(output, true);
                    break;
                }
            }
        }
        assert!(
            case != "v-notch" || (resumed.contains(&"synth") && resumed.contains(&"solve")),
            "{resumed:?}"
        );
        for folder in ["reference", "index", "solution", "vtk"] {
            assert!(
                broken.manifest(folder).outputs == unbroken.manifest(folder).outputs,
                "{case}: {folder}"
            );
        }
        assert_eq!(
            broken.manifest("solution").details,
            unbroken.manifest("solution").details
        );
    }
}

#[test]
fn a_write_that_fails_is_an_error_and_the_next_run_is_right() {
    let (whole, cramped) = (Scratch::new(), Scratch::new());
    whole.run(&["notched-bar"]);
    for name in ["mesh", "synth", "index", "solve", "export"] {
        let command = stage(&cramped, name, "notched-bar", "");
        // A limit on the size of files makes writes fail as a full disk does.
        let mut limited = Command::new("sh");
        limited
            .args(["-c", "trap '' XFSZ; ulimit -f 2; exec \"$@\"", "sh"])
            .arg(command.get_program())
            .args(command.get_args());
        assert!(
            messages(
                limited
                    .env("DDMORPH_CACHE", &cramped.cache)
                    .output()
                    .unwrap(),
                false
            )
            .contains("check the free space"),
            "{name}"
        );
        messages(
            stage(&cramped, name, "notched-bar", "").output().unwrap(),
            true,
        );
    }
    assert_eq!(
        cramped.manifest("vtk").outputs,
        whole.manifest("vtk").outputs
    );
}

#[test]
fn a_reference_that_cannot_converge_says_so_and_keeps_its_steps() {
    let scratch = Scratch::new();
    let crush = "SET=mesh.columns=2; mesh.rings=2; loading.steps=6; load.1.pressure=-40; load.1.history=[[0,0],[1,1]]; load.2.pressure=-40; load.2.history=[[0,0],[1,1]]; continuum=cauchy; fix.2.uy=-1e-9";
    let log = scratch.fail(&["biaxial", crush]);
    assert!(
        log.contains("does not converge") && log.contains("steps before it are kept"),
        "{log}"
    );
    assert!(
        scratch.manifest("reference").details["steps"]
            .as_u64()
            .is_some_and(|steps| (1..6).contains(&steps))
    );
    let log = scratch.run(&["biaxial", &format!("{crush}; data.partial=true")]);
    assert!(
        !log.contains("running the reference model") && scratch.last("force_reference").is_nan()
    );
}
