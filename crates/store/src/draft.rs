use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use ddmorph_diagnostics::{Error, InFile, Result};
use rayon::prelude::*;
use serde::Serialize;

use crate::claim::{Claim, unless_missing};
use crate::file::{with_suffix, write_error};
use crate::manifest::MANIFEST_FILE;
use crate::{FORMAT_VERSION, Inputs, Manifest, hash_file, lock, write_atomically};

pub(crate) const CHECKPOINT_FILE: &str = "checkpoint";

/// A stage's folder while it is written: `FOLDER.partial`, under a lock on `.FOLDER.lock`.
pub struct Draft {
    folder: PathBuf,
    partial: PathBuf,
    stage: String,
    inputs: Inputs,
    /// The files in the folder that the draft replaces.
    replaced: Claim,
    started: Instant,
    _lock: File,
}

impl Draft {
    /// Waits for any other writer of `folder`, whose result the caller may then find current.
    /// An earlier draft is kept only if it has a checkpoint. A folder that holds files, and no
    /// manifest of this stage, is refused.
    pub fn begin(folder: &Path, stage: &str, inputs: Inputs) -> Result<Self> {
        Self::start(folder, stage, inputs, false)
    }

    /// Like [`Draft::begin`], for a folder whose very name shows that it is this stage's, so that
    /// it is rebuilt even if it has lost its manifest.
    pub fn reclaim(folder: &Path, stage: &str, inputs: Inputs) -> Result<Self> {
        Self::start(folder, stage, inputs, true)
    }

    fn start(folder: &Path, stage: &str, inputs: Inputs, is_ours: bool) -> Result<Self> {
        let partial = with_suffix(folder, ".partial");
        if !is_ours && holds_files(&partial) && !has_been_drafted(folder) {
            return Err(foreign_folder(&partial, stage));
        }
        let lock_path = Self::lock_path(folder);
        let lock = fs::create_dir_all(folder.parent().unwrap_or(Path::new("")))
            .and_then(|()| lock(&lock_path))
            .map_err(|cause| write_error(&lock_path, cause))?;
        let replaced = match Claim::on(folder)? {
            Some(claim) if claim.stage == stage => claim,
            None if is_ours || !holds_files(folder) => Claim {
                is_complete: !is_ours,
                ..Claim::default()
            },
            _ => return Err(foreign_folder(folder, stage)),
        };
        if !partial.join(CHECKPOINT_FILE).exists() {
            remove_folder(&partial)?;
        }
        fs::create_dir_all(&partial).map_err(|cause| write_error(&partial, cause))?;
        Ok(Self {
            folder: folder.to_owned(),
            partial,
            stage: stage.to_owned(),
            inputs,
            replaced,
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

    /// Removes what writing `folder` has left beside it: an unfinished draft, and the lock's file.
    pub fn remove_traces(folder: &Path) -> Result<()> {
        if has_been_drafted(folder) {
            let lock_path = Self::lock_path(folder);
            let _waits_for_a_writer = lock(&lock_path).in_file(&lock_path)?;
            remove_folder(&with_suffix(folder, ".partial"))?;
            fs::remove_file(&lock_path).in_file(&lock_path)?;
        }
        Ok(())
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

    /// Writes the manifest, and puts the draft's files in the place of those that the folder's old
    /// manifest lists. Any other file in the folder stays.
    pub fn commit(self, details: &impl Serialize) -> Result<Manifest> {
        let manifest = self.write_manifest(details)?;
        if self.folder.exists() {
            self.refuse_to_overwrite_unlisted(&manifest)?;
            self.move_files_in(&manifest)?;
        } else {
            fs::rename(&self.partial, &self.folder)
                .map_err(|cause| write_error(&self.folder, cause))?;
            unless_missing(fs::remove_file(self.folder.join(CHECKPOINT_FILE)))
                .in_file(&self.folder)?;
        }
        Ok(manifest)
    }

    fn write_manifest(&self, details: &impl Serialize) -> Result<Manifest> {
        let mut files = Vec::new();
        list_outputs(&self.partial, "", &mut files)?;
        let outputs = files
            .into_par_iter()
            .with_max_len(1)
            .map(|(name, path)| Ok((name, hash_file(&path)?)))
            .collect::<Result<BTreeMap<_, _>>>()?;
        let mut manifest = Manifest {
            format_version: FORMAT_VERSION,
            stage: self.stage.clone(),
            inputs: self.inputs.clone(),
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
        Ok(manifest)
    }

    /// A damaged manifest cannot show that a file under one of the stage's own names is not its own.
    fn refuse_to_overwrite_unlisted(&self, manifest: &Manifest) -> Result<()> {
        if !self.replaced.is_complete {
            return Ok(());
        }
        for name in manifest.outputs.keys() {
            let path = self.folder.join(name);
            if path.symlink_metadata().is_ok() && !self.replaced.files.contains(name) {
                let message = format!(
                    "the {} stage did not write this file, and now needs its name; move it, and run again",
                    self.stage
                );
                return Err(Error::in_file(&path, message));
            }
        }
        Ok(())
    }

    /// The old files go before their manifest does, and the new ones come after theirs. So wherever
    /// a kill falls, a manifest lists every file of ours, and shows that the folder is not whole.
    fn move_files_in(&self, manifest: &Manifest) -> Result<()> {
        self.replaced.remove_files(&self.folder)?;
        let outputs = manifest.outputs.keys().map(String::as_str);
        for name in std::iter::once(MANIFEST_FILE).chain(outputs) {
            let (from, to) = (self.partial.join(name), self.folder.join(name));
            fs::create_dir_all(to.parent().unwrap_or(&self.folder))
                .and_then(|()| fs::rename(&from, &to))
                // The folder may be a link to another file system.
                .or_else(|_| fs::copy(&from, &to).map(drop))
                .map_err(|cause| write_error(&to, cause))?;
        }
        remove_folder(&self.partial)
    }
}

/// Whether `FOLDER.partial`, if there is one, is a draft of ours.
fn has_been_drafted(folder: &Path) -> bool {
    let checkpoint = with_suffix(folder, ".partial").join(CHECKPOINT_FILE);
    Draft::lock_path(folder).exists() || checkpoint.exists()
}

fn holds_files(path: &Path) -> bool {
    path.is_file() || fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some())
}

fn foreign_folder(folder: &Path, stage: &str) -> Error {
    let message = format!(
        "holds files that the {stage} stage did not write, or has lost its manifest; move or remove it, or choose another output folder"
    );
    Error::in_file(folder, message)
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
