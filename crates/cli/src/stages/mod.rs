//! The five stages. Each does nothing when its folder is current.

mod export;
mod index;
mod mesh;
mod recorder;
pub(crate) mod reference;
mod solve;
mod supplements;
mod synth;

use std::path::Path;

use ddmorph_data::Units;
use ddmorph_diagnostics::Result;
use ddmorph_phase::Space;
use ddmorph_store::{Draft, Inputs, Manifest};
use serde::{Deserialize, Serialize};

pub(crate) use index::IndexDetails;
pub use {export::Export, index::Index, mesh::Mesh, solve::Solve, synth::Synth};

/// What a manifest says of the states in its folder.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Description {
    #[serde(flatten)]
    pub(crate) space: Space,
    components: Vec<String>,
    nodal_fields: Vec<String>,
    pub(crate) units: Units,
}

impl Description {
    pub(crate) fn new(space: Space, units: &Units) -> Self {
        let stored = |(name, factor): (String, f64)| {
            if factor == 1.0 {
                name
            } else {
                name + "_mandel"
            }
        };
        Self {
            space,
            components: space.component_names(),
            nodal_fields: space.field_names().into_iter().map(stored).collect(),
            units: units.clone(),
        }
    }
}

/// The inputs of a cheap stage, which a new release runs again.
fn release_inputs() -> Inputs {
    Inputs::new().with("release", &env!("CARGO_PKG_VERSION"))
}

/// Has `build` fill the folder and give its details, unless the folder is current.
pub(crate) fn ensure<D: Serialize>(
    folder: &Path,
    stage: &str,
    inputs: Inputs,
    build: impl FnOnce(&Draft) -> Result<D>,
) -> Result<Manifest> {
    if let Some(manifest) = Manifest::current(folder, &inputs)? {
        crate::say(format!("{stage}: {} is up to date", folder.display()));
        return Ok(manifest);
    }
    let draft = Draft::begin(folder, stage, inputs.clone())?;
    // Another run may have made it while this one waited for the lock.
    if let Some(manifest) = Manifest::current(folder, &inputs)? {
        draft.discard()?;
        return Ok(manifest);
    }
    let details = build(&draft)?;
    let manifest = draft.commit(&details)?;
    crate::say(format!(
        "{stage}: wrote {} in {:.1} s",
        folder.display(),
        manifest.seconds
    ));
    Ok(manifest)
}

/// The mesh in a run's folder, checked against its manifest and the case.
fn load_mesh(case: &crate::case::Case, out: &Path) -> Result<(ddmorph_mesh::Mesh, Manifest)> {
    let folder = out.join("mesh");
    let manifest = Manifest::read_verified(&folder)?;
    let mesh = ddmorph_mesh::Mesh::load(&folder)?;
    case.check(&mesh)?;
    Ok((mesh, manifest))
}
