//! Which column of a table holds each component, q, the path and the optional columns.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::{Continuum, Space};

use super::candidates::Candidates;
use super::chooser::Chooser;
use super::companions;
use super::context::{Context, Wanted};
use super::force_columns;
use super::names::{Companion, Heading};
use super::source::{Optional, Source};
use super::specimens::side_by_side;

#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// The file's own; it may be richer than a Cauchy case's, or of another idealisation.
    pub(super) space: Space,
    pub(super) components: Vec<Source>,
    pub(super) q: Option<Source>,
    pub(super) path: Option<Source>,
    pub(super) optional: Vec<Optional>,
    /// Whether the table is the record of a test, and not the states of the case.
    pub(super) is_test: bool,
    /// What a test measured beside its strain and stress.
    pub(super) companions: Vec<(Companion, Source)>,
    /// Whether other specimens stand beside this one, so that its columns may end early.
    pub(super) is_one_of_several: bool,
    /// What was passed over or assumed.
    pub(super) notes: Vec<String>,
}

/// Headings for a table that has none: the components in their standard order.
pub(super) fn positional_headings(width: usize, context: Context) -> Result<Vec<Heading>> {
    if context.wanted == Wanted::ForceCurves {
        return force_columns::positional_headings(width);
    }
    if !context.spec.columns.is_empty() {
        return Ok((1..=width)
            .map(|number| Heading::parse(&format!("column {number}")))
            .collect());
    }
    let guess = [2, 6, 12]
        .iter()
        .position(|&size| size == width)
        .map(|place| Space::new(place + 1, Continuum::Cauchy));
    let is_test = context.wanted == Wanted::StatesOrTests && width == 2;
    match context
        .space
        .filter(|_| !is_test)
        .or(guess)
        .filter(|space| space.state_size() == width)
    {
        Some(space) => Ok(space
            .tensor_names()
            .iter()
            .map(|(name, _)| Heading::parse(name))
            .collect()),
        None => {
            let needed = context
                .space
                .map_or("2, 6 or 12".into(), |space| space.state_size().to_string());
            Err(Error::new(format!(
                "the table has {width} columns and no headings, and a state has {needed} components; add headings, or number the columns in [data.import.columns]"
            )))
        }
    }
}

/// Whether a row of headings names a strain and a stress, or what gives them.
pub(super) fn names_a_curve(headings: &[Heading], context: Context) -> bool {
    if context.wanted == Wanted::ForceCurves {
        return force_columns::name_a_curve(headings);
    }
    Candidates::new(headings, context).is_ok_and(|candidates| candidates.name_a_curve())
}

impl Layout {
    /// One layout, or one for each of the specimens that stand side by side.
    pub(super) fn all(headings: &[Heading], context: Context) -> Result<Vec<Self>> {
        if context.wanted == Wanted::ForceCurves {
            return Self::of_force_curves(headings, context);
        }
        let Some(specimens) = side_by_side(&Candidates::new(headings, context)?) else {
            return Ok(vec![Self::new(headings, context)?]);
        };
        let mut layouts = Vec::new();
        for headings in &specimens {
            let mut layout = Self::new(headings, context)?;
            layout.is_one_of_several = true;
            layout.notes.push(format!(
                "the columns repeat, and are taken as {} specimens side by side; `table` chooses one",
                specimens.len()
            ));
            layouts.push(layout);
        }
        Ok(layouts)
    }

    /// One for each force. Its components are the abscissa and that force.
    fn of_force_curves(headings: &[Heading], context: Context) -> Result<Vec<Self>> {
        let mut notes = Vec::new();
        let pairs = force_columns::pairs(headings, context, &mut notes)?;
        let is_one_of_several = pairs.len() > 1;
        let layout = |pair: [Source; 2]| Self {
            space: Space::new(1, Continuum::Cauchy),
            components: pair.into(),
            q: None,
            path: None,
            optional: Vec::new(),
            is_test: false,
            companions: Vec::new(),
            is_one_of_several,
            notes: notes.clone(),
        };
        Ok(pairs.into_iter().map(layout).collect())
    }

    pub(super) fn new(headings: &[Heading], context: Context) -> Result<Self> {
        if context.wanted == Wanted::ForceCurves {
            return Ok(Self::of_force_curves(headings, context)?.swap_remove(0));
        }
        if context.wanted == Wanted::StatesOrTests && !companions::name_states(headings, context)? {
            return Self::of_test(headings, context);
        }
        Self::of_states(headings, context)
    }

    fn of_test(headings: &[Heading], context: Context) -> Result<Self> {
        let mut notes = Vec::new();
        let companions = companions::find(headings, context, &mut notes)?;
        // A gauge that the case names as the lateral one is then no rival of the axial one.
        let mut others = headings.to_vec();
        for (_, source) in &companions {
            others[source.column] = Heading::default();
        }
        let space = Some(Space::new(1, Continuum::Cauchy));
        let mut layout = Self::of_states(&others, Context { space, ..context })?;
        layout.notes.append(&mut notes);
        Ok(Self {
            is_test: true,
            companions,
            ..layout
        })
    }

    fn of_states(headings: &[Heading], context: Context) -> Result<Self> {
        let mut chooser = Chooser::new(headings, context)?;
        let space = chooser.space()?;
        let components = chooser.components(space)?;
        let (q, optional) = (chooser.history()?, chooser.optional(space)?);
        Ok(Self {
            space,
            components,
            q,
            path: chooser.path(),
            optional,
            is_test: false,
            companions: Vec::new(),
            is_one_of_several: false,
            notes: chooser.notes,
        })
    }

    /// The components, q, and then the companions.
    pub(super) fn sources(&self) -> impl Iterator<Item = &Source> + Clone {
        let companions = self.companions.iter().map(|(_, source)| source);
        self.components.iter().chain(&self.q).chain(companions)
    }
}
