//! The file formats, told apart by their first bytes.

mod ddfenics;
mod delimited;
mod numpy;
mod parquet;
mod workbook;

use std::fs::File;
use std::io::{Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};

use ddmorph_diagnostics::{Error, InFile, Result};

use super::block::Block;
use super::{Context, FileReport};

pub(super) fn read(context: Context, report: &mut FileReport) -> Result<Vec<Block>> {
    let path = context.path;
    ddmorph_text::check_file(path)?;
    let (mut file, mut start) = (File::open(path).in_file(path)?, Vec::new());
    (&file)
        .take(8)
        .read_to_end(&mut start)
        .and_then(|_| file.rewind())
        .in_file(path)?;
    let (format, blocks) = match start[..] {
        [b'P', b'A', b'R', b'1', ..] => ("Parquet", guarded(context, || parquet::read(context))?),
        [0x93, b'N', b'U', b'M', ..] => (
            "npy",
            numpy::read_npy(&ddmorph_text::read_bytes(path)?, context)?,
        ),
        [b'P', b'K', 3, 4, ..] => {
            let archive = zip::ZipArchive::new(file).map_err(|cause| damaged(context, cause))?;
            if archive.file_names().any(|name| name.ends_with(".npy")) {
                ("npz", numpy::read_npz(archive, context)?)
            } else {
                (
                    "xlsx",
                    guarded(context, || {
                        workbook::read(archive, context, &mut report.notes)
                    })?,
                )
            }
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(Error::in_file(
                path,
                "this is an old .xls or an encrypted workbook; save it as .xlsx or CSV",
            ));
        }
        _ => {
            let decoded = ddmorph_text::decode(
                &ddmorph_text::read_bytes(path)?,
                context.spec.encoding.as_deref(),
            )
            .in_file(path)?;
            report.format = format!(", {}", decoded.encoding);
            match ddfenics::read(&decoded.text, context) {
                Some(block) => ("ddfenics database", vec![block?]),
                None => (
                    "delimited text",
                    delimited::read(&decoded.text, context, &mut report.notes)?,
                ),
            }
        }
    };
    report.format.insert_str(0, format);
    Ok(blocks)
}

fn damaged(context: Context, cause: impl std::fmt::Display) -> Error {
    Error::in_file(
        context.path,
        format!("the file is cut short or damaged ({cause}); save it again"),
    )
}

/// Other people's decoders may panic on a damaged file. The user gets an error in its place.
fn guarded<T>(context: Context, read: impl FnOnce() -> Result<T>) -> Result<T> {
    let hook = take_hook();
    set_hook(Box::new(|_| {}));
    let outcome = catch_unwind(AssertUnwindSafe(read));
    set_hook(hook);
    outcome.unwrap_or_else(|_| Err(damaged(context, "its decoder gave up")))
}
