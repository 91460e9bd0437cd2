//! From the tables of a file to its dataset.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{dot, squared_gap};
use ddmorph_phase::Supplement;

use super::account::Account;
use super::block::Block;
use super::context::Context;
use crate::Dataset;

/// Each table starts a path, unless it takes up where the one before it stopped.
pub(super) fn assemble(
    blocks: Vec<Block>,
    context: Context,
    account: &mut Account,
) -> Result<Dataset> {
    let space = context.space.unwrap_or(blocks[0].layout.space);
    let is_dataset = blocks.iter().all(|block| block.is_dataset);
    let (mut merged, mut times) = (Dataset::empty(space), Vec::new());
    for block in blocks {
        let own = block.layout.space;
        if own.dimension != space.dimension || own.state_size() < space.state_size() {
            return Err(context.error(format!(
                "{}: this table has other components than the first; choose one with `table`",
                block.place(0)
            )));
        }
        let (join, may_continue) = (merged.rows(), block.paths.is_none() && !block.starts_path);
        let (part, part_times) = block.into_dataset(space, context, account)?;
        merged.append(part);
        times.extend(part_times);
        if join > 0 && may_continue && continues(&merged, join) {
            merged.paths[join..].iter_mut().for_each(|path| *path -= 1);
        }
    }
    if !is_dataset && merged.supplements.get(Supplement::Time).is_some() {
        let elapsed = elapsed_times(&merged, &times, &mut account.notes);
        merged.supplement(Supplement::Time, elapsed);
    }
    Ok(merged)
}

/// Whether the strain at `row` is less than half as far from the row before as from zero.
fn continues(dataset: &Dataset, row: usize) -> bool {
    let half = dataset.space.strain_size();
    let (end, start) = (dataset.wide_state(row - 1), dataset.wide_state(row));
    squared_gap(&end[..half], &start[..half]) < dot(&start[..half], &start[..half]) / 4.0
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
