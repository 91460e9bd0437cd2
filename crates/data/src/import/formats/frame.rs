//! A data frame, whose cells are numbers, text, or lists: a tensor's components, or a whole curve.

use ddmorph_diagnostics::{Error, InFile, Result};

use super::columnar::Columnar;
use super::tensors::vector_subscripts;
use super::values::{Cells, Values, item_type};
use crate::import::block::{Block, number_labels, number_values};
use crate::import::context::Context;
use crate::import::layout::{Layout, positional_headings};
use crate::import::names::{Heading, Meaning};
use crate::import::number;
use crate::import::source::Source;

const UNIT_KEYS: [&str; 2] = ["unit", "units"];

/// Where a heading's values are.
#[derive(Clone, Copy)]
struct Slot {
    field: usize,
    /// Its place in each of the field's lists, if they hold the components of a tensor.
    component: Option<usize>,
}

pub(super) struct Frame<'a> {
    table: Columnar,
    headings: Vec<Heading>,
    slots: Vec<Slot>,
    context: Context<'a>,
}

impl<'a> Frame<'a> {
    pub(super) fn new(table: Columnar, context: Context<'a>) -> Result<Self> {
        let fields = table.schema.fields().clone();
        let mut frame = Self {
            table,
            headings: Vec::new(),
            slots: Vec::new(),
            context,
        };
        for (number, field) in fields.iter().enumerate() {
            let mut heading = Heading::parse(field.name());
            for unit in UNIT_KEYS.iter().filter_map(|key| field.metadata().get(key)) {
                heading.add_unit(unit);
            }
            match frame.subscripts(number, &heading)? {
                Some(subscripts) => {
                    for (component, subscript) in subscripts.iter().enumerate() {
                        frame.headings.push(heading.component(subscript));
                        frame.slots.push(Slot {
                            field: number,
                            component: Some(component),
                        });
                    }
                }
                None => {
                    frame.headings.push(heading);
                    frame.slots.push(Slot {
                        field: number,
                        component: None,
                    });
                }
            }
        }
        // A data frame made from a bare array has columns named 0, 1, ...
        let mut names = fields.iter().map(|field| field.name()).enumerate();
        if names.all(|(number, name)| name.trim_start_matches("column_") == number.to_string()) {
            frame.headings = positional_headings(fields.len(), context).in_file(context.path)?;
        }
        Ok(frame)
    }

    /// The components in a field's lists, if it names a tensor and each list is as long as one.
    fn subscripts(&self, field: usize, heading: &Heading) -> Result<Option<Vec<String>>> {
        let is_list = item_type(self.table.schema.field(field).data_type())
            .is_some_and(|item| item.is_numeric());
        let meaning = Meaning::of(heading).filter(|_| is_list);
        let Some(symbol) = meaning.as_ref().and_then(Meaning::tensor_symbol) else {
            return Ok(None);
        };
        Ok(match self.values(field)?.lengths.as_deref() {
            Some([width, others @ ..]) if others.iter().all(|other| other == width) => {
                vector_subscripts(symbol, *width, self.context.space)
            }
            _ => None,
        })
    }

    fn values(&self, field: usize) -> Result<Values> {
        let described = self.table.schema.field(field);
        let kind = described.data_type();
        if item_type(kind).unwrap_or(kind).is_nested() {
            return Err(self.context.error(format!(
                "`{}` is of the nested type {kind}; save columns of numbers, or of lists of numbers",
                described.name()
            )));
        }
        let pieces = self.table.column(field, self.context)?;
        Values::new(&pieces).map_err(|cause| {
            self.context.error(format!(
                "`{}` cannot be read ({cause}); save it as numbers",
                described.name()
            ))
        })
    }

    pub(super) fn has_path_column(&self) -> bool {
        Layout::new(&self.headings, self.context).is_ok_and(|layout| layout.path.is_some())
    }

    pub(super) fn blocks(&self) -> Result<Vec<Block>> {
        let layouts = Layout::all(&self.headings, self.context).in_file(self.context.path)?;
        layouts
            .into_iter()
            .map(|layout| self.block(layout))
            .collect()
    }

    fn block(&self, layout: Layout) -> Result<Block> {
        let curves = self.curve_lengths(&layout)?;
        let curves = curves.as_deref();
        let cells = layout
            .sources()
            .map(|source| self.cells(source, curves))
            .collect::<Result<Vec<_>>>()?;
        let decimal = self.decimal_mark(&cells)?;
        let mut columns = Vec::new();
        for (source, cells) in layout.sources().zip(cells) {
            columns.push(self.numbers(source, cells, decimal)?);
        }
        let optional = layout.optional.iter().map(|optional| {
            self.numbers(
                &optional.source,
                self.cells(&optional.source, curves)?,
                decimal,
            )
        });
        let optional = Vec::from_iter(optional);
        let block = Block {
            is_dataset: self.is_dataset(&layout, &optional),
            paths: self.paths(&layout, curves)?,
            optional,
            ..Block::new(layout, columns)
        };
        Ok(block.without_padding())
    }

    /// The length of each row's curve, if the strain's cells are whole curves.
    fn curve_lengths(&self, layout: &Layout) -> Result<Option<Vec<usize>>> {
        let slot = self.slots[layout.components[0].column];
        let is_list = item_type(self.table.schema.field(slot.field).data_type()).is_some();
        if is_list && slot.component.is_none() {
            return Ok(self.values(slot.field)?.lengths);
        }
        Ok(None)
    }

    /// A cell for each state. Beside `curves`, a single value holds for its whole curve.
    fn cells(&self, source: &Source, curves: Option<&[usize]>) -> Result<Cells> {
        let slot = self.slots[source.column];
        let Values { cells, lengths } = self.values(slot.field)?;
        match (lengths, slot.component, curves) {
            (None, _, None) => Ok(cells),
            (None, _, Some(curves)) => Ok(cells.picked(rows_of(curves))),
            (Some(lengths), Some(component), None) => Ok(cells.picked((0..lengths.len()).map(|row| row * lengths[0] + component))),
            (Some(lengths), None, Some(curves)) if lengths == curves => Ok(cells),
            _ => Err(self.context.error(format!(
                "`{}` holds lists of other lengths than the strain; give each row lists of one length, or single numbers",
                source.heading.text
            ))),
        }
    }

    fn decimal_mark(&self, columns: &[Cells]) -> Result<char> {
        let texts = columns.iter().flat_map(|cells| match cells {
            Cells::Text(texts) => texts.iter().map(String::as_str).enumerate(),
            Cells::Numbers(_) => [].iter().map(String::as_str).enumerate(),
        });
        number::decimal_mark(self.context.spec.decimal, texts, std::iter::empty())
            .map_err(|(row, question)| self.context.error(format!("row {}: {question}", row + 1)))
    }

    fn numbers(&self, source: &Source, cells: Cells, decimal: char) -> Result<Vec<f64>> {
        let texts = match cells {
            Cells::Numbers(numbers) => return Ok(numbers),
            Cells::Text(texts) => texts,
        };
        let (mut numbers, one_percent) = (Vec::new(), source.one_percent());
        for (row, text) in (1..).zip(&texts) {
            let number = number::value(text, decimal, one_percent)
                .or(number::is_gap(text).then_some(f64::NAN));
            let fault = || {
                self.context.error(format!(
                    "row {row}: {}",
                    number::fault(&source.heading.name, text)
                ))
            };
            numbers.push(number.ok_or_else(fault)?);
        }
        Ok(numbers)
    }

    /// By the path column, and each row's curve apart from the others.
    fn paths(&self, layout: &Layout, curves: Option<&[usize]>) -> Result<Option<Vec<u32>>> {
        let labels = match layout
            .path
            .as_ref()
            .map(|path| self.cells(path, curves))
            .transpose()?
        {
            Some(Cells::Numbers(labels)) => {
                Some(number_values(&labels).in_file(self.context.path)?)
            }
            Some(Cells::Text(labels)) => match labels.iter().position(String::is_empty) {
                Some(row) => return Err(self.missing_label(row)),
                None => Some(number_labels(labels.iter())),
            },
            None => None,
        };
        Ok(match (labels, curves) {
            (Some(labels), Some(curves)) => Some(number_labels(rows_of(curves).zip(labels))),
            (None, Some(curves)) => Some(number_labels(rows_of(curves))),
            (labels, None) => labels,
        })
    }

    fn missing_label(&self, row: usize) -> Error {
        self.context.error(format!(
            "row {}: the path is missing; give the row its path's label",
            row + 1
        ))
    }

    /// Whether the columns are those that [`crate::Dataset::write`] writes, in single precision.
    fn is_dataset(&self, layout: &Layout, optional: &[Result<Vec<f64>>]) -> bool {
        let names = Vec::from_iter(self.headings.iter().map(|heading| heading.text.clone()));
        let is_single = |&value: &f64| value.is_nan() || f64::from(value as f32) == value;
        names.starts_with(&["path".into(), "q".into()])
            && names.ends_with(&layout.space.component_names())
            && optional.iter().flatten().flatten().all(is_single)
    }
}

/// The row that each state of the curves is in.
fn rows_of(curves: &[usize]) -> impl Iterator<Item = usize> {
    let rows = curves.iter().enumerate();
    rows.flat_map(|(row, &length)| std::iter::repeat_n(row, length))
}
