//! A learned material in another space than that of its data.

use ddmorph_material::{Driver, Material, Target};
use ddmorph_phase::{Continuum, Idealisation, Metric, Moduli, Space};

use crate::data::Table;

/// Moduli that only name the space `to`, if a law for whole tensors may be taken there. A bar's data
/// say nothing of other stresses, and no data say anything of another continuum's χ.
pub(crate) fn naming(from: Space, to: Space) -> Option<Metric> {
    let moduli = Moduli::new(1.0, 0.0, 1.0, 1.0);
    (from.dimension > 1 && to.continuum == Continuum::Cauchy).then(|| moduli.metric(to).ok())?
}

/// The paths of a `sample` from another space, as the `material` follows their strains in its own.
pub(crate) fn replayed(sample: &Table, material: &dyn Material) -> Table {
    let from = sample.metric.space();
    let (names, own_names) = (from.component_names(), material.gradients());
    let place = |own: &String| names.iter().position(|name| name == own);
    let places = Vec::from_iter(own_names.iter().map(place));
    let unmeasured = match from.idealisation {
        Idealisation::PlaneStress => Target::Stress(0.0),
        _ => Target::Strain(0.0),
    };
    let (mut table, mut point) = (Table::empty(material.moduli().clone()), None);
    let (mut state, mut whitened) = (vec![0.0; names.len()], vec![0.0; 2 * places.len()]);
    for (row, values) in sample.values.chunks(names.len()).enumerate() {
        if row == 0 || sample.paths[row] != sample.paths[row - 1] {
            point = Some(Driver::new(material));
        }
        let values = Vec::from_iter(values.iter().map(|&value| f64::from(value)));
        sample.metric.unwhiten(&values, &mut state);
        let target = |place: &Option<usize>| place.map_or(unmeasured, |k| Target::Strain(state[k]));
        let targets = Vec::from_iter(places.iter().map(target));
        // A path ends where the material cannot follow it.
        point.take_if(|point| point.advance(&targets, 1.0).is_err());
        if let Some(point) = &point {
            let reached = [point.strain(), point.stress()].concat();
            material.moduli().whiten(&reached, &mut whitened);
            table.push(whitened.iter().copied(), point.q(), sample.paths[row]);
        }
    }
    table
}
