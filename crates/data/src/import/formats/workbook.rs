//! Excel workbooks, read cell by cell so that a far-off cell costs nothing.

use std::collections::{BTreeMap, HashMap};
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use ddmorph_diagnostics::Result;
use zip::ZipArchive;

use super::percentages::percent_cells;
use crate::import::block::{Block, is_summary};
use crate::import::context::{Context, MOST_COLUMNS, MOST_UNPACKED_BYTES};
use crate::import::grid::{Grid, Origin, Row};
use crate::import::number::EXACT;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(
    mut archive: ZipArchive<Cursor<&[u8]>>,
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<Block>> {
    if archive
        .decompressed_size()
        .is_some_and(|bytes| bytes > MOST_UNPACKED_BYTES.into())
    {
        return Err(context.too_large());
    }
    let bytes = archive.clone().into_inner().into_inner();
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|cause| context.damaged(cause))?;
    let names = chosen_sheets(&workbook, context, notes)?;
    let mut grids = Vec::new();
    for name in &names {
        let percentages =
            percent_cells(&mut archive, name).map_err(|cause| context.damaged(cause))?;
        let rows =
            rows(&mut workbook, name, &percentages).map_err(|cause| context.damaged(cause))?;
        grids.push(Grid::new(rows, Origin::Sheet(name), context));
    }
    let length = |grid: &Grid| grid.longest_run_of_numbers().len();
    let longest = grids.iter().map(length).max().unwrap_or_default();
    // A few results under the right names do not excuse the readings under unknown ones.
    let is_named = |grid: &Grid| grid.names_a_curve() && !is_summary(length(grid), longest);
    let any_named = grids.iter().any(is_named);
    let mut sheets = Vec::new();
    for (name, grid) in names.iter().zip(&grids) {
        if grid.names_a_curve() || !(any_named || is_summary(length(grid), longest)) {
            sheets.push((length(grid), grid.blocks(notes)));
        } else {
            notes.push(format!(
                "sheet `{name}` names no strain and stress, and was left out"
            ));
        }
    }
    // The sheet with the most numbers is the one that was meant, so its fault is the one to tell.
    let faults = sheets.iter().rev().filter(|(_, blocks)| blocks.is_err());
    if let Some((_, Err(fault))) = faults.max_by_key(|(length, _)| *length) {
        return Err(fault.clone());
    }
    Ok(sheets
        .into_iter()
        .flat_map(|(_, blocks)| blocks)
        .flatten()
        .collect())
}

/// The worksheet that the case names, or else those that are not hidden.
fn chosen_sheets(
    workbook: &Workbook,
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for sheet in workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
    {
        match &context.spec.sheet {
            Some(wanted) if wanted.to_lowercase() != sheet.name.to_lowercase() => {}
            None if sheet.visible != SheetVisible::Visible => {
                notes.push(format!(
                    "sheet `{}` is hidden, and was left out; `sheet` chooses it",
                    sheet.name
                ));
            }
            _ => names.push(sheet.name.clone()),
        }
    }
    if names.is_empty() {
        return Err(context.error(format!(
            "there is no such worksheet; set `sheet` to one of: {}",
            workbook.sheet_names().join(", ")
        )));
    }
    Ok(names)
}

/// A percentage is given as it is shown, with its sign.
fn rows(
    workbook: &mut Workbook,
    sheet: &str,
    percentages: &HashMap<(u32, u32), f64>,
) -> Result<Vec<Row>, XlsxError> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    let mut rows = BTreeMap::<u32, Vec<String>>::new();
    while let Some(cell) = reader.next_cell()? {
        let (row, column) = cell.get_position();
        let number = |value: f64| match percentages.get(&(row, column)) {
            Some(factor) => format!("{EXACT}{}%", factor * value),
            None => format!("{EXACT}{value}"),
        };
        let text = match cell.get_value() {
            _ if column as usize >= MOST_COLUMNS => continue,
            DataRef::Empty => continue,
            DataRef::Int(value) => number(*value as f64),
            DataRef::Float(value) => number(*value),
            DataRef::Error(_) => "#N/A".into(),
            DataRef::DateTime(_) => "a date".into(),
            other => calamine::Data::from(other.clone()).to_string(),
        };
        let cells = rows.entry(row).or_default();
        cells.resize(cells.len().max(column as usize + 1), String::new());
        cells[column as usize] = text;
    }
    let row = |(row, cells): (u32, Vec<String>)| Row {
        line: row as usize + 1,
        cells: cells.into(),
    };
    Ok(rows.into_iter().map(row).collect())
}
