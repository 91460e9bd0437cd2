//! Parts solved from a cell's data, against the same parts with every strut resolved.

use super::{check, run};
use crate::support::StepTable;

#[test]
#[ignore = "make verify"]
fn lattice() {
    let scratch = run(&["lattice"]);
    check("force gap", scratch.force_gap(), 0.03);
    check("untrusted steps", scratch.untrusted_share(), 0.0);
    let study = StepTable::read(&scratch.path("out/plots/cells.csv"));
    for (row, cells) in study.column("cells").iter().enumerate() {
        let gap =
            |column| (study.column(column)[row] / study.column("force_resolved")[row] - 1.0).abs();
        let measure = format!("at {cells} cells, the micropolar gap over Cauchy's");
        check(
            &measure,
            gap("force_micropolar") / gap("force_cauchy"),
            0.15,
        );
    }
}

#[test]
#[ignore = "make verify"]
fn lattice_with_nonlinear_struts() {
    let scratch = run(&["lattice-nonlinear"]);
    let first_slope = scratch.steps().column("force_reference")[0];
    let secant = scratch.last("force_reference") / scratch.last("step");
    check("last secant over the first", secant / first_slope, 0.8);
    check("force gap", scratch.force_gap(), 0.03);
    check("untrusted steps", scratch.untrusted_share(), 0.0);
}
