use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use ddmorph_diagnostics::{Error, InFile, Result};
use rayon::prelude::*;
use serde::Serialize;

use crate::file::{with_suffix, write_error};
use crate::manifest::MANIFEST_FILE;
use crate::series::CHECKPOINT_FILE;
use crate::{FORMAT_VERSION, Inputs, Manifest, hash_file, write_atomically};

/// A stage's folder while it is written: `FOLDER.partial`, under a lock on `.FOLDER.lock`.
pub struct Draft {
    folder: PathBuf,
    partial: PathBuf,
    stage: String,
    inputs: Inputs,
    started: Instant,
    _lock: File,
}

impl Draft {
    /// Waits for any other writer of `folder`, whose result the caller may then find current.
    /// An earlier draft is kept only if it has a checkpoint.
    pub fn begin(folder: &Path, stage: &str, inputs: Inputs) -> Result<Self> {
        let lock = lock(&Self::lock_path(folder))?;
        refuse_foreign_folder(folder, stage)?;
        let partial = with_suffix(folder, ".partial");
        if !partial.join(CHECKPOINT_FILE).exists() {
            remove_folder(&partial)?;
        }
        fs::create_dir_all(&partial).map_err(|cause| write_error(&partial, cause))?;
        Ok(Self {
            folder: folder.to_owned(),
            partial,
            stage: stage.to_owned(),
            inputs,
            started: Instant::now(),
            _lock: lock,
        })
    }

    /// The file whose lock a folder's writer holds.
    pub fn lock_path(folder: &Path) -> PathBuf {
        folder.with_file_name(format!(
            ".{}.lock",
            folder.file_name().unwrap_or_default().to_string_lossy()
        ))
    }

    /// Where to write.
    pub fn path(&self) -> &Path {
        &self.partial
    }

    pub(crate) fn key(&self) -> String {
        self.inputs.key()
    }

    /// Gives the draft up, and leaves the folder as it is.
    pub fn discard(self) -> Result<()> {
        remove_folder(&self.partial)
    }

    /// Writes the manifest and puts the draft in the folder's place.
    pub fn commit(self, details: &impl Serialize) -> Result<Manifest> {
        let mut files = Vec::new();
        list_outputs(&self.partial, "", &mut files)?;
        let outputs = files
            .into_par_iter()
            .with_max_len(1)
            .map(|(name, path)| Ok((name, hash_file(&path)?)))
            .collect::<Result<BTreeMap<_, _>>>()?;
        let mut manifest = Manifest {
            format_version: FORMAT_VERSION,
            stage: self.stage,
            inputs: self.inputs,
            outputs,
            details: serde_json::to_value(details).in_file(&self.folder)?,
            content: String::new(),
            seconds: self.started.elapsed().as_secs_f64(),
            peak_memory_mb: peak_memory_mb(),
        };
        manifest.content = manifest.content_hash();
        write_atomically(&self.partial.join(MANIFEST_FILE), |writer| {
            serde_json::to_writer_pretty(&mut *writer, &manifest)?;
            writeln!(writer)
        })?;
        // The old folder moves aside first, so that a kill never leaves half of it in place.
        let old = with_suffix(&self.folder, ".replaced");
        remove_folder(&old)?;
        unless_missing(fs::rename(&self.folder, &old)).in_file(&self.folder)?;
        fs::rename(&self.partial, &self.folder)
            .map_err(|cause| write_error(&self.folder, cause))?;
        unless_missing(fs::remove_file(self.folder.join(CHECKPOINT_FILE))).in_file(&self.folder)?;
        remove_folder(&old)?;
        Ok(manifest)
    }
}

fn lock(path: &Path) -> Result<File> {
    let open = || {
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        let file = File::options().create(true).append(true).open(path)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                eprintln!("waiting for the run that holds {}", path.display());
                file.lock()?;
            }
            other => other?,
        }
        Ok(file)
    };
    open().map_err(|cause| write_error(path, cause))
}

/// Committing replaces the folder whole, so it must be one that this stage wrote.
fn refuse_foreign_folder(folder: &Path, stage: &str) -> Result<()> {
    let foreign = match Manifest::read_if_sound(folder)? {
        Some(manifest) => manifest.stage != stage,
        None if folder.join(MANIFEST_FILE).exists() => false,
        None => {
            folder.is_file()
                || fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some())
        }
    };
    if foreign {
        let message = format!(
            "holds files that the {stage} stage did not write, or has lost its manifest; move or remove it, or choose another output folder"
        );
        return Err(Error::in_file(folder, message));
    }
    Ok(())
}

fn list_outputs(folder: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> Result<()> {
    for entry in fs::read_dir(folder).in_file(folder)? {
        let entry = entry.in_file(folder)?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            list_outputs(&entry.path(), &format!("{name}/"), files)?;
        } else if name.ends_with(".partial") {
            fs::remove_file(entry.path()).in_file(&entry.path())?;
        } else if name != CHECKPOINT_FILE && name != MANIFEST_FILE {
            files.push((name, entry.path()));
        }
    }
    Ok(())
}

fn remove_folder(path: &Path) -> Result<()> {
    unless_missing(fs::remove_dir_all(path)).in_file(path)
}

fn unless_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|cause| {
        if cause.kind() == ErrorKind::NotFound {
            Ok(())
        } else {
            Err(cause)
        }
    })
}

/// The process's peak resident memory, where Linux's `/proc` tells it.
pub fn peak_memory_mb() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .split_whitespace()
        .next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}
