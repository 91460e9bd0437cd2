//! Users' files, in any of the [`formats`].
//!
//! A format yields [`Block`]s, the tables of a file. Each has a [`layout`], which says what its
//! columns mean, and becomes one or more loading paths.

mod account;
mod assembly;
mod block;
mod candidates;
mod chooser;
mod context;
mod folder;
mod force_columns;
mod formats;
mod grid;
mod layout;
mod names;
mod number;
mod paths;
mod source;
mod spec;
mod specimens;
mod traces;

use std::path::PathBuf;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_phase::Space;

use crate::units::Quantity;
use crate::{Dataset, MOST_ROWS, Units};
use account::Account;
use block::{Block, is_summary};
use context::{Context, Wanted};
pub use folder::files_of;
pub use names::Abscissa;
pub(crate) use names::Statistic;
use spec::Derive;
pub use spec::ImportSpec;
pub(crate) use traces::{Trace, read_traces};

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

/// Reads files into one dataset, in the case's `units`. Without a `space`, the columns decide it.
pub fn import(
    files: &[PathBuf],
    mut space: Option<Space>,
    spec: &ImportSpec,
    units: &Units,
) -> Result<(Dataset, Vec<FileReport>)> {
    spec.validate()?;
    let (mut merged, mut reports, mut has_q) = (None::<Dataset>, Vec::new(), None);
    for path in files {
        let context = Context {
            path,
            space,
            spec,
            units,
            wanted: Wanted::States,
        };
        let (dataset, report) = read_file(context, &mut has_q)?;
        let merged = merged.get_or_insert_with(|| Dataset::empty(*space.insert(dataset.space)));
        if merged.rows() + dataset.rows() > MOST_ROWS {
            return Err(context.too_many_rows(merged.rows() + dataset.rows()));
        }
        merged.append(dataset);
        reports.push(report);
    }
    let mut dataset =
        merged.ok_or_else(|| Error::setting("files", "name at least one data file"))?;
    let has_history = dataset.paths().any(|path| path.len() > 1);
    if has_q == Some(false) && spec.derive_q == Derive::Dissipation && has_history {
        dataset.derive_dissipation().in_file(&files[0])?;
        report_derived_q(&dataset, &mut reports, units);
    }
    Ok((dataset, reports))
}

/// `has_q` is whether the tables so far had a q column.
fn read_file(context: Context, has_q: &mut Option<bool>) -> Result<(Dataset, FileReport)> {
    let mut account = Account::default();
    let (format, blocks) = formats::read(context, &mut account.notes)?;
    let blocks = select(blocks, context, &mut account.notes)?;
    for block in &blocks {
        if *has_q.get_or_insert(block.layout.q.is_some()) != block.layout.q.is_some() {
            return Err(context
                .error("some tables have a q column and some do not; give it in all or in none"));
        }
    }
    let dataset = assembly::assemble(blocks, context, &mut account)?;
    account.warn_of_the_absurd(&dataset, context.units);
    let report = FileReport {
        file: context.path.into(),
        format,
        rows: dataset.rows(),
        columns: account.columns(context.units),
        notes: account.into_notes(),
    };
    Ok((dataset, report))
}

fn report_derived_q(dataset: &Dataset, reports: &mut [FileReport], units: &Units) {
    let mut start = 0;
    for report in reports {
        let q = &dataset.q[start..start + report.rows];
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
