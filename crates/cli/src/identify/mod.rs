//! Identification: data from a test whose stresses nobody can measure.

mod curve;
mod curve_report;
pub(crate) mod fields;
mod material;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_output::Sheet;
use ddmorph_store::{Manifest, write_error};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::arguments::{CaseArguments, split_list};
use crate::stages::cache::CacheFolder;
use crate::stages::run_folder;
pub(crate) use material::lift_anew;

/// Within a run's folder.
pub(crate) const FOLDER: &str = "identified";
/// Within [`FOLDER`].
pub(crate) const DATASET: &str = "dataset.parquet";

/// What the identification that wrote this file recorded. None if the file has been moved or
/// changed since.
fn details_beside<T: DeserializeOwned>(file: &Path) -> Option<T> {
    let folder = file.parent().filter(|_| file.ends_with(DATASET))?;
    let details = Manifest::read(folder).ok()?.details(folder).ok()?;
    Manifest::read_verified(folder).ok()?;
    Some(details)
}

/// The account of the identification that wrote one of these files, and its folder.
pub(crate) fn sheet_beside(files: &[PathBuf]) -> Option<(Sheet, PathBuf)> {
    #[derive(Deserialize)]
    struct Details {
        sheet: Sheet,
    }
    files.iter().find_map(|file| {
        let details: Details = details_beside(file)?;
        Some((details.sheet, file.parent()?.to_owned()))
    })
}

/// Identifies data from a measured test, into OUT/identified/dataset.parquet.
///
/// The case gives the specimen's mesh and supports. The test is a series of displacement fields
/// with the load cell's force, or a curve of force against opening.
#[derive(Parser)]
#[command(
    name = "ddmorph-identify",
    version,
    after_help = "Example:\n  ddmorph-identify plate.toml --fields images --measured force.csv"
)]
pub struct Identify {
    #[command(flatten)]
    arguments: CaseArguments,
    /// Displacement fields: a folder, or a file for each image (repeat it)
    #[arg(long, value_name = "PATH")]
    fields: Vec<PathBuf>,
    #[command(flatten)]
    cache: CacheFolder,
}

impl crate::Tool for Identify {
    fn run(self) -> Result<()> {
        let (mut case, out) = self.arguments.open()?;
        fs::create_dir_all(&out).map_err(|cause| write_error(&out, cause))?;
        let _lock = run_folder::enter_to_identify(&case, &out)?;
        if !self.fields.is_empty() || case.settings.fields.has_images() {
            let files = self.fields.iter().flat_map(|list| split_list(list));
            case.take_images(files.collect())?;
            return fields::provide(&case, &out, &self.cache.path);
        }
        if !case.measured.is_empty() {
            return curve::identify(case, &out);
        }
        Err(Error::new(
            "there is nothing to identify from; give MEASURED=file for a force curve, and FIELDS=folder too for images",
        ))
    }
}
