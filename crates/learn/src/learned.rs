//! A learned material, and its file. docs/formats.md gives the layout.

use std::fs;
use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_linalg::dense::dot;
use ddmorph_material::{
    Doubt, Gap, GradientDamage, Increment, Material, Point, Response, ShorterStep, Start,
};
use ddmorph_phase::{Metric, Space};
use ddmorph_search::IndexSpec;
use ddmorph_store::write_error;
use serde::{Deserialize, Serialize};

use crate::data::{Data, Table};
use crate::forms::{in_space, load};
use crate::pace::Pace;
use crate::proof::{Proof, TOLERATED_ERROR, thinned};
use crate::spaces;

const MAGIC: &[u8] = b"ddmorph material\n";
const FORMAT_VERSION: u32 = 1;
/// A file keeps about so many rows of its data.
const SAMPLE_ROWS: usize = 5_000;

/// A material that was learned from data. It needs them no longer.
pub struct Learned {
    header: Header,
    /// The form, as it is saved.
    bytes: Vec<u8>,
    material: Box<dyn Material>,
    /// The length of that material's state, and its q before loading.
    own_state: usize,
    first_q: f64,
    watches_pace: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) form: String,
    pub(crate) proof: Option<Proof>,
    pub(crate) pace: Option<Pace>,
    pub(crate) depends_on_time: bool,
    pub(crate) sample: Sample,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sample(Table);

impl Sample {
    pub(crate) fn of(data: &Data) -> Self {
        let paths = thinned(data.paths().collect(), std::ops::Range::len, SAMPLE_ROWS);
        Self(Table::of_rows(data, paths.into_iter().flatten()))
    }
}

impl Learned {
    pub(crate) fn new(header: Header, bytes: Vec<u8>) -> Option<Self> {
        let material = load(&header.form, &bytes)?;
        let (rest, state) = (
            vec![0.0; material.space().strain_size()],
            vec![0.0; material.state_names().len()],
        );
        Some(Self {
            first_q: material.q(&Point::new(&rest, &rest, &state)),
            own_state: state.len(),
            watches_pace: material.has_history(),
            material,
            header,
            bytes,
        })
    }

    /// How well it reproduces its data. None if they hold no stress to reproduce.
    pub fn proof(&self) -> Option<&Proof> {
        self.header.proof.as_ref()
    }

    /// Whether its stress depends on how fast it is strained.
    pub fn depends_on_time(&self) -> bool {
        self.header.depends_on_time
    }

    /// For a loading whose time means nothing. No rate is then doubted, unless the stress depends on it.
    #[must_use]
    pub fn untimed(self) -> Self {
        Self {
            watches_pace: self.depends_on_time(),
            ..self
        }
    }

    /// Some of the paths that it was learned from, by which a state's distance from the data is told.
    pub fn sample(&self) -> Data {
        let table = match &self.header.sample.0 {
            own if own.metric.space() == self.space() => own.clone(),
            other => spaces::replayed(other, self),
        };
        table.indexed(&IndexSpec::default())
    }

    /// The same material in another space, or a copy of it in its own. None unless it is a law for
    /// whole tensors that was learned in 2D or 3D, and the other space is classical.
    pub fn in_space(&self, space: Space) -> Option<Self> {
        let mut header = self.header.clone();
        if space == self.space() {
            return Self::new(header, self.bytes.clone());
        }
        let bytes = in_space(
            &header.form,
            &self.bytes,
            spaces::naming(self.space(), space)?,
        )?;
        header.pace = (header.pace).map(|pace| pace.with_components(space.strain_size()));
        Self::new(header, bytes)
    }

    /// Writes a file that [`Learned::load`] reads, in this release and every later one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        fs::write(path, self.to_bytes()).map_err(|cause| write_error(path, cause))
    }

    /// What [`Learned::save`] writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        ciborium::into_writer(&self.header, &mut body).expect("a vector has room");
        body.extend_from_slice(&self.bytes);
        let hash = blake3::hash(&body);
        [MAGIC, &FORMAT_VERSION.to_le_bytes(), hash.as_bytes(), &body].concat()
    }

    /// Reads what [`Learned::save`] wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&fs::read(path).in_file(path)?).in_file(path)
    }

    /// Reads what [`Learned::to_bytes`] gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || {
            Error::new(
                "the file is damaged or cut short; copy it again, or learn the material again",
            )
        };
        let too_new = || {
            Error::new("a later release of ddmorph wrote this material; upgrade, or learn it again")
        };
        let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| {
            Error::new(
                "this is no learned material; give the `material.ddm` of a run's `material` folder",
            )
        })?;
        let (version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        if u32::from_le_bytes(*version) > FORMAT_VERSION {
            return Err(too_new());
        }
        let (hash, mut body) = rest.split_first_chunk::<32>().ok_or_else(damaged)?;
        if blake3::hash(body) != *hash {
            return Err(damaged());
        }
        let header = ciborium::from_reader(&mut body).map_err(|_| too_new())?;
        Self::new(header, body.to_vec()).ok_or_else(too_new)
    }

    fn pace(&self) -> Option<&Pace> {
        self.header.pace.as_ref().filter(|_| self.watches_pace)
    }

    fn own_point<'a>(&self, point: &Point<'a>) -> Point<'a> {
        Point::new(point.strain, point.stress, &point.state[..self.own_state])
            .with_damage(point.damage, point.mean_damage)
    }
}

impl Material for Learned {
    fn moduli(&self) -> &Metric {
        self.material.moduli()
    }

    fn describe(&self) -> String {
        self.material.describe()
    }

    fn state_names(&self) -> Vec<String> {
        let pace = self
            .pace()
            .into_iter()
            .flat_map(|_| Pace::STATE.map(String::from));
        self.material
            .state_names()
            .into_iter()
            .chain(pace)
            .collect()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let Some(pace) = self.pace() else {
            return self.material.update(step, response);
        };
        let ((old, old_pace), (new, new_pace)) = (
            step.state.split_at(self.own_state),
            response.state.split_at_mut(self.own_state),
        );
        pace.update(step, old_pace, new_pace);
        let own =
            Increment::new(step.before, step.after, step.duration, old).with_damage(step.damage);
        self.material.update(
            &own,
            &mut Response::new(response.stress, new, response.tangent.as_deref_mut()),
        )
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        self.material.start(start, &mut state[..self.own_state])
    }

    fn band_width(&self) -> Option<f64> {
        self.material.band_width()
    }

    fn q_meaning(&self) -> Option<&'static str> {
        self.material.q_meaning()
    }

    fn q(&self, point: &Point) -> f64 {
        self.material.q(&self.own_point(point))
    }

    fn doubt(&self, point: &Point) -> Doubt {
        let mut doubt = self.material.doubt(&self.own_point(point));
        let work = dot(point.strain, point.stress).abs() / 2.0;
        if let Some(proof) = self.proof().filter(|proof| !proof.holds()) {
            let gap = Gap::Misfit { error: proof.error };
            // All of the energy is at stake, and more than any other doubt's.
            return Doubt::new((proof.error / TOLERATED_ERROR).min(100.0), gap)
                .staking(f64::MAX.sqrt());
        }
        // Elasticity takes no time. Flow may, and where there is none it is creep that does.
        let is_inelastic = || self.q(point) > self.first_q || self.depends_on_time();
        if let Some(pace) = self.pace().filter(|_| is_inelastic()) {
            doubt = doubt.or(pace
                .doubt(&point.state[self.own_state..])
                .staking(work.max(doubt.energy_at_stake)));
        }
        doubt
    }

    fn has_history(&self) -> bool {
        self.material.has_history()
    }

    fn secant(&self, damage: f64) -> Option<f64> {
        self.material.secant(damage)
    }

    fn damage(&self) -> Option<&dyn GradientDamage> {
        self.material.damage()
    }
}
