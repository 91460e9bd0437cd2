//! The command-line tools. This library exists for the binaries: their flags are the interface.

mod arguments;
mod cache;
mod campaign;
mod case;
mod clean;
mod compare;
mod identify;
mod inspect;
mod lifting;
mod new;
mod overwriting;
mod stages;

use std::io::Write;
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
    stages::{Export, Index, Mesh, Solve, Synth},
};

/// A binary's arguments, and what it does with them.
#[doc(hidden)]
pub trait Tool: clap::Parser {
    fn run(self) -> Result<()>;
}

#[doc(hidden)]
pub fn run<T: Tool>() -> ExitCode {
    match T::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// A line for the user. A closed pipe is no reason to stop.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// A line of a tool's result.
fn print(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}
