//! A folder of Parquet files, as pyarrow, polars and Spark write a partitioned table.

use std::fs;
use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, InFile, Result};

/// Deeper than any partitioning; it ends a circle of links.
const DEEPEST_FOLDER: usize = 8;
const ENDINGS: [&str; 3] = ["parquet", "parq", "pq"];

/// The files that a data path stands for: itself, or the sorted parts of a Parquet folder.
pub fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        ddmorph_text::check_file(path)?;
        return Ok(vec![path.to_owned()]);
    }
    let mut parts = Vec::new();
    collect_parts(path, DEEPEST_FOLDER, &mut parts)?;
    if parts.is_empty() {
        return Err(Error::in_file(
            path,
            "this folder holds no .parquet file; name a file, or the folder of a partitioned Parquet table",
        ));
    }
    parts.sort_by_cached_key(|part| (in_counting_order(part), part.clone()));
    Ok(parts)
}

fn collect_parts(folder: &Path, depth: usize, parts: &mut Vec<PathBuf>) -> Result<()> {
    if depth == 0 {
        return Err(Error::in_file(
            folder,
            "the folders are nested too deeply for a partitioned table; name the table's own folder",
        ));
    }
    for entry in fs::read_dir(folder).in_file(folder)? {
        let entry = entry.in_file(folder)?;
        let (name, path) = (entry.file_name(), entry.path());
        // Writers keep their own records under such names.
        if name.to_string_lossy().starts_with(['.', '_']) {
            continue;
        }
        let ending = path.extension().unwrap_or_default();
        if path.is_dir() {
            collect_parts(&path, depth - 1, parts)?;
        } else if ENDINGS
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
        {
            ddmorph_text::check_file(&path)?;
            parts.push(path);
        }
    }
    Ok(())
}

/// A key that puts `part-2` before `part-10`, so that a path's rows keep their order.
pub(super) fn in_counting_order(path: &Path) -> String {
    let characters = Vec::from_iter(path.to_string_lossy().chars());
    let mut key = String::new();
    for run in characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let text = String::from_iter(run);
        key += &if run[0].is_ascii_digit() {
            format!("{text:0>20}")
        } else {
            text
        };
    }
    key
}
