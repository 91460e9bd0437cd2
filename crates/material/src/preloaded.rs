//! An initial stress, for a material that knows of none.

use ddmorph_phase::Metric;

use crate::mixed::Vector;
use crate::tensor::extract;
use crate::{
    Doubt, Driver, Increment, MOST_STRAINS, Material, Point, Response, ShorterStep, Start, Target,
};

/// A material that is loaded straight to its initial stress, in a unit of time, and whose strains
/// count from there. The state is that material's, and then the strain that this took.
pub struct Preloaded {
    own: Box<dyn Material>,
    own_state: usize,
}

impl Preloaded {
    /// The material has no field of damage.
    pub fn new(own: Box<dyn Material>) -> Self {
        Self {
            own_state: own.state_names().len(),
            own,
        }
    }

    fn whole(&self, strain: &[f64], state: &[f64]) -> Vector {
        let mut whole = [0.0; MOST_STRAINS];
        for (whole, (since, before)) in whole
            .iter_mut()
            .zip(strain.iter().zip(&state[self.own_state..]))
        {
            *whole = before + since;
        }
        whole
    }

    fn ask<T>(&self, point: &Point, ask: impl Fn(&Point) -> T) -> T {
        let strain = self.whole(point.strain, point.state);
        ask(&Point::new(
            &strain[..point.strain.len()],
            point.stress,
            &point.state[..self.own_state],
        ))
    }
}

impl Material for Preloaded {
    fn moduli(&self) -> &Metric {
        self.own.moduli()
    }

    fn describe(&self) -> String {
        self.own.describe()
    }

    fn state_names(&self) -> Vec<String> {
        let strains = self
            .gradients()
            .into_iter()
            .map(|name| format!("initial_{name}"));
        self.own.state_names().into_iter().chain(strains).collect()
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        let (space, mut point) = (self.space(), Driver::new(&*self.own));
        let mut stress = vec![0.0; space.strain_size()];
        match space.blocks()[0].end {
            1 => stress[0] = start.stress[0],
            size => extract(&start.stress, &mut stress[..size]),
        }
        let is_reached = point
            .advance(&Vec::from_iter(stress.into_iter().map(Target::Stress)), 1.0)
            .is_ok();
        state.copy_from_slice(&[point.state(), point.strain()].concat());
        is_reached && self.own.damage().is_none()
    }

    fn band_width(&self) -> Option<f64> {
        self.own.band_width()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (size, [before, after]) = (
            step.after.len(),
            [step.before, step.after].map(|own| self.whole(own, step.state)),
        );
        let (state, initial) = response.state.split_at_mut(self.own_state);
        initial.copy_from_slice(&step.state[self.own_state..]);
        self.own.update(
            &Increment::new(
                &before[..size],
                &after[..size],
                step.duration,
                &step.state[..self.own_state],
            ),
            &mut Response::new(response.stress, state, response.tangent.as_deref_mut()),
        )
    }

    fn turn_to_own_axes(&self, components: &mut [f64]) {
        self.own.turn_to_own_axes(components);
    }

    fn q_meaning(&self) -> Option<&'static str> {
        self.own.q_meaning()
    }

    fn q(&self, point: &Point) -> f64 {
        self.ask(point, |point| self.own.q(point))
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.ask(point, |point| self.own.doubt(point))
    }

    fn has_history(&self) -> bool {
        self.own.has_history()
    }
}
