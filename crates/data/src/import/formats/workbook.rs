//! Excel workbooks, read cell by cell so that a far-off cell costs nothing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Seek};

use calamine::{DataRef, Reader, Xlsx, XlsxError};
use ddmorph_diagnostics::{Error, InFile, Result};
use zip::ZipArchive;

use super::damaged;
use crate::import::Context;
use crate::import::block::Block;
use crate::import::grid::{Grid, Row};
use crate::import::number::EXACT;

const MOST_COLUMNS: u32 = 1000;
const MOST_UNPACKED_BYTES: u128 = 8 << 30;

pub(super) fn read(
    archive: ZipArchive<File>,
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<Block>> {
    if !archive
        .file_names()
        .any(|name| name.ends_with("workbook.xml"))
    {
        return Err(Error::in_file(
            context.path,
            "this archive is neither .xlsx nor .npz; unpack it, or save it as one of them",
        ));
    }
    if archive
        .decompressed_size()
        .is_some_and(|bytes| bytes > MOST_UNPACKED_BYTES)
    {
        return Err(Error::in_file(
            context.path,
            format!(
                "the limit is {} GiB unpacked; use Parquet",
                MOST_UNPACKED_BYTES >> 30
            ),
        ));
    }
    let mut file = archive.into_inner();
    file.rewind().in_file(context.path)?;
    let mut workbook = Xlsx::new(BufReader::new(file)).map_err(|cause| damaged(context, cause))?;
    let names = workbook.sheet_names();
    let mut sheets = Vec::new();
    for name in names.iter().filter(|name| {
        context
            .spec
            .sheet
            .as_ref()
            .is_none_or(|wanted| wanted.eq_ignore_ascii_case(name))
    }) {
        match rows(&mut workbook, name) {
            Ok(rows) => sheets.push((name, Grid::new(rows, Some(name), context))),
            Err(XlsxError::NotAWorksheet(_)) => {}
            Err(cause) => return Err(damaged(context, cause)),
        }
    }
    if sheets.is_empty() {
        return Err(Error::in_file(
            context.path,
            format!(
                "there is no such worksheet; set `sheet` to one of: {}",
                names.join(", ")
            ),
        ));
    }
    let any_named = sheets
        .iter()
        .any(|(_, grid)| !grid.heading_rows().is_empty());
    let mut blocks = Vec::new();
    for (name, grid) in sheets {
        if any_named && grid.heading_rows().is_empty() {
            notes.push(format!(
                "sheet `{name}` names no strain and stress, and was left out"
            ));
        } else {
            blocks.extend(grid.blocks(notes)?);
        }
    }
    Ok(blocks)
}

fn rows(workbook: &mut Xlsx<BufReader<File>>, sheet: &str) -> Result<Vec<Row>, XlsxError> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    let mut rows = BTreeMap::<u32, Vec<String>>::new();
    while let Some(cell) = reader.next_cell()? {
        let (row, column) = cell.get_position();
        let text = match cell.get_value() {
            _ if column >= MOST_COLUMNS => continue,
            DataRef::Empty => continue,
            DataRef::Int(value) => format!("{EXACT}{value}"),
            DataRef::Float(value) => format!("{EXACT}{value}"),
            DataRef::Error(_) => "#N/A".into(),
            DataRef::DateTime(_) => "a date".into(),
            other => calamine::Data::from(other.clone()).to_string(),
        };
        let cells = rows.entry(row).or_default();
        cells.resize(cells.len().max(column as usize + 1), String::new());
        cells[column as usize] = text;
    }
    Ok(rows
        .into_iter()
        .map(|(row, cells)| Row {
            line: row as usize + 1,
            cells: cells.into(),
        })
        .collect())
}
