//! Gathers one material's dataset from its sources.

use ddmorph_data::lift::{Declarations, Imported, Lifting, import_for};
use ddmorph_data::{Dataset, FileReport};
use ddmorph_diagnostics::Result;
use ddmorph_output::Plot;
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

use super::lattice::load_cell;
use super::sources::SourceRun;
use crate::case::{Case, CellTests, DataSpec};
use crate::inspect::{plot, unit_names};
use crate::lifting;

/// How the importer marks a note that casts doubt on what it read.
const WARNING: &str = "warning: ";

/// What was read from one file.
#[derive(Serialize, Deserialize)]
pub(super) struct Import {
    file: String,
    format: String,
    rows: usize,
    /// Each quantity, and its column, unit and range.
    pub(super) columns: Vec<(String, String)>,
    pub(super) notes: Vec<String>,
}

impl Import {
    fn new(report: FileReport) -> Self {
        Self {
            file: report.file.display().to_string(),
            format: report.format,
            rows: report.rows,
            columns: report.columns,
            notes: report.notes,
        }
    }

    pub(super) fn heading(&self) -> String {
        format!("{} rows from {} ({})", self.rows, self.file, self.format)
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let texts = self
            .notes
            .iter()
            .filter_map(|note| note.strip_prefix(WARNING));
        texts.map(|text| format!("{}: {text}", self.file))
    }

    pub(super) fn tell(&self) {
        crate::say(format!("index: read {}", self.heading()));
        for (quantity, origin) in &self.columns {
            crate::say(format!("  {quantity:<17} {origin}"));
        }
        for note in self.notes.iter().filter(|note| !note.starts_with(WARNING)) {
            crate::say(format!("index: {}: {note}", self.file));
        }
        for warning in self.warnings() {
            crate::say(format!("{WARNING}{warning}"));
        }
    }
}

pub(super) struct Gathered {
    pub(super) dataset: Dataset,
    pub(super) imports: Vec<Import>,
    /// The files' curves, before they are sampled, copied or disturbed.
    pub(super) as_read: Option<Plot>,
    pub(super) is_q_derived: bool,
    pub(super) lifting: Option<Lifting>,
}

pub(super) fn gather(
    case: &Case,
    data: &DataSpec,
    runs: &[SourceRun],
    cells: &[&CellTests],
    space: Space,
) -> Result<Gathered> {
    let mut gathered = Gathered {
        dataset: Dataset::empty(space),
        imports: Vec::new(),
        as_read: None,
        is_q_derived: false,
        lifting: None,
    };
    let dataset = &mut gathered.dataset;
    for run in runs {
        let reference = &run.reference;
        dataset.append(reference.sample(&run.folder, run.material, &data.sample(), space)?);
    }
    for tests in cells {
        dataset.append(load_cell(tests, space, data.seed)?.sampled(&data.sample()));
    }
    if !data.files.is_empty() {
        let units = &case.settings.units;
        let declared = data.declarations();
        let (imported, reports) = import_for(&data.files, space, &data.import, units, &declared)?;
        gathered.imports = reports.into_iter().map(Import::new).collect();
        gathered.imports.iter().for_each(Import::tell);
        let imported = match imported {
            Imported::States(states) => {
                gathered.as_read = Some(plot(&states, &unit_names(units)));
                if declared != Declarations::default() {
                    crate::say(
                        "index: the files hold the case's own states, so nothing is lifted and the declarations in [data] are not used",
                    );
                }
                sample_paths(states, data)
            }
            Imported::Tests(tests) => {
                gathered.as_read = Some(plot(&tests.as_read(), &unit_names(units)));
                let (lifted, account) = tests.lift(&data.sample())?;
                lifting::tell(gathered.lifting.insert(account));
                lifted
            }
        };
        gathered.is_q_derived = imported.is_q_derived();
        dataset.append(imported);
    }
    if !data.history {
        dataset.forget_order();
    }
    dataset
        .add_copies(&data.copies)
        .map_err(|error| error.under("copies"))?;
    if let Some(noise) = &data.noise {
        dataset.add_noise(noise, data.seed);
    }
    dataset.ensure_zero_state();
    Ok(gathered)
}

/// Files often have so few paths that a share of them rounds far, so the count is told.
fn sample_paths(imported: Dataset, data: &DataSpec) -> Dataset {
    let paths = imported.paths().count();
    let sampled = imported.sampled(&data.sample());
    if data.sample < 1.0 {
        crate::say(format!(
            "index: a sample of {} keeps {} of the files' {paths} whole path(s)",
            data.sample,
            sampled.paths().count()
        ));
    }
    sampled
}
