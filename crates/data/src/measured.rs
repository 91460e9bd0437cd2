//! The force curve of a structural test, with the band of its replicates.

use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, Result};

use crate::Units;
use crate::curve::{
    Band, Point, StraightPart, UNLOADED, end, envelope, first_loading, peak, rounded, value_at,
};
use crate::import::{Abscissa, Statistic, Trace, read_as_traces, read_traces};
use crate::units::Quantity;

/// An offset below this share of the abscissa at the peak is within what a bent start leaves
/// open, and the curve is then kept as it was measured.
const LEAST_OFFSET: f64 = 0.1;

/// A test is cyclic if its force reverses by this share of its peak.
const REVERSED: f64 = 0.3;

/// A measured force against a length, both positive and in the case's units.
#[derive(Debug, Clone)]
pub struct MeasuredCurve {
    pub abscissa: Abscissa,
    /// The abscissa's heading, without its unit.
    pub name: String,
    /// [abscissa, force], from the origin and with the abscissa strictly ascending. It is the
    /// only curve, or the file's mean, or else the mean of the replicates or of the two envelopes.
    pub points: Vec<[f64; 2]>,
    /// A single or a cyclic curve with its unloadings, in the order of the test; else the `points`.
    pub record: Vec<[f64; 2]>,
    /// The least and the greatest force in the same form, each over its own abscissae.
    pub band: Option<[Vec<[f64; 2]>; 2]>,
    /// Whatever was passed over, removed or assumed.
    pub notes: Vec<String>,
}

impl MeasuredCurve {
    /// Reads one curve, or several that make a mean and a band. A column's heading, or else its
    /// file's name, tells a `mean`, a `min` and a `max` from a replicate.
    pub fn read(files: &[PathBuf], units: &Units) -> Result<Self> {
        Self::of_files(files, units, None)
    }

    /// Like [`MeasuredCurve::read`], but a file may also hold strain and stress. They are taken over
    /// this `length` and `area`.
    pub fn read_of_specimen(
        files: &[PathBuf],
        units: &Units,
        length: f64,
        area: f64,
    ) -> Result<Self> {
        Self::of_files(files, units, Some([length, area]))
    }

    fn of_files(files: &[PathBuf], units: &Units, size: Option<[f64; 2]>) -> Result<Self> {
        let (mut traces, mut notes) = (Vec::<Trace>::new(), Vec::new());
        for path in files {
            let mut own_notes = Vec::new();
            for mut trace in traces_in(path, units, size, &mut own_notes)? {
                if let Some(first) = traces
                    .first()
                    .filter(|first| first.abscissa != trace.abscissa)
                {
                    let (own, other) = (&trace.name, &first.name);
                    let message = format!(
                        "its force is against `{own}`, and the first curve's against `{other}`; give curves of one gauge"
                    );
                    return Err(Error::in_file(path, message));
                }
                trace.points = cleaned(trace.points, path, units, &mut own_notes)?;
                traces.push(trace);
            }
            let in_file = |note: &String| format!("{}: {note}", path.display());
            notes.extend(own_notes.iter().map(in_file));
        }
        let first = traces
            .first()
            .ok_or_else(|| Error::new("name a measured curve's file"))?;
        let (points, band) = mean_and_band(&traces, &mut notes)
            .map_err(|message| Error::in_file(&files[0], message))?;
        // The mean of cycles would be no cycle.
        let is_kept = traces.len() == 1 || is_cyclic(&first.points);
        if is_kept && traces.len() > 1 {
            notes.push("of cyclic tests, the first alone is followed through its turns".into());
        }
        Ok(Self {
            abscissa: first.abscissa,
            name: first.name.clone(),
            record: if is_kept {
                first.points.clone()
            } else {
                points.clone()
            },
            points,
            band,
            notes,
        })
    }

    /// Level past the end of the curve.
    pub fn force_at(&self, abscissa: f64) -> f64 {
        value_at(&self.points, abscissa)
    }

    /// The least and the greatest force, where both were measured.
    pub fn band_at(&self, abscissa: f64) -> Option<[f64; 2]> {
        let band = self.band.as_ref()?;
        let is_measured = band.iter().all(|curve| abscissa <= end(curve));
        is_measured.then(|| band.each_ref().map(|curve| value_at(curve, abscissa)))
    }

    /// The [abscissa, force] of the greatest force.
    pub fn peak(&self) -> [f64; 2] {
        peak(&self.points)
    }
}

/// The forces in a file, or else its stresses on a specimen of this length and area.
fn traces_in(
    path: &Path,
    units: &Units,
    size: Option<[f64; 2]>,
    notes: &mut Vec<String>,
) -> Result<Vec<Trace>> {
    read_traces(path, units, notes).or_else(|refusal| {
        let (size, traces) = size.and_then(|size| Some((size, read_as_traces(path, units, size)?))).ok_or(refusal)?;
        let ([length, area], unit) = (size.map(|size| rounded(size, 4)), units.name(Quantity::Length));
        *notes = vec![format!(
            "its strain is taken over {length} {unit} and its stress on {area} {unit}²; `measured.gauge_length` and `measured.area` set these"
        )];
        Ok(traces)
    })
}

/// Whether the force reverses, by more than the ringing of a specimen that breaks.
fn is_cyclic(points: &[Point]) -> bool {
    first_loading(points, REVERSED).1 < points.len()
}

/// The rows from the true origin, with the first loading positive.
fn cleaned(
    mut points: Vec<Point>,
    path: &Path,
    units: &Units,
    notes: &mut Vec<String>,
) -> Result<Vec<Point>> {
    let (sign, loading) = first_loading(&points, UNLOADED);
    let mut turn_round = |points: &mut [Point], axis: usize, name: &str| {
        points.iter_mut().for_each(|point| point[axis] *= -1.0);
        notes.push(format!("the {name} runs negative, and was turned round"));
    };
    if sign < 0.0 {
        turn_round(&mut points, 1, "force");
    }
    if points
        .first()
        .is_some_and(|first| peak(&points[..loading])[0] < first[0])
    {
        turn_round(&mut points, 0, "abscissa");
    }
    let straight = StraightPart::of_loading(&points[..loading]).ok_or_else(|| {
        Error::in_file(
            path,
            "the force does not rise with the abscissa; check the columns",
        )
    })?;
    let offset = straight.offset;
    let travel = match is_cyclic(&points) {
        true => points
            .iter()
            .map(|point| (point[0] - offset).abs())
            .fold(0.0, f64::max),
        false => peak(&points)[0] - offset,
    };
    if offset.abs() > LEAST_OFFSET * travel {
        points.drain(..straight.points_below(&points));
        points.iter_mut().for_each(|point| point[0] -= offset);
        notes.push(format!(
            "a toe or an offset of {} {} was removed, by carrying the steepest straight part down to zero force",
            rounded(offset, 3),
            units.name(Quantity::Length)
        ));
    }
    if is_cyclic(&points) {
        return Ok(points);
    }
    let kept = envelope(points.iter().copied());
    if kept.len() < 3 || peak(&kept)[1] < peak(&points)[1] / 2.0 {
        let message = "the abscissa does not advance as the force rises; give the rows in the order of the test";
        return Err(Error::in_file(path, message));
    }
    let behind = points.iter().filter(|&&point| point != [0.0; 2]).count() + 1 - kept.len();
    if behind > 0 {
        notes.push(format!(
            "{behind} of {} rows go no further than one before them, and count only where the prediction turns with them",
            points.len()
        ));
    }
    Ok(points)
}

type Envelopes = [Vec<Point>; 2];

fn mean_and_band(
    traces: &[Trace],
    notes: &mut Vec<String>,
) -> Result<(Vec<Point>, Option<Envelopes>), &'static str> {
    let those = |statistic: Option<Statistic>| {
        let named = traces.iter().filter(|trace| trace.statistic == statistic);
        Vec::from_iter(named.map(|trace| envelope(trace.points.clone())))
    };
    if let [only] = traces {
        return Ok((envelope(only.points.clone()), None));
    }
    let (means, replicates) = (those(Some(Statistic::Mean)), those(None));
    let stated = match (
        &those(Some(Statistic::Least))[..],
        &those(Some(Statistic::Greatest))[..],
    ) {
        ([], []) => None,
        ([least], [greatest]) => Some([least.clone(), greatest.clone()]),
        _ => return Err("a band needs one least and one greatest force; give both, or neither"),
    };
    let spanned = (replicates.len() > 1).then(|| Band::of(&replicates));
    let mean = match (&means[..], &spanned, &replicates[..], &stated) {
        ([mean], ..) | ([], None, [mean], _) => mean.clone(),
        ([], Some(band), ..) => {
            notes.push(format!(
                "the curve is the mean of {} replicates",
                replicates.len()
            ));
            band.mean.clone()
        }
        ([], None, _, Some(envelopes)) => {
            notes.push("there is no mean, so the curve is the middle of the band".into());
            let reach = end(&envelopes[0]).min(end(&envelopes[1]));
            let middle = Band::of(envelopes).mean.into_iter();
            middle.take_while(|point| point[0] <= reach).collect()
        }
        _ => return Err("several curves are named as the mean; give one"),
    };
    Ok((
        mean,
        stated.or(spanned.map(|band| [band.least, band.greatest])),
    ))
}
