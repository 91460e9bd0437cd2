use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, InFile, Result};

/// The BLAKE3 hash of a file, in hexadecimal.
pub fn hash_file(path: &Path) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    hasher
        .update_reader(File::open(path).in_file(path)?)
        .in_file(path)?;
    Ok(hasher.finalize().to_string())
}

/// Writes a file whole or not at all.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let partial = with_suffix(path, ".partial");
    let attempt = || {
        let mut writer = BufWriter::new(File::create(&partial)?);
        write(&mut writer)?;
        writer.flush()?;
        fs::rename(&partial, path)
    };
    attempt().map_err(|cause| {
        let _ = fs::remove_file(&partial);
        write_error(path, cause)
    })
}

/// The error for a failed write, such as to a full disk.
pub fn write_error(path: &Path, cause: io::Error) -> Error {
    Error::in_file(
        path,
        format!("cannot write: {cause}; check the free space and the permissions, and run again"),
    )
}

pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.components().as_path().as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
