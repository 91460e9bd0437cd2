//! From the data's paths to a general material.

use ddmorph_material::Material;
use ddmorph_phase::Metric;
use serde::{Deserialize, Serialize};

use super::coordinates::length;
use super::coverage::Coverage;
use super::fitting::{Fitting, Model};
use super::law::Law;
use super::pieces::Piece;
use super::records::{Record, Test};
use super::scales::{FINE_SUBSTEP, Scales};
use super::selection::select;
use super::solid::Solid;
use crate::Hints;
use crate::elasticity::Elasticity;
use crate::forms::form::Saved;
use crate::forms::solid::in_space_of;
use crate::proof::Split;
use crate::rows::Rows;

/// About so many rows are read, choose the pieces, and fix their values.
const ROWS_READ: usize = 60_000;
const ROWS_TO_CHOOSE: usize = 2_400;
const ROWS_TO_FIT: usize = 8_000;
const ITERATIONS_ON_MORE_ROWS: usize = 6;
/// γ and ζ count as elastic within this misfit.
const TOLERATED_MISFIT: f64 = 0.03;

#[derive(Serialize, Deserialize)]
pub(crate) struct General {
    /// Of the space in which it serves.
    moduli: Metric,
    pieces: Vec<Piece>,
    law: Law,
    coverage: Coverage,
}

impl Saved for General {
    fn in_space(self, moduli: Metric) -> Option<Self> {
        // A plane problem needs a mirror in its plane, which an anisotropic solid may lack.
        let is_anisotropic = [Piece::ElasticAnisotropy, Piece::YieldAnisotropy]
            .iter()
            .any(|piece| self.pieces.contains(piece));
        let may_lack_mirror = is_anisotropic && self.moduli.space().dimension == 3;
        (!may_lack_mirror).then_some(Self { moduli, ..self })
    }

    fn into_material(self) -> Box<dyn Material> {
        let mut words = Vec::from_iter(
            self.pieces
                .iter()
                .skip(usize::from(self.pieces.len() > 1))
                .map(|piece| piece.words()),
        );
        let last = words.pop().unwrap_or_default();
        let description = match words.is_empty() {
            true => last.into(),
            false => format!("{}, and {last}", words.join(", ")),
        };
        in_space_of(&self.moduli, |space| {
            Box::new(Solid::new(self.law, self.coverage, description, space))
        })
    }
}

/// The records, with the pieces that they bear out.
pub(crate) struct Draft {
    records: Vec<Record>,
    scales: Scales,
    model: Model,
}

impl Draft {
    /// Whether uniaxial records reverse, differ in rate or lack their elastic part. No table of
    /// curves can follow those.
    pub(crate) fn is_called_for(rows: Rows, split: &Split, hints: &Hints) -> bool {
        hints.young.is_some()
            || Self::read(rows, split, hints)
                .is_some_and(|draft| draft.scales.reverses || draft.scales.time.is_some())
    }

    /// Fits all but the rows that the `split` leaves out. None unless γ and ζ are elastic.
    pub(crate) fn learn(
        rows: Rows,
        split: &Split,
        elasticity: &Elasticity,
        hints: &Hints,
    ) -> Option<Self> {
        let gradients = rows.space().blocks()[0].end..elasticity.size();
        if rows.space().continuum.is_relaxed()
            || elasticity.misfit(rows, gradients) > TOLERATED_MISFIT
        {
            return None;
        }
        let mut draft = Self::read(rows, split, hints)?;
        draft.model = select(&Fitting {
            scales: &draft.scales,
            records: &sample(&draft.records, ROWS_TO_CHOOSE),
        });
        draft.scales.substep = FINE_SUBSTEP;
        draft.refit(ITERATIONS_ON_MORE_ROWS);
        Some(draft)
    }

    fn read(rows: Rows, split: &Split, hints: &Hints) -> Option<Self> {
        let all = split.whole_paths();
        let stride = all
            .iter()
            .map(|(path, _)| path.len())
            .sum::<usize>()
            .div_ceil(ROWS_READ);
        let fitted = all
            .iter()
            .filter(|(path, left_out)| *left_out > path.start)
            .step_by(stride);
        let left_out = all
            .iter()
            .filter(|(path, left_out)| *left_out == path.start)
            .step_by(stride);
        let read = |(path, left_out): &(std::ops::Range<usize>, usize)| {
            Record::read(rows, path.clone(), *left_out)
        };
        let records = Vec::from_iter(fitted.chain(left_out).map(read));
        let scales = Scales::of(&records, Test::of(rows), hints)?;
        Some(Self {
            records,
            scales,
            model: Model(Vec::new()),
        })
    }

    /// Fits the same pieces to the rows that were left out too.
    pub(crate) fn take_in_all(&mut self) {
        self.records
            .iter_mut()
            .flat_map(|record| &mut record.rows)
            .for_each(|row| row.is_left_out = false);
        self.refit(ITERATIONS_ON_MORE_ROWS / 2);
    }

    fn refit(&mut self, iterations: usize) {
        let fitting = Fitting {
            scales: &self.scales,
            records: &sample(&self.records, ROWS_TO_FIT),
        };
        self.model = fitting.fit(self.model.clone(), iterations);
    }

    pub(crate) fn depends_on_time(&self) -> bool {
        self.model.has(Piece::Rate) || self.model.has(Piece::Relaxation)
    }

    pub(crate) fn remembers_direction(&self) -> bool {
        [Piece::Kinematic, Piece::Sliders, Piece::Superelasticity]
            .iter()
            .any(|&piece| self.model.has(piece))
    }

    /// For the space of these `moduli`.
    pub(crate) fn general(&self, moduli: &Metric) -> General {
        let law = self.model.law(&self.scales);
        General {
            moduli: moduli.clone(),
            pieces: self.model.pieces(),
            coverage: Coverage::of(&law, &self.scales, &self.records),
            law,
        }
    }
}

/// Records with about so many rows in all. The further a record's strain travels, the likelier it is
/// to be among them, since most points of a specimen stay elastic.
fn sample(records: &[Record], rows: usize) -> Vec<Record> {
    /// Fewer than this say too little, however long they are.
    const LEAST_RECORDS: usize = 12;
    let mean_rows = records
        .iter()
        .map(|record| record.rows.len())
        .sum::<usize>()
        / records.len();
    let wanted = (rows / mean_rows.max(1)).max(LEAST_RECORDS);
    if wanted >= records.len() {
        return records.to_vec();
    }
    let reach = |record: &Record| {
        record
            .rows
            .iter()
            .map(|row| length(&row.strain))
            .fold(0.0, f64::max)
    };
    let spacing = records.iter().map(reach).sum::<f64>() / wanted as f64;
    let mut sum = spacing / 2.0;
    let is_drawn = |record: &&Record| {
        let before = (sum / spacing).floor();
        sum += reach(record);
        (sum / spacing).floor() > before
    };
    records.iter().filter(is_drawn).cloned().collect()
}
