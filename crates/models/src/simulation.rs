use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Loading, Motion};
use ddmorph_linalg::Anderson;
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

use crate::Model;
use crate::damage_field::DamageField;
use crate::equilibrium::{Equilibrium, Response, Setting};

/// The staggered scheme stops when no node's α changes by more than this.
const DAMAGE_TOLERANCE: f64 = 1e-5;
const MOST_STAGGERED_ITERATIONS: usize = 5000;
/// How many times a step that fails is halved.
const MOST_CUTS: usize = 8;

/// The solution at the end of a load step.
pub struct Step {
    pub load: f64,
    pub force: f64,
    pub nodal: Vec<f64>,
    /// Strains and stresses, point after point.
    pub states: Vec<f64>,
    /// α or κ at each point.
    pub q: Vec<f64>,
    pub iterations: usize,
}

#[derive(Clone, Serialize, Deserialize)]
struct Fields {
    time: f64,
    nodal: Vec<f64>,
    alpha: Vec<f64>,
    /// Of the controlled loads. A snapshot holds it last, so that one without it still opens.
    #[serde(skip)]
    factor: f64,
}

impl Fields {
    fn motion(&self) -> Motion {
        Motion {
            nodal: self.nodal.clone(),
            factor: self.factor,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct State {
    step: usize,
    /// The last two converged increments, for extrapolation.
    before: Fields,
    last: Fields,
    memory: Vec<f64>,
}

/// A reference run, a load step at a time.
pub struct Simulation<'a> {
    loading: &'a Loading,
    points: usize,
    equilibrium: Equilibrium<'a>,
    damage: Option<DamageField<'a>>,
    state: State,
    iterations: usize,
}

impl<'a> Simulation<'a> {
    /// `model_of_cell` picks each cell's entry of `models`.
    pub fn new(
        grid: &'a Discretisation,
        space: Space,
        loading: &'a Loading,
        models: &'a [Model],
        model_of_cell: &'a [usize],
    ) -> Result<Self> {
        models
            .iter()
            .try_for_each(|model| model.validate(grid.mesh(), space))?;
        let equilibrium = Equilibrium::new(grid, space, loading, models, model_of_cell)?;
        let nodes = grid.mesh().nodes.len();
        let rest = Fields {
            time: 0.0,
            nodal: vec![0.0; nodes * space.fields()],
            alpha: vec![0.0; nodes],
            factor: 0.0,
        };
        let memory = vec![0.0; grid.point_count() * equilibrium.memory_size()];
        let state = State {
            step: 0,
            before: rest.clone(),
            last: rest,
            memory,
        };
        let damage = DamageField::new(grid, space, models, model_of_cell)?;
        Ok(Self {
            loading,
            points: grid.point_count(),
            equilibrium,
            damage,
            state,
            iterations: 0,
        })
    }

    /// Solves the next load step, cutting it where it does not converge.
    pub fn advance(&mut self) -> Result<Step> {
        let step = self.state.step + 1;
        let time = self.loading.time(step);
        let load = self.loading.load(time);
        self.iterations = 0;
        let response = self.reach(time, MOST_CUTS).map_err(|cause| {
            Error::new(format!("step {step} (load {load:.6}) does not converge, even cut {MOST_CUTS} times: {cause}"))
        })?;
        self.state.step = step;
        // A point has α or κ, and the other is zero.
        let mut q = self.damage_at_points(&self.state.last.alpha);
        let memories = self
            .state
            .memory
            .chunks(self.equilibrium.memory_size().max(1));
        for (q, memory) in q.iter_mut().zip(memories) {
            *q += memory[0];
        }
        let level = self.state.last.motion().level(time);
        let force = self.loading.force(level, &response.internal);
        Ok(Step {
            load,
            force,
            nodal: self.state.last.nodal.clone(),
            states: response.states(),
            q,
            iterations: self.iterations,
        })
    }

    /// All that [`Simulation::restore`] needs to go on, bit for bit.
    pub fn snapshot(&self) -> Vec<u8> {
        let factors = [self.state.before.factor, self.state.last.factor];
        postcard::to_stdvec(&(
            &self.state,
            self.equilibrium.elastic.factorised_at(),
            factors,
        ))
        .expect("vectors can be serialised")
    }

    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        let (factorised_at, factors): (Option<Vec<f64>>, _);
        ((self.state, factorised_at), factors) =
            postcard::take_from_bytes(snapshot).map_err(Error::new)?;
        [self.state.before.factor, self.state.last.factor] =
            postcard::from_bytes(factors).unwrap_or_default();
        self.equilibrium.elastic.restore(factorised_at.as_deref())
    }

    fn damage_at_points(&self, alpha: &[f64]) -> Vec<f64> {
        match &self.damage {
            Some(field) => field.at_points(alpha),
            None => vec![0.0; self.points],
        }
    }

    fn reach(&mut self, time: f64, cuts: usize) -> Result<Response> {
        self.increment(time).or_else(|failure| {
            let cuts = cuts.checked_sub(1).ok_or(failure)?;
            self.reach((self.state.last.time + time) / 2.0, cuts)?;
            self.reach(time, cuts)
        })
    }

    fn increment(&mut self, time: f64) -> Result<Response> {
        let State {
            before,
            last,
            memory,
            ..
        } = &self.state;
        let ratio = self
            .loading
            .increment_ratio([before.time, last.time, time])
            .max(0.0);
        let mut motion = last.motion().extrapolated(&before.motion(), ratio);
        let extend = |(old, new): (&f64, &f64)| (new + ratio * (new - old)).min(1.0);
        let mut alpha = Vec::from_iter(before.alpha.iter().zip(&last.alpha).map(extend));
        // A held load still gives the viscous term a finite increment.
        let load_increment = (self.loading.load(time) - self.loading.load(last.time))
            .abs()
            .max(1e-12 * self.loading.load(time).abs())
            .max(1e-100);
        let mut is_settled = self.damage.is_none();
        // Turns that need Newton's method are dear enough to be worth mixing.
        let mut mixing = (!self.equilibrium.is_linear()).then(Anderson::default);
        for iteration in 0..MOST_STAGGERED_ITERATIONS {
            let damage = self.damage_at_points(&alpha);
            let setting = Setting {
                time,
                damage: &damage,
                memory,
                is_provisional: !is_settled,
            };
            if iteration == 0 && ratio == 0.0 {
                self.equilibrium.lift(setting, &mut motion)?;
            }
            let response = self.equilibrium.solve(setting, &mut motion)?;
            self.iterations += 1;
            let Some(field) = self.damage.as_mut().filter(|_| !is_settled) else {
                self.state.memory = response.memory();
                let Motion { nodal, factor } = motion;
                let fields = Fields {
                    time,
                    nodal,
                    alpha,
                    factor,
                };
                self.state.before = std::mem::replace(&mut self.state.last, fields);
                return Ok(response);
            };
            let next = field.minimise(
                &response.undamaged_energy(),
                &last.alpha,
                load_increment,
                alpha.clone(),
            )?;
            is_settled = next
                .iter()
                .zip(&alpha)
                .all(|(new, old)| (new - old).abs() <= DAMAGE_TOLERANCE);
            alpha = match mixing.as_mut().filter(|_| !is_settled) {
                Some(mixing) => mixing.next(&alpha, next),
                None => next,
            };
            field.limit(&mut alpha, &last.alpha);
        }
        Err(Error::new("the staggered scheme does not settle"))
    }
}
