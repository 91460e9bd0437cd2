//! `[measured]`: how the tested specimen stands to the model of it.

use ddmorph_data::{MeasuredCurve, Units};
use ddmorph_diagnostics::{Result, require_positive, rounded};
use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct MeasuredSpec {
    /// The specimen's force and travel over the model's, where that is a half or a quarter.
    force_factor: Option<f64>,
    travel_factor: Option<f64>,
    /// The specimen's, for a file of strain and stress.
    gauge_length: Option<f64>,
    area: Option<f64>,
}

impl MeasuredSpec {
    pub(super) fn validate(&self) -> Result<()> {
        for (key, value) in [
            ("force_factor", self.force_factor),
            ("travel_factor", self.travel_factor),
            ("gauge_length", self.gauge_length),
            ("area", self.area),
        ] {
            value.map_or(Ok(()), |value| require_positive(key, value))?;
        }
        Ok(())
    }

    fn factors(&self) -> [f64; 2] {
        [self.travel_factor, self.force_factor].map(|factor| factor.unwrap_or(1.0))
    }

    /// The test as the model would show it. With the `model`'s length and section, a file may also
    /// hold strain and stress.
    pub(super) fn read(
        &self,
        files: &[std::path::PathBuf],
        units: &Units,
        model: Option<[f64; 2]>,
    ) -> Result<MeasuredCurve> {
        let [travel, force] = self.factors();
        let mut curve = match model {
            Some([length, area]) => {
                let length = self.gauge_length.unwrap_or(travel * length);
                MeasuredCurve::read_of_specimen(
                    files,
                    units,
                    length,
                    self.area.unwrap_or(force * area),
                )?
            }
            None => MeasuredCurve::read(files, units)?,
        };
        let band = curve.band.iter_mut().flatten().flatten();
        for point in curve.points.iter_mut().chain(&mut curve.record).chain(band) {
            *point = [point[0] / travel, point[1] / force];
        }
        if [travel, force] != [1.0; 2] {
            curve.notes.push(format!(
                "the test's travel is divided by {} and its force by {}, to give the model's",
                rounded(travel),
                rounded(force)
            ));
        }
        Ok(curve)
    }
}
