//! The file formats, told apart by their first bytes.

mod aligned;
mod arrays;
mod binary;
mod cells;
mod columnar;
mod ddfenics;
mod delimited;
mod frame;
mod hdf5;
mod lzf;
pub(super) mod matlab;
mod numpy;
mod partitions;
mod percentages;
mod tensors;
mod values;
mod workbook;

use std::fs::File;
use std::io::{Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};

use ddmorph_diagnostics::{InFile, Result};
use flate2::read::MultiGzDecoder;

use super::block::Block;
use super::context::{Context, MOST_UNPACKED_BYTES};
use columnar::Columnar;
pub(super) use delimited::{DELIMITERS, split as split_lines};
use frame::Frame;
pub(super) use numpy::decode_npy;

const PARQUET: &[u8] = b"PAR1";
const GZIP: &[u8] = b"\x1f\x8b";
const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// HDF5 starts a file, or follows a block of the writer's own, as in MATLAB's version 7.3.
const HDF5_OFFSETS: [usize; 4] = [0, 512, 1024, 2048];

/// Formats that are not read: where each has its mark, the mark, and what to tell the user.
#[rustfmt::skip]
const FOREIGN: [(usize, &[u8], &str); 19] = [
    (0, b"\xd0\xcf\x11\xe0", "an old .xls or an encrypted workbook; save it as .xlsx or CSV"),
    (0, PARQUET, "Parquet inside gzip; unpack it"),
    (0, GZIP, "gzip inside gzip; unpack it"),
    (0, b"BZh", "packed with bzip2; unpack it, or use gzip"),
    (0, b"\xfd7zXZ", "packed with xz; unpack it, or use gzip"),
    (0, b"\x28\xb5\x2f\xfd", "packed with Zstandard; unpack it, or use gzip"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive; unpack it"),
    (0, b"Rar!", "a RAR archive; unpack it"),
    (257, b"ustar", "a tar archive; unpack it"),
    (0, b"FEA1", "Feather of version 1; save it as version 2, or as Parquet"),
    (0, b"TDSm", "LabVIEW's TDMS; export it as CSV or .xlsx"),
    (0, b"CDF\x01", "classic NetCDF; save it as NetCDF-4, npz or CSV"),
    (0, b"CDF\x02", "classic NetCDF; save it as NetCDF-4, npz or CSV"),
    (0, b"SQLite format", "an SQLite database; export the table as CSV"),
    (0, b"\x80\x04\x95", "a Python pickle; save it as Parquet, npz or CSV"),
    (0, b"\x80\x05\x95", "a Python pickle; save it as Parquet, npz or CSV"),
    (0, b"%PDF-", "a PDF; export the numbers as CSV or .xlsx"),
    (0, b"<?xml", "XML; export the numbers as CSV or .xlsx"),
    (0, b"[{", "JSON; save it as CSV or Parquet"),
];

/// The format's name, and the tables.
pub(super) fn read(context: Context, notes: &mut Vec<String>) -> Result<(String, Vec<Block>)> {
    let path = context.path;
    if path.is_dir() {
        let blocks = guarded(context, || partitions::read(context, notes))?;
        return Ok(("partitioned Parquet".into(), blocks));
    }
    ddmorph_text::check_file(path)?;
    let mut start = Vec::new();
    File::open(path)
        .and_then(|file| file.take(4).read_to_end(&mut start))
        .in_file(path)?;
    if start == PARQUET {
        let read = || Frame::new(Columnar::parquet(&[path.into()], context)?, context)?.blocks();
        return Ok(("Parquet".into(), guarded(context, read)?));
    }
    let bytes = ddmorph_text::read_bytes(path)?;
    if !start.starts_with(GZIP) {
        return read_content(&bytes, context, notes);
    }
    let (format, blocks) = read_content(&unpack(&bytes, context)?, context, notes)?;
    Ok((format!("{format}, in gzip"), blocks))
}

fn unpack(bytes: &[u8], context: Context) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let mut decoder = MultiGzDecoder::new(bytes).take(MOST_UNPACKED_BYTES);
    decoder
        .read_to_end(&mut content)
        .map_err(|cause| context.damaged(format!("gzip: {cause}")))?;
    if decoder.limit() == 0 {
        return Err(context.too_large());
    }
    Ok(content)
}

fn read_content(
    bytes: &[u8],
    context: Context,
    notes: &mut Vec<String>,
) -> Result<(String, Vec<Block>)> {
    let has = |offset: usize, mark: &[u8]| {
        bytes
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(mark))
    };
    if let Some((_, _, what)) = FOREIGN.iter().find(|(offset, mark, _)| has(*offset, mark)) {
        return Err(context.error(format!("this is {what}")));
    }
    let (format, blocks) = if has(0, b"\x93NUMPY") {
        ("npy", numpy::read_npy(bytes, context, notes))
    } else if has(0, b"PK\x03\x04") {
        return read_archive(bytes, context, notes);
    } else if has(0, b"ARROW1") || has(0, b"\xff\xff\xff\xff") {
        (
            "Feather",
            guarded(context, || {
                Frame::new(Columnar::feather(bytes, context)?, context)?.blocks()
            }),
        )
    } else if HDF5_OFFSETS.into_iter().any(|offset| has(offset, HDF5)) {
        (
            "HDF5",
            guarded(context, || hdf5::read(bytes, context, notes)),
        )
    } else if matlab::is_matlab(bytes) {
        (
            "MATLAB",
            guarded(context, || matlab::read(bytes, context, notes)),
        )
    } else {
        return read_text(bytes, context, notes);
    };
    Ok((format.into(), blocks?))
}

fn read_archive(
    bytes: &[u8],
    context: Context,
    notes: &mut Vec<String>,
) -> Result<(String, Vec<Block>)> {
    let archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| context.damaged(cause))?;
    let holds = |ending: &str| archive.file_names().any(|name| name.ends_with(ending));
    if holds(".npy") {
        Ok(("npz".into(), numpy::read_npz(archive, context, notes)?))
    } else if holds("workbook.xml") {
        Ok((
            "xlsx".into(),
            guarded(context, || workbook::read(archive, context, notes))?,
        ))
    } else if holds("content.xml") || holds("workbook.bin") {
        Err(context.error("this is an .ods or .xlsb workbook; save it as .xlsx or CSV"))
    } else {
        Err(context.error(
            "this zip archive is neither .xlsx nor .npz; unpack it, or save it as one of them",
        ))
    }
}

fn read_text(
    bytes: &[u8],
    context: Context,
    notes: &mut Vec<String>,
) -> Result<(String, Vec<Block>)> {
    require_room(bytes).map_err(|cause| context.error(cause))?;
    let decoded =
        ddmorph_text::decode(bytes, context.spec.encoding.as_deref()).map_err(|cause| {
            context.error(format!(
                "{cause}. If it is a binary format, export it as CSV, .xlsx or Parquet"
            ))
        })?;
    let (format, blocks) = match ddfenics::read(&decoded.text, context) {
        Some(block) => ("ddfenics database", vec![block?]),
        None => (
            "delimited text",
            delimited::read(&decoded.text, context, notes)?,
        ),
    };
    Ok((format!("{format}, {}", decoded.encoding), blocks))
}

/// Refuses a text that would not fit in memory as a table.
pub(super) fn require_room(text: &[u8]) -> Result<(), String> {
    /// While it is read, a table takes so many times the room of its text, and so many bytes a row.
    const GROWTH: f64 = 6.0;
    const ROW: f64 = 200.0;
    /// The rows are counted in so many bytes of the text's middle.
    const SAMPLE: usize = 1 << 20;
    let sample = &text[text.len() / 2..text.len().min(text.len() / 2 + SAMPLE)];
    let count = |end: u8| sample.iter().filter(|&&byte| byte == end).count();
    let rows_per_byte = count(b'\n').max(count(b'\r')) as f64 / sample.len().max(1) as f64;
    let need = (GROWTH + ROW * rows_per_byte) * text.len() as f64;
    match ddmorph_store::room::memory_limit().filter(|&limit| need > limit) {
        Some(limit) => Err(format!(
            "reading this text would take some {:.1} GB, and there are {:.1}; keep fewer of its rows, or save it as Parquet",
            need / 1e9,
            limit / 1e9
        )),
        None => Ok(()),
    }
}

/// Other people's decoders may panic on a damaged file. The user gets an error in its place.
fn guarded<T>(context: Context, read: impl FnOnce() -> Result<T>) -> Result<T> {
    without_panic(read).unwrap_or_else(|| Err(context.damaged("its decoder gave up")))
}

pub(super) fn without_panic<T>(read: impl FnOnce() -> T) -> Option<T> {
    let hook = take_hook();
    set_hook(Box::new(|_| {}));
    let outcome = catch_unwind(AssertUnwindSafe(read));
    set_hook(hook);
    outcome.ok()
}
