use std::fs;
use std::process::Command;

use crate::case_text;
use crate::support::{Scratch, messages, tool};

const PLAN: &str = "case = 'bar.toml'\n[members.a]\n[members.b]\nmesh.notch.area_ratio = 0.7\n[members.c]\nfix.2.ux = 1.5\nloading.steps = 20\n";

#[test]
fn members_run_apart_and_a_failed_one_is_named_and_retried_alone() {
    let (serial, parallel) = (Scratch::new(), Scratch::new());
    let [serial_plan, parallel_plan] = [&serial, &parallel].map(|scratch| {
        fs::write(scratch.path("bar.toml"), case_text("notched-bar")).unwrap();
        scratch.setting("CAMPAIGN", "plan.toml", PLAN)
    });
    serial.run(&["campaign", &serial_plan]);
    let loses_b = "LAUNCHER=sh -c 'case \"$$*\" in *\" b\") exit 1;; esac; exec \"$$@\"' launcher";
    let log = parallel.fail(&["-j3", "campaign", &parallel_plan, loses_b]);
    assert!(log.contains("\n  b: ") && !log.contains("\n  a: "), "{log}");
    assert_eq!(
        parallel
            .run(&["-j3", "campaign", &parallel_plan])
            .matches("running the reference model")
            .count(),
        1
    );
    assert_eq!(
        parallel.manifest("merged").outputs,
        serial.manifest("merged").outputs
    );

    let data = format!(
        "DATA={}",
        serial.path("out/merged/dataset.parquet").display()
    );
    assert!(
        serial
            .run(&["notched-bar", &data, "COMPARE=1"])
            .contains("states on 300 path(s)")
    );
    assert!(serial.last("error") < 0.01);
}

#[test]
fn a_setting_that_a_campaign_would_ignore_is_refused() {
    let scratch = Scratch::new();
    scratch.write("bar.toml", &case_text("notched-bar"));
    let plan = scratch.setting("CAMPAIGN", "plan.toml", PLAN);
    let log = scratch.fail(&["campaign", &plan, "SAMPLE=0.5"]);
    assert!(log.contains("takes no SAMPLE"), "{log}");
    scratch.write("plan.toml", &format!("{PLAN}data.noise.level = 0.1\n"));
    let log = scratch.fail(&["campaign", &plan]);
    assert!(log.contains("`data.noise.level` has no effect"), "{log}");
}

#[test]
fn the_help_shows_a_member_of_the_shipped_campaign() {
    let help = Command::new(tool("campaign")).arg("--help").output();
    let help = messages(help.unwrap(), true);
    let example = Vec::from_iter(help.lines().last().unwrap().split_whitespace());
    let plan = fs::read_to_string(example[1]).unwrap();
    assert!(
        plan.contains(&format!("[members.{}]", example[3])),
        "{help}"
    );
}
