//! The tests of one soil. Stresses are effective, and compression is positive.

use ddmorph_dataset::curve::Point;
use ddmorph_linalg::scalars::median;
use serde::{Deserialize, Serialize};

/// Pressures within this share of each other are one.
pub(crate) const SAME_PRESSURE: f64 = 0.05;

/// The tests of one soil, and what is declared beside them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Laboratory {
    /// Tests that shear the soil: drained or undrained, in compression or in extension.
    pub triaxials: Vec<Triaxial>,
    /// Tests that only compress it.
    pub oedometers: Vec<Oedometer>,
    /// Poisson's ratio under an isotropic stress.
    pub poisson: f64,
    /// Whether it has von Mises's surface, and so needs only a uniaxial test.
    pub is_ductile: bool,
    /// The width of a shear band.
    pub band_width: Option<f64>,
    /// The height of the triaxial samples. With the band's width it tells how much of them softened.
    pub sample_height: Option<f64>,
}

/// One row of a triaxial test.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// Axial and radial, since the first row.
    pub strain: [f64; 2],
    /// Axial and radial.
    pub stress: [f64; 2],
}

impl Reading {
    /// From the axial and the radial entries.
    pub fn new(strain: [f64; 2], stress: [f64; 2]) -> Self {
        Self { strain, stress }
    }

    /// The least principal compression.
    pub(crate) fn confinement(&self) -> f64 {
        self.stress[0].min(self.stress[1])
    }

    /// q.
    pub(crate) fn deviator(&self) -> f64 {
        (self.stress[0] - self.stress[1]).abs()
    }
}

/// The first loading of a sample in shear.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Triaxial {
    /// From the consolidated state on.
    pub rows: Vec<Reading>,
    /// The steepest slope of q against the axial strain.
    pub stiffness: f64,
    /// In the consolidated state.
    pub void_ratio: Option<f64>,
}

impl Triaxial {
    /// A test of at least two `rows`.
    pub fn new(rows: Vec<Reading>, stiffness: f64, void_ratio: Option<f64>) -> Self {
        Self {
            rows,
            stiffness,
            void_ratio,
        }
    }

    /// The confinement at which it is filed.
    pub(crate) fn pressure(&self) -> f64 {
        median(self.rows.iter().map(Reading::confinement))
    }

    /// Whether the confinement stays as it is, as it does in drained compression.
    pub(crate) fn is_steady(&self) -> bool {
        let pressure = self.pressure();
        self.rows
            .iter()
            .all(|row| (row.confinement() - pressure).abs() <= SAME_PRESSURE * pressure)
    }

    pub(crate) fn peak(&self) -> f64 {
        self.rows.iter().map(Reading::deviator).fold(0.0, f64::max)
    }
}

/// A test in one-dimensional or in isotropic compression.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Oedometer {
    /// The axial strain and stress in the order of the test, with any unloading.
    pub points: Vec<Point>,
    /// Whether the radial strain is the axial one, and not zero.
    pub is_isotropic: bool,
    /// Before the loading.
    pub void_ratio: Option<f64>,
}

impl Oedometer {
    /// A test with at least two rows under load.
    pub fn new(points: Vec<Point>, is_isotropic: bool, void_ratio: Option<f64>) -> Self {
        Self {
            points,
            is_isotropic,
            void_ratio,
        }
    }
}

impl Laboratory {
    /// The distinct confinements of the triaxial tests, ascending.
    pub(crate) fn pressures(&self) -> Vec<f64> {
        let mut pressures = Vec::from_iter(self.triaxials.iter().map(Triaxial::pressure));
        pressures.sort_by(f64::total_cmp);
        pressures.dedup_by(|high, low| *high - *low <= SAME_PRESSURE * *high);
        pressures
    }
}
