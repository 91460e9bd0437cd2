//! A ductile material at finite strain: from its tests to a flow curve, a yield surface and a
//! fracture locus, with an account of what was measured and what was assumed.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use ddmorph_data::lift::{
    Imported, LiftedCurve, Lifting, Measure, Tensile, Tests, import_for, to_true,
};
use ddmorph_data::{Dataset, MeasuredCurve, Units};
use ddmorph_diagnostics::{Error, InFile, Result, rounded};
use ddmorph_material::metal::{Metal, Surface};
use ddmorph_phase::{Continuum, Space, Supplement};
use ddmorph_softening::ductile::{
    Continuation, Direction, Experiment, MOST_SOLVES, identify, orthotropic_surface,
};
use serde::Serialize;

use super::sources::file_hashes;
use crate::Observer;
use crate::case::{Case, DataSpec, SpecimenSpec};
use crate::observer::Task;

/// An experiment that is missed by more than this share of its peak force is warned of.
const POOR_FIT: f64 = 0.03;
/// A record has necked if it ends below this share of its greatest stress, at a greater strain.
const NECKED: f64 = 0.95;
/// What is taken from a specimen's case.
const SPECIMEN_KEYS: [&str; 7] = [
    "mesh",
    "loading",
    "fix",
    "load",
    "tie",
    "probe",
    "solver.steps",
];

/// What the metal goes by, besides its files and their declarations. None if nothing does.
pub(super) fn inputs(case: &Case, data: &DataSpec) -> Result<Option<impl Serialize>> {
    let mut specimens = Vec::new();
    for specimen in &data.specimens {
        let own = Case::overridden(&specimen.case, Vec::new())?;
        let files = [&specimen.measured[..], own.settings.mesh.file.as_slice()].concat();
        specimens.push((
            own.values_under(&SPECIMEN_KEYS),
            file_hashes(&files)?,
            specimen.broke,
        ));
    }
    let is_used = case.is_finite() || data.measure.is_some() || data.young.is_some();
    let keys = (
        data.measure,
        data.young,
        data.coupon,
        data.shear_ratio,
        data.directions.clone(),
    );
    Ok((is_used && !data.files.is_empty()).then_some((case.is_finite(), keys, specimens)))
}

pub(super) struct MetalTests<'a> {
    pub(super) case: &'a Case,
    pub(super) data: &'a DataSpec,
    pub(super) space: Space,
    pub(super) observer: &'a dyn Observer,
}

impl MetalTests<'_> {
    /// `tests` are those of all the files.
    pub(super) fn lift(&self, tests: &Tests) -> Result<(Dataset, Lifting, Metal)> {
        let (isotropic, assumption) = self.isotropic_surface();
        let (tensile, surface, mut account) = match self.data.directions.is_empty() {
            true => {
                let (tensile, mut account) = tests.tensile(&self.data.sample())?;
                account.assumptions.push("It is isotropic.".into());
                (tensile, isotropic, account)
            }
            false => self.in_directions(isotropic)?,
        };
        account.assumptions.push(assumption);
        let guess = Continuation::power_law(&tensile, surface);
        let experiments = self.experiments(&tensile, &guess.metal(0.0)?, &mut account)?;
        let metal = match (experiments.is_empty(), self.data.coupon.is_some()) {
            (true, _) => continued(&guess, &tensile, &mut account)?,
            (_, true) => self.identified(
                Continuation::before_the_neck(&tensile, surface),
                experiments,
                &mut account,
            )?,
            (_, false) => self.identified(guess, experiments, &mut account)?,
        };
        let flow = known_part(&metal);
        let (dataset, mut account) = tests.lift_flow(&tensile, &flow, account)?;
        account.curves.push(LiftedCurve {
            label: "flow stress, against the plastic strain".into(),
            points: flow,
            band: None,
        });
        Ok((dataset, account, metal))
    }

    /// A curve alone is by convention von Mises's. A coupon is a piece of real metal.
    fn isotropic_surface(&self) -> (Surface, String) {
        let (ratio, source) = match (self.data.shear_ratio, self.data.coupon) {
            (Some(ratio), _) => (ratio, "as `data.shear_ratio` says"),
            (None, Some(_)) => (
                Surface::POLYCRYSTAL,
                "as in randomly oriented grains; `data.shear_ratio` overrules that",
            ),
            (None, None) => (
                1.0,
                "which is the convention for a curve alone; `data.shear_ratio` overrules that",
            ),
        };
        let sentence = format!(
            "Unless a second specimen shows otherwise, its yield stress in shear is {ratio} times von Mises's, {source}."
        );
        (Surface::default().with_shear_ratio(ratio), sentence)
    }

    /// The flow curve is that of the first direction.
    fn in_directions(&self, isotropic: Surface) -> Result<(Tensile, Surface, Lifting)> {
        let (data, mut account) = (self.data, Lifting::default());
        let (mut cuts, mut directions, mut first) = (Vec::new(), Vec::new(), None);
        for cut in &data.directions {
            if cuts.contains(&cut) {
                continue;
            }
            let own_files = data
                .files
                .iter()
                .zip(&data.directions)
                .filter(|own| own.1 == cut);
            let (tensile, own) = self.read(&Vec::from_iter(own_files.map(|own| own.0.clone())))?;
            let axis = format!(
                "{:?}",
                cut.axis().map(|entry| (entry * 1e3).round() / 1e3 + 0.0)
            );
            let direction = Direction::new(cut.axis(), tensile.clone());
            account.measured.extend(own.measured);
            account.warnings.extend(own.warnings);
            if let Some(reference) = directions.first() {
                account.measured.push(format!(
                    "Along {axis} the flow stress is {} times that of the first direction, at equal plastic work.",
                    rounded(direction.strength_beside(reference))
                ));
            } else {
                (account.assumptions, first) = (own.assumptions, Some(tensile));
            }
            let labelled = |curve: LiftedCurve| LiftedCurve {
                label: format!("{} along {axis}", curve.label),
                ..curve
            };
            account.curves.extend(own.curves.into_iter().map(labelled));
            cuts.push(cut);
            directions.push(direction);
        }
        let (surface, miss) = orthotropic_surface(isotropic, &directions);
        account.assumptions.push(format!(
            "The yield surface is orthotropic, with x, y and z as its axes (data.directions). It misses the directions' flow stresses by at most {}, and is as round as they allow.",
            percent(miss)
        ));
        if miss > POOR_FIT {
            account.warnings.push("no orthotropic surface along x, y and z has these directions' flow stresses; check `data.directions`".into());
        }
        Ok((first.expect("there is a direction"), surface, account))
    }

    fn read(&self, files: &[PathBuf]) -> Result<(Tensile, Lifting)> {
        let (data, units) = (self.data, &self.case.settings.units);
        match import_for(files, self.space, &data.import, units, &data.declarations())?.0 {
            Imported::Tests(tests) => tests
                .in_measure(data.measure, data.young)
                .tensile(&data.sample()),
            Imported::States(_) => Err(Error::setting(
                "directions",
                "a file holds whole states and no test; remove this",
            )),
        }
    }

    /// Each with its name.
    fn experiments(
        &self,
        tensile: &Tensile,
        guess: &Metal,
        account: &mut Lifting,
    ) -> Result<Vec<(String, Experiment)>> {
        let mut experiments = Vec::new();
        match (&self.data.coupon, &tensile.neck) {
            (Some(coupon), Some(neck)) => {
                experiments.push(("the coupon".into(), coupon.experiment(neck).map_err(|error| error.under("coupon"))?));
                account.assumptions.push("The coupon has shoulders of the usual proportions and is 0.2% thinner in its middle, where it necks. Its record ends at its fracture, unless `data.coupon.broke` is false.".into());
                if coupon.needs_its_length() {
                    account.warnings.push("the coupon is so short that the place of its shoulders changes the hardening that is found; give `data.coupon.parallel_length`".into());
                }
            }
            (Some(_), None) => account.warnings.push("`data.coupon` is not used, because the curves have no falling branch; give the whole engineering record".into()),
            _ => {}
        }
        for (number, specimen) in self.data.specimens.iter().enumerate() {
            let blame = |error: Error| match error.key() {
                [] => error.under(number).under("specimens"),
                _ => Error::new(error).under(number).under("specimens"),
            };
            let name = specimen
                .case
                .file_name()
                .unwrap_or_default()
                .to_string_lossy();
            experiments.push((name.into(), self.specimen(specimen, guess).map_err(blame)?));
        }
        Ok(experiments)
    }

    fn specimen(&self, specimen: &SpecimenSpec, guess: &Metal) -> Result<Experiment> {
        let case = Case::overridden(&specimen.case, Vec::new())?;
        let (mesh, units) = (case.build_mesh()?, &self.case.settings.units);
        let space = case.space(&mesh);
        if case.settings.units != *units
            || space.continuum != Continuum::Cauchy
            || !case.settings.regions.is_empty()
        {
            return Err(Error::new(
                "give the specimen this case's [units], the classical continuum and one material",
            ));
        }
        let (loading, solid) = (case.solver_loading(&mesh)?, guess.clone().in_space(space)?);
        let grid =
            ddmorph_fem::Discretisation::new(mesh).with_assumed_strains(|_| Some(solid.moduli()));
        let record = MeasuredCurve::read(&specimen.measured, units)?;
        Experiment::new(grid, loading, space, &record.points, guess, specimen.broke)
    }

    fn identified(
        &self,
        guess: Continuation,
        named: Vec<(String, Experiment)>,
        account: &mut Lifting,
    ) -> Result<Metal> {
        let (names, experiments): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let task = Task::new(self.observer, "index", MOST_SOLVES);
        task.note(format!(
            "finding the hardening past the neck, by solving {}",
            names.join(" and ")
        ));
        let tell = |solves: usize, miss: f64| {
            task.advance(solves, &format!("the force is within {}", percent(miss)))
        };
        let key = self.data.key_of_a_metal().unwrap_or("coupon");
        let found = identify(guess, &experiments, tell).map_err(|error| error.under(key))?;
        task.advance(MOST_SOLVES, "done");

        let (metal, curve) = (&found.metal, &found.metal.curve);
        account.measured.push(format!(
            "In {} trials the hardening was found up to a plastic strain of {}, where the flow stress is {}.",
            found.solves,
            rounded(curve.known_to()),
            rounded(curve.at(curve.known_to())[0])
        ));
        for (name, &miss) in names.iter().zip(&found.misses) {
            account.measured.push(format!(
                "Solved with it, {name} has the measured force to within {} of the peak.",
                percent(miss)
            ));
            if miss > POOR_FIT {
                account.warnings.push(format!("no hardening reproduces {name} better than {}; check its sizes, and that all tests are of one metal at one rate", percent(miss)));
            }
        }
        if !self.data.specimens.is_empty() {
            account.measured.push(format!(
                "The yield stress in shear is {} times von Mises's.",
                rounded(metal.surface.shear_ratio())
            ));
        }
        for &[triaxiality, strain] in metal.locus.points() {
            account.measured.push(format!(
                "The metal breaks at a plastic strain of {} under a triaxiality of {}.",
                rounded(strain),
                (100.0 * triaxiality).round() / 100.0 + 0.0
            ));
        }
        if !metal.locus.points().is_empty() {
            account.assumptions.push("Beyond the tested triaxialities, the strain at fracture falls as exp(−1.5 η), by the growth of voids.".into());
        }
        if names[0] == "the coupon" {
            account.curves.push(LiftedCurve {
                label: "the coupon, solved".into(),
                points: found.curves[0].clone(),
                band: None,
            });
        }
        Ok(found.metal)
    }
}

fn continued(guess: &Continuation, tensile: &Tensile, account: &mut Lifting) -> Result<Metal> {
    let metal = guess.metal(0.0)?;
    account.assumptions.push(format!(
        "Past a plastic strain of {} the flow curve goes on as the power law that joins it smoothly. Steps that depend on that are not trusted.",
        rounded(metal.curve.known_to())
    ));
    if tensile.neck.is_some() {
        account.warnings.push("the curves' falling branch is not used, so no fracture is predicted; describe the specimen in `data.coupon` to find the hardening past its neck".into());
    }
    Ok(metal)
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// `flow-curve.csv`, which can be read again as data.
pub(super) fn write_flow_curve(metal: &Metal, units: &Units, folder: &Path) -> Result<()> {
    let mut text = format!("plastic strain (-),true stress ({})\n", units.stress);
    for [strain, stress] in known_part(metal) {
        writeln!(text, "{strain},{stress}").expect("a string has room");
    }
    let path = folder.join("flow-curve.csv");
    std::fs::write(&path, text).in_file(&path)
}

fn known_part(metal: &Metal) -> Vec<[f64; 2]> {
    let (curve, last) = (&metal.curve, metal.curve.known_to());
    let before = curve
        .points()
        .iter()
        .copied()
        .filter(|point| point[0] < last);
    before.chain([[last, curve.at(last)[0]]]).collect()
}

/// At finite strain, states are used as they stand. A bar's may be a test's engineering curve.
pub(super) fn check_states(
    states: &Dataset,
    data: &DataSpec,
    observer: &dyn Observer,
) -> Result<()> {
    if let Some(key) = data.key_of_a_metal() {
        return Err(Error::setting(
            key,
            "the files hold whole states and no tensile test; remove this",
        ));
    }
    let is_large = |row: usize| f64::from(states.state(row)[0].abs()) > Tests::EITHER_MEASURE;
    let may_be_a_test = states.space().strain_size() == 1 && (0..states.rows()).any(is_large);
    if data
        .measure
        .map_or(may_be_a_test, |measure| measure != Measure::True)
    {
        return Err(Error::setting(
            "measure",
            "states are used as they stand, so they must be in true measures; declare `data.measure = \"true\"` if they are, or have a metal's curve converted by `data.multiaxial = \"ductile\"`",
        ));
    }
    observer.note(
        "index",
        "the states are taken as logarithmic strains and Kirchhoff's stresses",
    );
    Ok(())
}

/// A bar's engineering `paths` in true measures. One that only stretches ends at its greatest force.
pub(super) fn in_true_measures(paths: &Dataset) -> Result<Dataset> {
    let point = |row: usize| [0, 1].map(|column| f64::from(paths.state(row)[column]));
    let (mut converted, mut rows) = (Dataset::empty(paths.space()), Vec::new());
    for (number, path) in (0..).zip(paths.paths()) {
        let by_stress = |&a: &usize, &b: &usize| point(a)[1].total_cmp(&point(b)[1]);
        let strongest = path.clone().max_by(by_stress).unwrap_or(path.start);
        let ([strain, stress], last) = (point(strongest), point(path.end - 1));
        let has_necked = path.clone().all(|row| point(row)[1] > -stress / 2.0)
            && last[0] > strain
            && last[1] < NECKED * stress;
        for row in path.start..if has_necked { strongest + 1 } else { path.end } {
            converted.push(&to_true(point(row)), 0.0, number);
            rows.push(row);
        }
    }
    if let Some(times) = paths.supplements().get(Supplement::Time) {
        converted.supplement(
            Supplement::Time,
            rows.into_iter().map(|row| times[row]).collect(),
        );
    }
    converted.derive_dissipation()?;
    Ok(converted)
}
