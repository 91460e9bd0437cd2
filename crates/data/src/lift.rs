//! Reads the files of tests that are to be lifted. The lifting itself is `ddmorph-lift`.

use std::path::PathBuf;

pub use ddmorph_dataset::Measure;
use ddmorph_diagnostics::Result;
pub use ddmorph_lift::{
    Brittle, BrittleSolid, Declarations, LiftedCurve, Lifting, Multiaxial, Neck, Replicates,
    Tensile, Tests, to_true,
};
use ddmorph_phase::{Continuum, Space};

use crate::import::{Contents, import_tests};
use crate::{Dataset, FileReport, ImportSpec, Units};

/// What a case's files hold: states that it can use as they are, or tests to be lifted.
pub enum Imported {
    States(Dataset),
    Tests(Tests),
}

/// Like [`crate::import`], but files of one strain and one stress are read as tests. A classical
/// bar takes them as they are, unless `multiaxial` is declared.
pub fn import_for(
    files: &[PathBuf],
    space: Space,
    spec: &ImportSpec,
    units: &Units,
    declared: &Declarations,
) -> Result<(Imported, Vec<FileReport>)> {
    declared.validate()?;
    if space == Space::new(1, Continuum::Cauchy) && declared.multiaxial.is_none() {
        let (dataset, reports) = crate::import(files, Some(space), spec, units)?;
        return Ok((Imported::States(dataset), reports));
    }
    let (contents, reports) = import_tests(files, space, spec, units)?;
    let imported = match contents {
        Contents::States(dataset) => Imported::States(dataset),
        Contents::Records(records) => {
            let gauge_length = spec
                .gauge_length
                .filter(|_| declared.multiaxial == Some(Multiaxial::Brittle));
            let declared = Declarations {
                gauge_length: declared.gauge_length.or(gauge_length),
                ..declared.clone()
            };
            Imported::Tests(Tests::new(records, space, declared, units.clone())?)
        }
    };
    Ok((imported, reports))
}
