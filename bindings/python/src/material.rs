//! A learned material, as a Python object.

use std::path::PathBuf;

use ddmorph_host::{Body, Hosted};
use ddmorph_material::Material as _;
use ddmorph_output::{Curve, Plot, Stroke};
use ddmorph_pipeline::Learned;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::batch::{Batch, Updated};
use crate::raised;
use crate::threads::watched;

type Given<'py> = PyReadonlyArray1<'py, f64>;
type Room<'py> = PyReadwriteArray1<'py, f64>;

/// As docs/python.md names them.
const BODIES: [(&str, Body); 4] = [
    ("solid", Body::Solid),
    ("plane-strain", Body::Slice),
    ("plane-stress", Body::Sheet),
    ("uniaxial-stress", Body::Bar),
];

/// What `drive` and `update` are both given.
#[derive(FromPyObject)]
struct Points<'py> {
    strains: Given<'py>,
    side: usize,
    idealisation: String,
    is_timed: bool,
    starts: Given<'py>,
}

#[pyclass(frozen, module = "ddmorph._native")]
pub(crate) struct Material(Hosted);

impl Material {
    fn batch<'a>(&'a self, points: &'a Points) -> PyResult<Batch<'a>> {
        Ok(Batch {
            material: &self.0,
            body: body_named(&points.idealisation)?,
            is_timed: points.is_timed,
            side: points.side,
            strains: points.strains.as_slice()?,
            starts: points.starts.as_slice()?,
        })
    }
}

pub(crate) fn body_named(name: &str) -> PyResult<Body> {
    let found = BODIES.iter().find(|(known, _)| *known == name);
    found.map(|(_, body)| *body).ok_or_else(|| {
        let known = BODIES.map(|(known, _)| format!("{known:?}")).join(", ");
        raised(format!(
            "there is no idealisation {name:?}; give one of {known}"
        ))
    })
}

#[pymethods]
impl Material {
    #[new]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        watched(py, None, |_| {
            Ok(Self(Hosted::new(Learned::from_bytes(bytes)?)))
        })
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        watched(py, None, |_| Ok(Self(Hosted::new(Learned::load(path)?))))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.learned().to_bytes()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.learned().save(path)).map_err(raised)
    }

    #[getter]
    fn description(&self) -> String {
        self.0.learned().describe()
    }

    #[getter]
    fn space(&self) -> String {
        self.0.learned().space().to_string()
    }

    /// That of its data, if those had free faces.
    #[getter]
    fn idealisation(&self) -> &'static str {
        let own = Body::of(self.0.learned().space());
        let found = BODIES
            .iter()
            .find(|(_, body)| *body == own && own.has_free_faces());
        found.unwrap_or(&BODIES[0]).0
    }

    #[getter]
    fn state_size(&self) -> usize {
        self.0.state_size()
    }

    #[getter]
    fn depends_on_time(&self) -> bool {
        self.0.learned().depends_on_time()
    }

    #[getter]
    fn needs_cell_size(&self) -> bool {
        self.0.needs_cell_size()
    }

    /// The error, whether it is tolerated, and both in words.
    #[getter]
    fn proof(&self) -> Option<(f64, bool, String)> {
        let proof = self.0.learned().proof()?;
        Some((proof.error, proof.holds(), proof.describe()))
    }

    /// The best and the worst path of the proof, or its only one, as SVG.
    fn plots(&self) -> Vec<String> {
        let paths = self
            .0
            .learned()
            .proof()
            .into_iter()
            .flat_map(|proof| &proof.best_and_worst);
        let plots = ["best", "worst"]
            .into_iter()
            .zip(paths)
            .map(|(kind, path)| {
                let title = format!("The {kind} path: {:.2}% off", 100.0 * path.error);
                let mut plot = Plot::new(&title, &path.components[0], &path.components[1]);
                for (colour, (label, stroke)) in
                    [("data", Stroke::Reference), ("learned", Stroke::Solid)]
                        .into_iter()
                        .enumerate()
                {
                    let points = path.rows.iter().map(|row| (row[0], row[1 + colour]));
                    plot.curves
                        .push(Curve::new(label, points.collect(), stroke, colour));
                }
                plot.svg()
            });
        let is_one = self
            .0
            .learned()
            .proof()
            .is_some_and(|proof| proof.paths == 1);
        plots.skip(usize::from(is_one)).collect()
    }

    fn drive(
        &self,
        py: Python,
        points: Points,
        steps: usize,
        durations: Given,
        mut into: (Room, Room),
        progress: Py<PyAny>,
    ) -> PyResult<()> {
        let (batch, durations) = (self.batch(&points)?, durations.as_slice()?);
        let into = [into.0.as_slice_mut()?, into.1.as_slice_mut()?];
        watched(py, Some(&progress), |watch| {
            batch.drive(steps, durations, into, watch)
        })
    }

    fn update(
        &self,
        py: Python,
        points: Points,
        duration: f64,
        states: Given,
        mut into: (Room, Room, Room, Room),
        progress: Py<PyAny>,
    ) -> PyResult<()> {
        let (batch, states) = (self.batch(&points)?, states.as_slice()?);
        let into = Updated {
            stresses: into.0.as_slice_mut()?,
            tangents: into.1.as_slice_mut()?,
            states: into.2.as_slice_mut()?,
            verdicts: into.3.as_slice_mut()?,
        };
        watched(py, Some(&progress), |watch| {
            batch.update(duration, states, into, watch)
        })
    }
}
