//! Identification: data from a test whose stresses nobody can measure.

mod curve;
mod curve_report;

use std::fs;
use std::path::PathBuf;

use clap::Parser;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_store::write_error;

use crate::arguments::{CaseArguments, split_list};
use crate::stages::cache::CacheFolder;
use crate::stages::{fields, run_folder};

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
