//! What has been read so far, and Abaqus's rules for numbers and names: each is local to an
//! instance or to the assembly, and names ignore case.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use ddmorph_diagnostics::Result;

use super::cards::{Card, Line};
use crate::SIZE_LIMIT;
use crate::read::raw::{Element, Group, Id, RawMesh, Surface};
use crate::read::wording::quoted_list;

/// The number of an instance, from 1, or [`ASSEMBLY`].
pub(super) type Scope = usize;
pub(super) const ASSEMBLY: Scope = 0;

/// Sets that list each other could otherwise fill the memory.
const MOST_SET_ENTRIES: usize = 5 * SIZE_LIMIT;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Nodes,
    Elements,
}

/// What one name means in one scope.
#[derive(Default)]
struct Named {
    nodes: Option<BTreeSet<Id>>,
    elements: Option<BTreeSet<Id>>,
    surface: Option<Surface>,
}

impl Named {
    fn set(&self, family: Family) -> Option<&BTreeSet<Id>> {
        match family {
            Family::Nodes => self.nodes.as_ref(),
            Family::Elements => self.elements.as_ref(),
        }
    }
}

#[derive(Default)]
pub(super) struct Model {
    pub(super) mesh: RawMesh,
    pub(super) element_places: HashMap<Id, usize>,
    /// The facets that only one element has, once a surface has asked for them.
    pub(super) free_facets: Option<BTreeSet<Vec<Id>>>,
    /// By the name in upper case.
    names: BTreeMap<String, BTreeMap<Scope, Named>>,
    /// Each name's first spelling, by its upper case.
    spellings: HashMap<String, String>,
    set_entries: usize,
}

impl Model {
    pub(super) fn add_instance(&mut self, card: &Card) -> Result<Scope> {
        let name = card.required("name")?;
        if self.instance_named(name).is_some() {
            return Err(card
                .head
                .error(format!("`{name}` is given twice; rename one")));
        }
        self.mesh.instance_names.push(name.to_owned());
        Ok(self.mesh.instance_names.len())
    }

    pub(super) fn instance_named(&self, name: &str) -> Option<Scope> {
        let mut names = self.mesh.instance_names.iter();
        Some(1 + names.position(|known| known.eq_ignore_ascii_case(name))?)
    }

    pub(super) fn element(&self, id: &Id) -> Option<&Element> {
        Some(&self.mesh.elements[*self.element_places.get(id)?])
    }

    /// Splits `INSTANCE.rest`. Anything else belongs to `scope`.
    pub(super) fn qualify<'a>(&self, scope: Scope, field: &'a str) -> (Scope, &'a str) {
        let split = |(dot, _)| Some((self.instance_named(&field[..dot])?, &field[dot + 1..]));
        field
            .match_indices('.')
            .find_map(split)
            .unwrap_or((scope, field))
    }

    /// What a number or a set's name stands for.
    pub(super) fn members(
        &self,
        line: &Line,
        family: Family,
        scope: Scope,
        field: &str,
    ) -> Result<Vec<Id>> {
        let (instance, local) = self.qualify(scope, field);
        if let Ok(number) = local.parse() {
            return Ok(vec![(instance, number)]);
        }
        let sets = self.look_up(instance, local, |named| named.set(family));
        if sets.is_empty() {
            return Err(line.error(format!(
                "`{field}` is neither a number nor an earlier set; mend the line"
            )));
        }
        let ids = sets.into_iter().flatten().copied();
        Ok(ids
            .filter(|id| instance == ASSEMBLY || id.0 == instance)
            .collect())
    }

    pub(super) fn surface(&self, scope: Scope, field: &str) -> Option<Surface> {
        let (scope, name) = self.qualify(scope, field);
        union(self.look_up(scope, name, |named| named.surface.as_ref()))
    }

    /// The scope's own meaning of a name. Failing that, an instance sees the assembly's, and the
    /// assembly those of all its instances.
    fn look_up<T>(&self, scope: Scope, name: &str, pick: impl Fn(&Named) -> Option<&T>) -> Vec<&T> {
        let Some(scopes) = self.names.get(&name.to_uppercase()) else {
            return Vec::new();
        };
        let own = [scope, ASSEMBLY]
            .into_iter()
            .find_map(|scope| pick(scopes.get(&scope)?));
        if own.is_none() && scope == ASSEMBLY {
            return scopes.values().filter_map(pick).collect();
        }
        Vec::from_iter(own)
    }

    pub(super) fn note_spelling(&mut self, name: &str) {
        self.spellings
            .entry(name.to_uppercase())
            .or_insert_with(|| name.to_owned());
    }

    fn named(&mut self, scope: Scope, name: &str) -> &mut Named {
        self.note_spelling(name);
        let scopes = self.names.entry(name.to_uppercase()).or_default();
        scopes.entry(scope).or_default()
    }

    pub(super) fn add_to_set(
        &mut self,
        line: &Line,
        family: Family,
        scope: Scope,
        name: &str,
        ids: Vec<Id>,
    ) -> Result<()> {
        self.set_entries += ids.len();
        if self.set_entries > MOST_SET_ENTRIES {
            return Err(line.error(format!(
                "the sets hold more than {MOST_SET_ENTRIES} entries in all; remove some"
            )));
        }
        let named = self.named(scope, name);
        let set = match family {
            Family::Nodes => &mut named.nodes,
            Family::Elements => &mut named.elements,
        };
        set.get_or_insert_default().extend(ids);
        Ok(())
    }

    pub(super) fn add_to_surface(&mut self, scope: Scope, name: &str, added: Surface) {
        let surface = &mut self.named(scope, name).surface;
        *surface = union(surface.iter().chain([&added]));
    }

    /// An instance's group is `INSTANCE.NAME`. A bare name is the assembly's, or else that of all
    /// the instances that have it.
    pub(super) fn into_raw_mesh(mut self) -> RawMesh {
        let (mut groups, mut pooled) = (BTreeMap::new(), Vec::new());
        for (key, scopes) in &self.names {
            let name = &self.spellings[key];
            for (&scope, named) in scopes.range(ASSEMBLY + 1..) {
                let instance = &self.mesh.instance_names[scope - 1];
                groups.insert(format!("{instance}.{name}"), self.group(&[named]));
            }
            let owners = match scopes.get(&ASSEMBLY) {
                Some(named) => vec![named],
                None => scopes.values().collect(),
            };
            if owners.len() > 1 && !name.starts_with('_') {
                pooled.push(name);
            }
            groups.insert(name.clone(), self.group(&owners));
        }
        if !pooled.is_empty() {
            self.mesh.warnings.push(format!(
                "several instances have these names, which alone stand for all of them: {}; write `INSTANCE.NAME` for one",
                quoted_list(pooled)
            ));
        }
        RawMesh {
            groups,
            ..self.mesh
        }
    }

    fn group(&self, owners: &[&Named]) -> Group {
        let members = |family| {
            owners
                .iter()
                .filter_map(move |named| named.set(family))
                .flatten()
        };
        let places = members(Family::Elements).filter_map(|id| self.element_places.get(id));
        Group {
            nodes: members(Family::Nodes).copied().collect(),
            elements: places.copied().collect(),
            surface: union(owners.iter().filter_map(|named| named.surface.as_ref())),
        }
    }
}

/// Of facets, if all the surfaces are. None if there are none.
pub(super) fn union<'a>(surfaces: impl IntoIterator<Item = &'a Surface>) -> Option<Surface> {
    let mut surfaces = surfaces.into_iter();
    let mut whole = surfaces.next()?.clone();
    for surface in surfaces {
        match (&mut whole, surface) {
            (Surface::Facets(facets), Surface::Facets(more)) => facets.extend(more.iter().cloned()),
            _ => whole = Surface::Nodes(&whole.nodes() | &surface.nodes()),
        }
    }
    Some(whole)
}
