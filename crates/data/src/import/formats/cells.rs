//! From a line of text to its cells.

use csv::{ReaderBuilder, StringRecord};

use crate::import::number::is_numeric;

pub(super) fn split_quoted(line: &str, delimiter: u8) -> StringRecord {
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
pub(super) fn split_at_blanks(line: &str) -> StringRecord {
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
