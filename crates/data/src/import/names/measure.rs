//! Whether a curve's headings call it engineering, true, or a flow curve.

use ddmorph_dataset::Measure;

use super::heading::Heading;
use super::meaning::Meaning;
use super::words::{self, Noun, Word};

#[rustfmt::skip]
const ENGINEERING: [&str; 14] = [
    "eng", "engr", "engg", "engineering", "nominal", "nom", "technische", "techn", "nominelle", "nominale",
    "conventionnelle", "ingenieril", "工程", "公称",
];
const PLASTIC: [&str; 7] = [
    "plastic",
    "pl",
    "plastische",
    "plastisch",
    "plastique",
    "plastica",
    "塑性",
];

fn says(heading: &Heading, is_wanted: impl Fn(&str) -> bool) -> bool {
    words::split(&heading.name)
        .iter()
        .any(|word| is_wanted(word))
}

fn names(heading: &Heading, noun: Noun) -> bool {
    says(
        heading,
        |word| matches!(words::classify(word), Word::Name(own) | Word::Symbol(own) if own == noun),
    )
}

/// The abscissa of a flow curve.
pub(in crate::import) fn names_plastic_strain(heading: &Heading) -> bool {
    let is_other = |word: &str| word == "rate" || word == "increment";
    names(heading, Noun::Strain)
        && says(heading, |word| PLASTIC.contains(&word))
        && !says(heading, is_other)
}

/// Its ordinate, as Abaqus calls it.
pub(in crate::import) fn names_yield_stress(heading: &Heading) -> bool {
    names(heading, Noun::Stress) && says(heading, |word| word == "yield")
}

/// None if neither heading says, or if they disagree.
pub(in crate::import) fn measure_of(strain: &Heading, stress: &Heading) -> Option<Measure> {
    if names_plastic_strain(strain) {
        return Some(Measure::Flow);
    }
    let of_one = |heading: &Heading| {
        let is_reading = Meaning::of(heading)
            .is_some_and(|own| ["force", "travel"].contains(&own.quantity.as_str()));
        if says(heading, |word| words::classify(word) == Word::True) {
            Some(Measure::True)
        } else {
            (is_reading || says(heading, |word| ENGINEERING.contains(&word)))
                .then_some(Measure::Engineering)
        }
    };
    match [strain, stress].map(of_one) {
        [Some(one), Some(other)] if one != other => None,
        [one, other] => one.or(other),
    }
}
