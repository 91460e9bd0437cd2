//! Many points at once, in flat arrays.

use std::array::from_fn;

use ddmorph_host::matrix::{Matrix, Tangent, entry, is_symmetric, to_matrix, to_tensor};
use ddmorph_host::{Body, Failure, Hosted, Step};
use ddmorph_material::tensor::Tensor;
use ddmorph_material::{Material, Start};
use ddmorph_pipeline::{Error, Result};
use rayon::prelude::*;

use crate::threads::Watch;

/// A row of `starts` holds a stress, a cell's size and a void ratio. NaN stands for none.
pub(crate) const START: usize = 11;

/// What all the points share. Their tensors are `side` by `side`.
pub(crate) struct Batch<'a> {
    pub(crate) material: &'a Hosted,
    pub(crate) body: Body,
    pub(crate) is_timed: bool,
    pub(crate) side: usize,
    pub(crate) strains: &'a [f64],
    /// One row for all the points, or one for each.
    pub(crate) starts: &'a [f64],
}

/// Where one increment of each point is written.
pub(crate) struct Updated<'a> {
    pub(crate) stresses: &'a mut [f64],
    pub(crate) tangents: &'a mut [f64],
    pub(crate) states: &'a mut [f64],
    /// q and the doubt of each.
    pub(crate) verdicts: &'a mut [f64],
}

impl Batch<'_> {
    /// Takes each point from rest through its `steps`. `durations` has one row, or one for each point.
    /// `doubts` may be empty.
    pub(crate) fn drive(
        &self,
        steps: usize,
        durations: &[f64],
        [stresses, doubts]: [&mut [f64]; 2],
        watch: &Watch,
    ) -> Result<()> {
        let (length, points) = (steps * self.side.pow(2), self.strains.len());
        let mut doubts = Vec::from_iter(doubts.chunks_mut(steps));
        doubts.resize_with(points / length, Default::default);
        let each = stresses.par_chunks_mut(length).zip(doubts).enumerate();
        let outcomes = each.map(|(point, (stresses, doubts))| {
            let (strains, durations) = (
                row(self.strains, length, point),
                row(durations, steps, point),
            );
            let driven = self.drive_one(point, strains, durations, [stresses, doubts], watch);
            driven.map_err(|(step, why)| Error::new(format!("point {point}, step {step}: {why}")))
        });
        outcomes.find_first(Result::is_err).unwrap_or(Ok(()))
    }

    /// A point that needs a shorter step gets NaN, and keeps its state.
    pub(crate) fn update(
        &self,
        duration: f64,
        old: &[f64],
        to: Updated,
        watch: &Watch,
    ) -> Result<()> {
        let (view, size) = (
            self.material.view(self.body, self.is_timed)?,
            self.material.state_size(),
        );
        let (side, entries) = (self.side, self.side.pow(2));
        let each = (
            to.stresses.par_chunks_mut(entries),
            to.tangents.par_chunks_mut(entries.pow(2)),
            to.states.par_chunks_mut(size),
            to.verdicts.par_chunks_mut(2),
        );
        let outcomes =
            each.into_par_iter()
                .enumerate()
                .map(|(point, (stress, moduli, new, verdict))| {
                    let refuse = |why: Error| Error::new(format!("point {point}: {why}"));
                    if watch.is_stopped() {
                        return Err(refuse(Error::new("stopped")));
                    }
                    let (start, old, mut tangent) =
                        (self.start(point), row(old, size, point), Tangent::default());
                    let strain = self
                        .tensor(row(self.strains, entries, point))
                        .map_err(refuse)?;
                    match view.update(
                        &Step::new(strain, duration, old, &start),
                        new,
                        Some(&mut tangent),
                    ) {
                        Ok(tensor) => {
                            let (q, doubt) = view.assess(&tensor, new);
                            verdict.copy_from_slice(&[q, doubt.size.max(0.0)]);
                            self.write(&tensor, stress);
                            for (k, modulus) in moduli.iter_mut().enumerate() {
                                *modulus = entry(
                                    &tangent,
                                    [3, 2, 1, 0].map(|power| k / side.pow(power) % side),
                                );
                            }
                        }
                        Err(Failure::ShorterStep) => {
                            new.copy_from_slice(old);
                            [stress, moduli, verdict]
                                .iter_mut()
                                .for_each(|own| own.fill(f64::NAN));
                        }
                        Err(Failure::Refused(why)) => return Err(refuse(why)),
                    }
                    watch.count(1);
                    Ok(())
                });
        outcomes.find_first(Result::is_err).unwrap_or(Ok(()))
    }

    /// The error holds its step.
    fn drive_one(
        &self,
        point: usize,
        strains: &[f64],
        durations: &[f64],
        [stresses, doubts]: [&mut [f64]; 2],
        watch: &Watch,
    ) -> Result<(), (usize, Error)> {
        let view = self
            .material
            .view(self.narrowest_body(strains), self.is_timed);
        let (view, start) = (view.map_err(|why| (0, why))?, self.start(point));
        let [mut old, mut new] = [(); 2].map(|()| vec![0.0; self.material.state_size()]);
        let entries = self.side.pow(2);
        for (step, (strain, stress)) in strains
            .chunks(entries)
            .zip(stresses.chunks_mut(entries))
            .enumerate()
        {
            if watch.is_stopped() {
                return Err((step, Error::new("stopped")));
            }
            let strain = self.tensor(strain).map_err(|why| (step, why))?;
            let reached = view.advance(&Step::new(strain, durations[step], &old, &start), &mut new);
            let tensor = reached.map_err(|failure| match failure {
                Failure::Refused(why) => (step, why),
                Failure::ShorterStep => (
                    step,
                    Error::new("the point does not converge; check that the strain is a fraction, and like the data's"),
                ),
            })?;
            self.write(&tensor, stress);
            if let Some(doubt) = doubts.get_mut(step) {
                *doubt = view.assess(&tensor, &new).1.size.max(0.0);
            }
            std::mem::swap(&mut old, &mut new);
        }
        watch.count(durations.len());
        Ok(())
    }

    /// A material that was learned in a plane stays in it, and is integrated faster there.
    fn narrowest_body(&self, strains: &[f64]) -> Body {
        let is_plane = |strain: &[f64]| self.side < 3 || [strain[2], strain[5]] == [0.0; 2];
        let stays_plane = self.body == Body::Solid
            && self.material.learned().space().dimension == 2
            && strains.chunks(self.side.pow(2)).all(is_plane);
        if stays_plane { Body::Slice } else { self.body }
    }

    fn start(&self, point: usize) -> Start {
        let (row, mut start) = (row(self.starts, START, point), Start::default());
        start.stress = to_tensor(&from_fn(|i| from_fn(|j| row[3 * i + j])));
        [start.cell_size, start.void_ratio] =
            [row[9], row[10]].map(|own| (!own.is_nan()).then_some(own));
        start
    }

    fn tensor(&self, entries: &[f64]) -> Result<Tensor> {
        let mut matrix = Matrix::default();
        for (row, given) in matrix.iter_mut().zip(entries.chunks(self.side)) {
            row[..self.side].copy_from_slice(given);
        }
        if !entries.iter().all(|entry| entry.is_finite()) {
            return Err(Error::new(
                "the strain holds NaN or infinity; give finite numbers",
            ));
        }
        match is_symmetric(&matrix) {
            true => Ok(to_tensor(&matrix)),
            false => Err(Error::new(
                "the strain is not symmetric; give both of each pair of shears, as the tensor's entries",
            )),
        }
    }

    fn write(&self, tensor: &Tensor, entries: &mut [f64]) {
        for (written, row) in entries.chunks_mut(self.side).zip(to_matrix(tensor)) {
            written.copy_from_slice(&row[..self.side]);
        }
    }
}

/// A point's row, or the only one.
fn row(rows: &[f64], length: usize, point: usize) -> &[f64] {
    match rows.len() == length {
        true => rows,
        false => &rows[point * length..][..length],
    }
}
