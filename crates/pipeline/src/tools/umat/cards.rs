//! The cards that give a job its materials.

use std::fmt::Write;

use ddmorph_data::Units;
use ddmorph_host::{Body, Hosted, umat};
use ddmorph_material::Material;

/// Well within the 132 characters that CalculiX reads of a line.
const LINE: usize = 100;

#[derive(Clone, Copy)]
pub(super) enum Program {
    Abaqus,
    Calculix,
}

pub(super) fn of(materials: &[(String, Hosted)], units: &Units, program: Program) -> String {
    let mut text = String::from("** Written by ddmorph-umat.\n");
    let (usage, prefix, symmetry, size) = match program {
        Program::Abaqus => (
            "Include this file, and run abaqus job=NAME user=umat.f in this folder.",
            "",
            ", UNSYMM",
            "or 0 for Abaqus's own",
        ),
        Program::Calculix => (
            "Include this file, and run LD_LIBRARY_PATH=. ccx NAME in this folder. With NLGEOM, write @ABAQUSNL in the place of @ABAQUS.",
            "@ABAQUS_DDMORPH@",
            "",
            "which a material that softens needs",
        ),
    };
    comment(&mut text, usage);
    comment(
        &mut text,
        &format!(
            "Stresses are in {}, and lengths in {}.",
            units.stress, units.length
        ),
    );
    comment(
        &mut text,
        &format!(
            "The constants are the elements' size, {size}; 1 if the steps' time is in the data's unit, so that untested rates are doubted; and a soil's void ratio, or 0 for its data's."
        ),
    );
    for (number, meaning) in (1..).zip(umat::OUTPUTS) {
        comment(&mut text, &format!("SDV{number} is {meaning}."));
    }
    for (name, material) in materials {
        text += "**\n";
        comment(
            &mut text,
            &format!("{name} has {}.", material.learned().describe()),
        );
        for limit in limits(material) {
            comment(&mut text, &format!("It {limit}."));
        }
        let (is_timed, variables) = (
            u8::from(material.learned().depends_on_time()),
            umat::state_size(material),
        );
        let _ = writeln!(
            text,
            "*MATERIAL, NAME={prefix}{name}\n*USER MATERIAL, CONSTANTS=3{symmetry}\n0., {is_timed}., 0.\n*DEPVAR\n{variables}"
        );
    }
    text
}

/// What a user must know of the material, each as a clause without its subject.
pub(super) fn limits(material: &Hosted) -> Vec<String> {
    let (space, mut limits) = (material.learned().space(), Vec::new());
    if !material.is_solid() {
        let elements = match (Body::of(space), space.is_axisymmetric()) {
            (Body::Sheet, _) => "plane stress",
            (_, true) => "plane and axisymmetric elements",
            (_, false) => "plane strain, and gives no S33 there",
        };
        limits.push(format!(
            "serves only {elements}, since its form has no meaning outside the space of its data; for solids, learn it from a solid's states, or from curves with `multiaxial` declared"
        ));
    }
    if material.needs_cell_size() {
        limits.push(
            "softens, and a UMAT has no field to carry its length: the softening is scaled by the element's size, as a crack band, so cracks and bands are one element wide and tend to follow the mesh".into(),
        );
    }
    if space.micro_size() > 0 {
        limits.push(format!(
            "was learned in a {} continuum, and keeps only its classical part",
            space.continuum
        ));
    }
    if material.learned().depends_on_time() {
        limits.push("depends on time, so give the steps their time in the data's unit".into());
    }
    limits
}

/// In ASCII, and wrapped, so that no word of it can start a line of its own.
fn comment(text: &mut String, words: &str) {
    let mut line = String::from("**");
    for word in words.split_whitespace() {
        if line.len() + word.len() >= LINE {
            *text += &(std::mem::replace(&mut line, "**".into()) + "\n");
        }
        line += " ";
        line.extend(
            word.chars()
                .map(|letter| if letter.is_ascii() { letter } else { '?' }),
        );
    }
    *text += &(line + "\n");
}
