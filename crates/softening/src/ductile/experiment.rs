//! A tested specimen, solved with a trial metal.

use ddmorph_dataset::curve::{StraightPart, end, envelope, value_at};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Accuracy, Discretisation, Loading, Stepper};
use ddmorph_material::metal::{FlowCurve, FractureLocus, Metal, Surface};
use ddmorph_phase::Space;

/// Steps count from this many times the elastic travel. Earlier ones show the grips more than the metal.
const FLOWING: f64 = 2.0;

/// A specimen, its loading, and the force that was measured on it.
pub struct Experiment {
    pub(super) grid: Discretisation,
    pub(super) loading: Loading,
    pub(super) space: Space,
    /// At each step that is solved. None where it is not compared.
    pub(super) measured: Vec<Option<f64>>,
    /// By which the loads and the forces are divided.
    pub(super) units: [f64; 2],
    /// Whether it broke at its last step.
    pub(super) has_broken: bool,
    /// A coupon is pulled along the direction of the flow curve, and is solved as if isotropic.
    pub(super) is_coupon: bool,
}

/// What a solve gives.
pub(super) struct Run {
    /// [load, force] at each step.
    pub(super) curve: Vec<[f64; 2]>,
    /// The increments [η, Δκ] of the point where voids grow most.
    pub(super) history: Vec<[f64; 2]>,
    /// The greatest κ.
    pub(super) reach: f64,
    pub(super) has_converged: bool,
    /// Iterations times the entries of the cells' matrices at their points.
    pub(super) work: usize,
}

impl Experiment {
    /// A classical specimen whose `record` of [load, force] rises from the origin. Whatever is more
    /// compliant in it than the elastic `metal` is taken for the testing machine's.
    pub fn new(
        grid: Discretisation,
        loading: Loading,
        space: Space,
        record: &[[f64; 2]],
        metal: &Metal,
        has_broken: bool,
    ) -> Result<Self> {
        if loading.is_force_driven() {
            return Err(Error::new(
                "a given force cannot pass its peak; move the specimen with a [[fix]], or give `loading.control`",
            ));
        }
        let mut experiment = Self {
            grid: grid.with_finite_strain(),
            measured: vec![None],
            units: [1.0; 2],
            is_coupon: false,
            loading,
            space,
            has_broken,
        };
        let never_yields = FlowCurve::new(vec![[0.0, metal.young]], 0.0).expect("E is positive");
        let [load, force] = experiment
            .solve(&Metal::new(metal.young, metal.poisson, never_yields))?
            .curve[0];
        let straight = StraightPart::of_loading(record).ok_or_else(|| {
            Error::new("its measured force does not rise with its load; check the columns")
        })?;
        let (own, whole) = (load / force, straight.slope.recip());
        let without_machine =
            |&[load, force]: &[f64; 2]| [load - straight.offset - (whole - own) * force, force];
        let record = envelope(record.iter().map(without_machine));

        let loading = &experiment.loading;
        let loads =
            Vec::from_iter((1..=loading.steps()).map(|step| loading.load(loading.time(step))));
        if !loads.is_sorted() {
            return Err(Error::new(
                "its load turns back; give it a history that only rises",
            ));
        }
        let measured = |&load: &f64| {
            Some(value_at(&record, load)).filter(|force| load > FLOWING * own * force)
        };
        experiment.measured = loads
            .iter()
            .take_while(|&&load| load <= end(&record))
            .map(measured)
            .collect();
        if experiment.measured.iter().all(Option::is_none) {
            return Err(Error::new(
                "none of its load steps lies where the measured specimen flows; check the units, or give it more steps",
            ));
        }
        // A case that stops short of the record's end has not come to the fracture.
        experiment.has_broken &= loads[loads.len() - 1] + loads[0] > end(&record);
        Ok(experiment)
    }

    pub(super) fn solve(&self, metal: &Metal) -> Result<Run> {
        let mut metal = metal.clone();
        if self.is_coupon {
            metal.surface = Surface::default().with_shear_ratio(metal.surface.shear_ratio());
        }
        let (materials, cells) = (
            vec![metal.in_space(self.space)?.into()],
            &self.grid.mesh().cells,
        );
        let (of_cell, points) = (vec![0; cells.len()], self.grid.point_count());
        let mut stepper = Stepper::new(
            &self.grid,
            &self.loading,
            materials,
            &of_cell,
            Accuracy::PREDICTION,
        );
        let (mut curve, mut histories) = (Vec::new(), vec![Vec::new(); points]);
        let (mut strains, mut iterations, mut has_converged) = (vec![0.0; points], 0, true);
        for step in 1..=self.measured.len() {
            let advance = stepper.advance()?;
            iterations += advance.iterations;
            has_converged &= advance.failure.is_none();
            if !has_converged {
                break;
            }
            curve.push([
                self.loading.load(self.loading.time(step)) / self.units[0],
                advance.force / self.units[1],
            ]);
            for (point, (history, last)) in histories.iter_mut().zip(&mut strains).enumerate() {
                let [triaxiality, strain] = Metal::triaxiality_and_strain(&stepper.point(point).1);
                history.push([triaxiality, strain - std::mem::replace(last, strain)]);
            }
        }
        let voids = FractureLocus::of_histories(&[vec![[0.0, 1.0]]]);
        let growth = |history: &Vec<[f64; 2]>| {
            history
                .iter()
                .map(|step| voids.used(step[0], step[1]))
                .sum::<f64>()
        };
        Ok(Run {
            history: histories
                .into_iter()
                .max_by(|a, b| growth(a).total_cmp(&growth(b)))
                .unwrap_or_default(),
            reach: strains.into_iter().fold(0.0, f64::max),
            work: iterations * points * cells[0].nodes.len() * self.space.dimension,
            has_converged,
            curve,
        })
    }

    /// At each step that is compared, over the measured peak.
    pub(super) fn misses(&self, run: &Run) -> Vec<f64> {
        let peak = self
            .measured
            .iter()
            .flatten()
            .fold(0.0, |most: f64, &force| most.max(force));
        let miss = |(step, measured): (usize, &Option<f64>)| {
            Some((run.curve.get(step).map_or(0.0, |own| own[1]) - (*measured)?) / peak)
        };
        self.measured.iter().enumerate().filter_map(miss).collect()
    }
}
