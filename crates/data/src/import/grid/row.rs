//! A row of a text file or a worksheet, and what kind of row it is.

use csv::StringRecord;

use crate::import::number::{self, is_numeric};
use crate::units;

pub(in crate::import) struct Row {
    pub(in crate::import) line: usize,
    pub(in crate::import) cells: StringRecord,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(str::trim)
            .filter(|cell| !cell.is_empty())
    }

    /// The columns up to the last one that is filled.
    pub(super) fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    pub(super) fn is_comment(&self) -> bool {
        self.filled().next().is_some_and(|first| {
            first.starts_with(['#', '!']) && !number::is_missing(first) || first.starts_with("//")
        })
    }

    pub(super) fn count_words(&self) -> usize {
        self.filled().filter(|cell| !is_numeric(cell)).count()
    }

    /// Leaves out the marks of a missing number.
    pub(super) fn count_numbers(&self) -> usize {
        self.filled()
            .filter(|cell| is_numeric(cell) && !number::is_missing(cell))
            .count()
    }

    /// A cell without the marks of a comment, of a quotation or of a workbook's number.
    pub(super) fn text(&self, column: usize) -> &str {
        let cell = self.cell(column);
        cell.trim_start_matches(['#', '!', '/', '"', ' ', number::EXACT])
            .trim_end_matches('"')
    }

    pub(super) fn count_units(&self) -> usize {
        let is_name = |cell: &str| cell.eq_ignore_ascii_case("strain") || cell == "ε";
        let is_unit =
            |cell: &str| !is_numeric(cell) && units::parse(cell).is_some() && !is_name(cell);
        (0..self.cells.len())
            .filter(|&column| is_unit(self.text(column)))
            .count()
    }

    /// Known units outnumber the numbers, and are half of the words. A 1 may be either.
    pub(super) fn is_units(&self) -> bool {
        let ones = (0..self.cells.len())
            .filter(|&column| self.text(column) == "1")
            .count();
        let units = self.count_units();
        units + ones > self.count_numbers() && units > 0 && 2 * units >= self.count_words()
    }

    /// Whether it may stand between the headings and the numbers.
    pub(super) fn is_subheading(&self) -> bool {
        self.count_words() > 0 && (self.count_numbers() == 0 || self.is_units())
    }

    pub(super) fn is_mostly_numbers(&self) -> bool {
        let filled = self.filled().count();
        2 * self.count_words() < filled && filled > 1 && !self.is_subheading()
    }

    /// Whether both are rows of numbers, with their words in the same columns.
    pub(super) fn is_data_like(&self, other: &Self) -> bool {
        let agrees =
            |column: usize| is_numeric(self.cell(column)) == is_numeric(other.cell(column));
        self.count_numbers() > 1 && (0..self.cells.len()).all(agrees)
    }
}
