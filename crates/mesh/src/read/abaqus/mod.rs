//! Abaqus input files: flat ones, and those with parts and instances.

mod cards;
mod elements;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use ddmorph_diagnostics::Result;

use super::raw::{Element, Id, RawMesh};
use crate::SIZE_LIMIT;
use cards::{Card, Line, split_into_cards};

/// Keywords that make or move nodes and elements in ways that are not read.
const REFUSED: [&str; 7] = [
    "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system",
];

#[derive(Default)]
struct Builder {
    mesh: RawMesh,
    /// The instance whose numbers the cards use; 0 outside all.
    instance: usize,
    instance_names: Vec<String>,
    element_places: HashMap<Id, usize>,
    /// Each set's first spelling, by its upper case: Abaqus ignores case.
    spellings: HashMap<String, String>,
    /// Node sets, then element sets.
    sets: [BTreeMap<String, Vec<Id>>; 2],
    set_entries: usize,
}

const NODES: usize = 0;
const ELEMENTS: usize = 1;

pub(super) fn parse(path: &Path, text: &str) -> Result<RawMesh> {
    let cards = split_into_cards(path, text)?;
    let (mut builder, mut parts, mut rest) = (
        Builder::default(),
        Vec::<(String, &[Card])>::new(),
        &cards[..],
    );
    let is_instanced = cards.iter().any(|card| card.keyword() == "instance");
    while let Some(card) = rest.split_off_first() {
        let keyword = card.keyword();
        if keyword != "part" && keyword != "instance" {
            builder.card(card)?;
            continue;
        }
        let length = rest
            .iter()
            .position(|other| other.keyword() == format!("end{keyword}"));
        let body = length
            .and_then(|length| rest.split_off(..length))
            .ok_or_else(|| card.head.error(format!("add the missing *End {keyword}")))?;
        if keyword == "instance" {
            let name = card.required("part")?;
            let part = parts
                .iter()
                .find(|(known, _)| name.eq_ignore_ascii_case(known));
            let (_, part) = part.ok_or_else(|| {
                card.head
                    .error(format!("there is no part `{name}`; define it first"))
            })?;
            builder.instantiate(card, part.iter().chain(body))?;
        } else if is_instanced {
            parts.push((card.required("name")?.to_owned(), body));
        } else {
            builder.instantiate(card, body.iter())?;
        }
    }
    let [node_sets, element_sets] = builder.sets;
    let places = |ids: Vec<Id>| {
        ids.iter()
            .filter_map(|id| builder.element_places.get(id).copied())
            .collect()
    };
    Ok(RawMesh {
        node_sets,
        element_sets: element_sets
            .into_iter()
            .map(|(name, ids)| (name, places(ids)))
            .collect(),
        ..builder.mesh
    })
}

impl Builder {
    fn instantiate<'a>(
        &mut self,
        head: &Card,
        mut cards: impl Iterator<Item = &'a Card>,
    ) -> Result<()> {
        self.instance_names
            .push(head.required("name")?.to_uppercase());
        self.instance = self.instance_names.len();
        let first_node = self.mesh.nodes.len();
        cards.try_for_each(|card| self.card(card))?;
        self.instance = 0;
        if self.mesh.nodes.len().max(self.mesh.elements.len()) > SIZE_LIMIT {
            return Err(head.head.error(format!(
                "the limit is {SIZE_LIMIT} nodes and as many elements; coarsen the mesh"
            )));
        }
        for line in &head.data {
            let numbers: Vec<f64> = line.numbers()?;
            for (_, position) in &mut self.mesh.nodes[first_node..] {
                match numbers[..] {
                    [ax, ay, az, bx, by, bz, degrees] => {
                        *position = turn(*position, [ax, ay, az], [bx, by, bz], degrees)
                    }
                    _ if numbers.len() <= 3 => position
                        .iter_mut()
                        .zip(&numbers)
                        .for_each(|(x, shift)| *x += shift),
                    _ => {
                        return Err(
                            line.error("an instance takes a translation (3 numbers) and a rotation (7); mend the line")
                        );
                    }
                }
            }
        }
        Ok(())
    }

    fn card(&mut self, card: &Card) -> Result<()> {
        match card.keyword().as_str() {
            "node" => self.nodes(card),
            "element" => self.elements(card),
            "nset" => self.set(card, NODES, "nset"),
            "elset" => self.set(card, ELEMENTS, "elset"),
            "surface" => self.surface(card),
            "system" if card.data.is_empty() => Ok(()),
            keyword if REFUSED.contains(&keyword) => Err(card.head.error(format!(
                "*{keyword} is not supported; write every node and element out"
            ))),
            _ => Ok(()),
        }
    }

    fn nodes(&mut self, card: &Card) -> Result<()> {
        if card
            .parameter("system")
            .is_some_and(|system| !system.eq_ignore_ascii_case("r"))
        {
            return Err(card.head.error(
                "only rectangular coordinates are supported; write the nodes without SYSTEM",
            ));
        }
        for line in &card.data {
            let fields: Vec<_> = line.fields().collect();
            let (id, mut position) = ((self.instance, line.parse(fields[0])?), [0.0; 3]);
            for (x, field) in position.iter_mut().zip(&fields[1..]) {
                *x = line.parse(field)?;
            }
            if ![2, 3, 4, 7].contains(&fields.len()) {
                return Err(
                    line.error("a node is a number and up to 3 coordinates, with decimal points; mend the line")
                );
            }
            self.mesh.nodes.push((id, position));
            card.parameter("nset")
                .map_or(Ok(()), |name| self.add(line, NODES, name, vec![id]))?;
        }
        Ok(())
    }

    fn elements(&mut self, card: &Card) -> Result<()> {
        let (kind, dimension) = elements::describe(card.required("type")?);
        let mut lines = card.data.iter();
        while let Some(mut line) = lines.next() {
            let mut numbers: Vec<u64> = line.numbers()?;
            let is_short = |numbers: &[u64]| {
                kind.as_ref()
                    .map_or(true, |kind| numbers.len() <= kind.node_count())
            };
            while let Some(more) = (line.continues() && is_short(&numbers))
                .then(|| lines.next())
                .flatten()
            {
                numbers.extend(more.numbers::<u64>()?);
                line = more;
            }
            if let Ok(kind) = kind
                && numbers.len() != 1 + kind.node_count()
            {
                return Err(line.error(format!(
                    "element {} needs {} nodes; mend the line",
                    numbers[0],
                    kind.node_count()
                )));
            }
            let ids: Vec<Id> = numbers
                .into_iter()
                .map(|number| (self.instance, number))
                .collect();
            if self
                .element_places
                .insert(ids[0], self.mesh.elements.len())
                .is_some()
            {
                return Err(line.error(format!(
                    "element {} is given twice; renumber the mesh",
                    ids[0].1
                )));
            }
            self.mesh.elements.push(Element {
                id: ids[0],
                kind: kind.clone(),
                dimension,
                nodes: ids[1..].to_vec(),
            });
            card.parameter("elset")
                .map_or(Ok(()), |name| self.add(line, ELEMENTS, name, vec![ids[0]]))?;
        }
        Ok(())
    }

    fn set(&mut self, card: &Card, family: usize, key: &str) -> Result<()> {
        let name = card.required(key)?;
        let instance = match card.parameter("instance") {
            Some(name) => self.instance_named(name).ok_or_else(|| {
                card.head
                    .error(format!("there is no instance `{name}`; define it first"))
            })?,
            None => self.instance,
        };
        if family == NODES
            && let Some(source) = card.parameter("elset")
        {
            let elements = self.members(&card.head, ELEMENTS, instance, source)?;
            let nodes = elements
                .iter()
                .filter_map(|id| self.element(id))
                .flat_map(|element| element.nodes.clone())
                .collect();
            self.add(&card.head, NODES, name, nodes)?;
        }
        for line in &card.data {
            if card.parameter("generate").is_some() {
                let range: Vec<u64> = line.numbers()?;
                let step = range.get(2).map_or(1, |&step| step.max(1));
                let last = range.get(1).filter(|&&last| {
                    last >= range[0] && (last - range[0]) / step <= SIZE_LIMIT as u64
                });
                let last = last.ok_or_else(|| {
                    line.error(format!(
                        "a generated set is `first, last, step`, of at most {SIZE_LIMIT}; mend the line"
                    ))
                })?;
                self.add(
                    line,
                    family,
                    name,
                    (range[0]..=*last)
                        .step_by(step as usize)
                        .map(|number| (instance, number))
                        .collect(),
                )?;
                continue;
            }
            for field in line.fields().filter(|field| !field.is_empty()) {
                self.add(
                    line,
                    family,
                    name,
                    self.members(line, family, instance, field)?,
                )?;
            }
        }
        Ok(())
    }

    /// A surface of elements' sides becomes the set of their nodes.
    fn surface(&mut self, card: &Card) -> Result<()> {
        for line in card.data.iter().filter(|_| {
            card.parameter("type")
                .is_none_or(|kind| kind.eq_ignore_ascii_case("element"))
        }) {
            let [source, label] = line.fields().collect::<Vec<_>>()[..] else {
                continue;
            };
            let side = |element: &Element| -> Option<Vec<Id>> {
                Some(
                    elements::side(element.kind.clone().ok()?, label)?
                        .iter()
                        .map(|&local| element.nodes[local])
                        .collect(),
                )
            };
            let members = self.members(line, ELEMENTS, self.instance, source)?;
            let nodes = members
                .iter()
                .filter_map(|id| side(self.element(id)?))
                .flatten()
                .collect();
            self.add(line, NODES, card.required("name")?, nodes)?;
        }
        Ok(())
    }

    fn element(&self, id: &Id) -> Option<&Element> {
        self.element_places
            .get(id)
            .map(|&place| &self.mesh.elements[place])
    }

    fn instance_named(&self, name: &str) -> Option<usize> {
        self.instance_names
            .iter()
            .position(|known| *known == name.to_uppercase())
            .map(|place| place + 1)
    }

    /// What a number or a set's name stands for; either may follow `INSTANCE.`.
    fn members(&self, line: &Line, family: usize, instance: usize, field: &str) -> Result<Vec<Id>> {
        let qualified = field
            .split_once('.')
            .and_then(|(name, rest)| Some((self.instance_named(name)?, rest)));
        let (instance, field) = qualified.unwrap_or((instance, field));
        if let Ok(number) = field.parse() {
            return Ok(vec![(instance, number)]);
        }
        let set = self
            .spellings
            .get(&field.to_uppercase())
            .and_then(|name| self.sets[family].get(name));
        let set = set.ok_or_else(|| {
            line.error(format!(
                "`{field}` is neither a number nor an earlier set; mend the line"
            ))
        })?;
        Ok(set
            .iter()
            .copied()
            .filter(|id| instance == 0 || id.0 == instance)
            .collect())
    }

    fn add(&mut self, line: &Line, family: usize, name: &str, ids: Vec<Id>) -> Result<()> {
        self.set_entries += ids.len();
        if self.set_entries > 5 * SIZE_LIMIT {
            return Err(line.error(format!(
                "the sets hold more than {} entries in all; remove some",
                5 * SIZE_LIMIT
            )));
        }
        let name = self
            .spellings
            .entry(name.to_uppercase())
            .or_insert_with(|| name.to_owned());
        self.sets[family]
            .entry(name.clone())
            .or_default()
            .extend(ids);
        Ok(())
    }
}

/// Rodrigues's rotation about the axis from `a` to `b`.
fn turn(point: [f64; 3], a: [f64; 3], b: [f64; 3], degrees: f64) -> [f64; 3] {
    let length = (0..3).map(|i| (b[i] - a[i]).powi(2)).sum::<f64>().sqrt();
    let (axis, arm) = (
        [0, 1, 2].map(|i| (b[i] - a[i]) / length),
        [0, 1, 2].map(|i| point[i] - a[i]),
    );
    let along: f64 = (0..3).map(|i| axis[i] * arm[i]).sum();
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [0, 1, 2].map(|i| {
        let across = axis[(i + 1) % 3] * arm[(i + 2) % 3] - axis[(i + 2) % 3] * arm[(i + 1) % 3];
        a[i] + arm[i] * cosine + across * sine + axis[i] * along * (1.0 - cosine)
    })
}
