//! Users' files, in any of the [`formats`].
//!
//! A format yields [`Block`]s, the tables of a file. Each has a [`layout`], which says what its
//! columns mean, and becomes one or more loading paths.

mod account;
mod assembly;
mod block;
mod candidates;
mod chooser;
pub(crate) mod clouds;
mod companions;
mod context;
mod folder;
mod force_columns;
mod formats;
mod grid;
mod layout;
mod names;
mod number;
mod paths;
mod records;
mod source;
mod spec;
mod specimens;
mod traces;

use std::path::PathBuf;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_phase::Space;

use crate::units::Quantity;
use crate::{Dataset, MOST_ROWS, Record, Units};
use account::Account;
use block::{Block, is_summary};
use context::{Context, Wanted};
pub use folder::files_of;
pub use names::Abscissa;
pub(crate) use names::Statistic;
use spec::Derive;
pub use spec::ImportSpec;
pub(crate) use traces::{Trace, read_as_traces, read_traces};

/// What was read from one file.
#[derive(Debug, Clone)]
pub struct FileReport {
    pub file: PathBuf,
    pub format: String,
    pub rows: usize,
    /// Each quantity, with the column and unit that it came from, and its range.
    pub columns: Vec<(String, String)>,
    /// Whatever was passed over or assumed. What looks wrong starts with `warning: `.
    pub notes: Vec<String>,
}

/// What a case's files hold.
pub(crate) enum Contents {
    States(Dataset),
    Records(Vec<Record>),
}

/// Reads files into one dataset, in the case's `units`. Without a `space`, the columns decide it.
pub fn import(
    files: &[PathBuf],
    space: Option<Space>,
    spec: &ImportSpec,
    units: &Units,
) -> Result<(Dataset, Vec<FileReport>)> {
    let gathered = Gathered::of(files, space, spec, units, Wanted::States)?;
    let dataset = gathered.dataset.ok_or_else(no_files)?;
    Ok((dataset, gathered.reports))
}

/// Like [`import`], but tables of only one strain and one stress are the records of tests.
pub(crate) fn import_tests(
    files: &[PathBuf],
    space: Space,
    spec: &ImportSpec,
    units: &Units,
) -> Result<(Contents, Vec<FileReport>)> {
    let gathered = Gathered::of(files, Some(space), spec, units, Wanted::StatesOrTests)?;
    let contents = match gathered.dataset {
        Some(dataset) => Contents::States(dataset),
        None if gathered.records.is_empty() => return Err(no_files()),
        None => Contents::Records(gathered.records),
    };
    Ok((contents, gathered.reports))
}

fn no_files() -> Error {
    Error::setting("files", "name at least one data file")
}

/// The files so far, which hold either states or records.
#[derive(Default)]
struct Gathered {
    dataset: Option<Dataset>,
    records: Vec<Record>,
    reports: Vec<FileReport>,
    /// Whether the tables of states have a q column.
    has_q: Option<bool>,
}

impl Gathered {
    fn of(
        files: &[PathBuf],
        space: Option<Space>,
        spec: &ImportSpec,
        units: &Units,
        wanted: Wanted,
    ) -> Result<Self> {
        spec.validate()?;
        let mut gathered = Self::default();
        for path in files {
            gathered.read_file(Context {
                path,
                space: space.or(gathered.dataset.as_ref().map(Dataset::space)),
                spec,
                units,
                wanted,
            })?;
        }
        if let Some(dataset) = &mut gathered.dataset
            && gathered.has_q == Some(false)
            && spec.derive_q == Derive::Dissipation
            && dataset.paths().any(|path| path.len() > 1)
        {
            dataset.derive_dissipation().in_file(&files[0])?;
            report_derived_q(dataset, &mut gathered.reports, units);
        }
        Ok(gathered)
    }

    fn read_file(&mut self, context: Context) -> Result<()> {
        let mut account = Account::default();
        let (format, blocks) = formats::read(context, &mut account.notes)?;
        let blocks = select(blocks, context, &mut account.notes)?;
        let rows = blocks.iter().map(Block::rows).sum();
        // A bar's own dataset has been lifted already, or needs no lifting.
        let is_test = |block: &Block| {
            block.layout.is_test && !(block.is_dataset && context.space == Some(block.layout.space))
        };
        if blocks.iter().all(is_test) && self.dataset.is_none() {
            self.records
                .extend(records::records(blocks, context, &mut account)?);
        } else if !blocks.iter().any(is_test) && self.records.is_empty() {
            self.add_states(blocks, context, &mut account)?;
        } else {
            return Err(context.error(
                "some tables hold a test's curve and some hold whole states; give only one kind",
            ));
        }
        self.reports.push(FileReport {
            file: context.path.into(),
            format,
            rows,
            columns: account.columns(context.units),
            notes: account.into_notes(),
        });
        Ok(())
    }

    fn add_states(
        &mut self,
        blocks: Vec<Block>,
        context: Context,
        account: &mut Account,
    ) -> Result<()> {
        for block in &blocks {
            if *self.has_q.get_or_insert(block.layout.q.is_some()) != block.layout.q.is_some() {
                return Err(context.error(
                    "some tables have a q column and some do not; give it in all or in none",
                ));
            }
        }
        let dataset = assembly::assemble(blocks, context, account)?;
        account.warn_of_the_absurd(&dataset, context.units);
        let merged = self
            .dataset
            .get_or_insert_with(|| Dataset::empty(dataset.space()));
        if merged.rows() + dataset.rows() > MOST_ROWS {
            return Err(context.too_many_rows(merged.rows() + dataset.rows()));
        }
        merged.append(dataset);
        Ok(())
    }
}

fn report_derived_q(dataset: &Dataset, reports: &mut [FileReport], units: &Units) {
    let mut start = 0;
    for report in reports {
        let q = &dataset.q()[start..start + report.rows];
        let greatest = q.iter().copied().fold(0.0, f32::max);
        let range = account::range(0.0, greatest.into(), &units.name(Quantity::Stress));
        let origin = format!("derived: the work dissipated along each path, {range}");
        report.columns.push(("q".into(), origin));
        start += report.rows;
    }
}

/// The table that the case asks for, or else all but the summaries beside a curve.
fn select(mut blocks: Vec<Block>, context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    blocks.retain(|block| block.rows() > 0);
    let longest = blocks.iter().map(Block::rows).max().ok_or_else(|| {
        let columns = match context.wanted {
            Wanted::ForceCurves => "the force and its abscissa",
            _ => "strain and stress",
        };
        context.error(format!(
            "no rows hold two numbers or more; export the curve, with both {columns}"
        ))
    })?;
    if let Some(number) = context.spec.table {
        if number == 0 || number > blocks.len() {
            return Err(context.error(format!(
                "there is no table {number}; set `table` from 1 to {}",
                blocks.len()
            )));
        }
        return Ok(vec![blocks.swap_remove(number - 1)]);
    }
    // Only text and worksheets, which have lines, hold summaries.
    let (summaries, curves): (Vec<_>, Vec<_>) = blocks
        .into_iter()
        .partition(|block| block.lines.is_some() && is_summary(block.rows(), longest));
    for block in summaries {
        notes.push(format!(
            "{}: a table of {} rows was taken for a summary, and left out",
            block.place(0),
            block.rows()
        ));
    }
    Ok(curves)
}
