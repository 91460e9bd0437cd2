//! A table's headings, with what the rows around them add.

use super::row::Row;
use crate::import::names::{Heading, Meaning, is_qualifier};
use crate::import::number::{is_missing, is_numeric};

/// Rows of units or descriptions that may stand between the headings and the numbers.
pub(super) const MOST_SUBHEADINGS: usize = 3;
const UNIT_COLUMNS: [&str; 4] = ["unit", "units", "einheit", "unité"];

/// The headings in the row at `place`.
pub(super) fn headings(rows: &[Row], place: usize) -> Vec<Heading> {
    let row = &rows[place];
    let mut headings =
        Vec::from_iter((0..row.cells.len()).map(|column| Heading::parse(row.text(column))));
    if let Some(above) = place.checked_sub(1) {
        add_upper_line(&mut headings, &rows[above]);
    }
    let below = &rows[place + 1..];
    let count = below
        .iter()
        .take(MOST_SUBHEADINGS)
        .take_while(|row| row.is_subheading())
        .count();
    add_subheadings(&mut headings, &below[..count]);
    if let Some(first) = below.get(count) {
        add_unit_columns(&mut headings, first);
        add_percent_signs(&mut headings, first);
    }
    headings
}

/// The line above is part of the headings if all of it qualifies them, or gives their units.
fn add_upper_line(headings: &mut [Heading], above: &Row) {
    let filled = above.filled().count();
    let is_units = above.count_units() == filled;
    if !(is_units || filled > 1 && above.filled().all(is_qualifier)) {
        return;
    }
    for (column, heading) in headings.iter_mut().enumerate() {
        heading.add_caption(above.text(column));
    }
}

pub(super) fn add_subheadings(headings: &mut [Heading], rows: &[Row]) {
    let has_units = rows.iter().any(Row::is_units);
    for row in rows {
        let is_units = row.is_units();
        if !is_units && (row.is_comment() || is_specimen_label(row)) {
            continue;
        }
        for (column, heading) in headings.iter_mut().enumerate() {
            match row.text(column) {
                cell if is_missing(row.cell(column)) && !cell.starts_with('-') => {}
                cell if is_units => heading.add_unit(cell),
                // Beside a row of units, an unknown word in another row is a description.
                cell if has_units && !is_qualifier(cell) => {}
                cell => heading.add_caption(cell),
            }
        }
    }
}

/// A name and a number alone at the start of a row, such as `CP1`.
fn is_specimen_label(row: &Row) -> bool {
    let text = row.text(0);
    row.width() == 1 && text.ends_with(|c: char| c.is_ascii_digit()) && !text.contains(['/', '^'])
}

/// A column headed `Unit` gives the unit of the one before it.
fn add_unit_columns(headings: &mut [Heading], first: &Row) {
    for column in 1..headings.len() {
        let is_unit = UNIT_COLUMNS.contains(&headings[column].text.to_lowercase().as_str());
        if is_unit && !is_numeric(first.cell(column)) {
            headings[column - 1].add_unit(first.cell(column));
        }
    }
}

/// An elongation whose cells are percentages is a strain.
fn add_percent_signs(headings: &mut [Heading], first: &Row) {
    for (column, heading) in headings.iter_mut().enumerate() {
        let is_travel = || Meaning::of(heading).is_some_and(|meaning| meaning.quantity == "travel");
        if first.cell(column).ends_with('%') && is_travel() {
            heading.add_unit("%");
        }
    }
}
