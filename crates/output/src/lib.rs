//! Comparison with the reference, VTK files, plots and the report.
//!
//! ```
//! use ddmorph_output::{Curve, Plot, Stroke};
//!
//! let mut plot = Plot::new("Force", "displacement [mm]", "force [N]");
//! plot.curves.push(Curve::new("measured", vec![(0.0, 0.0), (0.1, 80.0)], Stroke::Solid, 0));
//! assert!(plot.svg().contains("force [N]"));
//! ```

mod doubt;
mod fields;
mod figures;
mod histories;
mod maps;
mod markup;
mod measurement;
mod mesh_error;
mod pairing;
mod plot;
mod probe;
mod report;
mod results;
mod shear_band;
mod steps;
mod struts;
mod summary;
mod symmetry;
mod units;
mod vtk;

pub use measurement::Measurement;
pub use plot::{Curve, Plot, Stroke};
pub use probe::Probe;
pub use report::{Provenance, Report, Section, Sheet, StageCost};
pub use results::{Results, Run};
pub use steps::Steps;
pub use struts::DeformedFrame;
pub use summary::Summary;
pub use units::UnitNames;
pub use vtk::{exported_steps, write_vtk};
