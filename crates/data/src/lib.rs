//! Material datasets: sampling a reference run, importing users' files, and what can be
//! estimated from the states alone.
//!
//! ```
//! use ddmorph_data::{ImportSpec, Units, import};
//!
//! # let scratch = tempfile::tempdir().unwrap();
//! let file = scratch.path().join("curve.csv");
//! std::fs::write(&file, "Strain [%];Stress [GPa]\n0,1;0,2\n0,2;0,3\n").unwrap();
//! let (dataset, _) = import(&[file], None, &ImportSpec::default(), &Units::default())?;
//! assert_eq!(dataset.state(1), [0.002, 300.0]);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

mod augment;
mod curve;
mod dataset;
mod dissipation;
mod estimate;
mod idealisation;
mod import;
pub mod lift;
mod measured;
mod sampling;
mod units;

pub use augment::{Copies, Noise};
pub use dataset::Dataset;
pub use import::clouds::{
    Cloud, CloudSpec, Target, cloud_files, pair_in_order, read_clouds, read_forces,
};
pub use import::{Abscissa, FileReport, ImportSpec, files_of, import};
pub use lift::{Brittle, BrittleSolid};
pub use measured::MeasuredCurve;
pub use sampling::{Sample, Sampling};
pub use units::Units;

/// The most states that a dataset may have.
const MOST_ROWS: usize = 500_000_000;
