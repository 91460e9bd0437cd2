//! Lists and prunes the cache of reference runs.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Parser, Subcommand};
use ddmorph_diagnostics::{InFile, Result};
use ddmorph_store::{Draft, Manifest, remove_listed};

use crate::stages::cache::{CacheFolder, KEY_LENGTH, lock_file};
use crate::stages::reference::{self, ReferenceDetails};

/// Lists and prunes the cache of reference runs.
#[derive(Parser)]
#[command(
    name = "ddmorph-cache",
    version,
    after_help = "Examples:\n  ddmorph-cache list\n  ddmorph-cache prune --unused-days 30"
)]
pub struct Cache {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: CacheFolder,
}

#[derive(Subcommand)]
enum Action {
    /// Shows each run, the most recently used first
    List,
    /// Removes runs, once no other run is using the cache
    #[command(group = ArgGroup::new("which").required(true).multiple(true))]
    Prune {
        /// Runs whose keys start so
        #[arg(group = "which", value_parser = clap::builder::NonEmptyStringValueParser::new())]
        keys: Vec<String>,
        /// Runs that have not been used for this long
        #[arg(long, value_name = "DAYS", group = "which")]
        unused_days: Option<f64>,
        /// The least recently used runs, until the rest fit in this size
        #[arg(long, value_name = "GB", group = "which")]
        keep_gb: Option<f64>,
        /// Every run
        #[arg(long, group = "which")]
        all: bool,
    },
}

struct Entry {
    path: PathBuf,
    name: String,
    bytes: u64,
    unused_days: f64,
}

fn entries(cache: &Path) -> Vec<Entry> {
    let entry = |found: fs::DirEntry| {
        let (name, metadata) = (
            found.file_name().into_string().ok()?,
            found.metadata().ok()?,
        );
        let (key, ending) = name.split_at_checked(KEY_LENGTH)?;
        let is_ours = metadata.is_dir()
            && key.bytes().all(|byte| byte.is_ascii_hexdigit())
            && ["", ".partial", ".replaced"].contains(&ending);
        let bytes = fs::read_dir(found.path())
            .ok()?
            .flatten()
            .filter_map(|file| file.metadata().ok())
            .map(|file| file.len())
            .sum();
        let unused_days = metadata
            .modified()
            .ok()?
            .elapsed()
            .unwrap_or_default()
            .as_secs_f64()
            / 86_400.0;
        is_ours.then(|| Entry {
            path: found.path(),
            name,
            bytes,
            unused_days,
        })
    };
    let mut entries: Vec<_> = fs::read_dir(cache)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(entry)
        .collect();
    entries.sort_by(|a, b| a.unused_days.total_cmp(&b.unused_days));
    entries
}

impl Entry {
    /// Any file that a run does not write stays.
    fn remove(&self) -> Result<()> {
        Draft::remove_traces(&self.path.with_extension(""))?;
        remove_listed(&self.path)?;
        // An entry may have lost its manifest.
        for name in reference::FILES {
            let _ = fs::remove_file(self.path.join(name));
        }
        let _ = fs::remove_dir(&self.path);
        Ok(())
    }

    fn describe(&self) -> String {
        let what = match Manifest::read(&self.path).and_then(|manifest| {
            Ok((
                manifest.seconds,
                manifest.details::<ReferenceDetails>(&self.path)?,
            ))
        }) {
            Ok((seconds, run)) => format!(
                "{}: {} steps, which took {seconds:.0} s",
                run.title, run.steps
            ),
            Err(_) if self.name.len() > KEY_LENGTH => "unfinished".into(),
            Err(error) => error.to_string(),
        };
        format!(
            "{}  {:>8.1} MB  unused for {:>5.1} days  {what}",
            &self.name[..12],
            self.bytes as f64 / 1e6,
            self.unused_days
        )
    }
}

impl crate::Tool for Cache {
    fn run(self) -> Result<()> {
        let cache = &self.folder.path;
        if let Action::Prune {
            keys,
            unused_days,
            keep_gb,
            all,
        } = self.action
        {
            let lock = lock_file(cache)?;
            if lock.try_lock().is_err() {
                crate::say("waiting for the runs that use the cache");
                lock.lock().in_file(cache)?;
            }
            let mut kept = 0;
            for entry in entries(cache) {
                let is_over = keep_gb.is_some_and(|size| (kept + entry.bytes) as f64 > size * 1e9);
                if all
                    || is_over
                    || unused_days.is_some_and(|days| entry.unused_days >= days)
                    || keys.iter().any(|key| entry.name.starts_with(key))
                {
                    crate::print(format!("removing {}", entry.describe()));
                    entry.remove()?;
                } else {
                    kept += entry.bytes;
                }
            }
        }
        let entries = entries(cache);
        entries
            .iter()
            .for_each(|entry| crate::print(entry.describe()));
        let megabytes = entries.iter().map(|entry| entry.bytes).sum::<u64>() as f64 / 1e6;
        crate::print(format!(
            "{} runs, {megabytes:.1} MB, in {}",
            entries.len(),
            cache.display()
        ));
        Ok(())
    }
}
