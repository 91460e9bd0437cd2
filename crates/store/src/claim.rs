//! Which files of a folder are ours. Nothing else is ever deleted or overwritten.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path};

use ddmorph_diagnostics::{InFile, Result};

use crate::Manifest;
use crate::manifest::MANIFEST_FILE;

/// What a folder's manifest says that a stage wrote there.
#[derive(Default)]
pub(crate) struct Claim {
    pub(crate) stage: String,
    pub(crate) files: Vec<String>,
    /// False if the manifest is damaged, so that it may have listed more.
    pub(crate) is_complete: bool,
}

impl Claim {
    /// None if the folder has no manifest, or one of another program.
    pub(crate) fn on(folder: &Path) -> Result<Option<Self>> {
        let Some(manifest) = Manifest::read_if_sound(folder)? else {
            let bytes = fs::read(folder.join(MANIFEST_FILE)).unwrap_or_default();
            return Ok(Self::salvage(&String::from_utf8_lossy(&bytes)));
        };
        Ok(Some(Self {
            stage: manifest.stage,
            files: manifest.outputs.into_keys().collect(),
            is_complete: true,
        }))
    }

    /// A cut or altered manifest still begins as ours do, and has a line for each file.
    fn salvage(text: &str) -> Option<Self> {
        let mut lines = text.lines().map(str::trim);
        if lines.next()? != "{" || !lines.next()?.starts_with("\"format_version\": ") {
            return None;
        }
        let stage = lines.next()?.strip_prefix("\"stage\": \"")?;
        let files = lines
            .skip_while(|line| !line.starts_with("\"outputs\""))
            .skip(1)
            .map_while(|line| line.strip_prefix('"')?.split_once("\": \""))
            .map(|(name, _hash)| name.to_owned());
        Some(Self {
            stage: stage.strip_suffix("\",")?.to_owned(),
            files: files.collect(),
            is_complete: false,
        })
    }

    /// Removes the files, and the subfolders that this empties. The manifest stays.
    pub(crate) fn remove_files(&self, folder: &Path) -> Result<()> {
        let stays_inside = |name: &&Path| {
            name.components()
                .all(|part| matches!(part, Component::Normal(_)))
        };
        for name in self.files.iter().map(Path::new).filter(stays_inside) {
            let path = folder.join(name);
            unless_missing(fs::remove_file(&path)).in_file(&path)?;
            if let Some(subfolder) = path.parent().filter(|parent| *parent != folder) {
                let _ = fs::remove_dir(subfolder);
            }
        }
        Ok(())
    }
}

/// Removes the files that a folder's manifest lists, the manifest, and the folder if that empties
/// it. A folder with no manifest of ours is left as it is.
pub fn remove_listed(folder: &Path) -> Result<()> {
    if let Some(claim) = Claim::on(folder)? {
        claim.remove_files(folder)?;
        fs::remove_file(folder.join(MANIFEST_FILE)).in_file(folder)?;
        let _ = fs::remove_dir(folder);
    }
    Ok(())
}

pub(crate) fn unless_missing(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}
