//! NumPy's npy and npz files, in either order and byte order, plain or with named fields.

use std::io::{Cursor, Read};

use ddmorph_diagnostics::{Error, InFile, Result};
use ndarray_npy::npy::header::{Header, Layout as Order};
use zip::ZipArchive;

use super::arrays::{self, Array, Variable};
use super::binary::Number;
use crate::import::block::Block;
use crate::import::context::{Context, MOST_UNPACKED_BYTES};

const MOST_HEADER_BYTES: usize = 1 << 16;
/// The header's parser recurses, and takes exponential time in the depth of its brackets.
const DEEPEST_NESTING: i32 = 4;

pub(super) fn read_npy(
    bytes: &[u8],
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<Block>> {
    let variables = decode(bytes, "").in_file(context.path)?;
    arrays::blocks(variables, context, notes).in_file(context.path)
}

pub(super) fn read_npz(
    mut archive: ZipArchive<Cursor<&[u8]>>,
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<Block>> {
    let mut variables = Vec::new();
    for number in 0..archive.len() {
        let entry = archive
            .by_index(number)
            .map_err(|cause| context.damaged(cause))?;
        let (name, mut bytes) = (entry.name().trim_end_matches(".npy").to_owned(), Vec::new());
        entry
            .take(MOST_UNPACKED_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|cause| context.damaged(cause))?;
        match decode(&bytes, &name) {
            Ok(fields) => variables.extend(fields),
            Err(cause) => variables.push(Variable::new(&name, Err(cause))),
        }
    }
    arrays::blocks(variables, context, notes).in_file(context.path)
}

/// The array under an empty name, or each of its fields under its own.
pub(in crate::import) fn decode_npy(bytes: &[u8]) -> Result<Vec<(String, ndarray::ArrayD<f64>)>> {
    let named = |variable: Variable| Ok((variable.heading.text, variable.array?.0));
    decode(bytes, "")?.into_iter().map(named).collect()
}

/// The array under `name`, or each of its fields under its own.
fn decode(mut bytes: &[u8], name: &str) -> Result<Vec<Variable>> {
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
    let (mut variables, mut offset) = (Vec::new(), 0);
    for (field, number) in &fields {
        let values = bytes
            .chunks(item)
            .map(|item| number.read(&item[offset..]))
            .collect();
        let array = match header.layout {
            Order::Standard => Array::by_rows(shape, values),
            Order::Fortran => Array::by_columns(shape, values),
        };
        variables.push(Variable::new(field.map_or(name, String::as_str), array));
        offset += number.width;
    }
    Ok(variables)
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
