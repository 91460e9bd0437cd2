//! Gathers one material's dataset from its sources.

use std::path::{Path, PathBuf};

use ddmorph_data::lift::{Declarations, Imported, Lifting, Measure, Multiaxial, Tests, import_for};
use ddmorph_data::{Dataset, FileReport, Units, import};
use ddmorph_diagnostics::{Error, Result, once_each};
use ddmorph_learn::Learned;
use ddmorph_material::Material;
use ddmorph_material::metal::Metal;
use ddmorph_output::Plot;
use ddmorph_phase::{Continuum, Space, Supplement};
use ddmorph_soil::Laboratory;
use serde::{Deserialize, Serialize};

use super::identified::lift_anew;
use super::lattice::load_cell;
use super::metal::{MetalTests, check_states, in_true_measures};
use super::sources::SourceRun;
use crate::Observer;
use crate::case::{Case, CellTests, DataSpec};
use crate::lifting;
use crate::plots::{as_read, unit_names};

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

    /// Replicates share their warnings.
    pub(super) fn tell_all<'a>(
        imports: impl Iterator<Item = &'a Self> + Clone,
        observer: &dyn Observer,
    ) {
        imports.clone().for_each(|import| import.tell(observer));
        for warning in once_each(imports.flat_map(Self::warnings)) {
            observer.warn(warning);
        }
    }

    fn tell(&self, observer: &dyn Observer) {
        observer.note("index", format!("read {}", self.heading()));
        for (quantity, origin) in &self.columns {
            observer.detail(format!("{quantity:<17} {origin}"));
        }
        for note in self.notes.iter().filter(|note| !note.starts_with(WARNING)) {
            observer.note("index", format!("{}: {note}", self.file));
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
    /// Why the tests are no one curve. Only a material that depends on time can then serve.
    pub(super) refusal_without_time: Option<String>,
    /// The tests of a soil, from which it is learned.
    pub(super) laboratory: Option<Laboratory>,
    /// The tests of a ductile material, as a bar's paths.
    pub(super) uniaxial: Option<Dataset>,
    /// What they give at finite strain.
    pub(super) metal: Option<Metal>,
}

impl Gathered {
    fn import(
        &mut self,
        files: &[PathBuf],
        data: &DataSpec,
        case: &Case,
        observer: &dyn Observer,
    ) -> Result<()> {
        let units = &case.settings.units;
        let (space, declared) = (self.dataset.space(), data.declarations());
        let (imported, reports) = import_for(files, space, &data.import, units, &declared)?;
        self.add_reports(reports, observer);
        match imported {
            Imported::States(states) => {
                if case.is_finite() {
                    check_states(&states, data, observer)?;
                }
                if declared != Declarations::default() || data.band_width.is_some() {
                    observer.note("index", "the files hold the case's own states, so nothing is lifted and the declarations in [data] are not used",
                    );
                }
                self.add_states(states, data, units, observer);
            }
            Imported::Tests(tests) => {
                self.as_read = Some(as_read(&tests.as_read(), &unit_names(units)));
                let tests = data.declare(tests)?.in_measure(data.measure, data.young);
                // With a band's width, the fall of a curve is softening, and the metal's own tests say more.
                let is_banded = data.band_width.is_some() && data.key_of_a_metal().is_none();
                let is_ductile = declared.multiaxial == Some(Multiaxial::Ductile) && !is_banded;
                if is_ductile
                    && data.key_of_a_metal().is_none()
                    && !tests.has_measure(Measure::Flow)
                {
                    // Tests that a bar cannot take as they are still have their lifted curve.
                    let as_bar = import(
                        files,
                        Some(Space::new(1, Continuum::Cauchy)),
                        &data.import,
                        units,
                    );
                    self.uniaxial = as_bar.ok().map(|(paths, _)| paths.sampled(&data.sample()));
                    if case.is_finite() && tests.has_measure(Measure::Engineering) {
                        let paths = self
                            .uniaxial
                            .take()
                            .filter(|_| !tests.has_measure(Measure::True));
                        self.uniaxial = paths.and_then(|paths| in_true_measures(&paths).ok());
                    }
                }
                let is_timed =
                    |paths: &Dataset| paths.supplements().get(Supplement::Time).is_some();
                let mut lift = |tests: &Tests| match case.is_finite() && is_ductile {
                    true => {
                        let (lifted, account, metal) = MetalTests {
                            case,
                            data,
                            space,
                            observer,
                        }
                        .lift(tests)?;
                        self.metal = Some(metal);
                        Ok((lifted, account, None))
                    }
                    false => tests.lift_with_laboratory(&data.sample()),
                };
                let (lifted, account, laboratory) = match lift(&tests) {
                    // Creep tests, or tests at several rates, are no replicates of one curve.
                    Err(refusal) if self.uniaxial.as_ref().is_some_and(is_timed) => {
                        self.refusal_without_time = Some(refusal.to_string());
                        lift(&tests.strongest()).map_err(|_| refusal)?
                    }
                    lifted => lifted?,
                };
                lifting::tell(self.lifting.insert(account), observer);
                self.laboratory = laboratory;
                self.add(lifted);
            }
        }
        Ok(())
    }

    fn add_reports(&mut self, reports: Vec<FileReport>, observer: &dyn Observer) {
        let imports = Vec::from_iter(reports.into_iter().map(Import::new));
        Import::tell_all(imports.iter(), observer);
        self.imports.extend(imports);
    }

    fn add_states(
        &mut self,
        states: Dataset,
        data: &DataSpec,
        units: &Units,
        observer: &dyn Observer,
    ) {
        self.as_read = Some(as_read(&states, &unit_names(units)));
        self.add(sample_paths(states, data, observer));
    }

    fn add(&mut self, imported: Dataset) {
        self.is_q_derived |= imported.is_q_derived();
        self.dataset.append(imported);
    }
}

pub(super) fn gather(
    case: &Case,
    data: &DataSpec,
    runs: &[SourceRun],
    cells: &[&CellTests],
    space: Space,
    observer: &dyn Observer,
) -> Result<Gathered> {
    let mut gathered = Gathered {
        dataset: Dataset::empty(space),
        imports: Vec::new(),
        as_read: None,
        is_q_derived: false,
        lifting: None,
        laboratory: None,
        refusal_without_time: None,
        uniaxial: None,
        metal: None,
    };
    if let Some(file) = saved_material(data) {
        gathered.dataset = sample_of(file, data, space)?;
        return Ok(gathered);
    }
    for run in runs {
        let reference = &run.reference;
        let sampled = reference.sample(&run.folder, run.material, &data.sample(), space)?;
        gathered.dataset.append(sampled);
    }
    for tests in cells {
        let loaded = load_cell(tests, space, data.seed)?;
        gathered.dataset.append(loaded.sampled(&data.sample()));
    }
    let (units, mut files) = (&case.settings.units, Vec::new());
    for file in &data.files {
        match lift_anew(file, space, units)? {
            Some((states, report)) => {
                gathered.add_reports(vec![report], observer);
                gathered.add_states(states, data, units, observer);
            }
            None => files.push(file.clone()),
        }
    }
    if !files.is_empty() {
        gathered.import(&files, data, case, observer)?;
    }
    let dataset = &mut gathered.dataset;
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

/// The learned material among the files, if there is one.
pub(super) fn saved_material(data: &DataSpec) -> Option<&PathBuf> {
    data.files.iter().find(|file| {
        file.extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("ddm"))
    })
}

/// The paths that a saved material keeps of its data.
fn sample_of(file: &Path, data: &DataSpec, space: Space) -> Result<Dataset> {
    let changes_data = data.sample != 1.0
        || data.noise.is_some()
        || data.copies != Default::default()
        || !data.history;
    if data.files.len() > 1 || !data.cases.is_empty() || changes_data {
        return Err(Error::in_file(
            file,
            "a learned material takes no other data, and no sample, noise or copies; give it alone, or learn it again",
        ));
    }
    let learned = Learned::load(file)?;
    if learned.space() != space {
        let message = format!(
            "the material was learned in {}, and the case is in {space}; learn it again from its data",
            learned.space()
        );
        return Err(Error::in_file(file, message));
    }
    let (sample, mut dataset) = (learned.sample(), Dataset::empty(space));
    let (states, mut state) = (sample.index().states(), vec![0.0; space.state_size()]);
    for (number, path) in (0..).zip(sample.paths()) {
        for row in path {
            sample.metric().unwhiten(
                &Vec::from_iter(states.state(row).iter().map(|&value| f64::from(value))),
                &mut state,
            );
            dataset.push(&state, states.q(row), number);
        }
    }
    Ok(dataset)
}

/// Files often have so few paths that a share of them rounds far, so the count is told.
fn sample_paths(imported: Dataset, data: &DataSpec, observer: &dyn Observer) -> Dataset {
    let paths = imported.paths().count();
    let sampled = imported.sampled(&data.sample());
    if data.sample < 1.0 {
        observer.note(
            "index",
            format!(
                "a sample of {} keeps {} of the files' {paths} whole path(s)",
                data.sample,
                sampled.paths().count()
            ),
        );
    }
    sampled
}
