//! Headings in text with blanks between its values, where only a word's position tells its column.

use std::ops::Range;

use crate::import::grid::Row;
use crate::import::number::is_numeric;
use crate::units;

/// Abaqus wraps a long name over no more lines than this.
const MOST_HEADING_LINES: usize = 8;

/// A cell, and the characters of its line that it covers.
struct Span {
    text: String,
    covers: Range<usize>,
}

/// Mends the rows above each run of numbers: it joins the wrapped headings of an XY report of
/// Abaqus, and moves units to their columns where some have none. There is a row for each line.
pub(super) fn align_headings(rows: &mut [Row], lines: &[&str]) {
    let is_numbers = |line: &str| {
        line.split_whitespace().nth(1).is_some() && line.split_whitespace().all(is_numeric)
    };
    let is_blank = |line: &str| line.trim_matches([' ', '\t', '-', '=']).is_empty();
    for first in 1..lines.len() {
        if !is_numbers(lines[first]) {
            continue;
        }
        let above = (0..first).rev().skip_while(|&place| is_blank(lines[place]));
        let above = above.take_while(|&place| !is_blank(lines[place]) && !is_numbers(lines[place]));
        let mut places = Vec::from_iter(above.take(MOST_HEADING_LINES));
        places.reverse();
        let Some(&last) = places.last() else {
            continue;
        };
        let columns = spans(lines[first], 1);
        let is_report = places
            .iter()
            .any(|&place| lines[place].trim_start().starts_with("X  "));
        let wrapped = places
            .iter()
            .map(|&place| placed(spans(lines[place], 2), &columns));
        if is_report
            && !is_units(lines[last])
            && let Some(wrapped) = wrapped.collect::<Option<Vec<_>>>()
        {
            places.iter().for_each(|&place| rows[place].cells.clear());
            rows[last].cells = (0..columns.len())
                .map(|column| joined(&wrapped, column))
                .collect();
        } else if is_units(lines[last])
            && rows[last].cells.len() < columns.len()
            && let Some(cells) = placed(spans(lines[last], 1), &columns)
        {
            rows[last].cells = cells.into();
        }
    }
}

fn is_units(line: &str) -> bool {
    line.split_whitespace()
        .all(|word| units::parse(word).is_some())
}

fn joined(lines: &[Vec<String>], column: usize) -> String {
    Vec::from_iter(lines.iter().map(|cells| cells[column].as_str())).join(" ")
}

/// The cells of a line, where `gap` blanks or more part them.
fn spans(line: &str, gap: usize) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for (at, c) in line.chars().enumerate().filter(|(_, c)| !c.is_whitespace()) {
        match spans.last_mut().filter(|last| at - last.covers.end < gap) {
            Some(last) => {
                last.text += &" ".repeat(at - last.covers.end);
                last.text.push(c);
                last.covers.end = at + 1;
            }
            None => spans.push(Span {
                text: c.into(),
                covers: at..at + 1,
            }),
        }
    }
    spans
}

/// Each cell in the column that it overlaps most, or misses least; None if two fall in one.
fn placed(cells: Vec<Span>, columns: &[Span]) -> Option<Vec<String>> {
    let mut row = vec![String::new(); columns.len()];
    for cell in cells {
        let overlap = |&column: &usize| {
            let (a, b) = (&cell.covers, &columns[column].covers);
            a.end.min(b.end) as isize - a.start.max(b.start) as isize
        };
        let slot = &mut row[(0..columns.len()).max_by_key(overlap)?];
        if !slot.is_empty() {
            return None;
        }
        *slot = cell.text;
    }
    Some(row)
}
