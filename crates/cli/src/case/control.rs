//! `loading.control`: a probe whose reading is prescribed, so that a run can follow a snap-back.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Gauge, Loading};
use ddmorph_mesh::{Mesh, Shape};
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

use super::probe;
use super::settings::Settings;

/// A concrete beam has lost most of its force at an opening of this times √depth, both in mm.
const BEAM_REACH: f64 = 0.03;
/// In mm.
const LEAST_BEAM_REACH: f64 = 0.1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ControlSpec {
    pub(crate) probe: String,
    /// The reading at a factor of 1.
    pub(crate) reach: Option<f64>,
}

impl ControlSpec {
    pub(super) fn apply(
        &self,
        settings: &Settings,
        mesh: &Mesh,
        space: Space,
        loading: Loading,
    ) -> Result<Loading> {
        let locate = |error: Error| error.under("control").under("loading");
        let gauge = self.gauge(settings, mesh, space, &loading)?;
        let reach = self.reach(settings).map_err(locate)?;
        loading.controlled_by(gauge, reach).map_err(locate)
    }

    fn gauge(
        &self,
        settings: &Settings,
        mesh: &Mesh,
        space: Space,
        loading: &Loading,
    ) -> Result<Gauge> {
        probe::gauge_named(&self.probe, &settings.probe, mesh, space, loading)?.ok_or_else(|| {
            let message = format!(
                "no [[probe]] is named `{}`; add one, or name another",
                self.probe
            );
            Error::setting("probe", message)
                .under("control")
                .under("loading")
        })
    }

    pub(crate) fn reach(&self, settings: &Settings) -> Result<f64> {
        match (
            self.reach,
            &settings.mesh.shape,
            settings.units.millimetre(),
        ) {
            (Some(reach), ..) if reach != 0.0 && reach.is_finite() => Ok(reach),
            (None, Some(Shape::Beam(beam)), Some(millimetre)) => {
                let reach = BEAM_REACH * (beam.depth() / millimetre).sqrt();
                Ok(reach.max(LEAST_BEAM_REACH) * millimetre)
            }
            _ => Err(Error::setting(
                "reach",
                "give `reach`, the probe's reading at the end of the run, as a number other than 0",
            )),
        }
    }
}
