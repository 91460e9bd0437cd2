//! Laws that share no code with the learner. They are integrated explicitly, in very small steps.

use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_material::tensor::{IDENTITY, Tensor, deviator, trace};

pub const SHEAR: f64 = 40e3;
pub const BULK: f64 = 90e3;
const SUBSTEP: f64 = 2e-5;

/// What a yield function sees.
#[derive(Clone, Copy, Default)]
pub struct Hardening {
    pub kappa: f64,
    pub compaction: f64,
    /// The sum of the back stresses.
    pub back_stress: Tensor,
    /// The greatest |εᵖ| so far, and a fading memory of how far the flow has run across the back stress.
    pub range: f64,
    pub turning: f64,
}

pub type Surface = fn(&Tensor, Hardening) -> f64;

#[derive(Clone, Default)]
pub struct Law {
    /// Added to C_xx,xx.
    pub fibres: f64,
    pub surface: Option<Surface>,
    /// The surface itself, unless it is given.
    pub potential: Option<Surface>,
    /// C, γ and the exponent of Ohno and Wang, which is 0 for Armstrong and Frederick.
    pub back_stresses: Vec<[f64; 3]>,
    /// λ̇ against the overstress.
    pub flow_rate: Option<fn(f64) -> f64>,
    /// The share of the stiffness that is left, against κ and the greatest strain.
    pub integrity: Option<fn(f64, f64) -> f64>,
    /// G and τ.
    pub maxwell: Vec<[f64; 2]>,
    /// G and the strain over which an endochronic stress forgets.
    pub endochronic: Vec<[f64; 2]>,
    /// A back stress along εᵖ, against the size of that.
    pub pull_back: Option<fn(f64) -> f64>,
    /// The share of a back stress that a unit of time takes, against its size.
    pub recovery: Option<fn(f64) -> f64>,
    /// The share of the stress that is left, against the elastic energy and the greatest so far.
    pub mullins: Option<fn(f64, f64) -> f64>,
    /// Other phases with the same strain, each with its share of the stress.
    pub phases: Vec<(f64, Law)>,
}

pub struct Point<'a> {
    law: &'a Law,
    pub strain: Tensor,
    plastic: Tensor,
    hardening: Hardening,
    greatest: f64,
    back_stresses: Vec<Tensor>,
    branches: Vec<Tensor>,
    greatest_energy: f64,
    phases: Vec<Point<'a>>,
}

pub fn mises(stress: &Tensor) -> f64 {
    1.5_f64.sqrt() * norm(&deviator(stress))
}

pub fn pressure(stress: &Tensor) -> f64 {
    -trace(stress) / 3.0
}

fn less(a: &Tensor, b: &Tensor) -> Tensor {
    std::array::from_fn(|i| a[i] - b[i])
}

impl Law {
    fn hooke(&self, strain: &Tensor) -> Tensor {
        let mut stress = deviator(strain).map(|entry| 2.0 * SHEAR * entry);
        add_scaled(&mut stress, BULK * trace(strain), &IDENTITY);
        stress[0] += self.fibres * strain[0];
        stress
    }
}

impl<'a> Point<'a> {
    pub fn new(law: &'a Law) -> Self {
        Self {
            law,
            strain: [0.0; 6],
            plastic: [0.0; 6],
            hardening: Hardening::default(),
            greatest: 0.0,
            back_stresses: vec![[0.0; 6]; law.back_stresses.len()],
            branches: vec![[0.0; 6]; law.maxwell.len() + law.endochronic.len()],
            greatest_energy: 0.0,
            phases: law.phases.iter().map(|(_, law)| Self::new(law)).collect(),
        }
    }

    pub fn stress(&self) -> Tensor {
        let mut stress = self.law.hooke(&less(&self.strain, &self.plastic));
        self.branches
            .iter()
            .for_each(|branch| add_scaled(&mut stress, 1.0, branch));
        let kept = self
            .law
            .integrity
            .map_or(1.0, |kept| kept(self.hardening.kappa, self.greatest));
        let kept = kept
            * self
                .law
                .mullins
                .map_or(1.0, |kept| kept(self.energy(), self.greatest_energy));
        stress = stress.map(|entry| kept * entry);
        for ((share, _), phase) in self.law.phases.iter().zip(&self.phases) {
            add_scaled(&mut stress, *share, &phase.stress());
        }
        stress
    }

    fn energy(&self) -> f64 {
        let elastic = less(&self.strain, &self.plastic);
        dot(&elastic, &self.law.hooke(&elastic)) / 2.0
    }

    /// The `free` components of the strain are not taken from `target`, but keep their stresses at 0.
    pub fn go_to(&mut self, target: &Tensor, duration: f64, free: &[usize]) {
        let mut change = less(target, &self.strain);
        free.iter().for_each(|&z| change[z] = 0.0);
        let count = (norm(&change) / SUBSTEP).ceil().max(40.0);
        for _ in 0..count as usize {
            self.step(&change.map(|entry| entry / count), duration / count);
            for _ in 0..if free.is_empty() { 0 } else { 12 } {
                let (stress, mut relief) = (self.stress(), [0.0; 6]);
                free.iter()
                    .for_each(|&z| relief[z] = -stress[z] / (2.5 * BULK));
                self.step(&relief, 0.0);
            }
        }
    }

    fn step(&mut self, change: &Tensor, duration: f64) {
        add_scaled(&mut self.strain, 1.0, change);
        self.greatest = self.greatest.max(norm(&self.strain));
        self.greatest_energy = self.greatest_energy.max(self.energy());
        self.phases
            .iter_mut()
            .for_each(|phase| phase.step(change, duration));
        for back in &mut self.back_stresses {
            let age = self
                .law
                .recovery
                .map_or(0.0, |rate| rate(mises(back)) * duration);
            *back = back.map(|entry| entry / (1.0 + age));
        }
        let distortion = deviator(change);
        let viscous = self
            .law
            .maxwell
            .iter()
            .map(|&[shear, time]| (shear, duration / time));
        let endochronic = self
            .law
            .endochronic
            .iter()
            .map(|&[shear, reach]| (shear, norm(&distortion) / reach));
        for (branch, (shear, age)) in self.branches.iter_mut().zip(viscous.chain(endochronic)) {
            let share = if age > 0.0 {
                -(-age).exp_m1() / age
            } else {
                1.0
            };
            *branch = std::array::from_fn(|i| {
                (-age).exp() * branch[i] + 2.0 * shear * share * distortion[i]
            });
        }
        if let Some(surface) = self.law.surface {
            (0..if self.law.flow_rate.is_some() { 1 } else { 3 })
                .for_each(|_| self.cut_plane(surface, duration));
        }
    }

    fn relative_stress(&self) -> Tensor {
        let mut stress = self.law.hooke(&less(&self.strain, &self.plastic));
        self.back_stresses
            .iter()
            .for_each(|back| add_scaled(&mut stress, -1.0, back));
        if let Some(pull) = self.law.pull_back {
            let size = norm(&self.plastic).max(1e-12);
            add_scaled(&mut stress, -pull(size) / size, &self.plastic);
        }
        stress
    }

    fn cut_plane(&mut self, surface: Surface, duration: f64) {
        let (stress, hardening) = (self.relative_stress(), self.hardening);
        let excess = surface(&stress, hardening);
        if excess <= 0.0 {
            return;
        }
        let gradient = |function: Surface| -> Tensor {
            std::array::from_fn(|i| {
                let at = |shift: f64| {
                    function(
                        &std::array::from_fn(|j| stress[j] + shift * f64::from(i == j)),
                        hardening,
                    )
                };
                (at(1e-3) - at(-1e-3)) / 2e-3
            })
        };
        let direction = gradient(self.law.potential.unwrap_or(surface));
        // Twice the elastic stiffness, so that hardening cannot make the step overshoot.
        let stiffness = 2.0 * dot(&gradient(surface), &self.law.hooke(&direction));
        let mut multiplier = excess / stiffness;
        if let Some(rate) = self.law.flow_rate {
            // Backward Euler, for the overstress that the elastic relaxation leaves.
            let is_short = |own: f64| own < duration * rate(excess - own * stiffness / 2.0);
            multiplier = ddmorph_linalg::scalars::bisect([0.0, 2.0 * multiplier], is_short);
        }
        add_scaled(&mut self.plastic, multiplier, &direction);
        self.hardening.kappa += multiplier;
        self.hardening.range = self.hardening.range.max(norm(&self.plastic));
        let back = self.hardening.back_stress;
        let across = 1.0
            - dot(&back, &direction).powi(2)
                / (dot(&back, &back) * dot(&direction, &direction) + 1e-9);
        self.hardening.turning += 100.0 * multiplier * (across - self.hardening.turning);
        self.hardening.compaction -= multiplier * trace(&direction);
        for (back, &[modulus, recall, exponent]) in
            self.back_stresses.iter_mut().zip(&self.law.back_stresses)
        {
            let weight = (mises(back) * recall / modulus).powf(exponent);
            *back = std::array::from_fn(|i| {
                back[i]
                    + multiplier
                        * (2.0 / 3.0 * modulus * deviator(&direction)[i]
                            - recall * weight * back[i])
            });
        }
        self.hardening.back_stress =
            std::array::from_fn(|i| self.back_stresses.iter().map(|back| back[i]).sum());
    }
}
