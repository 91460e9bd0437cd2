//! A part with every strut resolved.

mod attachment;
mod averages;
mod cutting;
mod frame;
mod nearest;
mod outline;
mod resolved;

pub use averages::Averages;
pub use cutting::Placement;
pub use frame::Frame;
pub use resolved::{Resolved, ResolvedStep};
