use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_store::{Column, Table};

use crate::MOST_ROWS;
use crate::import::block::{Block, number_labels, number_values};
use crate::import::layout::{Layout, positional_headings};
use crate::import::names::Heading;
use crate::import::{Context, number, too_many_rows};

pub(super) fn read(context: Context) -> Result<Vec<Block>> {
    let (names, rows) = Table::describe(context.path)?;
    if rows > MOST_ROWS as u64 {
        return Err(too_many_rows(context.path, rows));
    }
    // A data frame made from a bare array has columns named 0, 1, ...
    let is_bare = names
        .iter()
        .enumerate()
        .all(|(column, name)| name.trim_start_matches("column_") == column.to_string());
    let headings = match is_bare {
        true => positional_headings(names.len(), context).in_file(context.path)?,
        false => names.iter().map(|name| Heading::parse(name)).collect(),
    };
    let layout = Layout::new(&headings, context).in_file(context.path)?;
    let read = |column: usize| Table::read_column(context.path, column);
    let columns = layout
        .sources()
        .map(|source| read(source.column).map(numbers))
        .collect::<Result<_>>()?;
    let paths = layout
        .path
        .map(read)
        .transpose()?
        .map(|column| match column {
            Column::Text(labels) => Ok(number_labels(labels.into_iter())),
            other => number_values(&numbers(other)),
        })
        .transpose()
        .in_file(context.path)?;
    let optional: Vec<_> = layout
        .optional
        .iter()
        .map(|optional| match read(optional.source.column)? {
            Column::Text(_) => Err(Error::new(format!(
                "`{}` does not hold numbers",
                optional.source.heading.text
            ))),
            column => Ok(numbers(column)),
        })
        .collect();
    let is_single = |values: &Vec<f64>| {
        values
            .iter()
            .all(|&value| value.is_nan() || f64::from(value as f32) == value)
    };
    let is_dataset = names.starts_with(&["path".into(), "q".into()])
        && names.ends_with(&layout.space.component_names())
        && optional.iter().flatten().all(is_single);
    Ok(vec![Block {
        optional,
        is_dataset,
        layout,
        columns,
        paths,
        lines: None,
    }])
}

fn numbers(column: Column) -> Vec<f64> {
    match column {
        Column::Float(values) => values,
        Column::Single(values) => values.into_iter().map(f64::from).collect(),
        Column::Integer(values) => values.into_iter().map(|value| value as f64).collect(),
        Column::Text(values) => values
            .iter()
            .map(|text| number::parse(text.trim(), '.').unwrap_or(f64::NAN))
            .collect(),
    }
}
