//! A point of one kind of body, in whole tensors.

use std::array::from_fn;

use ddmorph_diagnostics::Error;
use ddmorph_learn::Learned;
use ddmorph_linalg::dense::norm;
use ddmorph_material::tensor::Tensor;
use ddmorph_material::{Doubt, Increment, MOST_STRAINS, Material, Point, Response, Start};
use ddmorph_phase::Space;

use crate::Body;
use crate::hosted::cannot_serve;
use crate::matrix::{PLACES, Tangent};

/// A strain that the material lacks is a host's rounding below this share of the whole.
const ROUNDING: f64 = 1e-6;
/// How many times [`View::advance`] halves an increment that fails.
const MOST_CUTS: usize = 8;
const NAMES: [&str; 6] = ["xx", "yy", "zz", "yz", "xz", "xy"];

/// One increment of a host's point.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    strain: Tensor,
    duration: f64,
    state: &'a [f64],
    start: &'a Start,
}

impl<'a> Step<'a> {
    /// From the `state` to the `strain`. A state of zeros is first set as `start` says.
    #[inline]
    pub fn new(strain: Tensor, duration: f64, state: &'a [f64], start: &'a Start) -> Self {
        Self {
            strain,
            duration,
            state,
            start,
        }
    }
}

/// Why an increment has no stress.
#[derive(Debug, Clone)]
pub enum Failure {
    /// A shorter one may have.
    ShorterStep,
    /// No shorter one will.
    Refused(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// A material for one kind of [`Body`].
///
/// The state holds the view's mark, the strain, and then the material's own state.
pub struct View {
    material: Box<dyn Material>,
    body: Body,
    mark: f64,
    /// Where the material's components of ε lie in a tensor. Its γ and ζ stay zero.
    places: Vec<usize>,
    /// The components that must stay zero.
    held: Vec<usize>,
    strain_size: usize,
    state_size: usize,
    /// Whether it yields, and at no other time than when it is strained.
    is_plastic: bool,
    learned_in: Space,
}

impl View {
    pub(crate) const OWN_STATE: usize = 7;

    pub(crate) fn new(
        material: Box<dyn Material>,
        body: Body,
        number: usize,
        learned: &Learned,
    ) -> Self {
        let places = places_of(material.space());
        let is_free = |place: usize| place < 3 && body.has_free_faces();
        Self {
            held: Vec::from_iter((0..6).filter(|&k| !places.contains(&k) && !is_free(k))),
            places,
            body,
            mark: (number + 1) as f64,
            strain_size: material.space().strain_size(),
            state_size: material.state_names().len(),
            is_plastic: learned.has_history()
                && learned.damage().is_none()
                && !learned.depends_on_time(),
            learned_in: learned.space(),
            material,
        }
    }

    /// Whether the material has every strain of its body.
    pub fn is_whole(&self) -> bool {
        self.places.len() == self.body.space().strain_size()
    }

    /// The strain at which a `state` was left.
    pub fn strain(state: &[f64]) -> Tensor {
        from_fn(|k| state[1 + k])
    }

    /// Whether a `state` has been through an increment.
    pub fn has_started(state: &[f64]) -> bool {
        state[0] != 0.0
    }

    /// Integrates one increment, and gives the stress. Both states have [`crate::Hosted::state_size`]
    /// numbers. The strains across free faces are not read.
    pub fn update(
        &self,
        step: &Step,
        state: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Tensor, Failure> {
        self.check(step)?;
        let started;
        let old = match Self::has_started(step.state) {
            true => self.own_state(step.state),
            false => {
                started = self.started(step.start)?;
                &started
            }
        };
        let size = self.strain_size;
        let [before, after] = [&Self::strain(step.state), &step.strain].map(|own| self.inward(own));
        let (mut stress, mut moduli) = (
            [0.0; MOST_STRAINS],
            tangent.is_some().then(|| vec![0.0; size * size]),
        );
        let (own, new) = state.split_at_mut(Self::OWN_STATE);
        let (new, unused) = new.split_at_mut(self.state_size);
        let outcome = self.material.update(
            &Increment::new(&before[..size], &after[..size], step.duration, old),
            &mut Response::new(&mut stress[..size], new, moduli.as_deref_mut()),
        );
        let mut results = stress[..size]
            .iter()
            .chain(&*new)
            .chain(moduli.iter().flatten());
        if outcome.is_err() || !results.all(|value| value.is_finite()) {
            return Err(Failure::ShorterStep);
        }
        own[0] = self.mark;
        own[1..].copy_from_slice(&step.strain);
        unused.fill(0.0);
        if let (Some(tangent), Some(moduli)) = (tangent, &moduli) {
            // A host asks for a first guess at no change of strain. On the yield surface the tangent
            // then has two values, and the elastic one also serves a reversal.
            *tangent = match self.is_plastic && before == after {
                true => self.outward_tangent(|i, j| self.material.moduli().stiffness()[[i, j]]),
                false => self.outward_tangent(|i, j| moduli[i * size + j]),
            };
        }
        let mut tensor = [0.0; 6];
        for (&place, &value) in self.places.iter().zip(&stress) {
            tensor[place] = value;
        }
        Ok(tensor)
    }

    /// Like [`View::update`], but an increment that fails is cut into parts.
    pub fn advance(&self, step: &Step, state: &mut [f64]) -> Result<Tensor, Failure> {
        self.advance_cutting(step, state, MOST_CUTS)
    }

    /// q, and the doubt, of a point that has been updated to this `stress` and `state`.
    pub fn assess(&self, stress: &Tensor, state: &[f64]) -> (f64, Doubt) {
        let [strain, stress] = [&Self::strain(state), stress].map(|own| self.inward(own));
        let size = self.strain_size;
        let point = Point::new(&strain[..size], &stress[..size], self.own_state(state));
        (self.material.q(&point), self.material.doubt(&point))
    }

    /// Whether the material itself takes this `start`.
    pub(crate) fn can_start(&self, start: &Start) -> bool {
        self.started(start).is_ok()
    }

    fn advance_cutting(
        &self,
        step: &Step,
        state: &mut [f64],
        cuts: usize,
    ) -> Result<Tensor, Failure> {
        match self.update(step, state, None) {
            Err(Failure::ShorterStep) if cuts > 0 => {}
            outcome => return outcome,
        }
        let (before, duration) = (Self::strain(step.state), step.duration / 2.0);
        let halfway = from_fn(|k| (before[k] + step.strain[k]) / 2.0);
        let mut middle = step.state.to_vec();
        let first = Step::new(halfway, duration, step.state, step.start);
        self.advance_cutting(&first, &mut middle, cuts - 1)?;
        let second = Step::new(step.strain, duration, &middle, step.start);
        self.advance_cutting(&second, state, cuts - 1)
    }

    fn check(&self, step: &Step) -> Result<(), Failure> {
        if !(step.duration >= 0.0 && step.duration.is_finite()) {
            return Err(Error::new("give a finite time that does not run backward").into());
        }
        let is_own = step.state[0] == self.mark || step.state.iter().all(|&value| value == 0.0);
        if !(is_own && step.state.iter().all(|value| value.is_finite())) {
            return Err(Error::new(
                "the state is not one that this point left; start from zeros, and keep to one material, one idealisation and one kind of time",
            )
            .into());
        }
        let size = norm(&step.strain);
        if !size.is_finite() {
            return Err(Failure::ShorterStep);
        }
        let is_strained = |place: &&usize| step.strain[**place].abs() > ROUNDING * size;
        let Some(&place) = self.held.iter().find(is_strained) else {
            return Ok(());
        };
        let strain = format!("a strain {}", NAMES[place]);
        Err(Failure::Refused(
            match places_of(self.body.space()).contains(&place) || self.learned_in.dimension == 1 {
                true => cannot_serve(self.learned_in, &strain),
                false => Error::new(format!(
                    "{strain} is given, and {} has none; take the material as a solid",
                    self.body.space()
                )),
            },
        ))
    }

    fn started(&self, start: &Start) -> Result<Vec<f64>, Error> {
        let is_positive = |value: Option<f64>| value.is_none_or(|own| own > 0.0 && own.is_finite());
        if !(is_positive(start.cell_size) && is_positive(start.void_ratio)) {
            return Err(Error::new(
                "a cell's size and a void ratio must be positive",
            ));
        }
        let mut state = vec![0.0; self.state_size];
        match self.material.start(start, &mut state) {
            true => Ok(state),
            false if start.stress == [0.0; 6] => Err(Error::new(
                "this material has no stiffness without a pressure; give the point an initial stress",
            )),
            false => Err(Error::new(
                "this material cannot start from that initial stress; start without one, and load it there",
            )),
        }
    }

    fn own_state<'a>(&self, state: &'a [f64]) -> &'a [f64] {
        &state[Self::OWN_STATE..][..self.state_size]
    }

    fn inward(&self, tensor: &Tensor) -> [f64; MOST_STRAINS] {
        let mut components = [0.0; MOST_STRAINS];
        for (component, &place) in components.iter_mut().zip(&self.places) {
            *component = tensor[place];
        }
        components
    }

    fn outward_tangent(&self, entry: impl Fn(usize, usize) -> f64) -> Tangent {
        let mut tangent = [[0.0; 6]; 6];
        for (i, &row) in self.places.iter().enumerate() {
            for (j, &column) in self.places.iter().enumerate() {
                tangent[row][column] = entry(i, j);
            }
        }
        // A host that models plane strain by a layer of solids needs some stiffness across it.
        for &place in self.held.iter().filter(|_| self.body == Body::Solid) {
            tangent[place][place] = self.material.moduli().stiffness()[[0, 0]];
        }
        tangent
    }
}

fn places_of(space: Space) -> Vec<usize> {
    let basis = space.strain_basis().into_iter();
    basis.map(|part| PLACES[part.i][part.j]).collect()
}
