//! Users' files: Parquet, npy, npz, xlsx, delimited text and ddfenics databases.
//!
//! A format yields [`Block`]s, the tables of a file. Each has a [`Layout`], which says what its
//! columns mean, and becomes one or more loading paths.

mod block;
mod folder;
mod formats;
mod grid;
mod layout;
mod names;
mod number;
mod paths;
mod spec;

use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_phase::Space;

use crate::{Dataset, MOST_ROWS, Units};
use block::Block;
pub use folder::files_of;
use spec::Derive;
pub use spec::ImportSpec;

/// What was read from one file.
#[derive(Debug, Clone)]
pub struct FileReport {
    pub file: PathBuf,
    pub format: String,
    pub rows: usize,
    /// Each quantity, and the column and unit that it came from.
    pub columns: Vec<(String, String)>,
    /// Whatever was passed over or assumed.
    pub notes: Vec<String>,
}

/// All that a reader needs besides the file's content.
#[derive(Clone, Copy)]
struct Context<'a> {
    path: &'a Path,
    space: Option<Space>,
    spec: &'a ImportSpec,
    units: &'a Units,
}

/// Reads files into one dataset, in the case's `units`. Without a `space`, the columns decide it.
pub fn import(
    files: &[PathBuf],
    mut space: Option<Space>,
    spec: &ImportSpec,
    units: &Units,
) -> Result<(Dataset, Vec<FileReport>)> {
    spec.validate()?;
    let (mut merged, mut reports, mut first_has_q) = (None::<Dataset>, Vec::new(), None);
    for path in files {
        let context = Context {
            path,
            space,
            spec,
            units,
        };
        let mut report = FileReport {
            file: path.clone(),
            format: String::new(),
            rows: 0,
            columns: Vec::new(),
            notes: Vec::new(),
        };
        let blocks = select(
            formats::read(context, &mut report)?,
            context,
            &mut report.notes,
        )?;
        report.columns = blocks[0].layout.describe();
        if blocks.iter().any(|block| {
            *first_has_q.get_or_insert(block.layout.q.is_some()) != block.layout.q.is_some()
        }) {
            return Err(Error::in_file(
                path,
                "some tables have a q column and some do not; give it in all or in none",
            ));
        }
        let dataset = block::assemble(blocks, context, &mut report.notes)?;
        report.rows = dataset.rows();
        let merged = merged.get_or_insert_with(|| Dataset::empty(*space.insert(dataset.space)));
        if merged.rows() + dataset.rows() > MOST_ROWS {
            return Err(too_many_rows(path, merged.rows() + dataset.rows()));
        }
        merged.append(dataset);
        reports.push(report);
    }
    let mut dataset =
        merged.ok_or_else(|| Error::setting("files", "name at least one data file"))?;
    if first_has_q == Some(false)
        && spec.derive_q == Derive::Dissipation
        && dataset.paths().any(|path| path.len() > 1)
    {
        dataset.derive_dissipation().in_file(&files[0])?;
        reports.iter_mut().for_each(|report| {
            report.columns.push((
                "q".into(),
                "derived: the work dissipated along each path".into(),
            ))
        });
    }
    Ok((dataset, reports))
}

fn too_many_rows(path: &Path, rows: impl std::fmt::Display) -> Error {
    Error::in_file(
        path,
        format!(
            "{rows} rows is more than the limit of {MOST_ROWS}; thin the data, or mend the header"
        ),
    )
}

/// The table that the case asks for, or else all but the summaries beside a curve.
fn select(mut blocks: Vec<Block>, context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    blocks.retain(|block| block.rows() > 0);
    let longest = blocks.iter().map(Block::rows).max().ok_or_else(|| {
        Error::in_file(
            context.path,
            "no rows hold two numbers or more; export the curve, with both strain and stress",
        )
    })?;
    if let Some(number) = context.spec.table {
        if number == 0 || number > blocks.len() {
            return Err(Error::in_file(
                context.path,
                format!(
                    "there is no table {number}; set `table` from 1 to {}",
                    blocks.len()
                ),
            ));
        }
        return Ok(vec![blocks.swap_remove(number - 1)]);
    }
    let (curves, summaries): (Vec<_>, Vec<_>) = blocks
        .into_iter()
        .partition(|block| block.rows() > 4 || 3 * block.rows() > longest);
    notes.extend(summaries.iter().map(|block| {
        format!(
            "{}: a table of {} rows was taken for a summary, and left out",
            block.place(0),
            block.rows()
        )
    }));
    Ok(curves)
}
