//! From the views of a test to the states of its material points.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::add_scaled;
use ddmorph_phase::Metric;
use rayon::prelude::*;

use crate::balance::Balance;
use crate::elastic::{Elasticity, Feature, Isotropy, Settling, first_guess, moduli_of};
use crate::history::{LoadCurve, Response};
use crate::softening::{Curvature, Softening, products};
use crate::specimen::{Misfit, Observation, linear_stresses};
use crate::verdict::{self, Findings};
use crate::{Specimen, View, difference};

/// Anisotropy may show only once the nonlinearity is explained, so it is tried again.
const CANDIDATES: [Feature; 4] = [
    Feature::Anisotropy,
    Feature::Nonlinearity,
    Feature::Anisotropy,
    Feature::DirectedNonlinearity,
];
/// The material has a memory if its unloading misses by this many times what its loading does,
const MEMORY_FACTOR: f64 = 3.0;
/// and by this share of the field.
const LEAST_MEMORY: f64 = 0.01;

/// The specimen in one image. Tensors and scalars are at the material points.
#[derive(Default)]
pub struct Frame {
    pub force: f64,
    /// Of the grip, against the supports.
    pub travel: f64,
    /// What the identified stresses carry.
    pub identified_force: f64,
    /// The balanced u and χ.
    pub nodal: Vec<f64>,
    pub strains: Vec<f64>,
    pub stresses: Vec<f64>,
    /// The damage, and what a dataset holds beside it. Empty unless the material softens.
    pub q: Vec<f64>,
    pub q_laplacian: Vec<f64>,
    pub smooth_energy: Vec<f64>,
    /// Of the linear elastic guess, under the measured force.
    pub guessed_stresses: Vec<f64>,
    /// What that guess needs for the measured travel.
    pub guessed_force: f64,
    /// The share of the measured field that is neither explained nor noise, and the guess's.
    pub misfits: [f64; 2],
}

pub struct Identification {
    pub response: Response,
    pub frames: Vec<Frame>,
    /// The linear elastic guess: the isotropic moduli that fit best.
    pub guess: Metric,
    /// As a frame's, over all of them.
    pub misfits: [f64; 2],
    /// What was found, in words.
    pub description: String,
    /// What was assumed, or cannot be told from this test.
    pub notes: Vec<String>,
    /// Why the data are not to be trusted.
    pub warnings: Vec<String>,
}

/// Without a `response`, the test decides it. Damage stays 0 at the `undamaged` nodes.
/// The error says why the test cannot give stresses.
pub fn identify(
    specimen: &Specimen,
    mut views: Vec<View>,
    response: Option<Response>,
    undamaged: &[usize],
) -> Result<Identification> {
    let (curve, mut notes) = load_curve(specimen, &mut views)?;
    let noise = specimen.noise(&views);
    let observe = |view| Observation::new(specimen, view, &noise);
    let images = Vec::from_iter(views.iter().map(observe));
    verdict::require_strain(&images[curve.peak()])?;
    let test = Test {
        specimen,
        images: &images,
        curve: &curve,
        undamaged,
    };
    let (response, material, mut frames) = test.states(response)?;
    let guess = &material.isotropy.moduli;
    let misfits = test.compare(guess, &mut frames)?;
    let findings = Findings {
        specimen,
        views: &views,
        curve: &curve,
        frames: &frames,
        response,
        features: &material.elasticity.features,
        isotropy: &material.isotropy,
        misfit: misfits[0],
        filter_cells: Curvature::filter_cells(specimen, &images[curve.peak()]),
    };
    notes.extend(findings.notes());
    Ok(Identification {
        response,
        guess: guess.clone(),
        misfits,
        description: findings.description(),
        warnings: findings.warnings(),
        notes,
        frames,
    })
}

/// Gives the forces the sign with which they do work, since laboratories differ on it.
fn load_curve(specimen: &Specimen, views: &mut [View]) -> Result<(LoadCurve, Vec<String>)> {
    if views.iter().all(|view| view.force == 0.0) {
        return Err(Error::new(
            "there is no force: zero stress then balances any field; give the load cell's force in each image",
        ));
    }
    let balance = Balance::linear(specimen, &first_guess(specimen, 1.0)?)?;
    let mut curve = LoadCurve {
        forces: views.iter().map(|view| view.force).collect(),
        travels: Vec::from_iter(views.iter().map(|view| balance.travel(&view.nodal))),
    };
    let mut notes = Vec::new();
    if curve.forces[curve.peak()] * curve.travels[curve.peak()] < 0.0 {
        views.iter_mut().for_each(|view| view.force *= -1.0);
        curve.forces.iter_mut().for_each(|force| *force *= -1.0);
        notes.push("the force's sign was turned, so that it works on the specimen".into());
    }
    Ok((curve, notes))
}

struct Test<'a> {
    specimen: &'a Specimen<'a>,
    images: &'a [Observation<'a>],
    curve: &'a LoadCurve,
    undamaged: &'a [usize],
}

struct Material {
    isotropy: Isotropy,
    elasticity: Elasticity,
}

impl Test<'_> {
    fn states(&self, given: Option<Response>) -> Result<(Response, Material, Vec<Frame>)> {
        if given == Some(Response::Softening) || (given.is_none() && self.curve.softens()) {
            return self.softening_states();
        }
        let turns = self.curve.turns();
        let is_fitted = |image: &usize| given == Some(Response::Elastic) || turns[*image].is_none();
        let fitted = (0..turns.len()).filter(is_fitted);
        let material = self.material(fitted, &CANDIDATES)?;
        let mut frames = self.elastic_frames(&material.elasticity)?;
        let response = given.unwrap_or(match self.has_memory(&frames) {
            false => Response::Elastic,
            true if self.curve.unloads_along_its_secant() => Response::Softening,
            true => Response::Plastic,
        });
        match response {
            Response::Elastic => {}
            Response::Softening => return self.softening_states(),
            Response::Plastic => self.unload_elastically(&mut frames)?,
        }
        Ok((response, material, frames))
    }

    fn material(&self, from: impl Iterator<Item = usize>, tried: &[Feature]) -> Result<Material> {
        let images = Vec::from_iter(from.map(|image| &self.images[image]));
        let isotropy = Isotropy::identify(self.specimen, &images)?;
        let elasticity = Elasticity::identify(self.specimen, &images, &isotropy.moduli, tried)?;
        Ok(Material {
            isotropy,
            elasticity,
        })
    }

    fn untouched_material(&self) -> Result<Material> {
        self.material(0..self.curve.early_count(), &[Feature::Anisotropy])
    }

    fn elastic_frames(&self, elasticity: &Elasticity) -> Result<Vec<Frame>> {
        let (energy, images) = (&elasticity.energy, Vec::from_iter(self.images));
        let frame = |image: &Settling| {
            let nodal = image.field(energy)?;
            let strains = self.specimen.strains(&nodal);
            Ok(Frame {
                stresses: energy.respond(&strains).1,
                strains,
                nodal,
                ..Frame::default()
            })
        };
        let images = Settling::all(self.specimen, &images, &energy.metric)?;
        images.par_iter().map(frame).collect()
    }

    /// Whether the stress that the strain gave while the load rose fails once it has turned.
    fn has_memory(&self, frames: &[Frame]) -> bool {
        let turns = self.curve.turns();
        let [rising, turned] = [false, true].map(|is_turned| {
            let images = (0..turns.len()).filter(|&image| turns[image].is_some() == is_turned);
            let misfits = images.map(|image| self.images[image].misfit(&frames[image].nodal));
            misfits.sum::<Misfit>()
        });
        // Images near zero load have little but noise, so the signal of both is the measure.
        let signal = rising.signal + turned.signal;
        let least = MEMORY_FACTOR.powi(2) * rising.excess() + LEAST_MEMORY.powi(2) * signal;
        turned.excess() > least
    }

    /// s = s_turn + M (e − e_turn), in the images after a turn of the load.
    fn unload_elastically(&self, frames: &mut [Frame]) -> Result<()> {
        let moduli = moduli_of(&self.untouched_material()?.elasticity.energy)?;
        let balance = Balance::linear(self.specimen, &moduli)?;
        for (image, turn) in self.curve.turns().into_iter().enumerate() {
            let Some(turn) = turn else { continue };
            let stresses_at = |strains: &[f64]| {
                let change = difference(strains, &frames[turn].strains);
                let mut stresses = linear_stresses(&moduli, &change);
                add_scaled(&mut stresses, 1.0, &frames[turn].stresses);
                stresses
            };
            let view = self.images[image].view;
            let measured = stresses_at(&self.specimen.strains(&view.nodal));
            let mut nodal = balance.correction(view.force, &measured);
            add_scaled(&mut nodal, 1.0, &view.nodal);
            let strains = self.specimen.strains(&nodal);
            frames[image] = Frame {
                stresses: stresses_at(&strains),
                strains,
                nodal,
                ..Frame::default()
            };
        }
        Ok(())
    }

    fn softening_states(&self) -> Result<(Response, Material, Vec<Frame>)> {
        let (grid, material) = (self.specimen.grid, self.untouched_material()?);
        let moduli = moduli_of(&material.elasticity.energy)?;
        let filter_cells = Curvature::filter_cells(self.specimen, &self.images[self.curve.peak()]);
        let curvature = Curvature::new(grid, self.undamaged, filter_cells)
            .ok_or_else(|| Error::new("a cell has no volume; mend the mesh"))?;
        let mut softening = Softening::new(self.specimen, &moduli, self.undamaged);
        let mut frames = Vec::new();
        for (image, root) in self.images.iter().zip(softening.roots(self.images)?) {
            let root = softening.at_points(&root);
            let nodal = softening.placed_field(image, &root)?;
            let strains = self.specimen.strains(&nodal);
            let stresses = softening.stresses(&root, &strains);
            let q = Vec::from_iter(root.iter().map(|root| 1.0 - root));
            let works = products(&strains, &stresses, q.len()).into_iter();
            frames.push(Frame {
                q_laplacian: curvature.of(&q),
                smooth_energy: curvature
                    .laplacian
                    .smooth(&Vec::from_iter(works.map(|work| work / 2.0))),
                nodal,
                strains,
                stresses,
                q,
                ..Frame::default()
            });
        }
        Ok((Response::Softening, material, frames))
    }

    /// Sets each frame beside its image and beside the linear guess. Gives the misfits of both.
    fn compare(&self, guess: &Metric, frames: &mut [Frame]) -> Result<[f64; 2]> {
        let balance = Balance::linear(self.specimen, guess)?;
        let mut misfits = Vec::new();
        for (number, (frame, image)) in frames.iter_mut().zip(self.images).enumerate() {
            let guessed = balance.linear_field(guess, image.view);
            let both = [&frame.nodal, &guessed].map(|nodal| image.misfit(nodal));
            frame.force = image.view.force;
            frame.identified_force = self.specimen.carried_force(&frame.stresses);
            frame.travel = self.curve.travels[number];
            frame.guessed_stresses = linear_stresses(guess, &self.specimen.strains(&guessed));
            frame.guessed_force = balance.force(&image.view.nodal);
            frame.misfits = both.map(Misfit::share);
            misfits.push(both);
        }
        Ok([0, 1].map(|k| misfits.iter().map(|both| both[k]).sum::<Misfit>().share()))
    }
}
