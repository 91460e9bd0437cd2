//! Resolved parts against closed forms, and against their own cell.

use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading, Value};
use ddmorph_lattice::{
    Averages, Cell, Drawing, Frame, Homogenised, Placement, Resolved, ResolvedStep,
};
use ddmorph_mesh::{CellKind, Mesh, generate};
use ddmorph_phase::{Continuum, Space};

use crate::{YOUNG, assert_near, linear, lopsided, yielding};

const PLACEMENT: Placement = Placement {
    origin: [0.0; 2],
    edge_share: 0.5,
};
const CLAMP: [(&str, f64); 3] = [("ux", 0.0), ("uy", 0.0), ("chi_xy", 0.0)];

fn rectangle(size: [f64; 2], divisions: usize) -> Mesh {
    generate::block(&size, &[divisions; 2], CellKind::Quadrilateral)
}

fn frame(drawing: &Drawing, mesh: &Mesh, placement: Placement) -> Frame {
    Frame::cut(&Cell::new(drawing).unwrap(), mesh, placement).unwrap()
}

fn solve(frame: &Frame, mesh: &Mesh, fix: Vec<Condition>, load: Vec<Condition>) -> ResolvedStep {
    let spec = LoadSpec {
        steps: 1,
        fix,
        load,
        ..LoadSpec::default()
    };
    let loading = Loading::new(mesh, Space::new(2, Continuum::Micropolar), &spec).unwrap();
    let mut resolved = Resolved::new(frame, mesh, &spec, &loading).unwrap();
    resolved.advance_to(1.0).unwrap()
}

#[test]
fn a_clamped_square_lattice_is_as_stiff_in_shear_as_its_recurrence_says() {
    let (mesh, rows) = (rectangle([3.0, 10.0], 4), 10);
    let frame = frame(&Drawing::square(1.0, linear(0.1)), &mesh, PLACEMENT);
    let fix = vec![
        Condition::new("all", &[("uy", 0.0)]),
        Condition::new("bottom", &CLAMP),
        Condition::new("top", &[("ux", 0.01), ("chi_xy", 0.0)]),
    ];
    // The joints turn by 1 − cosh(k y)/cosh(5k) of what they would far from a clamp: cosh k = 7.
    let turn =
        |row: i32| 1.0 - (7_f64.acosh() * f64::from(row - 5)).cosh() / (7_f64.acosh() * 5.0).cosh();
    let mean_turn = (0..rows).map(turn).sum::<f64>() / f64::from(rows);
    let stiffening = 2.0 / (1.0 + mean_turn);
    assert_near(stiffening, 1.061, 1e-3);
    let shear = YOUNG * 0.1_f64.powi(3) / 2.0;
    let force = solve(&frame, &mesh, fix, Vec::new()).force;
    assert_near(force, stiffening * shear * 0.001 * 3.0, 1e-3);
}

#[test]
fn every_kind_of_load_pulls_a_square_lattice_along_its_curve() {
    // Coarser and finer than the lattice, and with the sides on struts and between them.
    for (divisions, origin) in [(6, [0.0, 0.0]), (24, [0.0, 0.0]), (1, [0.5, 0.5])] {
        let mesh = rectangle([6.0, 6.0], divisions);
        let frame = frame(
            &Drawing::square(1.0, yielding(0.1)),
            &mesh,
            Placement {
                origin,
                ..PLACEMENT
            },
        );
        let held = || {
            vec![
                Condition::new("left", &[("ux", 0.0)]),
                Condition::new("bottom-left", &[("uy", 0.0)]),
            ]
        };
        let (force, travel) = (170.0 * 0.1 * 6.0, 0.006 * 6.0);
        let moved = [held(), vec![Condition::new("right", &[("ux", travel)])]].concat();
        assert_near(solve(&frame, &mesh, moved, Vec::new()).force, force, 1e-8);
        for load in [("platen_fx", force), ("tx", force / 6.0)] {
            let step = solve(
                &frame,
                &mesh,
                held(),
                vec![Condition::new("right", &[load])],
            );
            assert_near(step.force, force, 1e-8);
            assert_near(step.work / force, travel, 1e-6);
        }
    }
}

#[test]
fn deep_in_a_uniformly_strained_part_the_struts_give_the_cells_state() {
    let (mesh, drawing) = (rectangle([16.0, 16.0], 4), lopsided(yielding));
    let frame = frame(&drawing, &mesh, PLACEMENT);
    let field = |x, y| Value::Linear {
        constant: 0.0,
        x,
        y,
        z: 0.0,
    };
    let side = |set: &str| Condition {
        values: [
            ("ux".into(), field(0.004, 0.003)),
            ("uy".into(), field(0.003, -0.002)),
        ]
        .into(),
        ..Condition::new(set, &[])
    };
    let step = solve(
        &frame,
        &mesh,
        ["left", "right", "bottom", "top"].map(side).into(),
        Vec::new(),
    );
    let grid = Discretisation::new(mesh);
    let states = Averages::new(&frame, &grid).states(&step);
    let is_central = |place: &[f64; 3]| (place[0] - 8.0).hypot(place[1] - 8.0) < 2.0;
    let state = &states[12 * grid.positions().iter().position(is_central).unwrap()..][..12];
    let cell = Cell::new(&drawing).unwrap();
    let stress = Homogenised::new(&cell)
        .respond(state[..6].try_into().unwrap())
        .unwrap();
    for (k, strain) in [0.004, -0.002, 0.003 * 2_f64.sqrt()]
        .into_iter()
        .enumerate()
    {
        assert_near(state[k], strain, 0.05);
        assert_near(state[6 + k], stress[k], 0.01);
    }
}

#[test]
fn a_hole_and_a_slit_cut_the_struts_that_cross_them() {
    let drawing = Drawing::square(1.0, linear(0.1));
    let placement = Placement {
        origin: [0.5; 2],
        ..PLACEMENT
    };
    let total_length = |mesh: &Mesh| -> f64 {
        let frame = frame(&drawing, mesh, placement);
        let positions = frame.positions();
        let ends = frame
            .struts()
            .into_iter()
            .map(|(joints, _)| joints.map(|joint| positions[joint]));
        ends.map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum()
    };
    let mut holed = rectangle([9.0, 9.0], 3);
    holed.cells.remove(4);
    assert_near(total_length(&holed), 2.0 * (81.0 - 9.0), 1e-12);

    // A slit runs in from the middle of the left side, to the centre.
    let (whole, mut slit) = (rectangle([8.0, 8.0], 2), rectangle([8.0, 8.0], 2));
    slit.nodes.push(slit.nodes[3]);
    slit.cells[2].nodes[0] = 9;
    let joints = |mesh: &Mesh| frame(&drawing, mesh, placement).positions().len();
    assert_eq!(joints(&slit), joints(&whole) + 2 * 4);
    let refusal = Frame::cut(&Cell::new(&drawing).unwrap(), &slit, PLACEMENT)
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("lies on a slit"));
}
