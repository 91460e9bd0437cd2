//! The arguments that every stage takes.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::BoolishValueParser;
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
    /// A measured force curve of the part, to lay over the predicted one (repeat it for a band or replicates)
    #[arg(long, value_name = "FILE")]
    measured: Vec<PathBuf>,
    /// Whether to compare with the case's model [default: yes, but no with --data]
    #[arg(
        long,
        value_name = "1|0",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "1",
        hide_possible_values = true,
        value_parser = BoolishValueParser::new()
    )]
    compare: Option<bool>,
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
        let files = self.data.iter().flat_map(|list| split_list(list)).collect();
        let mut case = Case::open_with(&self.case, self.overrides()?, files, self.compare)?;
        case.measured = self
            .measured
            .iter()
            .flat_map(|list| split_list(list))
            .collect();
        let out = self.out.clone();
        Ok((case, out.unwrap_or_else(|| default_folder(&self.case))))
    }

    fn overrides(&self) -> Result<Vec<Override>> {
        let mut overrides = self.settings.overrides()?;
        for (flag, key, value) in [
            ("--sample", "data.sample", self.sample.map(Value::from)),
            ("--steps", "solver.steps", self.steps.map(Value::from)),
            ("--index", "index.kind", self.index.clone().map(Value::from)),
        ] {
            let Some(value) = value else { continue };
            let change = Override::new(flag, key, value);
            if let Some(other) = overrides.iter().find(|other| other.contradicts(&change)) {
                return Err(other.refuse(format!(
                    "{flag} gives `{key}` another value; keep one of them"
                )));
            }
            overrides.push(change);
        }
        Ok(overrides)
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
