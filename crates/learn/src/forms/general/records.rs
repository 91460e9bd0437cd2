//! The data's paths, as the general material is fitted to them.

use std::ops::Range;

use ddmorph_linalg::dense::{add_scaled, squared_gap};
use ddmorph_material::tensor::{Tensor, ZZ, embed};
use ddmorph_phase::{Idealisation, Space, Supplement};

use super::coordinates::{Vector, deviator, of_tensor, to_tensor};
use super::integration::whole_length;
use super::modes::Modes;
use crate::proof::FULL_STEP;
use crate::rows::Rows;

/// A path of more rows than this is logged densely. Its rows are averaged over a [`FULL_STEP`],
/// which also takes out most of their noise.
const DENSE: usize = 300;
/// A miss in the mean stress counts for this share, about as it does in the elastic energy.
const MEAN_STRESS_WEIGHT: f64 = 0.4;

/// Which components the tests gave.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    /// ε_xx and σ_xx. The lateral strain leaves no lateral stress.
    Uniaxial,
    /// The components in the plane. ε_zz leaves no σ_zz.
    PlaneStress,
    /// Every strain in a plane or round an axis, and σ_zz where a row has it.
    Plane,
    Solid,
    /// γ or ζ alone, with no ε.
    Micro,
}

#[derive(Clone, Default)]
pub(super) struct Row {
    /// Those that were not measured are 0.
    pub(super) strain: Vector,
    /// σ_zz is NaN if it is not known.
    pub(super) stress: Tensor,
    /// The coordinates of γ and ζ and of τ and μ, where those are learned.
    pub(super) micro_strain: Vec<f64>,
    pub(super) micro_stress: Vec<f64>,
    /// How far q has grown.
    pub(super) damage: f64,
    /// Since the row before. NaN if the path has no time.
    pub(super) duration: f64,
    pub(super) is_left_out: bool,
}

#[derive(Clone)]
pub(super) struct Record {
    rest: Row,
    pub(super) rows: Vec<Row>,
}

impl Test {
    pub(super) fn of(space: Space) -> Self {
        match (space.dimension, space.idealisation) {
            (1, _) => Self::Uniaxial,
            (2, Idealisation::PlaneStress) => Self::PlaneStress,
            (2, _) => Self::Plane,
            _ => Self::Solid,
        }
    }

    pub(super) fn coordinates(self) -> usize {
        match self {
            Self::Micro => 1,
            Self::Uniaxial => 2,
            Self::PlaneStress | Self::Plane => 4,
            Self::Solid => 6,
        }
    }

    /// The direction of strain that is free, and along which the stress vanishes.
    pub(super) fn free_direction(self) -> Option<Vector> {
        match self {
            Self::Uniaxial => Some(of_tensor(&[0.0, 1.0, 1.0, 0.0, 0.0, 0.0])),
            Self::PlaneStress => Some(of_tensor(&[0.0, 0.0, 1.0, 0.0, 0.0, 0.0])),
            Self::Plane | Self::Solid | Self::Micro => None,
        }
    }

    /// The tensor of a state's first `components`.
    #[inline]
    pub(super) fn tensor(self, components: &[f64]) -> Tensor {
        match self {
            Self::Micro => [0.0; 6],
            Self::Uniaxial => [components[0], 0.0, 0.0, 0.0, 0.0, 0.0],
            _ => embed(components),
        }
    }

    /// A `stress` less the row's, in the components that the row has.
    #[inline]
    pub(super) fn miss(self, stress: &Vector, row: &Row) -> Tensor {
        let stress = to_tensor(stress);
        let mut miss: Tensor = std::array::from_fn(|i| stress[i] - row.stress[i]);
        let normals = if row.stress[ZZ].is_nan() { 2 } else { 3 };
        miss[normals..3].fill(0.0);
        if self != Self::Uniaxial {
            let mean = miss[..normals].iter().sum::<f64>() / normals as f64;
            miss[..normals]
                .iter_mut()
                .for_each(|normal| *normal -= (1.0 - MEAN_STRESS_WEIGHT) * mean);
        }
        miss
    }
}

impl Row {
    /// |e|.
    pub(super) fn strain_size(&self) -> f64 {
        whole_length(&self.strain, &self.micro_strain)
    }

    /// |s|, without the mean of σ.
    pub(super) fn stress_size(&self) -> f64 {
        whole_length(&deviator(self.rough_stress()), &self.micro_stress)
    }

    /// |Δe|² and |Δs|².
    pub(super) fn squared_gaps(&self, other: &Self) -> [f64; 2] {
        [
            squared_gap(&self.strain, &other.strain)
                + squared_gap(&self.micro_strain, &other.micro_strain),
            squared_gap(&self.rough_stress(), &other.rough_stress())
                + squared_gap(&self.micro_stress, &other.micro_stress),
        ]
    }

    /// A row like this one, with no strain and no stress.
    fn at_rest(&self) -> Self {
        Self {
            micro_strain: vec![0.0; self.micro_strain.len()],
            micro_stress: vec![0.0; self.micro_strain.len()],
            is_left_out: self.is_left_out,
            ..Self::default()
        }
    }

    /// With the mean of the other two for an unknown σ_zz.
    pub(super) fn rough_stress(&self) -> Vector {
        let mut stress = self.stress;
        if stress[ZZ].is_nan() {
            stress[ZZ] = (stress[0] + stress[1]) / 2.0;
        }
        of_tensor(&stress)
    }
}

impl Record {
    /// The rows of a `path`, of which those from `first_left_out` on are not fitted.
    pub(super) fn read(
        rows: Rows,
        (test, modes): (Test, &Modes),
        path: Range<usize>,
        first_left_out: usize,
    ) -> Self {
        let (classical, size) = (rows.space().blocks()[0].end, rows.space().strain_size());
        let tensor = |components: &[f64]| test.tensor(&components[..classical]);
        let read = |(row, duration): (usize, f64)| {
            let (strain, stress) = rows.state(row);
            let (micro_stress, mut stress) = (modes.of_stress(&stress), tensor(&stress));
            if test == Test::Plane && classical == 3 {
                stress[ZZ] = rows
                    .column(Supplement::SigmaZz)
                    .map_or(f64::NAN, |column| column[row].into());
            }
            Row {
                strain: of_tensor(&tensor(&strain)),
                stress,
                micro_strain: modes.of_strain(&strain[..size]),
                micro_stress,
                damage: rows.q(row) - rows.first_q,
                duration,
                is_left_out: row >= first_left_out,
            }
        };
        let all = Vec::from_iter(path.clone().zip(rows.durations(path)).map(read));
        Self {
            rest: all[0].at_rest(),
            rows: if all.len() > DENSE {
                averaged(&all)
            } else {
                all
            },
        }
    }

    pub(super) fn is_timed(&self) -> bool {
        self.rows.iter().all(|row| row.duration.is_finite())
    }

    /// Each row with the one before it.
    pub(super) fn steps(&self) -> impl Iterator<Item = (&Row, &Row)> {
        self.rows
            .iter()
            .zip(std::iter::once(&self.rest).chain(&self.rows))
    }
}

/// The mean of each run of rows that lie close together.
fn averaged(rows: &[Row]) -> Vec<Row> {
    let origin = rows[0].at_rest();
    let [strain_reach, stress_reach] = [0, 1].map(|k| {
        rows.iter()
            .map(|row| row.squared_gaps(&origin)[k])
            .fold(f64::MIN_POSITIVE, f64::max)
    });
    let whole_time: f64 = rows.iter().map(|row| row.duration).sum();
    let (mut means, mut rest, mut time_left_over) = (Vec::new(), rows, 0.0);
    while let Some(first) = rest.first() {
        let mut time = 0.0;
        let mut is_near = |row: &Row| {
            time += row.duration;
            let [strain, stress] = row.squared_gaps(first);
            let gap = strain / strain_reach + stress / stress_reach;
            gap < FULL_STEP * FULL_STEP
                && (time.is_nan() || time <= FULL_STEP * whole_time)
                && row.is_left_out == first.is_left_out
        };
        let block;
        (block, rest) = rest.split_at(1 + rest[1..].iter().take_while(|row| is_near(row)).count());
        let mut mean = first.at_rest();
        let (share, mut elapsed) = (1.0 / block.len() as f64, time_left_over);
        for row in block {
            elapsed += row.duration;
            add_scaled(&mut mean.strain, share, &row.strain);
            add_scaled(&mut mean.stress, share, &row.stress);
            add_scaled(&mut mean.micro_strain, share, &row.micro_strain);
            add_scaled(&mut mean.micro_stress, share, &row.micro_stress);
            mean.damage += share * row.damage;
            mean.duration += share * elapsed;
        }
        time_left_over = elapsed - mean.duration;
        means.push(mean);
    }
    means
}
