//! What the tools tell their user: errors that name the place and the cure, and progress.
//!
//! ```
//! use ddmorph_diagnostics::Error;
//!
//! let error = Error::at_line("curve.csv".as_ref(), 7, "the stress is NaN; remove the row");
//! assert_eq!(error.to_string(), "curve.csv:7: the stress is NaN; remove the row");
//! ```

mod error;
mod progress;
mod rounding;
mod wording;

pub use error::{Error, InFile, Result, require_positive};
pub use progress::Progress;
pub use rounding::rounded;
pub use wording::once_each;
