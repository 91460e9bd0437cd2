//! From the data's paths to a general material.

use std::ops::Range;

use ddmorph_material::Material;
use ddmorph_phase::{Continuum, Metric, Supplement};
use serde::{Deserialize, Serialize};

use super::coverage::Coverage;
use super::field::{Damaged, Field};
use super::fitting::Fitting;
use super::mechanism;
use super::model::Model;
use super::modes::Modes;
use super::pieces::Piece;
use super::records::{Record, Row, Test};
use super::scales::{FINE_SUBSTEP, Scales};
use super::selection::select;
use super::solid::Solid;
use crate::elasticity::Elasticity;
use crate::forms::damage::has_one_secant;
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
    description: String,
    mechanisms: Vec<mechanism::Saved>,
    field: Option<Field>,
}

impl General {
    fn has_micro(&self) -> bool {
        self.mechanisms.iter().any(|own| own.modes.size() > 0)
    }
}

impl Saved for General {
    fn in_space(self, moduli: Metric) -> Option<Self> {
        if self.has_micro() {
            return None;
        }
        // A plane problem needs a mirror in its plane, which an anisotropic solid may lack.
        let may_lack_mirror =
            !self.mechanisms[0].law.is_isotropic() && self.moduli.space().dimension == 3;
        (!may_lack_mirror).then_some(Self { moduli, ..self })
    }

    /// None too if a fit has left it no moduli.
    fn load(bytes: &[u8]) -> Option<Box<dyn Material>> {
        let read = || ciborium::from_reader::<Self, _>(bytes).ok();
        let trial = read()?;
        let mut space = trial.moduli.space();
        if !trial.has_micro() {
            space.continuum = Continuum::Cauchy;
        }
        Solid::new(trial.mechanisms, String::new(), space)?;
        read().map(Self::into_material)
    }

    fn into_material(self) -> Box<dyn Material> {
        let has_micro = self.has_micro();
        let solid = |space| {
            let solid = Solid::new(self.mechanisms, self.description, space);
            Box::new(solid.expect("loading has checked the moduli")) as _
        };
        let solid = if has_micro {
            solid(self.moduli.space())
        } else {
            in_space_of(&self.moduli, solid)
        };
        match self.field {
            Some(field) => Box::new(Damaged { solid, field }),
            None => solid,
        }
    }
}

/// A hypothesis on which of ε, γ and ζ flow together, with the pieces that the data bear out.
pub(crate) struct Draft(Vec<Part>);

/// The records of some of those blocks, and their model.
struct Part {
    blocks: Range<usize>,
    records: Vec<Record>,
    scales: Scales,
    model: Model,
}

impl Draft {
    /// Whether uniaxial records reverse, differ in rate or lack their elastic part. No table of
    /// curves can follow those.
    pub(crate) fn is_called_for(rows: Rows, split: &Split) -> bool {
        rows.hints.young.is_some()
            || Part::read(rows, split, 0..1)
                .is_some_and(|part| part.scales.reverses || part.scales.time.is_some())
    }

    /// Each is fitted when it is asked for, to all but the rows that the `split` leaves out. Where γ and ζ
    /// are not elastic they first share one yield function with ε, and then each has its own.
    pub(crate) fn hypotheses<'a>(
        rows: Rows<'a>,
        split: &'a Split,
        elasticity: &Elasticity,
    ) -> impl Iterator<Item = Self> + 'a {
        let gradients = rows.space().blocks()[0].end..elasticity.size();
        let ends: &[&[usize]] = if rows.space().continuum.is_relaxed() {
            &[]
        } else if elasticity.misfit(rows, gradients) <= TOLERATED_MISFIT {
            &[&[0, 1]]
        } else if has_field(rows) {
            &[&[0, 3]]
        } else if rows.q_span() == 0.0 || has_one_secant(rows, elasticity) {
            // Nothing flows.
            &[]
        } else {
            &[&[0, 3], &[0, 1, 2, 3]]
        };
        ends.iter().filter_map(move |ends| {
            let parts = ends
                .windows(2)
                .map(|ends| Part::learn(rows, split, ends[0]..ends[1]));
            parts.collect::<Option<_>>().map(Self)
        })
    }

    /// Fits the same pieces to the rows that were left out too.
    pub(crate) fn take_in_all(&mut self) {
        for part in &mut self.0 {
            let rows = part.records.iter_mut().flat_map(|record| &mut record.rows);
            rows.for_each(|row| row.is_left_out = false);
            part.refit(ITERATIONS_ON_MORE_ROWS / 2);
        }
    }

    fn has_any(&self, pieces: &[Piece]) -> bool {
        self.0
            .iter()
            .any(|part| pieces.iter().any(|&piece| part.model.has(piece)))
    }

    pub(crate) fn depends_on_time(&self) -> bool {
        self.has_any(&[Piece::Rate, Piece::Relaxation])
            || self
                .0
                .iter()
                .any(|part| part.model.law(&part.scales).recovers())
    }

    pub(crate) fn remembers_direction(&self) -> bool {
        self.has_any(&[Piece::Kinematic, Piece::Sliders, Piece::Superelasticity])
    }

    pub(crate) fn has_micro(&self) -> bool {
        self.has_any(&[Piece::MicroElasticity])
    }

    /// For the space of these `moduli`. None if the `rows` do not show the balance of their field.
    pub(crate) fn general(&self, rows: Rows, moduli: &Metric) -> Option<General> {
        let described = self.0.iter().map(|part| match self.0.len() {
            1 => part.describe(),
            _ => format!(
                "in {}, {}",
                ["ε", "γ", "ζ"][part.blocks.start],
                part.describe()
            ),
        });
        let description = Vec::from_iter(described).join("; ");
        let mut general = General {
            moduli: moduli.clone(),
            description,
            mechanisms: self.0.iter().map(Part::mechanism).collect(),
            field: None,
        };
        if self.has_any(&[Piece::Damage]) {
            let solid = General::load(&general.to_bytes())?;
            general.field = Some(Field::read(rows, &*solid, &general.mechanisms[0].law)?);
        }
        Some(general)
    }
}

/// Whether q is a field of damage, whose Laplacian the rows have.
fn has_field(rows: Rows) -> bool {
    rows.column(Supplement::QLaplacian).is_some() && rows.q_span() > 0.0
}

impl Part {
    fn learn(rows: Rows, split: &Split, blocks: Range<usize>) -> Option<Self> {
        let mut part = Self::read(rows, split, blocks)?;
        part.model = select(&Fitting {
            scales: &part.scales,
            records: &sample(&part.records, ROWS_TO_CHOOSE),
        });
        part.scales.substep = FINE_SUBSTEP;
        part.refit(ITERATIONS_ON_MORE_ROWS);
        Some(part)
    }

    fn read(rows: Rows, split: &Split, blocks: Range<usize>) -> Option<Self> {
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
        let test = if blocks.start == 0 {
            Test::of(rows.space())
        } else {
            Test::Micro
        };
        let modes = Modes::of(&rows.data.metric, blocks.clone());
        let read = |(path, left_out): &(Range<usize>, usize)| {
            Record::read(rows, (test, &modes), path.clone(), *left_out)
        };
        let records = Vec::from_iter(fitted.chain(left_out).map(read));
        let mut scales = Scales::of(&records, (test, &modes), rows.hints)?;
        scales.damage = has_field(rows).then(|| rows.q_span());
        Some(Self {
            blocks,
            records,
            scales,
            model: Model(Vec::new()),
        })
    }

    fn refit(&mut self, iterations: usize) {
        let fitting = Fitting {
            scales: &self.scales,
            records: &sample(&self.records, ROWS_TO_FIT),
        };
        self.model = fitting.fit(self.model.clone(), iterations);
    }

    fn describe(&self) -> String {
        let mut words = Vec::from_iter(self.model.pieces().into_iter().map(Piece::words));
        words.dedup();
        let last = words.pop().unwrap_or_default();
        // Elasticity goes without saying.
        match words.get(1..) {
            None | Some([]) => last.into(),
            Some(others) => format!("{}, and {last}", others.join(", ")),
        }
    }

    fn mechanism(&self) -> mechanism::Saved {
        let law = self.model.law(&self.scales);
        mechanism::Saved {
            coverage: Coverage::of(&law, &self.scales, &self.records),
            modes: self.scales.modes.clone(),
            blocks: self.blocks.clone(),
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
    let reach = |record: &Record| record.rows.iter().map(Row::strain_size).fold(0.0, f64::max);
    let spacing = records.iter().map(reach).sum::<f64>() / wanted as f64;
    let mut sum = spacing / 2.0;
    let is_drawn = |record: &&Record| {
        let before = (sum / spacing).floor();
        sum += reach(record);
        (sum / spacing).floor() > before
    };
    records.iter().filter(is_drawn).cloned().collect()
}
