//! The force curves in one file.

use std::path::Path;

use ddmorph_diagnostics::Result;
use ddmorph_phase::{Continuum, Space};

use super::block::Block;
use super::context::{Context, Wanted};
use super::names::{Abscissa, Statistic};
use super::{Contents, ImportSpec, formats, import_tests, select};
use crate::Units;
use crate::curve::Point;

/// One force against its abscissa, in the case's units and in the order of the test.
pub(crate) struct Trace {
    pub(crate) abscissa: Abscissa,
    /// The abscissa's heading, without its unit.
    pub(crate) name: String,
    pub(crate) statistic: Option<Statistic>,
    pub(crate) points: Vec<Point>,
}

pub(crate) fn read_traces(
    path: &Path,
    units: &Units,
    notes: &mut Vec<String>,
) -> Result<Vec<Trace>> {
    let context = Context {
        path,
        space: None,
        spec: &ImportSpec::default(),
        units,
        wanted: Wanted::ForceCurves,
    };
    let (_, blocks) = formats::read(context, notes)?;
    let mut traces = Vec::new();
    for mut block in select(blocks, context, notes)? {
        notes.append(&mut block.layout.notes);
        traces.push(trace(block, context)?);
    }
    notes.dedup();
    if let [only] = &mut traces[..] {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        only.statistic = only.statistic.or(Statistic::named_in(&name));
    }
    Ok(traces)
}

/// The tests of a file of strain and stress, as the forces of a specimen of this size. None if the
/// file holds no such tests.
pub(crate) fn read_as_traces(
    path: &Path,
    units: &Units,
    [length, area]: [f64; 2],
) -> Option<Vec<Trace>> {
    let bar = Space::new(1, Continuum::Cauchy);
    let curves = match import_tests(&[path.into()], bar, &ImportSpec::default(), units)
        .ok()?
        .0
    {
        Contents::Records(records) => records,
        Contents::States(_) => return None,
    };
    let trace = |record: crate::Record| Trace {
        abscissa: Abscissa::Displacement,
        name: "strain".into(),
        statistic: None,
        points: Vec::from_iter(
            record
                .points
                .iter()
                .map(|[strain, stress]| [length * strain, area * stress]),
        ),
    };
    Some(curves.into_iter().map(trace).collect())
}

fn trace(mut block: Block, context: Context) -> Result<Trace> {
    if block.layout.is_one_of_several {
        block.keep_whole_rows();
    }
    block.convert(context)?;
    let [abscissa, force] = [0, 1].map(|column| &block.layout.components[column].heading);
    let rows = block.columns[0].iter().zip(&block.columns[1]);
    Ok(Trace {
        abscissa: Abscissa::of(abscissa).unwrap_or(Abscissa::Displacement),
        name: abscissa.name.clone(),
        statistic: Statistic::named_in(&force.name),
        points: rows.map(|(&x, &force)| [x, force]).collect(),
    })
}
