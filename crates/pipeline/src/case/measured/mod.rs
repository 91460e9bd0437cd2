//! `--measured`: a test of the part, and the gauge of the case that it is laid against.

mod spec;

use ddmorph_data::{Abscissa, MeasuredCurve};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Loading};
use ddmorph_linalg::dense::{dot, norm};
use ddmorph_mesh::Mesh;
use ddmorph_output::Measurement;

use super::Case;
use super::control::ControlSpec;
pub(super) use spec::MeasuredSpec;

/// The mesh's extent along the loading, and its mean section across it.
fn length_and_area(mesh: &Mesh, loading: &Loading) -> [f64; 2] {
    let direction = loading.direction().unwrap_or([1.0, 0.0, 0.0]);
    let heights = mesh
        .nodes
        .iter()
        .map(|node| dot(node, &direction) / norm(&direction));
    let length = heights.clone().fold(f64::MIN, f64::max) - heights.fold(f64::MAX, f64::min);
    let volume: f64 = Discretisation::new(mesh.clone()).weights().iter().sum();
    [length, volume / length]
}

impl Case {
    /// With the `model`'s length and section, the files may also hold strain and stress.
    pub(crate) fn measured_curve(&self, model: Option<[f64; 2]>) -> Result<MeasuredCurve> {
        let spec = &self.settings.measured;
        spec.validate()
            .map_err(|error| self.locate(error.under("measured")))?;
        spec.read(&self.measured, &self.settings.units, model)
    }

    /// None unless a measured curve was given.
    pub(crate) fn measurement(
        &self,
        mesh: &Mesh,
        loading: &Loading,
    ) -> Result<Option<Measurement>> {
        let Some(file) = self.measured.first() else {
            return Ok(None);
        };
        let curve = self.measured_curve(Some(length_and_area(mesh, loading)))?;
        // Otherwise `load` is a factor, or the reading of the probe that controls it.
        let is_load_a_travel = loading.is_displacement_driven() && !loading.is_controlled();
        let probe = self.probe_for(&curve, is_load_a_travel);
        if probe.is_none() && !is_load_a_travel && curve.name != "load" {
            return Err(Error::in_file(
                file,
                format!(
                    "the case prescribes no displacement, and has no gauge to lay `{0}` against; add a [[probe]] with the name `{0}`",
                    curve.name
                ),
            ));
        }
        let mut notes = curve.notes;
        if probe.is_none() && curve.abscissa == Abscissa::Opening {
            notes.push(format!(
                "warning: the case has no probe `opening`, so the measured `{}` is laid against the prescribed displacement; add a [[probe]] where the gauge was",
                curve.name
            ));
        }
        Ok(Some(Measurement {
            probe: probe.map(String::from),
            record: curve.record,
            envelope: curve.points,
            band: curve.band,
            notes,
        }))
    }

    /// Puts the gauge that measured `curve` in control, up to the reading `reach` unless the case
    /// gives its own. A curve against the prescribed displacement needs no control.
    pub(crate) fn load_as_measured(&mut self, curve: &MeasuredCurve, reach: f64) -> Result<()> {
        let given = self.settings.loading.control.take();
        let probe = self.probe_for(curve, given.is_none()).map(String::from);
        match probe {
            Some(probe) => {
                let own_reach = given
                    .filter(|control| control.probe == probe)
                    .and_then(|control| control.reach);
                self.settings.loading.control = Some(ControlSpec {
                    probe,
                    reach: own_reach.or(Some(reach)),
                });
                Ok(())
            }
            None if given.is_none() && curve.abscissa != Abscissa::Opening => Ok(()),
            None => Err(Error::in_file(
                &self.measured[0],
                format!(
                    "the case has no gauge that reads `{0}`; add a [[probe]] with the name `{0}` where the gauge was",
                    curve.name
                ),
            )),
        }
    }

    /// The probe of the column's own name, or else of its kind. An abscissa of no kind is an opening
    /// if the case has one.
    fn probe_for(&self, curve: &MeasuredCurve, is_load_a_travel: bool) -> Option<&str> {
        let mut names = self.settings.probe.iter().map(|probe| probe.name.as_str());
        let column = curve.name.strip_prefix("probe_").unwrap_or(&curve.name);
        let kind = match curve.abscissa {
            Abscissa::Unnamed if column != "load" => Abscissa::Opening,
            Abscissa::Displacement if !is_load_a_travel => Abscissa::Deflection,
            kind => kind,
        };
        let namesake = names.clone().find(|name| name.eq_ignore_ascii_case(column));
        namesake.or_else(|| names.find(|name| Abscissa::named_in(name) == Some(kind)))
    }
}
