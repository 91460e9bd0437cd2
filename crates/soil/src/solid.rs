//! The soil at a point of a solid, where tension is positive.

use std::sync::Arc;

use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::scalars::bisect;
use ddmorph_material::tensor::{Tensor, embed, extract};
use ddmorph_material::{
    Doubt, Increment, Material, Point, Response, ShorterStep, Softening, Spectrum, Start,
};
use ddmorph_phase::{Metric, Moduli, Space};

use crate::elasticity::Principal;
use crate::soil::Soil;
use crate::stress_return::{Landing, Past, Return, least_of};

/// The share of the moduli that is added to the tangent. On an edge of the surface, and at its apex,
/// some strains cost nothing.
const LEAST_TANGENT: f64 = 1e-5;

/// The state begins with εᵖ, and goes on with these. Zero stands for what is not given.
const SCALARS: [&str; 7] = [
    "plastic_shear_strain",
    "stage",
    "confinement",
    "preconsolidation",
    "first_confinement",
    "void_ratio",
    "cell_over_band",
];
const SHEAR: usize = 6;
const STAGE: usize = 7;
const CONFINEMENT: usize = 8;
const PRECONSOLIDATION: usize = 9;
const FIRST_CONFINEMENT: usize = 10;
const VOID_RATIO: usize = 11;
const CELL_OVER_BAND: usize = 12;

struct Solid {
    soil: Arc<Soil>,
    moduli: Metric,
}

impl Soil {
    /// The soil in a classical `space` that has ε_zz or holds it at zero.
    pub fn solid(self: &Arc<Self>, space: Space) -> Box<dyn Material> {
        let [young, poisson] = self.moduli_at(self.stress_scale());
        let moduli = Moduli::new(young, poisson, 1.0, 1.0).metric(space);
        Box::new(Solid {
            soil: self.clone(),
            moduli: moduli.expect("a soil's moduli are positive"),
        })
    }

    /// How a point of [`Soil::solid`] softens from this `state`, which is zero for a typical one.
    pub fn softening_of(&self, state: &[f64]) -> Softening {
        let confinement = match state[PRECONSOLIDATION] > 0.0 {
            true => state[CONFINEMENT],
            false => self.stress_scale(),
        };
        self.softening(confinement, state[VOID_RATIO])
    }

    /// The past of a point that has been loaded straight to this `stress`, and whether it can be.
    pub(crate) fn consolidated(&self, stress: Principal, void_ratio: f64) -> (Past, bool) {
        let (confinement, density) = (least_of(stress), self.density(void_ratio));
        let deviator = -least_of(stress.map(|own| -own)) - confinement;
        let is_weaker = |stage: f64| self.shear.strength(density, confinement, stage) < deviator;
        let summit = self
            .shear
            .read(density, self.shear.level(confinement), |own| own.summit);
        let past = Past {
            stage: if is_weaker(0.0) {
                bisect([summit, 0.0], |stage| !is_weaker(stage))
            } else {
                0.0
            },
            preconsolidation: confinement,
            void_ratio: self.void_ratio(void_ratio),
            pace: 1.0,
            confinement,
        };
        (
            past,
            !is_weaker(summit) && confinement >= -self.shear.attraction,
        )
    }
}

impl Past {
    pub(crate) fn after(self, landing: &Landing) -> Self {
        let confinement = least_of(landing.stress);
        Self {
            stage: landing.stage,
            confinement,
            preconsolidation: self.preconsolidation.max(confinement),
            ..self
        }
    }

    fn write(self, state: &mut [f64]) {
        state[STAGE] = self.stage;
        state[CONFINEMENT] = self.confinement;
        state[PRECONSOLIDATION] = self.preconsolidation;
        if state[FIRST_CONFINEMENT] <= 0.0 {
            state[FIRST_CONFINEMENT] = self.confinement;
        }
    }
}

impl Solid {
    fn past(&self, state: &[f64]) -> Past {
        Past {
            stage: state[STAGE],
            confinement: state[CONFINEMENT],
            preconsolidation: state[PRECONSOLIDATION],
            void_ratio: self.soil.void_ratio(state[VOID_RATIO]),
            pace: if state[CELL_OVER_BAND] > 0.0 {
                state[CELL_OVER_BAND]
            } else {
                1.0
            },
        }
    }
}

impl Material for Solid {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        let soil = &self.soil;
        if soil.is_ductile {
            return "von Mises plasticity that hardens and softens as the curve does".into();
        }
        let pieces = [
            (
                true,
                "friction and dilatancy that change with the plastic strain and the pressure",
            ),
            (soil.is_cohesive(), "cohesion"),
            (soil.void_ratios().is_some(), "dependence on density"),
            (
                soil.exponent() > 0.0,
                "a stiffness that grows with pressure",
            ),
            (soil.has_cap(), "yield under pressure alone"),
        ];
        let found = Vec::from_iter(
            pieces
                .into_iter()
                .filter_map(|(has, piece)| has.then_some(piece)),
        );
        format!("a Mohr-Coulomb soil with {}", found.join("; "))
    }

    fn state_names(&self) -> Vec<String> {
        let plastic =
            ["xx", "yy", "zz", "yz", "xz", "xy"].map(|entry| format!("plastic_eps_{entry}"));
        plastic
            .into_iter()
            .chain(SCALARS.map(String::from))
            .collect()
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        let stress = Spectrum::of(&start.stress.map(|own| -own));
        state[VOID_RATIO] = start.void_ratio.unwrap_or_default();
        if let (Some(cell), Some(band)) = (start.cell_size, self.soil.band_width) {
            state[CELL_OVER_BAND] = cell / band;
        }
        let (past, is_admissible) = self.soil.consolidated(stress.values, state[VOID_RATIO]);
        past.write(state);
        // ε is zero, so εᵖ is the elastic compression.
        state[..6].copy_from_slice(&stress.with_values(self.soil.elasticity.strain(stress.values)));
        is_admissible
    }

    fn band_width(&self) -> Option<f64> {
        self.soil.band_width
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let strain = embed(step.after);
        let trial = Spectrum::of(&std::array::from_fn(|i| step.state[i] - strain[i]));
        let past = self.past(step.state);
        let to_surface = Return::new(&self.soil, past);
        response.state.copy_from_slice(step.state);
        let Some((flow, landing)) = to_surface.solve(trial.values) else {
            response.set_elastic(&self.moduli, f64::NAN, step.after);
            return Err(ShorterStep);
        };
        extract(
            &trial.with_values(landing.stress.map(|own| -own)),
            response.stress,
        );
        if landing.elastic != trial.values {
            response.state[..6].copy_from_slice(&trial.with_values(landing.elastic));
            add_scaled(&mut response.state[..6], 1.0, &strain);
        }
        response.state[SHEAR] += flow[0];
        past.after(&landing).write(response.state);

        if let Some(tangent) = &mut response.tangent {
            let rows = trial.derivative(
                landing.stress,
                to_surface.slopes(trial.values, flow, &landing),
            );
            let size = step.after.len();
            let (mut kept, places): ([f64; 6], Tensor) = ([0.0; 6], [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
            extract(&places, &mut kept[..size]);
            for (row, &place) in tangent.chunks_mut(size).zip(&kept) {
                extract(&rows[place as usize], row);
            }
            let moduli = self.moduli.stiffness().as_slice().expect("M is row-major");
            add_scaled(tangent, LEAST_TANGENT, moduli);
        }
        Ok(())
    }

    fn q_meaning(&self) -> Option<&'static str> {
        Some("plastic shear strain")
    }

    fn q(&self, point: &Point) -> f64 {
        point.state[SHEAR]
    }

    fn doubt(&self, point: &Point) -> Doubt {
        let state = point.state;
        let strain = Spectrum::of(&embed(point.strain).map(|own| -own)).values;
        let work = dot(point.strain, point.stress).abs() / 2.0;
        let (soil, past) = (&self.soil, self.past(state));
        let doubts = [
            soil.density_doubt(state[VOID_RATIO]),
            soil.pressure_doubt(past, strain),
            soil.residual_doubt(past),
            soil.compression_doubt(past, state[FIRST_CONFINEMENT], strain),
        ];
        let staked = doubts.map(|doubt| doubt.staking(doubt.energy_at_stake.min(1.0) * work));
        staked.into_iter().fold(Doubt::NONE, Doubt::or)
    }
}
