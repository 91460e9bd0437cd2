mod caching;
mod campaigns;
mod case_errors;
mod control;
mod costs;
mod finite;
mod formats;
mod full_field;
mod gauges;
mod idealisations;
mod interruptions;
mod lattices;
mod lifting;
mod materials;
mod measured;
mod own_files;
mod premises;
mod relaxed;
mod reports;
mod settings;
mod softening;
mod soils;
mod solving;
mod stale_inputs;
mod support;
mod verify;

use std::fs;
use std::process::Command;

use support::{ROOT, Scratch, messages, tool};

/// A small V-notch, which softens and is large enough to use several threads.
const SMALL_NOTCH: &str =
    "SET=mesh.columns=20; mesh.notch_rows=6; mesh.outer_rows=4; mesh.growth=1.6; loading.steps=24";

/// The notched bar, cut down for tests that do not look at its accuracy.
const SHORT_BAR: &str = "SET=mesh.elements=40; loading.steps=10; fix.2.ux=1.0";
/// A linear curve of 1000 MPa, to 1.2% strain.
const CURVE: &str = "Strain (%),Stress (GPa)\n0,0\n0.2,0.002\n0.4,0.004\n0.6,0.006\n0.8,0.008\n1.0,0.010\n1.2,0.012\n";

fn case_text(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/pipelines/{name}.toml")).unwrap()
}

impl Scratch {
    #[track_caller]
    fn run_case(&self, text: &str, arguments: &[&str]) -> String {
        let case = self.setting("CASE", "case.toml", text);
        self.run(&[&["run", &case], arguments].concat())
    }

    #[track_caller]
    fn fail(&self, arguments: &[&str]) -> String {
        messages(self.make(arguments).output().unwrap(), false)
    }

    /// One stage alone, on the folder `out`.
    #[track_caller]
    fn alone(&self, stage: &str, arguments: &[&str], succeeds: bool) -> String {
        let mut command = Command::new(tool(stage));
        command.args(arguments).arg("--out").arg(self.path("out"));
        command.env("DDMORPH_CACHE", &self.cache);
        messages(command.output().unwrap(), succeeds)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Makes the file's folder too.
    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn clear(&self) {
        fs::remove_dir_all(self.path("out")).unwrap();
    }
}
