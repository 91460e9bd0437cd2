//! `*Nset` and `*Elset`.

use ddmorph_diagnostics::Result;

use super::cards::{Card, Line};
use super::model::{Family, Model, Scope};
use crate::SIZE_LIMIT;
use crate::read::raw::Id;

pub(super) fn read_node_set(model: &mut Model, scope: Scope, card: &Card) -> Result<()> {
    let name = card.required("nset")?;
    let Some(source) = card.parameter("elset") else {
        return read_members(model, scope, card, Family::Nodes, name);
    };
    // The nodes of element sets, which the parameter or else the data lines name.
    let owner = owner_of_members(model, scope, card)?;
    let sources = match source {
        "" => card.data.iter().flat_map(Line::fields).collect(),
        _ => vec![source],
    };
    for source in sources {
        let members = model.members(&card.head, Family::Elements, owner, source)?;
        let elements = members.iter().filter_map(|id| model.element(id));
        let nodes = elements.flat_map(|element| element.nodes.clone()).collect();
        model.add_to_set(&card.head, Family::Nodes, scope, name, nodes)?;
    }
    match source {
        "" => Ok(()),
        _ => read_members(model, scope, card, Family::Nodes, name),
    }
}

pub(super) fn read_element_set(model: &mut Model, scope: Scope, card: &Card) -> Result<()> {
    read_members(
        model,
        scope,
        card,
        Family::Elements,
        card.required("elset")?,
    )
}

fn read_members(
    model: &mut Model,
    scope: Scope,
    card: &Card,
    family: Family,
    name: &str,
) -> Result<()> {
    let owner = owner_of_members(model, scope, card)?;
    let is_generated = card.parameter("generate").is_some();
    model.add_to_set(&card.head, family, scope, name, Vec::new())?;
    for line in &card.data {
        if is_generated {
            model.add_to_set(line, family, scope, name, generate(owner, line)?)?;
            continue;
        }
        for field in line.fields().into_iter().filter(|field| !field.is_empty()) {
            let members = model.members(line, family, owner, field)?;
            model.add_to_set(line, family, scope, name, members)?;
        }
    }
    Ok(())
}

/// A set of the assembly may list the numbers and names of one instance.
fn owner_of_members(model: &Model, scope: Scope, card: &Card) -> Result<Scope> {
    let Some(name) = card.parameter("instance") else {
        return Ok(scope);
    };
    let missing = || {
        card.head
            .error(format!("there is no instance `{name}`; define it first"))
    };
    model.instance_named(name).ok_or_else(missing)
}

fn generate(owner: Scope, line: &Line) -> Result<Vec<Id>> {
    let range: Vec<u64> = line.numbers()?;
    let step = range.get(2).map_or(1, |&step| step.max(1));
    match range[..] {
        [first, last, ..] if last >= first && (last - first) / step <= SIZE_LIMIT as u64 => {
            let numbers = (first..=last).step_by(step as usize);
            Ok(numbers.map(|number| (owner, number)).collect())
        }
        _ => Err(line.error(format!(
            "a generated set is `first, last, step`, of at most {SIZE_LIMIT}; mend the line"
        ))),
    }
}
