//! `*Node` and `*Element`.

use ddmorph_diagnostics::Result;

use super::cards::{Card, Line};
use super::coordinates::Frame;
use super::element_types::ElementType;
use super::model::{Family, Model, Scope};
use crate::read::raw::{Element, Id};

pub(super) fn read_nodes(
    model: &mut Model,
    scope: Scope,
    card: &Card,
    frame: Option<&Frame>,
) -> Result<()> {
    if card
        .parameter("system")
        .is_some_and(|system| !system.eq_ignore_ascii_case("r"))
    {
        return Err(card
            .head
            .error("only rectangular coordinates are supported; write the nodes without SYSTEM"));
    }
    let mut ids = Vec::new();
    for line in &card.data {
        let fields = line.fields();
        let (id, mut position) = ((scope, line.parse(fields[0])?), [0.0; 3]);
        for (x, field) in position.iter_mut().zip(&fields[1..]) {
            *x = line.parse(field)?;
        }
        // Three more numbers give a shell's normal.
        if ![2, 3, 4, 7].contains(&fields.len()) {
            return Err(line.error(
                "a node is a number and up to 3 coordinates, with decimal points; mend the line",
            ));
        }
        let global = frame.map_or(position, |frame| frame.to_global(position));
        model.mesh.nodes.push((id, global));
        ids.push(id);
    }
    match card.parameter("nset") {
        Some(name) => model.add_to_set(&card.head, Family::Nodes, scope, name, ids),
        None => Ok(()),
    }
}

pub(super) fn read_elements(model: &mut Model, scope: Scope, card: &Card) -> Result<()> {
    let element_type = ElementType::named(card.required("type")?);
    let mut ids = Vec::new();
    let mut lines = card.data.iter().filter(|_| element_type.dimension > 0);
    while let Some(mut line) = lines.next() {
        let mut numbers = read_ids(model, scope, line)?;
        while is_unfinished(&element_type, line, numbers.len())
            && let Some(next) = lines.next()
        {
            numbers.extend(read_ids(model, scope, next)?);
            line = next;
        }
        let id = numbers.remove(0);
        if let Ok(kind) = element_type.kind {
            if numbers.len() != kind.node_count() {
                return Err(line.error(format!(
                    "element {} needs {} nodes; mend the line",
                    id.1,
                    kind.node_count()
                )));
            }
            numbers = kind.element().abaqus_order.arrange(numbers);
        }
        if model
            .element_places
            .insert(id, model.mesh.elements.len())
            .is_some()
        {
            return Err(line.error(format!(
                "element {} is given twice; renumber the mesh",
                id.1
            )));
        }
        model.mesh.elements.push(Element {
            id,
            kind: element_type.kind.clone(),
            dimension: element_type.dimension,
            nodes: numbers,
            idealisation: element_type.idealisation,
            section: 1.0,
        });
        ids.push(id);
    }
    match card.parameter("elset") {
        Some(name) => model.add_to_set(&card.head, Family::Elements, scope, name, ids),
        None => Ok(()),
    }
}

/// Whether an element of which `count` numbers have been read goes on after this line.
fn is_unfinished(element_type: &ElementType, line: &Line, count: usize) -> bool {
    /// Some programs leave out the comma after a full line.
    const FULL_LINE: usize = 16;
    match element_type.kind {
        Ok(kind) => count <= kind.node_count() && (line.continues() || count == FULL_LINE),
        Err(_) => line.continues(),
    }
}

/// Numbers, each of which may follow `INSTANCE.`.
fn read_ids(model: &Model, scope: Scope, line: &Line) -> Result<Vec<Id>> {
    let id = |field: &str| {
        let (scope, number) = model.qualify(scope, field);
        Ok((scope, line.parse(number)?))
    };
    line.fields().into_iter().map(id).collect()
}
