//! The ddfenics database: a version, then `rows 2 n n`, then n strains and n stresses a line,
//! in Mandel form.

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_phase::{Continuum, Space};

use crate::import::block::Block;
use crate::import::context::Context;
use crate::import::layout::Layout;
use crate::import::names::Heading;

/// None if the text does not start as such a database does.
pub(super) fn read(text: &str, context: Context) -> Option<Result<Block>> {
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty());
    lines.next()?.1.trim().parse::<f64>().ok()?;
    let (header_line, header) = lines.next()?;
    let header = header
        .split_whitespace()
        .map(|word| word.parse::<u128>().ok())
        .collect::<Option<Vec<_>>>()?;
    let [rows, 2, strains, stresses] = header[..] else {
        return None;
    };
    let refuse = |message: String| Some(Err(Error::at_line(context.path, header_line, message)));
    let Some(place) = [1, 3, 6]
        .iter()
        .position(|&size| size == strains && size == stresses)
    else {
        return refuse(format!(
            "states of {strains} strains and {stresses} stresses are not Cauchy's; write a table with headings"
        ));
    };
    let found = lines.clone().count();
    if rows != found as u128 {
        return refuse(format!(
            "the header claims {rows} rows and the file has {found}; mend the header, or write the file again"
        ));
    }
    Some(read_rows(
        lines,
        Space::new(place + 1, Continuum::Cauchy),
        context,
    ))
}

fn read_rows<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    space: Space,
    context: Context,
) -> Result<Block> {
    let headings: Vec<_> = space
        .component_names()
        .iter()
        .map(|name| Heading::parse(name))
        .collect();
    let layout = Layout::new(&headings, context).in_file(context.path)?;
    let (mut columns, mut numbers) = (vec![Vec::new(); layout.sources().count()], Vec::new());
    for (number, line) in lines {
        let values = line
            .split_whitespace()
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()
            .ok()
            .filter(|values| values.len() == headings.len());
        let values = values.ok_or_else(|| {
            Error::at_line(
                context.path,
                number,
                format!("a row is {} numbers; mend this one", headings.len()),
            )
        })?;
        columns
            .iter_mut()
            .zip(layout.sources())
            .for_each(|(column, source)| column.push(values[source.column]));
        numbers.push(number);
    }
    let paths = (context.spec.ordered != Some(true)).then(|| (0..numbers.len() as u32).collect());
    Ok(Block {
        paths,
        lines: Some((String::new(), numbers)),
        ..Block::new(layout, columns)
    })
}
