//! What a heading names in the record of a structural test: a force, or a length that was gauged.

use super::heading::Heading;
use super::words::{self, Noun, Word};
use crate::units::Quantity;

#[rustfmt::skip]
const OPENINGS: [&str; 9] = [
    "opening", "cmod", "cod", "mouth", "rissöffnung", "öffnung", "ouverture", "apertura", "abertura",
];
#[rustfmt::skip]
const DEFLECTIONS: [&str; 8] = [
    "deflection", "deflexion", "lpd", "sag", "durchbiegung", "flèche", "flecha", "freccia",
];
const TRAVEL_SYMBOLS: [&str; 7] = ["u", "d", "w", "v", "x", "δ", "delta"];
const FORCE_SYMBOLS: [&str; 4] = ["f", "p", "rf", "reaction"];
const LEAST: [&str; 6] = ["min", "minimum", "least", "lower", "low", "lowest"];
const GREATEST: [&str; 6] = ["max", "maximum", "greatest", "upper", "high", "highest"];
const MEAN: [&str; 4] = ["mean", "average", "avg", "median"];

/// What a measured force is plotted against. Where a file has several, the first of these is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Abscissa {
    /// Across a notch or a crack, as a CMOD is.
    Opening,
    Deflection,
    /// Of the loaded point, or of the machine.
    Displacement,
    /// The file does not say.
    Unnamed,
}

/// Which curve of a series of tests a column or a file holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Statistic {
    Mean,
    Least,
    Greatest,
}

impl Statistic {
    /// None if the text names none of them, or several.
    pub(crate) fn named_in(text: &str) -> Option<Self> {
        let words = words::split(text);
        let names = [
            (Self::Mean, &MEAN[..]),
            (Self::Least, &LEAST),
            (Self::Greatest, &GREATEST),
        ];
        let mut named = names.iter().filter(|(_, names)| has_any(&words, names));
        named
            .next()
            .filter(|_| named.next().is_none())
            .map(|(statistic, _)| *statistic)
    }
}

impl Abscissa {
    /// What a column's or a probe's name says.
    pub fn named_in(text: &str) -> Option<Self> {
        let words = words::split(text);
        if has_any(&words, &OPENINGS) {
            Some(Self::Opening)
        } else if has_any(&words, &DEFLECTIONS) {
            Some(Self::Deflection)
        } else {
            has_noun(&words, Noun::Travel).then_some(Self::Displacement)
        }
    }

    pub(in crate::import) fn of(heading: &Heading) -> Option<Self> {
        let (words, unit) = (words::split(&heading.name), heading.known_unit());
        if is_no_reading(&words) || unit.is_some_and(|unit| unit != Quantity::Length) {
            return None;
        }
        let is_gauged = unit.is_some() || starts_with_any(&words, &TRAVEL_SYMBOLS);
        Self::named_in(&heading.name).or(is_gauged.then_some(Self::Unnamed))
    }
}

pub(in crate::import) fn names_a_force(heading: &Heading) -> bool {
    let words = words::split(&heading.name);
    let is_named = has_noun(&words, Noun::Force) || starts_with_any(&words, &FORCE_SYMBOLS);
    !is_no_reading(&words)
        && match heading.known_unit() {
            Some(unit) => unit == Quantity::Force,
            // `Load point displacement` is a length.
            None => is_named && Abscissa::named_in(&heading.name).is_none(),
        }
}

/// A command, a rate, a deviation or a dimension of the specimen.
fn is_no_reading(words: &[String]) -> bool {
    let is_other = |word: &String| {
        let is_bound = LEAST.contains(&word.as_str()) || GREATEST.contains(&word.as_str());
        words::classify(word) == Word::Other && !is_bound
    };
    // A crack's opening is also called its width.
    words.iter().any(is_other) && !has_any(words, &OPENINGS)
}

pub(super) fn has_any(words: &[String], names: &[&str]) -> bool {
    words.iter().any(|word| names.contains(&word.as_str()))
}

fn starts_with_any(words: &[String], symbols: &[&str]) -> bool {
    has_any(&words[..words.len().min(1)], symbols)
}

fn has_noun(words: &[String], noun: Noun) -> bool {
    let mut kinds = words.iter().map(|word| words::classify(word));
    kinds.any(|kind| kind == Word::Name(noun))
}
