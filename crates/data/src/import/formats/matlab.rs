//! MATLAB's files of versions 5 to 7. Those of version 7.3 are HDF5.

use ddmorph_diagnostics::{Error, Result};
use matfile::{MatFile, NumericData};

use super::arrays::{self, Array, Variable};
use crate::import::block::Block;
use crate::import::context::Context;

pub(super) fn read(bytes: &[u8], context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    let file =
        MatFile::parse(bytes).map_err(|_| context.damaged("MATLAB's format is not kept to"))?;
    let mut variables = Vec::new();
    for array in file.arrays() {
        let values =
            real_values(array.data()).ok_or_else(|| Error::new("it is complex; save real numbers"));
        let values = values.and_then(|values| Array::by_columns(array.size(), values));
        variables.push(Variable::new(
            array.name(),
            values.map(Array::with_pages_first),
        ));
    }
    let hint = "MATLAB's structs, cells and tables are not read: save numeric arrays, as `save -struct` does, or a CSV with `writetable`";
    if variables.is_empty() {
        return Err(context.error(hint));
    }
    let is_curve = arrays::name_a_curve(&variables, context);
    arrays::blocks(variables, context, notes).map_err(|cause| match is_curve {
        true => context.error(cause),
        false => context.error(format!("{cause}. {hint}")),
    })
}

fn real_values(data: &NumericData) -> Option<Vec<f64>> {
    fn widened<T: Copy + Into<f64>>(values: &[T]) -> Vec<f64> {
        values.iter().map(|&value| value.into()).collect()
    }
    Some(match data {
        NumericData::Double { real, imag: None } => real.clone(),
        NumericData::Single { real, imag: None } => widened(real),
        NumericData::Int8 { real, imag: None } => widened(real),
        NumericData::UInt8 { real, imag: None } => widened(real),
        NumericData::Int16 { real, imag: None } => widened(real),
        NumericData::UInt16 { real, imag: None } => widened(real),
        NumericData::Int32 { real, imag: None } => widened(real),
        NumericData::UInt32 { real, imag: None } => widened(real),
        NumericData::Int64 { real, imag: None } => real.iter().map(|&value| value as f64).collect(),
        NumericData::UInt64 { real, imag: None } => {
            real.iter().map(|&value| value as f64).collect()
        }
        _ => return None,
    })
}
