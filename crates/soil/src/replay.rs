//! The laboratory's tests, repeated on the tables: to find the cap, and to prove the whole.

use ddmorph_dataset::curve::{Point, value_at};
use ddmorph_linalg::first_root;

use crate::blend::range;
use crate::compression::against_logarithm;
use crate::elasticity::Principal;
use crate::laboratory::{Laboratory, Oedometer, Reading, SAME_PRESSURE, Triaxial};
use crate::meridian::axisymmetric;
use crate::soil::Soil;
use crate::stress_return::{Past, Return, least_of};

/// A replay takes about so many increments.
const INCREMENTS: usize = 80;
/// An oedometer's stress rises by at most this factor in one increment.
const LOAD_FACTOR: f64 = 1.2;
/// The radial stress of an oedometer's first row, over the axial one.
const FIRST_K0: f64 = 0.5;
/// The rebound is compared down to this share of the greatest stress. Below it the ring's friction rules.
const REBOUND_TO: f64 = 0.05;
/// A stress is met to this share of the soil's reference pressure.
const TOLERANCE: f64 = 1e-7;

/// A triaxial test, beside what the soil gives for it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Replay {
    /// The axial strain, the measured deviator and the replayed one.
    pub rows: Vec<[f64; 3]>,
    /// The root mean square miss of the stress, as a share of it.
    pub error: f64,
}

impl Laboratory {
    /// Replays each triaxial test that the others surround, on a soil fitted to those alone.
    pub fn replays_left_out(&self) -> Vec<Replay> {
        let replay = |out: usize| {
            let mut others = self.clone();
            let test = others.triaxials.remove(out);
            let [least, greatest] = range(others.pressures());
            let margin = 1.0 + SAME_PRESSURE;
            let is_inside = (least / margin..=greatest * margin).contains(&test.pressure());
            let soil = Soil::fit(&others).filter(|_| is_inside)?;
            let is_known = soil.density_doubt(test.void_ratio.unwrap_or_default()).size <= 1.0;
            is_known.then(|| soil.replay(&test))
        };
        (0..self.triaxials.len())
            .filter(|_| self.triaxials.len() > 1)
            .filter_map(replay)
            .collect()
    }

    /// Replays every triaxial test on the soil of all of them.
    pub fn replays(&self) -> Vec<Replay> {
        let soil = Soil::fit(self);
        soil.iter()
            .flat_map(|soil| self.triaxials.iter().map(|test| soil.replay(test)))
            .collect()
    }
}

impl Soil {
    /// The axial strain and the radial stress are given.
    fn replay(&self, test: &Triaxial) -> Replay {
        let column = |of: fn(&Reading) -> f64| {
            Vec::from_iter(test.rows.iter().map(|row| [row.strain[0].abs(), of(row)]))
        };
        let (axial, radial) = (column(|row| row.stress[0]), column(|row| row.stress[1]));
        let reach = test.rows[test.rows.len() - 1].strain[0];
        let mut sample = Sample::new(self, axisymmetric(test.rows[0].stress), test.void_ratio);
        let (mut rows, mut squares) = (vec![[0.0; 3]], [0.0; 2]);
        for increment in 1..=INCREMENTS {
            let strain = reach * increment as f64 / INCREMENTS as f64;
            let [axial, radial] = [&axial, &radial].map(|own| value_at(own, strain.abs()));
            let step = reach / INCREMENTS as f64;
            sample = sample.reach(1, radial, |own| [step, own, own]).0;
            rows.push([strain, axial - radial, sample.stress[0] - radial]);
            squares[0] += (sample.stress[0] - axial).powi(2);
            squares[1] += axial * axial + 2.0 * radial * radial;
        }
        Replay {
            rows,
            error: (squares[0] / squares[1]).sqrt(),
        }
    }
}

/// A soil whose principal axes do not turn.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    soil: &'a Soil,
    past: Past,
    elastic: Principal,
    stress: Principal,
}

impl<'a> Sample<'a> {
    fn new(soil: &'a Soil, stress: Principal, void_ratio: Option<f64>) -> Self {
        let past = soil.consolidated(stress, void_ratio.unwrap_or_default()).0;
        Self {
            soil,
            past,
            elastic: soil.elasticity.strain(stress),
            stress,
        }
    }

    fn strained(self, by: Principal) -> Self {
        let trial = [0, 1, 2].map(|axis| self.elastic[axis] + by[axis]);
        let Some((_, landing)) = Return::new(self.soil, self.past).solve(trial) else {
            return self;
        };
        Self {
            past: self.past.after(&landing),
            elastic: landing.elastic,
            stress: landing.stress,
            ..self
        }
    }

    /// Brings the stress along an `axis` to the `wanted` one, by the x of a `strain` increment.
    fn reach(self, axis: usize, wanted: f64, strain: impl Fn(f64) -> Principal) -> (Self, f64) {
        let miss = |x: f64| self.strained(strain(x)).stress[axis] - wanted;
        let (first, soil) = (miss(0.0), self.soil);
        let sense = -first.signum();
        let size = first_root(
            |x| sense * miss(sense * x),
            -first.abs(),
            0.1 * soil.strain_scale(),
            TOLERANCE * soil.stress_scale(),
        );
        let x = sense * size.unwrap_or_default();
        (self.strained(strain(x)), x)
    }

    /// At the first row of a test that is under load, with the rows of its first loading in short steps.
    fn in_ring(soil: &'a Soil, test: &Oedometer) -> Option<(Self, Vec<Point>)> {
        let loading = &test.points[..=first_turn(test)];
        let loaded = &loading[loading.iter().position(|point| point[1] > 0.0)?..];
        let mut points = vec![loaded[0]];
        for &[strain, stress] in loaded {
            let [last_strain, last] = points[points.len() - 1];
            let steps = ((stress / last).ln() / LOAD_FACTOR.ln()).floor().max(0.0);
            let between = |share: f64| {
                [
                    last_strain + share * (strain - last_strain),
                    last * (stress / last).powf(share),
                ]
            };
            points.extend((1..=steps as u32).map(|step| between(f64::from(step) / steps)));
        }
        let radial = loaded[0][1] * if test.is_isotropic { 1.0 } else { FIRST_K0 };
        Some((
            Self::new(soil, axisymmetric([loaded[0][1], radial]), test.void_ratio),
            points,
        ))
    }

    /// The cap's w against ln c: what a soil without one must lose in volume to follow the test.
    pub(crate) fn cap_of(uncapped: &'a Soil, test: &Oedometer) -> Vec<Point> {
        let Some((mut sample, points)) = Self::in_ring(uncapped, test) else {
            return Vec::new();
        };
        let (mut rows, mut volume, mut strain) =
            (vec![[least_of(sample.stress), 0.0]], 0.0, points[0][0]);
        for &[wanted, stress] in &points[1..] {
            let step = along(test, wanted - strain);
            let (capped, swelling) = sample.reach(0, stress, |x| step.map(|own| own + x / 3.0));
            if swelling < 0.0 {
                (sample, volume, strain) = (capped, volume - swelling, wanted);
            } else {
                // Shear alone is as soft as the test.
                let (next, gained) = sample.reach(0, stress, |x| along(test, x));
                (sample, strain) = (next, strain + gained);
            }
            rows.push([least_of(sample.stress), volume]);
        }
        against_logarithm(rows)
    }

    /// The soil's rebound over the test's. None if the test does not unload.
    pub(crate) fn excess_rebound(soil: &'a Soil, test: &Oedometer) -> Option<f64> {
        let (mut sample, points) = Self::in_ring(soil, test)?;
        for point in &points {
            sample = sample.reach(0, point[1], |x| along(test, x)).0;
        }
        let (&[top_strain, top], later) = test.points[first_turn(test)..].split_first()?;
        let (mut last, mut rebounds) = (top, [0.0; 2]);
        for &[strain, stress] in later {
            if stress > last || stress < REBOUND_TO * top {
                break;
            }
            let (next, gained) = sample.reach(0, stress, |x| along(test, x));
            (sample, last, rebounds) = (next, stress, [rebounds[0] - gained, top_strain - strain]);
        }
        (rebounds[0] > 0.0 && rebounds[1] > 0.0).then(|| rebounds[0] / rebounds[1])
    }
}

/// The row of the greatest stress before the test first unloads to half of it, or ends.
fn first_turn(test: &Oedometer) -> usize {
    let (points, mut top) = (&test.points, 0);
    let greatest = range(points.iter().map(|point| point[1]))[1];
    for (row, point) in points.iter().enumerate() {
        if point[1] >= points[top][1] {
            top = row;
        } else if point[1] < points[top][1] / 2.0 && points[top][1] > greatest / 2.0 {
            break;
        }
    }
    top
}

/// The strain of a test, from its axial entry.
fn along(test: &Oedometer, axial: f64) -> Principal {
    axisymmetric([axial, if test.is_isotropic { axial } else { 0.0 }])
}
