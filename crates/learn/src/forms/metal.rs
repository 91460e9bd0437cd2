//! A metal whose flow curve was found from its tests before they were lifted, at finite strain.

use ddmorph_material::Material;
use ddmorph_material::metal::Metal;
use ddmorph_phase::Metric;
use serde::{Deserialize, Serialize};

use super::form::{Form, Refusal, Saved};
use super::solid;
use crate::elasticity::Elasticity;
use crate::rows::Rows;

#[derive(Serialize, Deserialize)]
pub(super) struct FlowTable {
    /// M of the data's space.
    moduli: Metric,
    metal: Metal,
}

impl Form for FlowTable {
    fn learn(rows: Rows, elasticity: &Elasticity) -> Result<Self, Refusal> {
        Ok(Self {
            moduli: elasticity.moduli.clone(),
            metal: rows.hints.metal.ok_or(None)?.clone(),
        })
    }
}

impl Saved for FlowTable {
    fn in_space(self, moduli: Metric) -> Option<Self> {
        Some(Self { moduli, ..self })
    }

    fn into_material(self) -> Box<dyn Material> {
        solid::in_space_of(&self.moduli, |space| {
            (self.metal.in_space(space)).expect("its moduli were positive when it was lifted")
        })
    }
}
