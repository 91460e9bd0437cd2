use std::fs;
use std::io::Write;
use std::path::PathBuf;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_store::{write_atomically, write_error};

macro_rules! shipped {
    ($folder:literal, $ending:literal: $($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../", $folder, "/", $name, $ending)))),+]
    };
}

const CASES: &[(&str, &str)] = shipped!("pipelines", ".toml":
    "bar", "bar-cauchy", "biaxial", "bimaterial", "cantilever", "cyclic", "micromorphic-plate", "noisy-plate", "notched-bar",
    "notched-prism", "shear-layer", "tensile", "v-notch", "v-notch-transfer"
);
const DATA: &[(&str, &str)] = shipped!("data", "": "tensile.csv", "cyclic.csv");
const STAGES: &str = include_str!("../../../pipelines/stages.mk");

/// Writes a shipped case and its Makefile into a folder, where plain `make` runs it.
#[derive(Parser)]
#[command(
    name = "ddmorph-new",
    version,
    after_help = "Example:\n  ddmorph-new v-notch my-notch && make -C my-notch"
)]
pub struct New {
    /// The case to start from
    #[arg(value_parser = PossibleValuesParser::new(CASES.iter().map(|(name, _)| *name)))]
    case: String,
    /// The folder; no file in it is overwritten
    folder: PathBuf,
}

impl crate::Tool for New {
    fn run(self) -> Result<()> {
        let name = &self.case;
        let text = CASES
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, text)| text.replace("\"../data/", "\""))
            .unwrap_or_default();
        let makefile = format!("CASE ?= {name}.toml\n\n.PHONY: {name}\n{name}: run\n\n{STAGES}");
        let mut files = vec![("Makefile".to_owned(), makefile)];
        let others = CASES
            .iter()
            .map(|(name, text)| (format!("{name}.toml"), *text))
            .chain(DATA.iter().map(|(name, text)| (name.to_string(), *text)));
        files.extend(
            others
                .filter(|(file, _)| text.contains(&format!("\"{file}\"")))
                .map(|(file, text)| (file, text.to_owned())),
        );
        files.push((format!("{name}.toml"), text));
        if let Some(path) = files
            .iter()
            .map(|(file, _)| self.folder.join(file))
            .find(|path| path.exists())
        {
            return Err(Error::in_file(
                &path,
                "this file exists; choose another folder",
            ));
        }
        fs::create_dir_all(&self.folder).map_err(|cause| write_error(&self.folder, cause))?;
        files.iter().try_for_each(|(file, text)| {
            write_atomically(&self.folder.join(file), |writer| {
                writer.write_all(text.as_bytes())
            })
        })?;
        crate::say(format!(
            "new: wrote {name}.toml and a Makefile into {}; run make there",
            self.folder.display()
        ));
        Ok(())
    }
}
