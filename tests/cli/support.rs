//! Drives the real executables, through the Makefile that users run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use ddmorph_output::Steps;
use ddmorph_store::{Manifest, Series};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A scratch folder, with blanks, a quote and a dollar in its name.
pub struct Scratch {
    pub folder: tempfile::TempDir,
    pub cache: PathBuf,
}

/// A `steps.csv`, in which a wrong column's name fails the test.
pub struct StepTable(Steps);

impl StepTable {
    pub fn read(path: &Path) -> Self {
        Self(Steps::read(path).unwrap())
    }

    #[track_caller]
    pub fn column(&self, name: &str) -> &[f64] {
        self.0.try_column(name).unwrap()
    }

    pub fn force_gap(&self) -> Option<f64> {
        self.0.force_gap()
    }
}

pub fn tool(name: &str) -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_ddmorph-mesh")).with_file_name(format!("ddmorph-{name}"))
}

/// The messages of a command, which must succeed or fail as `succeeds` says, and never panic.
#[track_caller]
pub fn messages(output: Output, succeeds: bool) -> String {
    let text = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
    assert!(
        output.status.success() == succeeds && !text.contains("panicked"),
        "{text}"
    );
    text
}

impl Scratch {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new()
            .prefix("it's a $run ")
            .tempdir_in(env!("CARGO_TARGET_TMPDIR"))
            .unwrap();
        Self {
            cache: folder.path().join("the cache"),
            folder,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// make, with its output in the folder `out`.
    pub fn make(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("make");
        for inherited in
            "MAKEFLAGS CASE SAMPLE STEPS INDEX DATA MEASURED COMPARE SET THREADS FIELDS".split(' ')
        {
            command.env_remove(inherited);
        }
        command
            .args(["--silent", "--old-file=tools", "-C", ROOT])
            .env("CACHE", &self.cache)
            .env("OUT", self.path("out"));
        command
            .arg(format!(
                "TOOLS={}/",
                tool("mesh").parent().unwrap().display()
            ))
            .args(arguments);
        command
    }

    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> String {
        messages(self.make(arguments).output().unwrap(), true)
    }

    /// Writes a file, and gives the make setting `name=` its path.
    pub fn setting(&self, name: &str, file: &str, text: &str) -> String {
        fs::write(self.path(file), text).unwrap();
        format!("{name}={}", self.path(file).display())
    }

    pub fn steps(&self) -> StepTable {
        StepTable::read(&self.path("out/steps.csv"))
    }

    pub fn last(&self, column: &str) -> f64 {
        *self.steps().column(column).last().unwrap()
    }

    pub fn greatest_up_to(&self, column: &str, load: f64) -> f64 {
        let steps = self.steps();
        let values: Vec<_> = steps
            .column("load")
            .iter()
            .zip(steps.column(column))
            .filter(|row| *row.0 <= load)
            .map(|row| *row.1)
            .collect();
        assert!(!values.is_empty() && values.iter().all(|value| value.is_finite()));
        values.into_iter().fold(0.0, f64::max)
    }

    pub fn peak(&self, column: &str) -> f64 {
        self.greatest_up_to(column, f64::INFINITY)
    }

    /// The last step of an array of the run.
    pub fn field(&self, file: &str) -> Vec<f64> {
        let series = Series::open(&self.path("out").join(file)).unwrap();
        series.step(series.shape()[0] - 1).unwrap()
    }

    pub fn manifest(&self, stage: &str) -> Manifest {
        Manifest::read_verified(&self.path("out").join(stage)).unwrap()
    }
}
