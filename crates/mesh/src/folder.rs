//! A mesh's files in a stage folder.

use std::collections::BTreeMap;
use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_store::{Column, Table, read_array, write_array};
use ndarray::Array2;

use crate::{Cell, CellKind, Mesh};

/// The columns `node0` to `node7` are always there; larger cells add theirs.
const LEAST_NODE_COLUMNS: usize = 8;
const NO_NODE: i64 = -1;

impl Mesh {
    pub fn save(&self, folder: &Path) -> Result<()> {
        let nodes = Array2::from_shape_fn((self.nodes.len(), self.dimension), |(node, axis)| {
            self.nodes[node][axis]
        });
        write_array(&folder.join("nodes.npy"), &nodes)?;
        let mut cells = Table::default()
            .with(
                "kind",
                Column::Text(
                    self.cells
                        .iter()
                        .map(|cell| cell.kind.to_string())
                        .collect(),
                ),
            )
            .with(
                "section",
                Column::Float(self.cells.iter().map(|cell| cell.section).collect()),
            );
        for local in 0..node_columns(self.cells.iter().map(|cell| cell.kind)) {
            let nodes = self
                .cells
                .iter()
                .map(|cell| cell.nodes.get(local).map_or(NO_NODE, |&node| node as i64));
            cells = cells.with(&format!("node{local}"), Column::Integer(nodes.collect()));
        }
        cells.write(&folder.join("cells.parquet"))?;
        write_groups(&self.sets, "node", &folder.join("sets.parquet"))?;
        write_groups(&self.regions, "cell", &folder.join("regions.parquet"))
    }

    /// Reads what [`Mesh::save`] wrote. The caller has checked the folder against its manifest.
    pub fn load(folder: &Path) -> Result<Self> {
        let coordinates: Array2<f64> = read_array(&folder.join("nodes.npy"))?;
        let node = |row: ndarray::ArrayView1<f64>| {
            std::array::from_fn(|axis| row.get(axis).copied().unwrap_or_default())
        };
        let path = folder.join("cells.parquet");
        Ok(Self {
            dimension: coordinates.ncols(),
            nodes: coordinates.rows().into_iter().map(node).collect(),
            cells: read_cells(&Table::read(&path)?).in_file(&path)?,
            sets: read_groups("node", &folder.join("sets.parquet"))?,
            regions: read_groups("cell", &folder.join("regions.parquet"))?,
        })
    }
}

fn node_columns(kinds: impl Iterator<Item = CellKind>) -> usize {
    kinds
        .map(CellKind::node_count)
        .fold(LEAST_NODE_COLUMNS, usize::max)
}

fn read_cells(table: &Table) -> Result<Vec<Cell>> {
    let known = BTreeMap::from(CellKind::ALL.map(|kind| (kind.to_string(), kind)));
    let kind = |name: &String| {
        let unknown = || Error::new(format!("unknown element `{name}`; upgrade ddmorph"));
        known.get(name).copied().ok_or_else(unknown)
    };
    let kinds: Vec<_> = table
        .texts("kind")?
        .iter()
        .map(kind)
        .collect::<Result<_>>()?;
    let columns = (0..node_columns(kinds.iter().copied()))
        .map(|local| table.integers(&format!("node{local}")))
        .collect::<Result<Vec<_>>>()?;
    let mut cells = Vec::new();
    for (row, (kind, &section)) in kinds.into_iter().zip(table.floats("section")?).enumerate() {
        let nodes = columns[..kind.node_count()]
            .iter()
            .map(|column| column[row] as usize);
        cells.push(Cell {
            kind,
            nodes: nodes.collect(),
            section,
        });
    }
    Ok(cells)
}

fn write_groups(groups: &BTreeMap<String, Vec<usize>>, member: &str, path: &Path) -> Result<()> {
    let (names, members) = groups
        .iter()
        .flat_map(|(name, members)| members.iter().map(|&member| (name.clone(), member as i64)))
        .unzip();
    Table::default()
        .with("name", Column::Text(names))
        .with(member, Column::Integer(members))
        .write(path)
}

fn read_groups(member: &str, path: &Path) -> Result<BTreeMap<String, Vec<usize>>> {
    let table = Table::read(path)?;
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (name, &member) in table
        .texts("name")
        .in_file(path)?
        .iter()
        .zip(table.integers(member).in_file(path)?)
    {
        groups
            .entry(name.clone())
            .or_default()
            .push(member as usize);
    }
    Ok(groups)
}
