//! A material's data, in the case's own units.

use std::ops::Range;

use ddmorph_phase::{Space, Supplement};
use rayon::prelude::*;

use super::fit::Search;
use crate::{MOST_STRAINS, Material};

/// A generalised strain or stress, of which a continuum uses the first few entries.
pub(super) type Vector = [f64; MOST_STRAINS];

/// So many rows are enough to check a reading.
pub(super) const SPOT_CHECKS: usize = 20_000;
/// A path is followed through this many even stages of q. Rows between them add little but time.
const MOST_STAGES: f64 = 200.0;
/// Large datasets get fewer stages, to keep to about this many rows, but every path still counts.
const ENOUGH_GROWING_ROWS: f64 = 150_000.0;
const LEAST_STAGES: f64 = 25.0;

#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub(super) material: &'a Material,
    pub(super) search: Search<'a>,
    /// The q of the untouched material. Second-order elements can undershoot it further on.
    pub(super) first_q: f64,
    stages: f64,
}

/// A row at which q has grown.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub(super) row: usize,
    /// The growth of q that the row stands for. Weighing by it makes a fit the same however
    /// densely the path was logged.
    pub(super) weight: f64,
}

impl<'a> Rows<'a> {
    pub(super) fn new(material: &'a Material, search: Search<'a>) -> Self {
        let first_q = material
            .paths()
            .map(|path| material.states().q(path.start))
            .fold(f64::INFINITY, f64::min);
        Self {
            material,
            search,
            first_q,
            stages: stages(material, material.greatest_q - first_q),
        }
    }

    pub(super) fn space(&self) -> Space {
        self.material.metric.space()
    }

    pub(super) fn q(&self, row: usize) -> f64 {
        self.material.states().q(row)
    }

    /// The width of the range of q.
    pub(super) fn q_span(&self) -> f64 {
        self.material.greatest_q - self.first_q
    }

    /// The strain and the stress.
    pub(super) fn state(&self, row: usize) -> (Vector, Vector) {
        let size = self.space().strain_size();
        let (mut whitened, mut state) = ([0.0; 2 * MOST_STRAINS], [0.0; 2 * MOST_STRAINS]);
        for (wide, &stored) in whitened.iter_mut().zip(self.material.states().state(row)) {
            *wide = stored.into();
        }
        self.material
            .metric
            .unwhiten(&whitened[..2 * size], &mut state[..2 * size]);
        let (mut strain, mut stress) = ([0.0; MOST_STRAINS], [0.0; MOST_STRAINS]);
        strain[..size].copy_from_slice(&state[..size]);
        stress[..size].copy_from_slice(&state[size..2 * size]);
        (strain, stress)
    }

    pub(super) fn is_strained(&self, row: usize) -> bool {
        let strain = &self.material.states().state(row)[..self.space().strain_size()];
        strain.iter().any(|&value| value != 0.0)
    }

    pub(super) fn column(&self, supplement: Supplement) -> Option<&'a [f32]> {
        self.material.supplements.get(supplement)
    }

    /// What `read` gives for each path, in the paths' order.
    pub(super) fn along_paths<T: Send>(
        &self,
        read: impl Fn(Range<usize>) -> Vec<T> + Sync + Send,
    ) -> Vec<T> {
        Vec::from_iter(self.material.paths())
            .into_par_iter()
            .flat_map_iter(read)
            .collect()
    }

    /// The rows of a path at which q first grows, or enters another stage.
    pub(super) fn growth(&self, path: Range<usize>) -> Vec<Growth> {
        let stage = |q: f64| ((q - self.first_q) * self.stages / self.q_span()) as usize;
        let (mut growth, mut last_q) = (Vec::<Growth>::new(), self.q(path.start));
        for row in path.start + 1..path.end {
            let q = self.q(row);
            if q > self.q(row - 1) && q > last_q && (growth.is_empty() || stage(q) > stage(last_q))
            {
                growth.push(Growth {
                    row,
                    weight: q - last_q,
                });
                last_q = q;
            }
        }
        growth
    }

    /// A few strained rows of each path, evenly spaced and with its last among them. They serve to
    /// check a reading against all that the paths did, unloading included.
    pub(super) fn spot_checks(&self, about: usize) -> Vec<usize> {
        let per_path = (about / self.material.paths().count()).max(2);
        self.along_paths(|path| {
            let spaced = path.clone().rev().step_by(path.len().div_ceil(per_path));
            spaced.filter(|&row| self.is_strained(row)).collect()
        })
    }
}

fn stages(material: &Material, q_span: f64) -> f64 {
    let growing_rows = |path: Range<usize>| {
        let growth = material.states().q(path.end - 1) - material.states().q(path.start);
        (MOST_STAGES * growth / q_span).min((path.len() - 1) as f64)
    };
    let rows: f64 = material.paths().map(growing_rows).sum();
    MOST_STAGES / (rows / ENOUGH_GROWING_ROWS).clamp(1.0, MOST_STAGES / LEAST_STAGES)
}
