//! A case file, and the stages that take it from a mesh and data to a report.
//!
//! Each stage is a function of a [`Case`], the [`Options`] that name the run's folder, and an
//! [`Observer`]. It compares hashes of its inputs with those of its folder, and does nothing if the
//! folder is current. Parallel work runs in the caller's rayon pool, and results do not depend on
//! its size.
//!
//! ```no_run
//! use ddmorph_pipeline::{Case, Changes, Message, Options};
//!
//! let changes = Changes::default().with("solver.steps", 40);
//! let case = Case::open_with("pipelines/bar.toml", &changes)?;
//! let print = |message: &Message| eprintln!("{message}");
//! let outcome = ddmorph_pipeline::run(&case, &Options::new("out/bar"), &print)?;
//! println!("{} at the peak", outcome.peak_force());
//! # Ok::<(), ddmorph_pipeline::Error>(())
//! ```

#![warn(missing_docs)]

mod case;
mod lifting;
mod observer;
mod options;
mod overwriting;
mod plots;
mod stages;
mod tools;

pub use case::{Case, Changes};
pub use ddmorph_diagnostics::{Error, Result};
pub use ddmorph_learn::Learned;
pub use ddmorph_material::{Driver, Material, Target};
pub use observer::{Message, MessageKind, Observer, Progress, Silent};
pub use options::Options;
pub use stages::{Outcome, export, index, learn, mesh, run, solve, synth};
pub use tools::{
    Templates, cache, campaign, clean, compare, identify, inspect, learn_without_part, point,
    space_of_part, umat,
};
