//! Text with tabs, semicolons, bars, commas or blanks between its values.

use csv::{ReaderBuilder, StringRecord};
use ddmorph_diagnostics::Result;

use crate::import::Context;
use crate::import::block::Block;
use crate::import::grid::{Grid, Row};
use crate::import::number::is_numeric;

/// In the order that settles a tie.
const DELIMITERS: [u8; 5] = *b"\t;|, ";
const SNIFFED_LINES: usize = 2000;

pub(super) fn read(text: &str, context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    let sample: String = text.split_inclusive('\n').take(SNIFFED_LINES).collect();
    // The right delimiter leaves the largest share of cells as numbers.
    let score = |delimiter: u8| -> f64 {
        let share = |row: &Row| {
            let filled = || {
                row.cells
                    .iter()
                    .map(str::trim)
                    .filter(|cell| !cell.is_empty())
            };
            let numbers = filled().filter(|cell| is_numeric(cell)).count();
            if numbers < 2 {
                0.0
            } else {
                numbers as f64 / filled().count() as f64
            }
        };
        let rows = split(&sample, delimiter);
        // Blanks also split what a real delimiter does, so they must do clearly better.
        rows.iter().map(share).sum::<f64>() * if delimiter == b' ' { 0.6 } else { 1.0 }
    };
    let scored = DELIMITERS
        .into_iter()
        .rev()
        .map(|delimiter| (score(delimiter), delimiter));
    let (_, delimiter) = scored
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there are delimiters");
    Grid::new(split(text, delimiter), None, context).blocks(notes)
}

fn split(text: &str, delimiter: u8) -> Vec<Row> {
    let mut lines = (1..).zip(text.lines());
    let mut rows = Vec::new();
    while let Some((line, content)) = lines.next() {
        let cells = if delimiter == b' ' {
            split_at_blanks(content)
        } else if content.contains('"') {
            // A quoted heading may hold a line break; a stray quote must not swallow the file.
            let is_open = |text: &str| text.matches('"').count() % 2 == 1;
            let closes = lines
                .clone()
                .take(3)
                .position(|(_, next)| is_open(next))
                .filter(|_| is_open(content) && !content.trim_end().ends_with('"'));
            let more = closes.map_or(0, |last| last + 1);
            split_quoted(
                &lines
                    .by_ref()
                    .take(more)
                    .fold(content.to_owned(), |joined, (_, next)| joined + " " + next),
                delimiter,
            )
        } else {
            content.split(char::from(delimiter)).collect()
        };
        rows.push(Row { line, cells });
    }
    rows
}

fn split_quoted(line: &str, delimiter: u8) -> StringRecord {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .buffer_capacity(line.len() + 1)
        .from_reader(line.as_bytes());
    reader
        .records()
        .next()
        .and_then(Result::ok)
        .unwrap_or_default()
}

/// A unit in brackets stays with its heading, and wide gaps part headings of several words.
fn split_at_blanks(line: &str) -> StringRecord {
    let line = line.trim();
    let (mark, content) = line.split_at(if line.starts_with('#') { 1 } else { 0 });
    let is_heading = !content.split_whitespace().any(is_numeric);
    let mut cells: Vec<String> = Vec::new();
    if is_heading && content.contains('"') {
        cells.extend(
            split_quoted(content.trim(), b' ')
                .iter()
                .filter(|cell| !cell.is_empty())
                .map(String::from),
        );
    } else if is_heading && content.trim().contains("  ") {
        cells.extend(
            content
                .split("  ")
                .map(str::trim)
                .filter(|cell| !cell.is_empty())
                .map(String::from),
        );
    } else {
        for word in content.split_whitespace() {
            match cells.last_mut().filter(|last| {
                word.starts_with(['(', '[']) && last.starts_with(char::is_alphabetic)
            }) {
                Some(heading) => *heading += word,
                None => cells.push(word.into()),
            }
        }
    }
    cells
        .iter_mut()
        .take(1)
        .for_each(|first| first.insert_str(0, mark));
    cells.into_iter().collect()
}
