//! Finds the tables among the rows of a text file or a worksheet.

mod body;
mod headings;
mod row;

use std::ops::Range;

use ddmorph_diagnostics::Result;

use super::block::Block;
use super::context::Context;
use super::layout::{Layout, names_a_curve, positional_headings};
use super::names::{Heading, Meaning};
use body::BodyReader;
pub(super) use body::Origin;
use headings::{MOST_SUBHEADINGS, add_subheadings, headings};
pub(super) use row::Row;

/// The rows of one file or sheet, without the empty ones.
pub(super) struct Grid<'a> {
    rows: Vec<Row>,
    reader: BodyReader<'a>,
    /// The rows that name a strain and a stress.
    heading_rows: Vec<usize>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(mut rows: Vec<Row>, origin: Origin<'a>, context: Context<'a>) -> Self {
        rows.retain(|row| row.width() > 0);
        Self {
            heading_rows: heading_rows(&rows, context),
            rows,
            reader: BodyReader { origin, context },
        }
    }

    pub(super) fn names_a_curve(&self) -> bool {
        !self.heading_rows.is_empty()
    }

    pub(super) fn longest_run_of_numbers(&self) -> Range<usize> {
        let (mut longest, mut start) = (0..0, 0);
        for (place, row) in self.rows.iter().enumerate() {
            if !row.is_mostly_numbers() {
                start = place + 1;
            } else if place + 1 - start >= longest.len() {
                longest = start..place + 1;
            }
        }
        longest
    }

    pub(super) fn blocks(&self, notes: &mut Vec<String>) -> Result<Vec<Block>> {
        let starts = &self.heading_rows;
        if starts.is_empty() {
            return self.unrecognised_block(notes).map(Vec::from_iter);
        }
        let ends = starts[1..].iter().copied().chain([self.rows.len()]);
        let (mut blocks, mut failures) = (Vec::new(), Vec::new());
        for (&start, end) in starts.iter().zip(ends) {
            let (head, rows) = (&self.rows[start], &self.rows[start + 1..end]);
            match Layout::all(&headings(&self.rows, start), self.reader.context) {
                Ok(layouts) => {
                    for layout in layouts {
                        blocks.push(self.reader.block(layout, Some(head), rows, notes)?);
                    }
                }
                Err(cause) => failures.push((end - start, self.reader.error(head, cause))),
            }
        }
        // A summary may lack what the curve has, but the curve itself must be readable.
        let longest = blocks.iter().map(Block::rows).max().unwrap_or_default();
        failures.sort_by_key(|(length, _)| std::cmp::Reverse(*length));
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
        let run = self.longest_run_of_numbers();
        if run.is_empty() {
            return Ok(None);
        }
        let (place, headings) = match self.headings_above(run.start) {
            Some(place) => (place, Ok(headings(&self.rows, place))),
            None => {
                notes.push("there are no headings, so the columns are read by their order".into());
                (run.start, self.headings_by_order(run.start))
            }
        };
        let layout = headings
            .and_then(|headings| Layout::new(&headings, self.reader.context))
            .map_err(|cause| self.reader.error(&self.rows[place], cause))?;
        let start = self.rows.iter().position(Row::is_mostly_numbers);
        let rows = &self.rows[start.unwrap_or(run.start)..];
        self.reader.block(layout, None, rows, notes).map(Some)
    }

    /// The row that heads the numbers at `first`, above any units and labels. Where there is one,
    /// the columns' order says nothing.
    fn headings_above(&self, first: usize) -> Option<usize> {
        let (mut is_adjacent, mut half_units) = (true, None);
        for place in (0..first).rev().take(MOST_SUBHEADINGS + 1) {
            let row = &self.rows[place];
            if row.is_units() {
                // Names such as `d` and `t` read as units, so these may be the headings after all.
                if row.count_units() < row.count_words() {
                    half_units = Some(place);
                }
                continue;
            }
            let is_as_wide = row.count_words() >= self.rows[first].count_numbers();
            let is_named = row.filled().any(is_surely_a_heading);
            if is_named || is_as_wide || (is_adjacent && row.count_words() > 1) {
                return Some(place);
            }
            is_adjacent = false;
        }
        half_units
    }

    /// Units may stand above columns that have no names. A word in the first column is a title.
    fn headings_by_order(&self, first: usize) -> Result<Vec<Heading>> {
        let mut headings = positional_headings(self.rows[first].width(), self.reader.context)?;
        for row in &self.rows[first.saturating_sub(MOST_SUBHEADINGS)..first] {
            if row.is_units() || (row.is_subheading() && row.cell(0).is_empty()) {
                add_subheadings(&mut headings, std::slice::from_ref(row));
            }
        }
        Ok(headings)
    }
}

/// A title has no unit, and is more than a quantity's bare name.
fn is_surely_a_heading(cell: &str) -> bool {
    let heading = Heading::parse(cell);
    let is_bare_name = |meaning: Meaning| meaning.wording.len() == 1 && meaning.quantity != "path";
    heading.known_unit().is_some() || Meaning::of(&heading).is_some_and(is_bare_name)
}

fn heading_rows(rows: &[Row], context: Context) -> Vec<usize> {
    let (mut places, mut last): (Vec<usize>, _) = (Vec::new(), None);
    for (place, row) in rows.iter().enumerate() {
        let mut neighbours = rows[..place].last().into_iter().chain(rows.get(place + 1));
        let is_heading = row.count_words() >= 2
            && !neighbours.any(|other| row.is_data_like(other))
            && row.count_units() < row.count_words()
            && names_a_curve(&headings(rows, place), context);
        if !is_heading {
            continue;
        }
        // With numbered columns, or symbols under names, two rows in turn pass. The upper one is
        // the headings if it has the units or stands above them, and otherwise it is a title.
        match places
            .last_mut()
            .filter(|_| last.is_some_and(|last| last + 1 == place))
        {
            Some(upper) if row.is_units() || has_units(&rows[*upper]) => {}
            Some(upper) => *upper = place,
            None => places.push(place),
        }
        last = Some(place);
    }
    places
}

/// Whether half of the cells carry a unit, as a title's do not.
fn has_units(row: &Row) -> bool {
    let with_units = row
        .filled()
        .filter(|cell| Heading::parse(cell).known_unit().is_some());
    2 * with_units.count() >= row.count_words() && row.count_numbers() == 0
}
