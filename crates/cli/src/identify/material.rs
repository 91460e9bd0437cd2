//! The material behind an identified dataset, which lets it serve a case of any space and units.

use std::path::Path;

use ddmorph_data::{Brittle, Dataset, FileReport, Units};
use ddmorph_diagnostics::{InFile, Result};
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

use super::details_beside;

/// With the space and the units that its dataset was written in.
#[derive(Serialize, Deserialize)]
pub(super) struct IdentifiedMaterial {
    pub(super) brittle: Brittle,
    pub(super) space: Space,
    pub(super) units: Units,
}

/// The rows that an identification would have written for this space and these units. None if
/// `file` has them already, or does not lie where a force curve's identification wrote it.
pub(crate) fn lift_anew(
    file: &Path,
    space: Space,
    units: &Units,
) -> Result<Option<(Dataset, FileReport)>> {
    #[derive(Deserialize)]
    struct Details {
        material: IdentifiedMaterial,
    }
    let found = details_beside(file).map(|details: Details| details.material);
    let Some(found) = found.filter(|found| found.space != space || found.units != *units) else {
        return Ok(None);
    };
    let brittle = found.brittle.converted(&found.units, units);
    let dataset = brittle.dataset(space).in_file(file)?;
    let mut notes = vec![format!(
        "the softening was identified for {}, and is lifted anew to {}",
        in_words(found.space, &found.units),
        in_words(space, units)
    )];
    let told = brittle.assumptions(found.space);
    let assumptions = brittle.assumptions(space).into_iter();
    notes.extend(assumptions.filter(|sentence| !told.contains(sentence)));
    let report = FileReport {
        file: file.to_owned(),
        format: "an identified softening".into(),
        rows: dataset.rows(),
        columns: Vec::new(),
        notes,
    };
    Ok(Some((dataset, report)))
}

fn in_words(space: Space, units: &Units) -> String {
    format!("{space} in {} and {}", units.length, units.stress)
}
