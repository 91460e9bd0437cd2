//! Series of compressed .vtu files for ParaView.

use std::io::{self, Write};
use std::path::Path;

use ddmorph_diagnostics::{InFile, Result};
use ddmorph_mesh::CellKind;
use ddmorph_store::write_atomically;
use rayon::prelude::*;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use crate::Results;
use crate::fields::Field;

const DEFAULT_FRAMES: usize = 20;
const COMPRESSION_LEVEL: u32 = 1;
const SERIES: [&str; 4] = ["mechanical", "material", "reference", "error"];

/// Writes a .pvd series for each of the mechanical, material and reference states, and one for
/// the errors: every n-th step and the last, or about 20 steps. A frame's time is its step.
pub fn write_vtk(results: &Results, every: Option<usize>, folder: &Path) -> Result<()> {
    let steps = results.chosen_steps(every, DEFAULT_FRAMES);
    let written = steps
        .par_iter()
        .map(|&step| write_step(results, step, folder))
        .collect::<Result<Vec<_>>>()?;
    for (place, series) in SERIES
        .iter()
        .enumerate()
        .filter(|&(place, _)| place < written[0])
    {
        write_atomically(&folder.join(format!("{series}.pvd")), |file| {
            writeln!(
                file,
                "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>"
            )?;
            for (step, _) in steps
                .iter()
                .zip(&written)
                .filter(|&(_, &count)| place < count)
            {
                writeln!(
                    file,
                    "<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>",
                    step + 1,
                    file_name(series, *step)
                )?;
            }
            writeln!(file, "</Collection>\n</VTKFile>")
        })?;
    }
    Ok(())
}

fn file_name(series: &str, step: usize) -> String {
    format!("{series}-{:04}.vtu", step + 1)
}

/// Gives the number of series that have this step.
fn write_step(results: &Results, step: usize, folder: &Path) -> Result<usize> {
    let (mechanical, material) = (
        results.mechanical.frame(step)?,
        results.material.frame(step)?,
    );
    let mut frames = Vec::from(
        [&mechanical, &material]
            .map(|frame| (results.nodal_fields(frame), results.point_fields(frame))),
    );
    let distances = [
        (
            "distance".into(),
            results.relative_gaps(&material, &mechanical),
        ),
        ("data_distance".into(), results.data_distance.step(step)?),
    ];
    let mut errors = None;
    if let Some(reference) = results.reference(step)? {
        let (nodal, points) = (
            results.nodal_fields(&reference),
            results.point_fields(&reference),
        );
        let mut gaps = absolute_gaps(&frames[0].1, &points, "");
        gaps.extend(absolute_gaps(
            &frames[1].1,
            &points[..points.len() - 1],
            "material_",
        ));
        gaps.push((
            "error".into(),
            results.relative_gaps(&mechanical, &reference),
        ));
        errors = Some((absolute_gaps(&frames[0].0, &nodal, ""), gaps));
        frames.push((nodal, points));
    }
    frames.extend(errors);
    frames[..2]
        .iter_mut()
        .for_each(|(_, points)| points.extend(distances.clone()));
    for (series, (nodal, points)) in SERIES.iter().zip(&frames) {
        write_grid(
            results,
            nodal,
            points,
            &folder.join(file_name(series, step)),
        )?;
    }
    Ok(frames.len())
}

fn absolute_gaps(fields: &[Field], reference: &[Field], prefix: &str) -> Vec<Field> {
    let gap = |((name, a), (_, b)): (&Field, &Field)| {
        (
            format!("{prefix}{name}"),
            a.iter().zip(b).map(|(a, b)| (a - b).abs()).collect(),
        )
    };
    fields.iter().zip(reference).map(gap).collect()
}

fn write_grid(results: &Results, nodal: &[Field], at_points: &[Field], path: &Path) -> Result<()> {
    let mesh = results.grid.mesh();
    let scalar = |name: &str, values: &[f64]| {
        Attribute::generic(name, 1)
            .with_data(values.iter().map(|&value| value as f32).collect::<Vec<_>>())
    };
    let displacement = |entry: usize| {
        if entry % 3 < mesh.dimension {
            nodal[entry % 3].1[entry / 3] as f32
        } else {
            0.0
        }
    };
    let mut point = vec![
        Attribute::vectors("u").with_data(
            (0..3 * mesh.nodes.len())
                .map(displacement)
                .collect::<Vec<_>>(),
        ),
    ];
    point.extend(
        nodal[mesh.dimension..]
            .iter()
            .map(|(name, values)| scalar(name, values)),
    );
    let cell = at_points
        .iter()
        .map(|(name, values)| scalar(name, &results.cell_means(values)))
        .collect();
    let connectivity = mesh
        .cells
        .iter()
        .flat_map(|cell| &cell.nodes)
        .map(|&node| node as u64)
        .collect();
    let offsets = mesh
        .cells
        .iter()
        .scan(0, |end, cell| {
            *end += cell.nodes.len() as u64;
            Some(*end)
        })
        .collect();
    let cells = Cells {
        cell_verts: VertexNumbers::XML {
            connectivity,
            offsets,
        },
        types: mesh.cells.iter().map(|cell| cell_type(cell.kind)).collect(),
    };
    let piece = UnstructuredGridPiece {
        points: mesh.nodes.as_flattened().to_vec().into(),
        cells,
        data: Attributes { point, cell },
    };
    // meshio refuses the later versions of the XML format.
    let version = Version::XML { major: 1, minor: 0 };
    let vtk = Vtk {
        version,
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        data: DataSet::inline(piece),
        file_path: None,
    };
    let xml = vtk
        .try_into_xml_format(Compressor::ZLib, COMPRESSION_LEVEL)
        .in_file(path)?;
    write_atomically(path, |file| xml.write(file).map_err(io::Error::other))
}

fn cell_type(kind: CellKind) -> CellType {
    match kind {
        CellKind::Line => CellType::Line,
        CellKind::Triangle => CellType::Triangle,
        CellKind::Quadrilateral => CellType::Quad,
        CellKind::Tetrahedron => CellType::Tetra,
        CellKind::Hexahedron => CellType::Hexahedron,
    }
}
