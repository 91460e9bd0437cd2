//! The uniaxial stress-strain curve of a strut's material, which is elastic.

use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::Serialize;

/// A linear material is loaded to this strain, beyond which strains are not small.
const LINEAR_END: f64 = 0.05;
/// Slopes within this share of each other are one.
const SAME_SLOPE: f64 = 1e-12;

/// Straight between its points, and past its ends.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Curve {
    /// From compression through the origin to tension.
    knots: Vec<Knot>,
    /// The curve is one straight line up to this size of strain. None if it is throughout.
    linear_limit: Option<f64>,
    young: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
struct Knot {
    strain: f64,
    stress: f64,
    /// ∫σ dε from the origin.
    energy: f64,
}

pub(crate) struct Fibre {
    pub(crate) energy: f64,
    pub(crate) stress: f64,
    pub(crate) slope: f64,
}

impl Curve {
    pub fn linear(young: f64) -> Result<Self> {
        require_positive("young", young)?;
        Self::through(&[[LINEAR_END, young * LINEAR_END]])
    }

    /// From [strain, stress] pairs in the order of their strain, with or without the origin.
    /// A curve of tension alone, or of compression alone, serves for both.
    pub fn through(points: &[[f64; 2]]) -> Result<Self> {
        let mut points = points.to_vec();
        points.retain(|&point| point != [0.0; 2]);
        if points.is_empty() || !points.as_flattened().iter().all(|x| x.is_finite()) {
            return Err(Error::new(
                "a curve is [strain, stress] pairs of numbers, such as [[0.002, 140], [0.05, 210]]",
            ));
        }
        if points[0][0] > points[points.len() - 1][0] {
            points.reverse();
        }
        let (compression, tension): (Vec<_>, Vec<_>) =
            points.iter().partition(|point| point[0] < 0.0);
        let compression = branch(compression.into_iter().rev(), -1.0)?;
        let tension = branch(tension.into_iter(), 1.0)?;
        Ok(match (compression.is_empty(), tension.is_empty()) {
            (true, _) => Self::of_branches(&mirrored(&tension), &tension),
            (_, true) => Self::of_branches(&compression, &mirrored(&compression)),
            _ => Self::of_branches(&compression, &tension),
        })
    }

    /// Each branch runs away from the origin.
    fn of_branches(compression: &[Knot], tension: &[Knot]) -> Self {
        let young = tension[0].stress / tension[0].strain;
        let last_on_line = |branch: &[Knot]| {
            let is_off = |knot: &Knot| (knot.stress / knot.strain / young - 1.0).abs() > SAME_SLOPE;
            let before = branch.iter().position(is_off)?.checked_sub(1);
            Some(before.map_or(0.0, |place| branch[place].strain.abs()))
        };
        let limits = [compression, tension].into_iter().filter_map(last_on_line);
        let mut knots = Vec::from_iter(compression.iter().rev().copied());
        knots.push(Knot::default());
        knots.extend(tension);
        Self {
            knots,
            linear_limit: limits.reduce(f64::min),
            young,
        }
    }

    /// The first slope in tension.
    pub(crate) fn young(&self) -> f64 {
        self.young
    }

    pub(crate) fn linear_limit(&self) -> f64 {
        self.linear_limit.unwrap_or(f64::INFINITY)
    }

    /// A strain as a share of the curve's last, on its side.
    pub(crate) fn share_used(&self, strain: f64) -> f64 {
        let [first, last] = [0, self.knots.len() - 1].map(|knot| self.knots[knot].strain);
        (strain / first).max(strain / last)
    }

    pub(crate) fn at(&self, strain: f64) -> Fibre {
        let after = self.knots.partition_point(|knot| knot.strain <= strain);
        let after = after.clamp(1, self.knots.len() - 1);
        let (low, high) = (self.knots[after - 1], self.knots[after]);
        let slope = (high.stress - low.stress) / (high.strain - low.strain);
        // Measured from the knot nearer the origin, so that a small strain keeps its digits.
        let from = if strain < 0.0 { high } else { low };
        let stress = from.stress + slope * (strain - from.strain);
        Fibre {
            energy: from.energy + (from.stress + stress) / 2.0 * (strain - from.strain),
            stress,
            slope,
        }
    }
}

/// The knots of points that run away from the origin, to the side of `sign`.
fn branch(points: impl Iterator<Item = [f64; 2]>, sign: f64) -> Result<Vec<Knot>> {
    let (mut knots, mut last) = (Vec::new(), Knot::default());
    for [strain, stress] in points {
        if sign * (strain - last.strain) <= 0.0 || sign * (stress - last.stress) <= 0.0 {
            return Err(Error::new(format!(
                "the curve does not rise between [{}, {}] and [{strain}, {stress}]; the stress must grow with the strain, so end the curve at its peak and give a plateau a slight slope",
                last.strain, last.stress
            )));
        }
        last = Knot {
            strain,
            stress,
            energy: last.energy + (last.stress + stress) / 2.0 * (strain - last.strain),
        };
        knots.push(last);
    }
    Ok(knots)
}

fn mirrored(branch: &[Knot]) -> Vec<Knot> {
    let mirror = |knot: &Knot| Knot {
        strain: -knot.strain,
        stress: -knot.stress,
        energy: knot.energy,
    };
    branch.iter().map(mirror).collect()
}
