//! In a specimen that is symmetric about its mid-plane, each crack opens in the row of elements
//! just above that plane or just below it. Rounding decides which, in the reference too.

use ddmorph_phase::{Metric, Space};
use ddmorph_store::{Series, Table, read_array};
use ndarray::{Array1, aview1, concatenate};

use crate::support::Scratch;

const MIRROR: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]];

impl Scratch {
    /// The error at a step, counted from 0, where the left and the right half of the reference are
    /// each mirrored if that fits better.
    pub(super) fn error_up_to_mirrored_cracks(&self, step: usize) -> f64 {
        let space: Space = self
            .manifest("solution")
            .details(&self.path("out"))
            .unwrap();
        let stiffness = read_array(&self.path("out/index/metric.npy")).unwrap();
        let (metric, mirror) = (
            Metric::from_stiffness(space, &stiffness).unwrap(),
            space.transformation(&MIRROR),
        );
        let [found, exact] = ["solution/mechanical.npy", "reference/states.npy"].map(|file| {
            Series::open(&self.path("out").join(file))
                .unwrap()
                .step(step)
                .unwrap()
        });
        let state = |states: &[f64], point: usize| {
            Array1::from(states[point * space.state_size()..][..space.state_size()].to_vec())
        };
        let square = |state: Array1<f64>| {
            let mut whitened = state.to_vec();
            metric.whiten(&state.to_vec(), &mut whitened);
            aview1(&whitened).dot(&aview1(&whitened))
        };
        let mirrored = |state: Array1<f64>| {
            let (strain, stress) = state.view().split_at(ndarray::Axis(0), space.strain_size());
            concatenate![ndarray::Axis(0), mirror.dot(&strain), mirror.dot(&stress)]
        };
        let (points, table) = (
            self.points(),
            Table::read(&self.path("out/mesh/points.parquet")).unwrap(),
        );
        let mean = |part: fn(&(f64, f64)) -> f64| {
            points.iter().map(part).sum::<f64>() / points.len() as f64
        };
        let (middle_x, middle_y) = (mean(|point| point.0), mean(|point| point.1));
        let depth = |point: usize| table.floats("z").map_or(0.0, |z| z[point]);
        let (mut gaps, mut size) = ([[0.0; 2]; 2], 0.0);
        for (point, (&(x, y), weight)) in points
            .iter()
            .zip(table.floats("weight").unwrap())
            .enumerate()
        {
            let is_image = |other: &(f64, f64)| {
                (other.0 - x).abs() + (other.1 + y - 2.0 * middle_y).abs() < 1e-6
            };
            let image = (0..points.len())
                .find(|&other| {
                    is_image(&points[other]) && (depth(other) - depth(point)).abs() < 1e-6
                })
                .unwrap();
            let half = &mut gaps[usize::from(x > middle_x)];
            half[0] += weight * square(state(&found, point) - state(&exact, point));
            half[1] += weight * square(state(&found, point) - mirrored(state(&exact, image)));
            size += weight * square(state(&exact, point));
        }
        (gaps
            .iter()
            .map(|[plain, mirrored]| plain.min(*mirrored))
            .sum::<f64>()
            / size)
            .sqrt()
    }
}
