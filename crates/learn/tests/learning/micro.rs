//! Micro-stresses that flow. The law is a set of surfaces in the whole generalised stress, which
//! is integrated by cutting planes with numerical normals.

use std::ops::Range;

use ddmorph_learn::{Data, Hints, Learned, learn};
use ddmorph_linalg::dense::{add_scaled, dot, norm, squared_gap};
use ddmorph_material::{Driver, Increment, Material, Response};
use ddmorph_phase::{Continuum, Idealisation, Metric, Moduli, Space};
use ddmorph_search::{Index, IndexSpec, States};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// f of the stress less its back stress and of κ, with a friction or a dilation.
type Surface = fn(&[f64], f64, f64) -> f64;

struct Law {
    space: Space,
    surfaces: Vec<Surface>,
    /// The friction and the dilation.
    angles: [f64; 2],
    /// The back stress is this share of M eᵖ.
    prager: f64,
}

impl Law {
    fn moduli(&self) -> Metric {
        Moduli::new(100e3, 0.3, 0.5, 1.0)
            .metric(self.space)
            .unwrap()
    }

    /// The strains and the stresses along random legs.
    fn path(&self, seed: u64) -> Vec<[Vec<f64>; 2]> {
        let (mut random, size, moduli) = (
            ChaCha8Rng::seed_from_u64(seed),
            self.space.strain_size(),
            self.moduli(),
        );
        let hooke = |strain: &[f64]| {
            Vec::from_iter(
                moduli
                    .stiffness()
                    .as_slice()
                    .unwrap()
                    .chunks(size)
                    .map(|row| dot(row, strain)),
            )
        };
        let [mut strain, mut stress, mut relative] = [(); 3].map(|()| vec![0.0; size]);
        let (mut kappas, mut rows) = (vec![0.0; self.surfaces.len()], Vec::new());
        for _ in 0..5 {
            let change = Vec::from_iter(
                strain
                    .iter()
                    .map(|now| (random.random_range(-0.006..0.006) - now) / 240.0),
            );
            for step in 1..=240 {
                add_scaled(&mut strain, 1.0, &change);
                add_scaled(&mut stress, 1.0, &hooke(&change));
                add_scaled(&mut relative, 1.0, &hooke(&change));
                for (surface, kappa) in self.surfaces.iter().zip(&mut kappas) {
                    let excess = surface(&relative, *kappa, self.angles[0]);
                    if excess <= 0.0 {
                        continue;
                    }
                    let [normal, flow] = self.angles.map(|angle| {
                        Vec::from_iter((0..size).map(|i| {
                            let mut moved = relative.clone();
                            moved[i] += 1e-5;
                            (surface(&moved, *kappa, angle) - surface(&relative, *kappa, angle))
                                / 1e-5
                        }))
                    });
                    let relief = hooke(&flow);
                    let multiplier = excess / dot(&normal, &relief) / (1.0 + self.prager);
                    add_scaled(&mut stress, -multiplier, &relief);
                    add_scaled(&mut relative, -multiplier * (1.0 + self.prager), &relief);
                    *kappa += multiplier;
                }
                rows.extend((step % 16 == 0).then(|| [strain.clone(), stress.clone()]));
            }
        }
        rows
    }

    /// q only tells that the paths have a history.
    fn learn(&self) -> Learned {
        let (metric, mut values, mut paths) = (
            Moduli::new(70e3, 0.2, 1.0, 0.8).metric(self.space).unwrap(),
            vec![],
            vec![],
        );
        for path in 0..15 {
            for row in self.path(path.into()) {
                let mut whitened = row.concat();
                metric.whiten(&row.concat(), &mut whitened);
                values.extend(whitened.iter().map(|&value| value as f32));
                paths.push(path);
            }
        }
        let states = States::new(
            self.space.state_size(),
            values,
            (0..paths.len()).map(|row| (row % 75) as f32).collect(),
            paths,
        );
        learn(
            &Data::new(Index::build(states, &IndexSpec::default()), metric),
            &Hints::default(),
        )
        .unwrap()
    }

    /// Each of σ, τ and μ must be met on new paths, and the tangent must be the update's.
    fn is_found(&self, limit: f64, words: &str) {
        let (learned, mut sums, mut doubted) = (self.learn(), [[0.0; 2]; 3], 0);
        for seed in 1000..1004 {
            let mut point = Driver::new(&learned);
            for [strain, stress] in self.path(seed) {
                check_tangent(&learned, &point, &strain);
                point.strain_to(&strain, 1.0).unwrap();
                doubted += usize::from(point.doubt().is_doubtful());
                for (sums, block) in sums.iter_mut().zip(self.space.blocks()) {
                    sums[0] += squared_gap(&point.stress()[block.clone()], &stress[block.clone()]);
                    sums[1] += norm(&stress[block]).powi(2);
                }
            }
        }
        let (misses, found) = (
            sums.map(|[gap, size]| (gap / size).sqrt()),
            learned.describe(),
        );
        println!("{misses:.4?} doubted {doubted}: {found}");
        assert!(
            misses.iter().all(|&miss| miss < limit) && doubted < 15,
            "{misses:?}, {doubted} doubted: {found}"
        );
        assert!(found.contains(words), "{found}");
    }
}

fn check_tangent(material: &dyn Material, point: &Driver, strain: &[f64]) {
    let size = strain.len();
    let direction = Vec::from_iter((0..size).map(|i| (i as f64 + 1.0).sin()));
    let respond = |shift: f64| {
        let (mut moved, mut state) = (strain.to_vec(), point.state().to_vec());
        let (mut stress, mut tangent) = (vec![0.0; size], vec![0.0; size * size]);
        add_scaled(&mut moved, shift, &direction);
        let step = Increment::new(point.strain(), &moved, 1.0, point.state());
        material
            .update(
                &step,
                &mut Response::new(&mut stress, &mut state, Some(&mut tangent)),
            )
            .unwrap();
        (stress, tangent)
    };
    let ((stress, tangent), (moved, _)) = (respond(0.0), respond(1e-9));
    for ((row, stress), moved) in tangent.chunks(size).zip(stress).zip(moved) {
        let gap = dot(row, &direction) - (moved - stress) / 1e-9;
        assert!(gap.abs() < 50.0, "{gap} MPa, of a modulus of 100000");
    }
}

fn squares(stress: &[f64], components: Range<usize>) -> f64 {
    norm(&stress[components]).powi(2)
}

/// The trace and |dev|² of a symmetric tensor in the plane, which has no entry zz.
fn invariants(tensor: &[f64]) -> [f64; 2] {
    let trace = tensor[0] + tensor[1];
    [trace, squares(tensor, 0..3) - trace * trace / 3.0]
}

#[test]
fn the_combined_cone_of_the_paper_whose_flow_is_not_associated() {
    let cone: Surface = |stress, kappa, friction| {
        let [sigma, tau, mu_x, mu_y] = [0, 3, 6, 9].map(|first| invariants(&stress[first..]));
        (1.5 * (sigma[1] + 2.0 * tau[1] + 0.7 * (mu_x[1] + mu_y[1]))).sqrt()
            + friction * (sigma[0] + 0.6 * tau[0] + 0.4 * mu_x[0].hypot(mu_y[0]))
            - 300.0
            - 2e3 * kappa
    };
    let space = Space::new(2, Continuum::Microstrain).idealised(Idealisation::PlaneStress);
    Law {
        space,
        surfaces: vec![cone],
        angles: [0.15, 0.05],
        prager: 0.0,
    }
    .is_found(0.02, "combines the micro-stresses");
}

#[test]
fn a_bar_whose_three_stresses_harden_kinematically_on_one_surface() {
    let ellipsoid: Surface =
        |stress, _, _| norm(&[stress[0], 1.5 * stress[1], 0.8 * stress[2]]) - 200.0;
    let space = Space::new(1, Continuum::Microstrain);
    Law {
        space,
        surfaces: vec![ellipsoid],
        angles: [0.0; 2],
        prager: 0.1,
    }
    .is_found(0.02, "kinematic hardening of the micro-stresses");
}

#[test]
fn a_cosserat_solid_with_a_surface_for_each_stress() {
    let surfaces: Vec<Surface> = vec![
        |stress, kappa, _| {
            (squares(stress, 0..6) - stress[..3].iter().sum::<f64>().powi(2) / 3.0).sqrt()
                - 200.0
                - 3e3 * kappa
        },
        |stress, _, _| squares(stress, 6..9).sqrt() - 60.0,
        |stress, kappa, _| squares(stress, 9..18).sqrt() - 150.0 + 60.0 * (-50.0 * kappa).exp(),
    ];
    let space = Space::new(3, Continuum::Micropolar);
    Law {
        space,
        surfaces,
        angles: [0.0; 2],
        prager: 0.0,
    }
    .is_found(0.02, "in ζ, plasticity");
}
