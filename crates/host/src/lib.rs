//! A learned material as another program, its host, takes it.
//!
//! A host knows whole tensors, one flat state for each point, and no field but the displacement. A
//! [`Hosted`] material gives a [`View`] for each kind of [`Body`], and [`umat`] is Abaqus's call. The C
//! library and the Python package are thin layers over these.
//!
//! ```no_run
//! use ddmorph_host::{Body, Hosted, Step};
//! use ddmorph_learn::Learned;
//! use ddmorph_material::Start;
//!
//! let steel = Hosted::new(Learned::load("steel.ddm")?);
//! let (old, mut new) = (vec![0.0; steel.state_size()], vec![0.0; steel.state_size()]);
//! let (strain, start) = ([0.01, 0.0, 0.0, 0.0, 0.0, 0.0], Start::default());
//! let step = Step::new(strain, 1.0, &old, &start);
//! let stress = steel.view(Body::Bar, false)?.update(&step, &mut new, None);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

#![warn(missing_docs)]

mod band_law;
mod crack_band;
mod ductile_band;
mod hosted;
pub mod matrix;
pub mod umat;
mod view;

pub use hosted::{Body, Hosted};
pub use view::{Failure, Step, View};
