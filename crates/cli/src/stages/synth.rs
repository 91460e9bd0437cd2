use clap::Parser;
use ddmorph_diagnostics::Result;

use super::cache::CacheFolder;
use super::mesh::StoredMesh;
use super::reference::Reference;
use super::run_folder;
use super::sources::Sources;
use crate::arguments::CaseArguments;

/// Runs a case's reference model on OUT/mesh into OUT/reference.
///
/// A run is cached under a key made of the mesh, the model and the loads, and is never computed
/// twice. An interrupted run resumes. Cases that supply the data run too, into OUT/sources,
/// and the images of [fields] are identified into OUT/identified.
#[derive(Parser)]
#[command(
    name = "ddmorph-synth",
    version,
    after_help = "Example:\n  ddmorph-synth pipelines/v-notch.toml"
)]
pub struct Synth {
    #[command(flatten)]
    arguments: CaseArguments,
    #[command(flatten)]
    cache: CacheFolder,
}

impl crate::Tool for Synth {
    fn run(self) -> Result<()> {
        let (case, out) = self.arguments.open()?;
        let _lock = run_folder::enter(&case, &out)?;
        let mesh = StoredMesh::open(&case, &out)?.mesh;
        let sources = Sources::of(&case, &mesh, &out)?;
        let accept_partial = sources
            .materials
            .list
            .iter()
            .all(|material| material.spec.data.partial);
        for supplier in &sources.suppliers {
            Reference::required(&supplier.case, &supplier.mesh)?.provide(
                &supplier.folder,
                &self.cache.path,
                accept_partial,
            )?;
        }
        if case.settings.data.is_identified {
            super::fields::provide(&case, &out, &self.cache.path)?;
        }
        match Reference::of(&case, &mesh)? {
            Some(reference) => {
                reference.provide(&out.join("reference"), &self.cache.path, accept_partial)?
            }
            None => crate::say("synth: this run has no reference model"),
        }
        Ok(())
    }
}
