//! Learned materials: their stage, their file, time, axes and the point driver.

use std::fs;

use crate::support::{Scratch, StepTable};

/// A bar of 100 mm and 1 mm², whose end is moved by `travel` along the `loading`.
fn bar(loading: &str, travel: f64, data: &str) -> String {
    format!(
        "[mesh]\nshape = \"bar\"\nlength = 100.0\narea = 1.0\nelements = 3\n[loading]\n{loading}\n[[fix]]\nset = \"left\"\nux = 0.0\n[[fix]]\nset = \"right\"\nux = {travel:?}\n[data]\nfiles = [\"{}/data/{data}\"]\n",
        crate::ROOT
    )
}

#[test]
fn a_held_bar_relaxes_as_the_law_of_its_creep_tests_says() {
    let scratch = Scratch::new();
    // The ramp is as slow as those of the tests.
    let loading = "steps = 100\nhistory = [[0, 0], [10, 1], [5000, 1]]\nduration = 5000.0";
    let told = scratch.run_case(&bar(loading, 0.1, "creep.csv"), &[]);
    assert!(
        told.contains("dependence on rate") && told.contains("100 of 100 steps trusted"),
        "{told}"
    );
    let steps = scratch.steps();
    assert_eq!(scratch.last("time"), 5000.0);
    for (time, force) in steps
        .column("time")
        .iter()
        .zip(steps.column("force_mechanical"))
    {
        // σ̇ = −E ε̇₀ (σ/σ₀)⁵, from 160 MPa.
        let exact = if *time < 10.0 {
            16.0 * time
        } else {
            100.0 * (1.6_f64.powi(-4) + 4.0 * 1600.0 * 1e-7 * (time - 10.0)).powf(-0.25)
        };
        assert!(
            (force / exact - 1.0).abs() < 0.02,
            "{force} for {exact} at {time}"
        );
    }
    let both = scratch.setting(
        "CASE",
        "both.toml",
        &bar("rate = 1.0\nduration = 2.0", 0.1, "creep.csv"),
    );
    assert!(
        scratch
            .fail(&["run", &both])
            .contains("give only one of them")
    );
}

#[test]
fn what_is_learned_is_cached_and_serves_without_its_data() {
    let scratch = Scratch::new();
    let short = "SET=mesh.columns=4; mesh.rings=3; loading.steps=10";
    assert!(
        scratch
            .run(&["cyclic-plate", short])
            .contains("kinematic hardening")
    );
    assert!(
        scratch
            .read("out/report.html")
            .contains("The replayed path")
    );
    let forces = scratch.steps().column("force_mechanical").to_vec();
    assert!(
        scratch
            .run(&["cyclic-plate", short, "STEPS=12"])
            .contains("material is up to date")
    );

    fs::copy(
        scratch.path("out/material/material.ddm"),
        scratch.path("steel.ddm"),
    )
    .unwrap();
    scratch.clear();
    let saved = format!("DATA={}", scratch.path("steel.ddm").display());
    scratch.run(&["cyclic-plate", short, &saved]);
    assert_eq!(scratch.steps().column("force_mechanical"), forces);
    assert!(
        scratch
            .fail(&["cyclic", &saved])
            .contains("learn it again from its data")
    );
}

#[test]
fn a_point_follows_a_mixed_history_and_a_bad_one_is_refused_at_its_line() {
    let scratch = Scratch::new();
    let case = format!("CASE={}/pipelines/creep.toml", crate::ROOT);
    // Pure shear with a von Mises stress of 100 MPa, and then the shear strain is held.
    let history = "time,eps_xy,sigma_xy\n1,,57.735\n10001,,57.735\n10002,0.001,\n";
    scratch.run(&[
        "point",
        &case,
        &scratch.setting("HISTORY", "shear.csv", history),
        "STEPS=10",
    ]);
    let table = StepTable::read(&scratch.path("out/point.csv"));
    let shear = table.column("eps_xy");
    let crept = (shear[19] - shear[9]) / (0.75_f64.sqrt() * 1e-3);
    assert!(
        (crept - 1.0).abs() < 0.03 && (shear[29] - 1e-3).abs() < 1e-12,
        "{crept}"
    );
    assert!(scratch.read("out/point.svg").contains("sigma_xy"));

    let material = format!(
        "MATERIAL={}",
        scratch.path("out/material/material.ddm").display()
    );
    for (history, words) in [
        ("time,eps_zz\n1,0.1\n", "bad.csv:1: `eps_zz` is no column"),
        (
            "eps_xx,sigma_xx\n0.1,5\n",
            "bad.csv:2: both `eps_xx` and `sigma_xx`",
        ),
        (
            "time,eps_xx\n2,0.001\n1,0.002\n",
            "bad.csv:3: the time goes back",
        ),
        ("eps_xx\n0,001\n", "bad.csv:2: the row has 2 cells"),
        ("eps_xx\nnan\n", "bad.csv:2: `nan` is not a finite number"),
        ("eps_xx\n", "there is no history"),
    ] {
        let refusal = scratch.fail(&[
            "point",
            &material,
            &scratch.setting("HISTORY", "bad.csv", history),
        ]);
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn axes_turn_an_anisotropic_material_in_the_part() {
    let scratch = Scratch::new();
    // The moduli are 300 along x, 100 along y and 2G = 80, with no contraction.
    let rows = "path,eps_xx,eps_yy,eps_xy_mandel,sigma_xx,sigma_yy,sigma_xy_mandel\n0,0,0,0,0,0,0\n0,0.1,0,0,30,0,0\n1,0,0,0,0,0,0\n1,0,0.1,0,0,10,0\n2,0,0,0,0,0,0\n2,0,0,0.1,0,0,8\n";
    scratch.write("fibres.csv", rows);
    let case = "[mesh]\nshape = \"rectangle\"\nsize = [1.0, 1.0]\ndivisions = [1, 1]\n[[fix]]\nset = \"left\"\nux = 0.0\n[[fix]]\nset = \"bottom-left\"\nuy = 0.0\n[[fix]]\nset = \"right\"\nux = 0.01\n[data]\nfiles = [\"fibres.csv\"]\n";
    for (axes, degrees) in [("30", 30_f64), ("[[0, 2, 0], [-1, 5, 0]]", 90.0)] {
        scratch.run_case(case, &[&format!("SET=data.axes={axes}")]);
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let compliance =
            cosine.powi(4) / 300.0 + sine.powi(4) / 100.0 + 2.0 * (sine * cosine).powi(2) / 80.0;
        assert!((scratch.last("force_mechanical") * compliance / 0.01 - 1.0).abs() < 1e-5);
    }
    // This pulls the material along its own y, as one of the paths does.
    scratch.run_case(case, &["SET=data.axes=90; fix.3.ux=0.08"]);
    assert!(scratch.last("data_distance") < 1e-4);
    scratch.write(
        "plate.inp",
        "*Node\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n*Element, type=CPE4, elset=E\n1, 1, 2, 3, 4\n*Nset, nset=left\n1, 4\n*Nset, nset=right\n2, 3\n*Nset, nset=bottom-left\n1\n*Orientation, name=O\n0, 1, 0, -1, 0, 0\n*Solid Section, elset=E, orientation=O\n",
    );
    let meshed = case.replace(
        "shape = \"rectangle\"\nsize = [1.0, 1.0]\ndivisions = [1, 1]",
        "file = \"plate.inp\"",
    );
    scratch.run_case(&meshed, &[]);
    assert!((scratch.last("force_mechanical") - 1.0).abs() < 1e-5);
    let case = scratch.setting("CASE", "case.toml", case);
    assert!(
        scratch
            .fail(&["run", &case, "SET=data.axes=30; solver.method=nearest"])
            .contains("only regression can turn")
    );
    assert!(
        scratch
            .fail(&["run", &case, "SET=data.axes=[[1, 0, 1], [0, 1, 0]]"])
            .contains("must lie in the plane")
    );
}
