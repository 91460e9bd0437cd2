//! The stages. Each has one function, `inputs`, that says what its folder is made from. The
//! stage does nothing when its folder has those inputs, and later stages refuse one that has others.

mod budget;
pub(crate) mod cache;
mod dataset;
pub(crate) mod description;
mod export;
pub(crate) mod fields;
pub(crate) mod identified;
pub(crate) mod index;
mod initial;
mod lattice;
mod learn;
mod load_steps;
mod mesh;
mod metal;
mod outcome;
mod provenance;
pub(crate) mod recipe;
mod recorder;
pub(crate) mod reference;
mod release_0_1;
pub(crate) mod run_folder;
mod solve;
pub(crate) mod sources;
mod supplements;
mod synth;

use ddmorph_diagnostics::Result;

use crate::{Case, Observer, Options};
pub use {
    export::export, index::index, learn::learn, mesh::mesh, outcome::Outcome, solve::solve,
    synth::synth,
};

/// Takes the case through all the stages, as `make run` does.
pub fn run(case: &Case, options: &Options, observer: &dyn Observer) -> Result<Outcome> {
    for stage in [mesh, synth, index, solve] {
        stage(case, options, observer)?;
    }
    export(case, options, observer)
}
