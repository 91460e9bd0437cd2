//! Series of compressed .vtu files for ParaView.

use std::io::{self, Write};
use std::path::Path;

use ddmorph_diagnostics::{InFile, Result};
use ddmorph_mesh::Mesh;
use ddmorph_phase::{Component, Continuum, Space};
use ddmorph_store::write_atomically;
use num_traits::FromPrimitive;
use rayon::prelude::*;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use crate::Results;
use crate::fields::Field;
use crate::results::spaced;

const DEFAULT_FRAMES: usize = 20;
const COMPRESSION_LEVEL: u32 = 1;
/// More regions than this get no array each, which would swell every frame.
const MOST_REGION_MASKS: usize = 64;
/// VTK's order for a symmetric tensor: xx, yy, zz, xy, yz, xz.
const SYMMETRIC_ENTRIES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
const SERIES: [&str; 4] = ["mechanical", "material", "reference", "error"];

/// Those of a run's `steps` that [`write_vtk`] writes, from 0.
pub fn exported_steps(steps: usize, every: Option<usize>) -> impl Iterator<Item = usize> {
    spaced(steps, every, DEFAULT_FRAMES)
}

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
        gaps.retain(|(name, _)| results.is_comparable(name));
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
    let places = match results.is_finite {
        true => results.deformed(&mechanical, 1.0),
        false => results.grid.mesh().nodes.clone(),
    };
    for (series, (nodal, points)) in SERIES.iter().zip(&frames) {
        // The sizes of the errors in a tensor's entries make no tensor.
        let tensors = match *series {
            "error" => Vec::new(),
            _ => tensors(results.space),
        };
        let data = Attributes {
            point: point_arrays(results.grid.mesh(), nodal, &tensors),
            cell: cell_arrays(results, points, &tensors),
        };
        write_grid(
            results.grid.mesh(),
            &places,
            data,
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

/// A second-order tensor, whose entries are the scalar fields `{symbol}_{ij}{direction}`.
struct Tensor {
    symbol: &'static str,
    /// Of the gradient, for a slice of ζ or μ.
    direction: &'static str,
    basis: Vec<Component>,
    is_symmetric: bool,
}

fn tensors(space: Space) -> Vec<Tensor> {
    let classical = |symbol| Tensor {
        symbol,
        direction: "",
        basis: space.strain_basis(),
        is_symmetric: true,
    };
    let micro = |symbol, direction, basis| Tensor {
        symbol,
        direction,
        basis,
        is_symmetric: space.continuum == Continuum::Microstrain,
    };
    let relative = |symbol| Tensor {
        is_symmetric: space.continuum.has_symmetric_gamma(),
        ..micro(symbol, "", space.relative_basis())
    };
    let mut tensors = vec![classical("eps"), classical("sigma")];
    if space.micro_size() > 0 {
        tensors.push(micro("chi", "", space.micro_basis()));
        tensors.extend(["gamma", "tau"].map(relative));
        for (direction, basis) in space.gradient_slices() {
            tensors.extend(["zeta", "mu"].map(|symbol| micro(symbol, direction, basis.clone())));
        }
    }
    tensors
}

impl Tensor {
    /// 6 components if it is symmetric, and else 9 by rows. None if `fields` lack its entries.
    fn array(&self, fields: &[Field]) -> Option<Attribute> {
        let entries = match self.is_symmetric {
            true => SYMMETRIC_ENTRIES.to_vec(),
            false => (0..9).map(|entry| (entry / 3, entry % 3)).collect(),
        };
        let mut data = vec![0.0; fields.first()?.1.len() * entries.len()];
        for part in &self.basis {
            let name = format!("{}_{}{}", self.symbol, part.label(), self.direction);
            let (_, values) = fields.iter().find(|(known, _)| *known == name)?;
            for (tuple, value) in data.chunks_mut(entries.len()).zip(values) {
                for (component, &(i, j)) in tuple.iter_mut().zip(&entries) {
                    *component += (value * part.tensor[i][j] / part.tensor[part.i][part.j]) as f32;
                }
            }
        }
        let name = match self.direction {
            "" => self.symbol.to_owned(),
            direction => format!("{}_{direction}", self.symbol),
        };
        Some(Attribute::generic(name, entries.len() as u32).with_data(data))
    }
}

fn scalars_and_tensors(fields: &[Field], tensors: &[Tensor]) -> Vec<Attribute> {
    let scalar = |(name, values): &Field| {
        let data = Vec::from_iter(values.iter().map(|&value| value as f32));
        Attribute::generic(name, 1).with_data(data)
    };
    let tensors = tensors.iter().filter_map(|tensor| tensor.array(fields));
    fields.iter().map(scalar).chain(tensors).collect()
}

fn point_arrays(mesh: &Mesh, nodal: &[Field], tensors: &[Tensor]) -> Vec<Attribute> {
    let (displacements, micro) = nodal.split_at(mesh.dimension);
    let mut u = vec![0.0; 3 * mesh.nodes.len()];
    for (axis, (_, values)) in displacements.iter().enumerate() {
        for (node, &value) in values.iter().enumerate() {
            u[3 * node + axis] = value as f32;
        }
    }
    let mut arrays = vec![Attribute::vectors("u").with_data(u)];
    arrays.extend(scalars_and_tensors(micro, tensors));
    arrays
}

fn cell_arrays(results: &Results, at_points: &[Field], tensors: &[Tensor]) -> Vec<Attribute> {
    let mean = |(name, values): &Field| (name.clone(), results.cell_means(values));
    let mut arrays = scalars_and_tensors(&Vec::from_iter(at_points.iter().map(mean)), tensors);
    arrays.extend(region_arrays(results.grid.mesh()));
    arrays
}

/// `region` numbers each cell's smallest region from 1, in the order of their names, with 0 for
/// none. Since regions may overlap, each also has a mask `region_NAME`.
fn region_arrays(mesh: &Mesh) -> Vec<Attribute> {
    let regions = mesh.named_regions();
    let mut largest_first = Vec::from_iter((1..).zip(&regions));
    largest_first.sort_by_key(|(_, (_, cells))| std::cmp::Reverse(cells.len()));
    let mut numbers = vec![0_i32; mesh.cells.len()];
    for (number, (_, cells)) in largest_first {
        cells.iter().for_each(|&cell| numbers[cell] = number);
    }
    let mut arrays = vec![Attribute::generic("region", 1).with_data(numbers)];
    for (name, cells) in regions.iter().take(MOST_REGION_MASKS) {
        let mut mask = vec![0_i32; mesh.cells.len()];
        cells.iter().for_each(|&cell| mask[cell] = 1);
        let name = format!("region_{}", name.replace(char::is_control, " "));
        arrays.push(Attribute::generic(name, 1).with_data(mask));
    }
    arrays
}

fn cells(mesh: &Mesh) -> Cells {
    let (mut connectivity, mut offsets, mut types) = (Vec::new(), Vec::new(), Vec::new());
    for cell in &mesh.cells {
        let nodes = &cell.nodes[..cell.kind.vtk_node_count()];
        connectivity.extend(nodes.iter().map(|&node| node as u64));
        offsets.push(connectivity.len() as u64);
        types.push(CellType::from_u8(cell.kind.vtk_type()).expect("VTK has every element"));
    }
    Cells {
        cell_verts: VertexNumbers::XML {
            connectivity,
            offsets,
        },
        types,
    }
}

fn write_grid(mesh: &Mesh, places: &[[f64; 3]], data: Attributes, path: &Path) -> Result<()> {
    let piece = UnstructuredGridPiece {
        points: places.as_flattened().to_vec().into(),
        cells: cells(mesh),
        data,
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
