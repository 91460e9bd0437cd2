use ddmorph_linalg::dense::dot;
use ddmorph_phase::Metric;

use super::Law;
use crate::NonlinearElastic;

pub(crate) struct Linear {
    stiffness: Vec<f64>,
}

impl Linear {
    pub(crate) fn new(metric: &Metric) -> Self {
        Self {
            stiffness: metric.stiffness().iter().copied().collect(),
        }
    }
}

impl Law for Linear {
    fn respond(
        &self,
        strain: &[f64],
        _: &mut [f64],
        stress: &mut [f64],
        tangent: &mut [f64],
    ) -> bool {
        stress
            .iter_mut()
            .zip(self.stiffness.chunks(strain.len()))
            .for_each(|(stress, row)| *stress = dot(row, strain));
        if !tangent.is_empty() {
            tangent.copy_from_slice(&self.stiffness);
        }
        true
    }
}

/// σ = λ (tr + a tr³) 1 + 2G (1 + a ε:ε) ε.
pub(crate) struct Stiffening {
    lame: [f64; 2],
    a: f64,
    dimension: usize,
}

impl Stiffening {
    pub(crate) fn new(model: &NonlinearElastic, dimension: usize) -> Self {
        let lame = if dimension == 1 {
            [0.0, model.moduli.young / 2.0]
        } else {
            model.moduli.lame()
        };
        Self {
            lame,
            a: model.stiffening,
            dimension,
        }
    }
}

impl Law for Stiffening {
    fn respond(
        &self,
        strain: &[f64],
        _: &mut [f64],
        stress: &mut [f64],
        tangent: &mut [f64],
    ) -> bool {
        let ([lambda, shear], a) = (self.lame, self.a);
        let trace: f64 = strain[..self.dimension].iter().sum();
        let secant = 2.0 * shear * (1.0 + a * dot(strain, strain));
        let unit = |i: usize| f64::from(i < self.dimension);
        for (i, row) in tangent.chunks_mut(strain.len()).enumerate() {
            stress[i] = lambda * (trace + a * trace.powi(3)) * unit(i) + secant * strain[i];
            for (j, entry) in row.iter_mut().enumerate() {
                *entry = lambda * (1.0 + 3.0 * a * trace * trace) * unit(i) * unit(j)
                    + secant * f64::from(i == j)
                    + 4.0 * shear * a * strain[i] * strain[j];
            }
        }
        true
    }
}
