use clap::Parser;
use ddmorph_diagnostics::Result;
use ddmorph_fem::Discretisation;
use ddmorph_store::{Column, Inputs, Table};
use serde_json::json;

use crate::arguments::CaseArguments;

/// Makes or imports a case's mesh into OUT/mesh, and checks the rest of the case against it.
///
/// The case's [mesh] table gives a shape (bar, rectangle, box, v-notch, plate-with-hole) or a Gmsh
/// or Abaqus file. A case file that holds nothing else is enough for this stage.
#[derive(Parser)]
#[command(
    name = "ddmorph-mesh",
    version,
    after_help = "Example:\n  ddmorph-mesh pipelines/v-notch.toml --set mesh.columns=48"
)]
pub struct Mesh {
    #[command(flatten)]
    arguments: CaseArguments,
}

impl crate::Tool for Mesh {
    fn run(self) -> Result<()> {
        let (case, out) = self.arguments.open()?;
        let mesh = case.build_mesh()?;
        let inputs = Inputs::new()
            .with("mesh", &mesh)
            .with("unit", &case.settings.units.length);
        let names = |groups: &std::collections::BTreeMap<String, Vec<usize>>| {
            json!(groups.keys().collect::<Vec<_>>())
        };
        let details = json!({
            "dimension": mesh.dimension,
            "nodes": mesh.nodes.len(),
            "cells": mesh.cells.len(),
            "sets": names(&mesh.sets),
            "regions": names(&mesh.regions),
            "units": { "length": case.settings.units.length },
        });
        case.check(&mesh)?;
        super::ensure(&out.join("mesh"), "mesh", inputs, |draft| {
            let names: Vec<_> = mesh.sets.keys().map(String::as_str).collect();
            crate::say(format!(
                "mesh: {} nodes and {} cells, with the sets {}",
                mesh.nodes.len(),
                mesh.cells.len(),
                names.join(", ")
            ));
            mesh.save(draft.path())?;
            points(&Discretisation::new(mesh)).write(&draft.path().join("points.parquet"))?;
            Ok(details)
        })
        .map(drop)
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
