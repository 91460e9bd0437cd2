//! A ductile metal, from a table of its flow stress. It hardens isotropically, flows normal to its
//! yield surface, and keeps count of the ductility that it has used.

mod flow_curve;
mod locus;
mod stress_return;
mod surface;
mod tearing;
#[cfg(test)]
pub(crate) mod tests;

use std::array::from_fn;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_phase::{Idealisation, Metric, Moduli, Space};
use serde::{Deserialize, Serialize};

use crate::tensor::{IDENTITY, Tensor, embed, extract, trace};
use crate::{Doubt, FreeFaces, Gap, Increment, Material, Point, Response, ShorterStep};
pub use flow_curve::FlowCurve;
pub use locus::FractureLocus;
use stress_return::Return;
pub use surface::Surface;
use surface::{Deviator, MISES, coordinates, tensor};
pub use tearing::Tearing;

/// The name in the state of the share of the ductility that is used. The metal breaks at 1.
const DUCTILITY_USED: &str = "ductility_used";
/// The state starts with the five coordinates of εᵖ.
const KAPPA: usize = 5;
const USED: usize = 6;
/// The plastic strain that the last increment's flow ran against.
const OPPOSED: usize = 7;
const TRIAXIALITY: usize = 8;
/// A point is doubtful once the continuations of its curve differ by this share.
const TOLERATED_SPREAD: f64 = 0.01;
/// The same for the hardening that a reversal may have lost.
const TOLERATED_HARDENING: f64 = 0.05;
/// Flow is reversed if it undoes more than this share of the elastic strain.
const LEAST_OPPOSED: f64 = 0.5;

/// What the tests of a metal say of it. Stresses are Kirchhoff's, and strains logarithmic.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metal {
    /// E.
    pub young: f64,
    /// ν.
    pub poisson: f64,
    /// Its size.
    pub curve: FlowCurve,
    /// Its shape.
    pub surface: Surface,
    /// Where it breaks.
    pub locus: FractureLocus,
}

impl Metal {
    /// With von Mises's surface, and no fracture.
    pub fn new(young: f64, poisson: f64, curve: FlowCurve) -> Self {
        Self {
            young,
            poisson,
            curve,
            surface: Surface::default(),
            locus: FractureLocus::default(),
        }
    }

    /// The material in any classical space.
    pub fn in_space(self, space: Space) -> Result<Box<dyn Material>> {
        if space.micro_size() > 0 {
            return Err(Error::new(format!(
                "a flow curve says nothing of χ in {space}"
            )));
        }
        if space.dimension == 1 || space.idealisation == Idealisation::PlaneStress {
            let with_zz = Space::new(2, space.continuum).idealised(Idealisation::Axisymmetric);
            return Ok(Box::new(FreeFaces::new(self.in_space(with_zz)?, space)?));
        }
        Ok(Box::new(Solid {
            moduli: Moduli::new(self.young, self.poisson, 1.0, 1.0).metric(space)?,
            shear: self.young / (1.0 + self.poisson),
            bulk: self.young / (3.0 * (1.0 - 2.0 * self.poisson)),
            metal: self,
        }))
    }

    /// [η, κ] of a point of [`Metal::in_space`], where η = p / σ_eq is of its last flow.
    pub fn triaxiality_and_strain(point: &Point) -> [f64; 2] {
        [point.state[TRIAXIALITY], point.state[KAPPA]]
    }
}

fn elastic_deviator(strain: &Tensor, state: &[f64]) -> Deviator {
    let whole = coordinates(strain);
    from_fn(|i| whole[i] - state[i])
}

struct Solid {
    metal: Metal,
    moduli: Metric,
    /// 2G and K.
    shear: f64,
    bulk: f64,
}

impl Solid {
    fn stress(&self, deviator: &Deviator, strain: &Tensor) -> Tensor {
        let mut stress = tensor(deviator);
        add_scaled(&mut stress, self.bulk * trace(strain), &IDENTITY);
        stress
    }

    fn write_tangent(&self, slopes: &[Deviator; 5], size: usize, tangent: &mut [f64]) {
        for (column, row) in tangent.chunks_mut(size).enumerate() {
            let unit: Tensor = from_fn(|i| f64::from(i == column));
            let strain = embed(&unit[..size]);
            let trial = coordinates(&strain);
            let deviator = slopes.map(|slope| self.shear * dot(&slope, &trial));
            extract(&self.stress(&deviator, &strain), row);
        }
    }
}

impl Material for Solid {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        let Metal { curve, surface, .. } = &self.metal;
        let shape = match (surface.is_isotropic(), surface.shear_ratio() == 1.0) {
            (true, true) => "von Mises's",
            (true, false) => "an isotropic",
            (false, _) => "an orthotropic",
        };
        format!(
            "a metal with {shape} yield surface, whose flow curve is known to a plastic strain of {:.3}",
            curve.known_to()
        )
    }

    fn state_names(&self) -> Vec<String> {
        let plastic =
            ["along_x", "across_x", "yz", "xz", "xy"].map(|part| format!("plastic_eps_{part}"));
        let others = ["kappa", DUCTILITY_USED, "opposed_strain", "triaxiality"].map(String::from);
        plastic.into_iter().chain(others).collect()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (strain, old) = (embed(step.after), step.state);
        let trial = elastic_deviator(&strain, old).map(|entry| self.shear * entry);
        response.state.copy_from_slice(old);
        let returned = Return {
            surface: &self.metal.surface,
            curve: &self.metal.curve,
            stiffness: self.shear,
            kappa: old[KAPPA],
            trial,
        }
        .solve()
        .inspect_err(|_| response.stress.fill(f64::NAN))?;
        let (deviator, state) = (&returned.deviator, &mut *response.state);
        extract(&self.stress(deviator, &strain), response.stress);
        if let Some(tangent) = &mut response.tangent {
            self.write_tangent(&returned.slopes, step.after.len(), tangent);
        }
        state[OPPOSED] = 0.0;
        if returned.flow > 0.0 {
            let radius = norm(deviator);
            let triaxiality = self.bulk * trace(&strain) / (MISES * radius);
            add_scaled(
                state,
                self.shear.recip(),
                &from_fn::<_, 5, _>(|i| trial[i] - deviator[i]),
            );
            state[KAPPA] += returned.flow;
            state[TRIAXIALITY] = triaxiality;
            state[USED] += self.metal.locus.used(triaxiality, returned.flow);
            state[OPPOSED] = -dot(deviator, &old[..KAPPA]) / radius;
        }
        Ok(())
    }

    fn q(&self, point: &Point) -> f64 {
        point.state[KAPPA]
    }

    fn q_meaning(&self) -> Option<&'static str> {
        Some("equivalent plastic strain")
    }

    /// What is at stake past the curve's end is only the share by which its continuations differ.
    fn doubt(&self, point: &Point) -> Doubt {
        let (curve, state) = (&self.metal.curve, point.state);
        let work = dot(point.strain, point.stress).abs() / 2.0;
        let (spread, gap) = (
            curve.spread(state[KAPPA]),
            Gap::PlasticStrain {
                reached: state[KAPPA],
                in_data: curve.known_to(),
            },
        );
        let [stress, first] = [state[KAPPA], 0.0].map(|kappa| curve.at(kappa)[0]);
        let is_reversed = state[OPPOSED] > LEAST_OPPOSED * stress / self.shear;
        let hardening = f64::from(is_reversed) * (1.0 - first / stress);
        Doubt::new(spread / TOLERATED_SPREAD, gap)
            .staking(spread.min(1.0) * work)
            .or(Doubt::new(hardening / TOLERATED_HARDENING, Gap::Reversal).staking(work))
            .or(Doubt::new(state[USED], Gap::Fracture).staking(work))
    }
}
