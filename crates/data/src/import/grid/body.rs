//! The numbers under a table's headings.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};

use super::headings::MOST_SUBHEADINGS;
use super::row::Row;
use crate::import::block::{Block, number_labels};
use crate::import::context::{Context, Wanted};
use crate::import::layout::Layout;
use crate::import::number::{self, is_numeric};
use crate::import::source::Source;

/// Enough rows of the other columns to show the decimal mark.
const SNIFFED_ROWS: usize = 100;

/// Where rows came from, which says how far their cells can be trusted to be in their columns.
#[derive(Clone, Copy)]
pub(in crate::import) enum Origin<'a> {
    Sheet(&'a str),
    Delimited,
    /// An empty cell leaves no trace.
    PartedByBlanks,
}

#[derive(Clone, Copy)]
pub(super) struct BodyReader<'a> {
    pub(super) origin: Origin<'a>,
    pub(super) context: Context<'a>,
}

impl BodyReader<'_> {
    /// Put before a line's number in messages.
    fn sheet(&self) -> String {
        match self.origin {
            Origin::Sheet(name) => format!("sheet `{name}`, "),
            _ => String::new(),
        }
    }

    pub(super) fn error(&self, row: &Row, message: impl std::fmt::Display) -> Error {
        self.context
            .error(format!("{}line {}: {message}", self.sheet(), row.line))
    }

    /// Reads the numbers among `rows`, which run to the next table or the end.
    pub(super) fn block(
        &self,
        layout: Layout,
        head: Option<&Row>,
        rows: &[Row],
        notes: &mut Vec<String>,
    ) -> Result<Block> {
        let body = self.body(&layout, rows, notes);
        self.check_widths(&layout, head, &body)?;
        let decimal = self.decimal_mark(&layout, &body)?;
        let mut columns = Vec::new();
        // Of several forces against one abscissa, any may end first.
        let allows_gaps = layout.is_one_of_several && self.context.wanted == Wanted::ForceCurves;
        for source in layout.sources() {
            columns.push(self.numbers(source, &body, decimal, allows_gaps)?);
        }
        let optional = Vec::from_iter(
            layout
                .optional
                .iter()
                .map(|optional| self.numbers(&optional.source, &body, decimal, true)),
        );
        let paths = layout
            .path
            .as_ref()
            .map(|path| self.path_labels(path.column, &body));
        Ok(Block {
            optional,
            paths: paths.transpose()?,
            lines: Some((self.sheet(), body.iter().map(|row| row.line).collect())),
            ..Block::new(layout, columns)
        })
    }

    /// The rows between the subheadings and the footer, without the comments.
    fn body<'r>(&self, layout: &Layout, rows: &'r [Row], notes: &mut Vec<String>) -> Vec<&'r Row> {
        // A specimen that ends before its neighbours is padded with gaps.
        let is_padding = |cell: &str| layout.is_one_of_several && number::is_gap(cell);
        let has_number = |row: &Row| {
            let mut cells = layout.sources().map(|source| row.cell(source.column));
            !row.is_comment() && cells.any(|cell| is_numeric(cell) && !is_padding(cell))
        };
        let lead = rows
            .iter()
            .take_while(|row| row.is_subheading() || !has_number(row))
            .count();
        let rows = &rows[lead..];
        let length = rows
            .first()
            .map_or(0, |first| body_length(first, rows, has_number));
        let (body, footer) = rows.split_at(length);
        if let Some(row) = footer.iter().find(|row| has_number(row)) {
            notes.push(format!(
                "{}line {} starts with a label, so the table is taken to end before it",
                self.sheet(),
                row.line
            ));
        }
        let (comments, body): (Vec<&Row>, Vec<&Row>) =
            body.iter().partition(|row| row.is_comment());
        if let Some(row) = comments.first() {
            notes.push(format!(
                "{}line {}: {} comment lines were passed over",
                self.sheet(),
                row.line,
                comments.len()
            ));
        }
        body
    }

    fn numbers(
        &self,
        source: &Source,
        body: &[&Row],
        decimal: char,
        allows_gaps: bool,
    ) -> Result<Vec<f64>> {
        let (mut values, one_percent) = (Vec::with_capacity(body.len()), source.one_percent());
        for row in body {
            let cell = row.cell(source.column);
            match number::value(cell, decimal, one_percent) {
                Some(value) => values.push(value),
                None if allows_gaps && number::is_gap(cell) => values.push(f64::NAN),
                None => return Err(self.error(row, number::fault(&source.heading.name, cell))),
            }
        }
        Ok(values)
    }

    /// A label that is written once holds for the rows under it.
    fn path_labels(&self, column: usize, body: &[&Row]) -> Result<Vec<u32>> {
        let is_lost = |cell: &str| {
            number::is_missing(cell)
                || number::parse(cell, '.').is_some_and(|value| !value.is_finite())
        };
        if let Some(row) = body.iter().find(|row| is_lost(row.cell(column))) {
            return Err(self.error(
                row,
                format!(
                    "the path is `{}`; give the row its path's label",
                    row.cell(column)
                ),
            ));
        }
        Ok(number_labels(body.iter().scan("", |label, row| {
            *label = Some(row.cell(column))
                .filter(|cell| !cell.is_empty())
                .unwrap_or(label);
            Some(*label)
        })))
    }

    /// A row with a cell too few or too many may have its numbers under the wrong headings.
    fn check_widths(&self, layout: &Layout, head: Option<&Row>, body: &[&Row]) -> Result<()> {
        let may_end_early = match self.origin {
            Origin::Sheet(_) => return Ok(()),
            Origin::Delimited => layout.is_one_of_several,
            Origin::PartedByBlanks => false,
        };
        let mut counts = BTreeMap::<usize, usize>::new();
        body.iter()
            .for_each(|row| *counts.entry(row.width()).or_default() += 1);
        let usual = counts
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .map_or(0, |(width, _)| width);
        // Where any specimen may be the one that ended, only a full row is sure.
        let usual = head
            .filter(|_| layout.is_one_of_several)
            .map_or(usual, Row::width);
        let widest = head.map_or(usual, |head| head.cells.len());
        for row in body {
            if row.cells.len() < usual.min(widest) && !may_end_early {
                return Err(self.error(
                    row,
                    format!(
                        "the row is short: it has {} of {usual} values; mend or remove it",
                        row.cells.len()
                    ),
                ));
            }
            if row.width() > widest {
                return Err(self.error(row, format!("the row has {} values under {widest} headings; mend it, and quote numbers that hold the delimiter", row.width())));
            }
        }
        Ok(())
    }

    fn decimal_mark(&self, layout: &Layout, body: &[&Row]) -> Result<char> {
        let cells = body.iter().flat_map(|row| {
            layout
                .sources()
                .map(move |source| (row, row.cell(source.column)))
        });
        let elsewhere = body.iter().take(SNIFFED_ROWS).flat_map(|row| row.filled());
        let stated = self.context.spec.decimal;
        number::decimal_mark(stated, cells, elsewhere)
            .map_err(|(row, question)| self.error(row, question))
    }
}

/// The rows before the footer: that is, before the labelled rows that no long run of numbers follows.
fn body_length(first: &Row, rows: &[Row], has_number: impl Fn(&Row) -> bool) -> usize {
    let is_labelled = |row: &Row| {
        let lead = (0..row.cells.len())
            .find(|&column| !row.cell(column).is_empty())
            .unwrap_or_default();
        !is_numeric(row.cell(lead)) && (first.cell(lead).is_empty() || is_numeric(first.cell(lead)))
    };
    let is_data = |row: &Row| has_number(row) && !is_labelled(row);
    // A row of words after an empty line heads another table, whose numbers are not this one's.
    let starts_section = |pair: &[Row]| {
        pair[1].line > pair[0].line + 1 && !has_number(&pair[1]) && !pair[1].is_comment()
    };
    let section = rows
        .windows(2)
        .position(starts_section)
        .map_or(rows.len(), |last| last + 1);
    let others = rows[section..]
        .iter()
        .filter(|row| is_data(row) && row.width() == first.width())
        .count();
    let end = if others > MOST_SUBHEADINGS {
        rows.len()
    } else {
        section
    };
    rows[..end]
        .iter()
        .rposition(is_data)
        .map_or(0, |last| last + 1)
}
