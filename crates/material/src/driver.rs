//! One point, taken along a history of strains, of stresses or of a mixture.

use ddmorph_diagnostics::{Error, Result};

use crate::mixed::Mixed;
use crate::{
    DamageStep, Doubt, GradientDamage, Increment, Material, Point, Response, ShorterStep, Start,
};

/// How many times an increment that fails is halved.
const MOST_CUTS: usize = 8;
/// q has converged when it changes by less than this share of its range.
const Q_TOLERANCE: f64 = 1e-10;
const MOST_DAMAGE_ITERATIONS: usize = 2000;
/// The viscous term of q divides by the duration.
const SHORTEST_DURATION: f64 = 1e-100;

/// What one component is to be at the end of an increment.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// Its strain is given, and its stress is found.
    Strain(f64),
    /// Its stress is given, and its strain is found.
    Stress(f64),
}

/// A point of a material, in a body that deforms uniformly. The field q has no gradient there.
#[derive(Clone)]
pub struct Driver<'a> {
    material: &'a dyn Material,
    strain: Vec<f64>,
    stress: Vec<f64>,
    state: Vec<f64>,
    damage: f64,
}

impl<'a> Driver<'a> {
    /// The undeformed point.
    pub fn new(material: &'a dyn Material) -> Self {
        let size = material.space().strain_size();
        Self {
            material,
            strain: vec![0.0; size],
            stress: vec![0.0; size],
            state: vec![0.0; material.state_names().len()],
            damage: material.damage().map_or(0.0, |damage| damage.range()[0]),
        }
    }

    /// A point that is found as `start` says.
    pub fn starting(material: &'a dyn Material, start: &Start) -> Result<Self> {
        let mut point = Self::new(material);
        if !material.start(start, &mut point.state) {
            return Err(Error::new(
                "the material cannot start from this stress; give one that it can carry",
            ));
        }
        let rest = point.strain.clone();
        point.strain_to(&rest, 0.0).map(|()| point)
    }

    /// Goes on to the `targets`, one for each component, in this `duration`. After an error the
    /// point is as far along the increment as it came.
    pub fn advance(&mut self, targets: &[Target], duration: f64) -> Result<()> {
        if targets.len() != self.strain.len() {
            return Err(Error::new(format!(
                "{} components are given, and the material has {}; give one for each of {}",
                targets.len(),
                self.strain.len(),
                self.material.gradients().join(", ")
            )));
        }
        let is_finite =
            |(Target::Strain(value) | Target::Stress(value)): &Target| value.is_finite();
        if !(targets.iter().all(is_finite) && duration.is_finite() && duration >= 0.0) {
            return Err(Error::new(
                "give finite strains and stresses, and a time that does not run backward",
            ));
        }
        self.reach(targets, duration, MOST_CUTS).map_err(|ShorterStep| {
            Error::new(
                "the point does not converge; if a stress is given, the material may not carry it, so give the strain",
            )
        })
    }

    /// The same, with every strain given.
    pub fn strain_to(&mut self, strain: &[f64], duration: f64) -> Result<()> {
        self.advance(
            &Vec::from_iter(strain.iter().copied().map(Target::Strain)),
            duration,
        )
    }

    /// The targets at this `share` of the way from the point to those that are given.
    pub fn part_way(&self, targets: &[Target], share: f64) -> Vec<Target> {
        let between = |from: f64, to: f64| to + (1.0 - share) * (from - to);
        let each = targets.iter().zip(self.strain.iter().zip(&self.stress));
        each.map(|(target, (&strain, &stress))| match *target {
            Target::Strain(end) => Target::Strain(between(strain, end)),
            Target::Stress(end) => Target::Stress(between(stress, end)),
        })
        .collect()
    }

    /// ε, γ and ζ.
    pub fn strain(&self) -> &[f64] {
        &self.strain
    }

    /// σ, τ and μ.
    pub fn stress(&self) -> &[f64] {
        &self.stress
    }

    /// What the point remembers.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// How far the point has yielded or been damaged.
    pub fn q(&self) -> f64 {
        self.material.q(&self.point())
    }

    /// How far the point lies outside what the material is known for.
    pub fn doubt(&self) -> Doubt {
        self.material.doubt(&self.point())
    }

    fn point(&self) -> Point<'_> {
        Point::new(&self.strain, &self.stress, &self.state).with_damage(self.damage, self.damage)
    }

    fn reach(&mut self, targets: &[Target], duration: f64, cuts: usize) -> Result<(), ShorterStep> {
        if let Ok(next) = self.increment(targets, duration) {
            *self = next;
            return Ok(());
        }
        let cuts = cuts.checked_sub(1).ok_or(ShorterStep)?;
        let middle = self.part_way(targets, 0.5);
        self.reach(&middle, duration / 2.0, cuts)?;
        self.reach(targets, duration / 2.0, cuts)
    }

    /// The stresses and q in turn, until both hold.
    fn increment(&self, targets: &[Target], duration: f64) -> Result<Self, ShorterStep> {
        let mut next = self.clone();
        for _ in 0..MOST_DAMAGE_ITERATIONS {
            self.meet(targets, duration, &mut next)?;
            let Some(damage) = self.material.damage() else {
                return Ok(next);
            };
            let (improved, [least, greatest]) =
                (self.improve_q(damage, duration, &next), damage.range());
            if (improved - next.damage).abs() <= Q_TOLERANCE * (greatest - least) {
                return Ok(next);
            }
            next.damage = improved;
        }
        Err(ShorterStep)
    }

    /// At the damage of `next`, and from its strains.
    fn meet(&self, targets: &[Target], duration: f64, next: &mut Self) -> Result<(), ShorterStep> {
        let (mut guess, mut wanted) = (next.strain.clone(), vec![0.0; targets.len()]);
        let mut free = Vec::new();
        for (i, target) in targets.iter().enumerate() {
            match *target {
                Target::Strain(value) => guess[i] = value,
                Target::Stress(value) => {
                    wanted[i] = value;
                    free.push(i);
                }
            }
        }
        let mixed = Mixed {
            material: self.material,
            step: Increment::new(&self.strain, &guess, duration, &self.state)
                .with_damage(next.damage),
            free: &free,
            wanted: &wanted,
        };
        mixed.solve(
            &mut next.strain,
            &mut Response::new(&mut next.stress, &mut next.state, None),
        )
    }

    /// One step of Newton's method, within the bounds of q.
    fn improve_q(&self, damage: &dyn GradientDamage, duration: f64, next: &Self) -> f64 {
        let duration = duration.max(SHORTEST_DURATION);
        let balance = damage.balance(&DamageStep::new(
            &next.strain,
            self.damage,
            next.damage,
            duration,
        ));
        let unbounded = next.damage - balance.residual / balance.slope;
        unbounded.min(damage.ceiling()).max(self.damage)
    }
}
