use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Clock, Discretisation, Loading};
use ndarray::Array2;

use crate::answer::Answer;
use crate::choice::{
    Choice, Learning, choose, choose_among_the_others, in_material, learn_each, unused_setting,
};
use crate::finite::{Fracture, stake_by_work};
use crate::matching::Matching;
use crate::premises::Premises;
use crate::problem::{Body, Problem, Recording};
use crate::regression::Regression;
use crate::tracking::{Smoother, Tracking};
use crate::trust::{Evidence, Trust};
use crate::{Material, Method, QConditions, SolverSpec};
use ddmorph_material::{Doubt, Start};

/// The square of a whitened state must fit in single precision.
const LARGEST_SQUARE: f64 = 1e36;

/// The solution at the end of a load step. States hold strains, then stresses, point after point.
pub struct Step {
    pub load: f64,
    pub force_mechanical: f64,
    pub force_material: f64,
    pub nodal: Vec<f64>,
    pub mechanical: Vec<f64>,
    pub material: Vec<f64>,
    pub q: Vec<f64>,
    /// From each point to the nearest of the data, over the larger of its state's size and the
    /// specimen's root mean square.
    pub distances: Vec<f64>,
    /// The same for the specimen as a whole.
    pub data_distance: f64,
    pub uncovered_points: usize,
    pub empty_windows: usize,
    pub iterations: usize,
    /// How far each point lies outside what the data support. Above 1 it is doubtful.
    pub doubts: Vec<f64>,
    /// The share of the specimen's energy that the doubtful points carry.
    pub doubtful_share: f64,
    /// The solver's own verdict on the step.
    pub is_trusted: bool,
}

/// A method, with what it remembers from step to step.
enum Engine<'a> {
    Regression(Body<'a>, Box<Regression<'a>>),
    Tracking(Box<Problem<'a>>, Box<Tracking>, Box<Smoother<'a>>),
    Matching(Box<Problem<'a>>, Method, Matching),
}

impl<'a> Engine<'a> {
    fn body(&self) -> &Body<'a> {
        match self {
            Self::Regression(body, _) => body,
            Self::Tracking(problem, ..) | Self::Matching(problem, ..) => &problem.body,
        }
    }

    fn recording(&mut self) -> &mut Option<Recording> {
        match self {
            Self::Regression(body, _) => &mut body.recording,
            Self::Tracking(problem, ..) | Self::Matching(problem, ..) => {
                &mut problem.body.recording
            }
        }
    }
}

/// A data-driven solve, a load step at a time.
pub struct Solver<'a> {
    spec: &'a SolverSpec,
    engine: Engine<'a>,
    notes: Vec<String>,
    step: usize,
    trust: Trust,
    premises: Premises,
    fracture: Option<Fracture>,
}

impl<'a> Solver<'a> {
    /// `material_of_cell` picks each cell's entry of `materials`.
    pub fn new(
        grid: &'a Discretisation,
        loading: &'a Loading,
        materials: &'a [Material],
        material_of_cell: &'a [usize],
        spec: &'a SolverSpec,
    ) -> Result<Self> {
        Self::with_learning(grid, loading, materials, material_of_cell, spec, || {
            learn_each(materials, spec)
        })
    }

    /// The same, where `learn` gives what was learned from each of the `materials`, if the method needs it.
    pub fn with_learning(
        grid: &'a Discretisation,
        loading: &'a Loading,
        materials: &'a [Material],
        material_of_cell: &'a [usize],
        spec: &'a SolverSpec,
        learn: impl FnOnce() -> Learning<'a>,
    ) -> Result<Self> {
        spec.validate()?;
        let body = Body::new(grid, loading, materials, material_of_cell);
        let (engine, notes) = match choose(learn, spec)? {
            Choice::Regression(learned) => {
                let note = |number: usize| {
                    format!(
                        "{}the data show {}",
                        in_material(number, materials.len()),
                        learned[number].describe()
                    )
                };
                let notes = (0..learned.len()).map(note).collect();
                let regression = Regression::new(&body, learned, material_of_cell, spec);
                (Engine::Regression(body, Box::new(regression)), notes)
            }
            Choice::Other(reason) if loading.is_controlled() => {
                let why = reason.unwrap_or("solver.method names another".into());
                return Err(Error::new(format!(
                    "only regression can follow `loading.control`, and it does not run, because {why}; mend that, or move the part with a [[fix]]"
                )));
            }
            Choice::Other(reason) if grid.is_finite() => {
                let why = reason.unwrap_or("solver.method names another".into());
                return Err(Error::new(format!(
                    "only regression solves at finite strain, and it does not run, because {why}; mend that, or remove `kinematics`"
                )));
            }
            Choice::Other(reason) => {
                let mut problem = Box::new(Problem::new(body, material_of_cell));
                let method = choose_among_the_others(&mut problem, spec)?;
                let unused = unused_setting(method, spec);
                let engine = match method {
                    Method::Tracking => {
                        let (tracking, smoother) =
                            (Tracking::new(&problem.body), Smoother::new(&problem.body));
                        Engine::Tracking(problem, Box::new(tracking), Box::new(smoother))
                    }
                    method => {
                        problem.stiffness.expect_many_solves();
                        let matching = Matching::new(&problem.body);
                        Engine::Matching(problem, method, matching)
                    }
                };
                let name = format!("{method:?}").to_lowercase();
                let note = |why| format!("the method is {name} and not regression, because {why}");
                (engine, reason.map(note).into_iter().chain(unused).collect())
            }
        };
        Ok(Self {
            spec,
            engine,
            notes,
            step: 0,
            trust: Trust::default(),
            premises: Premises {
                has_finite_kinematics: grid.is_finite(),
                ..Premises::default()
            },
            fracture: None,
        })
    }

    /// Only regression has a balance law for q. The other methods take q from the data's rows.
    pub fn with_q_conditions(mut self, conditions: QConditions) -> Self {
        if let Engine::Regression(_, regression) = &mut self.engine {
            regression.stepper.hold_damage(&conditions.held_nodes);
            regression
                .stepper
                .split_fast_steps(conditions.parts_of_fast_steps);
        }
        self.with_clock(Clock::Rate(conditions.load_rate))
    }

    /// In place of the conditions' rate. Only regression knows of time.
    pub fn with_clock(mut self, clock: Clock) -> Self {
        if let Engine::Regression(_, regression) = &mut self.engine {
            regression.stepper.set_clock(clock);
        }
        self
    }

    /// Withholds trust where fully integrated quadrilaterals and hexahedra lock. Otherwise those are
    /// taken to be the caller's choice.
    pub fn doubting_full_integration(mut self) -> Self {
        self.premises.doubts_full_integration = true;
        self
    }

    /// Finds each point as its entry of `starts` says. The error is a point whose material cannot
    /// start so. Only regression has a use for it.
    pub fn start(&mut self, starts: &[Start]) -> Result<(), usize> {
        match &mut self.engine {
            Engine::Regression(_, regression) => regression.stepper.start(starts),
            _ => Ok(()),
        }
    }

    /// The method that runs.
    pub fn method(&self) -> Method {
        match self.engine {
            Engine::Regression(..) => Method::Regression,
            Engine::Tracking(..) => Method::Tracking,
            Engine::Matching(_, method, _) => method,
        }
    }

    /// What was read from the data, or why regression does not run.
    pub fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }

    pub fn advance(&mut self) -> Result<Step> {
        self.step += 1;
        let step = self.step;
        let (answer, doubts) = self
            .solve(step)
            .map_err(|cause| Error::new(format!("step {step}: {cause}")))?;
        let mut step = self.assess(answer, doubts);
        if let Engine::Regression(_, own) = &self.engine {
            own.stepper.turn_to_space(&mut step.mechanical);
            step.material.copy_from_slice(&step.mechanical);
        }
        Ok(step)
    }

    /// Also gives the points' doubts, if the method has its own.
    fn solve(&mut self, step: usize) -> Result<(Answer, Option<Vec<Doubt>>)> {
        let (loading, spec) = (self.engine.body().loading, self.spec);
        let ratio = loading.increment_ratio(
            [step.saturating_sub(2), step - 1, step].map(|step| loading.time(step)),
        );
        self.engine
            .recording()
            .iter_mut()
            .for_each(|recording| recording.step = step);
        let time = loading.time(step);
        let (answer, doubts) = match &mut self.engine {
            Engine::Regression(body, regression) => {
                let before = body.grid.is_finite().then(|| regression.stepper.states());
                let (answer, mut doubts) = regression.advance(body)?;
                if let Some(before) = before {
                    stake_by_work(body, &before, &answer, &mut doubts);
                }
                if self.fracture.is_none() {
                    self.fracture = Fracture::find(body, step, &answer, &doubts);
                }
                (answer, Some(doubts))
            }
            Engine::Tracking(problem, tracking, smoother) => {
                let solution = tracking.advance(problem, smoother, spec, step, ratio)?;
                (Answer::new(solution, &problem.body, time), None)
            }
            Engine::Matching(problem, method, matching) => {
                let solution = matching.advance(problem, *method, spec, time, ratio)?;
                (Answer::new(solution, &problem.body, time), None)
            }
        };
        if !answer.sizes.iter().all(|size| size.square < LARGEST_SQUARE) {
            return Err(Error::new(
                "the states grow without bound; the data cannot carry this load, so lower it",
            ));
        }
        Ok((answer, doubts))
    }

    /// The excess pore pressure at each point after the last step: NaN where the water drains, and
    /// none if it does everywhere.
    pub fn pore_pressures(&self) -> Option<Vec<f64>> {
        let Engine::Regression(body, own) = &self.engine else {
            return None;
        };
        let at = |point: usize| {
            let (material, point) = own.stepper.point(point);
            material.pore_pressure(&point)
        };
        let points = || (0..body.points()).map(at);
        points()
            .any(|own| own.is_some())
            .then(|| points().map(|own| own.unwrap_or(f64::NAN)).collect())
    }

    /// The reasons so far not to trust the solution.
    pub fn warnings(&self) -> Vec<String> {
        let fracture = self.fracture.iter().map(Fracture::words);
        fracture.chain(self.trust.warnings.texts()).collect()
    }

    /// All that [`Solver::restore`] needs to go on, bit for bit.
    pub fn snapshot(&self) -> Vec<u8> {
        let shared = (self.step, &self.trust);
        match &self.engine {
            Engine::Regression(_, own) => postcard::to_stdvec(&(
                shared,
                &own.nearest_rows,
                own.is_overloaded,
                own.stepper.snapshot(),
                &self.fracture,
            )),
            Engine::Tracking(problem, own, _) => {
                postcard::to_stdvec(&(shared, problem.stiffness.factorised_at(), own))
            }
            Engine::Matching(problem, _, own) => {
                postcard::to_stdvec(&(shared, problem.stiffness.factorised_at(), own))
            }
        }
        .expect("vectors can be serialised")
    }

    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        let (factorised_at, rest): (Option<Vec<f64>>, _);
        ((self.step, self.trust), rest) =
            postcard::take_from_bytes(snapshot).map_err(Error::new)?;
        let problem = match &mut self.engine {
            Engine::Regression(_, own) => {
                let (of_stepper, tail): (Vec<u8>, _);
                ((own.nearest_rows, own.is_overloaded, of_stepper), tail) =
                    postcard::take_from_bytes(rest).map_err(Error::new)?;
                self.fracture = postcard::from_bytes(tail).unwrap_or_default();
                return own.stepper.restore(&of_stepper);
            }
            Engine::Tracking(problem, own, _) => {
                (factorised_at, *own) = postcard::from_bytes(rest).map_err(Error::new)?;
                problem
            }
            Engine::Matching(problem, _, own) => {
                (factorised_at, *own) = postcard::from_bytes(rest).map_err(Error::new)?;
                problem
            }
        };
        problem.stiffness.restore(factorised_at.as_deref())
    }

    /// From now on, keeps the queries of the index.
    pub fn record_queries(&mut self) {
        *self.engine.recording() = Some(Recording::default());
    }

    /// A row a query, by step and then by point: the whitened state, two weights and the window.
    pub fn recorded_queries(&self) -> Array2<f64> {
        let recording = self.engine.body().recording.as_ref();
        let mut queries = recording
            .and_then(|recording| Some(recording.queries.lock().ok()?.clone()))
            .unwrap_or_default();
        queries.sort_by_key(|(place, _)| *place);
        Array2::from_shape_fn(
            (queries.len(), 2 * self.engine.body().strain_size() + 4),
            |(row, column)| queries[row].1[column],
        )
    }

    fn assess(&mut self, answer: Answer, doubts: Option<Vec<Doubt>>) -> Step {
        let body = self.engine.body();
        let evidence = Evidence {
            body,
            step: self.step,
            answer: &answer,
            method: self.method(),
        };
        let distances = self.trust.distances(evidence);
        let doubts = doubts.unwrap_or_else(|| evidence.doubts_by_distance(&distances));
        let has_history = match &self.engine {
            Engine::Regression(_, regression) => regression.has_history,
            _ => body
                .materials
                .iter()
                .any(|material| material.greatest_q > material.least_q),
        };
        let stepper = match &self.engine {
            Engine::Regression(_, own) => Some(&own.stepper),
            _ => None,
        };
        let (trust, premises) = (&mut self.trust, &self.premises);
        let verdict = trust.judge(evidence, &doubts, premises, stepper, has_history);
        let points = &answer.points;
        Step {
            load: body.loading.load(body.loading.time(self.step)),
            force_mechanical: answer.mechanical.force,
            force_material: answer.material.force,
            q: points.iter().map(|point| point.q).collect(),
            distances: distances.of_points,
            data_distance: distances.overall,
            uncovered_points: doubts.iter().filter(|doubt| doubt.is_doubtful()).count(),
            empty_windows: points.iter().filter(|point| point.had_empty_window).count(),
            iterations: answer.iterations,
            doubts: doubts.iter().map(|doubt| doubt.size.max(0.0)).collect(),
            doubtful_share: verdict.doubtful_share,
            is_trusted: verdict.is_trusted,
            nodal: answer.nodal,
            mechanical: answer.mechanical.values,
            material: answer.material.values,
        }
    }
}
