//! A material whose axes are not the part's.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_phase::Metric;

use crate::mixed::Vector;
use crate::tensor::deviator;
use crate::{
    Balance, DamageStep, Doubt, GradientDamage, Increment, MOST_STRAINS, Material, Point, Response,
    ShorterStep, Start,
};

/// A material in other axes. With the orthogonal matrix T, its own strain is T e, and s = Tᵀ(its own stress).
pub struct Turned {
    own: Box<dyn Material>,
    /// T, row after row.
    map: Vec<f64>,
    moduli: Metric,
}

impl Turned {
    /// The rows of `axes` are the material's x, y and z as unit vectors of the part. In a plane its z
    /// must be the part's.
    pub fn new(own: Box<dyn Material>, axes: &[[f64; 3]; 3]) -> Result<Self> {
        let map = own.space().transformation(axes);
        let moduli = map.t().dot(own.moduli().stiffness()).dot(&map);
        Ok(Self {
            moduli: Metric::from_stiffness(own.space(), &((&moduli + &moduli.t()) / 2.0))?,
            map: map.iter().copied().collect(),
            own,
        })
    }

    fn inward(&self, components: &[f64]) -> Vector {
        let mut turned = [0.0; MOST_STRAINS];
        for (entry, row) in turned.iter_mut().zip(self.map.chunks(components.len())) {
            *entry = dot(row, components);
        }
        turned
    }

    fn turn_outward(&self, components: &mut [f64]) {
        let mut turned = [0.0; MOST_STRAINS];
        for (&share, row) in components.iter().zip(self.map.chunks(components.len())) {
            add_scaled(&mut turned, share, row);
        }
        components.copy_from_slice(&turned[..components.len()]);
    }

    fn ask<T>(&self, point: &Point, ask: impl Fn(&Point) -> T) -> T {
        let (size, [strain, stress]) = (
            point.strain.len(),
            [point.strain, point.stress].map(|own| self.inward(own)),
        );
        ask(&Point {
            strain: &strain[..size],
            stress: &stress[..size],
            ..*point
        })
    }

    fn own_damage(&self) -> &dyn GradientDamage {
        self.own
            .damage()
            .expect("only a material with damage is asked for it")
    }
}

impl Material for Turned {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        self.own.describe()
    }

    fn state_names(&self) -> Vec<String> {
        self.own.state_names()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (size, [before, after]) = (
            step.after.len(),
            [step.before, step.after].map(|own| self.inward(own)),
        );
        let outcome = self.own.update(
            &Increment {
                before: &before[..size],
                after: &after[..size],
                ..*step
            },
            response,
        );
        self.turn_outward(response.stress);
        if let Some(tangent) = &mut response.tangent {
            // TᵀKT: the rows are turned, and then the columns, by way of two transpositions.
            for _ in 0..2 {
                tangent
                    .chunks_mut(size)
                    .for_each(|row| self.turn_outward(row));
                for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
                    tangent.swap(i * size + j, j * size + i);
                }
            }
        }
        outcome
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        // Its own axes see a pressure as the part's do, and no other stress.
        deviator(&start.stress)
            .iter()
            .all(|entry| entry.abs() <= 1e-12 * start.stress[0].abs())
            && self.own.start(start, state)
    }

    fn band_width(&self) -> Option<f64> {
        self.own.band_width()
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

    fn turn_to_own_axes(&self, components: &mut [f64]) {
        let turned = self.inward(components);
        components.copy_from_slice(&turned[..components.len()]);
    }

    fn has_history(&self) -> bool {
        self.own.has_history()
    }

    fn secant(&self, damage: f64) -> Option<f64> {
        self.own.secant(damage)
    }

    fn damage(&self) -> Option<&dyn GradientDamage> {
        self.own.damage().map(|_| self as _)
    }
}

impl GradientDamage for Turned {
    fn range(&self) -> [f64; 2] {
        self.own_damage().range()
    }

    fn ceiling(&self) -> f64 {
        self.own_damage().ceiling()
    }

    fn band_width(&self) -> Option<f64> {
        self.own_damage().band_width()
    }

    fn reads_new_state(&self) -> bool {
        self.own_damage().reads_new_state()
    }

    fn balance(&self, step: &DamageStep) -> Balance {
        let strain = self.inward(step.strain);
        self.own_damage().balance(&DamageStep {
            strain: &strain[..step.strain.len()],
            ..*step
        })
    }
}
