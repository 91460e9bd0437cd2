//! What must hold at a point along any path.

use std::sync::Arc;

use ddmorph_material::{Banded, Driver, Increment, Material, Response, Undrained};
use ddmorph_phase::{Continuum, Space};
use ddmorph_soil::Soil;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::laboratory::{consolidated, sand, solid};

fn materials() -> Vec<Box<dyn Material>> {
    let soil = Arc::new(Soil::fit(&sand()).unwrap());
    let classical = |dimension: usize| soil.solid(Space::new(dimension, Continuum::Cauchy));
    let banded = |dimension: usize, continuum: Continuum| -> Box<dyn Material> {
        let own = soil.clone();
        let softening = move |state: &[f64]| own.softening_of(state);
        Box::new(
            Banded::new(
                classical(dimension),
                Space::new(dimension, continuum),
                1.0,
                softening,
            )
            .unwrap(),
        )
    };
    vec![
        classical(2),
        classical(3),
        banded(2, Continuum::Microstrain),
        banded(3, Continuum::Micropolar),
    ]
}

/// Strains that wander, with a little more compression than extension.
fn wander(material: &dyn Material, random: &mut ChaCha8Rng, strain: &[f64], size: f64) -> Vec<f64> {
    let normals = material.space().normal_count();
    let step = |(k, own): (usize, &f64)| {
        own + size * (random.random_range(-1.0..1.0) - 0.05 * f64::from(k < normals))
    };
    strain.iter().enumerate().map(step).collect()
}

fn respond(
    material: &dyn Material,
    point: &Driver,
    strain: &[f64],
    tangent: Option<&mut [f64]>,
) -> Vec<f64> {
    let (mut stress, mut state) = (strain.to_vec(), point.state().to_vec());
    let step = Increment::new(point.strain(), strain, 1.0, point.state());
    material
        .update(&step, &mut Response::new(&mut stress, &mut state, tangent))
        .unwrap();
    stress
}

#[test]
fn the_tangent_is_the_derivative_of_the_stress() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut all = materials();
    all.push(Box::new(Undrained::new(solid(&sand())).unwrap()));
    for material in all {
        let (mut point, size) = (
            consolidated(&*material, 100.0, 0.8),
            material.space().strain_size(),
        );
        let moduli = material.moduli().stiffness();
        for _ in 0..60 {
            let (strain, mut tangent) = (
                wander(&*material, &mut random, point.strain(), 2e-3),
                vec![0.0; size * size],
            );
            respond(&*material, &point, &strain, Some(&mut tangent));
            for column in 0..size {
                let [up, down] = [1e-8, -1e-8].map(|step| {
                    let mut moved = strain.clone();
                    moved[column] += step;
                    respond(&*material, &point, &moved, None)
                });
                for row in 0..size {
                    let miss = (up[row] - down[row]) / 2e-8 - tangent[row * size + column];
                    let scale = (moduli[[row, row]] * moduli[[column, column]]).sqrt();
                    assert!(
                        miss.abs() < 2e-4 * scale,
                        "{}: {}",
                        material.space(),
                        miss / scale
                    );
                }
            }
            point.strain_to(&strain, 1.0).unwrap();
        }
    }
}

#[test]
fn no_path_from_rest_gives_back_more_work_than_it_took() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for material in materials() {
        for _ in 0..5 {
            let (mut point, mut work) = (Driver::new(&*material), 0.0);
            let mut corners = vec![point.strain().to_vec()];
            for _ in 0..6 {
                corners.push(wander(
                    &*material,
                    &mut random,
                    &corners[corners.len() - 1],
                    0.01,
                ));
            }
            corners.push(corners[0].clone());
            for (leg, step) in corners
                .windows(2)
                .flat_map(|leg| (1..=40).map(move |step| (leg, step)))
            {
                let change = Vec::from_iter(
                    leg[0]
                        .iter()
                        .zip(&leg[1])
                        .map(|(from, to)| (to - from) / 40.0),
                );
                let strain = Vec::from_iter(
                    leg[0]
                        .iter()
                        .zip(&change)
                        .map(|(from, by)| from + f64::from(step) * by),
                );
                point.strain_to(&strain, 1.0).unwrap();
                work += point
                    .stress()
                    .iter()
                    .zip(&change)
                    .map(|(stress, by)| stress * by)
                    .sum::<f64>();
                assert!(work >= 0.0, "{}: {work}", material.space());
            }
        }
    }
}

#[test]
fn turned_strains_give_turned_stresses() {
    let (material, mut random) = (solid(&sand()), ChaCha8Rng::seed_from_u64(3));
    let axes = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]]
        .map(|axis| axis.map(|entry: f64| entry / 3.0));
    let map = material.space().transformation(&axes);
    let turned = |own: &[f64]| {
        Vec::from_iter((0..6).map(|i| (0..6).map(|j| map[[i, j]] * own[j]).sum::<f64>()))
    };
    let [mut point, mut twin] = [(); 2].map(|()| consolidated(&*material, 100.0, 0.8));
    for _ in 0..50 {
        let strain = wander(&*material, &mut random, point.strain(), 2e-3);
        point.strain_to(&strain, 1.0).unwrap();
        twin.strain_to(&turned(&strain), 1.0).unwrap();
        assert!(
            turned(point.stress())
                .iter()
                .zip(twin.stress())
                .all(|(a, b)| (a - b).abs() < 1e-6)
        );
    }
}
