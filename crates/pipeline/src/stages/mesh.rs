use std::fs;
use std::path::Path;

use ddmorph_diagnostics::Result;
use ddmorph_fem::Discretisation;
use ddmorph_phase::Idealisation;
use ddmorph_store::{Column, Manifest, Table, write_error};
use serde::Deserialize;
use serde_json::json;

use super::recipe::{Origin, Recipe, VERSION};
use super::sources::content_of;
use super::{budget, release_0_1, run_folder};
use crate::case::Case;
use crate::{Observer, Options};

fn inputs<'a>(case: &'a Case, mesh: &ddmorph_mesh::Mesh) -> Recipe<'a> {
    let recipe = Recipe::new("mesh", case)
        .with("unit", &case.settings.units.length, &["units.length"])
        .with("mesh", mesh, &["mesh"]);
    match case.settings.mesh.file.as_slice() {
        [] => recipe,
        file => recipe
            .and_from(content_of(file))
            .rerun_on("file name", &case.names_as_given(file))
            .naming(file),
    }
}

/// Makes or imports the case's mesh into `mesh/`, and checks the rest of the case against it.
pub fn mesh(case: &Case, options: &Options, observer: &dyn Observer) -> Result<()> {
    let out = options.out.as_path();
    let shape = case.settings.mesh.shape.as_ref();
    let foreseen = shape.and_then(|shape| Some(shape.census()?.0));
    foreseen.map_or(Ok(()), |census| {
        budget::check_run(case, census, out, observer)
    })?;
    let (mesh, warnings) = case.build_mesh_with_warnings()?;
    if foreseen.is_none() {
        budget::check_run(case, mesh.census(), out, observer)?;
    }
    case.check(&mesh)?;
    case.refuse_idle_declarations()?;
    check_measurement(case, &mesh, observer)?;
    fs::create_dir_all(out).map_err(|cause| write_error(out, cause))?;
    let _lock = run_folder::enter(case, out, observer)?;
    let mut recipe = inputs(case, &mesh);
    tell_idealisation(case, &mesh, observer);
    // Without warnings, a folder of release 0.1.0 stays current.
    if !warnings.is_empty() {
        // They name the file, whose path changes with the way in which the case is reached.
        let file = case.settings.mesh.file.clone().unwrap_or_default();
        let texts = warnings.concat().replace(&*file.to_string_lossy(), "");
        recipe = recipe.rerun_on("warnings", &texts);
    }
    recipe.ensure(&out.join("mesh"), observer, |draft| {
        let sets = Vec::from_iter(mesh.sets.keys().map(String::as_str));
        let (nodes, cells) = (mesh.nodes.len(), mesh.cells.len());
        observer.note(
            "mesh",
            format!(
                "{nodes} nodes and {cells} cells, with the sets {}",
                sets.join(", ")
            ),
        );
        let details = json!({
            "dimension": mesh.dimension,
            "nodes": nodes,
            "cells": cells,
            "sets": sets,
            "regions": Vec::from_iter(mesh.named_regions().into_iter().map(|(name, _)| name)),
            "units": { "length": case.settings.units.length },
            "warnings": warnings,
        });
        mesh.save(draft.path())?;
        points(&Discretisation::new(mesh)).write(&draft.path().join("points.parquet"))?;
        Ok(details)
    })?;
    for warning in &warnings {
        observer.warn(warning);
    }
    Ok(())
}

/// Only the export needs it, but a wrong file is better found before the long work.
fn check_measurement(
    case: &Case,
    mesh: &ddmorph_mesh::Mesh,
    observer: &dyn Observer,
) -> Result<()> {
    if !case.measured.is_empty() {
        let measurement = case.measurement(mesh, &case.solver_loading(mesh)?)?;
        for note in measurement
            .iter()
            .flat_map(|measurement| &measurement.notes)
        {
            observer.note("measured", note);
        }
    }
    Ok(())
}

/// Plane strain is the default, and goes without saying.
fn tell_idealisation(case: &Case, mesh: &ddmorph_mesh::Mesh, observer: &dyn Observer) {
    if mesh.idealisation() == Idealisation::PlaneStrain {
        return;
    }
    let meaning = mesh.idealisation().in_words();
    observer.note("mesh", match case.settings.mesh.idealisation {
        Some(_) => meaning.into(),
        None => format!(
            "{meaning}, as the file's element types say; `idealisation` in [mesh] overrules them (Gmsh writes CPS for any 2D mesh)"
        ),
    });
}

/// The mesh in a run's folder, which is whole and is the case's.
pub(super) struct StoredMesh {
    pub(super) mesh: ddmorph_mesh::Mesh,
    pub(super) manifest: Manifest,
    pub(super) warnings: Vec<String>,
}

impl StoredMesh {
    pub(super) fn open(case: &Case, out: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Details {
            #[serde(default)]
            warnings: Vec<String>,
        }
        let folder = out.join("mesh");
        let manifest = Manifest::read_verified(&folder)?;
        let mesh = ddmorph_mesh::Mesh::load(&folder)?;
        let origin: Origin = manifest.details(&folder)?;
        if must_build_to_check(case, &origin) {
            let built = case.build_mesh()?;
            let is_same =
                origin.version.is_none() && release_0_1::is_same_mesh(case, &mesh, &built);
            inputs(case, if is_same { &mesh } else { &built }).check(&folder, &manifest)?;
        }
        case.check(&mesh)?;
        Ok(Self {
            mesh,
            warnings: manifest.details::<Details>(&folder)?.warnings,
            manifest,
        })
    }
}

/// The same settings give the same shape. A file may have been edited, but one that has not come
/// along with the run's folder is not needed.
fn must_build_to_check(case: &Case, stored: &Origin) -> bool {
    let has_same_settings = stored.settings == case.values_under(&["mesh", "units.length"]);
    match &case.settings.mesh.file {
        Some(file) => file.exists() || (stored.version.is_some() && !has_same_settings),
        None => !has_same_settings || stored.version.as_deref() != Some(VERSION),
    }
}

fn points(grid: &Discretisation) -> Table {
    let cells = Vec::from_iter(0..grid.mesh().cells.len() as i64);
    let mut table = Table::default()
        .with("cell", Column::Integer(grid.spread(&cells)))
        .with("weight", Column::Float(grid.weights().to_vec()));
    for (axis, name) in ["x", "y", "z"]
        .iter()
        .enumerate()
        .take(grid.mesh().dimension)
    {
        table = table.with(
            name,
            Column::Float(
                grid.positions()
                    .iter()
                    .map(|position| position[axis])
                    .collect(),
            ),
        );
    }
    table
}
