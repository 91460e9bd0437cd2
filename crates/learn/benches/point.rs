//! Times one update of a learned plastic point: `cargo bench -p ddmorph-learn --bench point`.

#![allow(dead_code)]

#[path = "../tests/learning/bench.rs"]
mod bench;
#[path = "../tests/learning/laws.rs"]
mod laws;

use std::hint::black_box;
use std::time::Instant;

use ddmorph_material::{Driver, Increment, Material, Response};

use bench::Bench;
use laws::{Law, Surface, mises, pressure};

const UPDATES: u32 = 2000;
const ROUNDS: usize = 30;

/// The least microseconds of an update from a flowing state, by this `change` of the shear strain.
fn time(material: &dyn Material, change: f64, wants_tangent: bool) -> f64 {
    let mut point = Driver::new(material);
    point.strain_to(&[0.004, -0.004, 0.0], 1.0).unwrap();
    let after = [0.004 + change, -0.004 - change, change / 2.0];
    let (mut stress, mut tangent, mut state) = ([0.0; 3], [0.0; 9], point.state().to_vec());
    let round = |_| {
        let start = Instant::now();
        for _ in 0..UPDATES {
            let step = Increment::new(point.strain(), black_box(&after), 1.0, point.state());
            let tangent = wants_tangent.then_some(&mut tangent[..]);
            material
                .update(&step, &mut Response::new(&mut stress, &mut state, tangent))
                .unwrap();
        }
        1e6 * start.elapsed().as_secs_f64() / f64::from(UPDATES)
    };
    (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
}

fn main() {
    let surfaces: [Surface; 2] = [
        |stress, hardening| mises(stress) - 200.0 - 2e3 * hardening.kappa,
        |stress, _| mises(stress) - 0.5 * pressure(stress) - 200.0,
    ];
    for (surface, back_stresses) in [(0, 0), (0, 1), (1, 1)] {
        let law = Law {
            surface: Some(surfaces[surface]),
            back_stresses: vec![[30e3, 300.0, 0.0]; back_stresses],
            ..Law::default()
        };
        let learned = Bench {
            paths: 10,
            ..Bench::plane()
        }
        .learn(&law);
        println!("{}", learned.describe());
        // The yield strain is about 0.002.
        for (name, change) in [
            ("elastic", -1e-4),
            ("a small step", 1e-4),
            ("a yield strain", 1.4e-3),
        ] {
            let [plain, with_tangent] = [false, true].map(|wanted| time(&learned, change, wanted));
            println!("  {name}: {plain:.2} µs, and {with_tangent:.2} µs with the tangent");
        }
    }
}
