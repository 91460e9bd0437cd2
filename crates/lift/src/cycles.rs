//! Unrolls a record with unloadings and reversals into one monotonic curve: the greatest stress so
//! far, against the plastic strain that has accumulated either way.

use ddmorph_dataset::curve::{Point, UNLOADED, end, envelope, first_loading, peak, value_at};

use super::account::percent;
use super::bench::Bench;
use super::test::Test;

/// The plastic strain by which yield is told, as in the 0.2% proof stress.
const PROOF_STRAIN: f64 = 0.002;
/// Reversed yield below this share of the stress before it is Bauschinger's effect.
const EARLY_YIELD: f64 = 0.9;

pub(super) struct Cycles<'a> {
    test: &'a Test,
    /// Each stretch over which the stress keeps its sign, as an envelope from where that stress is 0.
    halves: Vec<Vec<Point>>,
}

pub(super) fn has_reversals(test: &Test) -> bool {
    Cycles::of(test).halves.len() > 1
}

impl<'a> Cycles<'a> {
    pub(super) fn of(test: &'a Test) -> Self {
        let (mut halves, mut rest, mut origin) = (Vec::new(), &test.points[..], 0.0);
        let least_stress = UNLOADED * peak(rest)[1];
        while rest.iter().any(|point| point[1].abs() > least_stress) {
            let (sign, length) = first_loading(rest, UNLOADED);
            let from_origin = |&[strain, stress]: &Point| [sign * (strain - origin), sign * stress];
            let half = envelope(rest[..length].iter().map(from_origin));
            let [strain, stress] = half[half.len() - 1];
            origin += sign * (strain - stress / test.young);
            rest = &rest[length..];
            // A specimen that breaks may ring, and that is no cycle.
            if halves.is_empty() || half.len() > 2 {
                halves.push(half);
            }
        }
        Self { test, halves }
    }

    pub(super) fn unrolled(&self, bench: &mut Bench) -> Vec<Point> {
        let (mut curve, young) = (self.halves[0].clone(), self.test.young);
        let plastic = |[strain, stress]: Point| strain - stress / young;
        let mut accumulated = plastic(curve[curve.len() - 1]);
        for half in &self.halves[1..] {
            let (tip, greatest) = (half[half.len() - 1], peak(&curve)[1]);
            let higher = half.iter().filter(|point| point[1] > greatest);
            let level_tip = [plastic(tip) + greatest / young, greatest];
            for &[strain, stress] in higher.chain([&level_tip]) {
                if accumulated + strain > end(&curve) {
                    curve.push([accumulated + strain, stress]);
                }
            }
            accumulated += plastic(tip).max(0.0);
        }
        if self.halves.len() > 1 {
            self.tell(accumulated, bench);
        }
        curve
    }

    fn tell(&self, accumulated: f64, bench: &mut Bench) {
        let (name, young) = (&self.test.name, self.test.young);
        bench.observe(format!(
            "{name}: over {} half cycles, the plastic strain adds up to {}.",
            self.halves.len(),
            percent(accumulated)
        ));
        let plastic = |&[strain, stress]: &Point| [strain - stress / young, stress];
        let reversed = envelope(self.halves[1].iter().map(plastic));
        let (proof, before) = (value_at(&reversed, PROOF_STRAIN), peak(&self.halves[0])[1]);
        if end(&reversed) > PROOF_STRAIN && proof < EARLY_YIELD * before {
            bench.observe(format!(
                "{name}: after reaching {} the record yields in reverse at {}, which is Bauschinger's effect. Only a learned kinematic hardening follows that.",
                bench.stress(before),
                bench.stress(proof),
            ));
        }
    }
}
