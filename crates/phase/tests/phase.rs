use ddmorph_phase::{Continuum, Metric, Moduli, Space};
use ndarray::{Array2, array};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn spaces() -> impl Iterator<Item = Space> {
    (1..=3).flat_map(|dimension| Continuum::ALL.map(|continuum| Space::new(dimension, continuum)))
}

fn gap(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    (a - b).fold(0.0, |most: f64, entry| most.max(entry.abs()))
}

#[test]
fn plane_strain_stiffness_is_hookes() {
    let metric = Moduli::new(2.5, 0.25, 1.0, 1.0)
        .metric(Space::new(2, Continuum::Cauchy))
        .unwrap();
    assert!(
        gap(
            metric.stiffness(),
            &array![[3.0, 1.0, 0.0], [1.0, 3.0, 0.0], [0.0, 0.0, 2.0]]
        ) < 1e-12
    );
}

#[test]
fn a_bar_has_the_papers_metric() {
    let metric = Moduli::new(2.0, 0.3, 3.0, 0.5)
        .metric(Space::new(1, Continuum::Microstrain))
        .unwrap();
    assert!(
        gap(
            metric.stiffness(),
            &Array2::from_diag(&array![2.0, 6.0, 1.5])
        ) < 1e-12
    );
}

#[test]
fn general_moduli_are_isotropic() {
    let moduli = Moduli {
        rotational: Some(0.3),
        relative_lame: Some([0.2, 0.9]),
        gradient_moduli: Some([
            0.1, 0.2, 0.15, 0.05, 0.12, 0.07, 3.0, 0.11, 0.21, 0.13, 0.17,
        ]),
        ..Moduli::new(1.0, 0.3, 1.0, 1.0)
    };
    let in_plane = [[0.6, 0.8, 0.0], [0.8, -0.6, 0.0], [0.0, 0.0, 1.0]];
    let in_space = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]]
        .map(|row| row.map(|entry| entry / 3.0));
    for space in spaces().filter(|space| space.dimension > 1) {
        let map = space.transformation(if space.dimension == 2 {
            &in_plane
        } else {
            &in_space
        });
        let metric = moduli.metric(space).unwrap();
        assert!(gap(&map.dot(&map.t()), &Array2::eye(space.strain_size())) < 1e-12);
        assert!(
            gap(
                &map.dot(metric.stiffness()).dot(&map.t()),
                metric.stiffness()
            ) < 1e-12
        );
    }
}

#[test]
fn whitening_turns_the_elastic_law_into_the_identity_and_can_be_undone() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for space in spaces() {
        let metric = Moduli::new(7.0, 0.2, 2.0, 0.3).metric(space).unwrap();
        let size = space.strain_size();
        assert_eq!(space.component_names().len(), 2 * size);
        let strain = ndarray::Array1::from_shape_fn(size, |_| random.random_range(-1.0..1.0));
        let state = [strain.to_vec(), metric.stiffness().dot(&strain).to_vec()].concat();
        let (mut whitened, mut back) = (state.clone(), state.clone());
        metric.whiten(&state, &mut whitened);
        metric.unwhiten(&whitened, &mut back);
        assert!((0..size).all(|i| (whitened[i] - whitened[size + i]).abs() < 1e-12));
        assert!(state.iter().zip(&back).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}

#[test]
fn the_cauchy_stress_takes_the_symmetric_relative_stress() {
    let space = Space::new(2, Continuum::Micromorphic);
    let mut state = vec![0.0; space.state_size()];
    state[15..22].copy_from_slice(&[1.0, 2.0, 0.0, 10.0, 3.0, 1.0, 20.0]);
    let reduced = space.cauchy_state(&state);
    assert_eq!(reduced[3..5], [11.0, 22.0]);
    assert!((reduced[5] - 2.0 * 2.0_f64.sqrt()).abs() < 1e-12);
}

#[test]
fn wrong_moduli_name_their_key() {
    let space = Space::new(2, Continuum::Cauchy);
    assert_eq!(
        Moduli::new(1.0, 0.5, 1.0, 1.0)
            .metric(space)
            .unwrap_err()
            .key(),
        ["poisson"]
    );
    let empty = || Array2::zeros((0, 0));
    let indefinite = Array2::from_diag(&array![1.0, -1.0, 1.0]);
    assert_eq!(
        Metric::from_blocks(space, [indefinite, empty(), empty()])
            .unwrap_err()
            .key(),
        ["C"]
    );
}
