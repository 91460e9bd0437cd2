//! A cone that hardens to a limit and dilates less than it rubs, known from plane-strain paths
//! that never unload.

use std::f64::consts::TAU;

use ddmorph_phase::{Continuum, Space, Supplement};
use ddmorph_search::IndexKind;
use ddmorph_solver::Step;

use crate::{Row, material, strain_uniformly, thinned};

const BULK: f64 = 1000.0;
const SHEAR: f64 = 500.0;
const FRICTION: f64 = 0.3;
const DILATANCY: f64 = 0.1;

fn space() -> Space {
    Space::new(2, Continuum::Cauchy)
}

/// In principal axes, by the radial return.
#[derive(Default)]
struct Law {
    plastic: [f64; 3],
    kappa: f64,
}

impl Law {
    fn stress(&mut self, [xx, yy]: [f64; 2]) -> [f64; 3] {
        let elastic = [xx - self.plastic[0], yy - self.plastic[1], -self.plastic[2]];
        let volume: f64 = elastic.iter().sum();
        let deviator = elastic.map(|entry| 2.0 * SHEAR * (entry - volume / 3.0));
        let radius = deviator
            .iter()
            .map(|entry| entry * entry)
            .sum::<f64>()
            .sqrt()
            .max(1e-100);
        let mean = |flow: f64| BULK * (volume - DILATANCY * flow);
        let strength =
            |flow: f64| 3.0 - (-(self.kappa + flow) / 0.004).exp() - FRICTION * mean(flow);
        let (mut flow, mut too_much) = (0.0, 1.0);
        for _ in 0..60 {
            let middle = (flow + too_much) / 2.0;
            *if radius - 2.0 * SHEAR * middle > strength(middle) {
                &mut flow
            } else {
                &mut too_much
            } = middle;
        }
        let stress = deviator.map(|entry| mean(flow) + entry * (1.0 - 2.0 * SHEAR * flow / radius));
        for (plastic, entry) in self.plastic.iter_mut().zip(deviator) {
            *plastic += flow * (entry / radius + DILATANCY / 3.0);
        }
        self.kappa += flow;
        stress
    }
}

/// Compression along y, with a lateral strain of its own for each path.
fn paths() -> Vec<Vec<Row>> {
    let path = |number: i32| {
        let (mut law, angle) = (
            Law::default(),
            TAU * (-0.125 - 0.004 * f64::from(number - 3)),
        );
        let row = |step: i32| {
            let strain =
                [angle.cos(), angle.sin()].map(|entry| entry * 0.03 * f64::from(step) / 120.0);
            let [xx, yy, zz] = law.stress(strain);
            // q is on a scale of its own.
            Row {
                state: vec![strain[0], strain[1], 0.0, xx, yy, 0.0],
                q: 7.0 * law.kappa,
                supplements: vec![(Supplement::SigmaZz, zz)],
            }
        };
        (0..=120).map(row).collect()
    };
    (0..24).map(path).collect()
}

/// The largest gap in stress from the law, over the peak, and the relative error of the last q.
fn errors(steps: &[Step]) -> [f64; 2] {
    let (mut law, mut gap, mut peak) = (Law::default(), 0.0_f64, 0.0_f64);
    for step in steps {
        let exact = law.stress([step.mechanical[0], step.mechanical[1]]);
        for (exact, found) in exact.iter().zip(&step.mechanical[3..5]) {
            (gap, peak) = (gap.max((exact - found).abs()), peak.max(exact.abs()));
        }
    }
    [
        gap / peak,
        (steps[steps.len() - 1].q[0] / (7.0 * law.kappa) - 1.0).abs(),
    ]
}

#[test]
fn a_turned_specimen_hardens_unloads_and_reloads() {
    let history = [[0.0, 0.0], [4.0, 0.5], [5.0, 0.35], [8.0, 1.0]];
    let reversed = Vec::from_iter(paths().into_iter().rev());
    for (paths, kind) in [
        (paths(), IndexKind::Tree),
        (reversed, IndexKind::Hnsw),
        (thinned(&paths()), IndexKind::Tree),
    ] {
        let steps = strain_uniformly(
            material(space(), &paths, kind),
            space(),
            [-0.016, 0.011],
            &history,
            80,
        );
        let [stress, q] = errors(&steps);
        assert!(stress < 0.01 && q < 0.01, "{stress}, {q}");
        assert!(steps.iter().all(|step| step.is_trusted));
    }
}

#[test]
fn pressures_far_past_the_data_and_reversed_flow_are_not_trusted() {
    let run = |strain: [f64; 2], history: &[[f64; 2]]| {
        strain_uniformly(
            material(space(), &paths(), IndexKind::Tree),
            space(),
            strain,
            history,
            40,
        )
    };
    let pressed = run([0.005, -0.1], &[[0.0, 0.0], [1.0, 1.0]]);
    assert!(pressed[1].is_trusted && !pressed[39].is_trusted);
    let cycled = run([0.012, -0.013], &[[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]);
    assert!(cycled[23].is_trusted && !cycled[39].is_trusted);
}
