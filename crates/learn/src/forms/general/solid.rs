//! The general law, as a classical solid.

use ddmorph_linalg::dense::dot;
use ddmorph_material::tensor::{embed, extract};
use ddmorph_material::{Doubt, Increment, Material, Response, ShorterStep};
use ddmorph_phase::{Metric, Space};

use super::coordinates::{Vector, length, of_tensor, plus, to_tensor};
use super::coverage::Coverage;
use super::integration::{Point, integrate};
use super::law::{GREATEST_STRAIN, KAPPA, Law};
use crate::forms::solid::moduli_of;

/// The tangent's neighbours differ by this share of the strain, or of a substep if that is more.
const DIFFERENCE: f64 = 1e-8;

pub(super) struct Solid {
    law: Law,
    coverage: Coverage,
    moduli: Metric,
    description: String,
}

impl Solid {
    pub(super) fn new(law: Law, mut coverage: Coverage, description: String, space: Space) -> Self {
        coverage.build_index();
        let instant = |strain: &[f64; 6]| {
            let (strain, mut state) = (of_tensor(strain), vec![0.0; law.state_size()]);
            let small = strain.map(|entry| DIFFERENCE * law.substep * entry);
            law.relax(&small, 0.0, &mut state);
            law.slide(&small, &mut state);
            to_tensor(&law.stress(&small, &state)).map(|entry| entry / (DIFFERENCE * law.substep))
        };
        Self {
            moduli: moduli_of(space, instant),
            law,
            coverage,
            description,
        }
    }
}

fn coordinates(components: &[f64]) -> Vector {
    of_tensor(&embed(components))
}

impl Material for Solid {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        self.description.clone()
    }

    fn state_names(&self) -> Vec<String> {
        self.law.state_names()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (law, size) = (&self.law, step.after.len());
        let (before, after) = (coordinates(step.before), coordinates(step.after));
        let difference = DIFFERENCE * length(&after).max(law.substep);
        let mut neighbours = step
            .state
            .repeat(if response.tangent.is_some() { size } else { 0 });
        response.state.copy_from_slice(step.state);
        let mut points = vec![Point {
            law,
            state: response.state,
            before,
            after,
        }];
        for (column, state) in neighbours.chunks_mut(step.state.len()).enumerate() {
            let unit: Vector = std::array::from_fn(|i| f64::from(i == column));
            points.push(Point {
                law,
                state,
                before,
                after: plus(&after, difference, &coordinates(&unit[..size])),
            });
        }
        let has_converged = integrate(&mut points, step.duration, size.max(4));

        extract(&to_tensor(&points[0].stress()), response.stress);
        if let Some(tangent) = &mut response.tangent {
            let changed = &mut [0.0; 6][..size];
            for (column, point) in points[1..].iter().enumerate() {
                extract(&to_tensor(&point.stress()), changed);
                for row in 0..size {
                    tangent[row * size + column] =
                        (changed[row] - response.stress[row]) / difference;
                }
            }
        }
        has_converged.then_some(()).ok_or(ShorterStep)
    }

    /// The equivalent plastic strain, or else the greatest strain where that damages.
    fn q_meaning(&self) -> Option<&'static str> {
        match (&self.law.flow, &self.law.loss_by_strain) {
            (None, Some(_)) => Some("greatest strain"),
            _ => Some("plastic strain"),
        }
    }

    fn q(&self, point: &ddmorph_material::Point) -> f64 {
        match (&self.law.flow, &self.law.loss_by_strain) {
            (None, Some(_)) => point.state[GREATEST_STRAIN],
            _ => (2.0_f64 / 3.0).sqrt() * point.state[KAPPA],
        }
    }

    fn doubt(&self, point: &ddmorph_material::Point) -> Doubt {
        // In a cycle the strain passes through zero under stress, so the greatest so far stands for it.
        let work = dot(point.stress, point.stress).sqrt() * point.state[GREATEST_STRAIN] / 2.0;
        self.coverage
            .doubt(&self.law, &coordinates(point.strain), point.state)
            .staking(work)
    }
}
