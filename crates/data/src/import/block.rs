//! From the tables of a file to loading paths.

use std::collections::HashMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{dot, norm, squared_gap};

use super::Context;
use super::layout::Layout;
use crate::Dataset;

/// Squares of whitened values must fit in single precision.
const LARGEST_VALUE: f64 = 1e15;

/// One table, as numbers in the file's own units.
pub(super) struct Block {
    pub(super) layout: Layout,
    /// One for each of the layout's sources.
    pub(super) columns: Vec<Vec<f64>>,
    /// Each row's path, where the file tells it.
    pub(super) paths: Option<Vec<u32>>,
    /// Each row's line, in a file that has lines, and the sheet that they are on.
    pub(super) lines: Option<(String, Vec<usize>)>,
}

/// Numbers labels in the order in which they first appear.
pub(super) fn number_labels<T: Eq + std::hash::Hash>(labels: impl Iterator<Item = T>) -> Vec<u32> {
    let mut numbers = HashMap::new();
    labels
        .map(|label| {
            let next = numbers.len() as u32;
            *numbers.entry(label).or_insert(next)
        })
        .collect()
}

/// Like [`number_labels`], for a column of numbers.
pub(super) fn number_values(labels: &[f64]) -> Result<Vec<u32>> {
    match labels.iter().position(|label| !label.is_finite()) {
        Some(row) => Err(Error::new(format!(
            "row {}: the path is NaN or missing; give the row its path's label",
            row + 1
        ))),
        None => Ok(number_labels(labels.iter().map(|label| label.to_bits()))),
    }
}

impl Block {
    pub(super) fn rows(&self) -> usize {
        self.columns[0].len()
    }

    pub(super) fn place(&self, row: usize) -> String {
        match &self.lines {
            Some((sheet, lines)) => format!("{sheet}line {}", lines[row]),
            None => format!("row {}", row + 1),
        }
    }

    fn into_dataset(mut self, context: Context, notes: &mut Vec<String>) -> Result<Dataset> {
        let mut columns = std::mem::take(&mut self.columns);
        for (source, column) in self.layout.sources().zip(&mut columns) {
            column
                .iter_mut()
                .for_each(|value| *value = source.factor * *value - source.shift);
            if let Some(row) = column
                .iter()
                .position(|value| value.is_nan() || value.abs() > LARGEST_VALUE)
            {
                let fault = if column[row].is_nan() {
                    "NaN or missing".into()
                } else {
                    format!("{:e}, which is out of range", column[row])
                };
                return Err(Error::in_file(
                    context.path,
                    format!(
                        "{}: `{}` is {fault}; mend or remove the row",
                        self.place(row),
                        source.heading.name
                    ),
                ));
            }
        }
        let (own, rows) = (self.layout.space, columns[0].len());
        self.check_plausible(&columns, context, notes)?;
        let paths = self.paths.take().unwrap_or_else(|| {
            if context.spec.ordered.unwrap_or_else(|| follows_a_path(&columns[own.blocks()[0].clone()])) {
                return split_at_restarts(&columns[..own.state_size()]);
            }
            notes.push(
                "the rows are taken as separate states, not as a loading path; `ordered = true` overrules this".into(),
            );
            (0..rows as u32).collect()
        });
        let mut order = Vec::from_iter(0..rows);
        order.sort_by_key(|&row| paths[row]);
        let groups = Vec::from_iter(order.chunk_by(|&a, &b| paths[a] == paths[b]));
        let alone = Vec::from_iter(groups.iter().filter(|group| group.len() == 1));
        if !alone.is_empty() && 2 * alone.len() < groups.len() {
            notes.push(format!(
                "{} is a path of its own; check its label",
                self.place(alone[0][0])
            ));
        }
        let mut dataset = Dataset::empty(context.space.unwrap_or(own));
        dataset
            .states
            .reserve_exact(rows * dataset.space.state_size());
        for row in order {
            let mut state: Vec<_> = columns[..own.state_size()]
                .iter()
                .map(|column| column[row])
                .collect();
            if dataset.space != own {
                state = own.cauchy_state(&state);
            }
            dataset
                .states
                .extend(state.into_iter().map(|value| value as f32));
            dataset
                .q
                .push(columns.get(own.state_size()).map_or(0.0, |q| q[row] as f32));
            dataset.paths.push(paths[row]);
        }
        Ok(dataset)
    }

    /// Catches the commonest unstated conventions: strains in percent, and compression as positive.
    fn check_plausible(
        &self,
        columns: &[Vec<f64>],
        context: Context,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let (strain, largest) = (
            &self.layout.components[0],
            columns[0]
                .iter()
                .fold(0.0_f64, |most, value| most.max(value.abs())),
        );
        if strain.unit.is_none() && largest > 1.0 && context.units.length != "1" {
            return Err(Error::in_file(
                context.path,
                format!(
                    "`{}` reaches {largest} and has no unit, which is far from a small strain; check the column, and state `strain = \"%\"` or `strain = \"1\"` in [data.import.units]",
                    strain.heading.name
                ),
            ));
        }
        if context.spec.sign.is_none()
            && strain.heading.name.to_lowercase().contains("compress")
            && columns[0].iter().sum::<f64>() > 0.0
        {
            notes.push(format!(
                "`{}` is positive, so it is read as tension; `sign = \"compression-positive\"` turns it round",
                strain.heading.name
            ));
        }
        Ok(())
    }
}

/// A return to exactly the unstressed state starts another path.
fn split_at_restarts(components: &[Vec<f64>]) -> Vec<u32> {
    let is_zero = |row: usize| components.iter().all(|column| column[row] == 0.0);
    let count = |path: &mut u32, row: usize| {
        *path += u32::from(row > 0 && is_zero(row) && !is_zero(row - 1));
        Some(*path)
    };
    (0..components[0].len()).scan(0, count).collect()
}

/// Along a path, successive strain increments point the same way, or are small beside the range.
fn follows_a_path(strains: &[Vec<f64>]) -> bool {
    let state = |row: usize| strains.iter().map(|column| column[row]).collect::<Vec<_>>();
    let increment = |row: usize| {
        strains
            .iter()
            .map(|column| column[row] - column[row - 1])
            .collect::<Vec<_>>()
    };
    let rows = strains[0].len().min(100_000);
    let increments: Vec<_> = (1..rows)
        .map(increment)
        .filter(|step| norm(step) > 0.0)
        .collect();
    let turning: f64 = increments
        .windows(2)
        .map(|pair| dot(&pair[0], &pair[1]) / (norm(&pair[0]) * norm(&pair[1])))
        .sum();
    let reach = (0..rows)
        .map(|row| squared_gap(&state(row), &state(0)))
        .fold(0.0, f64::max)
        .sqrt();
    let count = increments.len() as f64;
    // Shuffled states give about −0.4. A coarse loop turns often too, but it starts unstrained.
    let least_mean_cosine = if norm(&state(0)) < 0.02 * reach {
        -0.15
    } else {
        0.4
    };
    count < 2.0
        || turning > least_mean_cosine * (count - 1.0)
        || increments.iter().map(|step| norm(step)).sum::<f64>() < 0.02 * reach * count
}

/// Each table starts a path, unless it takes up where the one before it stopped.
pub(super) fn assemble(
    blocks: Vec<Block>,
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Dataset> {
    let context = Context {
        space: context.space.or(Some(blocks[0].layout.space)),
        ..context
    };
    let mut merged = Dataset::empty(context.space.expect("it was just set"));
    for block in blocks {
        let (is_labelled, place) = (block.paths.is_some(), block.place(0));
        if block.layout.space.dimension != merged.space.dimension
            || block.layout.space.state_size() < merged.space.state_size()
        {
            return Err(Error::in_file(
                context.path,
                format!(
                    "{place}: this table has other components than the first; choose one with `table`"
                ),
            ));
        }
        let (part, join) = (block.into_dataset(context, notes)?, merged.rows());
        merged.append(part);
        if join > 0 && !is_labelled {
            let (end, start) = (merged.wide_state(join - 1), merged.wide_state(join));
            let half = end.len() / 2;
            if squared_gap(&end[..half], &start[..half]) < dot(&start[..half], &start[..half]) / 4.0
            {
                merged.paths[join..].iter_mut().for_each(|path| *path -= 1);
            }
        }
    }
    Ok(merged)
}
