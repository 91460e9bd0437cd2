//! From one curve in tension to a beam, and from a beam's test to another part.

use std::fmt::Write as _;

use super::{check, run};
use crate::support::Scratch;

/// A law whose softening is not the even decay that an identification starts from.
const KNOWN_LAW: &str = "model.softening=cornelissen; model.strength=3; model.fracture_energy=0.06";
/// An L of 100 × 100, held at its foot and lifted at the end of its arm.
const PANEL: &str = r#"
mesh = { file = "panel.msh", idealisation = "plane-stress", thickness = 50 }
loading.steps = 30
fix = [{ set = "bottom", ux = 0, uy = 0 }, { set = "right", uy = 0.15 }]
model = { kind = "cohesive", length = 10, moduli = { young = 32000, poisson = 0.2 } }
"#;

impl Scratch {
    /// The area under a column against the load.
    fn work(&self, column: &str) -> f64 {
        let steps = self.steps();
        let (mut work, mut last) = (0.0, (0.0, 0.0));
        for (&load, &force) in steps.column("load").iter().zip(steps.column(column)) {
            work += (load - last.0) * (force + last.1) / 2.0;
            last = (load, force);
        }
        work
    }
}

/// The panel's corner is at (50, 50), and its cells are about 1 where the crack runs.
fn panel_mesh() -> String {
    let from_corner = |even: usize, length: f64| {
        let mut offsets = Vec::from_iter((0..=even).map(|line| line as f64));
        let mut width = 1.0;
        while offsets[offsets.len() - 1] < length {
            width *= 1.4;
            offsets.push((offsets[offsets.len() - 1] + width).min(length));
        }
        offsets
    };
    let axis = |below: usize, above: usize| {
        let lower = from_corner(below, 50.0)
            .into_iter()
            .skip(1)
            .rev()
            .map(|offset| 50.0 - offset);
        Vec::from_iter(
            lower.chain(
                from_corner(above, 50.0)
                    .into_iter()
                    .map(|offset| 50.0 + offset),
            ),
        )
    };
    let (columns, rows) = (axis(50, 4), axis(5, 13));
    let (mut nodes, mut cells) = (Vec::new(), Vec::new());
    for (j, y) in rows.iter().enumerate() {
        for (i, x) in columns.iter().enumerate() {
            let (own, above) = (j * columns.len() + i + 1, (j + 1) * columns.len() + i + 1);
            if *x <= 50.0 || *y >= 50.0 {
                nodes.push(format!("{own} {x} {y} 0"));
            }
            if *x < 100.0 && *y < 100.0 && (*x < 50.0 || *y >= 50.0) {
                cells.push(format!("{own} 3 0 {own} {} {} {above}", own + 1, above + 1));
            }
        }
    }
    let mut text = String::from("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n");
    for (name, lines) in [("Nodes", nodes), ("Elements", cells)] {
        let _ = writeln!(
            text,
            "${name}\n{}\n{}\n$End{name}",
            lines.len(),
            lines.join("\n")
        );
    }
    text
}

#[test]
#[ignore = "make verify"]
fn a_beam_from_one_curve_on_two_meshes() {
    let beam = run(&["beam"]);
    check("force gap", beam.force_gap(), 0.02);
    check("untrusted steps", beam.untrusted_share(), 0.05);
    let finer = run(&["beam", "COMPARE=0", "SET=mesh.refinement=2"]);
    let change = |of: fn(&Scratch, &str) -> f64| {
        (of(&finer, "force_mechanical") / of(&beam, "force_mechanical") - 1.0).abs()
    };
    check("change of the peak", change(Scratch::peak), 0.02);
    check("change of the work", change(Scratch::work), 0.05);
}

#[test]
#[ignore = "make verify"]
fn an_l_panel_from_the_test_of_a_beam() {
    let beam = run(&["beam", &format!("SET={KNOWN_LAW}")]);
    let found = run(&["identify", "CASE=pipelines/beam.toml", &beam.as_measured()]);
    found.write("panel.msh", &panel_mesh());
    let case = found.setting("CASE", "panel.toml", PANEL);
    let data = format!(
        "DATA={}",
        found.path("out/identified/dataset.parquet").display()
    );
    let panel = run(&[
        "run",
        &case,
        &data,
        "COMPARE=1",
        &format!("SET={KNOWN_LAW}"),
    ]);
    let error = |of: fn(&Scratch, &str) -> f64| {
        (of(&panel, "force_mechanical") / of(&panel, "force_reference") - 1.0).abs()
    };
    check("peak", error(Scratch::peak), 0.03);
    check("work", error(Scratch::work), 0.08);
    check(
        "last force over the peak",
        panel.last("force_reference") / panel.peak("force_reference"),
        0.5,
    );
}
