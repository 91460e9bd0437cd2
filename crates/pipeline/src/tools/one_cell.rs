//! Learns a material that has no part yet. One cell stands in for the part, so that the data go through
//! the very stages of a run.

use std::path::{Path, PathBuf};

use ddmorph_data::{Dataset, import};
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_learn::Learned;
use ddmorph_linalg::scalars::median;
use ddmorph_phase::{Continuum, Space};
use toml::{Table, Value, toml};

use crate::{Case, Changes, Observer, Options, Silent, index, learn, mesh};

/// The keys of a case that bear on its material.
const OF_THE_MATERIAL: [&str; 3] = ["data", "kinematics", "units"];
/// Shear and stretch are equally stiff if their ratio is within this factor of 1.
const EQUALLY_STIFF: f64 = 1.2;

/// The space in which the case's part is solved.
pub fn space_of_part(case: &Case) -> Result<Space> {
    Ok(case.space(&case.build_mesh()?))
}

/// Learns the material of the case's `data.files`, whatever its mesh and loads. Without a `space`, that
/// is the files' own, or a solid where `multiaxial` lifts their curves.
pub fn learn_without_part(
    case: &Case,
    space: Option<Space>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Learned> {
    let Value::Table(mut keys) = case.source.table()? else {
        unreachable!("a case is a table")
    };
    keys.retain(|key, _| OF_THE_MATERIAL.contains(&key));
    let files = case.settings.data.files.iter().map(absolute);
    let files = files.collect::<Result<Vec<_>>>()?;
    table_in(&mut keys, "data").insert("files".into(), files.into());

    let states = read_states(case, &mut keys, observer);
    let space = match (space, states.map(|states| states.space())) {
        (Some(space), _) => space,
        (None, Ok(space)) if space.dimension > 1 => space,
        (None, _) if case.settings.data.multiaxial.is_some() => Space::new(3, Continuum::Cauchy),
        (None, space) => space?,
    };
    keys.extend(one_cell(space));
    let cell = case_of(case, &keys)?;
    mesh(&cell, options, &Silent)?;
    index(&cell, options, observer)?;
    Ok(learn(&cell, options, observer)?.remove(0))
}

fn absolute(file: &PathBuf) -> Result<String> {
    let path = std::path::absolute(file).in_file(file)?.into_os_string();
    (path.into_string()).map_err(|_| Error::in_file(file, "the name is not UTF-8; rename the file"))
}

fn table_in<'a>(keys: &'a mut Table, name: &str) -> &'a mut Table {
    let table = keys.entry(name).or_insert(Table::new().into());
    table.as_table_mut().expect("the case has been read")
}

/// In the folder of the `original`, so that its paths hold.
fn case_of(original: &Case, keys: &Table) -> Result<Case> {
    let name = original.source.resolve(Path::new("the material's keys"));
    Case::from_text(&keys.to_string(), &name, &Changes::default())
}

fn one_cell(space: Space) -> Table {
    let (continuum, idealisation) = (space.continuum.to_string(), space.idealisation.to_string());
    let mut keys = match space.dimension {
        1 => toml! {
            mesh = { shape = "bar", length = 1.0, elements = 1 }
            fix = [{ set = "all", ux = { x = 0.001 } }]
        },
        2 => toml! {
            mesh = { shape = "rectangle", size = [1.0, 1.0], divisions = [1, 1], idealisation = idealisation }
            fix = [{ set = "all", ux = { x = 0.001 }, uy = 0.0 }]
        },
        _ => toml! {
            mesh = { shape = "box", size = [1.0, 1.0, 1.0], divisions = [1, 1, 1] }
            fix = [{ set = "all", ux = { x = 0.001 }, uy = 0.0, uz = 0.0 }]
        },
    };
    keys.insert("continuum".into(), continuum.into());
    keys
}

/// The files' states. Where only the convention of their shears is missing and the states show it, it
/// is added to the `keys`.
fn read_states(original: &Case, keys: &mut Table, observer: &dyn Observer) -> Result<Dataset> {
    let read = |keys: &Table| {
        let case = case_of(original, keys)?;
        let (data, units) = (&case.settings.data, &case.settings.units);
        Ok(import(&data.files, None, &data.import, units)?.0)
    };
    let refusal = match read(keys) {
        Err(refusal) => refusal,
        states => return states,
    };
    for (shear, meaning) in [("tensor", "ε_xy"), ("engineering", "2ε_xy")] {
        let mut tried = keys.clone();
        let settings = table_in(table_in(&mut tried, "data"), "import");
        if settings.insert("shear".into(), shear.into()).is_some() {
            break;
        }
        match read(&tried) {
            Ok(states) if starts_coaxial(&states) => {
                observer.warn(format!(
                    "the columns do not name their shears' convention. They are read as \"{shear}\" ({meaning}), with which the paths start isotropic; give `shear` if they are Mandel's, or the material is anisotropic"
                ));
                *keys = tried;
                return Ok(states);
            }
            Ok(_) => {}
            Err(_) => break,
        }
    }
    Err(refusal)
}

/// In an isotropic material's first step, σ_xy/ε_xy = (σ_xx − σ_yy)/(ε_xx − ε_yy), elastic or not.
fn starts_coaxial(states: &Dataset) -> bool {
    let space = states.space();
    let (xy, stress) = (space.blocks()[0].end - 1, space.strain_size());
    let ratio = |row: usize| {
        let at = |k: usize| f64::from(states.state(row)[k]);
        let ratio = at(stress + xy) / at(xy) * (at(0) - at(1)) / (at(stress) - at(stress + 1));
        ratio.is_normal().then_some(ratio)
    };
    let ratios = Vec::from_iter(states.paths().filter_map(|mut path| path.find_map(ratio)));
    !ratios.is_empty() && (EQUALLY_STIFF.recip()..EQUALLY_STIFF).contains(&median(ratios))
}
