//! The command-line tools. This library exists for the binaries: their flags are the interface.
//! The work is done by the crate `ddmorph_pipeline`.

mod arguments;
mod cache;
mod campaign;
mod clean;
mod compare;
mod identify;
mod inspect;
mod new;
mod point;
mod stages;
mod terminal;
mod umat;

use std::ffi::OsString;
use std::process::ExitCode;

use ddmorph_diagnostics::Result;

#[doc(hidden)]
pub use {
    cache::Cache,
    campaign::Campaign,
    clean::Clean,
    compare::Compare,
    identify::Identify,
    inspect::Inspect,
    new::New,
    point::Point,
    stages::{Export, Index, Learn, Mesh, Solve, Synth},
    umat::Umat,
};

/// A binary's arguments, and what it does with them.
#[doc(hidden)]
pub trait Tool: clap::Parser {
    fn run(self) -> Result<()>;
}

#[doc(hidden)]
pub fn run<T: Tool>() -> ExitCode {
    match succeeds::<T>(std::env::args_os().collect()) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}

/// Whether the tool `ddmorph-NAME` succeeds with these arguments, of which the first is its own. None if
/// there is no such tool. It serves the Python package, which holds every tool in one library.
#[doc(hidden)]
pub fn run_named(name: &str, arguments: Vec<OsString>) -> Option<bool> {
    let tool = match name {
        "cache" => succeeds::<Cache>,
        "campaign" => succeeds::<Campaign>,
        "clean" => succeeds::<Clean>,
        "compare" => succeeds::<Compare>,
        "export" => succeeds::<Export>,
        "identify" => succeeds::<Identify>,
        "index" => succeeds::<Index>,
        "inspect" => succeeds::<Inspect>,
        "learn" => succeeds::<Learn>,
        "mesh" => succeeds::<Mesh>,
        "new" => succeeds::<New>,
        "point" => succeeds::<Point>,
        "solve" => succeeds::<Solve>,
        "synth" => succeeds::<Synth>,
        "umat" => succeeds::<Umat>,
        _ => return None,
    };
    Some(tool(arguments))
}

fn succeeds<T: Tool>(arguments: Vec<OsString>) -> bool {
    let outcome = T::parse_from(arguments).run();
    outcome
        .inspect_err(|error| terminal::say(format!("error: {error}")))
        .is_ok()
}
