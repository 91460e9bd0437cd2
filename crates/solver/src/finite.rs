//! What a verdict must add at finite strain: the weight of a neck, and the start of a fracture.

use ddmorph_diagnostics::rounded;
use ddmorph_material::{Doubt, Gap};
use serde::{Deserialize, Serialize};

use crate::answer::Answer;
use crate::problem::Body;

/// A neck or a band holds little of the energy, but does all the work of a step and so sets the
/// force. A point's stake therefore grows to its share of that work. `before` are the last states.
pub(crate) fn stake_by_work(body: &Body, before: &[f64], answer: &Answer, doubts: &mut [Doubt]) {
    let size = body.strain_size();
    let work = |(old, new): (&[f64], &[f64])| {
        let terms = (0..size).map(|i| new[size + i] * (new[i] - old[i]));
        terms.sum::<f64>().abs()
    };
    let states = before
        .chunks(2 * size)
        .zip(answer.material.values.chunks(2 * size));
    let works = Vec::from_iter(states.map(work));
    let energies = Vec::from_iter(answer.sizes.iter().map(|size| size.energy));
    let [all_work, all_energy] =
        [&works, &energies].map(|own| ddmorph_linalg::dense::dot(own, body.grid.weights()));
    for ((doubt, work), energy) in doubts.iter_mut().zip(works).zip(energies) {
        let ratio = (work / all_work) / (energy / all_energy);
        if ratio.is_finite() {
            doubt.energy_at_stake *= ratio.max(1.0);
        }
    }
}

/// Where and when a metal has first used up its ductility.
#[derive(Serialize, Deserialize)]
pub(crate) struct Fracture {
    step: usize,
    load: f64,
    force: f64,
    place: Vec<f64>,
}

impl Fracture {
    pub(crate) fn find(
        body: &Body,
        step: usize,
        answer: &Answer,
        doubts: &[Doubt],
    ) -> Option<Self> {
        let is_broken = |doubt: &Doubt| doubt.is_doubtful() && matches!(doubt.gap, Gap::Fracture);
        let broken = (0..doubts.len()).filter(|&point| is_broken(&doubts[point]));
        let worst = broken.max_by(|&a, &b| doubts[a].size.total_cmp(&doubts[b].size))?;
        Some(Self {
            step,
            load: body.loading.load(body.loading.time(step)),
            force: answer.mechanical.force,
            place: body.grid.positions()[worst][..body.grid.mesh().dimension].to_vec(),
        })
    }

    pub(crate) fn words(&self) -> String {
        format!(
            "fracture begins in step {}, by a load of {} and a force of {}, at ({}) of the undeformed part",
            self.step,
            rounded(self.load),
            rounded(self.force),
            Vec::from_iter(self.place.iter().map(|&x| rounded(x).to_string())).join(", ")
        )
    }
}
