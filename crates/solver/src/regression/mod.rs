//! The default method: read each material from its data, and solve the balance laws with it.
//!
//! docs/method.md gives the equations, in the order of these modules:
//! `elasticity`, `damage`, `plastic`, `uniaxial` and `nonlinear` read the data, `reading` chooses
//! among them, `stepping` and `equilibrium` solve a load step, and `conclusion` judges it.

mod conclusion;
mod coupled;
mod damage;
mod elasticity;
mod equilibrium;
mod fit;
mod foot;
mod increments;
mod moduli;
mod nonlinear;
mod plastic;
mod principal;
mod reading;
mod rows;
mod stepping;
mod uniaxial;

use ddmorph_phase::Metric;

use crate::{Material, SolverSpec};
use reading::Reading;
pub(crate) use stepping::Stepper;

/// What the data of each material say.
pub(crate) struct Readings<'a>(Vec<Reading<'a>>);

impl<'a> Readings<'a> {
    /// The error says why some material's data cannot be read.
    pub(crate) fn new(materials: &'a [Material], spec: &SolverSpec) -> Result<Self, String> {
        let read = |(number, material): (usize, &'a Material)| {
            let search = fit::Search {
                index: material.index.spec(),
                neighbours: spec.neighbours,
            };
            Reading::new(rows::Rows::new(material, search))
                .map_err(|why| name(number, materials.len()) + &why)
        };
        materials
            .iter()
            .enumerate()
            .map(read)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub(crate) fn moduli(&self) -> Vec<&Metric> {
        self.0.iter().map(Reading::moduli).collect()
    }

    pub(crate) fn have_history(&self) -> bool {
        self.0.iter().any(Reading::has_history)
    }

    pub(crate) fn describe(&self) -> Vec<String> {
        let describe = |(number, reading): (usize, &Reading)| {
            format!(
                "{}the data show {}",
                name(number, self.0.len()),
                reading.describe()
            )
        };
        self.0.iter().enumerate().map(describe).collect()
    }
}

fn name(number: usize, materials: usize) -> String {
    if materials > 1 {
        format!("in material {}, ", number + 1)
    } else {
        String::new()
    }
}
