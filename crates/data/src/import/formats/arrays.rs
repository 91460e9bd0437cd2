//! From arrays of any shape to the columns of a table, for NumPy, MATLAB and HDF5 alike.

use ddmorph_diagnostics::{Error, Result};
use ndarray::{ArrayD, Axis, IxDyn, ShapeBuilder};

use super::tensors::{entry_subscripts, is_symmetric, vector_subscripts};
use crate::MOST_ROWS;
use crate::import::block::{Block, number_values};
use crate::import::context::{Context, MOST_COLUMNS};
use crate::import::layout::{Layout, names_a_curve, positional_headings};
use crate::import::names::{Heading, Meaning};
use crate::import::source::Source;

pub(super) struct Array(pub(super) ArrayD<f64>);

impl Array {
    pub(super) fn by_rows(shape: &[usize], values: Vec<f64>) -> Result<Self> {
        ArrayD::from_shape_vec(shape, values)
            .map(Self)
            .map_err(Error::new)
    }

    pub(super) fn by_columns(shape: &[usize], values: Vec<f64>) -> Result<Self> {
        ArrayD::from_shape_vec(IxDyn(shape).f(), values)
            .map(Self)
            .map_err(Error::new)
    }

    /// MATLAB stacks matrices along the last axis, and NumPy along the first.
    pub(super) fn with_pages_first(self) -> Self {
        match *self.0.shape() {
            [rows @ (2 | 3), columns, pages] if rows == columns && pages > 3 => {
                Self(self.0.permuted_axes(vec![2, 0, 1]))
            }
            _ => self,
        }
    }
}

/// An array under its name. One that cannot be read is a fault only if it is wanted.
pub(super) struct Variable {
    pub(super) heading: Heading,
    pub(super) array: Result<Array>,
}

impl Variable {
    pub(super) fn new(name: &str, array: Result<Array>) -> Self {
        Self {
            heading: Heading::parse(name),
            array,
        }
    }
}

pub(super) fn name_a_curve(variables: &[Variable], context: Context) -> bool {
    let headings = variables.iter().map(|variable| variable.heading.clone());
    names_a_curve(&Vec::from_iter(headings), context)
}

#[derive(Default)]
struct Columns {
    headings: Vec<Heading>,
    values: Vec<Vec<f64>>,
    /// The rows of each path, in arrays whose first two axes are paths and steps.
    path_length: Option<usize>,
}

/// A lone array with no telling name is a whole table. Otherwise each is a column of its name, or
/// the components of the tensor that it names.
pub(super) fn blocks(
    mut variables: Vec<Variable>,
    context: Context,
    notes: &mut Vec<String>,
) -> Result<Vec<Block>> {
    let mut columns = Columns::default();
    if variables.len() == 1 && Meaning::of(&variables[0].heading).is_none() {
        columns.add_table(variables.remove(0).array?.0, context, notes)?;
    }
    for variable in variables {
        let name = variable.heading.text.clone();
        if variable.array.is_err() && name.to_lowercase().contains("unit") {
            notes.push(format!(
                "warning: the array `{name}` is not read; put units in the names, as in `stress_kPa`, or in [data.import.units]"
            ));
        }
        columns
            .add_variable(variable, context)
            .map_err(|cause| Error::new(format!("array `{name}`: {cause}")))?;
    }
    let layouts = Layout::all(&columns.headings, context)?;
    layouts
        .into_iter()
        .map(|layout| columns.block(layout))
        .collect()
}

impl Columns {
    /// Adds a column for each heading. They take the array's last axes, and the rest are its rows.
    fn add(&mut self, headings: Vec<Heading>, array: &ArrayD<f64>, row_axes: usize) -> Result<()> {
        let (width, shape) = (headings.len(), array.shape());
        if array.len() / width > MOST_ROWS || self.headings.len() + width > MOST_COLUMNS {
            return Err(not_a_table(shape));
        }
        if row_axes == 2 {
            self.path_length.get_or_insert(shape[1]);
        }
        let mut values = vec![Vec::with_capacity(array.len() / width); width];
        for (place, &value) in array.iter().enumerate() {
            values[place % width].push(value);
        }
        self.headings.extend(headings);
        self.values.extend(values);
        Ok(())
    }

    fn add_table(
        &mut self,
        array: ArrayD<f64>,
        context: Context,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let shape = array.shape();
        let is_pair = |size: usize| {
            [1, 3].contains(&size)
                || context
                    .space
                    .is_some_and(|space| space.strain_size() == size)
        };
        let (row_axes, reading) = match *shape {
            [_] | [_, _] => (1, "rows of components"),
            // As ddfenics keeps them.
            [_, 2, size] if is_pair(size) => (1, "rows of a strain and a stress"),
            [_, _, _] => (2, "paths of steps of components"),
            [_, 2, rows @ (2 | 3), columns] if rows == columns => {
                notes.push(format!(
                    "the array of shape {shape:?} is read as pairs of a strain and a stress tensor"
                ));
                for (name, tensors) in ["strain", "stress"]
                    .into_iter()
                    .zip(array.axis_iter(Axis(1)))
                {
                    self.add_variable(Variable::new(name, Ok(Array(tensors.to_owned()))), context)?;
                }
                return Ok(());
            }
            _ => return Err(not_a_table(shape)),
        };
        let width = shape[row_axes..].iter().product();
        if width == 0 || width > MOST_COLUMNS {
            return Err(not_a_table(shape));
        }
        notes.push(format!(
            "the array of shape {shape:?} has no names, and is read as {reading}"
        ));
        self.add(positional_headings(width, context)?, &array, row_axes)
    }

    fn add_variable(
        &mut self,
        Variable { heading, array }: Variable,
        context: Context,
    ) -> Result<()> {
        let meaning = Meaning::of(&heading)
            .filter(|meaning| meaning.doubts.is_empty() || heading.known_unit().is_some());
        let (Array(array), meaning) = match (array, meaning) {
            (Ok(array), meaning) => (array, meaning),
            (Err(cause), Some(meaning)) if !meaning.is_optional() => return Err(cause),
            (Err(_), _) => return Ok(()),
        };
        let shape = array.shape();
        let Some(symbol) = meaning.as_ref().and_then(Meaning::tensor_symbol) else {
            // A scalar at each step of each path, or an array that is kept only to be listed or mapped.
            return self.add(vec![heading], &array, 1);
        };
        let components = |subscripts: Vec<String>| {
            Vec::from_iter(
                subscripts
                    .iter()
                    .map(|subscript| heading.component(subscript)),
            )
        };
        if let [.., _, rows @ (2 | 3), columns] = *shape
            && rows == columns
            && shape.len() <= 4
            && let Some(subscripts) = entry_subscripts(symbol, rows)
        {
            if is_symmetric(&array) || !["eps", "sigma"].contains(&symbol) {
                return self.add(components(subscripts), &array, shape.len() - 2);
            }
            return Err(Error::new(format!(
                "its {rows} × {rows} matrices are not symmetric; save symmetric tensors, or one row a state with an array `path`"
            )));
        }
        // MATLAB keeps a vector as one row, which only a case can claim as one state.
        if let [_, width] | [_, _, width] = *shape
            && (array.len() > width || context.space.is_some())
            && let Some(subscripts) = vector_subscripts(symbol, width, context.space)
        {
            return self.add(components(subscripts), &array, shape.len() - 1);
        }
        match shape {
            [_, _, 1] => self.add(vec![heading], &array, 2),
            _ if shape.iter().filter(|&&size| size > 1).count() <= 1 => {
                self.add(vec![heading], &array, 1)
            }
            _ => Err(Error::new(format!(
                "the shape {shape:?} holds neither this continuum's components nor its tensors; give one row a state"
            ))),
        }
    }

    fn block(&self, layout: Layout) -> Result<Block> {
        let rows = self.values[layout.components[0].column].len();
        let column = |source: &Source| match &self.values[source.column] {
            values if values.len() == rows => Ok(values.clone()),
            values => Err(Error::new(format!(
                "`{}` has {} rows and the strain has {rows}; save arrays of one length",
                source.heading.text,
                values.len()
            ))),
        };
        let columns = layout.sources().map(column).collect::<Result<_>>()?;
        let optional = Vec::from_iter(
            layout
                .optional
                .iter()
                .map(|optional| column(&optional.source)),
        );
        let paths = match (&layout.path, self.path_length) {
            (Some(labels), _) => Some(number_values(&column(labels)?)?),
            (None, Some(length)) => Some((0..rows).map(|row| (row / length) as u32).collect()),
            (None, None) => None,
        };
        let block = Block {
            optional,
            paths,
            ..Block::new(layout, columns)
        };
        Ok(block.without_padding())
    }
}

fn not_a_table(shape: &[usize]) -> Error {
    Error::new(format!(
        "the shape {shape:?} is not a table of at most {MOST_ROWS} rows and {MOST_COLUMNS} columns; give one row a state"
    ))
}
