//! Drawings and curves that are no lattice.

use ddmorph_lattice::{Cell, Curve, Drawing, Homogenised};

use crate::{drawing, linear};

const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];

fn cell(nodes: &[[f64; 2]], struts: &[[usize; 2]]) -> Drawing {
    drawing(
        nodes,
        &Vec::from_iter(struts.iter().map(|&nodes| (nodes, linear(0.1)))),
    )
}

#[test]
fn a_strut_on_two_sides_of_a_cell_counts_once() {
    let boxed = cell(&CORNERS, &[[0, 1], [1, 3], [3, 2], [2, 0]]);
    let [boxed, plain] =
        [boxed, Drawing::square(1.0, linear(0.1))].map(|drawing| Cell::new(&drawing).unwrap());
    assert_eq!(
        Homogenised::new(&boxed).moduli(),
        Homogenised::new(&plain).moduli()
    );
}

#[test]
fn a_faulty_drawing_is_refused_with_its_cause() {
    let with = |node: [f64; 2]| [&CORNERS[..], &[node]].concat();
    let parallel = Drawing {
        periods: [[1.0, 0.0], [2.0, 0.0]],
        ..cell(&CORNERS, &[[0, 1]])
    };
    let unlike = drawing(&CORNERS, &[([0, 1], linear(0.1)), ([2, 3], linear(0.2))]);
    for (drawing, cause) in [
        (parallel, "span no area"),
        (unlike, "another width"),
        (cell(&[], &[]), "falls apart"),
        (cell(&CORNERS, &[[0, 1]]), "falls apart"),
        (cell(&CORNERS, &[[0, 3], [1, 2]]), "2 lattices that cross"),
        (
            cell(&CORNERS, &[[0, 4]]),
            "[1, 5] names a node that is not there",
        ),
        (cell(&CORNERS, &[[1, 1]]), "has no length"),
        (cell(&with([0.5, 0.5]), &[[0, 1], [0, 2]]), "to node 5"),
        (
            cell(&with([0.5, 1.0]), &[[0, 1]]),
            "passes through the joint",
        ),
        (cell(&with([1.004, 0.0]), &[[0, 4]]), "node 5 just misses"),
        (
            cell(&with([f64::NAN, 0.0]), &[[0, 4]]),
            "node 5 is not within",
        ),
    ] {
        let message = Cell::new(&drawing).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_curve_must_rise_and_one_side_serves_for_both() {
    for points in [
        [[0.01, 2.0], [0.02, 2.0]],
        [[0.01, 2.0], [0.01, 3.0]],
        [[0.0, 1.0], [0.1, 2.0]],
    ] {
        assert!(
            Curve::through(&points)
                .unwrap_err()
                .to_string()
                .contains("does not rise")
        );
    }
    let pulled = Curve::through(&[[0.0, 0.0], [0.01, 2.0], [0.03, 3.0]]).unwrap();
    assert_eq!(
        Curve::through(&[[-0.01, -2.0], [-0.03, -3.0]]).unwrap(),
        pulled
    );
}
