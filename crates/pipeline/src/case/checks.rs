//! What is wrong with a case as a whole, though each of its tables was read.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::Mesh;
use ddmorph_phase::Continuum;

use super::Case;
use super::initial::InitialSpec;
use super::material::{Material, Materials};
use super::unused::{self, Usage};

impl Case {
    /// Finds what is wrong with the case on this mesh, before any long work. A file that holds
    /// only a mesh passes.
    pub(crate) fn check(&self, mesh: &Mesh) -> Result<()> {
        self.check_lattice(mesh)?;
        self.check_kinematics()?;
        let (space, materials) = (self.space(mesh), self.materials(mesh)?);
        for (key, space) in [
            ("continuum", space),
            ("reference_continuum", self.reference_space(mesh)),
        ] {
            space
                .validate()
                .map_err(|error| self.locate(error.under(key)))?;
        }
        if space != self.reference_space(mesh) && space.continuum != Continuum::Cauchy {
            return Err(self.locate(Error::setting(
                "reference_continuum",
                "only a Cauchy case can use another continuum's data; remove this",
            )));
        }
        let is_used =
            |material: &Material| material.spec.model.is_some() || !material.spec.data.is_own_run();
        if self.loads.fix.is_empty()
            && self.loads.load.is_empty()
            && !materials.list.iter().any(is_used)
        {
            return Ok(());
        }
        for material in &materials.list {
            material
                .validate(mesh, space, self.reference_space(mesh))
                .map_err(|error| self.locate(error))?;
            (material.spec.data.validate_metal(self.is_finite()))
                .map_err(|error| self.locate(material.blame("data", error)))?;
        }
        self.probes(mesh, &self.solver_loading(mesh)?)?;
        self.q_conditions(mesh)?;
        if self.models(&materials).is_some() {
            self.reference_loading(mesh)?;
            if let Some(material) =
                (materials.list.iter()).find(|own| own.spec.initial != InitialSpec::default())
            {
                let refusal = Error::new(
                    "a reference model starts unloaded and drained; remove this, or give data in place of the [model]",
                );
                return Err(self.locate(material.blame("initial", refusal)));
            }
        }
        self.refuse_unused_settings(&materials)
    }

    /// Only a run needs curves for its declarations: an identification makes its own.
    pub(crate) fn refuse_idle_declarations(&self) -> Result<()> {
        if self.data_tables().any(|data| !data.files.is_empty()) {
            return Ok(());
        }
        let is_beam = self
            .values
            .get("mesh.shape")
            .is_some_and(|shape| shape == "beam");
        unused::refuse_declarations(&self.source.overrides, is_beam)
    }

    fn refuse_unused_settings(&self, materials: &Materials) -> Result<()> {
        let runs_model = self.models(materials).is_some() || self.resolved_lattice().is_some();
        if self.compare == Some(true) && !runs_model {
            return Err(Error::new(
                "--compare: there is no model to compare with; give every material a [model], or leave COMPARE out",
            ));
        }
        let usage = Usage {
            values: &self.values,
            materials,
            index: self.settings.index.kind,
            is_identified: self.settings.data.is_identified,
            compares: self.compares(),
            is_model_put_aside: !runs_model && !self.compares(),
        };
        usage.refuse_unused(&self.source.overrides)
    }
}
