use std::path::PathBuf;

use clap::Parser;
use ddmorph_data::lift::{Imported, import_for};
use ddmorph_data::{Dataset, Sample, Units, import};
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_output::{Curve, Plot, Stroke, UnitNames};
use ddmorph_phase::{Metric, Space};

use crate::arguments::{Settings, split_list};
use crate::case::{Case, DataSpec};
use crate::overwriting::refuse_foreign_file;
use crate::{lifting, print};

const PLOTTED_PATHS: usize = 30;

/// Shows what is read from data files: rows, columns, units, ranges, estimated moduli and a plot.
#[derive(Parser)]
#[command(
    name = "ddmorph-inspect",
    version,
    after_help = "Examples:\n  ddmorph-inspect curve.csv\n  ddmorph-inspect cube.dat --set 'data.import.area=7854; data.import.gauge_length=98.6'"
)]
pub struct Inspect {
    /// The data files, which make one dataset [default: those that the case names]
    #[arg(required_unless_present = "case")]
    files: Vec<PathBuf>,
    /// Read them as this case would: with its continuum, [units] and [data.import]
    #[arg(long, value_name = "FILE")]
    case: Option<PathBuf>,
    /// Where to write the plot
    #[arg(long, value_name = "SVG", default_value = "out/inspect.svg")]
    plot: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

impl crate::Tool for Inspect {
    fn run(self) -> Result<()> {
        let case = match &self.case {
            Some(path) => Case::open(path, self.settings.overrides()?)?,
            None => Case::blank(self.settings.overrides()?)?,
        };
        let space = self
            .case
            .as_ref()
            .map(|_| case.build_mesh().map(|mesh| case.space(&mesh)))
            .transpose()?;
        let (units, mut datasets) = (&case.settings.units, Vec::new());
        for data in self.data_tables(&case) {
            data.import
                .validate()
                .map_err(|error| case.locate(error.under("import").under("data")))?;
            let locate = |error: Error| match error.key() {
                [] => error,
                _ => case.locate(error.under("data")),
            };
            datasets.push(describe(&data, space, units).map_err(locate)?);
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
        if self.plot.extension().is_none_or(|ending| ending != "svg") {
            return Err(Error::in_file(
                &self.plot,
                "the plot is SVG; give a name that ends in .svg",
            ));
        }
        refuse_foreign_file(&self.plot, Plot::OPENING)?;
        self.plot
            .parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .in_file(&self.plot)?;
        plot(&dataset, &unit_names(units)).save(&self.plot)?;
        print(format!("plot: {}", self.plot.display()));
        Ok(())
    }
}

impl Inspect {
    /// The given files, or else those of each material of the case.
    fn data_tables(&self, case: &Case) -> Vec<DataSpec> {
        if self.files.is_empty() {
            let tables = case.data_tables().filter(|data| !data.files.is_empty());
            return tables.cloned().collect();
        }
        let files = self.files.iter().flat_map(|list| split_list(list));
        vec![DataSpec {
            files: files.collect(),
            ..case.settings.data.clone()
        }]
    }
}

/// Gives the states as they were read.
fn describe(data: &DataSpec, space: Option<Space>, units: &Units) -> Result<Dataset> {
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
        print(format!(
            "{}: {} rows ({})",
            report.file.display(),
            report.rows,
            report.format
        ));
        report
            .columns
            .iter()
            .for_each(|(quantity, origin)| print(format!("  {quantity:<18}{origin}")));
        for note in &report.notes {
            let kind = if note.starts_with("warning: ") {
                ""
            } else {
                "note: "
            };
            print(format!("  {kind}{note}"));
        }
    }
    match imported {
        Imported::States(dataset) => {
            describe_dataset(&dataset, units);
            Ok(dataset)
        }
        Imported::Tests(tests) => {
            let (lifted, account) = tests.lift(&Sample {
                share: 1.0,
                ..data.sample()
            })?;
            lifting::lines(&account).for_each(print);
            describe_dataset(&lifted, units);
            Ok(tests.as_read())
        }
    }
}

fn describe_dataset(dataset: &Dataset, units: &Units) {
    let space = dataset.space();
    print(format!(
        "dataset: {} states on {} path(s), {space}",
        dataset.rows(),
        dataset.paths().count()
    ));
    print_ranges(dataset, &unit_names(units));
    match dataset.estimate_metric() {
        Ok(metric) => print_moduli(&metric, units),
        Err(cause) => print(format!("no estimated moduli: {cause}")),
    }
}

pub(crate) fn unit_names(units: &Units) -> UnitNames {
    UnitNames {
        length: units.length.clone(),
        stress: units.stress.clone(),
        force: units.force(),
        load: units.length.clone(),
    }
}

fn range(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::INFINITY, f32::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

fn component_range(dataset: &Dataset, component: usize) -> [f32; 2] {
    range((0..dataset.rows()).map(|row| dataset.state(row)[component]))
}

fn print_ranges(dataset: &Dataset, units: &UnitNames) {
    let components = dataset.space().component_names().into_iter().enumerate();
    let ranges = components
        .map(|(component, name)| (units.label(&name), component_range(dataset, component)));
    let q = if dataset.is_q_derived() {
        format!("q [{}]", units.stress)
    } else {
        "q".into()
    };
    for (label, [low, high]) in ranges.chain([(q, range(dataset.q().iter().copied()))]) {
        print(format!(
            "  {label:<28}{:>13.5e} to {:>12.5e}",
            low + 0.0,
            high + 0.0
        ));
    }
}

fn print_moduli(metric: &Metric, units: &Units) {
    print(format!(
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
            print(format!(
                "  {:<2}{entries}",
                if row == rows.start { name } else { "" }
            ));
        }
    }
}

/// The classical stress component of the widest range, against its strain.
pub(crate) fn plot(dataset: &Dataset, units: &UnitNames) -> Plot {
    let (space, names) = (dataset.space(), dataset.space().component_names());
    let width = |strain: &usize| {
        let [low, high] = component_range(dataset, strain + space.strain_size());
        high - low
    };
    let strain = space.blocks()[0]
        .clone()
        .max_by(|a, b| width(a).total_cmp(&width(b)))
        .unwrap_or_default();
    let stress = strain + space.strain_size();
    let points = |rows: std::ops::Range<usize>| {
        rows.map(|row| {
            (
                dataset.state(row)[strain].into(),
                dataset.state(row)[stress].into(),
            )
        })
        .collect()
    };
    let mut plot = Plot::new(
        "The data as read",
        &units.label(&names[strain]),
        &units.label(&names[stress]),
    );
    let paths: Vec<_> = dataset.paths().filter(|path| path.len() > 1).collect();
    let shown = paths
        .iter()
        .step_by(paths.len().div_ceil(PLOTTED_PATHS).max(1));
    plot.curves.extend(
        (1..)
            .zip(shown)
            .map(|(colour, path)| Curve::new("", points(path.clone()), Stroke::Solid, colour)),
    );
    if paths.is_empty() {
        plot.curves
            .push(Curve::new("", points(0..dataset.rows()), Stroke::Dots, 2));
    }
    plot
}
