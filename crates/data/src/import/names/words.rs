//! The vocabulary of headings.

use std::collections::HashMap;
use std::sync::LazyLock;

/// What a column may hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Noun {
    Strain,
    Stress,
    Gamma,
    Tau,
    Zeta,
    Mu,
    Force,
    Travel,
    Q,
    Laplacian,
    Time,
    Path,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Word {
    /// A quantity in words.
    Name(Noun),
    /// A quantity's symbol, which may take a subscript.
    Symbol(Noun),
    /// Leaves the quantity what it is: the direction of the test, or the sensor.
    Neutral,
    /// What follows it tells one specimen or channel from another.
    Counter,
    True,
    Deviator,
    /// An average of sensors, or a third of the trace.
    Mean,
    /// Makes it another quantity: a part, another direction, a rate, a limit or a command.
    Other,
    Unknown,
}

/// In lower case and without accents.
#[rustfmt::skip]
const VOCABULARY: &[(Word, &[&str])] = &[
    (Word::Name(Noun::Strain), &[
        "strain", "strains", "dehnung", "stauchung", "deformacion", "deformazione", "deformacao", "rek", "tojning",
        "odksztalcenie", "应变", "應變", "ひずみ", "歪み", "歪", "변형률", "деформация",
    ]),
    (Word::Name(Noun::Stress), &[
        "stress", "stresses", "spannung", "contrainte", "esfuerzo", "tensión", "tensao", "tensione", "sforzo", "spanning",
        "naprezenie", "应力", "應力", "応力", "응력", "напряжение",
    ]),
    (Word::Name(Noun::Force), &[
        "force", "load", "kraft", "last", "charge", "effort", "fuerza", "carga", "forza", "carico", "forca", "kracht",
        "载荷", "荷重", "試験力", "力", "нагрузка", "сила",
    ]),
    (Word::Name(Noun::Travel), &[
        "travel", "displacement", "disp", "displ", "extension", "elongation", "deformation", "def", "stroke", "position",
        "extensometer", "ext", "deform", "weg", "verlangerung", "langenanderung", "verformung", "deplacement", "course", "allongement",
        "desplazamiento", "alargamiento", "spostamento", "allungamento", "corsa", "deslocamento", "alongamento",
        "位移", "変位", "ストローク", "перемещение", "удлинение",
    ]),
    (Word::Name(Noun::Q), &["damage", "peeq", "dissipation"]),
    (Word::Name(Noun::Laplacian), &["laplacian", "lap"]),
    (Word::Name(Noun::Time), &["time", "zeit", "laufzeit", "temps", "tiempo", "tempo", "tijd", "时间", "時間", "время"]),
    (Word::Name(Noun::Path), &["path", "pathid", "specimen", "specimenid", "curve"]),
    (Word::Symbol(Noun::Strain), &["epsilon", "varepsilon", "eps", "e", "le", "ε", "ϵ", "ɛ"]),
    (Word::Symbol(Noun::Stress), &["sigma", "sig", "s", "σ"]),
    (Word::Symbol(Noun::Gamma), &["gamma", "gam", "g", "γ"]),
    (Word::Symbol(Noun::Tau), &["tau", "τ"]),
    (Word::Symbol(Noun::Zeta), &["zeta", "ζ"]),
    (Word::Symbol(Noun::Mu), &["mu", "μ"]),
    (Word::Symbol(Noun::Q), &["q", "alpha", "kappa"]),
    (Word::Symbol(Noun::Time), &["t"]),
    (Word::Neutral, &[
        "eng", "engr", "engg", "engineering", "nominal", "nom", "tensile", "tension", "compressive", "compression", "comp",
        "flexure", "flexural", "axial", "ax", "uniaxial", "longitudinal", "long", "vertical", "normal", "total", "tot",
        "measured", "actual", "applied", "average", "avg", "cauchy", "standard", "mandel", "tensor", "value", "variable",
        "component", "components", "elapsed", "running", "crosshead", "actuator", "machine", "gauge", "gage", "video",
        "ave", "dic", "lvdt", "clip", "sensor", "left", "right", "front", "rear", "top", "bottom", "of", "the", "de", "du", "di",
        "technische", "techn", "nominelle", "zug", "druck", "langs", "axiale", "traversen", "pruf", "istwert", "nominale",
        "conventionnelle", "traction", "traverse", "unitaria", "ingenieril", "assiale", "工程", "轴向", "拉伸", "公称", "引張",
    ]),
    (Word::Counter, &["ch", "channel", "kanal", "ai", "sample", "test", "probe", "run", "id", "no", "nr", "number", "name", "label"]),
    (Word::True, &["true", "log", "logarithmic", "hencky", "wahre", "vraie", "verdadera", "verdadero", "真实", "真"]),
    (Word::Deviator, &["deviator", "deviatoric", "dev", "differential", "deviatorique", "偏"]),
    (Word::Mean, &["mean", "mittlere", "moyenne"]),
    (Word::Other, &[
        "plastic", "pl", "elastic", "el", "inelastic", "thermal", "creep", "residual", "permanent", "equivalent", "eq", "eqv",
        "mises", "vm", "tresca", "principal", "octahedral", "hydrostatic", "volumetric", "vol", "volume", "lateral", "lat",
        "transverse", "trans", "radial", "hoop", "circumferential", "diametral", "horizontal", "width", "thickness", "confining",
        "pore", "back", "shear", "rate", "speed", "increment", "inc", "amplitude", "range", "ratio", "energy", "modulus", "length",
        "max", "maximum", "min", "minimum", "peak", "yield", "ultimate", "break", "failure", "fracture", "proof", "offset", "limit",
        "at", "command", "cmd", "setpoint", "target", "error", "std", "sd", "stdev", "deviation", "uncertainty", "unit", "units", "mirrored",
        "plastische", "plastisch", "plastique", "plastica", "elastische", "elastique", "elastica", "quer", "transversale",
        "transversal", "radiale", "laterale", "volumique", "sollwert", "bruch", "塑性", "弹性", "横向", "径向", "体积",
    ]),
];

/// No compound is longer; it bounds the work on a cell of prose.
const LONGEST_WORD: usize = 40;

static WORDS: LazyLock<HashMap<&str, Word>> = LazyLock::new(|| {
    let entries = VOCABULARY
        .iter()
        .flat_map(|(kind, words)| words.iter().map(|word| (*word, *kind)));
    entries.collect()
});

pub(super) fn classify(word: &str) -> Word {
    let known = WORDS
        .get(word)
        .or_else(|| WORDS.get(without_accents(word).as_str()));
    known.copied().unwrap_or(Word::Unknown)
}

/// Whether a word is a name, a number or a letter, and so cannot be a unit.
pub(super) fn is_familiar(word: &str) -> bool {
    classify(word) != Word::Unknown || is_label(word) || axes(word).is_some()
}

/// Whether a text does nothing but qualify a heading near it, as `Axial` and `True` do.
pub(in crate::import) fn is_qualifier(text: &str) -> bool {
    let qualifies = |word: &String| {
        use Word::{Deviator, Mean, Neutral, Other, True};
        matches!(classify(word), Neutral | True | Deviator | Mean | Other)
    };
    let words = split(text);
    !words.is_empty() && words.iter().all(qualifies)
}

/// A letter or a number. A hundred or a thousand is more likely a scale.
pub(super) fn is_label(word: &str) -> bool {
    let is_scale = word.len() > 2 && word.trim_end_matches('0') == "1";
    let is_letter = word.len() == 1;
    is_letter || (word.chars().all(|c| c.is_ascii_digit()) && !is_scale)
}

/// `xy` and `12` are both x and y.
pub(super) fn axes(word: &str) -> Option<Vec<char>> {
    let axis = |c| "xyz123".find(c).map(|place| ['x', 'y', 'z'][place % 3]);
    word.chars().map(axis).collect()
}

/// Lower-case words, parted at punctuation, at a capital, around digits, and within compounds.
pub(super) fn split(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in text.chars() {
        if (last.is_lowercase() && c.is_uppercase()) || last.is_ascii_digit() != c.is_ascii_digit()
        {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        last = c;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .flat_map(parts)
        .map(String::from)
        .collect()
}

/// `Querdehnung` is two words, and `epsxx` and `εa` are a symbol and its subscript.
fn parts(word: &str) -> Vec<&str> {
    if word.len() > LONGEST_WORD || classify(word) != Word::Unknown {
        return vec![word];
    }
    let is_whole = |part: &str| part.len() > 2 && classify(part) != Word::Unknown;
    let is_compound = |head: &str, tail: &str| match classify(head) {
        Word::Name(_) | Word::Symbol(_) if axes(tail).is_some() => true,
        Word::Symbol(_) if !head.is_ascii() => true,
        Word::Symbol(_) if head.len() > 2 && tail.len() == 1 => true,
        _ => is_whole(head) && is_whole(tail),
    };
    let splits = word.char_indices().skip(1).map(|(at, _)| word.split_at(at));
    match splits.filter(|(head, tail)| is_compound(head, tail)).last() {
        Some((head, tail)) => vec![head, tail],
        None => vec![word],
    }
}

fn without_accents(word: &str) -> String {
    let plain = |c: char| {
        let mut pairs = "àáâãäąçèéêęíîñóôõöúüłż"
            .chars()
            .zip("aaaaaaceeeeiinoooouulz".chars());
        pairs.find(|pair| pair.0 == c).map_or(c, |pair| pair.1)
    };
    word.chars().map(plain).collect()
}
