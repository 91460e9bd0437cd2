//! The numbers of a text file or an array, under their headings.

use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};

use crate::import::formats::{
    DELIMITERS, decode_npy, matlab, require_room, split_lines, without_panic,
};
use crate::import::grid::Row;
use crate::import::number;
use crate::units::{self, Quantity};

/// The headings stand within this many lines.
const MOST_PREAMBLE_LINES: usize = 500;
const PIXELS: [&str; 4] = ["px", "pix", "pixel", "pixels"];

/// A heading, parted from its unit.
#[derive(Clone, Default)]
pub(super) struct Name {
    pub(super) text: String,
    /// Its letters and digits in lower case.
    pub(super) key: String,
    pub(super) unit: Option<String>,
}

impl Name {
    /// Reads `U [mm]`, `Force (kN)`, `x_mm` and `displacement_x`.
    pub(super) fn parse(text: &str) -> Self {
        let text = text.trim_matches(|c: char| "#%\"'".contains(c) || c.is_whitespace());
        let (stem, unit) = match text.split_once(['[', '(']) {
            Some((stem, rest)) => (stem, Some(rest.trim_matches([']', ')', ' ']))),
            None => match text.rsplit_once(['_', ' ', '/']) {
                Some((stem, last)) if is_unit(last) => (stem, Some(last)),
                _ => (text, None),
            },
        };
        Self {
            text: text.into(),
            key: String::from_iter(stem.to_lowercase().matches(char::is_alphanumeric)),
            unit: unit.filter(|unit| !unit.is_empty()).map(String::from),
        }
    }

    pub(super) fn is_in_pixels(&self) -> bool {
        self.unit.as_deref().is_some_and(is_pixel)
    }
}

fn is_pixel(unit: &str) -> bool {
    PIXELS.iter().any(|word| unit.eq_ignore_ascii_case(word))
}

fn is_unit(text: &str) -> bool {
    let is_wanted = |unit: units::Unit| matches!(unit.quantity, Quantity::Length | Quantity::Force);
    is_pixel(text) || units::parse(text).is_some_and(is_wanted)
}

pub(super) struct Table {
    /// Empty if there are no headings.
    pub(super) names: Vec<Name>,
    /// NaN marks a gap. A column that holds no numbers is a fault only if it is wanted.
    pub(super) columns: Vec<Result<Vec<f64>>>,
    /// The rows of each image, in an array that stacks several.
    pub(super) rows_per_image: Option<usize>,
}

impl Table {
    /// The headings are the first row that `are_headings`.
    pub(super) fn read(path: &Path, are_headings: impl Fn(&[Name]) -> bool) -> Result<Self> {
        let bytes = ddmorph_text::read_bytes(path)?;
        if bytes.starts_with(b"\x93NUMPY") {
            return Self::of_array(&bytes).in_file(path);
        }
        if matlab::is_matlab(&bytes) {
            return Self::of_matrices(&bytes).in_file(path);
        }
        if bytes.starts_with(b"MATLAB") {
            let message = "images are not read from MATLAB's version 7.3; save it with `-v7`";
            return Err(Error::in_file(path, message));
        }
        require_room(&bytes).in_file(path)?;
        let decoded = ddmorph_text::decode(&bytes, None)
            .map_err(|cause| format!("{cause}. If it is a binary format, export it as CSV or npy"));
        Self::of_text(path, &decoded.in_file(path)?.text, are_headings)
    }

    pub(super) fn column(&self, number: usize) -> Result<&[f64]> {
        self.columns[number].as_deref().map_err(Clone::clone)
    }

    /// The first column that has one of these keys.
    pub(super) fn find(&self, keys: &[&str]) -> Option<usize> {
        let place = |key: &&str| self.names.iter().position(|name| name.key == *key);
        keys.iter().find_map(place)
    }

    /// Named fields are columns. A plain array has its columns along its last axis.
    fn of_array(bytes: &[u8]) -> Result<Self> {
        let mut arrays = decode_npy(bytes)?;
        let (mut names, mut columns, mut shape) = (Vec::new(), Vec::new(), Vec::new());
        if let [(name, array)] = &mut arrays[..]
            && name.is_empty()
        {
            shape = array.shape().to_vec();
            let width = if shape.len() > 1 { shape.pop() } else { None }.unwrap_or(1);
            let column = |k: usize| Ok(array.iter().skip(k).step_by(width).copied().collect());
            columns.extend((0..width).map(column));
        } else {
            for (name, array) in arrays {
                shape = array.shape().to_vec();
                names.push(Name::parse(&name));
                columns.push(Ok(array.iter().copied().collect()));
            }
        }
        Ok(Self {
            names,
            columns,
            rows_per_image: (shape.len() > 1).then(|| shape[1..].iter().product()),
        })
    }

    /// VIC's MATLAB export: a matrix for each column, beside smaller variables that are left out.
    fn of_matrices(bytes: &[u8]) -> Result<Self> {
        let arrays = without_panic(|| matlab::decode(bytes)).flatten();
        let arrays =
            arrays.ok_or_else(|| Error::new("this MATLAB file is damaged; save it again"))?;
        let arrays = Vec::from_iter(
            arrays
                .into_iter()
                .filter_map(|(name, array)| Some((name, array.ok()?))),
        );
        let largest = arrays
            .iter()
            .map(|(_, array)| array)
            .max_by_key(|array| array.len());
        let shape = largest.map(|array| array.shape()).filter(|shape| shape.len() == 2).ok_or_else(|| {
            Error::new("this MATLAB file holds no plain matrices; save one image's X, Y, U and V in each file")
        })?;
        let kept = arrays.iter().filter(|(_, array)| array.shape() == shape);
        let (names, columns) = kept
            .map(|(name, array)| (Name::parse(name), Ok(array.iter().copied().collect())))
            .unzip();
        Ok(Self {
            names,
            columns,
            rows_per_image: None,
        })
    }

    fn of_text(path: &Path, text: &str, are_headings: impl Fn(&[Name]) -> bool) -> Result<Self> {
        let start: String = text
            .split_inclusive('\n')
            .take(MOST_PREAMBLE_LINES)
            .collect();
        let headed = |delimiter: u8| {
            let rows = split_lines(&start, delimiter);
            let mut named = rows
                .iter()
                .enumerate()
                .map(|(place, row)| (row.line, with_units(names_in(row), rows.get(place + 1))));
            let (line, names) = named.find(|(_, names)| are_headings(names))?;
            Some((delimiter, line, names))
        };
        let widest = DELIMITERS.into_iter().rev().filter_map(headed);
        let widest = widest.max_by_key(|(delimiter, _, names)| (*delimiter != b' ', names.len()));
        let (delimiter, line, mut names) = match widest {
            Some(found) => found,
            None => (bare_delimiter(path, &start)?, 0, Vec::new()),
        };
        let mut rows = split_lines(text, delimiter);
        rows.retain(|row| row.line > line && is_data(row));
        if !names.is_empty() && rows.first().is_some_and(|row| cells(row).any(is_bare_unit)) {
            names = with_units(names, Some(&rows.remove(0)));
        }
        let table = Self::of_rows(path, names, &rows)?;
        Ok(
            match text
                .lines()
                .next()
                .filter(|first| first.starts_with("#DaVis"))
            {
                Some(first) if table.names.is_empty() && table.columns.len() == 4 => {
                    table.of_davis(first)
                }
                _ => table,
            },
        )
    }

    /// DaVis 8 quotes a name and a unit for x, y and the vectors in its `first` line. It writes
    /// zeros for a vector that is masked.
    fn of_davis(mut self, first: &str) -> Self {
        let units = Vec::from_iter(first.split('"').skip(3).step_by(4));
        let name = |(name, unit): (&str, usize)| {
            Name::parse(&format!("{name} [{}]", units.get(unit).unwrap_or(&"")))
        };
        self.names = [("x", 0), ("y", 1), ("ux", 2), ("uy", 2)].map(name).into();
        self.with_zeros_as_gaps()
    }

    /// In a table of x, y, u and v. Where all are zeros, it is the reference image.
    pub(super) fn with_zeros_as_gaps(mut self) -> Self {
        if let [_, _, Ok(u), Ok(v)] = &mut self.columns[..]
            && u.iter().chain(&*v).any(|&value| value != 0.0)
        {
            for (u, v) in u
                .iter_mut()
                .zip(v)
                .filter(|(u, v)| **u == 0.0 && **v == 0.0)
            {
                (*u, *v) = (f64::NAN, f64::NAN);
            }
        }
        self
    }

    fn of_rows(path: &Path, names: Vec<Name>, rows: &[Row]) -> Result<Self> {
        let first = rows
            .first()
            .ok_or_else(|| Error::in_file(path, "there are no rows of numbers; export it again"))?;
        let width = if names.is_empty() {
            filled_width(first)
        } else {
            names.len()
        };
        if let Some(row) = rows.iter().find(|row| filled_width(row) > width) {
            let message = format!("this row has more than the table's {width} columns; mend it");
            return Err(Error::at_line(path, row.line, message));
        }
        let all = rows
            .iter()
            .flat_map(|row| cells(row).map(|cell| (row.line, cell)));
        let decimal =
            number::decimal_mark(None, all, std::iter::empty()).map_err(|(line, _)| {
                let message =
                    "a comma here may be a decimal mark or part thousands; use decimal points";
                Error::at_line(path, line, message)
            })?;
        let column = |column: usize| {
            let name = names.get(column).map(|name| name.text.clone());
            let name = name.unwrap_or_else(|| format!("column {}", column + 1));
            let value = |row: &Row| {
                let cell = cells(row).nth(column).unwrap_or_default();
                let gap = number::is_gap(cell).then_some(f64::NAN);
                (gap.or_else(|| number::parse(cell, decimal)))
                    .ok_or_else(|| Error::at_line(path, row.line, number::fault(&name, cell)))
            };
            rows.iter().map(value).collect()
        };
        Ok(Self {
            columns: (0..width).map(column).collect(),
            names,
            rows_per_image: None,
        })
    }
}

fn cells(row: &Row) -> impl Iterator<Item = &str> + Clone {
    row.cells.iter().map(str::trim)
}

fn names_in(row: &Row) -> Vec<Name> {
    let mut names = Vec::from_iter(cells(row).map(Name::parse));
    // Between blanks, the mark of a comment is a cell of its own.
    if cells(row).next() == Some("#") && names.len() > 1 {
        names.remove(0);
    }
    names
}

/// With the units of the row `below`, if that is one of units.
fn with_units(mut names: Vec<Name>, below: Option<&Row>) -> Vec<Name> {
    let units = below
        .filter(|row| cells(row).any(is_bare_unit))
        .into_iter()
        .flat_map(cells);
    for (name, unit) in names.iter_mut().zip(units) {
        name.unit = name
            .unit
            .take()
            .or(Name::parse(&format!("[{}", bare(unit))).unit);
    }
    names
}

fn filled_width(row: &Row) -> usize {
    let filled = cells(row).enumerate().filter(|(_, cell)| !cell.is_empty());
    filled.last().map_or(0, |(last, _)| last + 1)
}

fn is_data(row: &Row) -> bool {
    let is_comment = |first: &str| first.starts_with(['#', '%']) && !number::is_missing(first);
    filled_width(row) > 0 && !cells(row).next().is_some_and(is_comment)
}

fn bare(cell: &str) -> &str {
    cell.trim_matches(['[', ']', '(', ')', '"', ' '])
}

fn is_bare_unit(cell: &str) -> bool {
    is_unit(bare(cell))
}

/// The first delimiter that leaves only numbers in the first row of a table without headings.
fn bare_delimiter(path: &Path, start: &str) -> Result<u8> {
    let first_row = |delimiter: u8| split_lines(start, delimiter).into_iter().find(is_data);
    let is_numbers = |delimiter: &u8| {
        let is_number = |cell: &str| number::is_numeric(cell) || number::is_gap(cell);
        first_row(*delimiter).is_none_or(|row| cells(&row).all(is_number))
    };
    let width = |delimiter: &u8| first_row(*delimiter).map_or(0, |row| row.cells.len().min(2));
    let candidates = DELIMITERS.into_iter().rev().filter(is_numbers);
    candidates.max_by_key(width).ok_or_else(|| {
        let line = start.lines().find(|line| !line.trim().is_empty());
        let line = String::from_iter(line.unwrap_or_default().chars().take(120));
        let message = format!(
            "no row names the columns, and the file begins `{line}`; head an image's columns x, y, ux and uy, or name them with `columns` in [fields.import], and head a load cell's `force`"
        );
        Error::in_file(path, message)
    })
}
