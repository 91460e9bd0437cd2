//! The usual names of columns.

use super::spec::Shear;
use crate::units::{self, Quantity};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Heading {
    /// As the file has it.
    pub(super) text: String,
    /// Without the unit.
    pub(super) name: String,
    pub(super) unit: Option<String>,
}

impl Heading {
    /// Splits `Stress (MPa)`, `Stress [MPa]`, `Stress / MPa`, `Stress in MPa` and `stress_MPa`.
    pub(super) fn parse(text: &str) -> Self {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let bracketed = text
            .strip_suffix([')', ']'])
            .and_then(|rest| rest.rsplit_once(['(', '[']));
        let is_unit = |unit: &str| {
            units::parse(unit).is_some()
                && !["1", "-", "strain"].contains(&unit.trim().to_lowercase().as_str())
        };
        let mut tails = text
            .match_indices(['/', '_', ' ', ',', '%', '.'])
            .map(|(at, mark)| (&text[..at], &text[at + usize::from(mark != "%")..]));
        // A remark may follow the unit, as in `Strain (%) left` and `Strain % (avg)`.
        let inner = text.match_indices(['(', '[']).find_map(|(at, _)| {
            let (unit, remark) = text[at + 1..].split_once([')', ']'])?;
            is_unit(unit).then(|| {
                (
                    format!("{} ({remark})", &text[..at]),
                    unit.trim().to_owned(),
                )
            })
        });
        let before_remark = || {
            let (head, remark) = bracketed.filter(|(head, _)| !head.contains(['(', '[']))?;
            let head = Self::parse(head);
            Some((format!("{} ({remark})", head.name), head.unit?))
        };
        if bracketed.is_none_or(|(_, unit)| units::parse(unit).is_none())
            && let Some((name, unit)) = inner.or_else(before_remark)
        {
            return Self {
                text,
                name,
                unit: Some(unit),
            };
        }
        let split = match bracketed {
            // A word in brackets, such as (Displacement) or (true), is a remark; a short one is a unit.
            Some((name, unit))
                if units::parse(unit).is_some()
                    || unit.len() < 4
                    || !unit.chars().all(|c| c.is_alphanumeric() || c == ' ') =>
            {
                Some((name, unit))
            }
            _ => tails.find(|(name, unit)| !name.is_empty() && is_unit(unit)),
        };
        let (name, unit) = split.map_or((text.as_str(), None), |(name, unit)| {
            (name, Some(unit.trim().to_owned()))
        });
        Self {
            name: name.trim().trim_end_matches(" in").to_owned(),
            unit: unit.filter(|unit| !unit.is_empty()),
            text: text.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Meaning {
    /// `eps_xy`, `mu_xxx`, ..., or `force`, `travel`, `q` or `path`.
    pub(super) quantity: String,
    pub(super) shear: Option<Shear>,
    /// Of two columns for one quantity, the lower rank is read.
    pub(super) rank: usize,
}

#[rustfmt::skip]
const SYMBOLS: [(&str, &[&str]); 12] = [
    ("eps", &["strain", "strains", "epsilon", "eps", "e", "le", "ε", "ϵ", "dehnung", "stauchung", "déformation", "deformación", "deformacion", "deformazione", "应变", "ひずみ", "деформация"]),
    ("sigma", &["stress", "stresses", "sigma", "sig", "s", "σ", "spannung", "zugspannung", "druckspannung", "contrainte", "esfuerzo", "tensión", "sforzo", "应力", "応力", "напряжение"]),
    ("gamma", &["gamma", "gam", "g", "γ"]),
    ("tau", &["tau", "τ"]),
    ("zeta", &["zeta", "ζ"]),
    ("mu", &["mu", "μ"]),
    ("force", &["force", "load", "kraft", "standardkraft", "last", "charge", "fuerza", "carga"]),
    ("travel", &["travel", "displacement", "disp", "extension", "elongation", "deformation", "stroke", "position", "weg", "standardweg", "traversenweg", "déplacement", "desplazamiento"]),
    ("q", &["q", "damage", "alpha", "kappa", "peeq", "dissipation"]),
    ("q_laplacian", &["qlaplacian", "laplacianq", "lapq"]),
    ("time", &["time", "t", "elapsedtime", "testtime", "zeit", "laufzeit", "prüfzeit", "temps", "tiempo", "tempo"]),
    ("path", &["path", "pathid", "specimen", "specimenid", "curve"]),
];

/// Words that do not change which quantity a column holds.
#[rustfmt::skip]
const QUALIFIERS: [&str; 29] = [
    "true", "wahre", "log", "eng", "engr", "engineering", "nominal", "nom", "technische", "tensile", "tension", "compressive", "compression",
    "axial", "uniaxial", "longitudinal", "normal", "total", "measured", "average", "avg", "mean", "cauchy", "standard", "crosshead",
    "extensometer", "mandel", "tensor", "value",
];

pub(super) fn recognise(heading: &Heading) -> Option<Meaning> {
    let all_words = words(&heading.name);
    let has = |choices: &[&str]| {
        all_words
            .iter()
            .any(|word| choices.contains(&word.as_str()))
    };
    let mut words = words(heading.name.split(['(', '[']).next().unwrap_or_default());
    if let Some(place) = words
        .iter()
        .position(|word| word == "ch" || word == "channel")
    {
        words.drain(place..words.len().min(place + 2));
    }
    words.retain(|word| !QUALIFIERS.contains(&word.as_str()));
    let compact = words.concat();
    let readings = SYMBOLS
        .iter()
        .flat_map(|(symbol, names)| names.iter().map(move |name| (*symbol, *name)));
    let (mut symbol, name, mut axes) = readings
        .filter_map(|(symbol, name)| Some((symbol, name, axes(compact.strip_prefix(name)?)?)))
        .next()?;
    match (symbol, heading.unit.as_deref().and_then(units::parse)) {
        ("travel", Some((Quantity::Strain, _))) => symbol = "eps",
        ("eps", Some((Quantity::Length, _))) => symbol = "travel",
        ("eps", Some((Quantity::Stress, _))) if name == "e" => return None,
        // A soil's deviator.
        ("q", Some((Quantity::Stress, _))) if name == "q" => return None,
        _ => {}
    }
    let order = match symbol {
        "zeta" | "mu" => 3,
        "eps" | "sigma" | "gamma" | "tau" => 2,
        _ => 0,
    };
    // A bare name is the bar's only component, and one axis stands for a normal component.
    let is_short = axes.len() < 2;
    if is_short {
        axes = vec![axes.first().copied().unwrap_or('x'); order];
    }
    if matches!(symbol, "eps" | "sigma") {
        axes.sort_unstable();
    }
    let quantity = if order == 0 {
        symbol.to_owned()
    } else {
        format!("{symbol}_{}", String::from_iter(&axes))
    };
    let conventions = [
        ("mandel", Shear::Mandel),
        ("tensor", Shear::Tensor),
        ("engineering", Shear::Engineering),
    ];
    let shear = conventions
        .into_iter()
        .find(|(word, _)| has(&[word]))
        .map(|(_, shear)| shear);
    let rank = usize::from(has(&["true", "wahre", "log"]))
        + 2 * usize::from(is_short && name.len() == 1 && name != "q");
    (axes.len() == order).then_some(Meaning {
        quantity,
        shear,
        rank,
    })
}

/// Lower-case words, split at punctuation and where a capital or a digit starts.
fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in text.chars() {
        if (last.is_lowercase() && c.is_uppercase()) || (last.is_alphabetic() && c.is_ascii_digit())
        {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        last = c;
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn axes(suffix: &str) -> Option<Vec<char>> {
    let axis = |c| "xyz123".find(c).map(|place| ['x', 'y', 'z'][place % 3]);
    suffix.chars().map(axis).collect()
}
