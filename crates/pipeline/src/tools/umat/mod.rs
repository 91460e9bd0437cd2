//! Writes a case's materials for Abaqus and CalculiX. docs/umat.md lists the files.

mod cards;

use std::env::consts::DLL_SUFFIX;
use std::fs;
use std::io::Write;
use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_host::{Body, Hosted};
use ddmorph_learn::Learned;
use ddmorph_material::Material;
use ddmorph_store::write_atomically;

use super::learn_without_part;
use crate::overwriting::foreign_file;
use crate::{Case, Observer, Options, index, learn, mesh, space_of_part, synth};
use cards::Program;

const SOURCE: &str = include_str!("../../../../../bindings/c/abaqus/umat.f");
const HEADER: &str = include_str!("../../../../../bindings/c/include/ddmorph.h");
/// A file that begins with the same bytes, this many, is one that an earlier call wrote.
const OPENING_OF_TEXT: usize = 16;
const OPENING_OF_LIBRARY: usize = 4;
/// CalculiX's names hold 80 characters, with the library's.
const LONGEST_NAME: usize = 60;

/// Learns the case's materials, and writes them into the run's folder with a copy of the C `library`,
/// its source for Abaqus, and the cards that name them.
pub fn umat(case: &Case, library: &Path, options: &Options, observer: &dyn Observer) -> Result<()> {
    let library = fs::read(library).in_file(library)?;
    let materials = named_materials(case, options, observer)?;
    let text = |name: &str, text: String| (name.to_owned(), text.into_bytes(), OPENING_OF_TEXT);
    let units = &case.settings.units;
    let mut files = vec![
        (
            format!("libDDMORPH{DLL_SUFFIX}"),
            library,
            OPENING_OF_LIBRARY,
        ),
        text("umat.f", SOURCE.into()),
        text("ddmorph.h", HEADER.into()),
        text(
            "material.inp",
            cards::of(&materials, units, Program::Abaqus),
        ),
        text(
            "calculix.inp",
            cards::of(&materials, units, Program::Calculix),
        ),
    ];
    for (name, material) in &materials {
        let file = format!("{}.ddm", name.to_lowercase());
        files.push((file, material.learned().to_bytes(), OPENING_OF_TEXT));
    }
    for (name, content, opening) in &files {
        let path = options.out.join(name);
        if fs::read(&path).is_ok_and(|old| old.get(..*opening) != content.get(..*opening)) {
            return Err(foreign_file(&path));
        }
    }
    for (name, content, _) in &files {
        write_atomically(&options.out.join(name), |file| file.write_all(content))?;
    }
    for (name, material) in &materials {
        tell(name, material, observer);
    }
    let names = Vec::from_iter(files.iter().map(|(name, ..)| name.as_str())).join(", ");
    observer.note(
        "umat",
        format!("wrote {names} into {}", options.out.display()),
    );
    Ok(())
}

/// Each region's material by the region's name, and that of all other cells by the case's.
fn named_materials(
    case: &Case,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<(String, Hosted)>> {
    let stem = case
        .source
        .path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let specs = case.materials(&case.build_mesh()?)?.list;
    let (data, is_bar) = (&case.settings.data, space_of_part(case)?.dimension == 1);
    // Curves that are lifted to the part's space may be lifted to a solid as well.
    let can_lift = case.settings.regions.is_empty()
        && data.multiaxial.is_some()
        && data.files.iter().any(|file| Learned::load(file).is_err());
    let as_solid = || {
        observer.note(
            "umat",
            "the curves are lifted to a solid, to serve every element",
        );
        let aside = Options::new(options.out.join("solid"));
        learn_without_part(case, Some(Body::Solid.space()), &aside, observer).map(Hosted::new)
    };
    if can_lift && is_bar {
        return Ok(vec![(card_name(&stem), as_solid()?)]);
    }
    for stage in [mesh, synth, index] {
        stage(case, options, observer)?;
    }
    let (mut materials, mut regions) = (Vec::<(String, Hosted)>::new(), Vec::new());
    for (spec, learned) in specs.iter().zip(learn(case, options, observer)?) {
        let name = card_name(spec.region.as_deref().unwrap_or(&stem));
        if spec.spec.data.axes.is_some() {
            observer.warn(format!(
                "{name} keeps the axes of its data; turn it with *ORIENTATION, as the case does"
            ));
        }
        // A region whose cells have several orientations has a copy of its material for each.
        if regions.contains(&&spec.region) {
            continue;
        }
        if materials.iter().any(|(known, _)| *known == name) {
            return Err(Error::new(format!(
                "two materials would be named {name}; rename a region, or the case's file"
            )));
        }
        let mut material = Hosted::new(learned);
        if can_lift && !material.is_solid() {
            material = as_solid()?;
        }
        // No bar is worth a user material, so its refusal is a solid's.
        let body = if is_bar {
            Body::Solid
        } else {
            Body::of(material.learned().space())
        };
        material.view(body, false).in_file(&case.source.path)?;
        materials.push((name, material));
        regions.push(&spec.region);
    }
    Ok(materials)
}

/// Abaqus wants a letter first and reserves `ABQ_`, and CalculiX reads an underscore as a separator.
fn card_name(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
    let mut words = Vec::from_iter(words.filter(|word| !word.is_empty()));
    if !(words.first()).is_some_and(|word| word.starts_with(char::is_alphabetic)) {
        words.insert(0, "material");
    }
    words
        .join("-")
        .to_uppercase()
        .chars()
        .take(LONGEST_NAME)
        .collect()
}

fn tell(name: &str, material: &Hosted, observer: &dyn Observer) {
    let learned = material.learned();
    observer.note("umat", format!("{name} has {}", learned.describe()));
    if let Some(proof) = learned.proof().filter(|proof| !proof.holds()) {
        observer.warn(format!(
            "{name} does not reproduce its data, and doubts every point: {}",
            proof.describe()
        ));
    }
    for limit in cards::limits(material) {
        observer.warn(format!("{name} {limit}"));
    }
}
