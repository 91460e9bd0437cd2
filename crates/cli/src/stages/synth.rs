use std::path::{Path, PathBuf};

use clap::Parser;
use ddmorph_diagnostics::Result;
use ddmorph_mesh::Mesh;

use super::reference::Reference;
use crate::arguments::CaseArguments;
use crate::cache::CacheFolder;
use crate::case::{Case, Materials};

/// Runs a case's reference model on OUT/mesh into OUT/reference.
///
/// A run is cached under a key made of the mesh, the model and the loads, and is never computed
/// twice. An interrupted run resumes. Cases that supply the data run too, into OUT/sources.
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

/// Another case whose reference run is data for one of this case's materials.
pub(super) struct Supplier {
    pub(super) material: usize,
    pub(super) case: Case,
    pub(super) mesh: Mesh,
    pub(super) folder: PathBuf,
}

pub(super) fn suppliers(case: &Case, materials: &Materials, out: &Path) -> Result<Vec<Supplier>> {
    let mut suppliers = Vec::new();
    for (material, entry) in materials.list.iter().enumerate() {
        for path in &entry.spec.data.cases {
            ddmorph_text::check_file(path)
                .map_err(|error| case.locate(entry.blame("data", error.under("cases"))))?;
            let supplier = Case::open(path, Vec::new())?;
            if supplier.settings.units != case.settings.units {
                let error = ddmorph_diagnostics::Error::setting(
                    "cases",
                    format!("{} has other [units]; use the same in both", path.display()),
                );
                return Err(case.locate(entry.blame("data", error)));
            }
            let folder = out.join("sources").join((suppliers.len() + 1).to_string());
            suppliers.push(Supplier {
                material,
                mesh: supplier.build_mesh()?,
                case: supplier,
                folder,
            });
        }
    }
    Ok(suppliers)
}

impl crate::Tool for Synth {
    fn run(self) -> Result<()> {
        let (case, out) = self.arguments.open()?;
        let (mesh, _) = super::load_mesh(&case, &out)?;
        let materials = case.materials(&mesh)?;
        let accept_partial = materials
            .list
            .iter()
            .all(|material| material.spec.data.partial);
        for supplier in suppliers(&case, &materials, &out)? {
            Reference::required(&supplier.case, &supplier.mesh)?.provide(
                &supplier.folder,
                &self.cache.path,
                accept_partial,
            )?;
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
