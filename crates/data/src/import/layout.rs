//! Which column holds each component, and the factor that takes it to the case's units.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::{Continuum, Space, Supplement};

use super::Context;
use super::names::{Heading, Meaning, recognise};
use super::spec::{ColumnChoice, Shear, Sign};
use crate::units::{self, Quantity};

/// value = factor × cell − shift.
#[derive(Debug, Clone)]
pub(super) struct Source {
    pub(super) column: usize,
    pub(super) heading: Heading,
    pub(super) unit: Option<String>,
    pub(super) factor: f64,
    pub(super) shift: f64,
}

/// A column that a dataset can do without, unless the case names it.
#[derive(Debug, Clone)]
pub(super) struct Optional {
    pub(super) supplement: Supplement,
    pub(super) source: Source,
    pub(super) is_demanded: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// The file's own; it may be richer than a Cauchy case's.
    pub(super) space: Space,
    pub(super) components: Vec<Source>,
    pub(super) q: Option<Source>,
    pub(super) path: Option<usize>,
    pub(super) optional: Vec<Optional>,
    /// What was passed over or assumed.
    pub(super) notes: Vec<String>,
}

/// The best-ranked columns for each quantity.
struct Candidates<'a> {
    headings: &'a [Heading],
    by_quantity: BTreeMap<String, Vec<(usize, Meaning)>>,
    context: Context<'a>,
}

/// Headings for a table that has none: the components in their standard order, then q and path.
pub(super) fn positional_headings(width: usize, context: Context) -> Result<Vec<Heading>> {
    if !context.spec.columns.is_empty() {
        return Ok((1..=width)
            .map(|number| Heading::parse(&format!("column {number}")))
            .collect());
    }
    let guess = [2, 6, 12]
        .iter()
        .position(|&size| size == width)
        .map(|place| Space::new(place + 1, Continuum::Cauchy));
    match context
        .space
        .or(guess)
        .filter(|space| space.state_size() == width)
    {
        Some(space) => Ok(space
            .tensor_names()
            .iter()
            .map(|(name, _)| Heading::parse(name))
            .collect()),
        None => {
            let needed = context
                .space
                .map_or("2, 6 or 12".into(), |space| space.state_size().to_string());
            Err(Error::new(format!(
                "the table has {width} columns and no headings, and a state has {needed} components; add headings, or number the columns in [data.import.columns]"
            )))
        }
    }
}

/// Whether a row of headings names a strain and a stress, or what gives them.
pub(super) fn names_a_curve(headings: &[Heading], context: Context) -> bool {
    let has = |candidates: &Candidates, symbols: [&str; 2]| {
        candidates
            .by_quantity
            .keys()
            .any(|name| symbols.iter().any(|symbol| name.starts_with(symbol)))
    };
    Candidates::new(headings, context).is_ok_and(|candidates| {
        has(&candidates, ["eps", "travel"]) && has(&candidates, ["sigma", "force"])
    })
}

impl Layout {
    pub(super) fn new(headings: &[Heading], context: Context) -> Result<Self> {
        let mut candidates = Candidates::new(headings, context)?;
        let space = candidates.space()?;
        let half = space.strain_size();
        let component = |(number, (name, mandel)): (usize, &(String, f64))| {
            let is_gradient = space.blocks()[2].contains(&(number % half));
            let quantity = [
                [Quantity::Strain, Quantity::StrainGradient],
                [Quantity::Stress, Quantity::DoubleStress],
            ][number / half][usize::from(is_gradient)];
            let mut source = candidates.component(name, quantity, space)?;
            if *mandel != 1.0 {
                source.factor *= candidates.shear_factor(name, number < half)?;
            }
            let sign = if context.spec.sign == Some(Sign::CompressionPositive) {
                -1.0
            } else {
                1.0
            };
            Ok(Source {
                factor: sign * source.factor,
                shift: sign * source.shift,
                ..source
            })
        };
        let components = space
            .tensor_names()
            .iter()
            .enumerate()
            .map(component)
            .collect::<Result<_>>()?;
        let q = candidates.only("q")?.map(|column| Source {
            column,
            heading: headings[column].clone(),
            unit: None,
            factor: 1.0,
            shift: 0.0,
        });
        candidates
            .by_quantity
            .entry("path".into())
            .and_modify(|columns| columns.truncate(1));
        let (mut optional, mut notes) = (Vec::new(), Vec::new());
        for (supplement, quantity) in [
            (Supplement::QLaplacian, Quantity::InverseArea),
            (Supplement::Time, Quantity::Time),
            (Supplement::SigmaZz, Quantity::Stress),
        ] {
            if supplement == Supplement::SigmaZz && space.dimension != 2 {
                continue;
            }
            let is_demanded = context.spec.columns.keys().any(|key| {
                recognise(&Heading::parse(key)).is_some_and(|key| key.quantity == supplement.name())
            });
            let source = candidates.only(supplement.name()).and_then(|column| {
                column
                    .map(|column| candidates.source(column, quantity))
                    .transpose()
            });
            match source {
                Ok(Some(mut source)) => {
                    if quantity == Quantity::Stress
                        && context.spec.sign == Some(Sign::CompressionPositive)
                    {
                        source.factor = -source.factor;
                    }
                    optional.push(Optional {
                        supplement,
                        source,
                        is_demanded,
                    });
                }
                Ok(None) => {}
                Err(fault) if is_demanded => return Err(fault),
                Err(fault) => notes.push(format!("{} was left out: {fault}", supplement.name())),
            }
        }
        Ok(Self {
            optional,
            notes,
            space,
            components,
            q,
            path: candidates.only("path")?,
        })
    }

    /// The components, then q.
    pub(super) fn sources(&self) -> impl Iterator<Item = &Source> {
        self.components.iter().chain(&self.q)
    }

    pub(super) fn describe(&self) -> Vec<(String, String)> {
        let origin = |source: &Source| {
            let unit = source
                .unit
                .as_ref()
                .map_or("no unit given".into(), |unit| format!("in {unit}"));
            format!(
                "column {} `{}`, {unit}",
                source.column + 1,
                source.heading.name
            )
        };
        self.space
            .component_names()
            .into_iter()
            .chain(["q".into()])
            .zip(self.sources().map(origin))
            .chain(
                self.optional
                    .iter()
                    .map(|optional| (optional.supplement.name().into(), origin(&optional.source))),
            )
            .collect()
    }
}

impl<'a> Candidates<'a> {
    fn new(headings: &'a [Heading], context: Context<'a>) -> Result<Self> {
        let mut by_quantity = BTreeMap::<_, Vec<_>>::new();
        for (column, meaning) in headings
            .iter()
            .enumerate()
            .filter_map(|(column, heading)| Some((column, recognise(heading)?)))
        {
            by_quantity
                .entry(meaning.quantity.clone())
                .or_default()
                .push((column, meaning));
        }
        for columns in by_quantity.values_mut() {
            let best = columns.iter().map(|(_, meaning)| meaning.rank).min();
            columns.retain(|(_, meaning)| Some(meaning.rank) == best);
        }
        let mut candidates = Self {
            headings,
            by_quantity,
            context,
        };
        let mut mapped = BTreeMap::new();
        for (key, choice) in &context.spec.columns {
            let Some(meaning) = recognise(&Heading::parse(key)) else {
                continue;
            };
            let columns = candidates.chosen(choice)?;
            candidates
                .by_quantity
                .values_mut()
                .for_each(|known| known.retain(|(column, _)| !columns.contains(column)));
            // Mapping force or travel is a wish to use it, in place of a stress or strain column.
            for (reading, replaced) in [("force", "sigma_xx"), ("travel", "eps_xx")] {
                if meaning.quantity == reading {
                    candidates.by_quantity.remove(replaced);
                }
            }
            mapped.insert(
                meaning.quantity.clone(),
                columns
                    .into_iter()
                    .map(|column| (column, meaning.clone()))
                    .collect(),
            );
        }
        candidates.by_quantity.extend(mapped);
        candidates
            .by_quantity
            .retain(|_, columns| !columns.is_empty());
        Ok(candidates)
    }

    fn chosen(&self, choice: &ColumnChoice) -> Result<Vec<usize>> {
        let matches = |column: &usize| match choice {
            ColumnChoice::Number(number) => *number == column + 1,
            ColumnChoice::Heading(text) => {
                [&self.headings[*column].text, &self.headings[*column].name]
                    .iter()
                    .any(|own| own.to_lowercase() == text.trim().to_lowercase())
            }
        };
        let columns: Vec<_> = (0..self.headings.len()).filter(matches).collect();
        if columns.is_empty() {
            let wanted = match choice {
                ColumnChoice::Number(number) => number.to_string(),
                ColumnChoice::Heading(text) => format!("`{text}`"),
            };
            return Err(Error::new(format!(
                "there is no column {wanted} among {}; mend [data.import.columns]",
                self.list(0..self.headings.len())
            )));
        }
        Ok(columns)
    }

    fn list(&self, columns: impl Iterator<Item = usize>) -> String {
        let named = columns
            .map(|column| &self.headings[column].text)
            .filter(|text| !text.is_empty())
            .take(40);
        named
            .map(|text| format!("`{}`", text.chars().take(60).collect::<String>()))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn has(&self, quantity: &str) -> bool {
        self.by_quantity.contains_key(quantity)
    }

    fn only(&self, quantity: &str) -> Result<Option<usize>> {
        match self.by_quantity.get(quantity).map(Vec::as_slice) {
            None => Ok(None),
            Some([(column, _)]) => Ok(Some(*column)),
            Some(several) => Err(Error::new(format!(
                "{} could each be {quantity}; choose one in [data.import.columns], as in {quantity} = {}",
                self.list(several.iter().map(|(column, _)| *column)),
                several[0].0 + 1
            ))),
        }
    }

    /// The space that the columns describe, checked against the case's.
    fn space(&mut self) -> Result<Space> {
        let has_micro = ["zeta_xxx", "zeta_xyx"].iter().any(|name| self.has(name));
        if !has_micro && !self.has("gamma_xx") {
            self.adopt_classical_shears();
        }
        let dimension = if self.has("sigma_xz") || self.has("sigma_yz") {
            3
        } else {
            1 + usize::from(self.has("sigma_yy") && self.has("eps_yy"))
        };
        let continuum = match (has_micro, self.has("zeta_xxx"), self.has("gamma_yx")) {
            (false, ..) => Continuum::Cauchy,
            (true, false, _) => Continuum::Micropolar,
            (true, true, false) => Continuum::Microstrain,
            (true, true, true) => Continuum::Micromorphic,
        };
        let own = Space::new(dimension, continuum);
        match self.context.space {
            Some(case) if case.dimension == dimension && case.continuum == Continuum::Cauchy => {
                Ok(own)
            }
            Some(case)
                if case.dimension < dimension
                    || (has_micro && case.micro_size() < own.micro_size()) =>
            {
                Err(Error::new(format!(
                    "the columns are those of a {dimension}D {continuum} continuum, and the case is {}D {}; use data of the case's kind",
                    case.dimension, case.continuum
                )))
            }
            case => Ok(case.unwrap_or(own)),
        }
    }

    /// In classical mechanics γ_xy is the engineering shear strain, and τ_xy the shear stress.
    fn adopt_classical_shears(&mut self) {
        for axes in ["xy", "xz", "yz"] {
            for (from, to, shear) in [
                ("gamma", "eps", Shear::Engineering),
                ("tau", "sigma", Shear::Tensor),
            ] {
                if let Some(mut columns) = self.by_quantity.remove(&format!("{from}_{axes}")) {
                    columns
                        .iter_mut()
                        .for_each(|(_, meaning)| meaning.shear = meaning.shear.or(Some(shear)));
                    self.by_quantity
                        .entry(format!("{to}_{axes}"))
                        .or_insert(columns);
                }
            }
        }
    }

    fn component(&self, name: &str, quantity: Quantity, space: Space) -> Result<Source> {
        if let Some(column) = self.only(name)? {
            return self.source(column, quantity);
        }
        let spec = self.context.spec;
        let (reading, measured, key, divisor, offset) = match name {
            "eps_xx" => (
                "travel",
                Quantity::Length,
                "gauge_length",
                spec.gauge_length,
                spec.offset,
            ),
            _ => ("force", Quantity::Force, "area", spec.area, 0.0),
        };
        if space.state_size() == 2
            && let Some(column) = self.only(reading)?
        {
            let missing = || {
                Error::new(format!(
                    "`{}` is a {reading}; give the specimen's `{key}` in [data.import]",
                    self.headings[column].text
                ))
            };
            let (source, divisor) = (self.source(column, measured)?, divisor.ok_or_else(missing)?);
            return Ok(Source {
                factor: source.factor / divisor,
                shift: offset / divisor,
                ..source
            });
        }
        Err(Error::new(format!(
            "a {}D {} state has {} components, and there is no column for {name} among {}; add it, or name it in [data.import.columns]",
            space.dimension,
            space.continuum,
            space.state_size(),
            self.list(0..self.headings.len())
        )))
    }

    fn source(&self, column: usize, quantity: Quantity) -> Result<Source> {
        let heading = self.headings[column].clone();
        let unit = self
            .context
            .spec
            .units
            .stated(quantity, self.context.units)
            .or_else(|| heading.unit.clone());
        let refuse = |fault: &str| {
            Error::new(format!(
                "`{}` is in `{}`, {fault}",
                heading.name,
                unit.as_deref().unwrap_or_default()
            ))
        };
        let factor = match (
            unit.as_deref().map(units::parse),
            self.context.units.size(quantity),
        ) {
            (None, _) | (Some(Some((Quantity::Strain, 1.0))), _) => 1.0,
            (Some(Some((measured, size))), Some(own)) if measured == quantity => size / own,
            (Some(Some(_)), None) => {
                return Err(refuse(
                    "and the case has no dimensions; give the case's [units]",
                ));
            }
            _ => {
                return Err(refuse(
                    "which is not a known unit of that quantity; state the unit in [data.import.units]",
                ));
            }
        };
        Ok(Source {
            column,
            heading,
            unit,
            factor,
            shift: 0.0,
        })
    }

    /// The factor from a shear column to its Mandel value.
    fn shear_factor(&self, name: &str, is_strain: bool) -> Result<f64> {
        let named = |name: &str| {
            self.by_quantity
                .get(name)
                .and_then(|columns| columns[0].1.shear)
        };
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
}
