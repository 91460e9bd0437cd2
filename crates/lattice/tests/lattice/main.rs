mod cells;
mod moduli;
mod parts;

use ddmorph_lattice::{Curve, Drawing, DrawnStrut, Section};

const YOUNG: f64 = 70_000.0;

fn linear(width: f64) -> Section {
    Section::new(width, Curve::linear(YOUNG).unwrap()).unwrap()
}

fn yielding(width: f64) -> Section {
    let points = [[0.002, 140.0], [0.01, 200.0], [0.1, 260.0]];
    Section::new(width, Curve::through(&points).unwrap()).unwrap()
}

/// In a unit square.
fn drawing(nodes: &[[f64; 2]], struts: &[([usize; 2], Section)]) -> Drawing {
    let strut = |(nodes, section): &([usize; 2], Section)| DrawnStrut {
        nodes: *nodes,
        section: section.clone(),
    };
    Drawing {
        periods: [[1.0, 0.0], [0.0, 1.0]],
        nodes: nodes.to_vec(),
        struts: struts.iter().map(strut).collect(),
    }
}

/// A square with a joint off its middle, braced to three corners: it has no symmetry.
fn lopsided(section: fn(f64) -> Section) -> Drawing {
    let nodes = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.3, 0.55]];
    let struts = [
        ([0, 1], 0.1),
        ([0, 2], 0.06),
        ([0, 4], 0.05),
        ([4, 2], 0.08),
        ([4, 3], 0.04),
    ];
    drawing(
        &nodes,
        &struts.map(|(nodes, width)| (nodes, section(width))),
    )
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance * expected.abs(),
        "{value} against {expected}"
    );
}
