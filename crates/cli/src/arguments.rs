//! The arguments that every stage takes.

use std::path::{Path, PathBuf};

use clap::Args;
use ddmorph_diagnostics::{Error, Result};
use toml::Value;

use crate::case::{Case, Override};

#[derive(Args)]
pub(crate) struct CaseArguments {
    /// The case file (TOML)
    pub(crate) case: PathBuf,
    /// The run's folder [default: out/NAME, after the case file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The share of material points, or of outside loading paths, to sample
    #[arg(long, value_name = "SHARE")]
    sample: Option<f64>,
    /// The solver's number of load steps; the data stay as they are
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// The kind of index
    #[arg(long, value_name = "KIND", value_parser = ["tree", "hnsw"])]
    index: Option<String>,
    /// An outside dataset, in place of the case's data and model (repeat it for several files)
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// With --data, still run the case's model and compare with it
    #[arg(long)]
    compare: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub(crate) struct Settings {
    /// Changes a key of the case, as in solver.method=nearest (repeat it, or part several with ;)
    #[arg(long, value_name = "KEY=VALUE", value_delimiter = ';')]
    set: Vec<String>,
}

impl Settings {
    pub(crate) fn overrides(&self) -> Result<Vec<Override>> {
        self.set
            .iter()
            .filter(|text| !text.trim().is_empty())
            .map(|text| Override::parse(text))
            .collect()
    }
}

#[derive(Args)]
pub(crate) struct Threads {
    /// The number of threads; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub(crate) fn start(&self) -> Result<()> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .build_global()
            .map_err(Error::new)
    }
}

impl CaseArguments {
    /// The case with the flags applied, and the run's folder.
    pub(crate) fn open(&self) -> Result<(Case, PathBuf)> {
        self.threads.start()?;
        let mut overrides = self.settings.overrides()?;
        let flags = [
            ("--sample", "data.sample", self.sample.map(Value::from)),
            ("--steps", "solver.steps", self.steps.map(Value::from)),
            ("--index", "index.kind", self.index.clone().map(Value::from)),
        ];
        overrides.extend(
            flags
                .into_iter()
                .filter_map(|(flag, key, value)| Some(Override::new(flag, key, value?))),
        );
        let mut case = Case::open(&self.case, overrides)?;
        if !self.data.is_empty() {
            case.swap_data(
                self.data.iter().flat_map(|list| split_list(list)).collect(),
                self.compare,
            )?;
        }
        Ok((
            case,
            self.out
                .clone()
                .unwrap_or_else(|| default_folder(&self.case)),
        ))
    }
}

pub(crate) fn default_folder(file: &Path) -> PathBuf {
    Path::new("out").join(file.file_stem().unwrap_or_default())
}

/// make hands over one string: a file's name, which may hold blanks, or a list of files.
pub(crate) fn split_list(list: &Path) -> Vec<PathBuf> {
    let text = list.to_str().filter(|_| !list.exists()).unwrap_or_default();
    let by = |separator: char| {
        Vec::from_iter(
            text.split(separator)
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(PathBuf::from),
        )
    };
    let is_list = |files: &Vec<PathBuf>| files.iter().any(|file| file.exists());
    [by('\n'), by(';'), by(' ')]
        .into_iter()
        .find(is_list)
        .unwrap_or_else(|| vec![list.to_owned()])
}
