//! Plane stress and uniaxial stress, for any material.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{dot, solve_positive};
use ddmorph_phase::{Metric, Space};
use ndarray::Array2;

use crate::mixed::{Mixed, Vector, eliminate};
use crate::{Doubt, Increment, MOST_STRAINS, Material, Point, Response, ShorterStep, Start};

/// A sheet or a bar of a solid material: the solid, at the lateral strains e_z that leave no
/// stress on the free faces.
///
/// The state is the solid's, and then the inelastic part of each e_z, from which the next
/// increment starts.
pub struct FreeFaces {
    solid: Box<dyn Material>,
    moduli: Metric,
    /// Where the sheet's or the bar's components p, and the lateral ones z, lie among the solid's.
    kept: Vec<usize>,
    free: Vec<usize>,
    /// −M_zz⁻¹ M_zp, a row for each z.
    contraction: Vec<Vec<f64>>,
    solid_state: usize,
}

impl FreeFaces {
    /// The solid has all the components of the sheet's or the bar's `space`, and the lateral normal
    /// ones.
    pub fn new(solid: Box<dyn Material>, space: Space) -> Result<Self> {
        let solid_names = solid.gradients();
        let place = |name: &String| solid_names.iter().position(|known| known == name);
        let names = &space.component_names()[..space.strain_size()];
        let lateral = ["_yy", "_zz"][space.dimension - 1..]
            .iter()
            .flat_map(|axis| {
                let normal = names.iter().filter(|name| name.contains("_xx"));
                normal.map(|name| name.replace("_xx", axis))
            });
        let kept = Vec::from_iter(names.iter().filter_map(place));
        let free = Vec::from_iter(lateral.filter_map(|name| place(&name)));
        if kept.len() < names.len() || free.is_empty() {
            return Err(Error::new(format!(
                "a material in {} has no form in {space}",
                solid.space()
            )));
        }
        let (contraction, whole) = (
            contraction(solid.moduli(), &kept, &free),
            solid.moduli().stiffness(),
        );
        // M_pp − M_pz M_zz⁻¹ M_zp.
        let condensed = Array2::from_shape_fn((kept.len(), kept.len()), |(i, j)| {
            let (i, j) = (i.max(j), i.min(j));
            let lateral = free
                .iter()
                .zip(&contraction)
                .map(|(&z, row)| whole[[kept[i], z]] * row[j]);
            whole[[kept[i], kept[j]]] + lateral.sum::<f64>()
        });
        Ok(Self {
            moduli: Metric::from_stiffness(space, &condensed)?,
            solid_state: solid.state_names().len(),
            contraction,
            solid,
            kept,
            free,
        })
    }

    /// The strain across the first free face: ε_zz of a sheet, or ε_yy of a bar.
    pub fn lateral_strain(&self, strain: &[f64], state: &[f64]) -> f64 {
        self.solid_strain(strain, state)[self.free[0]]
    }

    /// The solid's strain, if it has been elastic since the `state`.
    fn solid_strain(&self, strain: &[f64], state: &[f64]) -> Vector {
        let mut solid = self.spread(strain);
        let inelastic = &state[self.solid_state..];
        for ((&z, row), inelastic) in self.free.iter().zip(&self.contraction).zip(inelastic) {
            solid[z] = dot(row, strain) + inelastic;
        }
        solid
    }

    fn spread(&self, components: &[f64]) -> Vector {
        let mut solid = [0.0; MOST_STRAINS];
        for (&value, &p) in components.iter().zip(&self.kept) {
            solid[p] = value;
        }
        solid
    }

    fn size_of_solid(&self) -> usize {
        self.solid.moduli().stiffness().nrows()
    }

    fn ask_solid<T>(&self, point: &Point, ask: impl Fn(&dyn Material, &Point) -> T) -> T {
        let size = self.size_of_solid();
        let (strain, stress) = (
            self.solid_strain(point.strain, point.state),
            self.spread(point.stress),
        );
        let solid = Point::new(
            &strain[..size],
            &stress[..size],
            &point.state[..self.solid_state],
        );
        ask(
            &*self.solid,
            &solid.with_damage(point.damage, point.mean_damage),
        )
    }
}

fn contraction(moduli: &Metric, kept: &[usize], free: &[usize]) -> Vec<Vec<f64>> {
    let rows = |rows: &[usize]| {
        let row = |&i: &usize| free.iter().map(move |&z| moduli.stiffness()[[i, z]]);
        Vec::from_iter(rows.iter().flat_map(row))
    };
    let mut columns = rows(kept);
    let is_positive = solve_positive(&mut rows(free), free.len(), &mut columns);
    assert!(is_positive, "moduli are positive definite");
    let row = |k: usize| Vec::from_iter(columns.chunks(free.len()).map(|column| -column[k]));
    (0..free.len()).map(row).collect()
}

impl Material for FreeFaces {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        self.solid.describe()
    }

    fn state_names(&self) -> Vec<String> {
        let names = self.solid.gradients();
        let lateral = self.free.iter().map(|&z| format!("inelastic_{}", names[z]));
        self.solid
            .state_names()
            .into_iter()
            .chain(lateral)
            .collect()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let size = self.size_of_solid();
        let [before, guess] =
            [step.before, step.after].map(|own| self.solid_strain(own, step.state));
        let old_state = &step.state[..self.solid_state];
        let mixed = Mixed {
            material: &*self.solid,
            step: Increment::new(&before[..size], &guess[..size], step.duration, old_state)
                .with_damage(step.damage),
            free: &self.free,
            wanted: &[0.0; MOST_STRAINS][..size],
        };
        let (mut strain, mut stress) = (guess, [0.0; MOST_STRAINS]);
        let mut tangent = response.tangent.is_some().then(|| vec![0.0; size * size]);
        let (state, inelastic) = response.state.split_at_mut(self.solid_state);
        let mut of_solid = Response::new(&mut stress[..size], state, tangent.as_deref_mut());
        let outcome = mixed.solve(&mut strain[..size], &mut of_solid);

        for (own, &p) in response.stress.iter_mut().zip(&self.kept) {
            *own = stress[p];
        }
        for ((&z, row), inelastic) in self.free.iter().zip(&self.contraction).zip(inelastic) {
            *inelastic = strain[z] - dot(row, step.after);
        }
        if let (Some(condensed), Some(tangent)) = (&mut response.tangent, &mut tangent) {
            eliminate(&*self.solid, &self.free, tangent, &mut stress[..size]);
            for (row, &i) in condensed.chunks_mut(self.kept.len()).zip(&self.kept) {
                for (entry, &j) in row.iter_mut().zip(&self.kept) {
                    *entry = tangent[i * size + j];
                }
            }
        }
        outcome
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        self.solid.start(start, &mut state[..self.solid_state])
    }

    fn band_width(&self) -> Option<f64> {
        self.solid.band_width()
    }

    fn q_meaning(&self) -> Option<&'static str> {
        self.solid.q_meaning()
    }

    fn q(&self, point: &Point) -> f64 {
        self.ask_solid(point, |solid, point| solid.q(point))
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.ask_solid(point, |solid, point| solid.doubt(point))
    }

    fn has_history(&self) -> bool {
        self.solid.has_history()
    }
}
