//! The cell against closed forms, and against itself drawn in other ways.

use ddmorph_lattice::{Cell, Constants, Drawing, DrawnStrut, Homogenised};
use ddmorph_phase::{Continuum, Space};
use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{YOUNG, assert_near, linear, lopsided, yielding};

const TOLERANCE: f64 = 1e-10;

fn moduli(drawing: &Drawing) -> Array2<f64> {
    Homogenised::new(&Cell::new(drawing).unwrap()).moduli()
}

/// Lengths and widths of struts, from stocky to very slender.
fn struts() -> impl Iterator<Item = (f64, f64)> {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    (0..20).map(move |_| {
        let length = 10_f64.powf(random.random_range(-3.0..3.0));
        (
            length,
            length * 10_f64.powf(random.random_range(-2.3..-0.5)),
        )
    })
}

/// EA/L, 12EI/L³ and EI/L.
fn stiffnesses(length: f64, width: f64) -> [f64; 3] {
    let bending = YOUNG * width.powi(3) / 12.0 / length;
    [
        YOUNG * width / length,
        12.0 * bending / (length * length),
        bending,
    ]
}

#[track_caller]
fn check(drawing: &Drawing, [c11, c12, shear, kappa, bending]: [f64; 5]) -> Constants {
    let found = Constants::of(&moduli(drawing));
    assert!((found.c12 - c12).abs() < TOLERANCE * c11);
    let values = [
        found.c11,
        found.c22,
        found.shear,
        found.kappa,
        found.bending[0],
        found.bending[1],
    ];
    for (value, expected) in values
        .into_iter()
        .zip([c11, c11, shear, kappa, bending, bending])
    {
        assert_near(value, expected, TOLERANCE);
    }
    assert_eq!(found.couplings, []);
    found
}

#[test]
fn square_and_triangular_cells_have_their_closed_forms() {
    for (length, width) in struts() {
        let ([a, b, m], root) = (stiffnesses(length, width), 3_f64.sqrt());
        check(
            &Drawing::square(length, linear(width)),
            [a, 0.0, b / 2.0, 2.0 * b, m],
        );
        let triangular = [
            (3.0 * a + b) / 4.0,
            (a - b) / 4.0,
            (a + b) / 4.0,
            2.0 * b,
            m,
        ];
        check(
            &Drawing::triangular(length, linear(width)),
            triangular.map(|x| root * x),
        );
    }
}

#[test]
fn a_honeycomb_has_its_closed_forms_and_tends_to_gibson_and_ashby() {
    for (length, width) in struts() {
        let ([a, b, m], root) = (stiffnesses(length, width), 3_f64.sqrt());
        let (bulk, shear) = (a / 2.0, a * b / (a + b));
        let exact = [bulk + shear, bulk - shear, shear, 2.0 * b, m].map(|x| x / root);
        let found = check(&Drawing::honeycomb(length, linear(width)), exact);
        // Their walls bend and do not stretch, which leaves out terms in (t/L)².
        let (slenderness, poisson) = (width / length, found.c12 / found.c11);
        let (cubed, stretching) = (YOUNG * slenderness.powi(3), slenderness.powi(2));
        let young = found.c11 * (1.0 - poisson * poisson);
        assert_near(young * (1.0 + 3.0 * stretching), 4.0 / root * cubed, 1e-8);
        assert_near(found.shear * (1.0 + stretching), cubed / root, 1e-8);
        assert_near(poisson, 1.0, 4.0 * stretching);
    }
}

#[test]
fn a_block_of_cells_is_the_same_lattice() {
    let single = lopsided(yielding);
    let mut block = Drawing {
        periods: [[2.0, 0.0], [1.0, 3.0]],
        nodes: Vec::new(),
        struts: Vec::new(),
    };
    for cell in (0..6).rev() {
        let (first, [x, y]) = (block.nodes.len(), [cell % 2, cell / 2].map(f64::from));
        block
            .nodes
            .extend(single.nodes.iter().map(|node| [node[0] + x, node[1] + y]));
        block
            .struts
            .extend(single.struts.iter().map(|strut| DrawnStrut {
                nodes: strut.nodes.map(|node| first + node),
                ..strut.clone()
            }));
    }
    let strain = [0.004, -0.002, 0.01, 0.02, -0.03, 0.05];
    let [small, large] = [single, block].map(|drawing| {
        let cell = Cell::new(&drawing).unwrap();
        Homogenised::new(&cell).respond(strain).unwrap()
    });
    for (small, large) in small.into_iter().zip(large) {
        assert_near(large, small, 1e-6);
    }
}

#[test]
fn moduli_turn_with_the_cell() {
    let (cell, angle) = (Cell::new(&lopsided(linear)).unwrap(), 0.7_f64);
    let (sine, cosine) = angle.sin_cos();
    let turn = [[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]];
    let map = Space::new(2, Continuum::Micropolar).transformation(&turn);
    let expected = map.dot(&Homogenised::new(&cell).moduli()).dot(&map.t());
    let found = Homogenised::new(&cell.transformed(1.0, angle)).moduli();
    for ((i, j), entry) in found.indexed_iter() {
        let scale = (found[[i, i]] * found[[j, j]]).sqrt();
        assert!((entry - expected[[i, j]]).abs() < TOLERANCE * scale);
    }
}

#[test]
fn a_pulled_square_cell_follows_its_struts_curve() {
    let cell = Cell::new(&Drawing::square(2.0, yielding(0.1))).unwrap();
    for (strain, stress) in [(0.001, 70.0), (0.006, 170.0), (-0.055, -230.0)] {
        let found = Homogenised::new(&cell).respond([strain, 0.0, 0.0, 0.0, 0.0, 0.0]);
        assert_near(found.unwrap()[0], stress * 0.1 / 2.0, TOLERANCE);
    }
}

#[test]
fn the_work_along_a_path_does_not_depend_on_the_way() {
    let cell = Cell::new(&lopsided(yielding)).unwrap();
    let cell = Homogenised::new(&cell);
    let work = |from: [f64; 6], to: [f64; 6]| -> f64 {
        let part = |step: i32| {
            let share = (f64::from(step) + 0.5) / 200.0;
            let stress = cell.respond(std::array::from_fn(|k| from[k] + share * (to[k] - from[k])));
            let stress = stress.unwrap();
            (0..6)
                .map(|k| stress[k] * (to[k] - from[k]) / 200.0)
                .sum::<f64>()
        };
        (0..200).map(part).sum()
    };
    let (aside, end) = (
        [0.005, 0.0, 0.0, -0.05, 0.1, 0.0],
        [0.002, -0.004, 0.01, 0.03, 0.0, 0.1],
    );
    assert_near(
        work([0.0; 6], aside) + work(aside, end),
        work([0.0; 6], end),
        1e-3,
    );
}
