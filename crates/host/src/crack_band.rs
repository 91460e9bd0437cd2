//! Gradient damage without its field: q is each point's own, and the crack is one cell wide.

use ddmorph_linalg::dense::norm;
use ddmorph_linalg::scalars::bisect;
use ddmorph_material::{
    DamageStep, Doubt, Gap, GradientDamage, Increment, MOST_STRAINS, Material, Point, Response,
    ShorterStep, Start,
};
use ddmorph_phase::Metric;

use crate::band_law::{BandLaw, FOREVER};
use crate::ductile_band::{driving_state, memory_names, watch_for_peak};

/// The search for q starts with this share of its range, and widens by this factor.
const FIRST_REACH: f64 = 1e-9;
const WIDENING: f64 = 4.0;
/// Derivatives are taken over this share of the strain, and of q's way to either end of its range.
const DIFFERENCE: f64 = 1e-6;
/// The viscous term of q divides by the duration.
const SHORTEST_DURATION: f64 = 1e-100;

/// A cell of a known size softens as a band of the material does. Without a size, it is a point of a
/// body that deforms uniformly.
pub(crate) struct CrackBand {
    own: Box<dyn Material>,
    own_state: usize,
    law: Option<BandLaw>,
}

impl CrackBand {
    /// What follows the material's own state.
    pub(crate) fn added_state(own: &dyn Material) -> Vec<String> {
        [
            vec!["q_gained".into(), "cell_size".into()],
            memory_names(own),
        ]
        .concat()
    }

    /// Of a material with [`GradientDamage`].
    pub(crate) fn new(own: Box<dyn Material>) -> Self {
        Self {
            law: own.damage().and_then(|damage| BandLaw::of(&*own, damage)),
            own_state: own.state_names().len(),
            own,
        }
    }

    fn field(&self) -> &dyn GradientDamage {
        self.own.damage().expect("the material has damage")
    }

    fn q_of(&self, state: &[f64]) -> f64 {
        self.field().range()[0] + state[self.own_state]
    }

    fn cell_size(&self, state: &[f64]) -> Option<f64> {
        Some(state[self.own_state + 1]).filter(|&size| size > 0.0)
    }

    /// The law and the cell's size, if there are both.
    fn band(&self, state: &[f64]) -> Option<(&BandLaw, f64)> {
        self.law.as_ref().zip(self.cell_size(state))
    }

    /// The material's own increment, to this q.
    fn own_step<'a>(&self, step: &Increment<'a>, q: f64) -> Increment<'a> {
        let old = &step.state[..self.own_state];
        Increment::new(step.before, step.after, step.duration, old).with_damage(q)
    }

    /// r, which is negative where q must grow further.
    fn residual(&self, step: &Increment, q: f64) -> f64 {
        let (own, size) = (self.own_step(step, q), self.cell_size(step.state));
        let scale = (self.band(step.state)).map_or(1.0, |(law, size)| law.scale(q, size));
        let strain = &scaled(step.after, scale)[..step.after.len()];
        let duration = size.map_or(step.duration.max(SHORTEST_DURATION), |_| FOREVER);
        let guess =
            DamageStep::new(strain, self.q_of(step.state), q, duration).with_state(own.state);
        if !self.field().reads_new_state() {
            return self.field().balance(&guess).residual;
        }
        let ratio = size
            .zip(self.band_width())
            .map_or(1.0, |(size, width)| size / width);
        // An increment that fails here fails again when it gives its stress.
        driving_state(&*self.own, &own, &step.state[self.own_state + 2..], ratio)
            .map_or(0.0, |state| {
                self.field().balance(&guess.with_new_state(&state)).residual
            })
    }

    fn ceiling(&self, state: &[f64]) -> f64 {
        (self.band(state)).map_or(self.field().ceiling(), |(law, _)| law.last_q())
    }

    /// The first q at which r is not negative.
    fn balanced_q(&self, step: &Increment) -> f64 {
        let ([least, greatest], ceiling) = (self.field().range(), self.ceiling(step.state));
        let (mut q, mut reach) = (self.q_of(step.state), FIRST_REACH * (greatest - least));
        let grows = |q: f64| self.residual(step, q) < 0.0;
        if (step.after == step.before && self.cell_size(step.state).is_some()) || !grows(q) {
            return q;
        }
        while q < ceiling {
            let next = (q + reach).min(ceiling);
            if !grows(next) {
                return bisect([q, next], grows);
            }
            (q, reach) = (next, WIDENING * reach);
        }
        q
    }

    fn respond(&self, step: &Increment, q: f64, to: &mut Response) -> Result<(), ShorterStep> {
        self.own.update(
            &self.own_step(step, q),
            &mut Response::new(
                to.stress,
                &mut to.state[..self.own_state],
                to.tangent.as_deref_mut(),
            ),
        )
    }

    /// Adds ∂s/∂q ⊗ ∂q/∂e, with ∂q/∂e = −(∂r/∂e)/(∂r/∂q).
    fn add_growth(&self, step: &Increment, q: f64, to: &mut Response) -> Result<(), ShorterStep> {
        let Some(tangent) = &mut to.tangent else {
            return Ok(());
        };
        let (size, here) = (step.after.len(), self.residual(step, q));
        let dq = DIFFERENCE * (q - self.field().range()[0]).min(self.ceiling(step.state) - q);
        let rise = self.residual(step, q + dq) - here;
        if rise <= 0.0 {
            return Ok(());
        }
        let (mut softer, mut state) = (vec![0.0; size], step.state.to_vec());
        self.respond(
            step,
            q + dq,
            &mut Response::new(&mut softer, &mut state, None),
        )?;
        let de = DIFFERENCE * norm(step.after);
        for column in 0..size {
            let mut moved = scaled(step.after, 1.0);
            moved[column] += de;
            let drive = (here - self.residual(&step.to(&moved[..size]), q)) / de;
            for row in 0..size {
                tangent[row * size + column] += (softer[row] - to.stress[row]) * drive / rise;
            }
        }
        Ok(())
    }
}

fn scaled(strain: &[f64], scale: f64) -> [f64; MOST_STRAINS] {
    std::array::from_fn(|i| strain.get(i).map_or(0.0, |value| scale * value))
}

impl Material for CrackBand {
    fn moduli(&self) -> &Metric {
        self.own.moduli()
    }

    fn describe(&self) -> String {
        self.own.describe()
    }

    fn state_names(&self) -> Vec<String> {
        [self.own.state_names(), Self::added_state(&*self.own)].concat()
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        state[self.own_state + 1] = start.cell_size.unwrap_or_default();
        self.own.start(start, &mut state[..self.own_state])
    }

    fn band_width(&self) -> Option<f64> {
        self.field().band_width()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (previous, q) = (self.q_of(step.state), self.balanced_q(step));
        response.state.copy_from_slice(step.state);
        response.state[self.own_state] += q - previous;
        self.respond(step, q, response)?;
        if q == previous {
            return Ok(());
        }
        if self.field().reads_new_state() {
            let (state, added) = response.state.split_at_mut(self.own_state);
            let own = self.own_step(step, previous);
            watch_for_peak(&*self.own, &own, [response.stress, state], &mut added[2..])?;
        }
        self.add_growth(step, q, response)
    }

    fn q(&self, point: &Point) -> f64 {
        self.q_of(point.state)
    }

    /// That of the band's centre, which is where the data were measured.
    fn doubt(&self, point: &Point) -> Doubt {
        let (q, band) = (self.q_of(point.state), self.band(point.state));
        let [centre, scale] = band.map_or([q, 1.0], |(law, size)| law.centre(q, size));
        let strain = &scaled(point.strain, scale)[..point.strain.len()];
        let is_uniform = self.cell_size(point.state).is_none();
        let mean = if is_uniform {
            centre
        } else {
            self.field().range()[0]
        };
        let own = Point::new(strain, point.stress, &point.state[..self.own_state]);
        let oversize = band.map_or(0.0, |(law, size)| law.oversize(q, size));
        (self.own.doubt(&own.with_damage(centre, mean))).or(Doubt::new(oversize, Gap::Length))
    }
}
