//! Units, and the factors between them.

use ddmorph_diagnostics::{Error, Result};
use serde::{Deserialize, Serialize};

/// The units of a case: of its mesh, its settings and its results.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Units {
    pub length: String,
    pub stress: String,
}

impl Default for Units {
    fn default() -> Self {
        Self {
            length: "mm".into(),
            stress: "MPa".into(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Strain,
    Stress,
    Force,
    Length,
    /// ζ.
    StrainGradient,
    /// μ.
    DoubleStress,
    /// ∇²q.
    InverseArea,
    Time,
}

/// Spellings in lower case, with their size in SI units.
#[rustfmt::skip]
const KNOWN: [(Quantity, &[&str], f64); 32] = [
    (Quantity::Strain, &["1", "-", "--", "mm/mm", "m/m", "in/in", "cm/cm", "strain", "ratio", "abs"], 1.0),
    (Quantity::Strain, &["%", "percent", "pct"], 1e-2),
    (Quantity::Strain, &["‰", "mm/m", "permille", "millistrain"], 1e-3),
    (Quantity::Strain, &["um/m", "uε", "ue", "ustrain", "microstrain", "uin/in"], 1e-6),
    (Quantity::Stress, &["pa", "n/m2"], 1.0),
    (Quantity::Stress, &["kpa", "kn/m2"], 1e3),
    (Quantity::Stress, &["bar"], 1e5),
    (Quantity::Stress, &["mpa", "n/mm2", "mn/m2"], 1e6),
    (Quantity::Stress, &["kn/cm2"], 1e7),
    (Quantity::Stress, &["gpa", "kn/mm2"], 1e9),
    (Quantity::Stress, &["kgf/mm2"], 9.806_65e6),
    (Quantity::Stress, &["psi", "lbf/in2"], 6_894.757_293),
    (Quantity::Stress, &["ksi"], 6_894_757.293),
    (Quantity::Force, &["n"], 1.0),
    (Quantity::Force, &["dan"], 10.0),
    (Quantity::Force, &["kn"], 1e3),
    (Quantity::Force, &["kgf"], 9.806_65),
    (Quantity::Force, &["lbf", "lb", "lbs"], 4.448_221_615),
    (Quantity::Force, &["kip", "kips"], 4_448.221_615),
    (Quantity::Length, &["m"], 1.0),
    (Quantity::Length, &["cm"], 1e-2),
    (Quantity::Length, &["mm"], 1e-3),
    (Quantity::Length, &["um", "micron"], 1e-6),
    (Quantity::Length, &["nm"], 1e-9),
    (Quantity::Length, &["in", "inch"], 0.0254),
    (Quantity::Time, &["s", "sec", "secs", "second", "seconds"], 1.0),
    (Quantity::Time, &["ms", "msec"], 1e-3),
    (Quantity::Time, &["min", "minutes"], 60.0),
    (Quantity::Time, &["h", "hr", "hours"], 3600.0),
    (Quantity::InverseArea, &["1/m2"], 1.0),
    (Quantity::InverseArea, &["1/cm2"], 1e4),
    (Quantity::InverseArea, &["1/mm2"], 1e6),
];

/// What a unit measures, and its size in SI units.
pub(crate) fn parse(unit: &str) -> Option<(Quantity, f64)> {
    let unit = unit.trim_matches(['(', ')', '[', ']', ' ']);
    // Only here does case tell two units apart.
    if let Some(&(_, size)) = [("MN", 1e6), ("mN", 1e-3)]
        .iter()
        .find(|(name, _)| *name == unit)
    {
        return Some((Quantity::Force, size));
    }
    let plain = unit
        .to_lowercase()
        .replace(['µ', 'μ'], "u")
        .replace('²', "2")
        .replace([' ', '^'], "")
        .replace("**", "");
    let simple = |text: &str| {
        KNOWN
            .iter()
            .find(|(_, names, _)| names.contains(&text))
            .map(|&(quantity, _, size)| (quantity, size))
    };
    simple(&plain).or_else(|| {
        let (operator, place) = plain
            .char_indices()
            .rev()
            .find_map(|(place, c)| "/*·".contains(c).then_some((c, place)))?;
        match (
            simple(&plain[..place])?,
            operator,
            simple(&plain[place + operator.len_utf8()..])?,
        ) {
            ((Quantity::Strain, a), '/', (Quantity::Length, b)) => {
                Some((Quantity::StrainGradient, a / b))
            }
            ((Quantity::Force, a), '/', (Quantity::Length, b)) => {
                Some((Quantity::DoubleStress, a / b))
            }
            ((Quantity::Stress, a), '*' | '·', (Quantity::Length, b)) => {
                Some((Quantity::DoubleStress, a * b))
            }
            _ => None,
        }
    })
}

impl Units {
    /// Both may be `1`, for a case without dimensions.
    pub fn validate(&self) -> Result<()> {
        for (key, unit, quantity, examples) in [
            ("length", &self.length, Quantity::Length, "m, mm, in"),
            (
                "stress",
                &self.stress,
                Quantity::Stress,
                "Pa, MPa, GPa, psi",
            ),
        ] {
            if unit != "1" && parse(unit).is_none_or(|(measured, _)| measured != quantity) {
                return Err(Error::setting(
                    key,
                    format!(
                        "`{unit}` is not a unit of {key}; use one such as {examples}, or 1 for none"
                    ),
                ));
            }
        }
        Ok(())
    }

    /// The size in SI units of the case's own unit of a quantity, if it has one.
    pub(crate) fn size(&self, quantity: Quantity) -> Option<f64> {
        let size = |unit: &str| parse(unit).filter(|_| unit != "1").map(|(_, size)| size);
        Some(match quantity {
            Quantity::Strain | Quantity::Time => 1.0,
            Quantity::InverseArea => size(&self.length)?.powi(-2),
            Quantity::Stress => size(&self.stress)?,
            Quantity::Length => size(&self.length)?,
            Quantity::Force => size(&self.stress)? * size(&self.length)?.powi(2),
            Quantity::StrainGradient => size(&self.length)?.recip(),
            Quantity::DoubleStress => size(&self.stress)? * size(&self.length)?,
        })
    }

    /// The name of the unit of force.
    pub fn force(&self) -> String {
        let named = ["N", "kN", "MN", "mN", "lbf", "kip"]
            .into_iter()
            .find(|name| {
                parse(name)
                    .zip(self.size(Quantity::Force))
                    .is_some_and(|((_, size), own)| (size / own - 1.0).abs() < 1e-6)
            });
        match (named, self.stress.as_str()) {
            (Some(name), _) => name.into(),
            (None, "1") => "1".into(),
            (None, stress) => format!("{stress}·{}²", self.length),
        }
    }
}
