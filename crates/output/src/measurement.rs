//! A measured force curve, and how far the prediction is from it.

use ddmorph_diagnostics::Result;

use crate::markup::short;
use crate::{Curve, Plot, Probe, Results, Steps, Stroke};

type Point = [f64; 2];

/// A test of the part. Its curves are [abscissa, force], in the case's units.
pub struct Measurement {
    /// The probe that reads the abscissa; without one it is the load.
    pub probe: Option<String>,
    /// In the order of the test, to be drawn.
    pub record: Vec<Point>,
    /// The record without its unloadings, from the origin.
    pub envelope: Vec<Point>,
    /// The least and the greatest force.
    pub band: Option<[Vec<Point>; 2]>,
    /// What was passed over or assumed in reading it.
    pub notes: Vec<String>,
}

/// The prediction beside the measurement, as far as both go.
pub(crate) struct Overlay<'a> {
    pub(crate) measurement: &'a Measurement,
    results: &'a Results<'a>,
    /// From the origin, and then a point for each step.
    predicted: Vec<Point>,
    reach: f64,
    untrusted: Vec<usize>,
}

/// One quantity of both curves.
pub(crate) struct Comparison {
    pub(crate) name: &'static str,
    predicted: f64,
    measured: f64,
    band: Option<[f64; 2]>,
}

impl Comparison {
    /// The prediction's excess, in percent.
    pub(crate) fn gap(&self) -> String {
        format!("{:+.1}%", 100.0 * (self.predicted / self.measured - 1.0))
    }

    fn in_words(&self, unit: &str) -> String {
        let band = self.band.map_or(String::new(), |[least, greatest]| {
            let is_inside = (least..=greatest).contains(&self.predicted);
            let side = if is_inside { "inside" } else { "outside" };
            format!(
                ", {side} the band of {} to {}",
                short(least),
                short(greatest)
            )
        });
        let [predicted, measured] = [self.predicted, self.measured].map(short);
        let (name, gap) = (self.name, self.gap());
        format!("{name}: {predicted}{unit} predicted and {measured} measured ({gap}){band}")
    }
}

impl<'a> Overlay<'a> {
    /// None if the run has no measurement.
    pub(crate) fn new(results: &'a Results<'a>, steps: &Steps) -> Result<Option<Self>> {
        let Some(measurement) = &results.measurement else {
            return Ok(None);
        };
        let is_named = |probe: &&Probe| Some(&probe.name) == measurement.probe.as_ref();
        let probe = results.probes.iter().find(is_named);
        let travel = steps.try_column(&probe.map_or("load".into(), Probe::column))?;
        let forces = steps.try_column("force_mechanical")?;
        // A gauge may read the other way, and the measurement is of magnitudes.
        let peak = steps.peak()?;
        let direction = (travel[peak] * forces[peak]).signum();
        let mut predicted = vec![[0.0; 2]];
        predicted.extend(
            travel
                .iter()
                .zip(forces)
                .map(|(x, &force)| [direction * x, force]),
        );
        Ok(Some(Self {
            reach: furthest(&predicted).min(furthest(&measurement.envelope)),
            untrusted: steps.untrusted().unwrap_or_default(),
            measurement,
            results,
            predicted,
        }))
    }

    fn abscissa(&self) -> &str {
        self.measurement.probe.as_deref().unwrap_or("load")
    }

    /// The peak and the work, unless the curves share no range.
    pub(crate) fn comparisons(&self) -> Vec<Comparison> {
        let spans_reach =
            |band: &&[Vec<Point>; 2]| band.iter().all(|curve| furthest(curve) >= self.reach);
        let band = self.measurement.band.as_ref();
        let compare = |name, measure: fn(&[Point]) -> f64, band: Option<&[Vec<Point>; 2]>| {
            let of = |curve: &Vec<Point>| measure(&envelope_up_to(curve, self.reach));
            Comparison {
                name,
                predicted: of(&self.predicted),
                measured: of(&self.measurement.envelope),
                band: band.map(|band| band.each_ref().map(of)),
            }
        };
        let both = [
            compare("peak", greatest_force, band),
            compare("work", work, band.filter(spans_reach)),
        ];
        both.into_iter()
            .filter(|both| both.measured > 0.0)
            .collect()
    }

    /// The common range, and then each comparison.
    pub(crate) fn lines(&self) -> Vec<String> {
        let units = &self.results.units;
        let named = |unit: String| {
            if units.length == "1" {
                String::new()
            } else {
                format!(" {unit}")
            }
        };
        let length = named(units.length.clone());
        let mut range = format!(
            "compared with the measurement for `{}` from 0 to {}{length}",
            self.abscissa(),
            short(self.reach)
        );
        let envelope = &self.measurement.envelope;
        if greatest_force(&envelope_up_to(envelope, self.reach)) < greatest_force(envelope) {
            range += ", which ends before the measured peak";
        }
        let of_each = [
            units.force.clone(),
            format!("{}·{}", units.force, units.length),
        ];
        let comparisons = self.comparisons().into_iter().zip(of_each);
        let comparisons = comparisons.map(|(both, unit)| both.in_words(&named(unit)));
        [range].into_iter().chain(comparisons).collect()
    }

    pub(crate) fn plot(&self) -> Plot {
        let mut plot = Plot::new(
            "Predicted and measured",
            &self.results.units.label_like(self.abscissa(), "ux"),
            &self.results.label("force"),
        );
        let pairs = |curve: &[Point]| Vec::from_iter(curve.iter().map(|&[x, y]| (x, y)));
        if let Some(band) = &self.measurement.band {
            let reach = furthest(&band[0]).min(furthest(&band[1]));
            let [least, greatest] = band.each_ref().map(|curve| envelope_up_to(curve, reach));
            plot.curves.push(Curve::band(
                "measured band",
                pairs(&least),
                pairs(&greatest),
            ));
        }
        plot.curves.extend([
            Curve::new(
                "measured",
                pairs(&self.measurement.record),
                Stroke::Solid,
                0,
            ),
            Curve::new("predicted", pairs(&self.predicted), Stroke::Solid, 1),
        ]);
        for &step in &self.untrusted {
            plot.shade(self.predicted[step][0], self.predicted[step + 1][0]);
        }
        plot
    }
}

fn furthest(curve: &[Point]) -> f64 {
    curve.iter().map(|point| point[0]).fold(0.0, f64::max)
}

/// The points that go further than all before them, cut at `reach`.
fn envelope_up_to(curve: &[Point], reach: f64) -> Vec<Point> {
    let mut kept = vec![[0.0; 2]];
    for &[x, force] in curve {
        let [last_x, last_force] = kept[kept.len() - 1];
        if x > last_x && last_x < reach {
            let share = ((reach - last_x) / (x - last_x)).min(1.0);
            kept.push([x.min(reach), last_force + share * (force - last_force)]);
        }
    }
    kept
}

fn greatest_force(curve: &[Point]) -> f64 {
    curve.iter().map(|point| point[1]).fold(0.0, f64::max)
}

/// The area under the curve.
fn work(curve: &[Point]) -> f64 {
    let area = |ends: &[Point]| (ends[0][1] + ends[1][1]) / 2.0 * (ends[1][0] - ends[0][0]);
    curve.windows(2).map(area).sum()
}
