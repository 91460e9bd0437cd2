//! MATLAB's files of versions 4 to 7. Those of version 7.3 are HDF5.

use std::io::Read;

use ddmorph_diagnostics::{Error, Result};
use flate2::read::ZlibDecoder;
use matfile::{MatFile, NumericData};
use ndarray::ArrayD;

use super::arrays::{self, Array, Variable};
use super::binary::Number;
use crate::import::block::Block;
use crate::import::context::{Context, MOST_UNPACKED_BYTES};

const VERSION_5: &[u8] = b"MATLAB 5.0 MAT-file";

/// Version 4 has no mark, but its first matrix has a header that no text would give.
pub(in crate::import) fn is_matlab(bytes: &[u8]) -> bool {
    bytes.starts_with(VERSION_5) || old_matrix(&mut &*bytes).is_some()
}

/// Each numeric variable under its name. None if the file is damaged.
pub(in crate::import) fn decode(bytes: &[u8]) -> Option<Vec<(String, Result<ArrayD<f64>>)>> {
    let unwrapped = |(name, array): (String, Result<Array>)| (name, array.map(|array| array.0));
    if !bytes.starts_with(VERSION_5) {
        let (mut rest, mut matrices) = (bytes, Vec::new());
        while !rest.is_empty() {
            matrices.push(unwrapped(old_matrix(&mut rest)?));
        }
        return Some(matrices);
    }
    // Only a file that matfile refuses is copied.
    let file =
        (MatFile::parse(bytes).ok()).or_else(|| MatFile::parse(&without_int32(bytes)?[..]).ok())?;
    let named = |array: &matfile::Array| {
        let values = real_values(array.data()).ok_or_else(complex);
        (
            array.name().into(),
            values.and_then(|values| Array::by_columns(array.size(), values)),
        )
    };
    Some(file.arrays().iter().map(named).map(unwrapped).collect())
}

fn complex() -> Error {
    Error::new("it is complex; save real numbers")
}

/// Takes a matrix of version 4 off the `bytes`: five words, a name, and the values by columns. The
/// digits of the first word give the byte order, a zero, the type, and whether it is text or sparse.
fn old_matrix(bytes: &mut &[u8]) -> Option<(String, Result<Array>)> {
    let header = bytes.split_off(..20)?;
    let (order, first_kind) = if header[2..4] == [0, 0] {
        ('<', 0)
    } else {
        ('>', 1000)
    };
    let word = Number::new(&format!("{order}u4"))?;
    let [kind, rows, columns, is_complex, name_length] =
        [0, 4, 8, 12, 16].map(|place| word.read(&header[place..]) as usize);
    let kind = kind
        .checked_sub(first_kind)
        .filter(|kind| kind % 10 < 3 && is_complex < 2)?;
    let code = ["f8", "f4", "i4", "i2", "u2", "u1"].get(kind / 10)?;
    let number = Number::new(&format!("{order}{code}"))?;
    let name = str::from_utf8(bytes.split_off(..name_length)?.strip_suffix(&[0])?).ok()?;
    let size = rows
        .checked_mul(columns)?
        .checked_mul(number.width * (1 + is_complex))?;
    let values = bytes
        .split_off(..size)?
        .chunks(number.width)
        .map(|item| number.read(item));
    let array = match (is_complex, kind % 10) {
        (0, 0) => Array::by_columns(&[rows, columns], values.collect()),
        (0, _) => Err(Error::new("it is text or sparse; save a full matrix")),
        _ => Err(complex()),
    };
    Some((name.into(), array))
}

pub(super) fn read(bytes: &[u8], context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    let arrays = decode(bytes).ok_or_else(|| context.damaged("MATLAB's format is not kept to"))?;
    let variable = |(name, array): (String, Result<ArrayD<f64>>)| {
        Variable::new(&name, array.map(|array| Array(array).with_pages_first()))
    };
    let variables = Vec::from_iter(arrays.into_iter().map(variable));
    let hint = "MATLAB's structs, cells and tables are not read: save numeric arrays, as `save -struct` does, or a CSV with `writetable`";
    if variables.is_empty() {
        return Err(context.error(hint));
    }
    let is_curve = arrays::name_a_curve(&variables, context);
    arrays::blocks(variables, context, notes).map_err(|cause| match is_curve {
        true => context.error(cause),
        false => context.error(format!("{cause}. {hint}")),
    })
}

/// matfile 0.5 refuses the class int32. This unpacks each variable, and calls such a one a double,
/// which MATLAB may store as integers. None unless the file is little-endian and whole.
fn without_int32(bytes: &[u8]) -> Option<Vec<u8>> {
    const COMPRESSED: u32 = 15;
    /// The place of a variable's class, and the classes int32 and double.
    const CLASS: usize = 16;
    const INT32: u8 = 12;
    const DOUBLE: u8 = 6;
    let (header, mut rest) = bytes
        .split_at_checked(128)
        .filter(|(header, _)| header.ends_with(b"IM"))?;
    let mut whole = header.to_vec();
    while !rest.is_empty() {
        let word = |place: usize| Some(u32::from_le_bytes(*rest.get(place..)?.first_chunk()?));
        let (kind, start, element) = (word(0)?, whole.len(), rest.get(..8 + word(4)? as usize)?);
        if kind == COMPRESSED {
            let room = MOST_UNPACKED_BYTES.checked_sub(start as u64)?;
            ZlibDecoder::new(&element[8..])
                .take(room)
                .read_to_end(&mut whole)
                .ok()?;
        } else {
            whole.extend_from_slice(element);
        }
        whole.resize(whole.len().next_multiple_of(8), 0);
        whole
            .get_mut(start + CLASS)
            .filter(|class| **class == INT32)
            .into_iter()
            .for_each(|class| *class = DOUBLE);
        rest = &rest[element.len()..];
    }
    Some(whole)
}

fn real_values(data: &NumericData) -> Option<Vec<f64>> {
    fn widened<T: Copy + Into<f64>>(values: &[T]) -> Vec<f64> {
        values.iter().map(|&value| value.into()).collect()
    }
    Some(match data {
        NumericData::Double { real, imag: None } => real.clone(),
        NumericData::Single { real, imag: None } => widened(real),
        NumericData::Int8 { real, imag: None } => widened(real),
        NumericData::UInt8 { real, imag: None } => widened(real),
        NumericData::Int16 { real, imag: None } => widened(real),
        NumericData::UInt16 { real, imag: None } => widened(real),
        NumericData::Int32 { real, imag: None } => widened(real),
        NumericData::UInt32 { real, imag: None } => widened(real),
        NumericData::Int64 { real, imag: None } => real.iter().map(|&value| value as f64).collect(),
        NumericData::UInt64 { real, imag: None } => {
            real.iter().map(|&value| value as f64).collect()
        }
        _ => return None,
    })
}
