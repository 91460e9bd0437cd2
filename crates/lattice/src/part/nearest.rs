//! The places in the plane that lie nearest to another.

use ddmorph_search::{Index, IndexSpec, Query, States};

use crate::plane::{Vector, difference, distance};

pub(super) struct Nearest {
    index: Index,
    places: Vec<Vector>,
}

impl Nearest {
    /// There is at least one place.
    pub(super) fn new(places: Vec<Vector>) -> Self {
        // Measured from the first, since the index has single precision.
        let offsets = places
            .iter()
            .flat_map(|&place| difference(place, places[0]));
        let values = offsets.map(|offset| offset as f32).collect();
        let states = States::new(2, values, vec![0.0; places.len()], vec![0; places.len()]);
        Self {
            index: Index::build(states, &IndexSpec::default()),
            places,
        }
    }

    /// Up to `count` places, each by its number and with its distance, the nearest first.
    pub(super) fn to(&self, position: Vector, count: usize) -> Vec<(usize, f64)> {
        let offset = difference(position, self.places[0]);
        let found = self.index.nearest_rows(&Query::new(&offset), count, &[]);
        let with_distance = |row: usize| (row, distance(position, self.places[row]));
        found.iter().map(|found| with_distance(found.row)).collect()
    }
}
