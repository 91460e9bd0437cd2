//! Fits a set of pieces to the records, by the method of Levenberg and Marquardt within bounds.
//! What is made least is the miss of the stress that is replayed from the strain and the time.

use ddmorph_linalg::dense::{add_scaled, dot, solve_positive};
use rayon::prelude::*;

use super::integration::whole_length;
use super::law::Law;
use super::model::Model;
use super::records::{Record, Row, Test};
use super::replay::Replay;
use super::scales::Scales;
use super::unknowns::Unknown;
use crate::fit::{root_mean_square, temper};
use crate::proof::Miss;

/// A row's miss counts only in proportion beyond this share of the typical stress. Such a miss is
/// the record's, as after a turn that the logger did not catch.
const OUTLIER: f64 = 0.05;
const DIFFERENCE: f64 = 1e-6;
/// An unknown that strays by 1 from its start, or a spline that bends by 1, costs these shares of the
/// squared miss. They settle only what the records leave open.
const STRAYING: f64 = 1e-3;
const BENDING: f64 = 2e-2;
/// No unknown moves by more than this in one iteration.
const LONGEST_STEP: f64 = 1.0;
const FIRST_DAMPING: f64 = 1e-3;
const MOST_REFUSALS: usize = 5;
/// The fit ends when an iteration gains less than this share of the squared miss.
const LEAST_GAIN: f64 = 5e-3;

pub(super) struct Fitting<'a> {
    pub(super) scales: &'a Scales,
    pub(super) records: &'a [Record],
}

/// The squared miss r·r, JᵀJ and Jᵀr.
struct Normal {
    miss: f64,
    matrix: Vec<f64>,
    gradient: Vec<f64>,
}

impl Fitting<'_> {
    /// Improves the model, in at most so many iterations.
    pub(super) fn fit(&self, mut model: Model, iterations: usize) -> Model {
        let unknowns = Vec::from_iter(
            model
                .0
                .iter()
                .flat_map(|(piece, _)| piece.unknowns(self.scales)),
        );
        let mut damping = FIRST_DAMPING;
        for _ in 0..iterations {
            let (values, mut normal) = (model.values(), self.linearise(&model));
            let miss = normal.miss;
            let cost = miss * (1.0 + normal.add_penalty(&unknowns, &values));
            let mut better = None;
            for _ in 0..MOST_REFUSALS {
                let next = normal.step(&unknowns, &values, damping);
                let next_cost = self.squared_miss(&model.at(&next))
                    + miss
                        * penalties(&unknowns, &next)
                            .map(|term| term.cost())
                            .sum::<f64>();
                if next_cost < cost {
                    (better, damping) = (Some((next, next_cost)), damping / 5.0);
                    break;
                }
                damping *= 8.0;
            }
            let Some((next, next_cost)) = better else {
                break;
            };
            model = model.at(&next);
            if next_cost > (1.0 - LEAST_GAIN) * cost {
                break;
            }
        }
        model
    }

    /// On the rows that are fitted, and on those that are left out.
    pub(super) fn misses(&self, model: &Model) -> [Miss; 2] {
        let (laws, test) = ([model.law(self.scales)], self.scales.test);
        let of_record = |record: &Record| {
            let (mut misses, weight) = ([Miss::default(); 2], self.weight(record));
            let [mut miss, mut last] = [(); 2].map(|()| vec![0.0; self.components()]);
            Replay::run(&laws, test, record, usize::MAX, |row, replay| {
                self.miss(replay, 0, row, &mut miss);
                miss.iter_mut().for_each(|entry| *entry *= weight);
                misses[usize::from(row.is_left_out)].add(&miss, &last, &[weight * self.size(row)]);
                last.copy_from_slice(&miss);
            });
            misses
        };
        let all: Vec<_> = self
            .records
            .par_iter()
            .with_max_len(1)
            .map(of_record)
            .collect();
        [0, 1].map(|part| all.iter().map(|misses| misses[part]).sum())
    }

    /// So that a record at low stresses has a say beside one at high stresses.
    fn weight(&self, record: &Record) -> f64 {
        let sizes = record.rows.iter().map(|row| self.size(row));
        1.0 / (root_mean_square(sizes) + self.scales.stress / 2.0)
    }

    /// A law's miss at a row. In a uniaxial record it is shortened, so that its square is Huber's loss.
    #[inline]
    fn miss(&self, replay: &Replay, law: usize, row: &Row, miss: &mut [f64]) {
        replay.miss(law, row, miss);
        if self.scales.test == Test::Uniaxial {
            temper(miss, OUTLIER * self.scales.stress);
        }
    }

    /// Of a row's stress, as a miss is measured.
    fn size(&self, row: &Row) -> f64 {
        whole_length(&self.scales.test.miss(&[0.0; 6], row), &row.micro_stress)
    }

    /// The number of them in a row's miss.
    fn components(&self) -> usize {
        6 + self.scales.modes.size()
    }

    fn squared_miss(&self, model: &Model) -> f64 {
        self.accumulate(&[model.law(self.scales)]).miss
    }

    fn linearise(&self, model: &Model) -> Normal {
        let values = model.values();
        let neighbour = |unknown: usize| {
            let mut moved = values.clone();
            moved[unknown] += DIFFERENCE;
            model.at(&moved).law(self.scales)
        };
        self.accumulate(&Vec::from_iter(
            std::iter::once(model.law(self.scales)).chain((0..values.len()).map(neighbour)),
        ))
    }

    /// J's columns are the differences from the first law to each of the others.
    fn accumulate(&self, laws: &[Law]) -> Normal {
        let (size, test) = (laws.len() - 1, self.scales.test);
        let of_record = |record: &Record| {
            let (mut normal, weight) = (Normal::zero(size), self.weight(record));
            let (fitted, mut columns) = (
                record
                    .rows
                    .iter()
                    .take_while(|row| !row.is_left_out)
                    .count(),
                vec![0.0; self.components() * size],
            );
            let [mut miss, mut moved] = [(); 2].map(|()| vec![0.0; self.components()]);
            Replay::run(laws, test, record, fitted, |row, replay| {
                self.miss(replay, 0, row, &mut miss);
                normal.miss += weight * weight * dot(&miss, &miss);
                for unknown in 0..size {
                    self.miss(replay, unknown + 1, row, &mut moved);
                    for (component, moved) in moved.iter().enumerate() {
                        columns[component * size + unknown] =
                            weight * (moved - miss[component]) / DIFFERENCE;
                    }
                }
                for (derivatives, miss) in columns.chunks(size.max(1)).zip(&miss) {
                    normal.add(derivatives, weight * miss);
                }
            });
            normal
        };
        let parts: Vec<_> = self
            .records
            .par_iter()
            .with_max_len(1)
            .map(of_record)
            .collect();
        let mut sum = Normal::zero(size);
        for part in parts {
            sum.miss += part.miss;
            add_scaled(&mut sum.matrix, 1.0, &part.matrix);
            add_scaled(&mut sum.gradient, 1.0, &part.gradient);
        }
        sum
    }
}

/// weight (factors · the unknowns that end at `last` − their rest)².
struct Penalty {
    weight: f64,
    last: usize,
    factors: &'static [f64],
    value: f64,
}

impl Penalty {
    fn cost(&self) -> f64 {
        self.weight * self.value * self.value
    }
}

fn penalties<'a>(unknowns: &'a [Unknown], values: &'a [f64]) -> impl Iterator<Item = Penalty> + 'a {
    const SECOND_DIFFERENCE: &[f64] = &[1.0, -2.0, 1.0];
    unknowns.iter().enumerate().flat_map(|(last, unknown)| {
        let straying = Penalty {
            weight: STRAYING,
            last,
            factors: &[1.0],
            value: values[last] - unknown.start,
        };
        let bending = unknown.bends.then(|| Penalty {
            weight: BENDING,
            last,
            factors: SECOND_DIFFERENCE,
            value: dot(SECOND_DIFFERENCE, &values[last - 2..=last]),
        });
        std::iter::once(straying).chain(bending)
    })
}

impl Normal {
    fn zero(size: usize) -> Self {
        Self {
            miss: 0.0,
            matrix: vec![0.0; size * size],
            gradient: vec![0.0; size],
        }
    }

    /// One row of J and of r. Only the lower triangle is kept.
    fn add(&mut self, derivatives: &[f64], miss: f64) {
        for (i, row) in self.matrix.chunks_mut(derivatives.len()).enumerate() {
            if derivatives[i] != 0.0 {
                add_scaled(&mut row[..=i], derivatives[i], &derivatives[..=i]);
            }
        }
        add_scaled(&mut self.gradient, miss, derivatives);
    }

    /// Gives the penalty, as a share of the squared miss.
    fn add_penalty(&mut self, unknowns: &[Unknown], values: &[f64]) -> f64 {
        let mut sum = 0.0;
        for penalty in penalties(unknowns, values) {
            let (mut derivatives, root) =
                (vec![0.0; values.len()], (penalty.weight * self.miss).sqrt());
            add_scaled(
                &mut derivatives[penalty.last + 1 - penalty.factors.len()..],
                root,
                penalty.factors,
            );
            self.add(&derivatives, root * penalty.value);
            sum += penalty.cost();
        }
        sum
    }

    /// The next values. An unknown that would pass a bound is held on it, and the rest are found again.
    fn step(&self, unknowns: &[Unknown], values: &[f64], damping: f64) -> Vec<f64> {
        let size = values.len();
        let entry = |i: usize, j: usize| self.matrix[i.max(j) * size + i.min(j)];
        let (mut step, mut free) = (vec![0.0; size], Vec::from_iter(0..size));
        while !free.is_empty() {
            free.iter().for_each(|&i| step[i] = 0.0);
            let damped = |i: usize, j: usize| {
                entry(i, j) + f64::from(i == j) * damping * (entry(i, i) + self.miss)
            };
            let mut matrix = Vec::from_iter(
                free.iter()
                    .flat_map(|&i| free.iter().map(move |&j| damped(i, j))),
            );
            let descent = |&i: &usize| {
                -self.gradient[i] - (0..size).map(|j| entry(i, j) * step[j]).sum::<f64>()
            };
            let mut side = Vec::from_iter(free.iter().map(descent));
            if !solve_positive(&mut matrix, free.len(), &mut side) {
                break;
            }
            let mut still_free = Vec::new();
            for (&i, wanted) in free.iter().zip(side) {
                let [low, high] = unknowns[i].bounds;
                step[i] = wanted.clamp(
                    (low - values[i]).clamp(-LONGEST_STEP, 0.0),
                    (high - values[i]).clamp(0.0, LONGEST_STEP),
                );
                still_free.extend((step[i] == wanted).then_some(i));
            }
            if still_free.len() == free.len() {
                break;
            }
            free = still_free;
        }
        values
            .iter()
            .zip(step)
            .map(|(value, step)| value + step)
            .collect()
    }
}
