//! The steps that every kind of lifting shares. Each one says in the account what it did.

use ddmorph_dataset::curve::{Band, Point, peak, thinned, with_one_summit};
use ddmorph_dataset::units::Quantity;
use ddmorph_dataset::{Record, Units};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::scalars::median;
use ddmorph_phase::{Moduli, Space};
use ddmorph_soil::Laboratory;

use super::account::{LiftedCurve, Lifting, number, percent, with_unit};
use super::declarations::{Declarations, Multiaxial, Replicates};
use super::test::Test;

/// Replicates that differ by more than this share of the peak are warned of.
const WIDE_BAND: f64 = 0.2;
/// Curves whose peaks are this many times apart are not of one material in one kind of test.
const NO_REPLICATES: f64 = 2.0;
/// Levelling is told of where it moves a curve by more than this share of the peak.
const NOTICEABLE: f64 = 0.01;

pub(super) struct Bench<'a> {
    pub(super) declared: &'a Declarations,
    pub(super) space: Space,
    pub(super) units: &'a Units,
    pub(super) account: Lifting,
    pub(super) band_width: Option<f64>,
    /// The tests, if the material is learned from them and not from its dataset.
    pub(super) laboratory: Option<Laboratory>,
}

impl Bench<'_> {
    pub(super) fn stress(&self, value: f64) -> String {
        with_unit(value, Quantity::Stress, self.units)
    }

    pub(super) fn assume(&mut self, sentence: impl Into<String>) {
        self.account.assumptions.push(sentence.into());
    }

    pub(super) fn observe(&mut self, sentence: String) {
        self.account.measured.push(sentence);
    }

    pub(super) fn warn(&mut self, sentence: String) {
        self.account.warnings.push(sentence);
    }

    /// One case file serves many kinds of data, so these are told of and not refused.
    pub(super) fn tell_unused_declarations(&mut self, multiaxial: Multiaxial) {
        let (declared, is_brittle) = (self.declared, multiaxial == Multiaxial::Brittle);
        let has_length = is_brittle || (self.space.micro_size() > 0 && self.band_width.is_none());
        let has_band = self.account.curves.iter().any(|curve| curve.band.is_some());
        for (key, is_declared, is_used) in [
            (
                "poisson",
                declared.poisson.is_some(),
                self.space.dimension > 1,
            ),
            (
                "gauge_length",
                declared.gauge_length.is_some(),
                is_brittle || self.band_width.is_some(),
            ),
            (
                "band_width",
                self.band_width.is_some(),
                self.laboratory.is_some(),
            ),
            (
                "material_length",
                declared.material_length.is_some(),
                has_length,
            ),
            (
                "cell_pressures",
                declared.cell_pressures.is_some(),
                multiaxial == Multiaxial::Frictional,
            ),
            ("replicates", declared.replicates.is_some(), has_band),
        ] {
            if is_declared && !is_used {
                self.assume(format!(
                    "data.{key} is declared, and this lifting has no use for it."
                ));
            }
        }
    }

    /// See [`Test::new`].
    pub(super) fn test(&mut self, record: Record, unloaded: f64) -> Result<Test> {
        let test = Test::new(record, unloaded)?;
        let mut sentence = format!(
            "{}: the steepest straight part has a slope of {}, and the stress reaches {}.",
            test.name,
            self.stress(test.young),
            self.stress(peak(&test.points)[1])
        );
        if test.offset != 0.0 {
            sentence += &format!(
                " A toe or an offset of {} in strain was removed, by carrying that part down to zero stress.",
                percent(test.offset)
            );
        }
        self.observe(sentence);
        Ok(test)
    }

    /// The declared ratio, or else the mean of the `measured` ones. A bar needs none.
    pub(super) fn poisson(&mut self, measured: &[f64]) -> Result<f64> {
        let mean =
            (!measured.is_empty()).then(|| measured.iter().sum::<f64>() / measured.len() as f64);
        if let Some(mean) = mean {
            self.observe(format!(
                "The lateral strain gives a Poisson's ratio of {}.",
                number(mean)
            ));
        }
        match (self.declared.poisson, mean) {
            _ if self.space.dimension == 1 => Ok(0.0),
            (Some(declared), _) => {
                self.assume(format!("Poisson's ratio is {declared} (data.poisson)."));
                Ok(declared)
            }
            (None, Some(mean)) if (0.0..0.5).contains(&mean) => Ok(mean),
            (None, mean) => Err(Error::setting(
                "poisson",
                format!(
                    "the lateral strain gives a Poisson's ratio of {}, and not one from 0 to 0.5; check its sign and unit, or declare `data.poisson`",
                    number(mean.unwrap_or(f64::NAN))
                ),
            )),
        }
    }

    /// The one curve that stands for these envelopes.
    pub(super) fn among_replicates(
        &mut self,
        label: &str,
        curves: &[Vec<Point>],
    ) -> Result<LiftedCurve> {
        let label = label.to_owned();
        if let [only] = curves {
            return Ok(LiftedCurve {
                label,
                points: only.clone(),
                band: None,
            });
        }
        let peaks = || curves.iter().map(|curve| peak(curve)[1]);
        let (lowest, highest) = (
            peaks().fold(f64::INFINITY, f64::min),
            peaks().fold(0.0, f64::max),
        );
        let range = format!("{} to {}", number(lowest), self.stress(highest));
        if highest > NO_REPLICATES * lowest {
            return Err(Error::new(format!(
                "the tests in {label} have peaks from {range}, so they are no replicates; leave out the odd ones, check their units, and give compression as negative or under a name with `compression` in it"
            )));
        }
        let Band {
            mean,
            least,
            greatest,
            ..
        } = Band::of(curves);
        let widths = greatest
            .iter()
            .zip(&least)
            .map(|(high, low)| high[1] - low[1]);
        let width = widths.fold(0.0, f64::max) / peak(&mean)[1];
        let (points, which) = match self.declared.replicates.unwrap_or(Replicates::Mean) {
            Replicates::Mean => (mean, "mean"),
            Replicates::Least => (least.clone(), "lower edge"),
            Replicates::Greatest => (greatest.clone(), "upper edge"),
        };
        let band = format!(
            "{} replicates in {label} have peaks from {range}, and a band up to {} of the peak wide",
            curves.len(),
            percent(width)
        );
        if width > WIDE_BAND {
            self.warn(format!("the {band}; `data.replicates` = \"least\" and \"greatest\" show what that does to the part"));
        }
        self.observe(format!("The {band}. Their {which} is lifted."));
        Ok(LiftedCurve {
            label,
            points,
            band: Some([least, greatest]),
        })
    }

    /// Enters the band's width and the samples' height, and says what follows from them.
    pub(super) fn declare_band(&mut self, laboratory: &mut Laboratory) {
        let Some(width) = self.band_width else { return };
        (laboratory.band_width, laboratory.sample_height) =
            (Some(width), self.declared.gauge_length);
        let length = |value: f64| with_unit(value, Quantity::Length, self.units);
        let how = match self.space.micro_size() {
            0 => {
                "A Cauchy continuum has no length, so the softening is scaled by each element's size: a band's softening takes about the same work on every mesh, but the band is as wide as its elements."
            }
            _ => "The stresses τ and μ yield with σ, with moduli that give it that width.",
        };
        let band = format!(
            "A shear band is {} wide (data.band_width). {how}",
            length(width)
        );
        let samples = match self.declared.gauge_length {
            Some(height) => format!("Past their peaks the samples, which were {} high (data.gauge_length), flowed in one such band only.", length(height)),
            None => "The samples strained evenly past their peaks. If they formed a band, declare their height as data.gauge_length.".into(),
        };
        self.account.assumptions.extend([band, samples]);
    }

    /// No test of an even specimen strains γ or ζ, so their moduli are assumed.
    pub(super) fn plastic_moduli(&mut self, young: f64, poisson: f64) -> Moduli {
        let length = self.band_width.or(self.declared.material_length);
        if let Some(length) =
            length.filter(|_| self.space.micro_size() > 0 && self.band_width.is_none())
        {
            self.assume(format!(
                "The strains γ and ζ stay elastic, with the moduli D = C and A = ℓ²D, where ℓ is {} (data.material_length).",
                with_unit(length, Quantity::Length, self.units)
            ));
        }
        Moduli {
            micro_length: length,
            ..Moduli::new(young, poisson, 1.0, 1.0)
        }
    }

    /// [`Bench::adopt`], for a curve that may soften.
    pub(super) fn adopt_with_its_peak(&mut self, curve: LiftedCurve) -> Vec<Point> {
        let [strain, _] = peak(&curve.points);
        let summit = curve.points.partition_point(|point| point[0] < strain);
        self.adopt(curve, summit)
    }

    /// Makes the curve rise up to its point `summit` and fall after it, on few points, and enters
    /// it in the account.
    pub(super) fn adopt(&mut self, curve: LiftedCurve, summit: usize) -> Vec<Point> {
        let level = with_one_summit(&curve.points, summit);
        let moves = || {
            level
                .iter()
                .zip(&curve.points)
                .map(|(a, b)| (a[1] - b[1]).abs())
        };
        let (noise, largest) = (median(moves()), moves().fold(0.0, f64::max));
        if largest > NOTICEABLE * peak(&level)[1] {
            self.observe(format!(
                "In {}, dips of up to {}, such as noise or the drop from an upper yield point, were levelled to their mean.",
                curve.label,
                self.stress(largest)
            ));
        }
        let mut points = thinned(&level, noise);
        points
            .iter_mut()
            .for_each(|point| point[1] = point[1].max(0.0));
        self.account.curves.push(LiftedCurve {
            points: points.clone(),
            ..curve
        });
        points
    }
}
