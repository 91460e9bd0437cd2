use ddmorph_linalg::dense::{solve_positive, squared_gap};
use ddmorph_linalg::{
    Cholesky, Lu, SparseMatrix, conjugate_gradients, generalised_conjugate_residuals, gmres,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A diagonally dominant matrix on a grid of nodes; `skew` makes it unsymmetric.
fn grid_matrix(
    width: usize,
    height: usize,
    block: usize,
    skew: f64,
) -> (SparseMatrix, Vec<[f64; 3]>) {
    let nodes = 0..width * height;
    let adjacent = |a: usize, b: usize| {
        (a % width).abs_diff(b % width) <= 1 && (a / width).abs_diff(b / width) <= 1
    };
    let graph: Vec<Vec<_>> = nodes
        .clone()
        .map(|a| nodes.clone().filter(|&b| adjacent(a, b)).collect())
        .collect();
    let mut matrix = SparseMatrix::from_graph(&graph, block);
    matrix.fill_rows(|node, neighbours, rows| {
        let length = neighbours.len() * block;
        for (entry, value) in rows.iter_mut().enumerate() {
            let row = (node * block + entry / length) as f64;
            let column = (neighbours[entry % length / block] * block + entry % block) as f64;
            *value = if row == column {
                14.0 * block as f64
            } else {
                (row * column).sin() + skew * (row - column).signum()
            };
        }
    });
    (
        matrix,
        nodes
            .map(|node| [(node % width) as f64, (node / width) as f64, 0.0])
            .collect(),
    )
}

fn random_vector(size: usize, seed: u64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..size).map(|_| random.random_range(-1.0..1.0)).collect()
}

#[test]
fn cholesky_recovers_two_solutions_at_once_on_grids_of_every_size() {
    for (width, height, block) in [
        (1, 1, 1),
        (2, 1, 1),
        (2, 2, 5),
        (3, 1, 1),
        (40, 1, 2),
        (7, 9, 3),
        (25, 30, 3),
    ] {
        let (mut matrix, positions) = grid_matrix(width, height, block, 0.0);
        matrix.constrain(&[0]);
        let expected = random_vector(2 * matrix.size(), 1);
        let mut sides: Vec<_> = expected
            .chunks(matrix.size())
            .flat_map(|x| matrix.multiply(x))
            .collect();
        let mut cholesky = Cholesky::analyse(&matrix, &positions);
        assert!(cholesky.factorise(&matrix));
        cholesky.solve(&mut sides);
        assert!(squared_gap(&sides, &expected) < 1e-24, "{width} × {height}");
    }
}

#[test]
fn cholesky_refuses_a_negative_matrix() {
    let (mut matrix, positions) = grid_matrix(4, 4, 2, 0.0);
    matrix
        .values_mut()
        .iter_mut()
        .for_each(|value| *value = -*value);
    assert!(!Cholesky::analyse(&matrix, &positions).factorise(&matrix));
}

#[test]
fn lu_and_gcr_solve_an_unsymmetric_system() {
    let (matrix, _) = grid_matrix(6, 5, 2, 0.4);
    let expected = random_vector(matrix.size(), 2);
    let mut side = matrix.multiply(&expected);
    let found = generalised_conjugate_residuals(&matrix, |_| (), &side, 1e-12, 60);
    assert_eq!(gmres(&matrix, |_| (), &side, 1e-12, 60), found);
    assert!(squared_gap(&found.unwrap().0, &expected) < 1e-20);
    Lu::factorise(&matrix).unwrap().solve(&mut side);
    assert!(squared_gap(&side, &expected) < 1e-24);
}

#[test]
fn conjugate_gradients_converge_or_say_that_they_did_not() {
    let (matrix, _) = grid_matrix(6, 5, 2, 0.0);
    let expected = random_vector(matrix.size(), 3);
    let side = matrix.multiply(&expected);
    assert!(
        squared_gap(
            &conjugate_gradients(&matrix, |_| (), &side, 1e-24, 60)
                .unwrap()
                .0,
            &expected
        ) < 1e-20
    );
    assert!(conjugate_gradients(&matrix, |_| (), &side, 1e-24, 2).is_none());
}

#[test]
fn a_tiny_positive_system_is_solved() {
    let mut side = [8.0, 11.0];
    assert!(solve_positive(&mut [4.0, 2.0, 2.0, 3.0], 2, &mut side));
    assert!(squared_gap(&side, &[0.25, 3.5]) < 1e-28);
    assert!(!solve_positive(&mut [1.0, 2.0, 2.0, 1.0], 2, &mut side));
}

#[test]
fn wide_fronts_give_the_same_bytes_on_any_number_of_threads() {
    // Its borders have over 500 rows, so that their dense work is shared out too.
    let (matrix, positions) = grid_matrix(24, 24, 22, 0.0);
    let expected = random_vector(matrix.size(), 4);
    let [alone, shared] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build().unwrap().install(|| {
            let mut cholesky = Cholesky::analyse(&matrix, &positions);
            assert!(cholesky.factorise(&matrix));
            let mut side = matrix.multiply(&expected);
            cholesky.solve(&mut side);
            side
        })
    });
    assert!(alone == shared && squared_gap(&alone, &expected) < 1e-22);
}

#[test]
fn the_predicted_work_on_a_square_is_near_that_of_nested_dissection() {
    // George (1973): 829/84 n³ multiplications, and as many additions, for n × n nodes.
    let (matrix, positions) = grid_matrix(63, 63, 1, 0.0);
    let ratio = matrix.fill(&positions).operations / (2.0 * 829.0 / 84.0 * 63_f64.powi(3));
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}
