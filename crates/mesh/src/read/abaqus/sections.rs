//! Sections, which make elements structure and give them a thickness or an area.

use std::collections::{BTreeMap, BTreeSet};

use ddmorph_diagnostics::Result;

use super::cards::Card;
use super::model::{Family, Model, Scope};
use crate::read::wording::{list, quoted_list};

pub(super) const KEYWORDS: [&str; 7] = [
    "solidsection",
    "beamsection",
    "beamgeneralsection",
    "framesection",
    "shellsection",
    "shellgeneralsection",
    "membranesection",
];

/// A section that cannot be read is a warning, since the case may give all that it would.
pub(super) fn apply(model: &mut Model, sections: &[(Scope, &Card)]) {
    let dimension = model.mesh.dimension();
    let (mut left_out, mut set_of_material) = (BTreeSet::new(), BTreeMap::new());
    for &(scope, card) in sections {
        let set = card.parameter("elset").unwrap_or_default();
        let (places, size) = match read(model, scope, card, dimension) {
            Ok(section) => section,
            Err(error) => {
                model
                    .mesh
                    .warnings
                    .push(format!("the section of `{set}` is not used: {error}"));
                continue;
            }
        };
        let mut is_of_solid = false;
        for place in places {
            let element = &mut model.mesh.elements[place];
            if element.dimension < dimension {
                left_out.insert(set);
            } else {
                element.section = size;
                is_of_solid = true;
            }
        }
        if is_of_solid && let Some(material) = card.parameter("material") {
            let entry = set_of_material.entry(material.to_uppercase());
            entry.or_insert(format!("`{material}` in `{set}`"));
        }
    }
    if !left_out.is_empty() {
        model.mesh.warnings.push(format!(
            "the trusses, beams or shells of {} have a section, but only the {dimension}D elements are analysed, so their stiffness is left out; mesh them as regions of the solid",
            quoted_list(left_out)
        ));
    }
    if set_of_material.len() > 1 {
        model.mesh.warnings.push(format!(
            "the sections have different materials, which are not read: {}; give each its own in [regions]",
            list(set_of_material.into_values())
        ));
    }
}

/// The places of a section's elements, and their area in 1D or their thickness in 2D.
fn read(model: &Model, scope: Scope, card: &Card, dimension: usize) -> Result<(Vec<usize>, f64)> {
    let members = model.members(&card.head, Family::Elements, scope, card.required("elset")?)?;
    let places = members
        .iter()
        .filter_map(|id| model.element_places.get(id).copied());
    let has_size = dimension < 3 && card.keyword() == "solidsection";
    let Some(line) = card.data.first().filter(|_| has_size) else {
        return Ok((places.collect(), 1.0));
    };
    // Abaqus takes a blank or a zero for the default.
    match line.parse::<f64>(line.fields()[0])? {
        0.0 => Ok((places.collect(), 1.0)),
        size if size > 0.0 && size.is_finite() => Ok((places.collect(), size)),
        _ => Err(line.error("a thickness or an area must be positive; mend the line")),
    }
}
