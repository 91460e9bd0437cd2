mod caching;
mod campaigns;
mod case_errors;
mod formats;
mod interruptions;
mod solving;
mod support;
mod verify;

use std::fs;

use support::{ROOT, Scratch, messages};

/// A small V-notch, which softens and is large enough to use several threads.
const SMALL_NOTCH: &str =
    "SET=mesh.columns=20; mesh.notch_rows=6; mesh.outer_rows=4; mesh.growth=1.6; loading.steps=24";

fn case_text(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/pipelines/{name}.toml")).unwrap()
}

impl Scratch {
    #[track_caller]
    fn fail(&self, arguments: &[&str]) -> String {
        messages(self.make(arguments).output().unwrap(), false)
    }

    fn clear(&self) {
        fs::remove_dir_all(self.path("out")).unwrap();
    }
}
