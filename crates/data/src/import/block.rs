//! From the tables of a file to loading paths.

use std::collections::HashMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{dot, squared_gap};
use ddmorph_phase::Supplement;

use super::Context;
use super::layout::Layout;
use super::paths::{Record, follows_a_path};
use crate::Dataset;

/// Squares of whitened values must fit in single precision.
const LARGEST_VALUE: f64 = 1e15;

/// One table, as numbers in the file's own units.
pub(super) struct Block {
    pub(super) layout: Layout,
    /// One for each of the layout's sources.
    pub(super) columns: Vec<Vec<f64>>,
    /// One for each of the layout's optional columns: its values, or why it cannot be read.
    pub(super) optional: Vec<Result<Vec<f64>>>,
    /// Whether the table is a dataset as this crate writes one, whose times stand as they are.
    pub(super) is_dataset: bool,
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

    /// The optional columns that can be read, in the case's units.
    fn supplements(&mut self, notes: &mut Vec<String>) -> Result<Vec<(Supplement, Vec<f64>)>> {
        let mut supplements = Vec::new();
        for (optional, column) in self.layout.optional.iter().zip(self.optional.drain(..)) {
            let scale = |value: f64| {
                Some(optional.source.factor * value)
                    .filter(|value| value.abs() <= LARGEST_VALUE)
                    .unwrap_or(f64::NAN)
            };
            match column {
                Ok(values) => {
                    supplements.push((optional.supplement, values.into_iter().map(scale).collect()))
                }
                Err(fault) if optional.is_demanded => return Err(fault),
                Err(fault) => notes.push(format!(
                    "{} was left out: {fault}",
                    optional.supplement.name()
                )),
            }
        }
        Ok(supplements)
    }

    /// The table's paths, and its times in double precision.
    fn into_dataset(
        mut self,
        context: Context,
        notes: &mut Vec<String>,
    ) -> Result<(Dataset, Vec<f64>)> {
        notes.append(&mut self.layout.notes);
        let supplements = self.supplements(notes)?;
        let times = supplements
            .iter()
            .find(|(supplement, _)| *supplement == Supplement::Time)
            .map(|(_, times)| times.as_slice());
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
                let (strains, stresses) = columns[..own.state_size()].split_at(own.strain_size());
                let split = Record { strains, stresses, times }.split_at_restarts();
                notes.extend(split.passage.map(|row| format!("{}: the record unloads to zero and is taken to go on as one path; a `path` column overrules this", self.place(row))));
                return split.paths;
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
        for &row in &order {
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
        for (supplement, column) in &supplements {
            dataset.supplement(
                *supplement,
                order.iter().map(|&row| column[row] as f32).collect(),
            );
        }
        let times = order
            .iter()
            .map(|&row| times.map_or(f64::NAN, |times| times[row]));
        Ok((dataset, times.collect()))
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
    let is_dataset = blocks.iter().all(|block| block.is_dataset);
    let mut times = Vec::new();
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
        let ((part, part_times), join) = (block.into_dataset(context, notes)?, merged.rows());
        merged.append(part);
        times.extend(part_times);
        if join > 0 && !is_labelled {
            let (end, start) = (merged.wide_state(join - 1), merged.wide_state(join));
            let half = end.len() / 2;
            if squared_gap(&end[..half], &start[..half]) < dot(&start[..half], &start[..half]) / 4.0
            {
                merged.paths[join..].iter_mut().for_each(|path| *path -= 1);
            }
        }
    }
    if !is_dataset && merged.supplements.get(Supplement::Time).is_some() {
        let elapsed = elapsed_times(&merged, &times, notes);
        merged.supplement(Supplement::Time, elapsed);
    }
    Ok(merged)
}

/// The time since each path began: single precision would lose the steps of a clock that shows the date.
fn elapsed_times(dataset: &Dataset, times: &[f64], notes: &mut Vec<String>) -> Vec<f32> {
    let (mut elapsed, mut backward_paths) = (Vec::new(), 0);
    for path in dataset.paths() {
        let mut known = times[path.clone()].iter().filter(|time| !time.is_nan());
        let is_forward = known.clone().is_sorted();
        backward_paths += usize::from(!is_forward);
        let start = known.next().filter(|_| is_forward).unwrap_or(&f64::NAN);
        elapsed.extend(times[path].iter().map(|time| (time - start) as f32));
    }
    if backward_paths > 0 {
        notes.push(format!(
            "time runs backwards on {backward_paths} path(s), and was left out there"
        ));
    }
    elapsed
}
