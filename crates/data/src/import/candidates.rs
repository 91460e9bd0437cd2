//! Which columns could hold each quantity, and whether the table settles on one.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};

use super::context::{Context, Wanted};
use super::names::{
    Heading, Meaning, Shear, is_effective, names_plastic_strain, names_yield_stress,
};
use super::spec::ColumnChoice;
use crate::units::Quantity;

/// A message lists no more headings than this, and no more of each.
const LISTED_HEADINGS: usize = 40;
const LISTED_CHARACTERS: usize = 60;

#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) column: usize,
    pub(super) meaning: Meaning,
    /// Whether the case names the column.
    pub(super) is_mapped: bool,
}

impl Candidate {
    pub(super) fn is_doubtful(&self) -> bool {
        !self.meaning.doubts.is_empty() || self.meaning.has_strange_remark
    }

    /// Whether the name alone is too little to prefer it to a force or a travel.
    pub(super) fn is_weak(&self) -> bool {
        !self.is_mapped && (!self.meaning.doubts.is_empty() || self.meaning.is_letter)
    }
}

pub(super) struct Candidates<'a> {
    pub(super) headings: &'a [Heading],
    by_quantity: BTreeMap<String, Vec<Candidate>>,
    prefers_true: bool,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(headings: &'a [Heading], context: Context) -> Result<Self> {
        let mut all = Vec::new();
        for (column, heading) in headings.iter().enumerate() {
            all.extend(Meaning::of(heading).map(|meaning| Candidate {
                column,
                meaning,
                is_mapped: false,
            }));
        }
        for (key, choice) in &context.spec.columns {
            if let Some(meaning) = Meaning::of_key(key) {
                map(&mut all, meaning, &chosen(headings, choice)?);
            }
        }
        relabel(&mut all);
        if context.wanted == Wanted::StatesOrTests {
            adopt_flow_curve(&mut all, headings);
        }
        let mut by_quantity = BTreeMap::<_, Vec<_>>::new();
        for candidate in all {
            by_quantity
                .entry(candidate.meaning.quantity.clone())
                .or_default()
                .push(candidate);
        }
        let mut candidates = Self {
            headings,
            by_quantity,
            prefers_true: false,
        };
        // Engineering values are preferred, but not as the partner of a true one.
        let is_true = |quantity| {
            candidates
                .best(quantity)
                .first()
                .is_some_and(|best| best.meaning.is_true)
        };
        candidates.prefers_true = is_true("eps_xx") || is_true("sigma_xx");
        Ok(candidates)
    }

    pub(super) fn all(&self, quantity: &str) -> &[Candidate] {
        self.by_quantity.get(quantity).map_or(&[], Vec::as_slice)
    }

    pub(super) fn has(&self, quantity: &str) -> bool {
        self.all(quantity)
            .iter()
            .any(|candidate| self.is_credible(candidate))
    }

    /// Words that are not understood may be a unit, or mere prose, unless the column has a unit.
    fn is_credible(&self, candidate: &Candidate) -> bool {
        candidate.meaning.doubts.is_empty()
            || self.headings[candidate.column].known_unit().is_some()
    }

    /// Whether the headings name a strain and a stress, or what gives them.
    pub(super) fn name_a_curve(&self) -> bool {
        let has = |symbols: [&str; 2]| {
            let mut names = self.by_quantity.keys();
            names
                .any(|name| symbols.iter().any(|symbol| name.starts_with(symbol)) && self.has(name))
        };
        has(["eps", "travel"]) && has(["sigma", "force"])
    }

    /// The columns that have the strongest claim to a quantity. An effective axial stress goes before a total one.
    pub(super) fn best(&self, quantity: &str) -> Vec<&Candidate> {
        let rank = |candidate: &Candidate| {
            let meaning = &candidate.meaning;
            if candidate.is_doubtful() || meaning.is_letter {
                // A letter and a name half understood are both too weak to rule out the other.
                (true, false, meaning.is_true != self.prefers_true)
            } else {
                (
                    false,
                    meaning.is_stand_in,
                    meaning.is_true != self.prefers_true,
                )
            }
        };
        let rank = |candidate: &Candidate| {
            (
                rank(candidate),
                !(quantity == "sigma_xx" && is_effective(&self.headings[candidate.column])),
            )
        };
        let best = self.all(quantity).iter().map(rank).min();
        self.all(quantity)
            .iter()
            .filter(|candidate| Some(rank(candidate)) == best)
            .collect()
    }

    /// The one column for a quantity, or an error if several could be meant.
    pub(super) fn only(&self, quantity: &str) -> Result<Option<&Candidate>> {
        match self.best(quantity)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref several => {
                Err(self.ambiguity(quantity, several.iter().map(|rival| rival.column).collect()))
            }
        }
    }

    pub(super) fn ambiguity(&self, quantity: &str, columns: Vec<usize>) -> Error {
        let numbers = Vec::from_iter(
            columns
                .iter()
                .take(LISTED_HEADINGS)
                .map(|column| (column + 1).to_string()),
        );
        Error::new(format!(
            "{} could each be {quantity} (columns {}); choose one in [data.import.columns], as in {quantity} = {}",
            list(columns.iter().map(|&column| &self.headings[column])),
            numbers.join(", "),
            numbers[0]
        ))
    }

    /// The columns whose names say nothing, but whose unit is one of `quantity`.
    pub(super) fn nameless(&self, quantity: Quantity) -> Vec<usize> {
        let is_named = |column: usize| {
            self.by_quantity
                .values()
                .flatten()
                .any(|known| known.column == column)
        };
        let columns = 0..self.headings.len();
        columns
            .filter(|&column| {
                !is_named(column) && self.headings[column].known_unit() == Some(quantity)
            })
            .collect()
    }

    /// In classical mechanics γ_xy is the engineering shear strain, and τ_xy the shear stress.
    pub(super) fn adopt_classical_shears(&mut self) {
        for axes in ["xy", "xz", "yz"] {
            for (from, to, shear) in [
                ("gamma", "eps", Shear::Engineering),
                ("tau", "sigma", Shear::Tensor),
            ] {
                if let Some(mut columns) = self.by_quantity.remove(&format!("{from}_{axes}")) {
                    for candidate in &mut columns {
                        candidate.meaning.shear.get_or_insert(shear);
                    }
                    self.by_quantity
                        .entry(format!("{to}_{axes}"))
                        .or_insert(columns);
                }
            }
        }
    }
}

/// Gives `columns` the meaning that the case asks for, in place of all other claims.
fn map(all: &mut Vec<Candidate>, meaning: Meaning, columns: &[usize]) {
    // Mapping force or travel is a wish to use it, in place of a stress or strain column.
    let replaced = match meaning.quantity.as_str() {
        "force" => "sigma_xx",
        "travel" => "eps_xx",
        same => same,
    };
    all.retain(|known| {
        let is_rival = [replaced, &meaning.quantity].contains(&known.meaning.quantity.as_str());
        known.is_mapped || !(is_rival || columns.contains(&known.column))
    });
    all.extend(columns.iter().map(|&column| Candidate {
        column,
        meaning: meaning.clone(),
        is_mapped: true,
    }));
}

/// In a table with no other strain, the plastic strain is a flow curve's, and so is a yield stress.
fn adopt_flow_curve(all: &mut Vec<Candidate>, headings: &[Heading]) {
    let has = |all: &[Candidate], starts: [&str; 2]| {
        let mut quantities = all.iter().map(|known| &known.meaning.quantity);
        quantities.any(|own| starts.iter().any(|start| own.starts_with(start)))
    };
    let named = |key: &'static str, names: fn(&Heading) -> bool| {
        let columns = (0..headings.len()).filter(move |&column| names(&headings[column]));
        columns.filter_map(move |column| {
            Some(Candidate {
                column,
                meaning: Meaning::of_key(key)?,
                is_mapped: false,
            })
        })
    };
    if has(all, ["eps", "travel"]) || !headings.iter().any(names_plastic_strain) {
        return;
    }
    all.extend(named("strain", names_plastic_strain));
    if !has(all, ["sigma", "force"]) {
        all.extend(named("stress", names_yield_stress));
    }
}

/// A table with no shear is no tensor's, so its `Strain 2` is a second gauge or specimen.
fn relabel(all: &mut Vec<Candidate>) {
    if all
        .iter()
        .any(|candidate| candidate.meaning.quantity.ends_with("_xy"))
    {
        return;
    }
    let mapped = Vec::from_iter(
        all.iter()
            .filter(|known| known.is_mapped)
            .map(|known| known.meaning.quantity.clone()),
    );
    all.retain_mut(|candidate| {
        let meaning = &mut candidate.meaning;
        if !meaning.is_numbered || candidate.is_mapped {
            return true;
        }
        meaning.quantity = meaning.quantity.replace(['y', 'z'], "x");
        let source = if meaning.quantity == "eps_xx" {
            "travel"
        } else {
            "force"
        };
        !mapped
            .iter()
            .any(|known| *known == meaning.quantity || known == source)
    });
}

/// The columns that a setting names: by number, by their whole heading, or else by its name.
pub(super) fn chosen(headings: &[Heading], choice: &ColumnChoice) -> Result<Vec<usize>> {
    let columns = || 0..headings.len();
    let (found, wanted) = match choice {
        ColumnChoice::Number(number) => (
            Vec::from_iter(columns().filter(|column| column + 1 == *number)),
            number.to_string(),
        ),
        ColumnChoice::Heading(text) => {
            let is_it = |own: &str| own.to_lowercase() == text.trim().to_lowercase();
            let mut found =
                Vec::from_iter(columns().filter(|&column| is_it(&headings[column].text)));
            if found.is_empty() {
                found.extend(columns().filter(|&column| is_it(&headings[column].name)));
            }
            (found, format!("`{text}`"))
        }
    };
    if found.is_empty() {
        return Err(Error::new(format!(
            "there is no column {wanted} among {}; mend [data.import.columns]",
            list(headings)
        )));
    }
    Ok(found)
}

pub(super) fn list<'a>(headings: impl IntoIterator<Item = &'a Heading>) -> String {
    let named = headings
        .into_iter()
        .filter(|heading| !heading.text.is_empty());
    let quote = |heading: &Heading| {
        format!(
            "`{}`",
            String::from_iter(heading.text.chars().take(LISTED_CHARACTERS))
        )
    };
    Vec::from_iter(named.take(LISTED_HEADINGS).map(quote)).join(", ")
}
