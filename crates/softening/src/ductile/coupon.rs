//! The tensile specimen, meshed between its planes of symmetry. y is its axis.
//!
//! Its shoulders have the usual proportions: a fillet as large as its breadth leads to
//! grips half as broad again.

use ddmorph_data::lift::Neck;
use ddmorph_dataset::curve::value_at;
use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_fem::{Condition, Discretisation, Gauge, History, LoadSpec, Loading, Place};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Idealisation, Mesh};
use ddmorph_phase::{Continuum, Space};
use serde::{Deserialize, Serialize};

use super::Experiment;

/// The share by which the breadth grows from the middle to the shoulders. It places the neck.
const TAPER: f64 = 0.002;
/// In breadths. A neck reaches about one and a half to either side.
const SHORT_GAUGE: f64 = 3.0;
/// The fillet's length over the breadth: √(1 − 0.75²).
const FILLET: f64 = 0.661_437_827_766_147_7;
const FILLET_CELLS: u32 = 2;
/// The middle cell's length over the least size of the section, since the neck stretches it severalfold.
const FIRST_CELL: f64 = 0.08;
/// From cell to cell.
const GROWTH: f64 = 1.3;
/// Across half of the breadth.
const CELLS_ACROSS: usize = 3;
/// Load steps before the neck, where strains double from one to the next, and from there on.
const EVEN_STEPS: i32 = 6;
const NECK_STEPS: i32 = 20;

/// `data.coupon`: a round specimen has a `diameter`, and a flat one a `width` and a `thickness`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coupon {
    diameter: Option<f64>,
    width: Option<f64>,
    thickness: Option<f64>,
    gauge_length: f64,
    /// Between the shoulders. By default, the gauge length and one breadth.
    parallel_length: Option<f64>,
    /// False if the test was stopped before the specimen broke.
    broke: Option<bool>,
}

impl Coupon {
    /// Errors carry the key of the setting at fault.
    pub fn validate(&self) -> Result<()> {
        for (key, length) in [
            ("diameter", self.diameter),
            ("width", self.width),
            ("thickness", self.thickness),
            ("gauge_length", Some(self.gauge_length)),
            ("parallel_length", self.parallel_length),
        ] {
            length.map_or(Ok(()), |length| require_positive(key, length))?;
        }
        if self
            .parallel_length
            .is_some_and(|length| length < self.gauge_length)
        {
            return Err(Error::setting(
                "parallel_length",
                "the gauge lies between the shoulders; give at least `gauge_length`",
            ));
        }
        match (self.diameter, self.width, self.thickness) {
            (Some(_), None, None) | (None, Some(_), Some(_)) => Ok(()),
            _ => Err(Error::new(
                "give a round coupon its `diameter`, or a flat one its `width` and `thickness`",
            )),
        }
    }

    /// Whether the shoulders lie near enough to delay the neck, and their place is a guess.
    pub fn needs_its_length(&self) -> bool {
        self.parallel_length.is_none() && self.gauge_length < SHORT_GAUGE * self.section()[0]
    }

    /// The test that gave the `neck`. Its forces are engineering stresses, and its loads the strains.
    pub fn experiment(&self, neck: &Neck) -> Result<Experiment> {
        self.validate()?;
        let (mesh, end) = (self.mesh()?, ddmorph_dataset::curve::end(&neck.curve));
        let space = Space::new(mesh.dimension, Continuum::Cauchy).idealised(mesh.idealisation());
        let even = (-EVEN_STEPS..0).map(|power| neck.onset * 2.0_f64.powi(power));
        let necking = (0..=NECK_STEPS)
            .map(|step| neck.onset + (end - neck.onset) * f64::from(step) / f64::from(NECK_STEPS));
        let strains = Vec::from_iter([0.0].into_iter().chain(even).chain(necking));
        let corners = (0..)
            .zip(&strains)
            .map(|(step, &strain)| [f64::from(step), strain]);
        let planes = [
            ("top", "uy", 1.0),
            ("bottom", "uy", 0.0),
            ("left", "ux", 0.0),
            ("back", "uz", 0.0),
        ];
        let spec = LoadSpec {
            steps: strains.len() - 1,
            history: History::try_from(Vec::from_iter(corners)).map_err(Error::new)?,
            fix: planes[..=mesh.dimension]
                .iter()
                .map(|&(set, key, value)| Condition::new(set, &[(key, value)]))
                .collect(),
            load: Vec::new(),
        };
        let [breadth, thickness] = self.section();
        let knife = Place::at(&mesh, [breadth / 2.0, self.gauge_length / 2.0, 0.0])?;
        let gauge = Gauge::displacement(space, &knife, [0.0, 1.0, 0.0]);
        let loading =
            Loading::new(&mesh, space, &spec)?.controlled_by(gauge, self.gauge_length / 2.0)?;
        let area = breadth * thickness / 4.0 * self.diameter.map_or(1.0, |_| std::f64::consts::PI);
        let measured =
            |&strain: &f64| (strain >= neck.onset).then(|| value_at(&neck.curve, strain));
        Ok(Experiment {
            measured: strains[1..].iter().map(measured).collect(),
            grid: Discretisation::new(mesh).with_finite_strain(),
            units: [self.gauge_length / 2.0, area],
            has_broken: self.broke.unwrap_or(true),
            is_coupon: true,
            loading,
            space,
        })
    }

    /// The larger and the smaller size of the section.
    fn section(&self) -> [f64; 2] {
        let [a, b] =
            [self.width, self.thickness].map(|own| own.or(self.diameter).unwrap_or_default());
        [a.max(b), a.min(b)]
    }

    fn mesh(&self) -> Result<Mesh> {
        let [breadth, thickness] = self.section();
        let parallel = self.parallel_length.unwrap_or(self.gauge_length + breadth) / 2.0;
        let cells = (parallel * (GROWTH - 1.0) / (FIRST_CELL * thickness)).ln_1p() / GROWTH.ln();
        let cells = cells.ceil() as i32;
        let even = (0..=cells)
            .map(|cell| parallel * (GROWTH.powi(cell) - 1.0) / (GROWTH.powi(cells) - 1.0));
        let fillet = (1..=FILLET_CELLS)
            .map(|cell| parallel + FILLET * breadth * f64::from(cell) / f64::from(FILLET_CELLS));
        let stations = Vec::from_iter(
            (0..)
                .zip(even.chain(fillet))
                .map(|(row, y)| [f64::from(row), y]),
        );
        let rows = stations.len() - 1;
        let (size, divisions) = ([1.0, rows as f64, thickness / 2.0], [CELLS_ACROSS, rows, 1]);
        let mut mesh = match self.diameter {
            Some(_) => block(&size[..2], &divisions, CellKind::Quadrilateral8),
            None => block(&size, &divisions, CellKind::Hexahedron20),
        };
        for node in &mut mesh.nodes {
            let y = value_at(&stations, node[1]);
            let shoulder = 1.0 - (1.0 - ((y - parallel).max(0.0) / breadth).powi(2)).sqrt();
            let half = (1.0 + TAPER * (y / parallel).min(1.0)) / 2.0 + shoulder;
            (node[0], node[1]) = (node[0] * half * breadth, y);
        }
        if self.diameter.is_some() {
            mesh.idealise(Idealisation::Axisymmetric)?;
        }
        Ok(mesh)
    }
}
