//! A measured force curve, and how far the prediction is from it.

use ddmorph_diagnostics::Result;

use crate::markup::short;
use crate::pairing::{Pairing, Point};
use crate::{Curve, Plot, Probe, Results, Steps, Stroke, UnitNames};

/// A force below this share of the peak does not tell which way the part is first loaded.
const UNLOADED: f64 = 0.05;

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
    pairing: Pairing,
    reach: f64,
    untrusted: Vec<usize>,
}

/// One quantity of both curves.
struct Comparison {
    name: &'static str,
    unit: String,
    predicted: f64,
    measured: f64,
    band: Option<[f64; 2]>,
}

impl Comparison {
    /// The prediction's excess, in percent.
    fn gap(&self) -> String {
        format!("{:+.1}%", 100.0 * (self.predicted / self.measured - 1.0))
    }

    fn in_words(&self) -> String {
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
        let (name, unit, gap) = (self.name, &self.unit, self.gap());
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
        // A gauge may read the other way, and the measurement's first loading is positive.
        let peak = steps.peak()?;
        let turned = |step: usize, sign: f64| {
            let direction = sign * (travel[step] * forces[step]).signum();
            let points = travel
                .iter()
                .zip(forces)
                .map(|(x, force)| [direction * x, sign * force]);
            Vec::from_iter([[0.0; 2]].into_iter().chain(points))
        };
        let is_loaded = |force: &f64| force.abs() > UNLOADED * forces[peak].abs();
        let first = forces.iter().position(is_loaded).unwrap_or(peak);
        let mut predicted = turned(first, forces[first].signum());
        let record = [&[[0.0; 2]], &measurement.record[..]].concat();
        let mut pairing = Pairing::of(&predicted, &record);
        if pairing.strokes < 2 {
            predicted = turned(peak, 1.0);
            pairing = Pairing::of(
                &envelope_up_to(&predicted, f64::INFINITY),
                &measurement.envelope,
            );
        }
        Ok(Some(Self {
            reach: furthest(&predicted).min(furthest(&measurement.envelope)),
            untrusted: steps.untrusted().unwrap_or_default(),
            measurement,
            results,
            predicted,
            pairing,
        }))
    }

    fn abscissa(&self) -> &str {
        self.measurement.probe.as_deref().unwrap_or("load")
    }

    /// Whether the prediction turns where the test does.
    fn is_cyclic(&self) -> bool {
        self.pairing.strokes > 1
    }

    /// With a blank before it, or empty in a case without units.
    fn unit(&self, name: &str) -> String {
        match self.results.units.length.as_str() {
            "1" => String::new(),
            _ => format!(" {name}"),
        }
    }

    /// The predicted and the measured curve, over what they share.
    fn shared(&self) -> [Vec<Point>; 2] {
        let Pairing {
            predicted,
            measured,
            ..
        } = &self.pairing;
        match self.is_cyclic() {
            true => [predicted, measured].map(|curve| [&[[0.0; 2]], &curve[..]].concat()),
            false => [&self.predicted, &self.measurement.envelope]
                .map(|curve| envelope_up_to(curve, self.reach)),
        }
    }

    /// The peak, the work and the travel at the peak, unless the curves share no range.
    fn comparisons(&self) -> Vec<Comparison> {
        let spans_reach =
            |band: &&[Vec<Point>; 2]| band.iter().all(|curve| furthest(curve) >= self.reach);
        let band = self.measurement.band.as_ref().filter(|_| !self.is_cyclic());
        let (shared, UnitNames { force, length, .. }) = (self.shared(), &self.results.units);
        let compare =
            |name, unit: &str, measure: fn(&[Point]) -> f64, band: Option<&[Vec<Point>; 2]>| {
                let of = |curve: &Vec<Point>| measure(&envelope_up_to(curve, self.reach));
                Comparison {
                    name,
                    unit: self.unit(unit),
                    predicted: measure(&shared[0]),
                    measured: measure(&shared[1]),
                    band: band.map(|band| band.each_ref().map(of)),
                }
            };
        let mut all = vec![
            compare("peak", force, greatest_force, band),
            compare(
                "work",
                &format!("{force}·{length}"),
                work,
                band.filter(spans_reach),
            ),
        ];
        // Curves that both end at their highest have yet to show a peak.
        if !self.is_cyclic() && shared.iter().any(|curve| summit(curve)[0] < self.reach) {
            all.push(compare(
                "travel at the peak",
                length,
                |curve| summit(curve)[0],
                None,
            ));
        }
        all.retain(|one| one.measured > 0.0);
        all
    }

    /// Over the predicted steps, in percent of the measured peak.
    fn mean_gap(&self) -> Option<String> {
        let share = self.pairing.mean_gap() / greatest_force(&self.shared()[1]);
        share.is_finite().then(|| format!("{:.1}%", 100.0 * share))
    }

    /// Each gap's name and value, for the summary.
    pub(crate) fn gaps(&self) -> Vec<(String, String)> {
        let named = |one: Comparison| (format!("gap to the measured {}", one.name), one.gap());
        let mean = self
            .mean_gap()
            .map(|gap| ("mean gap to the measurement".into(), gap));
        self.comparisons()
            .into_iter()
            .take(1)
            .map(named)
            .chain(mean)
            .collect()
    }

    /// The common range, and then each comparison.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut range = format!("compared with the measurement for `{}` ", self.abscissa());
        if self.is_cyclic() {
            let (steps, strokes) = (self.pairing.predicted.len(), self.pairing.strokes);
            range += &format!(
                "at {steps} of {} steps, over {strokes} strokes",
                self.predicted.len() - 1
            );
        } else {
            let length = self.unit(&self.results.units.length);
            range += &format!("from 0 to {}{length}", short(self.reach));
            if greatest_force(&self.shared()[1]) < greatest_force(&self.measurement.envelope) {
                range += ", which ends before the measured peak";
            }
        }
        let comparisons = self.comparisons().into_iter().map(|one| one.in_words());
        let mean = self
            .mean_gap()
            .map(|gap| format!("mean gap: {gap} of the measured peak"));
        [range].into_iter().chain(comparisons).chain(mean).collect()
    }

    pub(crate) fn plot(&self) -> Plot {
        let mut plot = Plot::new(
            "Predicted and measured",
            &match &self.measurement.probe {
                Some(name) => self.results.units.label_like(name, "ux"),
                None => self.results.label("load"),
            },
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

/// The first point at which the force has its greatest size.
fn summit(curve: &[Point]) -> Point {
    let higher = |best: Point, &point: &Point| {
        if point[1].abs() > best[1].abs() {
            point
        } else {
            best
        }
    };
    curve.iter().fold([0.0; 2], higher)
}

fn greatest_force(curve: &[Point]) -> f64 {
    summit(curve)[1].abs()
}

/// The area under the curve.
fn work(curve: &[Point]) -> f64 {
    let area = |ends: &[Point]| (ends[0][1] + ends[1][1]) / 2.0 * (ends[1][0] - ends[0][0]);
    curve.windows(2).map(area).sum()
}
