//! Drives a law, and neighbours of it, along a record's strains.

use ddmorph_linalg::dense::add_scaled;

use super::coordinates::{Vector, plus};
use super::free_strain::integrate_freely;
use super::integration::{Conditions, Point};
use super::law::Law;
use super::records::{Record, Row, Test};

/// The points of several laws, of which the first leads.
pub(super) struct Replay<'a> {
    laws: &'a [Law],
    test: Test,
    /// A state for each law, one after another.
    states: Vec<f64>,
    strains: Vec<Vector>,
}

impl<'a> Replay<'a> {
    /// Calls `visit` at each of the first `rows`. A return that does not converge leaves the best
    /// stress that it found, and the miss of that tells.
    pub(super) fn run(
        laws: &'a [Law],
        test: Test,
        record: &Record,
        rows: usize,
        mut visit: impl FnMut(&Row, &Self),
    ) {
        let mut replay = Self {
            laws,
            test,
            states: vec![0.0; laws.len() * laws[0].state_size()],
            strains: vec![[0.0; 6]; laws.len()],
        };
        for (row, before) in record.steps().take(rows) {
            replay.advance(before, row);
            visit(row, &replay);
        }
    }

    /// The first law's strain and state.
    pub(super) fn first(&self) -> (&Vector, &[f64]) {
        (&self.strains[0], self.state(0))
    }

    /// Writes a law's stress less the row's: six components of σ, and then the coordinates of τ and μ.
    #[inline]
    pub(super) fn miss(&self, law: usize, row: &Row, miss: &mut [f64]) {
        let (own, state) = (&self.laws[law], self.state(law));
        let (classical, micro) = miss.split_at_mut(6);
        classical.copy_from_slice(&self.test.miss(&own.stress(&self.strains[law], state), row));
        own.micro_stresses(&row.micro_strain, state, micro);
        add_scaled(micro, -1.0, &row.micro_stress);
    }

    fn state(&self, law: usize) -> &[f64] {
        let size = self.states.len() / self.laws.len();
        &self.states[law * size..][..size]
    }

    fn advance(&mut self, from: &Row, to: &Row) {
        let change = plus(&to.strain, -1.0, &from.strain);
        let states = self.states.chunks_mut(self.laws[0].state_size());
        let point = |((law, state), &before)| Point {
            law,
            state,
            before,
            after: plus(&before, 1.0, &change),
            micro: [&from.micro_strain, &to.micro_strain],
        };
        let mut points = Vec::from_iter(self.laws.iter().zip(states).zip(&self.strains).map(point));
        let conditions = Conditions {
            duration: to.duration.max(0.0),
            damage: to.damage,
            coordinates: self.test.coordinates(),
        };
        integrate_freely(&mut points, conditions, self.test.free_direction());
        for (point, strain) in points.iter().zip(&mut self.strains) {
            *strain = point.after;
        }
    }
}
