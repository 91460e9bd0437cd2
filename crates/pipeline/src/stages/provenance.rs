//! What the report tells of how a run was made, from the manifests of its stages.

use std::fs;
use std::path::{Path, PathBuf};

use ddmorph_data::lift::Multiaxial;
use ddmorph_diagnostics::{InFile, Result, once_each};
use ddmorph_material::Material;
use ddmorph_models::Model;
use ddmorph_output::{Provenance, Sheet, StageCost};
use ddmorph_store::Manifest;

use super::index::{AS_READ_PLOT, LIFTED_PLOT, StoredIndex};
use super::learn::StoredMaterials;
use super::mesh::StoredMesh;
use super::recipe::VERSION;
use super::reference::ReferenceDetails;
use super::solve::StoredSolution;
use crate::case::Case;

/// The folders that the export stage reads, each checked against the case.
pub(super) struct Stages<'a> {
    pub(super) mesh: &'a StoredMesh,
    /// The reference to compare with.
    pub(super) reference: Option<Manifest>,
    /// How the data were identified, and the folder of that.
    pub(super) identification: Option<(Sheet, PathBuf)>,
    pub(super) index: StoredIndex,
    /// None unless regression ran, and its materials are still there.
    pub(super) learned: Option<StoredMaterials>,
    pub(super) solution: StoredSolution,
}

impl Stages<'_> {
    pub(super) fn provenance(&self, case: &Case) -> Result<Provenance> {
        let mut provenance = Provenance::default();
        let version = match self.solution.version.as_str() {
            VERSION => format!("ddmorph {VERSION}"),
            solver => format!("solved by ddmorph {solver}, and exported by {VERSION}"),
        };
        provenance.add_fact("version", &version);
        let method = self.solution.details.method_name();
        provenance.add_fact("method", method.as_deref().unwrap_or("not recorded"));
        provenance.add_fact("case", &case.source.path.display().to_string());
        if let Some(file) = &case.settings.mesh.file {
            provenance.add_fact("mesh", &file.display().to_string());
        }
        let space = self.index.details.description.space;
        if space.dimension == 2 {
            provenance.add_fact("idealisation", space.idealisation.in_words());
        }
        provenance.add_fact("data", &self.data_sources(case));
        if self.index.details.is_q_derived() && self.q_meaning(case)?.is_none() {
            let meaning = "the dissipated work per volume, derived from the curves; it is not compared with a model's q";
            provenance.add_fact("q", meaning);
        }
        for note in &self.solution.details.notes {
            provenance.add_note(note);
        }
        if let Some((sheet, folder)) = &self.identification {
            provenance.add_identification(sheet, folder)?;
        }
        self.add_imports(&mut provenance)?;
        if let Some(learned) = &self.learned {
            provenance
                .add_section(learned.section(&crate::plots::unit_names(&case.settings.units))?);
        }
        Ok(provenance)
    }

    /// What the solution's q measures, where that is known and has no unit.
    pub(super) fn q_meaning(&self, case: &Case) -> Result<Option<&'static str>> {
        let learned = self
            .learned
            .as_ref()
            .map(StoredMaterials::load)
            .transpose()?;
        let learned = learned.and_then(Result::ok).unwrap_or_default();
        let mut meanings = Vec::from_iter(learned.iter().filter_map(Material::q_meaning));
        // Otherwise q is that of the data, which a lifting or the case's own models may have made.
        let details = &self.index.details;
        if meanings.is_empty() && !details.is_q_derived() && details.liftings().next().is_some() {
            let declared = case.data_tables().filter_map(|data| data.multiaxial);
            meanings.extend(declared.map(|kind| match kind {
                Multiaxial::Brittle => "damage",
                _ => "plastic strain",
            }));
        }
        if meanings.is_empty() && case.data_tables().all(|data| data.files.is_empty()) {
            let models = case
                .models(&case.materials(&self.mesh.mesh)?)
                .unwrap_or_default();
            meanings.extend(models.iter().filter_map(|model| match model {
                Model::Damage(_) | Model::Cohesive(_) => Some("damage"),
                Model::DruckerPrager(_) => Some("plastic strain"),
                _ => None,
            }));
        }
        meanings.dedup();
        Ok(meanings.first().copied().filter(|_| meanings.len() == 1))
    }

    fn data_sources(&self, case: &Case) -> String {
        let materials = &self.index.details.materials;
        let states: usize = materials.iter().map(|material| material.states).sum();
        let paths: usize = materials.iter().map(|material| material.paths).sum();
        // An index of release 0.1.0 names no files, but has been checked against the case's.
        let files = match self.index.files.as_slice() {
            [] => case.data_files(),
            files => files.to_vec(),
        };
        let mut sources = Vec::from_iter(files.iter().map(|file| file.display().to_string()));
        if case.settings.data.is_identified {
            sources.push("the identification".into());
        } else if sources.is_empty() {
            sources.push(match case.lattice {
                Some(_) => "tests of the lattice's periodic cell".into(),
                None => "the case's own reference run".into(),
            });
        }
        format!(
            "{states} states on {paths} path(s), from {}",
            sources.join(", ")
        )
    }

    fn add_imports(&self, provenance: &mut Provenance) -> Result<()> {
        let materials = &self.index.details.materials;
        for (number, material) in (1..).zip(materials) {
            for import in &material.imports {
                provenance.add_file(&import.heading(), &import.columns, &import.notes);
            }
            if let Some(lifting) = &material.lifting {
                let region = material.region.as_deref();
                provenance.add_lifting(region, &lifting.assumptions, &lifting.measured);
            }
            let plots = [
                (AS_READ_PLOT, !material.imports.is_empty()),
                (LIFTED_PLOT, material.lifting.is_some()),
            ];
            for (file, _) in plots.into_iter().filter(|(_, exists)| *exists) {
                let path = self.index.folder.join(&material.folder).join(file);
                let mut stem = file.trim_end_matches(".svg").to_owned();
                if materials.len() > 1 {
                    stem += &format!("-{number}");
                }
                provenance.add_figure(&stem, fs::read_to_string(&path).in_file(&path)?);
            }
        }
        Ok(())
    }

    pub(super) fn warnings_of_identification(&self) -> impl Iterator<Item = String> {
        let sheets = self.identification.iter().map(|(sheet, _)| sheet);
        let warnings = sheets.flat_map(|sheet| &sheet.warnings);
        warnings.map(|warning| format!("in the identification of the data, {warning}"))
    }

    /// The solver's first, since they explain its verdict, and then in the order of the stages.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = [&self.solution.details.warnings[..], &self.mesh.warnings].concat();
        warnings.extend(self.warnings_of_identification());
        let details = &self.index.details;
        warnings.extend(once_each(
            details.imports().flat_map(|import| import.warnings()),
        ));
        for lifting in details.liftings() {
            warnings.extend(once_each(lifting.warnings.clone()));
        }
        warnings
    }

    pub(super) fn costs(&self, out: &Path) -> Result<Vec<StageCost>> {
        let cost = |manifest: &Manifest| StageCost {
            stage: manifest.stage.clone(),
            seconds: manifest.seconds,
            peak_memory_mb: manifest.peak_memory_mb,
        };
        let mut costs = vec![cost(&self.mesh.manifest)];
        if let Some(manifest) = &self.reference {
            // What the run itself cost, and not its copy from the cache.
            let run: ReferenceDetails = manifest.details(&out.join("reference"))?;
            costs.push(StageCost {
                stage: manifest.stage.clone(),
                seconds: run.run_seconds.unwrap_or(manifest.seconds),
                peak_memory_mb: run.run_peak_memory_mb.or(manifest.peak_memory_mb),
            });
        }
        costs.push(cost(&self.index.manifest));
        costs.extend(self.learned.iter().map(|learned| cost(&learned.manifest)));
        costs.push(cost(&self.solution.manifest));
        Ok(costs)
    }
}
