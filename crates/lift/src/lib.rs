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
mod softening_flow;
mod soil_records;
mod tensile;
mod test;
mod triaxial;

use ddmorph_dataset::{Dataset, Measure, Record, Sample, Units};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::Space;
use ddmorph_soil::Laboratory;

pub use account::{LiftedCurve, Lifting};
use bench::Bench;
pub use brittle::{Brittle, BrittleSolid};
pub use declarations::{Declarations, Multiaxial, Replicates};
pub use tensile::{Neck, Tensile, to_true};

/// The records of tests, with the space and the declarations that they are to be lifted by.
pub struct Tests {
    records: Vec<Record>,
    space: Space,
    declared: Declarations,
    units: Units,
    /// For a flow curve.
    young: Option<f64>,
    band_width: Option<f64>,
}

impl Tests {
    /// The `records` are in the given `units`.
    pub fn new(
        records: Vec<Record>,
        space: Space,
        declared: Declarations,
        units: Units,
    ) -> Result<Self> {
        declared.validate()?;
        if records.is_empty() || records.iter().any(|record| record.points.len() < 2) {
            return Err(Error::new(
                "there is no curve to lift; give at least one test, and two rows or more in each",
            ));
        }
        Ok(Self {
            records,
            space,
            declared,
            units,
            young: None,
            band_width: None,
        })
    }

    /// For a frictional or ductile material whose shear bands are so wide.
    #[must_use]
    pub fn with_band_width(self, band_width: Option<f64>) -> Self {
        Self { band_width, ..self }
    }

    /// Gives each test its void ratio, in their order.
    pub fn with_void_ratios(mut self, void_ratios: &[f64]) -> Result<Self> {
        if void_ratios.len() != self.records.len() {
            let counts = format!(
                "there are {} void ratio(s) for {} test(s)",
                void_ratios.len(),
                self.records.len()
            );
            return Err(Error::setting(
                "void_ratios",
                format!("{counts}; give one for each test, in their order"),
            ));
        }
        for (record, &void_ratio) in self.records.iter_mut().zip(void_ratios) {
            record.void_ratio = Some(void_ratio);
        }
        Ok(self)
    }

    /// The records as a bar's paths, before anything is removed from them.
    pub fn as_read(&self) -> Dataset {
        Dataset::of_curves(self.records.iter().map(|record| record.points.clone()))
    }

    /// The one test that reaches the greatest stress.
    pub fn strongest(&self) -> Self {
        let peak = |record: &Record| {
            record
                .points
                .iter()
                .map(|point| point[1].abs())
                .fold(0.0, f64::max)
        };
        Self {
            records: Vec::from_iter(
                self.records
                    .iter()
                    .max_by(|a, b| peak(a).total_cmp(&peak(b)))
                    .cloned(),
            ),
            space: self.space,
            declared: self.declared.clone(),
            units: self.units.clone(),
            young: self.young,
            band_width: self.band_width,
        }
    }

    /// Lifts a `sample` of the tests. An error that a declaration would mend carries its key.
    pub fn lift(&self, sample: &Sample) -> Result<(Dataset, Lifting)> {
        let (dataset, account, _) = self.lift_with_laboratory(sample)?;
        Ok((dataset, account))
    }

    /// The same, with the tests from which a soil, or a ductile material that forms bands, is learned.
    pub fn lift_with_laboratory(
        &self,
        sample: &Sample,
    ) -> Result<(Dataset, Lifting, Option<Laboratory>)> {
        let multiaxial = self.require_declarations()?;
        let mut bench = self.bench(Lifting::default());
        let records = self.chosen(sample, &mut bench)?;
        let dataset = match multiaxial {
            Multiaxial::Ductile if self.band_width.is_some() => {
                softening_flow::lift(records, &mut bench)?
            }
            Multiaxial::Ductile => ductile::lift(records, &mut bench)?,
            Multiaxial::Brittle => cracking::lift(records, &mut bench)?,
            Multiaxial::Frictional => frictional::lift(records, &mut bench)?,
        };
        bench.tell_unused_declarations(multiaxial);
        Ok((dataset, bench.account, bench.laboratory))
    }

    fn bench(&self, account: Lifting) -> Bench<'_> {
        Bench {
            declared: &self.declared,
            space: self.space,
            units: &self.units,
            account,
            band_width: self.band_width,
            laboratory: None,
        }
    }

    /// The records, with a soil's declared cell pressures.
    fn with_pressures(&self) -> Result<Vec<Record>> {
        let mut records = self.records.clone();
        if self.declared.multiaxial == Some(Multiaxial::Frictional) {
            triaxial::declare_pressures(&mut records, self.declared.cell_pressures.as_ref())?;
        }
        Ok(records)
    }

    fn chosen(&self, sample: &Sample, bench: &mut Bench) -> Result<Vec<Record>> {
        let (chosen, all) = (sample.choose(self.records.len()), self.records.len());
        if chosen.len() < all {
            bench.observe(format!(
                "The sample keeps {} of the {all} tests.",
                chosen.len()
            ));
        }
        let whole = self.with_pressures()?;
        let mut records = Vec::new();
        for place in chosen {
            let mut record = whole[place].clone();
            if record.measure == Some(Measure::Flow) {
                tensile::add_elastic_strain(&mut record, self.young)?;
            }
            records.extend(test::outwards(record));
        }
        Ok(records)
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
            Multiaxial::Frictional => triaxial::require_volumes(&self.with_pressures()?)?,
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
                    "the length of the micro-deformation; `data.band_width`, the width of a shear band, will do in its place"
                },
                declared.material_length.is_none()
                    && (is_brittle || (space.micro_size() > 0 && self.band_width.is_none())),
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
