//! The general material at a point: one mechanism, or one each for ε, γ and ζ.

use std::ops::Range;

use ddmorph_material::{Doubt, Increment, Material, Point, Response, ShorterStep};
use ddmorph_phase::{Metric, Space};
use ndarray::Array2;

use super::mechanism::{Mechanism, Saved};

pub(super) struct Solid {
    /// Each with the place of its state.
    mechanisms: Vec<(Mechanism, Range<usize>)>,
    moduli: Metric,
    description: String,
}

impl Solid {
    /// The mechanisms cover the `space` between them. None unless their moduli are positive definite.
    pub(super) fn new(saved: Vec<Saved>, description: String, space: Space) -> Option<Self> {
        let (size, mut end) = (space.strain_size(), 0);
        let (rest, mut stiffness) = (vec![0.0; size], vec![0.0; size * size]);
        let place = |saved: Saved| {
            let mechanism = Mechanism::new(saved, space);
            // M is the tangent of an instant at rest.
            let (state, mut stress) = (vec![0.0; mechanism.state_size()], rest.clone());
            mechanism.update(
                &Increment::new(&rest, &rest, 0.0, &state),
                &mut Response::new(&mut stress, &mut state.clone(), Some(&mut stiffness)),
            );
            end += state.len();
            (mechanism, end - state.len()..end)
        };
        let mechanisms = saved.into_iter().map(place).collect();
        let mean = |(i, j)| (stiffness[i * size + j] + stiffness[j * size + i]) / 2.0;
        Some(Self {
            mechanisms,
            moduli: Metric::from_stiffness(space, &Array2::from_shape_fn([size; 2], mean)).ok()?,
            description,
        })
    }
}

impl Material for Solid {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        self.description.clone()
    }

    fn state_names(&self) -> Vec<String> {
        self.mechanisms
            .iter()
            .flat_map(|(own, _)| own.state_names())
            .collect()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        response
            .tangent
            .iter_mut()
            .for_each(|tangent| tangent.fill(0.0));
        let mut has_converged = true;
        for (mechanism, state) in &self.mechanisms {
            has_converged &= mechanism.update(
                &Increment::new(
                    step.before,
                    step.after,
                    step.duration,
                    &step.state[state.clone()],
                )
                .with_damage(step.damage),
                &mut Response::new(
                    response.stress,
                    &mut response.state[state.clone()],
                    response.tangent.as_deref_mut(),
                ),
            );
        }
        has_converged.then_some(()).ok_or(ShorterStep)
    }

    fn q(&self, point: &Point) -> f64 {
        self.mechanisms
            .iter()
            .map(|(own, state)| own.q(&point.state[state.clone()]))
            .sum()
    }

    fn q_meaning(&self) -> Option<&'static str> {
        let counts_strain = self.mechanisms[0].0.counts_strain();
        Some(if counts_strain {
            "greatest strain"
        } else {
            "plastic strain"
        })
    }

    fn doubt(&self, point: &Point) -> Doubt {
        let doubts = self.mechanisms.iter();
        doubts
            .map(|(own, state)| own.doubt(point.strain, point.stress, &point.state[state.clone()]))
            .fold(Doubt::NONE, Doubt::or)
    }
}
