use std::path::{Path, PathBuf};

use ddmorph_data::lift::{Imported, Multiaxial, import_for};
use ddmorph_data::{Dataset, Sample, Units, import};
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_output::{Plot, UnitNames};
use ddmorph_phase::{Metric, Space};

use crate::case::{Case, DataSpec};
use crate::overwriting::refuse_foreign_file;
use crate::plots::{as_read, component_range, range, unit_names};
use crate::{Changes, Observer, lifting};

/// Tells the observer what is read from the `changes`' data files, or else from those that the case
/// names: rows, columns, units, ranges and estimated moduli. It also writes a `plot`, as SVG.
pub fn inspect(
    case_file: Option<&Path>,
    changes: &Changes,
    plot: &Path,
    observer: &dyn Observer,
) -> Result<()> {
    let case = match case_file {
        Some(path) => Case::overridden(path, changes.overrides()?)?,
        None => Case::blank(changes.overrides()?)?,
    };
    let space = case_file
        .map(|_| case.build_mesh().map(|mesh| case.space(&mesh)))
        .transpose()?;
    let (units, mut datasets) = (&case.settings.units, Vec::new());
    for data in data_tables(&case, &changes.data) {
        data.import
            .validate()
            .map_err(|error| case.locate(error.under("import").under("data")))?;
        let locate = |error: Error| match error.key() {
            [] => error,
            _ => case.locate(error.under("data")),
        };
        datasets.push(describe(&data, space, case.is_finite(), units, observer).map_err(locate)?);
    }
    let mut datasets = datasets.into_iter();
    let mut dataset = datasets.next().ok_or_else(|| {
        Error::in_file(
            &case.source.path,
            "this case names no data file; give DATA=file",
        )
    })?;
    // One material's tests are not drawn among another's states.
    let drawn = dataset.space();
    datasets
        .filter(|other| other.space() == drawn)
        .for_each(|other| dataset.append(other));
    if plot.extension().is_none_or(|ending| ending != "svg") {
        return Err(Error::in_file(
            plot,
            "the plot is SVG; give a name that ends in .svg",
        ));
    }
    refuse_foreign_file(plot, Plot::OPENING)?;
    plot.parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .in_file(plot)?;
    as_read(&dataset, &unit_names(units)).save(plot)?;
    observer.finding(format!("plot: {}", plot.display()));
    Ok(())
}

/// The given files, or else those of each material of the case.
fn data_tables(case: &Case, files: &[PathBuf]) -> Vec<DataSpec> {
    if files.is_empty() {
        let tables = case.data_tables().filter(|data| !data.files.is_empty());
        return tables.cloned().collect();
    }
    vec![DataSpec {
        files: files.to_vec(),
        ..case.settings.data.clone()
    }]
}

/// Gives the states as they were read.
fn describe(
    data: &DataSpec,
    space: Option<Space>,
    is_finite: bool,
    units: &Units,
    observer: &dyn Observer,
) -> Result<Dataset> {
    let (imported, reports) = match space {
        Some(space) => import_for(
            &data.files,
            space,
            &data.import,
            units,
            &data.declarations(),
        )?,
        None => {
            let (dataset, reports) = import(&data.files, None, &data.import, units)?;
            (Imported::States(dataset), reports)
        }
    };
    for report in reports {
        observer.finding(format!(
            "{}: {} rows ({})",
            report.file.display(),
            report.rows,
            report.format
        ));
        report
            .columns
            .iter()
            .for_each(|(quantity, origin)| observer.finding(format!("  {quantity:<18}{origin}")));
        for note in &report.notes {
            let kind = if note.starts_with("warning: ") {
                ""
            } else {
                "note: "
            };
            observer.finding(format!("  {kind}{note}"));
        }
    }
    match imported {
        Imported::States(dataset) => {
            describe_dataset(&dataset, units, observer);
            Ok(dataset)
        }
        Imported::Tests(tests) => {
            let (tests, all) = (
                data.declare(tests)?.in_measure(data.measure, data.young),
                Sample {
                    share: 1.0,
                    ..data.sample()
                },
            );
            let (lifted, account) = match is_finite && data.multiaxial == Some(Multiaxial::Ductile)
            {
                // Only the index stage goes on past the neck.
                true => {
                    let (tensile, account) = tests.tensile(&all)?;
                    tests.lift_flow(&tensile, &tensile.flow, account)?
                }
                false => tests.lift(&all)?,
            };
            lifting::lines(&account).for_each(|line| observer.finding(line));
            describe_dataset(&lifted, units, observer);
            Ok(tests.as_read())
        }
    }
}

fn describe_dataset(dataset: &Dataset, units: &Units, observer: &dyn Observer) {
    let space = dataset.space();
    observer.finding(format!(
        "dataset: {} states on {} path(s), {space}",
        dataset.rows(),
        dataset.paths().count()
    ));
    tell_ranges(dataset, &unit_names(units), observer);
    match dataset.estimate_metric() {
        Ok(metric) => tell_moduli(&metric, units, observer),
        Err(cause) => observer.finding(format!("no estimated moduli: {cause}")),
    }
}

fn tell_ranges(dataset: &Dataset, units: &UnitNames, observer: &dyn Observer) {
    let components = dataset.space().component_names().into_iter().enumerate();
    let ranges = components
        .map(|(component, name)| (units.label(&name), component_range(dataset, component)));
    let q = if dataset.is_q_derived() {
        format!("q [{}]", units.stress)
    } else {
        "q".into()
    };
    for (label, [low, high]) in ranges.chain([(q, range(dataset.q().iter().copied()))]) {
        observer.finding(format!(
            "  {label:<28}{:>13.5e} to {:>12.5e}",
            low + 0.0,
            high + 0.0
        ));
    }
}

fn tell_moduli(metric: &Metric, units: &Units, observer: &dyn Observer) {
    observer.finding(format!(
        "estimated moduli, in {} and {}, Mandel form:",
        units.stress, units.length
    ));
    let [classical, relative, gradient] = &metric.space().blocks();
    let mut matrices = vec![
        ("C", classical, classical),
        ("D", relative, relative),
        ("A", gradient, gradient),
    ];
    if metric.space().continuum.is_relaxed() {
        matrices.push(("E", classical, relative));
    }
    for (name, rows, columns) in matrices {
        for row in rows.clone() {
            let entries: String = columns
                .clone()
                .map(|column| format!("{:>12.4e}", metric.stiffness()[[row, column]]))
                .collect();
            observer.finding(format!(
                "  {:<2}{entries}",
                if row == rows.start { name } else { "" }
            ));
        }
    }
}
