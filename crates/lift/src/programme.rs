//! A programme of loading paths on a yield surface, in the case's own space.
//!
//! The principal axes are x, y and z. Every path is logged at the same plastic strains κ, and
//!
//! ε = C⁻¹σ + εᵖ,   Δεᵖ = Δκ (n + β 1/3),   q = √(2/3) κ,
//!
//! where n is the unit deviator of the stress.

use std::f64::consts::{FRAC_PI_3, PI, TAU};

use ddmorph_dataset::Dataset;
use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, norm};
use ddmorph_linalg::scalars::bisect;
use ddmorph_phase::{Idealisation, Moduli, Space, Supplement};
use ndarray::{Array2, aview1};

pub(super) type Principal = [f64; 3];

/// From triaxial tension to triaxial compression, the Lode angle takes this many steps.
const LODE_STEPS: u32 = 8;
/// A strain that only shows a modulus is this share of the strain at first yield.
const ELASTIC_SHARE: f64 = 0.05;
/// A bracket is widened by doubling no more often than this.
const MOST_DOUBLINGS: usize = 60;

/// What the tests and the declarations say of yield and flow.
pub(super) trait YieldSurface {
    /// The values of κ at which it is known, ascending from 0.
    fn stages(&self) -> Vec<f64>;
    /// The confinements at which it is to be shown, as many at each κ.
    fn confinements(&self, kappa: f64) -> Vec<f64>;
    /// The stress on the surface with the unit deviator n. It falls as the confinement rises.
    fn stress(&self, kappa: f64, confinement: f64, n: Principal) -> Principal;
    /// β.
    fn dilatancy(&self, kappa: f64, confinement: f64) -> f64;
}

/// What a path holds constant. The idealisation decides the rest.
#[derive(Clone, Copy)]
enum Control {
    /// Both the angle of n and the confinement, which is given by its number.
    Solid(f64, usize),
    /// The angle, with σ_zz = 0.
    FreeFace(f64),
    /// The confinement, with ε_zz = 0.
    PlaneStrain(usize),
}

/// A state, with the entry zz that a plane space lacks.
struct Row {
    strain: Vec<f64>,
    stress: Vec<f64>,
    /// |dev σ|.
    radius: f64,
    q: f64,
    out_of_plane: f64,
}

pub(super) struct Programme<'a> {
    surface: &'a dyn YieldSurface,
    space: Space,
    moduli: Moduli,
    stiffness: Array2<f64>,
}

impl<'a> Programme<'a> {
    pub(super) fn new(surface: &'a dyn YieldSurface, space: Space, moduli: Moduli) -> Result<Self> {
        let stiffness = moduli.metric(space)?.stiffness().to_owned();
        Ok(Self {
            surface,
            space,
            moduli,
            stiffness,
        })
    }

    pub(super) fn dataset(&self) -> Dataset {
        let mut paths = Vec::from_iter(
            self.controls()
                .into_iter()
                .map(|control| self.path(control)),
        );
        if self.space.dimension == 1 {
            paths
                .iter_mut()
                .for_each(|path| self.complete_for_a_bar(path));
        } else {
            let first_yields = paths.iter().map(|path| &path[1]);
            let strongest = first_yields.max_by(|a, b| norm(&a.stress).total_cmp(&norm(&b.stress)));
            let elastic_paths = strongest.into_iter().flat_map(|first_yield| {
                (0..self.space.strain_size())
                    .map(|component| self.elastic_path(first_yield, component))
            });
            paths.extend(Vec::from_iter(elastic_paths));
        }
        let (mut dataset, mut out_of_plane) = (Dataset::empty(self.space), Vec::new());
        for (number, path) in (0..).zip(paths) {
            for row in path {
                dataset.push(&[row.strain, row.stress].concat(), row.q, number);
                out_of_plane.push(row.out_of_plane as f32);
            }
        }
        match (self.space.dimension, self.space.idealisation) {
            (2, Idealisation::PlaneStrain) => dataset.supplement(Supplement::SigmaZz, out_of_plane),
            (2, Idealisation::PlaneStress) => dataset.supplement(Supplement::EpsZz, out_of_plane),
            _ => {}
        }
        dataset
    }

    fn controls(&self) -> Vec<Control> {
        let confinements = 0..self.surface.confinements(0.0).len();
        let angles = |first: f64, sextants: u32| {
            let angle =
                move |step: u32| first + FRAC_PI_3 * f64::from(step) / f64::from(LODE_STEPS);
            (0..=sextants * LODE_STEPS).map(angle)
        };
        match (self.space.dimension, self.space.idealisation) {
            (1, _) => vec![Control::FreeFace(0.0), Control::FreeFace(PI)],
            (2, Idealisation::PlaneStrain) => confinements.map(Control::PlaneStrain).collect(),
            (2, Idealisation::PlaneStress) => {
                angles(FRAC_PI_3 - PI, 3).map(Control::FreeFace).collect()
            }
            _ => confinements
                .flat_map(|number| angles(0.0, 1).map(move |angle| Control::Solid(angle, number)))
                .collect(),
        }
    }

    fn path(&self, control: Control) -> Vec<Row> {
        // With a row halfway to the second stage, the rows that flow point straight at first yield.
        let mut stages = self.surface.stages();
        if let Some(&second) = stages.get(1) {
            stages.insert(1, second / 2.0);
        }
        let (mut rows, mut plastic, mut last) =
            (vec![self.row([0.0; 3], [0.0; 3], 0.0)], [0.0; 3], 0.0);
        for kappa in stages {
            let state_at = |angle: f64, confinement: f64| {
                let (n, swelling) = (
                    direction(angle),
                    self.surface.dilatancy(kappa, confinement) / 3.0,
                );
                let plastic: Principal =
                    [0, 1, 2].map(|i| plastic[i] + (kappa - last) * (n[i] + swelling));
                (plastic, self.surface.stress(kappa, confinement, n))
            };
            let (next, stress) = self.solve(control, kappa, state_at);
            (plastic, last) = (next, kappa);
            rows.push(self.row(plastic, stress, kappa));
        }
        rows
    }

    /// The εᵖ and σ that meet the control. `state_at` gives them for an angle and a confinement.
    fn solve(
        &self,
        control: Control,
        kappa: f64,
        state_at: impl Fn(f64, f64) -> (Principal, Principal),
    ) -> (Principal, Principal) {
        match control {
            Control::Solid(angle, number) => {
                state_at(angle, self.surface.confinements(kappa)[number])
            }
            Control::FreeFace(angle) => {
                let face = |confinement: f64| state_at(angle, confinement).1[2];
                let reach = 2.0 * face(0.0).abs();
                state_at(angle, root(face, [-reach, reach]))
            }
            Control::PlaneStrain(number) => {
                let thickening = |angle: f64, confinement: f64| {
                    let (plastic, stress) = state_at(angle, confinement);
                    plastic[2] + self.elastic_strain(stress)[2]
                };
                // At these angles n_zz is greatest and least. Even the first may thin a soil
                // that has not hardened yet, which then cannot be confined so much.
                let angles = [FRAC_PI_3 - PI, FRAC_PI_3];
                let mut confinement = self.surface.confinements(kappa)[number];
                if thickening(angles[0], confinement) < 0.0 {
                    confinement = root(|lower| thickening(angles[0], lower), [0.0, confinement]);
                }
                state_at(
                    bisect(angles, |angle| thickening(angle, confinement) > 0.0),
                    confinement,
                )
            }
        }
    }

    /// C⁻¹σ.
    fn elastic_strain(&self, stress: Principal) -> Principal {
        let (Moduli { young, poisson, .. }, trace) = (&self.moduli, stress.iter().sum::<f64>());
        stress.map(|entry| ((1.0 + poisson) * entry - poisson * trace) / young)
    }

    fn row(&self, plastic: Principal, stress: Principal, kappa: f64) -> Row {
        let elastic = self.elastic_strain(stress);
        let strain = [0, 1, 2].map(|i| elastic[i] + plastic[i]);
        let components = |tensor: Principal| {
            let mut components = tensor[..self.space.normal_count()].to_vec();
            components.resize(self.space.strain_size(), 0.0);
            components
        };
        Row {
            strain: components(strain),
            stress: components(stress),
            radius: norm(&stress.map(|entry| entry - stress.iter().sum::<f64>() / 3.0)),
            q: (2.0_f64 / 3.0).sqrt() * kappa,
            out_of_plane: match self.space.idealisation {
                Idealisation::PlaneStress => strain[2],
                _ => stress[2],
            },
        }
    }

    /// Halfway to the state `first_yield`, with a little of one generalised strain added. That
    /// is measured against the deviator, since a pressure may be any times the strength.
    fn elastic_path(&self, first_yield: &Row, component: usize) -> Vec<Row> {
        let modulus = (self.moduli.young * self.stiffness[[component, component]]).sqrt();
        let mut row = self.row([0.0; 3], [0.0; 3], 0.0);
        add_scaled(&mut row.strain, 0.5, &first_yield.strain);
        row.strain[component] += ELASTIC_SHARE * first_yield.radius / modulus;
        row.stress = self.stiffness.dot(&aview1(&row.strain)).to_vec();
        let poisson = self.moduli.poisson;
        row.out_of_plane = match self.space.idealisation {
            Idealisation::PlaneStress => {
                -poisson / (1.0 - poisson) * (row.strain[0] + row.strain[1])
            }
            _ => poisson * (row.stress[0] + row.stress[1]),
        };
        vec![self.row([0.0; 3], [0.0; 3], 0.0), row]
    }

    /// A bar is read branch by branch, so its path must show the unloading. It shows the moduli of
    /// γ and ζ as well, by straining them along with the stress.
    fn complete_for_a_bar(&self, path: &mut Vec<Row>) {
        let (end, young) = (&path[path.len() - 1], self.moduli.young);
        let mut unloaded = self.row([0.0; 3], [0.0; 3], 0.0);
        (unloaded.strain[0], unloaded.q) = (end.strain[0] - end.stress[0] / young, end.q);
        path.push(unloaded);
        for row in path {
            for micro in 1..self.space.strain_size() {
                let modulus = self.stiffness[[micro, micro]];
                row.strain[micro] = ELASTIC_SHARE * row.stress[0] / (young * modulus).sqrt();
                row.stress[micro] = modulus * row.strain[micro];
            }
        }
    }
}

/// The unit deviator at an angle from tension along x.
fn direction(angle: f64) -> Principal {
    [0.0, 1.0, 2.0].map(|axis| (2.0_f64 / 3.0).sqrt() * (angle - axis * TAU / 3.0).cos())
}

/// Where a falling function passes zero. The bracket is widened downwards until it holds that.
fn root(falling: impl Fn(f64) -> f64, [mut low, high]: [f64; 2]) -> f64 {
    for _ in 0..MOST_DOUBLINGS {
        if falling(low) >= 0.0 {
            break;
        }
        low -= high - low;
    }
    bisect([low, high], |x| falling(x) > 0.0)
}
