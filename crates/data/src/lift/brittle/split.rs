//! Which strains open a crack. In the strain ê = C^½ε, let α be the angle from pure compaction.
//!
//! A broken point keeps the energy ψ₋ = ½ |ê|² cos²β. β is 0 up to the α of uniaxial compression, and
//! rises evenly to a right angle at the α of an open crack, which is that of uniaxial strain. In a
//! plane this is the energy of a material that carries no tension, and the rest, ψ₊, is Rankine's.

use std::f64::consts::{FRAC_PI_2, PI};

use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_phase::{Moduli, Space};

/// Both angles are less by this, so that a crack lies clear inside the open range and no rounding
/// makes it carry stress. Uniaxial compression then splits the material at about 30 times its strength.
const CLEARANCE: f64 = 2.0 * PI / 180.0;

pub(super) struct Split {
    /// The unit vector of pure dilation, among the components of ε.
    pub(super) dilation: Vec<f64>,
    /// α of uniaxial compression.
    pub(super) uniaxial: f64,
    /// The α at which β starts to rise, and at which it ends.
    pub(super) range: [f64; 2],
}

impl Split {
    pub(super) fn new(moduli: &Moduli, stiffness: &ndarray::Array2<f64>, space: Space) -> Self {
        let normals = space.normal_count();
        let mut dilation = vec![0.0; space.blocks()[0].end];
        dilation[..normals].fill((normals as f64).sqrt().recip());
        // C's eigenvalue along the dilation, and what it has across it.
        let volumetric = (0..normals).map(|axis| stiffness[[0, axis]]).sum::<f64>();
        let deviatoric = 2.0 * moduli.lame()[1];
        let across = normals as f64 - 1.0;
        let uniaxial = (across * volumetric / deviatoric).sqrt().atan();
        let open = PI - (across * deviatoric / volumetric).sqrt().atan();
        Self {
            dilation,
            uniaxial,
            range: [(uniaxial - CLEARANCE).max(0.0), open - CLEARANCE],
        }
    }

    /// ψ₊ over the whole energy, at an angle α.
    pub(super) fn releasable_share(&self, angle: f64) -> f64 {
        self.turn(angle).sin().powi(2)
    }

    /// k̂ = ∂ψ₋/∂ê, for the components of ε.
    pub(super) fn kept_stress(&self, strain: &[f64]) -> Vec<f64> {
        let size = norm(strain).max(f64::MIN_POSITIVE);
        let angle = (-dot(strain, &self.dilation) / size)
            .clamp(-1.0, 1.0)
            .acos();
        let (sine, cosine) = self.turn(angle).sin_cos();
        let mut kept = Vec::from_iter(strain.iter().map(|entry| cosine * cosine * entry));
        if angle > self.range[0] && angle < self.range[1] {
            // |ê| ∂ê/∂α = (|ê| v + ê cos α) / sin α
            let rate = FRAC_PI_2 / (self.range[1] - self.range[0]);
            let factor = -rate * sine * cosine / angle.sin();
            add_scaled(&mut kept, factor * size, &self.dilation);
            add_scaled(&mut kept, factor * angle.cos(), strain);
        }
        kept
    }

    /// β.
    fn turn(&self, angle: f64) -> f64 {
        let [closed, open] = self.range;
        FRAC_PI_2 * ((angle - closed) / (open - closed)).clamp(0.0, 1.0)
    }
}
