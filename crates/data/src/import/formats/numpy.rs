//! NumPy's npy and npz files, in either order and byte order, plain or with named fields.

use std::fs::File;
use std::io::Read;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_phase::{Continuum, Space};
use ndarray_npy::npy::header::{Header, Layout as Order};
use zip::ZipArchive;

use super::damaged;
use crate::MOST_ROWS;
use crate::import::Context;
use crate::import::block::{Block, number_values};
use crate::import::layout::{Layout, positional_headings};
use crate::import::names::{Heading, recognise};

const MOST_HEADER_BYTES: usize = 1 << 16;
/// The header's parser recurses, and takes exponential time in the depth of its brackets.
const DEEPEST_NESTING: i32 = 4;
const MOST_COLUMNS: usize = 1000;
const MOST_UNPACKED_BYTES: u64 = 8 << 30;

/// An array as columns, each with its field's name if it has one.
struct Columns {
    names: Vec<String>,
    values: Vec<Vec<f64>>,
    /// The rows of each path, in an array of shape (paths, steps, components).
    path_length: Option<usize>,
}

pub(super) fn read_npy(bytes: &[u8], context: Context) -> Result<Vec<Block>> {
    decode(bytes)
        .and_then(|columns| into_block(columns, context))
        .in_file(context.path)
}

/// Each array is a column of its name, or the components of the tensor that it names.
pub(super) fn read_npz(mut archive: ZipArchive<File>, context: Context) -> Result<Vec<Block>> {
    let mut arrays = Vec::new();
    for number in 0..archive.len() {
        let entry = archive
            .by_index(number)
            .map_err(|cause| damaged(context, cause))?;
        let (name, mut bytes) = (entry.name().trim_end_matches(".npy").to_owned(), Vec::new());
        entry
            .take(MOST_UNPACKED_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|cause| damaged(context, cause))?;
        arrays.push((
            decode(&bytes).map_err(|cause| Error::new(format!("array `{name}`: {cause}"))),
            name,
        ));
    }
    let is_wanted = |name: &str| recognise(&Heading::parse(name)).is_some();
    let table = if arrays.len() == 1 && !is_wanted(&arrays[0].1) {
        arrays.remove(0).0
    } else {
        arrays.retain(|(array, name)| is_wanted(name) || array.is_ok());
        merge(arrays, context)
    };
    table
        .and_then(|columns| into_block(columns, context))
        .in_file(context.path)
}

fn merge(arrays: Vec<(Result<Columns>, String)>, context: Context) -> Result<Columns> {
    let mut merged = Columns {
        names: Vec::new(),
        values: Vec::new(),
        path_length: None,
    };
    for (array, name) in arrays {
        let array = array?;
        let symbol = recognise(&Heading::parse(&name))
            .map(|meaning| meaning.quantity.trim_end_matches('x').to_owned());
        let guess = Space::new(
            1 + usize::from(array.values.len() > 1) + usize::from(array.values.len() > 3),
            Continuum::Cauchy,
        );
        let components = context
            .space
            .unwrap_or(guess)
            .tensor_names()
            .into_iter()
            .map(|(name, _)| name);
        let names: Vec<_> = components
            .filter(|component| {
                symbol
                    .as_ref()
                    .is_some_and(|symbol| component.starts_with(symbol))
            })
            .collect();
        match array.values.len() {
            1 => merged.names.push(name),
            width if width == names.len() => merged.names.extend(names),
            _ if symbol.is_none() => continue,
            width => {
                return Err(Error::new(format!(
                    "array `{name}` has {width} columns, and this continuum needs {}; give one row a state",
                    names.len().max(1)
                )));
            }
        }
        merged.values.extend(array.values);
        merged.path_length = merged.path_length.or(array.path_length);
    }
    Ok(merged)
}

fn into_block(array: Columns, context: Context) -> Result<Vec<Block>> {
    let headings = match array.names.is_empty() {
        true => positional_headings(array.values.len(), context)?,
        false => array
            .names
            .iter()
            .map(|name| Heading::parse(name))
            .collect(),
    };
    let layout = Layout::new(&headings, context)?;
    let rows = array.values[layout.components[0].column].len();
    if let Some(column) = layout
        .sources()
        .map(|source| source.column)
        .chain(layout.path)
        .find(|&column| array.values[column].len() != rows)
    {
        return Err(Error::new(format!(
            "`{}` has {} rows and the strain has {rows}; save arrays of one length",
            headings[column].text,
            array.values[column].len()
        )));
    }
    let labelled = layout
        .path
        .map(|column| number_values(&array.values[column]))
        .transpose()?;
    let paths = labelled.or_else(|| {
        array
            .path_length
            .map(|length| (0..rows).map(|row| (row / length) as u32).collect())
    });
    let optional = layout
        .optional
        .iter()
        .map(|optional| {
            let values = array.values[optional.source.column].clone();
            if values.len() == rows {
                Ok(values)
            } else {
                Err(Error::new(format!(
                    "`{}` has {} rows and the strain has {rows}",
                    optional.source.heading.text,
                    values.len()
                )))
            }
        })
        .collect();
    Ok(vec![Block {
        optional,
        is_dataset: false,
        columns: layout
            .sources()
            .map(|source| array.values[source.column].clone())
            .collect(),
        layout,
        paths,
        lines: None,
    }])
}

fn decode(mut bytes: &[u8]) -> Result<Columns> {
    check_header(bytes)?;
    let header = Header::from_reader(&mut bytes).map_err(|cause| {
        Error::new(format!(
            "the header is damaged ({cause}); save the array again"
        ))
    })?;
    let unsupported =
        || Error::new("only arrays of floats or integers are read; save it with astype(float)");
    let descriptor = &header.type_descriptor;
    let fields: Vec<(Option<&String>, Number)> = match descriptor.as_list() {
        Some(fields) => fields
            .iter()
            .map(|field| match field.as_tuple()?.as_slice() {
                [name, code] => Some((name.as_string(), Number::new(code.as_string()?)?)),
                _ => None,
            })
            .collect(),
        None => descriptor
            .as_string()
            .and_then(|code| Number::new(code))
            .map(|number| vec![(None, number)]),
    }
    .filter(|fields: &Vec<_>| !fields.is_empty())
    .ok_or_else(unsupported)?;
    let item: usize = fields.iter().map(|(_, number)| number.width).sum();
    let shape = &header.shape;
    let count = shape
        .iter()
        .try_fold(1_usize, |count, &size| count.checked_mul(size));
    if count.and_then(|count| count.checked_mul(item)) != Some(bytes.len()) || bytes.is_empty() {
        return Err(Error::new(format!(
            "the header claims the shape {shape:?}, and {} bytes follow; save the array again",
            bytes.len()
        )));
    }
    // (rows, 2, n) holds strains and stresses, as ddfenics does.
    let (row_axes, path_length) = match shape[..] {
        [] => (0, None),
        [_] | [_, _] | [_, 2, 1 | 3] => (1, None),
        [_, steps, _] => (2, Some(steps)),
        _ => {
            return Err(Error::new(format!(
                "the shape {shape:?} has too many axes; give one row a state"
            )));
        }
    };
    let [rows, width] =
        [&shape[..row_axes], &shape[row_axes..]].map(|sizes| sizes.iter().product::<usize>());
    if rows > MOST_ROWS
        || width * fields.len() > MOST_COLUMNS
        || (width > 1 && descriptor.is_list())
    {
        return Err(Error::new(format!(
            "the shape {shape:?} is not a table of at most {MOST_ROWS} rows and {MOST_COLUMNS} columns; give one row a state"
        )));
    }
    let place = |index: usize| match header.layout {
        Order::Standard => index,
        Order::Fortran => {
            shape
                .iter()
                .rev()
                .fold((index, 0), |(rest, place), size| {
                    (rest / size, place * size + rest % size)
                })
                .1
        }
    };
    let (mut values, mut offset) = (Vec::new(), 0);
    for (_, number) in &fields {
        values.extend((0..width).map(|column| {
            (0..rows)
                .map(|row| number.read(&bytes[place(row * width + column) * item + offset..]))
                .collect()
        }));
        offset += number.width;
    }
    Ok(Columns {
        names: fields
            .iter()
            .filter_map(|(name, _)| name.cloned())
            .collect(),
        values,
        path_length,
    })
}

/// Refuses a header that would cost much memory or time to parse.
fn check_header(bytes: &[u8]) -> Result<()> {
    let width = if bytes.get(6) == Some(&1) { 2 } else { 4 };
    let length = bytes.get(8..8 + width).map(|length| {
        length
            .iter()
            .rev()
            .fold(0, |sum, &byte| sum << 8 | usize::from(byte))
    });
    let text = length
        .filter(|&length| length <= MOST_HEADER_BYTES)
        .and_then(|length| bytes.get(8 + width..8 + width + length));
    let depth = |depth: &mut i32, byte: &u8| {
        *depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
        Some(*depth)
    };
    match text {
        Some(text)
            if text
                .iter()
                .scan(0, depth)
                .all(|depth| (0..=DEEPEST_NESTING).contains(&depth)) =>
        {
            Ok(())
        }
        _ => Err(Error::new(
            "the header is cut short or damaged; save the array again",
        )),
    }
}

/// A type such as `<f8`.
struct Number {
    is_big_endian: bool,
    kind: char,
    width: usize,
}

impl Number {
    fn new(code: &str) -> Option<Self> {
        let mut chars = code.chars();
        let number = Self {
            is_big_endian: chars.next()? == '>',
            kind: chars.next()?,
            width: chars.as_str().parse().ok()?,
        };
        matches!(
            (number.kind, number.width),
            ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8)
        )
        .then_some(number)
    }

    fn read(&self, bytes: &[u8]) -> f64 {
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bytes = bytes[..self.width].iter();
        let bits = if self.is_big_endian {
            bytes.fold(0, push)
        } else {
            bytes.rev().fold(0, push)
        };
        let spare = 64 - 8 * self.width;
        match (self.kind, self.width) {
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << spare) as i64 >> spare) as f64,
            _ => bits as f64,
        }
    }
}
