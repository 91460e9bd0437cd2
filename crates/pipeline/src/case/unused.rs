//! An override is applied or refused. These are the ones that the rest of the case leaves no room for.
//!
//! Keys in the file itself are let be: one file serves runs with many different overrides.

use ddmorph_diagnostics::Result;
use ddmorph_search::IndexKind;

use super::keys::{KeyValues, is_under};
use super::material::{Material, Materials};
use super::source::Override;

/// What a curve cannot say. A beam's mesh has a use for `material_length` too.
const DECLARATIONS: [&str; 7] = [
    "data.band_width",
    "data.void_ratios",
    "data.multiaxial",
    "data.poisson",
    "data.gauge_length",
    "data.cell_pressures",
    "data.replicates",
];

/// For a run that imports no file.
pub(super) fn refuse_declarations(overrides: &[Override], is_beam: bool) -> Result<()> {
    let is_declaration = |change: &&Override| {
        is_under(&change.name, &DECLARATIONS) || (change.name == "data.material_length" && !is_beam)
    };
    overrides.iter().find(is_declaration).map_or(Ok(()), |change| {
        Err(change.refuse("this would have no effect, because no curve is lifted; give DATA=file or `data.files`, or remove it"))
    })
}

/// The parts of a case that decide whether a key has an effect.
pub(super) struct Usage<'a> {
    pub(super) values: &'a KeyValues,
    pub(super) materials: &'a Materials,
    pub(super) index: IndexKind,
    pub(super) is_identified: bool,
    pub(super) compares: bool,
    pub(super) is_model_put_aside: bool,
}

impl Usage<'_> {
    pub(super) fn refuse_unused(&self, overrides: &[Override]) -> Result<()> {
        for change in overrides {
            if let Some(reason) = self.why_unused(&change.name) {
                return Err(change.refuse(format!("this would have no effect, because {reason}")));
            }
        }
        Ok(())
    }

    fn why_unused(&self, key: &str) -> Option<&'static str> {
        let materials = &self.materials.list;
        let takers = Vec::from_iter(
            materials
                .iter()
                .filter(|material| self.takes(material, key)),
        );
        let imports = |material: &&Material| !material.spec.data.files.is_empty();
        let is_import =
            |material: &&Material| is_under(key, &["data.import", &material.key("data.import")]);
        if is_under(key, &["model", "data", "metric"]) && takers.is_empty() {
            Some("every cell is in a region that has its own; set it under `regions.NAME`")
        } else if takers.iter().any(is_import) && !takers.iter().any(imports) {
            Some("no file is imported; give DATA=file or `data.files`, or remove it")
        } else if self.is_model_put_aside && is_under(key, &["model"]) && !self.outlives_model(key)
        {
            Some("the model is not run beside outside data; add COMPARE=1, or remove it")
        } else if is_under(key, &["fields"]) && !self.is_identified {
            Some("the data do not come from images; give `fields.files` in place of other data")
        } else if is_under(key, &["lattice"]) {
            self.why_lattice_ignores(key)
        } else if key == "index.breadth" && self.index == IndexKind::Tree {
            Some("only the graph has a breadth; add INDEX=hnsw, or remove it")
        } else {
            None
        }
    }

    fn why_lattice_ignores(&self, key: &str) -> Option<&'static str> {
        let makes_data =
            (self.materials.list.iter()).all(|material| material.spec.data.is_own_run());
        let is_of_struts = is_under(
            key,
            &["lattice.origin", "lattice.edge_share", "lattice.study"],
        );
        if !self.compares && (is_of_struts || !makes_data) {
            Some("the struts are not resolved; add COMPARE=1, or remove it")
        } else if !makes_data && is_under(key, &["lattice.paths", "lattice.study"]) {
            Some("the data do not come from this cell; remove it")
        } else {
            None
        }
    }

    /// Whether a key is the material's own, or one that it inherits.
    fn takes(&self, material: &Material, key: &str) -> bool {
        let gives = |own: &str| {
            let own = material.key(own);
            self.values.keys().any(|given| is_under(given, &[&own]))
        };
        if is_under(
            key,
            &[
                &material.key("model"),
                &material.key("data"),
                &material.key("metric"),
            ],
        ) {
            return true;
        }
        match Vec::from_iter(key.split('.'))[..] {
            ["data"] => true,
            ["data", "files" | "cases", ..] => false,
            ["data", setting, ..] => !gives(&format!("data.{setting}")),
            ["metric", ..] => !gives("metric"),
            _ => false,
        }
    }

    /// A model that is not run still lends its undamaged sets, and may lend its moduli.
    fn outlives_model(&self, key: &str) -> bool {
        let lends_moduli = self
            .values
            .get("metric.kind")
            .is_some_and(|kind| kind == "initial");
        key == "model.undamaged" || lends_moduli
    }
}
