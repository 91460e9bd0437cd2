//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

/// Starts a cell that a workbook stored as a number, and that no locale has touched.
pub(super) const EXACT: char = '\u{1}';
const MISSING: [&str; 12] = [
    "na", "n/a", "n.a.", "#n/a", "null", "none", "-", "--", "?", "#div/0!", "#value!", "novalue",
];

/// The number in a cell, with `decimal` as its mark; the other mark may group thousands.
pub(super) fn parse(cell: &str, decimal: char) -> Option<f64> {
    if let Some(exact) = cell.strip_prefix(EXACT) {
        return exact.parse().ok();
    }
    if decimal == '.'
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let cell = unwrap(cell);
    let (whole, fraction) = cell.split_at(
        cell.find([decimal, 'e', 'E', 'd', 'D'])
            .unwrap_or(cell.len()),
    );
    let mut groups = whole.split(|c: char| ".,'’".contains(c) || c.is_whitespace());
    let first = groups.next().unwrap_or_default();
    let leading = first.trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups.clone().all(|group| group.len() == 3);
    if (groups.clone().next().is_some() && !is_grouped)
        || (decimal == ',' && fraction.contains('.'))
    {
        return None;
    }
    format!(
        "{first}{}{}",
        groups.collect::<String>(),
        fraction.replace(decimal, ".").replace(['d', 'D'], "e")
    )
    .parse()
    .ok()
}

/// Removes a spreadsheet's guards, and puts the sign first.
fn unwrap(cell: &str) -> Cow<'_, str> {
    let cell = cell
        .trim_start_matches(['=', '\''])
        .trim_matches(['"', '\''])
        .trim();
    match cell
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .or(cell.strip_suffix('-'))
    {
        Some(negative) if negative.contains(['.', ',']) => format!("-{negative}").into(),
        _ if cell.is_ascii() => cell.into(),
        _ => cell.replace(['−', '–'], "-").into(),
    }
}

/// A cell's number and whether `%` follows it.
fn split_percent(cell: &str) -> (&str, bool) {
    cell.strip_suffix('%')
        .map_or((cell, false), |number| (number.trim_end(), true))
}

/// Whether a cell holds a number under either mark, or stands where one is missing.
pub(super) fn is_numeric(cell: &str) -> bool {
    let (cell, _) = split_percent(cell);
    parse(cell, '.').or_else(|| parse(cell, ',')).is_some() || is_missing(cell)
}

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The only mark under which a cell is a number, if there is just one.
fn evident_mark(cell: &str) -> Option<char> {
    let (cell, _) = split_percent(cell);
    match (parse(cell, '.'), parse(cell, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Whether a cell is empty, or says in any way that it has no number.
pub(super) fn is_gap(cell: &str) -> bool {
    cell.is_empty() || is_missing(cell) || cell.eq_ignore_ascii_case("nan")
}

/// A cell's number in its column's unit, in which `1%` is `one_percent`.
pub(super) fn value(cell: &str, decimal: char, one_percent: Option<f64>) -> Option<f64> {
    let (digits, is_percent) = split_percent(cell);
    let scale = if is_percent { one_percent? } else { 1.0 };
    Some(scale * parse(digits, decimal)?)
}

/// Why a cell of the column `name` has no [`value`].
pub(super) fn fault(name: &str, cell: &str) -> String {
    let shown = String::from_iter(cell.trim_start_matches(EXACT).chars().take(40));
    let fault = match split_percent(cell) {
        ("", false) => "missing".into(),
        (digits, true) if is_numeric(digits) => {
            format!("`{shown}`, a percentage in a column of another unit")
        }
        _ => format!("`{shown}`, which is not a number"),
    };
    format!("`{name}` is {fault}; mend or remove the row")
}

/// The mark that is stated, or that the `cells` or those `elsewhere` show. If a comma may as well
/// group thousands, the error is that cell's place and the question to ask.
pub(super) fn decimal_mark<'a, Place>(
    stated: Option<char>,
    mut cells: impl Iterator<Item = (Place, &'a str)> + Clone,
    elsewhere: impl Iterator<Item = &'a str>,
) -> Result<char, (Place, String)> {
    let mut all = cells.clone().map(|(_, cell)| cell).chain(elsewhere);
    if let Some(mark) = stated.or_else(|| all.find_map(evident_mark)) {
        return Ok(mark);
    }
    match cells.find(|(_, cell)| cell.contains(',') && is_numeric(cell)) {
        Some((place, cell)) => Err((
            place,
            format!("is the comma in `{cell}` a decimal mark? Set `decimal` in [data.import]"),
        )),
        None => Ok('.'),
    }
}
