//! Chooses each quantity's column among the candidates. What the headings leave open is refused,
//! and what they settle only by a preference is noted.

use std::f64::consts::SQRT_2;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::{Continuum, Space, Supplement};

use super::candidates::{Candidate, Candidates, list};
use super::context::Context;
use super::names::{Heading, Shear};
use super::source::{Optional, Source};
use super::spec::Sign;
use crate::units::Quantity;

/// How a bar's strain or stress follows from a machine's reading: (reading − offset) / divisor.
struct Conversion {
    reading: &'static str,
    measured: Quantity,
    key: &'static str,
    divisor: Option<f64>,
    offset: f64,
}

pub(super) struct Chooser<'a> {
    candidates: Candidates<'a>,
    context: Context<'a>,
    pub(super) notes: Vec<String>,
}

impl<'a> Chooser<'a> {
    pub(super) fn new(headings: &'a [Heading], context: Context<'a>) -> Result<Self> {
        Ok(Self {
            candidates: Candidates::new(headings, context)?,
            context,
            notes: Vec::new(),
        })
    }

    fn text(&self, candidate: &Candidate) -> &str {
        &self.candidates.headings[candidate.column].text
    }

    fn source(&self, column: usize, quantity: Quantity) -> Result<Source> {
        Source::new(
            column,
            &self.candidates.headings[column],
            quantity,
            self.context,
        )
    }

    fn sign(&self) -> f64 {
        match self.context.spec.sign {
            Some(Sign::CompressionPositive) => -1.0,
            _ => 1.0,
        }
    }

    /// The space that the columns describe, checked against the case's.
    pub(super) fn space(&mut self) -> Result<Space> {
        let has_gradient = self.candidates.has("zeta_xxx") || self.candidates.has("zeta_xyx");
        let has_curl = !has_gradient && self.candidates.has("zeta_xz");
        let has_micro = has_gradient || has_curl;
        if !has_micro && !self.candidates.has("gamma_xx") {
            self.candidates.adopt_classical_shears();
        }
        let has = |quantity: &str| self.candidates.has(quantity);
        let dimension = if has("sigma_xz") || has("sigma_yz") {
            3
        } else {
            1 + usize::from(has_curl || (has("sigma_yy") && has("eps_yy")))
        };
        let continuum = match (has_micro, has("zeta_xxx"), has("gamma_yx")) {
            (false, ..) => Continuum::Cauchy,
            (true, _, false) if has_curl => Continuum::Relaxed,
            (true, _, true) if has_curl => Continuum::RelaxedCosserat,
            (true, false, _) => Continuum::Micropolar,
            (true, true, false) => Continuum::Microstrain,
            (true, true, true) => Continuum::Micromorphic,
        };
        let own = Space::new(dimension, continuum);
        let Some(case) = self.context.space else {
            return Ok(own);
        };
        let entries_zz = usize::from(has("eps_zz")) + usize::from(has("sigma_zz"));
        let needs_entries_zz = case.normal_count() == 3 && dimension == 2;
        // Such states are read as they are, and then reduced or converted to the case's.
        let may_serve = match (case.dimension, dimension) {
            _ if case.continuum != Continuum::Cauchy => false,
            (2, 2) if needs_entries_zz => entries_zz == 1 && !has_micro,
            (3, 2) => entries_zz > 0 && !has_micro,
            (2, 3) => true,
            (of_case, of_table) => of_case == of_table,
        };
        let is_other_kind = if has_curl || case.continuum.is_relaxed() {
            has_micro && case.continuum != continuum
        } else {
            has_micro && case.micro_size() < own.micro_size()
        };
        if may_serve {
            Ok(own.idealised(if needs_entries_zz {
                own.idealisation
            } else {
                case.idealisation
            }))
        } else if case.dimension < dimension || is_other_kind {
            Err(Error::new(format!(
                "the columns are those of a {dimension}D {continuum} continuum, and the case is {case}; use data of the case's kind"
            )))
        } else {
            Ok(case)
        }
    }

    pub(super) fn components(&mut self, space: Space) -> Result<Vec<Source>> {
        let (half, mut components) = (space.strain_size(), Vec::new());
        for (number, (name, mandel)) in space.tensor_names().iter().enumerate() {
            let is_strain = number < half;
            let quantity = match (is_strain, space.blocks()[2].contains(&(number % half))) {
                (true, false) => Quantity::Strain,
                (true, true) => Quantity::StrainGradient,
                (false, false) => Quantity::Stress,
                (false, true) => Quantity::DoubleStress,
            };
            let source = match self.converted(name, quantity, space)? {
                Some(source) => source,
                None => self
                    .named(name, quantity)?
                    .ok_or_else(|| self.missing(name, space))?,
            };
            let shear = if *mandel == 1.0 {
                1.0
            } else {
                self.shear_factor(name, is_strain)?
            };
            components.push(source.scaled(shear * self.sign()));
        }
        Ok(components)
    }

    fn missing(&self, name: &str, space: Space) -> Error {
        Error::new(format!(
            "a {space} state has {} components, and there is no column for {name} among {}; add it, or name it in [data.import.columns]",
            space.state_size(),
            list(self.candidates.headings)
        ))
    }

    /// The column that names a quantity, with a note on whatever its name did not settle.
    fn named(&mut self, name: &str, quantity: Quantity) -> Result<Option<Source>> {
        let Some(chosen) = self.candidates.only(name)?.cloned() else {
            return Ok(None);
        };
        let (source, text) = (self.source(chosen.column, quantity)?, self.text(&chosen));
        if chosen.is_mapped {
            return Ok(Some(source));
        }
        if let (Some(word), None) = (chosen.meaning.doubts.first(), &source.unit) {
            return Err(Error::new(format!(
                "`{text}` may be {name}, but has no unit, and `{word}` may be one or change what it is; state the unit in [data.import.units], or name the column in [data.import.columns]"
            )));
        }
        let is_bare_letter = chosen.meaning.is_letter && source.heading.known_unit().is_none();
        let nameless = self.candidates.nameless(quantity);
        if is_bare_letter && !nameless.is_empty() {
            return Err(self
                .candidates
                .ambiguity(name, [nameless, vec![chosen.column]].concat()));
        }
        let others = self
            .candidates
            .all(name)
            .iter()
            .filter(|other| other.column != chosen.column);
        let others = list(others.map(|other| &self.candidates.headings[other.column]));
        let reservation = if !others.is_empty() {
            format!("and not {others}")
        } else if chosen.is_doubtful() || (is_bare_letter && !chosen.meaning.is_true) {
            "though its heading may mean something else".into()
        } else {
            return Ok(Some(source));
        };
        self.notes.push(format!(
            "`{text}` is taken as {name}, {reservation}; [data.import.columns] overrules this"
        ));
        Ok(Some(source))
    }

    fn conversion(&self, quantity: Quantity) -> Conversion {
        let spec = self.context.spec;
        match quantity {
            Quantity::Strain => Conversion {
                reading: "travel",
                measured: Quantity::Length,
                key: "gauge_length",
                divisor: spec.gauge_length,
                offset: spec.offset,
            },
            _ => Conversion {
                reading: "force",
                measured: Quantity::Force,
                key: "area",
                divisor: spec.area,
                offset: 0.0,
            },
        }
    }

    /// A bar's strain from its travel, or its stress from its force, unless a column gives it outright.
    fn converted(
        &mut self,
        name: &str,
        quantity: Quantity,
        space: Space,
    ) -> Result<Option<Source>> {
        let Conversion {
            reading,
            measured,
            key,
            divisor,
            offset,
        } = self.conversion(quantity);
        if space.state_size() != 2 || self.candidates.all(reading).is_empty() {
            return Ok(None);
        }
        let direct = self.candidates.best(name);
        let has_unit = |candidate: &&Candidate| {
            self.candidates.headings[candidate.column]
                .known_unit()
                .is_some()
        };
        let is_sure = direct.iter().any(|candidate| !candidate.is_weak());
        if is_sure || (divisor.is_none() && direct.iter().any(has_unit)) {
            if divisor.is_some() {
                self.notes.push(format!(
                    "`{key}` is not used, because `{}` gives {name}; name the {reading} in [data.import.columns] to use it",
                    self.text(direct[0])
                ));
            }
            return Ok(None);
        }
        let weak = direct.first().map(|weak| {
            format!(
                ", or name `{}` as {name} in [data.import.columns]",
                self.text(weak)
            )
        });
        let Some(source) = self.named(reading, measured)? else {
            return Ok(None);
        };
        let Some(divisor) = divisor else {
            return Err(Error::new(format!(
                "`{}` is a {reading}; give the specimen's `{key}` in [data.import]{}",
                source.heading.text,
                weak.unwrap_or_default()
            )));
        };
        Ok(Some(Source {
            quantity,
            factor: source.factor / divisor,
            shift: offset / divisor,
            ..source
        }))
    }

    /// The factor from a shear column to its Mandel value.
    fn shear_factor(&self, name: &str, is_strain: bool) -> Result<f64> {
        let named = |name: &str| self.candidates.best(name).first()?.meaning.shear;
        // Beside a tensor or an engineering strain, a stress can only be the tensor's entry.
        let implied = named(&name.replace("sigma", "eps")).filter(|&shear| shear != Shear::Mandel);
        match named(name).or(self.context.spec.shear).or(implied) {
            Some(Shear::Mandel) => Ok(1.0),
            Some(Shear::Engineering) if is_strain => Ok(SQRT_2.recip()),
            Some(_) => Ok(SQRT_2),
            None => Err(Error::new(format!(
                "which shear convention does {name} follow? Set `shear` in [data.import] to \"tensor\" (ε_xy), \"engineering\" (2ε_xy) or \"mandel\" (√2 ε_xy and √2 σ_xy)"
            ))),
        }
    }

    pub(super) fn history(&mut self) -> Result<Option<Source>> {
        let Some(q) = self.candidates.only("q")? else {
            return Ok(None);
        };
        let headings = self.candidates.headings;
        let is_pressure = |heading: &Heading| {
            heading
                .name
                .trim_end_matches(['\'', '′'])
                .eq_ignore_ascii_case("p")
        };
        if !q.is_mapped
            && headings[q.column].name.eq_ignore_ascii_case("q")
            && headings.iter().any(is_pressure)
        {
            return Err(Error::new(format!(
                "beside `p`, `{}` could be a soil's deviator or the history; give a deviator its unit, or set q = {} in [data.import.columns]",
                self.text(q),
                q.column + 1
            )));
        }
        Ok(Some(Source::history(q.column, &headings[q.column])))
    }

    /// Of several labels, such as a specimen's name and its number, the first.
    pub(super) fn path(&mut self) -> Option<Source> {
        let labels = self.candidates.best("path");
        let heading = |label: &&Candidate| &self.candidates.headings[label.column];
        let first = labels.first()?;
        if labels.len() > 1 {
            self.notes.push(format!(
                "`{}` tells the paths apart, and not {}; [data.import.columns] overrules this",
                self.text(first),
                list(labels[1..].iter().map(heading))
            ));
        }
        Some(Source::history(first.column, heading(first)))
    }

    pub(super) fn optional(&mut self, space: Space) -> Result<Vec<Optional>> {
        let mut optional = Vec::new();
        for (supplement, quantity, sign) in [
            (Supplement::QLaplacian, Quantity::InverseArea, 1.0),
            (Supplement::SmoothEnergy, Quantity::Stress, 1.0),
            (Supplement::Time, Quantity::Time, 1.0),
            (Supplement::SigmaZz, Quantity::Stress, self.sign()),
            (Supplement::EpsZz, Quantity::Strain, self.sign()),
        ] {
            let is_out_of_plane = matches!(supplement, Supplement::SigmaZz | Supplement::EpsZz);
            if is_out_of_plane && space.normal_count() != 2 {
                continue;
            }
            let name = supplement.name();
            let is_demanded = self
                .candidates
                .all(name)
                .iter()
                .any(|candidate| candidate.is_mapped);
            match self.named(name, quantity) {
                Ok(source) => optional.extend(source.map(|source| Optional {
                    supplement,
                    source: source.scaled(sign),
                    is_demanded,
                })),
                Err(fault) if is_demanded => return Err(fault),
                Err(fault) => self.notes.push(format!("{name} was left out: {fault}")),
            }
        }
        Ok(optional)
    }
}
