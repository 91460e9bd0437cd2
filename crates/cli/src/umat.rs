use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;

use clap::Parser;
use ddmorph_diagnostics::{Error, Result};

use crate::arguments::{CacheFolder, CaseArguments};
use crate::terminal::Terminal;

/// Learns a case's material, and writes into OUT all that Abaqus or CalculiX needs to use it.
///
/// That is NAME.ddm, the library libDDMORPH.so, the source umat.f for Abaqus, and the cards to include:
/// material.inp for Abaqus, and calculix.inp for CalculiX.
#[derive(Parser)]
#[command(
    name = "ddmorph-umat",
    version,
    after_help = "Example:\n  ddmorph-umat pipelines/cyclic-plate.toml --out job"
)]
pub struct Umat {
    #[command(flatten)]
    arguments: CaseArguments,
    #[command(flatten)]
    cache: CacheFolder,
    /// ddmorph's C library [default: libddmorph_c.so beside this program, or in ../lib]
    #[arg(long, value_name = "FILE", env = "DDMORPH_LIBRARY")]
    library: Option<PathBuf>,
}

impl crate::Tool for Umat {
    fn run(self) -> Result<()> {
        let (case, options) = self.arguments.open()?;
        let library = self.library.map_or_else(installed_library, Ok)?;
        let options = options.with_cache(self.cache.path);
        ddmorph_pipeline::umat(&case, &library, &options, &Terminal::default())
    }
}

fn installed_library() -> Result<PathBuf> {
    let name = format!("{DLL_PREFIX}ddmorph_c{DLL_SUFFIX}");
    let program = std::env::current_exe().unwrap_or_default();
    let places = [&name, &format!("../lib/{name}")].map(|own| program.with_file_name(own));
    places.into_iter().find(|place| place.is_file()).ok_or_else(|| {
        Error::new(format!(
            "{name} is not installed, since cargo installs no libraries; use the Python package or the release archive, or run make library in a checkout and name the file in DDMORPH_LIBRARY"
        ))
    })
}
