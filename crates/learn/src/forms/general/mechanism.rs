//! One law, on those components of a point's strain that it was learned for.

use std::ops::Range;

use ddmorph_linalg::dense::dot;
use ddmorph_material::tensor::extract;
use ddmorph_material::{Doubt, Increment, MOST_STRAINS, Response};
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

use super::coordinates::{Vector, inner, of_tensor, plus, to_tensor};
use super::coverage::Coverage;
use super::free_strain::integrate_freely;
use super::integration::{Conditions, Point, whole_length};
use super::law::{GREATEST_STRAIN, KAPPA, Law};
use super::modes::Modes;
use super::records::Test;

/// The tangent's neighbours differ by this share of the strain, or of a substep if that is more.
const DIFFERENCE: f64 = 1e-8;

#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    pub(super) law: Law,
    pub(super) coverage: Coverage,
    pub(super) modes: Modes,
    /// Which of ε, γ and ζ.
    pub(super) blocks: Range<usize>,
}

/// Its state is the law's, and then the free strain of a sheet or a bar.
pub(super) struct Mechanism {
    own: Saved,
    test: Test,
    /// Its components, and the number of those of ε.
    components: Range<usize>,
    classical: usize,
    law_state: usize,
    /// The coordinates of a unit of each of its components.
    units: Vec<(Vector, Vec<f64>)>,
}

impl Mechanism {
    pub(super) fn new(mut own: Saved, space: Space) -> Self {
        own.coverage.build_index();
        let blocks = &space.blocks()[own.blocks.clone()];
        let mut mechanism = Self {
            test: if own.blocks.start == 0 {
                Test::of(space)
            } else {
                Test::Micro
            },
            components: blocks[0].start..blocks[blocks.len() - 1].end,
            classical: space.blocks()[0].end,
            law_state: own.law.state_size(),
            units: Vec::new(),
            own,
        };
        for component in mechanism.components.clone() {
            let unit = Vec::from_iter((0..space.strain_size()).map(|i| f64::from(i == component)));
            mechanism
                .units
                .push(mechanism.coordinates(&unit, &vec![0.0; mechanism.state_size()]));
        }
        mechanism
    }

    pub(super) fn state_size(&self) -> usize {
        self.law_state + usize::from(self.test.free_direction().is_some())
    }

    pub(super) fn state_names(&self) -> impl Iterator<Item = String> {
        let prefix = ["", "gamma_", "zeta_"][self.own.blocks.start];
        let names = self
            .own
            .law
            .state_names()
            .into_iter()
            .chain(["free_strain".into()]);
        names
            .take(self.state_size())
            .map(move |name| format!("{prefix}{name}"))
    }

    /// Of ε, with the free strain that the `state` has, and of γ and ζ.
    #[inline]
    fn coordinates(&self, strain: &[f64], state: &[f64]) -> (Vector, Vec<f64>) {
        let mut classical = of_tensor(&self.test.tensor(&strain[..self.classical]));
        if let Some(free) = self.test.free_direction() {
            classical = plus(&classical, state[self.law_state], &free);
        }
        (classical, self.own.modes.of_strain(strain))
    }

    /// Writes its own components.
    #[inline]
    fn write_stress(&self, point: &Point, stress: &mut [f64]) {
        if self.own.modes.size() > 0 {
            let micro = &mut [0.0; MOST_STRAINS][..self.own.modes.size()];
            self.own
                .law
                .micro_stresses(point.micro[1], point.state, micro);
            stress[self.components.clone()].fill(0.0);
            self.own.modes.add_stress(micro, stress);
        }
        match self.test {
            Test::Micro => {}
            Test::Uniaxial => stress[0] = to_tensor(&point.stress())[0],
            _ => extract(&to_tensor(&point.stress()), &mut stress[..self.classical]),
        }
    }

    /// Writes its own components of the stress and of the tangent. The step's and the response's
    /// states are its own. False if a return does not converge.
    pub(super) fn update(&self, step: &Increment, response: &mut Response) -> bool {
        let (law, old) = (&self.own.law, &step.state[..self.law_state]);
        let [before, after] =
            [step.before, step.after].map(|strain| self.coordinates(strain, step.state));
        let difference = DIFFERENCE * whole_length(&after.0, &after.1).max(law.substep);
        let units = &self.units[..if response.tangent.is_some() {
            self.units.len()
        } else {
            0
        }];
        let moved = |(_, unit): &(Vector, Vec<f64>)| {
            Vec::from_iter(
                after
                    .1
                    .iter()
                    .zip(unit)
                    .map(|(own, unit)| own + difference * unit),
            )
        };
        let (mut states, micros) = (
            old.repeat(units.len()),
            Vec::from_iter(units.iter().map(moved)),
        );
        let (state, free_strain) = response.state.split_at_mut(self.law_state);
        state.copy_from_slice(old);
        let point = |state, own: Vector, micro| Point {
            law,
            state,
            before: before.0,
            after: own,
            micro: [&before.1, micro],
        };
        let neighbours = states.chunks_mut(self.law_state).zip(units).zip(&micros);
        let neighbours = neighbours
            .map(|((state, unit), micro)| point(state, plus(&after.0, difference, &unit.0), micro));
        let mut points =
            Vec::from_iter(std::iter::once(point(state, after.0, &after.1)).chain(neighbours));
        let conditions = Conditions {
            duration: step.duration,
            damage: step.damage,
            coordinates: self.test.coordinates(),
        };
        let free = self.test.free_direction();
        let has_converged = integrate_freely(&mut points, conditions, free);

        if let Some(free) = free {
            let gain = inner(&plus(&points[0].after, -1.0, &after.0), &free) / inner(&free, &free);
            free_strain[0] = step.state[self.law_state] + gain;
        }
        self.write_stress(&points[0], response.stress);
        if let Some(tangent) = &mut response.tangent {
            let size = step.after.len();
            let changed = &mut [0.0; MOST_STRAINS][..size];
            for (column, point) in self.components.clone().zip(&points[1..]) {
                self.write_stress(point, changed);
                for row in self.components.clone() {
                    tangent[row * size + column] =
                        (changed[row] - response.stress[row]) / difference;
                }
            }
        }
        has_converged
    }

    /// Whether its q is the greatest strain, which damages it, and not the equivalent plastic strain.
    pub(super) fn counts_strain(&self) -> bool {
        self.own.law.flow.is_none() && self.own.law.loss.is_local()
    }

    pub(super) fn q(&self, state: &[f64]) -> f64 {
        match self.counts_strain() {
            true => state[GREATEST_STRAIN],
            false => (2.0_f64 / 3.0).sqrt() * state[KAPPA],
        }
    }

    pub(super) fn doubt(&self, strain: &[f64], stress: &[f64], state: &[f64]) -> Doubt {
        let (classical, micro) = self.coordinates(strain, state);
        let own = &stress[..if self.test == Test::Micro {
            0
        } else {
            self.classical
        }];
        let micro_stress = self.own.modes.of_stress(stress);
        // In a cycle the strain passes through zero under stress, so the greatest so far stands for it.
        let work = (dot(own, own) + dot(&micro_stress, &micro_stress)).sqrt()
            * state[GREATEST_STRAIN]
            / 2.0;
        self.own
            .coverage
            .doubt(&self.own.law, (&classical, &micro), state)
            .staking(work)
    }
}
