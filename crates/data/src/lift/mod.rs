//! Lifts the records of uniaxial, cyclic and triaxial tests to a dataset of any space.
//!
//! The curves are used point by point. What they cannot say is [declared](Declarations), and the
//! [account](Lifting) keeps the two apart. docs/laboratory.md gives the steps.

mod account;
mod bench;
mod brittle;
mod cracking;
mod cycles;
mod declarations;
mod ductile;
mod frictional;
mod programme;
mod test;
mod triaxial;

use std::path::PathBuf;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::{Continuum, Space};

use crate::import::{Contents, Record, import_tests};
use crate::{Dataset, FileReport, ImportSpec, Sample, Units};
pub use account::{LiftedCurve, Lifting};
use bench::Bench;
pub use brittle::{Brittle, BrittleSolid};
pub use declarations::{Declarations, Multiaxial, Replicates};

/// What a case's files hold: states that it can use as they are, or tests to be lifted.
pub enum Imported {
    States(Dataset),
    Tests(Tests),
}

/// The records of tests, with the space and the declarations that they are to be lifted by.
pub struct Tests {
    records: Vec<Record>,
    space: Space,
    declared: Declarations,
    units: Units,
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
        Contents::Records(records) => Imported::Tests(Tests {
            records,
            space,
            declared: Declarations {
                gauge_length: declared.gauge_length.or(spec
                    .gauge_length
                    .filter(|_| declared.multiaxial == Some(Multiaxial::Brittle))),
                ..declared.clone()
            },
            units: units.clone(),
        }),
    };
    Ok((imported, reports))
}

impl Tests {
    /// The records as a bar's paths, before anything is removed from them.
    pub fn as_read(&self) -> Dataset {
        Dataset::of_curves(self.records.iter().map(|record| record.points.clone()))
    }

    /// Lifts a `sample` of the tests. An error that a declaration would mend carries its key.
    pub fn lift(&self, sample: &Sample) -> Result<(Dataset, Lifting)> {
        let multiaxial = self.require_declarations()?;
        let mut bench = Bench {
            declared: &self.declared,
            space: self.space,
            units: &self.units,
            account: Lifting::default(),
        };
        let (chosen, all) = (sample.choose(self.records.len()), self.records.len());
        if chosen.len() < all {
            bench.observe(format!(
                "The sample keeps {} of the {all} tests.",
                chosen.len()
            ));
        }
        let declared_pressures = self.declared.cell_pressures.as_ref();
        let mut records = Vec::new();
        for place in chosen {
            let mut record = self.records[place].clone();
            if let Some(pressures) =
                declared_pressures.filter(|_| multiaxial == Multiaxial::Frictional)
            {
                record.cell_pressure = Some(vec![pressures[place]; record.points.len()]);
            }
            records.extend(test::outwards(record));
        }
        let dataset = match multiaxial {
            Multiaxial::Ductile => ductile::lift(records, &mut bench)?,
            Multiaxial::Brittle => cracking::lift(records, &mut bench)?,
            Multiaxial::Frictional => frictional::lift(records, &mut bench)?,
        };
        bench.tell_unused_declarations(multiaxial);
        Ok((dataset, bench.account))
    }

    /// Asks for all that is missing at once.
    fn require_declarations(&self) -> Result<Multiaxial> {
        let (declared, space, first) = (&self.declared, self.space, &self.records[0].name);
        let Some(multiaxial) = declared.multiaxial else {
            return Err(Error::setting(
                "multiaxial",
                format!(
                    "{first} holds one strain and one stress, and a {space} state has {} components; to lift it, declare `data.multiaxial` as \"ductile\", \"brittle\" or \"frictional\" (docs/laboratory.md)",
                    space.state_size()
                ),
            ));
        };
        match multiaxial {
            Multiaxial::Frictional => triaxial::require_columns(&self.records, declared)?,
            _ => triaxial::refuse_confinement(&self.records)?,
        }
        let is_brittle = multiaxial == Multiaxial::Brittle;
        if !is_brittle && space.continuum.is_relaxed() {
            return Err(Error::setting(
                "multiaxial",
                "plastic flow is not read in a relaxed continuum; choose another `continuum`, such as \"micromorphic\"",
            ));
        }
        let has_lateral_strain = self.records.iter().any(|record| record.lateral.is_some());
        let needs = [
            (
                "poisson",
                "Poisson's ratio, as the files have no lateral strain",
                declared.poisson.is_none() && space.dimension > 1 && !has_lateral_strain,
            ),
            (
                "gauge_length",
                "the length over which the softening curve's strain was measured",
                declared.gauge_length.is_none() && is_brittle,
            ),
            (
                "material_length",
                if is_brittle {
                    "the width of a crack's damaged band"
                } else {
                    "the length of the micro-deformation"
                },
                declared.material_length.is_none() && (is_brittle || space.micro_size() > 0),
            ),
        ];
        let missing = Vec::from_iter(needs.iter().filter(|(.., is_missing)| *is_missing));
        let Some((key, ..)) = missing.first() else {
            return Ok(multiaxial);
        };
        let asked = Vec::from_iter(
            missing
                .iter()
                .map(|(key, what, _)| format!("`data.{key}` ({what})")),
        );
        Err(Error::setting(
            key,
            format!(
                "to lift {first} to a {space} dataset, declare {}",
                asked.join(" and ")
            ),
        ))
    }
}
