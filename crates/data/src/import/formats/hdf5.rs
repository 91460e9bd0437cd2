//! HDF5, in which each group that names a curve is a specimen. MATLAB's version 7.3 is one kind.

use std::collections::HashSet;

use ddmorph_diagnostics::{Error, Result};
use hdf5_reader::group::Group;
use hdf5_reader::{ByteOrder, Dataset, Datatype, FilterRegistry, Hdf5File, OpenOptions};

use super::arrays::{self, Array, Variable};
use super::binary::Number;
use super::lzf;
use crate::import::block::Block;
use crate::import::context::{Context, MOST_UNPACKED_BYTES};

const UNIT_ATTRIBUTES: [&str; 4] = ["units", "unit", "Units", "Unit"];

/// A group's path in the file, and its datasets.
struct Folder {
    name: String,
    variables: Vec<Variable>,
}

pub(super) fn read(bytes: &[u8], context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    let mut filters = FilterRegistry::new();
    let damaged =
        || hdf5_reader::error::Error::DecompressionError("the LZF stream is damaged".into());
    filters.register(
        lzf::FILTER,
        Box::new(move |_, packed, _| lzf::unpack(packed).ok_or_else(damaged)),
    );
    let options = OpenOptions::default()
        .with_max_read_bytes(MOST_UNPACKED_BYTES as usize)
        .with_filter_registry(filters);
    let folders = Hdf5File::from_bytes_with_options(bytes, options)
        .and_then(|file| folders(file.root_group()?, bytes.starts_with(b"MATLAB")))
        .map_err(|cause| {
            context.error(format!(
                "this HDF5 file cannot be read ({cause}); save it again, or as npz or CSV"
            ))
        })?;
    let is_curve = |folder: &Folder| arrays::name_a_curve(&folder.variables, context);
    let (mut curves, mut others): (Vec<_>, Vec<_>) = folders.into_iter().partition(is_curve);
    if curves.is_empty() {
        // The fullest group is a bare table, or else its fault is the one to tell.
        others.sort_by_key(|folder| {
            folder
                .variables
                .iter()
                .flat_map(|variable| &variable.array)
                .map(|array| array.0.len())
                .sum::<usize>()
        });
        curves.extend(others.pop());
    }
    for folder in others {
        notes.push(format!(
            "group `{}` names no strain and stress, and was left out",
            folder.name
        ));
    }
    let mut blocks = Vec::new();
    for Folder { name, variables } in curves {
        let own = arrays::blocks(variables, context, notes)
            .map_err(|cause| context.error(format!("HDF5 group `{name}`: {cause}")))?;
        blocks.extend(own.into_iter().map(|block| Block {
            starts_path: true,
            ..block
        }));
    }
    Ok(blocks)
}

/// The groups that hold datasets, each once though links lead to it again.
fn folders(root: Group, is_matlab: bool) -> hdf5_reader::error::Result<Vec<Folder>> {
    let (mut folders, mut seen) = (Vec::new(), HashSet::new());
    let mut waiting = vec![("/".to_owned(), root)];
    while let Some((name, group)) = waiting.pop() {
        if !seen.insert(group.address()) {
            continue;
        }
        let (groups, datasets) = group.members()?;
        let children = groups.into_iter().rev();
        waiting.extend(children.map(|child| (format!("{name}{}/", child.name()), child)));
        let mut variables = Vec::from_iter(datasets.iter().flat_map(variables));
        if is_matlab {
            // MATLAB writes its axes in reverse.
            for array in variables
                .iter_mut()
                .flat_map(|variable| &mut variable.array)
            {
                *array = Array(array.0.t().to_owned()).with_pages_first();
            }
        }
        if !variables.is_empty() {
            folders.push(Folder { name, variables });
        }
    }
    Ok(folders)
}

/// A dataset with its unit, or each field of a table.
fn variables(dataset: &Dataset) -> Vec<Variable> {
    let bytes = dataset
        .read_raw_bytes()
        .map_err(|cause| Error::new(format!("{cause}; save it with gzip, LZF or no compression")));
    let shape = Vec::from_iter(dataset.shape().iter().map(|&size| size as usize));
    let array = |kind: &Datatype, offset: usize, item: Option<usize>| {
        let unsupported = || {
            Error::new(
                "only integers, and floats of up to 64 bits, are read; save it as one of them",
            )
        };
        let number = number(kind).ok_or_else(unsupported)?;
        let item = item.unwrap_or(number.width);
        if offset + number.width > item {
            return Err(unsupported());
        }
        let items = bytes.as_ref().map_err(Error::clone)?.chunks_exact(item);
        Array::by_rows(
            &shape,
            items.map(|item| number.read(&item[offset..])).collect(),
        )
    };
    if let Datatype::Compound { size, fields } = dataset.dtype() {
        let fields = fields.iter().map(|field| {
            let values = array(
                &field.datatype,
                field.byte_offset as usize,
                Some(*size as usize),
            );
            Variable::new(&field.name, values)
        });
        return fields.collect();
    }
    // The conventions of netCDF and CF pack a value as (value − add_offset) / scale_factor.
    let attribute = |key: &str| {
        dataset
            .attribute(key)
            .and_then(|own| own.read_as_f64())
            .ok()
    };
    let (scale, offset, gap) = (
        attribute("scale_factor"),
        attribute("add_offset"),
        attribute("_FillValue"),
    );
    let unpack = |stored: f64| {
        if Some(stored) == gap {
            f64::NAN
        } else {
            stored * scale.unwrap_or(1.0) + offset.unwrap_or(0.0)
        }
    };
    let unpacked = array(dataset.dtype(), 0, None).map(|packed| Array(packed.0.mapv(unpack)));
    let mut variable = Variable::new(dataset.name(), unpacked);
    for key in UNIT_ATTRIBUTES {
        if let Ok(unit) = dataset.attribute(key).and_then(|unit| unit.read_string()) {
            variable.heading.add_unit(&unit);
        }
    }
    vec![variable]
}

fn number(kind: &Datatype) -> Option<Number> {
    let (letter, size, order) = match kind {
        Datatype::FloatingPoint { size, byte_order } => ('f', size, byte_order),
        Datatype::FixedPoint {
            size,
            signed,
            byte_order,
        } => (if *signed { 'i' } else { 'u' }, size, byte_order),
        _ => return None,
    };
    let order = if *order == ByteOrder::BigEndian {
        '>'
    } else {
        '<'
    };
    Number::new(&format!("{order}{letter}{size}"))
}
