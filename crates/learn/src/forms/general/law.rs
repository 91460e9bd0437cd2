//! The general material's equations, apart from its plastic flow. Four kinds of branch act side
//! by side, and lose their stiffness together:
//!
//! ```text
//! σ = g (C (ε − εᵖ) + Σ Maxwell branches + Σ sliders + Σ hidden phases)
//! ```

use serde::{Deserialize, Serialize};

use super::coordinates::{Matrix, Vector, at, deviator, inner, length, plus, scaled, times};
use super::flow::Flow;
use super::loss::Loss;
use super::micro::Micro;

/// The state starts with εᵖ.
pub(super) const PLASTIC_STRAIN: usize = 0;
/// κ = ∫ λ̇ dt.
pub(super) const KAPPA: usize = 6;
/// v, the plastic compaction that hardens a cap.
pub(super) const COMPACTION: usize = 7;
/// The greatest |e| so far.
pub(super) const GREATEST_STRAIN: usize = 8;
/// 1 if the point flowed in its last increment.
pub(super) const IS_FLOWING: usize = 9;
/// ψ₊, the elastic energy that a loss of stiffness would release, and its greatest so far. They and
/// the next two are kept only if g depends on them.
pub(super) const ENERGY: usize = 10;
pub(super) const GREATEST_ENERGY: usize = 11;
/// The work of the effective stress on the plastic strain.
pub(super) const PLASTIC_WORK: usize = 12;
/// How far the field q has grown.
pub(super) const DAMAGE: usize = 13;
/// Then come the back stresses, the hidden variables, the Maxwell branches' stresses, the sliders',
/// the hidden phases' tensors and the state of γ and ζ.
pub(super) const BACK_STRESSES: usize = 14;
const SCALARS: [&str; BACK_STRESSES - KAPPA] = [
    "kappa",
    "compaction",
    "greatest_strain",
    "is_flowing",
    "energy",
    "greatest_energy",
    "plastic_work",
    "damage",
];

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Law {
    /// C.
    pub(super) stiffness: Matrix,
    pub(super) has_anisotropic_moduli: bool,
    /// a and b in the bulk stress 3K (exp(aε₀) − 1)/a, and in the added stress b |dev ε|² dev ε.
    pub(super) stiffening: Option<[f64; 2]>,
    pub(super) flow: Option<Flow>,
    pub(super) loss: Loss,
    pub(super) maxwell: Vec<Maxwell>,
    pub(super) sliders: Vec<Slider>,
    pub(super) phases: Vec<Phase>,
    pub(super) micro: Option<Micro>,
    /// The strain of one substep.
    pub(super) substep: f64,
}

/// A spring and a dashpot in series: ḣ = C ε̇ − h/τ.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Maxwell {
    /// 3K and 2G.
    pub(super) bulk: f64,
    pub(super) shear: f64,
    /// τ.
    pub(super) time: f64,
}

/// A spring and a friction block in series, which slips when |h| reaches its strength.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Slider {
    /// 2G.
    pub(super) shear: f64,
    pub(super) strength: f64,
}

/// A slider with any anisotropy, as a phase of a composite is. Its hidden tensor has ḣ = B ε̇ while
/// |h| is within its radius, the energy ½ |h|² and the stress B h.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Phase {
    /// B.
    pub(super) root: Matrix,
    pub(super) radius: f64,
}

impl Maxwell {
    /// The shares of h and of C Δε that are left after the `duration`, at a steady rate of strain.
    pub(super) fn decay(&self, duration: f64) -> [f64; 2] {
        let age = duration / self.time;
        let share = exp_ratio(-age);
        [1.0 - age * share, share]
    }
}

impl Law {
    fn first_maxwell(&self) -> usize {
        let end = |flow: &Flow| flow.first_hidden() + flow.hidden.variables.len();
        self.flow.as_ref().map_or(BACK_STRESSES, end)
    }

    fn first_slider(&self) -> usize {
        self.first_maxwell() + 6 * self.maxwell.len()
    }

    fn first_phase(&self) -> usize {
        self.first_slider() + 6 * self.sliders.len()
    }

    pub(super) fn first_micro(&self) -> usize {
        self.first_phase() + 6 * self.phases.len()
    }

    pub(super) fn is_isotropic(&self) -> bool {
        let yields_alike = self
            .flow
            .as_ref()
            .is_none_or(|flow| flow.shape.anisotropy.is_none());
        yields_alike && !self.has_anisotropic_moduli && self.phases.is_empty()
    }

    pub(super) fn slides(&self) -> bool {
        !(self.sliders.is_empty() && self.phases.is_empty())
    }

    /// The number of coordinates of γ and ζ.
    pub(super) fn micro_size(&self) -> usize {
        self.micro.as_ref().map_or(0, Micro::size)
    }

    pub(super) fn state_size(&self) -> usize {
        self.first_micro() + self.micro_size() * (2 + self.maxwell.len())
    }

    pub(super) fn state_names(&self) -> Vec<String> {
        let tensor =
            |name: String, size| (0..size).map(move |coordinate| format!("{name}_{coordinate}"));
        let bank = |name: &'static str, count: usize, size: usize| {
            (1..=count).flat_map(move |member| tensor(format!("{name}_{member}"), size))
        };
        let counts = |flow: &Flow| (flow.back_stresses.len(), flow.hidden.variables.len());
        let ((back_stresses, hidden), micro) =
            (self.flow.as_ref().map_or((0, 0), counts), self.micro_size());
        tensor("plastic_strain".into(), 6)
            .chain(SCALARS.map(String::from))
            .chain(bank("back_stress", back_stresses, 6))
            .chain(tensor("hidden".into(), hidden))
            .chain(bank("maxwell_stress", self.maxwell.len(), 6))
            .chain(bank("slider_stress", self.sliders.len(), 6))
            .chain(bank("hidden_phase", self.phases.len(), 6))
            .chain(tensor("plastic_micro_strain".into(), micro))
            .chain(tensor("micro_back_stress".into(), micro))
            .chain(bank("maxwell_micro_stress", self.maxwell.len(), micro))
            .collect()
    }

    pub(super) fn recovers(&self) -> bool {
        self.flow.as_ref().is_some_and(Flow::recovers)
    }

    pub(super) fn flows_in_time(&self) -> bool {
        self.flow
            .as_ref()
            .is_some_and(|flow| flow.viscosity.is_some())
    }

    /// The stress of the plastic branch, before the loss of stiffness.
    #[inline]
    pub(super) fn effective_stress(&self, elastic_strain: &Vector) -> Vector {
        let mut stress = times(&self.stiffness, elastic_strain);
        if let Some([bulk, _]) = self.stiffening {
            stress[0] += self.stiffness[0][0]
                * elastic_strain[0]
                * (exp_ratio(bulk * elastic_strain[0]) - 1.0);
        }
        stress
    }

    /// σ, once the `state` has been brought to this strain.
    pub(super) fn stress(&self, strain: &Vector, state: &[f64]) -> Vector {
        let mut stress = self.effective_stress(&plus(strain, -1.0, &at(state, PLASTIC_STRAIN)));
        if let Some([_, shear]) = self.stiffening {
            let distortion = deviator(*strain);
            stress = plus(
                &stress,
                shear * inner(&distortion, &distortion),
                &distortion,
            );
        }
        for branch in state[self.first_maxwell()..self.first_phase()]
            .as_chunks()
            .0
        {
            stress = plus(&stress, 1.0, branch);
        }
        for (phase, hidden) in self
            .phases
            .iter()
            .zip(state[self.first_phase()..].as_chunks().0)
        {
            stress = plus(&stress, 1.0, &times(&phase.root, hidden));
        }
        let share = self.loss.share(state);
        let closed = self.loss.closure * stress[0].min(0.0);
        stress = scaled(share, &stress);
        stress[0] += (1.0 - share) * closed;
        stress
    }

    /// Writes the coordinates of τ and μ.
    pub(super) fn micro_stresses(&self, strain: &[f64], state: &[f64], stresses: &mut [f64]) {
        if let Some(micro) = &self.micro {
            micro.stresses(
                strain,
                &state[self.first_micro()..self.state_size()],
                stresses,
            );
            let share = self.loss.share(state);
            stresses.iter_mut().for_each(|stress| *stress *= share);
        }
    }

    /// ψ₊ of the plastic branch.
    pub(super) fn releasable_energy(&self, strain: &Vector, micro: &[f64], state: &[f64]) -> f64 {
        let elastic = plus(strain, -1.0, &at(state, PLASTIC_STRAIN));
        let mut stress = self.effective_stress(&elastic);
        stress[0] -= self.loss.closure * stress[0].min(0.0);
        let of_micro = |own: &Micro| own.energy(micro, &state[self.first_micro()..]);
        inner(&stress, &elastic).max(0.0) / 2.0 + self.micro.as_ref().map_or(0.0, of_micro)
    }

    /// Exact, for a strain that changes at a steady rate.
    pub(super) fn relax(&self, change: &Vector, duration: f64, state: &mut [f64]) {
        let stresses = state[self.first_maxwell()..].as_chunks_mut::<6>().0;
        for (branch, stress) in self.maxwell.iter().zip(stresses) {
            let [kept, share] = branch.decay(duration);
            let mut gain = scaled(branch.shear * share, change);
            gain[0] = branch.bulk * share * change[0];
            *stress = plus(&gain, kept, stress);
        }
    }

    /// The radial return of each slider and each phase.
    pub(super) fn slide(&self, change: &Vector, state: &mut [f64]) {
        let within =
            |radius: f64, trial: Vector| scaled(radius / length(&trial).max(radius), &trial);
        let mut tensors = state[self.first_slider()..]
            .as_chunks_mut::<6>()
            .0
            .iter_mut();
        for (slider, stress) in self.sliders.iter().zip(&mut tensors) {
            *stress = within(
                slider.strength,
                plus(stress, slider.shear, &deviator(*change)),
            );
        }
        for (phase, hidden) in self.phases.iter().zip(tensors) {
            *hidden = within(phase.radius, plus(hidden, 1.0, &times(&phase.root, change)));
        }
    }
}

/// (eˣ − 1)/x.
#[inline]
fn exp_ratio(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.exp_m1() / x }
}
