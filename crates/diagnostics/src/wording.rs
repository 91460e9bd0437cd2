//! Keeps messages short: numbers without their hundreds of zeros, and one warning for one cause.

/// No number of ordinary size takes more characters.
const LONGEST_NUMBER: usize = 22;

/// Writes 1e300 for a number that `Display` has spelt out in full.
pub(crate) fn with_exponents(text: &str) -> String {
    let is_numeral = |c: char| c.is_ascii_digit() || c == '.';
    let (mut short, mut rest) = (String::new(), text);
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let run = rest[start..].split(|c| !is_numeral(c)).next();
        let run = run.unwrap_or_default().trim_end_matches('.');
        short += &rest[..start];
        match run.parse::<f64>() {
            Ok(value) if run.len() > LONGEST_NUMBER && value.to_string() == run => {
                short += &format!("{value:e}");
            }
            _ => short += run,
        }
        rest = &rest[start + run.len()..];
    }
    short + rest
}

/// Of warnings that differ only in their numbers and in the name before their first colon, as those
/// of replicates do, the first stands for all.
pub fn once_each(warnings: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut causes = Vec::<(String, String, usize)>::new();
    for warning in warnings {
        let body = warning.split_once(": ").map_or(&*warning, |(_, body)| body);
        let words = String::from_iter(body.matches(char::is_alphabetic));
        match causes.iter_mut().find(|(known, ..)| *known == words) {
            Some((.., others)) => *others += 1,
            None => causes.push((words, warning, 0)),
        }
    }
    let told = |(_, first, others): (String, String, usize)| match others {
        0 => first,
        _ => format!("{first} (and likewise in {others} more)"),
    };
    causes.into_iter().map(told).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_spelt_out_numbers_get_an_exponent() {
        let text = format!(
            "ν is {}, or {}. See run-1.2.3/007 at 0.30000000000000004",
            -1e300, 2.5e-300
        );
        assert_eq!(
            with_exponents(&text),
            "ν is -1e300, or 2.5e-300. See run-1.2.3/007 at 0.30000000000000004"
        );
    }

    #[test]
    fn replicates_share_a_warning_and_other_causes_keep_theirs() {
        let told = [
            "a.csv: it necks at 5%",
            "a.csv: it is soft",
            "b.csv: it necks at 6.1%",
        ];
        assert_eq!(
            once_each(told.map(String::from)),
            [
                "a.csv: it necks at 5% (and likewise in 1 more)",
                "a.csv: it is soft"
            ]
        );
    }
}
