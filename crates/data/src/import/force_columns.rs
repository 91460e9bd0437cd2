//! Which columns of a structural test's table hold its forces, and what each is plotted against.

use ddmorph_diagnostics::{Error, Result};

use super::candidates::list;
use super::context::Context;
use super::names::{Abscissa, Heading, names_a_force};
use super::source::Source;
use crate::units::Quantity;

/// In the `steps.csv` of a run.
const PREDICTED_FORCE: &str = "force_mechanical";

/// Headings for two columns that have none.
pub(super) fn positional_headings(width: usize) -> Result<Vec<Heading>> {
    if width != 2 {
        return Err(Error::new(format!(
            "the table has {width} columns and no headings; add headings such as `opening_mm` and `force_N`"
        )));
    }
    Ok(vec![Heading::parse("x"), Heading::parse("force")])
}

pub(super) fn name_a_curve(headings: &[Heading]) -> bool {
    let (abscissae, forces) = columns(headings);
    !abscissae.is_empty() && !forces.is_empty()
}

/// Each force column, after its abscissa.
pub(super) fn pairs(
    headings: &[Heading],
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<[Source; 2]>> {
    let (mut abscissae, forces) = columns(headings);
    if abscissae.is_empty() || forces.is_empty() {
        return Err(Error::new(format!(
            "a measured curve needs a force, and an opening, a deflection or a displacement, and the columns are {}; head them as in `opening_mm` and `force_N`",
            list(headings)
        )));
    }
    let kind = |column: &usize| Abscissa::of(&headings[*column]);
    let first_kind = abscissae.iter().map(kind).min().flatten();
    let mut passed_over = Vec::from_iter(abscissae.extract_if(.., |own| kind(own) != first_kind));
    if abscissae.len() != forces.len() {
        if forces.len() > 1 && abscissae.len() > 1 {
            return Err(Error::new(format!(
                "{} cannot be paired with {}; give one abscissa for all forces, or one for each",
                list(abscissae.iter().map(|&column| &headings[column])),
                list(forces.iter().map(|&column| &headings[column]))
            )));
        }
        passed_over.extend(abscissae.split_off(1));
    }
    if !passed_over.is_empty() {
        notes.push(format!(
            "the force is read against `{}`, and not {}",
            headings[abscissae[0]].text,
            list(passed_over.iter().map(|&column| &headings[column]))
        ));
    }
    let source = |column: usize, quantity: Quantity| {
        Source::new(column, &headings[column], quantity, context).map_err(|_| {
            Error::new(format!(
                "the unit of `{}` cannot be taken to the case's [units]; write it as in `opening (mm)` and `force (kN)`, or leave it out if it is the case's own",
                headings[column].text
            ))
        })
    };
    let pair = |(&abscissa, &force): (&usize, &usize)| {
        Ok([
            source(abscissa, Quantity::Length)?,
            source(force, Quantity::Force)?,
        ])
    };
    abscissae.iter().cycle().zip(&forces).map(pair).collect()
}

/// The columns that could be an abscissa, and those of forces.
fn columns(headings: &[Heading]) -> (Vec<usize>, Vec<usize>) {
    let those = |is_one: &dyn Fn(&Heading) -> bool| {
        Vec::from_iter((0..headings.len()).filter(|&column| is_one(&headings[column])))
    };
    let predicted = those(&|heading| heading.text == PREDICTED_FORCE);
    if predicted.is_empty() {
        let abscissae = those(&|heading| Abscissa::of(heading).is_some());
        return (abscissae, those(&names_a_force));
    }
    // In a run's table `load` is the prescribed displacement.
    let probes = those(&|heading| {
        let is_probe = heading.text.starts_with("probe_") && !heading.text.ends_with("_reference");
        is_probe && Abscissa::of(heading).is_some()
    });
    if probes.is_empty() {
        (those(&|heading| heading.text == "load"), predicted)
    } else {
        (probes, predicted)
    }
}
