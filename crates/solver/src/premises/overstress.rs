//! Stresses far above any in the data, which are doubted whatever the material makes of them.

use ddmorph_linalg::dense::norm;
use ddmorph_material::Spectrum;
use ddmorph_material::tensor::embed;
use ddmorph_phase::{Idealisation, Space};

use crate::Material;
use crate::answer::Answer;
use crate::problem::Body;

/// Linear data are trusted to twice their strain, and no other form reaches further.
const FAR_ABOVE: f64 = 2.0;
/// Data are confined if their confinement reaches this share of their deviator.
const CONFINED: f64 = 0.05;

/// The points whose deviatoric stress is far above the data's, each with its ratio to their greatest.
pub(crate) fn overstressed(body: &Body, answer: &Answer) -> Vec<(usize, f64)> {
    let (mut found, size) = (Vec::new(), 2 * body.strain_size());
    for (number, material) in body.materials.iter().enumerate() {
        let space = material.metric().space();
        let of_point = |point: usize| deviator(space, &answer.mechanical.values[size * point..]);
        let points = (0..body.points()).filter(|&point| body.material_of_point[point] == number);
        let reached = points.clone().map(of_point).fold(0.0, f64::max);
        // An early row is nearly always high enough, which spares reading them all.
        if in_data(material, deviator).any(|own| FAR_ABOVE * own >= reached) {
            continue;
        }
        let [greatest, most_confined] = [deviator, confinement]
            .map(|of| in_data(material, of).fold(f64::MIN_POSITIVE, f64::max));
        // A soil is stronger in proportion to its confinement, and has its own doubt of that.
        let friction = |point: usize| match most_confined > CONFINED * greatest {
            true => (confinement(space, &answer.mechanical.values[size * point..]) / most_confined)
                .max(1.0),
            false => 1.0,
        };
        let ratios = points.map(|point| (point, of_point(point) / (friction(point) * greatest)));
        found.extend(ratios.filter(|&(_, ratio)| ratio > FAR_ABOVE));
    }
    found
}

fn in_data(material: &Material, measure: fn(Space, &[f64]) -> f64) -> impl Iterator<Item = f64> {
    let (states, metric) = (material.states(), material.metric());
    let mut whitened = vec![0.0; metric.space().state_size()];
    let mut state = whitened.clone();
    (0..states.rows()).map(move |row| {
        for (wide, &stored) in whitened.iter_mut().zip(states.state(row)) {
            *wide = stored.into();
        }
        metric.unwhiten(&whitened, &mut state);
        measure(metric.space(), &state)
    })
}

/// The size of σ without its pressure. A bar and a thin plate can hold no pure pressure.
fn deviator(space: Space, state: &[f64]) -> f64 {
    let stress = &state[space.strain_size()..][space.blocks()[0].clone()];
    if space.dimension == 1 || space.idealisation == Idealisation::PlaneStress {
        return norm(stress);
    }
    let normals = &stress[..space.normal_count()];
    let pressure = normals.iter().sum::<f64>().powi(2) / normals.len() as f64;
    (norm(stress).powi(2) - pressure).max(0.0).sqrt()
}

/// The least principal compression. A plane problem's is that within its plane.
fn confinement(space: Space, state: &[f64]) -> f64 {
    if space.dimension == 1 || space.idealisation == Idealisation::PlaneStress {
        return 0.0;
    }
    let stress = embed(&state[space.strain_size()..][space.blocks()[0].clone()]);
    let principal = Spectrum::of(&stress).values;
    -principal[..space.normal_count()]
        .iter()
        .fold(f64::NEG_INFINITY, |most, own| own.max(most))
}
