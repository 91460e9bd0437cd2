//! Several specimens side by side in one table.

use super::candidates::{Candidate, Candidates};
use super::names::{Heading, Meaning};

/// For each specimen, the table's headings with the other specimens' blanked. None unless the
/// strains and the stresses repeat under the same names, and pair off in only one way.
pub(super) fn side_by_side(candidates: &Candidates) -> Option<Vec<Vec<Heading>>> {
    let repeated = |quantity: &str, source: &str| {
        let name = if candidates.has(quantity) {
            quantity
        } else {
            source
        };
        let columns = candidates.best(name);
        let is_alike = |pair: &[&Candidate]| pair[0].meaning.wording == pair[1].meaning.wording;
        (columns.len() > 1 && columns.windows(2).all(is_alike)).then_some(columns)
    };
    let (strains, stresses) = (
        repeated("eps_xx", "travel")?,
        repeated("sigma_xx", "force")?,
    );
    if strains.len() != stresses.len() {
        return None;
    }
    let headings = candidates.headings;
    by_position(headings, &strains, &stresses).or_else(|| by_label(headings, &strains, &stresses))
}

fn keeping(headings: &[Heading], is_kept: impl Fn(usize) -> bool) -> Vec<Heading> {
    let kept = |column: usize| {
        if is_kept(column) {
            headings[column].clone()
        } else {
            Heading::default()
        }
    };
    (0..headings.len()).map(kept).collect()
}

/// Each specimen's columns stand together, and begin as far before its curve as the first one's do.
fn by_position(
    headings: &[Heading],
    strains: &[&Candidate],
    stresses: &[&Candidate],
) -> Option<Vec<Vec<Heading>>> {
    let lead = strains[0].column.min(stresses[0].column);
    let (mut starts, mut free) = (Vec::new(), 0);
    for (strain, stress) in strains.iter().zip(stresses) {
        let first = strain.column.min(stress.column);
        if first < free {
            return None;
        }
        starts.push((first - lead).max(free));
        free = strain.column.max(stress.column) + 1;
    }
    starts.push(headings.len());
    let specimen =
        |ends: &[usize]| keeping(headings, |column| (ends[0]..ends[1]).contains(&column));
    Some(starts.windows(2).map(specimen).collect())
}

/// Each specimen's columns carry its label. Strains 1 and 2 before stresses 1 and 2 may be axes.
fn by_label(
    headings: &[Heading],
    strains: &[&Candidate],
    stresses: &[&Candidate],
) -> Option<Vec<Vec<Heading>>> {
    let labels = Vec::from_iter(
        headings
            .iter()
            .map(|heading| Meaning::of(heading).unwrap_or_default().label),
    );
    let mut specimens = Vec::new();
    for strain in strains {
        let label = &strain.meaning.label;
        let count = |columns: &[&Candidate]| {
            columns
                .iter()
                .filter(|other| other.meaning.label == *label)
                .count()
        };
        if strain.meaning.is_numbered || count(strains) != 1 || count(stresses) != 1 {
            return None;
        }
        let is_shared = |column: usize| {
            labels[column].is_empty()
                && strains
                    .iter()
                    .chain(stresses)
                    .all(|other| other.column != column)
        };
        specimens.push(keeping(headings, |column| {
            labels[column] == *label || is_shared(column)
        }));
    }
    Some(specimens)
}
