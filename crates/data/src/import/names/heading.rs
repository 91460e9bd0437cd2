//! A heading, parted into its words, its remarks and its unit.

use super::words::{self, Noun, Word};
use crate::units::{self, Quantity, Unit};

/// These say "no unit", or are a channel's number, so any other unit overrules them.
const PLACEHOLDERS: [&str; 6] = ["1", "-", "--", "–", "strain", "ε"];
/// What starts the place in a heading of Abaqus, as in `S:S11 PI: BAR-1 E: 1 IP: 1`.
const PLACE_MARKS: [&str; 5] = [" PI:", " E: ", " N: ", " at Element ", " at Node "];
/// A longer cell is prose, and only its start is looked at.
const LONGEST_HEADING: usize = 200;

#[derive(Debug, Clone, Default, PartialEq)]
pub(in crate::import) struct Heading {
    /// As the file has it.
    pub(in crate::import) text: String,
    /// Without the unit.
    pub(in crate::import) name: String,
    /// What stands outside the brackets.
    pub(super) stem: String,
    /// What stands in brackets and is no known unit.
    pub(super) remarks: Vec<String>,
    /// The element or node of a solver's report.
    pub(super) place: String,
    /// Whatever is given as a unit, in the heading or apart from it.
    units: Vec<String>,
    /// Words under the heading, in a row that may or may not be of units.
    captions: Vec<String>,
}

pub(in crate::import) enum StatedUnit<'a> {
    None,
    Known(&'a str, Unit),
    /// It stands where a unit would, and nothing else gives one.
    Unknown(&'a str),
    Conflicting(&'a str, &'a str),
}

impl Heading {
    /// Reads `Stress (MPa)`, `Stress / MPa`, `stress_MPa`, `Strain (eng) [%]`, `Strain % (avg)`, and so on.
    pub(in crate::import) fn parse(text: &str) -> Self {
        let text = Vec::from_iter(text.split_whitespace()).join(" ");
        let plain = String::from_iter(text.chars().take(LONGEST_HEADING).map(narrow));
        let place = PLACE_MARKS.iter().filter_map(|mark| plain.find(mark)).min();
        let (plain, place) = plain.split_at(place.unwrap_or(plain.len()));
        let mut heading = Self {
            text,
            place: place.into(),
            ..Self::default()
        };
        for piece in pieces(plain) {
            match piece {
                Piece::Outside(words) => heading.read_words(words),
                Piece::Bracketed(group) => heading.read_brackets(group),
            }
        }
        heading.name = Vec::from_iter(heading.name.split_whitespace()).join(" ") + place;
        heading
    }

    fn read_words(&mut self, text: &str) {
        let text = text.trim();
        let (words, unit) = match units::parse(text) {
            // After brackets, a unit may stand alone.
            Some(_) if !self.stem.trim().is_empty() && !is_placeholder(text) => ("", Some(text)),
            _ => split_unit(text),
        };
        let (unit_before, words) = split_leading_unit(words);
        self.units.extend(unit_before.map(String::from));
        // These signs are units wherever they stand, as in `Strain % left`.
        self.units
            .extend(words.matches(['%', '‰']).map(String::from));
        self.units.extend(unit.map(String::from));
        self.name += &format!(" {words}");
        // What follows these stands for a unit, even if it is none that is known.
        let (stem, remark) = words
            .split_once(" / ")
            .or(words.split_once(" in "))
            .unwrap_or((words, ""));
        self.stem += &format!(" {stem}");
        self.add_remark(remark);
    }

    fn read_brackets(&mut self, group: &str) {
        let content = group.trim_matches(['(', ')', '[', ']', ' ']);
        let remarks = self.remarks.len();
        for part in content.split([',', ';']).map(str::trim) {
            if units::parse(part).is_some() || units::is_multiplier(part) {
                self.units.push(part.into());
            } else if let (words, Some(unit)) = split_unit(part)
                && is_familiar(words)
            {
                self.units.push(unit.into());
                self.add_remark(words);
            } else {
                self.add_remark(part);
            }
        }
        if self.remarks.len() > remarks {
            self.name += &format!(" {group}");
        }
    }

    fn add_remark(&mut self, remark: &str) {
        if !remark.is_empty() {
            self.remarks.push(remark.into());
        }
    }

    /// Takes a cell from a row of units, or a unit that the file stores beside the name.
    pub(in crate::import) fn add_unit(&mut self, unit: &str) {
        let unit = String::from_iter(unit.chars().map(narrow));
        match unit.trim_matches(['(', ')', '[', ']', ' ']) {
            "" => {}
            unit if units::parse(unit).is_none() && is_familiar(unit) => {}
            unit => self.units.push(unit.into()),
        }
    }

    /// Takes a cell under the heading that may be a unit, a symbol or a description.
    pub(in crate::import) fn add_caption(&mut self, caption: &str) {
        let own = Self::parse(caption);
        if units::parse(caption).is_some() {
            self.add_unit(caption);
        } else if words::is_qualifier(caption) {
            self.add_remark(caption);
        } else if own.known_unit().is_some() && is_familiar(&own.stem) {
            self.units.extend(own.units);
        } else {
            self.captions.push(caption.into());
        }
    }

    /// The heading of one component of the tensor that this one names.
    pub(in crate::import) fn component(&self, subscript: &str) -> Self {
        Self {
            text: format!("{} {subscript}", self.text),
            name: format!("{} {subscript}", self.name),
            stem: format!("{} {subscript}", self.stem),
            ..self.clone()
        }
    }

    pub(in crate::import) fn unit(&self) -> StatedUnit<'_> {
        let mut stated = Vec::from_iter(self.units.iter().map(String::as_str));
        // A placeholder comes last, and a lone letter before it, since that may be a label.
        let weakness = |unit: &str| (is_placeholder(unit), is_letter(unit));
        stated.sort_by_key(|unit| weakness(unit));
        let mut asides = self.remarks.iter().chain(&self.captions);
        let strange = asides.find(|aside| !is_familiar(aside));
        let Some(&first) = stated
            .first()
            .filter(|unit| !is_placeholder(unit) || strange.is_none())
        else {
            return strange.map_or(StatedUnit::None, |text| StatedUnit::Unknown(text));
        };
        let unit = units::parse(first);
        let conflicts = |other: &&&str| {
            weakness(other) == weakness(first) && !is_same(unit, units::parse(other))
        };
        match (unit, stated[1..].iter().find(conflicts)) {
            (_, Some(other)) => StatedUnit::Conflicting(first, other),
            (Some(unit), None) => StatedUnit::Known(first, unit),
            (None, None) => StatedUnit::Unknown(first),
        }
    }

    /// What the unit measures, if there is one that is more than a placeholder.
    pub(in crate::import) fn known_unit(&self) -> Option<Quantity> {
        match self.unit() {
            StatedUnit::Known(text, unit) if !is_placeholder(text) => Some(unit.quantity),
            _ => None,
        }
    }
}

fn is_same(a: Option<Unit>, b: Option<Unit>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.quantity == b.quantity && (a.size / b.size - 1.0).abs() < 1e-9,
        _ => a == b,
    }
}

fn is_placeholder(unit: &str) -> bool {
    PLACEHOLDERS
        .iter()
        .any(|known| unit.eq_ignore_ascii_case(known))
}

fn is_letter(text: &str) -> bool {
    text.len() == 1 && text.starts_with(char::is_alphabetic)
}

/// Whether a text is made of words that no unit is made of.
fn is_familiar(text: &str) -> bool {
    let words = words::split(text);
    // A letter alone may be a unit, as t, g and k are, and so may the name of µ.
    let is_telling = |word: &String| {
        (!is_letter(word) && word != "mu" && words::classify(word) != Word::Unknown)
            || words::axes(word).is_some_and(|axes| axes.len() > 1)
    };
    let is_number = words
        .iter()
        .all(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    let has_sign = text.contains(['/', '^', '%', '‰', '°', '×', '*', 'µ', 'μ']);
    !has_sign
        && !units::is_multiplier(text)
        && words.iter().all(|word| words::is_familiar(word))
        && (is_number || words.iter().any(is_telling))
}

/// The ASCII form of a full-width sign, of another kind of bracket, or of a subscript digit.
fn narrow(c: char) -> char {
    let shifted = |from: char, to: char| char::from_u32(c as u32 - from as u32 + to as u32);
    match c {
        '！'..='～' => shifted('！', '!').unwrap_or(c),
        '₀'..='₉' => shifted('₀', '0').unwrap_or(c),
        '【' | '〔' | '<' => '[',
        '】' | '〕' | '>' => ']',
        _ => c,
    }
}

enum Piece<'a> {
    Outside(&'a str),
    /// With its brackets, which may hold others.
    Bracketed(&'a str),
}

fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in text.char_indices() {
        if matches!(c, '(' | '[') {
            if depth == 0 {
                pieces.push(Piece::Outside(&text[start..at]));
                start = at;
            }
            depth += 1;
        } else if matches!(c, ')' | ']') && depth > 0 {
            depth -= 1;
            if depth == 0 {
                pieces.push(Piece::Bracketed(&text[start..=at]));
                start = at + 1;
            }
        }
    }
    let last = if depth == 0 {
        Piece::Outside
    } else {
        Piece::Bracketed
    };
    pieces.push(last(&text[start..]));
    pieces
}

/// Parts words from the longest unit that ends them.
fn split_unit(text: &str) -> (&str, Option<&str>) {
    let mut last = ' ';
    for (at, c) in text.char_indices() {
        let starts_word = "/_ ,.:-".contains(last)
            || "%‰×*".contains(c)
            || (last.is_lowercase() && c.is_uppercase());
        last = c;
        let (head, tail) = text.split_at(at);
        if at > 0 && starts_word && c != ' ' && is_unit_after(head, tail) {
            let tail = tail.strip_prefix("in ").unwrap_or(tail);
            return (
                head.trim_end_matches(['/', '_', ' ', ',', '.', ':', '-']),
                Some(tail),
            );
        }
    }
    (text, None)
}

/// `Percent strain` and `Microstrain` begin with their unit.
fn split_leading_unit(text: &str) -> (Option<&str>, &str) {
    let is_scaled =
        units::parse(text).is_some_and(|unit| unit.quantity == Quantity::Strain && unit.size < 1.0);
    if is_scaled && text.to_lowercase().ends_with("strain") {
        return (Some(text), "strain");
    }
    match text.split_once(' ') {
        Some((unit, words))
            if units::parse(unit).is_some_and(|unit| unit.quantity == Quantity::Stress) =>
        {
            (Some(unit), words)
        }
        _ => (None, text),
    }
}

/// Without brackets, the m of `sigma_m` is a subscript, and the min of `stress_min` a word.
fn is_unit_after(head: &str, tail: &str) -> bool {
    let Some(unit) = units::parse(tail) else {
        return units::is_multiplier(tail) && !tail.starts_with(['e', 'E']);
    };
    let names = |nouns: &[Noun]| {
        let is_one = |word: &String| matches!(words::classify(word), Word::Name(noun) | Word::Symbol(noun) if nouns.contains(&noun));
        words::split(head).iter().any(is_one)
    };
    let first_word = words::split(tail).into_iter().next().unwrap_or_default();
    match unit.quantity {
        Quantity::Other => false,
        Quantity::Time => names(&[Noun::Time]),
        _ if is_placeholder(tail) || tail.starts_with("1 ") || tail.starts_with("1_") => false,
        _ if ["strain", "ε", "ratio", "abs"].contains(&first_word.as_str())
            && tail.starts_with(char::is_alphabetic) =>
        {
            false
        }
        _ if is_letter(tail) => !names(&[Noun::Strain, Noun::Stress]),
        _ => true,
    }
}
