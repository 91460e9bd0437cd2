//! The relaxed continua, against their energy written out in tensor entries.

use std::array::from_fn;

use ddmorph_phase::{Continuum, Metric, Moduli, Space};
use ndarray::{Array1, Array2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Tensor = [[f64; 3]; 3];

/// ∇u, χ and χ's derivative along each axis, at one point.
struct Fields {
    displacement_gradient: Tensor,
    chi: Tensor,
    derivatives: [Tensor; 3],
}

fn sum(term: impl Fn(usize, usize) -> f64) -> f64 {
    (0..9).map(|entry| term(entry / 3, entry % 3)).sum()
}

impl Fields {
    fn random(n: usize) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(5);
        let mut tensor = |is_used: bool| {
            from_fn(|i| {
                from_fn(|j| f64::from(is_used && i.max(j) < n) * random.random_range(-1.0..1.0))
            })
        };
        Self {
            displacement_gradient: tensor(true),
            chi: tensor(true),
            derivatives: from_fn(|k| tensor(k < n)),
        }
    }

    fn mapped(&self, q: &Tensor) -> Self {
        let turn = |a: &Tensor| from_fn(|i| from_fn(|j| sum(|k, l| q[i][k] * q[j][l] * a[k][l])));
        let turned: [Tensor; 3] = self.derivatives.each_ref().map(turn);
        let along = |k: usize, i: usize, j: usize| (0..3).map(|l| q[k][l] * turned[l][i][j]).sum();
        Self {
            displacement_gradient: turn(&self.displacement_gradient),
            chi: turn(&self.chi),
            derivatives: from_fn(|k| from_fn(|i| from_fn(|j| along(k, i, j)))),
        }
    }

    fn strains(&self, space: Space) -> Array1<f64> {
        let (n, mut strains) = (space.dimension, Array1::zeros(space.strain_size()));
        for term in space.kinematics() {
            let value = match (term.field.checked_sub(n), term.derivative) {
                (None, k) => self.displacement_gradient[term.field][k - 1],
                (Some(entry), 0) => self.chi[entry / n][entry % n],
                (Some(entry), k) => self.derivatives[k - 1][entry / n][entry % n],
            };
            strains[term.strain] += term.factor * value;
        }
        strains
    }

    fn curl(&self) -> Tensor {
        let [x, y, z] = &self.derivatives;
        from_fn(|i| [y[i][2] - z[i][1], z[i][0] - x[i][2], x[i][1] - y[i][0]])
    }
}

fn spaces() -> impl Iterator<Item = Space> {
    (2..=3).flat_map(|n| Continuum::RELAXED.map(|continuum| Space::new(n, continuum)))
}

/// ½ λ tr²a + G |sym a|² + G_c |skew a|²
fn hooke(a: &Tensor, [lambda, shear]: [f64; 2], rotational: f64) -> f64 {
    lambda / 2.0 * (a[0][0] + a[1][1] + a[2][2]).powi(2)
        + shear * sum(|i, j| (a[i][j] + a[j][i]).powi(2)) / 4.0
        + rotational * sum(|i, j| (a[i][j] - a[j][i]).powi(2)) / 4.0
}

#[test]
fn the_moduli_give_the_relaxed_energy() {
    for space in spaces() {
        let rotational = 0.3 * f64::from(space.continuum == Continuum::RelaxedCosserat);
        let mut moduli = Moduli {
            rotational: Some(rotational),
            relative_lame: Some([0.2, 0.9]),
            ..Moduli::new(1.0, 0.3, 1.0, 0.5)
        };
        let fields = Fields::random(space.dimension);
        let (strains, curl) = (fields.strains(space), fields.curl());
        let energy = |moduli: &Moduli| {
            strains.dot(&moduli.metric(space).unwrap().stiffness().dot(&strains)) / 2.0
        };
        let gamma = from_fn(|i| from_fn(|j| fields.displacement_gradient[i][j] - fields.chi[i][j]));
        let local = hooke(&fields.chi, moduli.lame(), 0.0) + hooke(&gamma, [0.2, 0.9], rotational);
        let square = sum(|i, j| curl[i][j].powi(2));
        assert!((energy(&moduli) - local - 0.9 * 0.25 * square).abs() < 1e-12);

        moduli.gradient_moduli = Some([0.0, 0.0, 0.4, 0.0, 0.0, 0.0, 6.0, 0.8, 0.0, 0.0, 0.0]);
        let trace = curl[0][0] + curl[1][1] + curl[2][2];
        let skew = square - sum(|i, j| curl[i][j] * curl[j][i]);
        let general = (6.0 * 2.0 * square + 0.4 * skew + 0.8 * (trace * trace - square)) / 4.0;
        assert!((energy(&moduli) - local - general / 2.0).abs() < 1e-12);
    }
}

#[test]
fn strains_turn_and_mirror_as_their_fields_do() {
    let in_plane = [[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0], [0.0, 0.0, 1.0]];
    let in_space = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]]
        .map(|row| row.map(|entry| entry / 3.0));
    for space in spaces() {
        let [x, y, z] = [in_plane, in_space][space.dimension - 2];
        let fields = Fields::random(space.dimension);
        for map in [[x, y, z], [y, x, z]] {
            let image = space.transformation(&map).dot(&fields.strains(space));
            let gaps = image - fields.mapped(&map).strains(space);
            assert!(gaps.iter().all(|gap| gap.abs() < 1e-12), "{space}");
        }
    }
}

#[test]
fn the_coupling_survives_storing_and_whitening() {
    for space in spaces() {
        let metric = Moduli::new(7.0, 0.2, 2.0, 0.3).metric(space).unwrap();
        assert!(Metric::from_stiffness(space, metric.stiffness()).unwrap() == metric);
        let strain = Fields::random(space.dimension).strains(space);
        let state = [strain.to_vec(), metric.stiffness().dot(&strain).to_vec()].concat();
        let mut whitened = state.clone();
        metric.whiten(&state, &mut whitened);
        let (e, s) = whitened.split_at(space.strain_size());
        assert!(e.iter().zip(s).all(|(e, s)| (e - s).abs() < 1e-12));
    }
    let plane = Space::new(2, Continuum::Relaxed);
    let too_strong = Metric::coupled(plane, [3, 3, 2].map(Array2::eye), &(Array2::eye(3) * 1.1));
    assert_eq!(too_strong.unwrap_err().key(), ["E"]);
}
