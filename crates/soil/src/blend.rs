//! Interpolation between tests, over their pressure and their void ratio, and within a table.

use ddmorph_linalg::dense::{dot, norm, solve_positive};

/// The variance of the linear trend over that of the rest. It leaves the trend all but free.
const FREE_TREND: f64 = 1e5;
/// The rest is correlated over so many times the tests' range. Samples that were prepared alike err
/// alike at every pressure, so the first is the longer.
const CORRELATION_LENGTHS: [f64; 2] = [10.0, 3.0];
/// The variance of a test's own scatter over that of the rest: where every test is to be
/// reproduced, and where they are many enough to be smoothed.
const NO_SCATTER: f64 = 1e-7;
const SCATTER: f64 = 0.03;

/// Kriging: a linear trend, plus what each test lies off it.
pub(crate) struct Blend {
    /// Each coordinate's least value and range.
    bounds: [[f64; 2]; 2],
    places: Vec<[f64; 2]>,
    scatter: f64,
}

impl Blend {
    /// Through each of the tests at these `places`.
    pub(crate) fn exact(places: &[[f64; 2]]) -> Self {
        let bounds = [0, 1].map(|axis| {
            let [least, greatest] = range(places.iter().map(|place| place[axis]));
            [least, (greatest - least).max(f64::MIN_POSITIVE)]
        });
        let mut blend = Self {
            bounds,
            places: Vec::new(),
            scatter: NO_SCATTER,
        };
        blend.places = places.iter().map(|&place| blend.scaled(place)).collect();
        blend
    }

    /// Near each of them.
    pub(crate) fn smoothing(places: &[[f64; 2]]) -> Self {
        Self {
            scatter: SCATTER,
            ..Self::exact(places)
        }
    }

    /// Each test's share of the value at a `place`.
    pub(crate) fn weights(&self, place: [f64; 2]) -> Vec<f64> {
        weights(&self.places, self.scatter, self.scaled(place))
    }

    fn scaled(&self, place: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| match self.bounds[axis] {
            [least, range] if range > f64::MIN_POSITIVE => (place[axis] - least) / range - 0.5,
            _ => 0.0,
        })
    }
}

fn weights(places: &[[f64; 2]], scatter: f64, place: [f64; 2]) -> Vec<f64> {
    let covariance = |a: &[f64; 2], b: &[f64; 2]| {
        let gap = [0, 1].map(|axis| (a[axis] - b[axis]) / CORRELATION_LENGTHS[axis]);
        FREE_TREND * (1.0 + dot(a, b)) + (-norm(&gap)).exp()
    };
    let count = places.len();
    let entry = |k: usize| {
        covariance(&places[k / count], &places[k % count])
            + scatter * f64::from(k / count == k % count)
    };
    let mut matrix = Vec::from_iter((0..count * count).map(entry));
    let mut weights = Vec::from_iter(places.iter().map(|own| covariance(own, &place)));
    if !solve_positive(&mut matrix, count, &mut weights) {
        weights.fill(1.0);
    }
    let sum = weights.iter().sum::<f64>();
    weights.iter().map(|weight| weight / sum).collect()
}

/// The least and the greatest.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[least, greatest]: [f64; 2], value: f64| [least.min(value), greatest.max(value)];
    values
        .into_iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// The slope of the least-squares line through the `points`, and how far each lies off it.
pub(crate) fn trend(points: &[[f64; 2]]) -> (f64, Vec<f64>) {
    let centred = |axis: usize| {
        let mean = points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64;
        Vec::from_iter(points.iter().map(|point| point[axis] - mean))
    };
    let (x, y) = (centred(0), centred(1));
    let slope = dot(&x, &y) / dot(&x, &x).max(f64::MIN_POSITIVE);
    (
        slope,
        x.iter().zip(&y).map(|(x, y)| y - slope * x).collect(),
    )
}

/// A place between two nodes of a table's axis. Past either end it stays at that end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Between {
    lower: usize,
    share: f64,
}

impl Between {
    #[inline]
    pub(crate) fn of(nodes: &[f64], x: f64) -> Self {
        match nodes.partition_point(|&node| node <= x) {
            0 => Self {
                lower: 0,
                share: 0.0,
            },
            next if next == nodes.len() => Self {
                lower: next - 1,
                share: 0.0,
            },
            next => Self {
                lower: next - 1,
                share: (x - nodes[next - 1]) / (nodes[next] - nodes[next - 1]),
            },
        }
    }

    #[inline]
    pub(crate) fn mix(self, at_node: impl Fn(usize) -> f64) -> f64 {
        let lower = at_node(self.lower);
        match self.share > 0.0 {
            true => lower + self.share * (at_node(self.lower + 1) - lower),
            false => lower,
        }
    }
}
