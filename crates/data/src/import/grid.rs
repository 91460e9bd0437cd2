//! Finds the tables among the rows of a text file or a worksheet.

use std::collections::BTreeMap;

use csv::StringRecord;
use ddmorph_diagnostics::{Error, Result};

use super::Context;
use super::block::{Block, number_labels};
use super::layout::{Layout, names_a_curve, positional_headings};
use super::names::Heading;
use super::number::{self, is_numeric};
use crate::units;

/// Rows of units or descriptions that may stand between the headings and the numbers.
const MOST_SUBHEADINGS: usize = 3;

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cells: StringRecord,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(str::trim)
            .filter(|cell| !cell.is_empty())
    }

    /// The columns up to the last one that is filled.
    fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    fn is_comment(&self) -> bool {
        self.filled().next().is_some_and(|first| {
            first.starts_with(['#', '!']) && !number::is_missing(first) || first.starts_with("//")
        })
    }

    fn count_words(&self) -> usize {
        self.filled().filter(|cell| !is_numeric(cell)).count()
    }

    fn is_units(&self) -> bool {
        let is_unit = |cell: &str| units::parse(cell).is_some() && !is_numeric(cell);
        self.filled().any(is_unit)
            && self
                .filled()
                .all(|cell| !is_numeric(cell) || units::parse(cell).is_some())
    }
}

/// The rows of one file or sheet, without the empty ones.
pub(super) struct Grid<'a> {
    rows: Vec<Row>,
    /// Put before a line's number in messages.
    sheet: String,
    context: Context<'a>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(mut rows: Vec<Row>, sheet: Option<&str>, context: Context<'a>) -> Self {
        rows.retain(|row| row.width() > 0);
        Self {
            rows,
            sheet: sheet
                .map(|name| format!("sheet `{name}`, "))
                .unwrap_or_default(),
            context,
        }
    }

    fn error(&self, row: &Row, message: impl std::fmt::Display) -> Error {
        Error::in_file(
            self.context.path,
            format!("{}line {}: {message}", self.sheet, row.line),
        )
    }

    /// The rows that name a strain and a stress, and have numbers under them.
    pub(super) fn heading_rows(&self) -> Vec<usize> {
        let names_columns = |&place: &usize| {
            self.rows[place].count_words() >= 2
                && names_a_curve(&self.headings(place), self.context)
        };
        let mut places: Vec<_> = (0..self.rows.len()).filter(names_columns).collect();
        // With numbered columns, or symbols under names, the row of units or symbols passes too.
        places.dedup_by(|next, kept| {
            *next == *kept + 1
                && (self.rows[*next].is_units() || {
                    *kept = *next;
                    true
                })
        });
        places
    }

    pub(super) fn blocks(&self, notes: &mut Vec<String>) -> Result<Vec<Block>> {
        let starts = self.heading_rows();
        if starts.is_empty() {
            return self.unrecognised_block(notes).map(Vec::from_iter);
        }
        let ends = starts[1..].iter().copied().chain([self.rows.len()]);
        let (mut blocks, mut failures) = (Vec::new(), Vec::new());
        for (&start, end) in starts.iter().zip(ends) {
            match Layout::new(&self.headings(start), self.context) {
                Ok(layout) => blocks.push(self.block(
                    layout,
                    Some(&self.rows[start]),
                    &self.rows[start + 1..end],
                    notes,
                )?),
                Err(cause) => failures.push((end - start, self.error(&self.rows[start], cause))),
            }
        }
        // A summary may lack what the curve has, but the curve itself must be readable.
        let longest = blocks.iter().map(Block::rows).max().unwrap_or_default();
        for (length, failure) in failures {
            if 2 * length > longest {
                return Err(failure);
            }
            notes.push(format!("a short table was left out: {failure}"));
        }
        Ok(blocks)
    }

    /// The longest run of numbers, when no row names a strain and a stress.
    fn unrecognised_block(&self, notes: &mut Vec<String>) -> Result<Option<Block>> {
        let is_numbers = |row: &Row| {
            2 * row.count_words() < row.filled().count()
                && row.filled().count() > 1
                && !row.is_units()
        };
        let runs = self
            .rows
            .chunk_by(|a, b| is_numbers(a) == is_numbers(b))
            .scan(0, |start, run| {
                Some((std::mem::replace(start, *start + run.len()), run))
            });
        let Some((first, _)) = runs
            .filter(|(_, run)| is_numbers(&run[0]))
            .max_by_key(|(_, run)| run.len())
        else {
            return Ok(None);
        };
        let above = first.checked_sub(1).map(|place| {
            if place > 0 && self.rows[place].is_units() {
                place - 1
            } else {
                place
            }
        });
        let headings = match above.filter(|&place| self.rows[place].count_words() > 1) {
            Some(place) => Layout::new(&self.headings(place), self.context)
                .map_err(|cause| self.error(&self.rows[place], cause)),
            None => {
                let headings = positional_headings(self.rows[first].width(), self.context);
                notes.push("there are no headings, so the columns are read by their order".into());
                headings
                    .and_then(|headings| Layout::new(&headings, self.context))
                    .map_err(|cause| self.error(&self.rows[first], cause))
            }
        };
        let start = self.rows.iter().position(is_numbers).unwrap_or(first);
        self.block(headings?, None, &self.rows[start..], notes)
            .map(Some)
    }

    fn headings(&self, place: usize) -> Vec<Heading> {
        let row = &self.rows[place];
        let below = self.rows[place + 1..]
            .iter()
            .take(MOST_SUBHEADINGS)
            .take_while(|row| row.count_words() > 0);
        let units = below
            .take_while(|row| row.is_units() || row.count_words() == row.filled().count())
            .filter(|row| row.is_units());
        let heading = |column: usize| {
            let mut heading = Heading::parse(
                row.cell(column)
                    .trim_start_matches(['#', '!', '/', '"'])
                    .trim_end_matches('"'),
            );
            let unit = units
                .clone()
                .map(|row| {
                    row.cell(column)
                        .trim_matches(['(', ')', '[', ']', '#', ' ', number::EXACT])
                })
                .find(|unit| !unit.is_empty());
            heading.unit = heading.unit.or(unit.map(String::from));
            heading
        };
        (0..row.cells.len()).map(heading).collect()
    }

    /// Reads the numbers among `rows`, which run to the next table or the end.
    fn block(
        &self,
        layout: Layout,
        head: Option<&Row>,
        rows: &[Row],
        notes: &mut Vec<String>,
    ) -> Result<Block> {
        let has_number = |row: &Row| {
            !row.is_comment()
                && layout
                    .sources()
                    .any(|source| is_numeric(row.cell(source.column)))
        };
        let lead = rows
            .iter()
            .take_while(|row| row.is_units() || !has_number(row))
            .count();
        let rows = &rows[lead..];
        let body = &rows[..rows
            .first()
            .map_or(0, |first| body_length(first, rows, has_number))];
        if let Some(footer) = rows[body.len()..].iter().find(|row| has_number(row)) {
            notes.push(format!(
                "{}line {} starts with a label, so the table is taken to end before it",
                self.sheet, footer.line
            ));
        }
        let (comments, body): (Vec<&Row>, Vec<&Row>) =
            body.iter().partition(|row| row.is_comment());
        notes.extend(comments.first().map(|row| {
            format!(
                "{}line {}: {} comment lines were passed over",
                self.sheet,
                row.line,
                comments.len()
            )
        }));
        self.check_widths(head, &body)?;
        let decimal = self.decimal_mark(&layout, &body)?;
        let mut columns = Vec::new();
        for source in layout.sources() {
            let value = |row: &&Row| {
                let cell = row.cell(source.column);
                let (digits, is_percent) = number::split_percent(cell);
                let scale = if is_percent && source.unit.as_deref() != Some("%") {
                    0.01
                } else {
                    1.0
                };
                let fault = || {
                    if cell.is_empty() {
                        "missing".into()
                    } else {
                        format!(
                            "`{}`, which is not a number",
                            cell.chars().take(40).collect::<String>()
                        )
                    }
                };
                let refuse = || {
                    self.error(
                        row,
                        format!(
                            "`{}` is {}; mend or remove the row",
                            source.heading.name,
                            fault()
                        ),
                    )
                };
                number::parse(digits, decimal)
                    .map(|value| scale * value)
                    .ok_or_else(refuse)
            };
            columns.push(body.iter().map(value).collect::<Result<_>>()?);
        }
        let paths = layout
            .path
            .map(|column| self.path_labels(column, &body))
            .transpose()?;
        let optional = layout
            .optional
            .iter()
            .map(|optional| {
                let value = |row: &&Row| match row.cell(optional.source.column) {
                    cell if cell.is_empty() || number::is_missing(cell) => Ok(f64::NAN),
                    cell => number::parse(cell, decimal).ok_or_else(|| {
                        self.error(
                            row,
                            format!(
                                "`{}` is `{cell}`, which is not a number",
                                optional.source.heading.name
                            ),
                        )
                    }),
                };
                body.iter().map(value).collect()
            })
            .collect();
        Ok(Block {
            optional,
            is_dataset: false,
            layout,
            columns,
            paths,
            lines: Some((
                self.sheet.clone(),
                body.iter().map(|row| row.line).collect(),
            )),
        })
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
    fn check_widths(&self, head: Option<&Row>, body: &[&Row]) -> Result<()> {
        let mut counts = BTreeMap::<usize, usize>::new();
        body.iter()
            .for_each(|row| *counts.entry(row.width()).or_default() += 1);
        let usual = counts
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .map_or(0, |(width, _)| width);
        let widest = head.map_or(usual, |head| head.cells.len());
        for row in body.iter().filter(|_| self.sheet.is_empty()) {
            if row.cells.len() < usual.min(widest) {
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
        let cells = || {
            body.iter().flat_map(|row| {
                layout
                    .sources()
                    .map(move |source| (row, row.cell(source.column)))
            })
        };
        let elsewhere = || {
            body.iter()
                .take(100)
                .flat_map(|row| row.filled())
                .find_map(number::evident_mark)
        };
        if let Some(mark) = self
            .context
            .spec
            .decimal
            .or_else(|| cells().find_map(|(_, cell)| number::evident_mark(cell)))
            .or_else(elsewhere)
        {
            return Ok(mark);
        }
        match cells().find(|(_, cell)| cell.contains(',') && is_numeric(cell)) {
            Some((row, cell)) => Err(self.error(
                row,
                format!("is the comma in `{cell}` a decimal mark? Set `decimal` in [data.import]"),
            )),
            None => Ok('.'),
        }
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
