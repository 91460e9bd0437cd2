use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::PathBuf;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_store::{write_atomically, write_error};

// CASES and DATA, each a list of names and contents, from build.rs.
include!(concat!(env!("OUT_DIR"), "/shipped.rs"));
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
        let makefile = format!("CASE ?= {name}.toml\n\n.PHONY: {name}\n{name}: run\n\n{STAGES}");
        let mut files = BTreeMap::from([("Makefile".to_owned(), makefile.into_bytes())]);
        add_case(name, &mut files);
        files
            .entry(format!("{name}.toml"))
            .and_modify(keep_exported_fields);
        for path in files.keys().map(|file| self.folder.join(file)) {
            if path.exists() {
                return Err(Error::in_file(
                    &path,
                    "this file exists; choose another folder",
                ));
            }
        }
        for (file, content) in &files {
            let path = self.folder.join(file);
            let folder = path.parent().unwrap_or(&self.folder);
            fs::create_dir_all(folder).map_err(|cause| write_error(folder, cause))?;
            write_atomically(&path, |writer| writer.write_all(content))?;
        }
        crate::say(format!(
            "new: wrote {name}.toml and a Makefile into {}; run make there",
            self.folder.display()
        ));
        Ok(())
    }
}

/// A new project keeps its runs small.
fn keep_exported_fields(case: &mut Vec<u8>) {
    const TABLE: &str = "\n[export]\n";
    const SETTING: &str =
        "fields = \"exported\" # or \"all\", to keep the strains and stresses of every step\n";
    let mut text = String::from_utf8_lossy(case).into_owned();
    if !text.contains(TABLE) {
        text += TABLE;
    }
    *case = text
        .replacen(TABLE, &format!("{TABLE}{SETTING}"), 1)
        .into_bytes();
}

/// Adds a case, and the data files and other cases that it names, all in one folder.
fn add_case(name: &str, files: &mut BTreeMap<String, Vec<u8>>) {
    let file = format!("{name}.toml");
    let case = CASES.iter().find(|(known, _)| *known == name);
    let Some((_, text)) = case.filter(|_| !files.contains_key(&file)) else {
        return;
    };
    files.insert(file, text.replace("\"../data/", "\"").into_bytes());
    for (data, content) in DATA {
        if text.contains(&format!("\"../data/{data}\"")) {
            files.insert(data.to_string(), content.to_vec());
        }
    }
    for (other, _) in CASES {
        if text.contains(&format!("\"{other}.toml\"")) {
            add_case(other, files);
        }
    }
}
