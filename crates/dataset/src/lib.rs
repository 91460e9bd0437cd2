//! Material data in memory: a [`Dataset`] of states along loading paths, the [`Record`] of one test,
//! and their [`Units`]. `ddmorph-data` reads them from files, and `ddmorph-lift` makes the first
//! from the second.
//!
//! ```
//! use ddmorph_dataset::Dataset;
//!
//! let curve = vec![[0.0, 0.0], [0.001, 200.0], [0.002, 400.0]];
//! let dataset = Dataset::of_curves([curve].into_iter());
//! let young = dataset.estimate_metric()?.stiffness()[[0, 0]];
//! assert!((young / 200e3 - 1.0).abs() < 1e-6);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

mod augment;
pub mod curve;
mod dataset;
mod dissipation;
mod estimate;
mod idealisation;
mod record;
mod sampling;
pub mod units;

pub use augment::{Copies, Noise};
pub use dataset::Dataset;
pub use record::{Measure, Record};
pub use sampling::{Sample, Sampling};
pub use units::Units;

/// The most states that a dataset may have.
pub const MOST_ROWS: usize = 500_000_000;
