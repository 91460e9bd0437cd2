use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use ddmorph_diagnostics::{InFile, Result};
use ddmorph_output::Plot;
use ddmorph_store::{Draft, Manifest, remove_listed};

use crate::compare;
use crate::overwriting::begins_with;
use crate::stages::cache;
use crate::stages::run_folder::{self, LOOSE_FILES, STAGE_FOLDERS, subfolders};

/// Removes a run or a campaign: the files that ddmorph wrote, and no others. The cache is spared.
#[derive(Parser)]
#[command(
    name = "ddmorph-clean",
    version,
    after_help = "Examples:\n  ddmorph-clean out/bar\n  ddmorph-clean --all out"
)]
pub struct Clean {
    /// The run's folder
    folder: PathBuf,
    /// Also every run in its subfolders
    #[arg(long)]
    all: bool,
}

impl crate::Tool for Clean {
    fn run(self) -> Result<()> {
        let name = self.folder.display();
        if !self.folder.exists() {
            crate::say(format!("clean: there is no {name}"));
            return Ok(());
        }
        self.clean(&self.folder)?;
        crate::say(if self.folder.exists() {
            format!("clean: kept {name}, for what else it holds")
        } else {
            format!("clean: removed {name}")
        });
        Ok(())
    }
}

impl Clean {
    fn clean(&self, folder: &Path) -> Result<()> {
        if remove_run(folder)? | self.clean_subfolders(folder)? {
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }

    /// Whether that removed any.
    fn clean_subfolders(&self, folder: &Path) -> Result<bool> {
        let mut has_removed = false;
        if self.all && !folder.join(cache::LOCK_FILE).exists() {
            for subfolder in subfolders(folder) {
                self.clean(&subfolder)?;
                has_removed |= !subfolder.exists();
            }
        }
        Ok(has_removed)
    }
}

/// Whether there was anything to remove.
fn remove_run(out: &Path) -> Result<bool> {
    let entries = || fs::read_dir(out).map(Iterator::count).in_file(out);
    let entries_before = entries()?;
    let lock_path = out.join(run_folder::LOCK_FILE);
    let lock = lock_path.exists().then(|| ddmorph_store::lock(&lock_path));
    let lock = lock.transpose().in_file(&lock_path)?;
    remove_loose_files(out)?;
    for stage in STAGE_FOLDERS.into_iter().chain(["merged"]) {
        remove_stage(&out.join(stage))?;
    }
    for group in ["sources", "members"].map(|group| out.join(group)) {
        let runs = subfolders(&group);
        for run in &runs {
            // Only the draft of a run may be there.
            let is_draft = run.extension().is_some_and(|ending| ending == "partial");
            remove_stage(&if is_draft {
                run.with_extension("")
            } else {
                run.clone()
            })?;
        }
        if !runs.is_empty() {
            let _ = fs::remove_dir(group);
        }
    }
    if lock.is_some() {
        fs::remove_file(&lock_path).in_file(&lock_path)?;
    }
    Ok(entries()? < entries_before)
}

fn remove_stage(folder: &Path) -> Result<()> {
    Draft::remove_traces(folder)?;
    remove_listed(folder)
}

/// Those of a run, of `make inspect` and of a comparison.
fn remove_loose_files(out: &Path) -> Result<()> {
    let mut files = compare::files();
    files.push(("inspect.svg".into(), Plot::OPENING));
    let is_run = |stage: &&str| Manifest::read(&out.join(stage)).is_ok();
    if STAGE_FOLDERS.iter().any(is_run) {
        files.extend(LOOSE_FILES.map(|file| (file.name.into(), file.opening)));
    }
    for (name, opening) in files {
        let path = out.join(name);
        if begins_with(&path, opening) {
            fs::remove_file(&path).in_file(&path)?;
        }
    }
    Ok(())
}
