//! The forms that a material may have. A new one is a file that implements [`Form`], and a line
//! in [`FORMS`].

mod coupled;
mod damage;
mod differences;
pub(crate) mod form;
pub(crate) mod general;
mod linear;
mod metal;
mod nonlinear;
mod plastic;
mod principal;
pub(crate) mod soil;
mod solid;
mod uniaxial;

use ddmorph_material::Material;
use ddmorph_phase::Metric;

use crate::elasticity::Elasticity;
use crate::rows::Rows;
pub(crate) use damage::has_one_secant;
use form::{Form, Refusal, Saved};

/// In the order in which they are tried. Files hold the names.
pub(crate) const FORMS: &[Entry] = &[
    Entry::of::<metal::FlowTable>("flow-table"),
    Entry::of::<damage::Damage>("gradient-damage"),
    Entry::of::<uniaxial::Uniaxial>("uniaxial-records"),
    Entry::of::<linear::Linear>("linear"),
    Entry::of::<plastic::Plasticity>("yield-surface"),
    Entry::of::<nonlinear::Paths>("nearest-paths"),
];
/// The general material, which is tried where none of those reproduces the data.
pub(crate) const GENERAL: &str = "general";

pub(crate) struct Entry {
    pub(crate) name: &'static str,
    pub(crate) learn: fn(Rows, &Elasticity) -> Result<Vec<u8>, Refusal>,
    load: fn(&[u8]) -> Option<Box<dyn Material>>,
    in_space: fn(&[u8], Metric) -> Option<Vec<u8>>,
}

impl Entry {
    const fn of<F: Form>(name: &'static str) -> Self {
        Self {
            name,
            learn: |rows, elasticity| Ok(F::learn(rows, elasticity)?.to_bytes()),
            load: F::load,
            in_space: F::bytes_in_space,
        }
    }
}

/// The saved form in the space that these moduli name. None if it has no meaning there.
pub(crate) fn in_space(name: &str, bytes: &[u8], naming: Metric) -> Option<Vec<u8>> {
    match name {
        soil::SOIL => soil::SoilInSpace::bytes_in_space(bytes, naming),
        GENERAL => general::General::bytes_in_space(bytes, naming),
        _ => (FORMS.iter().find(|entry| entry.name == name)?.in_space)(bytes, naming),
    }
}

/// None if no form has the name, or the bytes are not that form's.
pub(crate) fn load(name: &str, bytes: &[u8]) -> Option<Box<dyn Material>> {
    match name {
        soil::SOIL => soil::SoilInSpace::load(bytes),
        GENERAL => general::General::load(bytes),
        _ => (FORMS.iter().find(|entry| entry.name == name)?.load)(bytes),
    }
}
