//! A stress that the strain decides: the simplest energy that explains the images.

mod families;
mod fit;
mod settle;

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, map_spectrum};
use ddmorph_phase::{Metric, Moduli};
use ndarray::{Array2, s};

use crate::balance::Balance;
use crate::energy::Energy;
use crate::specimen::Observation;
use crate::{Specimen, forms};
pub(crate) use families::Feature;
use fit::{Fit, Fitting};
pub(crate) use settle::Settling;

/// More images than this add little to a fit but time.
const MOST_IMAGES: usize = 12;
/// Rounds that find the isotropic moduli. The first ones start from the measured fields.
const ROUNDS: usize = 6;
const STARTING_ROUNDS: usize = 3;
/// No round takes a modulus below this share of what it was.
const LEAST_SHARE: f64 = 0.1;
/// A feature is kept if it explains this share of the misfit above the noise. A real test has
/// systematic errors, of which any feature explains a little.
const TELLING_SHARE: f64 = 0.5;

pub(crate) struct Elasticity {
    pub(crate) energy: Energy,
    /// What it has beyond linear isotropy.
    pub(crate) features: Vec<Feature>,
}

/// The isotropic moduli that fit best.
pub(crate) struct Isotropy {
    pub(crate) moduli: Metric,
    /// The relative standard error of the scale of C, D and A.
    pub(crate) errors: Vec<f64>,
}

/// Moduli of no particular size, from which to start.
pub(crate) fn first_guess(specimen: &Specimen, young: f64) -> Result<Metric> {
    Moduli::new(young, 0.25, 1.0, specimen.length() / 20.0).metric(specimen.space)
}

impl Isotropy {
    pub(crate) fn identify(specimen: &Specimen, images: &[&Observation]) -> Result<Self> {
        let images = spread_out(images);
        let unit = Balance::linear(specimen, &first_guess(specimen, 1.0)?)?;
        let force: f64 = images.iter().map(|image| image.view.force.abs()).sum();
        let unit_forces = images
            .iter()
            .map(|image| unit.force(&image.view.nodal).abs());
        let mut moduli = first_guess(specimen, force / unit_forces.sum::<f64>())?;
        let family = families::isotropic(specimen.space);
        let around = |moduli: &Metric| -> Result<(Fitting, Fit)> {
            let fitting = fitting(specimen, &images, moduli)?;
            let fit = fitting.evaluate(Energy::linear(moduli.clone()).with(family.clone()))?;
            Ok((fitting, fit))
        };
        for round in 0..ROUNDS {
            let (fitting, fit) = around(&moduli)?;
            let mut energy = fit.energy.clone();
            if round < STARTING_ROUNDS {
                energy = fitting.start(energy, &fit)?;
            } else {
                add_scaled(&mut energy.coefficients, 1.0, &fitting.step(&fit)?);
            }
            moduli = moduli_of(&energy)?;
        }
        let (fitting, fit) = around(&moduli)?;
        let errors = fitting.errors(&fit, &block_scales(specimen))?;
        Ok(Self { moduli, errors })
    }
}

impl Elasticity {
    /// Tries the `candidates` in turn, and keeps those that the images ask for.
    pub(crate) fn identify(
        specimen: &Specimen,
        images: &[&Observation],
        isotropic: &Metric,
        candidates: &[Feature],
    ) -> Result<Self> {
        let images = spread_out(images);
        let fitting = fitting(specimen, &images, isotropic)?;
        let strains = images
            .iter()
            .map(|image| specimen.strains(&image.view.nodal));
        let strains = Vec::from_iter(strains);
        let energy = Energy::linear(isotropic.clone()).with(families::isotropic(specimen.space));
        let (mut best, mut features) = (fitting.evaluate(energy)?, Vec::new());
        for &feature in candidates {
            if best.is_complete() || features.contains(&feature) {
                continue;
            }
            let family = feature.family(&best.energy, &strains);
            let start = fitting.start(best.energy.clone().with(family), &best)?;
            let trial = fitting.refine(fitting.evaluate(start)?)?;
            if trial.misfit.excess() < (1.0 - TELLING_SHARE) * best.misfit.excess() {
                best = trial;
                features.push(feature);
            }
        }
        Ok(Self {
            energy: best.energy,
            features,
        })
    }
}

/// The moduli of a linear energy, kept positive.
pub(crate) fn moduli_of(energy: &Energy) -> Result<Metric> {
    let (space, root) = (energy.metric.space(), energy.metric.root());
    let size = space.strain_size();
    let tangent = energy.tangent(&vec![0.0; size]);
    let whitened = Array2::from_shape_fn((size, size), |(i, j)| tangent[i * size + j]);
    let moduli = root.dot(&map_spectrum(&whitened, |x| x.max(LEAST_SHARE)).dot(root));
    Metric::from_stiffness(space, &((&moduli + &moduli.t()) / 2.0))
}

fn fitting<'a>(
    specimen: &'a Specimen<'a>,
    images: &[&'a Observation<'a>],
    metric: &Metric,
) -> Result<Fitting<'a>> {
    let images = Settling::all(specimen, images, metric)?;
    Ok(Fitting { specimen, images })
}

/// Images that are evenly spaced, from the first to the last.
fn spread_out<'a>(images: &[&'a Observation<'a>]) -> Vec<&'a Observation<'a>> {
    let count = images.len().min(MOST_IMAGES);
    let place = |number: usize| number * (images.len() - 1) / (count - 1).max(1);
    (0..count).map(|number| images[place(number)]).collect()
}

/// For each of C, D and A, the combination of the isotropic θ that is its mean relative change.
fn block_scales(specimen: &Specimen) -> Vec<Vec<f64>> {
    let [forms, _] = forms::bases(specimen.space);
    let blocks = specimen.space.blocks().into_iter();
    let scale = |block: std::ops::Range<usize>| {
        let part = s![block.clone(), block.clone()];
        let mean = |form: &Array2<f64>| form.slice(part).diag().sum() / block.len() as f64;
        forms.iter().map(mean).collect()
    };
    blocks
        .filter(|block| !block.is_empty())
        .map(scale)
        .collect()
}
