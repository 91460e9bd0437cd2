//! `[[probe]]`: gauges with names, which the export reads from the stored displacements.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Gauge, Loading, Place};
use ddmorph_mesh::Mesh;
use ddmorph_output::Probe;
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

/// A name becomes part of a file's name.
const LONGEST_NAME: usize = 40;
/// Two places are one within this share of the mesh's size, which is a file's precision.
const COINCIDENT: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProbeSpec {
    pub(super) name: String,
    at: Option<PlaceSpec>,
    between: Option<Vec<PlaceSpec>>,
    /// The names of earlier probes.
    #[serde(skip_serializing_if = "Option::is_none")]
    mean: Option<Vec<String>>,
    component: Option<Component>,
    direction: Option<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a place: coordinates such as [10, 0], or a set's name"
)]
enum PlaceSpec {
    Position(Vec<f64>),
    Set(String),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Component {
    Ux,
    Uy,
    Uz,
}

pub(super) fn probes(
    specs: &[ProbeSpec],
    mesh: &Mesh,
    space: Space,
    loading: &Loading,
) -> Result<Vec<Probe>> {
    let mut probes = Vec::new();
    for (number, spec) in specs.iter().enumerate() {
        let locate = |error: Error| error.under(number).under("probe");
        check_name(&spec.name, &specs[..number]).map_err(locate)?;
        let gauge = spec
            .gauge(&specs[..number], mesh, space, loading)
            .map_err(locate)?;
        probes.push(Probe::new(&spec.name, gauge));
    }
    Ok(probes)
}

/// None if no probe has this name.
pub(super) fn gauge_named(
    name: &str,
    specs: &[ProbeSpec],
    mesh: &Mesh,
    space: Space,
    loading: &Loading,
) -> Result<Option<Gauge>> {
    let gauge = |number: usize| {
        let gauge = specs[number].gauge(&specs[..number], mesh, space, loading);
        gauge.map_err(|error| error.under(number).under("probe"))
    };
    specs
        .iter()
        .position(|spec| spec.name == name)
        .map(gauge)
        .transpose()
}

fn check_name(name: &str, earlier: &[ProbeSpec]) -> Result<()> {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
    // Some file systems do not tell capitals apart.
    let is_namesake = |other: &ProbeSpec| other.name.to_lowercase() == name.to_lowercase();
    let fault = if !(1..=LONGEST_NAME).contains(&name.chars().count())
        || !name.chars().all(is_plain)
    {
        format!(
            "this will not do as a column's name; use 1 to {LONGEST_NAME} letters, digits, `_` and `-`"
        )
    } else if name.ends_with(Probe::REFERENCE_SUFFIX) {
        let suffix = Probe::REFERENCE_SUFFIX;
        format!("the ending `{suffix}` marks the reference's column; choose another name")
    } else if earlier.iter().any(is_namesake) {
        format!("an earlier [[probe]] is named `{name}` too; give each its own name")
    } else {
        return Ok(());
    };
    Err(Error::setting("name", fault))
}

impl ProbeSpec {
    fn gauge(
        &self,
        earlier: &[Self],
        mesh: &Mesh,
        space: Space,
        loading: &Loading,
    ) -> Result<Gauge> {
        let Some(names) = &self.mean else {
            return self.single_gauge(mesh, space, loading);
        };
        let has_own = self.at.is_some()
            || self.between.is_some()
            || self.component.is_some()
            || self.direction.is_some();
        if has_own || names.is_empty() {
            let message = "a mean takes the names of earlier probes, and nothing else";
            return Err(Error::setting("mean", message));
        }
        let part = |name: &String| {
            let number = earlier.iter().position(|other| other.name == *name);
            let number = number.ok_or_else(|| {
                Error::setting(
                    "mean",
                    format!("no earlier [[probe]] is named `{name}`; put it before this one"),
                )
            })?;
            earlier[number].gauge(&earlier[..number], mesh, space, loading)
        };
        Ok(Gauge::mean(
            &names.iter().map(part).collect::<Result<Vec<_>>>()?,
        ))
    }

    fn single_gauge(&self, mesh: &Mesh, space: Space, loading: &Loading) -> Result<Gauge> {
        let direction = self.given_direction(mesh)?;
        let lacks_direction = |key: &str, why: &str| {
            Error::setting(key, format!("{why}; give a `component` or a `direction`"))
        };
        match (&self.at, self.between.as_deref()) {
            (Some(at), None) => {
                let place = at.find(mesh).map_err(|error| error.under("at"))?;
                let direction = direction
                    .or(loading.direction())
                    .ok_or_else(|| lacks_direction("at", "the loading has no one direction"))?;
                Ok(Gauge::displacement(space, &place, direction))
            }
            (None, Some([from, to])) => {
                let locate =
                    |number: usize| move |error: Error| error.under(number).under("between");
                let from = from.find(mesh).map_err(locate(0))?;
                let to = to.find(mesh).map_err(locate(1))?;
                let direction = direction
                    .or(line_between(mesh, &from, &to))
                    .ok_or_else(|| lacks_direction("between", "the two places coincide"))?;
                Ok(Gauge::opening(space, &from, &to, direction))
            }
            (None, Some(_)) => Err(Error::setting("between", "give two places")),
            _ => Err(Error::new(
                "give a probe either `at`, for a displacement, or `between`, for an opening, or the `mean` of others",
            )),
        }
    }

    fn given_direction(&self, mesh: &Mesh) -> Result<Option<[f64; 3]>> {
        match (self.component, &self.direction) {
            (None, None) => Ok(None),
            (Some(_), Some(_)) => Err(Error::setting(
                "direction",
                "give a `component` or a `direction`, and not both",
            )),
            (Some(component), None) if component as usize >= mesh.dimension => {
                let known = ["ux", "uy", "uz"][..mesh.dimension].join(", ");
                let message = format!("the mesh has no such component; use one of: {known}");
                Err(Error::setting("component", message))
            }
            (Some(component), None) => Ok(Some(
                [0, 1, 2].map(|axis| f64::from(axis == component as usize)),
            )),
            (None, Some(entries)) if entries.iter().all(|&entry| entry == 0.0) => {
                Err(Error::setting(
                    "direction",
                    "this points nowhere; give an entry other than 0",
                ))
            }
            (None, Some(entries)) => vector(mesh, entries)
                .map(Some)
                .map_err(|error| error.under("direction")),
        }
    }
}

impl PlaceSpec {
    fn find(&self, mesh: &Mesh) -> Result<Place> {
        match self {
            Self::Position(coordinates) => Place::at(mesh, vector(mesh, coordinates)?),
            Self::Set(name) => Place::of_set(mesh, name),
        }
    }
}

fn vector(mesh: &Mesh, entries: &[f64]) -> Result<[f64; 3]> {
    if entries.len() != mesh.dimension || !entries.iter().all(|entry| entry.is_finite()) {
        return Err(Error::new(format!(
            "the mesh is {}D; give one finite number for each of its axes",
            mesh.dimension
        )));
    }
    Ok([0, 1, 2].map(|axis| entries.get(axis).copied().unwrap_or_default()))
}

/// None if the places coincide.
fn line_between(mesh: &Mesh, from: &Place, to: &Place) -> Option<[f64; 3]> {
    let (from, to, [low, high]) = (from.position(mesh), to.position(mesh), mesh.bounds());
    let size = (0..3)
        .map(|axis| high[axis] - low[axis])
        .fold(0.0, f64::max);
    let line = [0, 1, 2].map(|axis| to[axis] - from[axis]);
    let has_length = line.iter().any(|entry| entry.abs() > COINCIDENT * size);
    has_length.then_some(line)
}
