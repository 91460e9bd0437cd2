//! A soil, which is learned from its laboratory's own tests and not from lifted paths.

use std::sync::Arc;

use ddmorph_material::{Banded, Material};
use ddmorph_phase::{Continuum, Metric, Space};
use ddmorph_soil::{Laboratory, Replay, Soil};
use serde::{Deserialize, Serialize};

use super::form::Saved;
use super::solid::{classical_part, in_space_of};
use crate::proof::{LeftOut, Proof, Replayed};

/// As files name it.
pub(crate) const SOIL: &str = "soil";

#[derive(Serialize, Deserialize)]
pub(crate) struct SoilInSpace {
    soil: Soil,
    band_width: Option<f64>,
    /// They name the space, and give τ and μ where no band's width is declared.
    moduli: Metric,
}

impl SoilInSpace {
    pub(crate) fn learn(laboratory: &Laboratory, moduli: &Metric) -> Option<(Self, Option<Proof>)> {
        let own = Self {
            soil: Soil::fit(laboratory)?,
            band_width: laboratory.band_width,
            moduli: moduli.clone(),
        };
        let proof = proof(laboratory.replays_left_out(), LeftOut::Paths);
        Some((
            own,
            proof.or_else(|| self::proof(laboratory.replays(), LeftOut::Nothing)),
        ))
    }
}

impl Saved for SoilInSpace {
    fn in_space(self, moduli: Metric) -> Option<Self> {
        Some(Self { moduli, ..self })
    }

    fn into_material(self) -> Box<dyn Material> {
        let (soil, space) = (Arc::new(self.soil), self.moduli.space());
        let Some(width) = self.band_width.filter(|_| space.micro_size() > 0) else {
            return in_space_of(&self.moduli, |space| soil.solid(space));
        };
        let naming = classical_part(
            &self.moduli,
            Space {
                continuum: Continuum::Cauchy,
                ..space
            },
        );
        let classical = in_space_of(&naming, |space| soil.solid(space));
        let banded = Banded::new(classical, space, width, move |state| {
            soil.softening_of(state)
        });
        Box::new(banded.expect("a soil's softening is positive"))
    }
}

fn proof(mut replays: Vec<Replay>, left_out: LeftOut) -> Option<Proof> {
    replays.sort_by(|a, b| a.error.total_cmp(&b.error));
    let squares = replays.iter().map(|own| own.error.powi(2));
    let error = (squares.sum::<f64>() / replays.len() as f64).sqrt();
    let plotted = |own: &Replay| Replayed {
        components: ["eps_axial", "sigma_deviator"].map(String::from),
        rows: own.rows.clone(),
        error: own.error,
    };
    Some(Proof {
        best_and_worst: [replays.first()?, replays.last()?].map(plotted),
        error_with_noise: error,
        paths: replays.len(),
        error,
        left_out,
    })
}
