//! A run in a few words and numbers, which the terminal and the report both show.

use ddmorph_diagnostics::Result;

use crate::markup::short;
use crate::measurement::Overlay;
use crate::mesh_error::MeshError;
use crate::{Results, Steps};

/// The solver's verdict, and the measures that exist for this run.
pub struct Summary {
    pub(crate) verdict: String,
    /// None if the solution holds no verdict.
    pub(crate) is_trusted: Option<bool>,
    pub(crate) measures: Vec<Measure>,
    against_measurement: Vec<String>,
}

pub(crate) struct Measure {
    pub(crate) name: String,
    pub(crate) value: String,
}

impl Summary {
    pub fn new(results: &Results, steps: &Steps) -> Result<Self> {
        let untrusted = steps.untrusted();
        let verdict = match &untrusted {
            Some(untrusted) => verdict(results, steps.try_column("load")?, untrusted),
            None => {
                "no verdict on the steps, as release 0.1.0 solved them; solve again for one".into()
            }
        };
        let (mut measures, overlay) = (measures(results, steps)?, Overlay::new(results, steps)?);
        for (name, value) in overlay.iter().flat_map(Overlay::gaps) {
            measures.push(Measure { name, value });
        }
        Ok(Self {
            verdict,
            is_trusted: untrusted.map(|untrusted| untrusted.is_empty()),
            measures,
            against_measurement: overlay.iter().flat_map(Overlay::lines).collect(),
        })
    }

    /// The prediction beside the measurement, if there is one.
    pub fn against_measurement(&self) -> &[String] {
        &self.against_measurement
    }

    /// The verdict, and then the measures.
    pub fn lines(&self) -> [String; 2] {
        let measures: Vec<_> = self
            .measures
            .iter()
            .map(|Measure { name, value }| format!("{name} {value}"))
            .collect();
        [self.verdict.clone(), measures.join(", ")]
    }
}

fn verdict(results: &Results, loads: &[f64], untrusted: &[usize]) -> String {
    let trusted = loads.len() - untrusted.len();
    let count = format!("{trusted} of {} steps trusted", loads.len());
    let Some(&first) = untrusted.first() else {
        return count;
    };
    let unit = match results.units.load.as_str() {
        "1" => String::new(),
        unit => format!(" {unit}"),
    };
    format!(
        "{count}; first untrusted at step {} (load {}{unit})",
        first + 1,
        short(loads[first])
    )
}

fn measures(results: &Results, steps: &Steps) -> Result<Vec<Measure>> {
    let last = |name: &str| -> Result<f64> {
        Ok(steps.try_column(name)?.last().copied().unwrap_or(f64::NAN))
    };
    let at_peak = |name: &str| -> Result<f64> { Ok(steps.try_column(name)?[steps.peak()?]) };
    let (travel, readings) = crate::histories::travel(results, steps)?;
    let largest_q = steps.try_column("q_max")?.iter().copied().reduce(f64::max);
    let sizes = [
        (
            format!("peak {}", results.label("force")),
            at_peak("force_mechanical")?,
        ),
        (format!("at the {travel}"), readings[steps.peak()?]),
        (
            format!("largest {}", results.label("q")),
            largest_q.filter(|&q| q != 0.0).unwrap_or(f64::NAN),
        ),
        (
            results.units.label_like("width of the shear band", "x"),
            last("band_width").unwrap_or(f64::NAN),
        ),
    ];
    let of_mesh = MeshError::at_peak(results, steps)?.map(|error| error.total());
    let shares = [
        ("estimated error of the mesh", of_mesh.unwrap_or(f64::NAN)),
        ("worst force gap", steps.force_gap().unwrap_or(f64::NAN)),
        ("error of the fields at the peak", at_peak("error")?),
        (
            &format!("final error in {}", results.q_noun()),
            if steps.has_values("q_max_reference") {
                last("q_error")?
            } else {
                f64::NAN
            },
        ),
    ];
    let mut measures = Vec::new();
    for (name, size) in sizes.into_iter().filter(|(_, size)| size.is_finite()) {
        let value = short(size);
        measures.push(Measure { name, value });
    }
    for (name, share) in shares.into_iter().filter(|(_, share)| share.is_finite()) {
        measures.push(Measure {
            name: name.into(),
            value: format!("{:.2}%", 100.0 * share),
        });
    }
    Ok(measures)
}
