//! Users' mesh files: Gmsh 2.2 and 4.1, text and binary, and Abaqus input files.
//!
//! A format's parser gives a `RawMesh`. From it come the `Solid`'s cells, which are then joined
//! where they are tied or touch, checked for folds, and given the file's names.

mod abaqus;
mod classes;
mod contact;
mod folds;
mod gmsh;
mod gmsh_elements;
mod groups;
mod joints;
mod raw;
mod scanner;
mod solid;
mod wording;

use std::path::Path;

use ddmorph_diagnostics::{Error, Result};

use crate::{Idealisation, Mesh};
use raw::RawMesh;
use solid::Solid;

/// A mesh, and what else its file says.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeshFile {
    pub mesh: Mesh,
    /// What the types of a 2D mesh's elements imply, if they all imply the same.
    pub idealisation: Option<Idealisation>,
    /// Each names the file, and something in it that bears on the answer and was not used as is.
    pub warnings: Vec<String>,
}

/// Reads a mesh, whose format is told from its content. Cells of the highest dimension make the
/// mesh; named groups become sets, and those of cells regions too. [`MeshFile`] has the warnings.
/// The mesh is one of plane strain in 2D: [`crate::MeshSpec`] builds the other idealisations.
pub fn read(path: &Path) -> Result<Mesh> {
    let file = MeshFile::read(path)?;
    if file.idealisation == Some(Idealisation::Axisymmetric) {
        return Err(Error::in_file(
            path,
            "the elements (CAX) stand for axisymmetry; build the mesh from a `MeshSpec`",
        ));
    }
    Ok(file.mesh)
}

impl MeshFile {
    pub fn read(path: &Path) -> Result<Self> {
        let mut file = Self::build(parse(path)?).map_err(|error| Error::in_file(path, error))?;
        for warning in &mut file.warnings {
            *warning = format!("{}: {warning}", path.display());
        }
        Ok(file)
    }

    fn build(raw: RawMesh) -> Result<Self> {
        let mut solid = Solid::new(&raw)?;
        let idealisation = solid.idealisation()?;
        joints::tie_surfaces(&mut solid)?;
        joints::join_touching_pieces(&mut solid);
        folds::check(&solid)?;
        groups::name_groups(&mut solid);
        Ok(Self {
            mesh: solid.mesh,
            idealisation,
            warnings: solid.warnings,
        })
    }
}

fn parse(path: &Path) -> Result<RawMesh> {
    let bytes = ddmorph_text::read_bytes(path)?;
    let is_binary_gmsh = bytes.starts_with(b"$")
        && bytes.iter().take(64).any(|&byte| byte == 0)
        && bytes.get(1) != Some(&0);
    if is_binary_gmsh {
        return gmsh::parse(path, &bytes);
    }
    let text = ddmorph_text::decode(&bytes, None)
        .map_err(|error| Error::in_file(path, error))?
        .text;
    match text.trim_start().chars().next() {
        Some('$') => gmsh::parse(path, text.as_bytes()),
        _ if text.lines().any(|line| line.trim_start().starts_with('*')) => {
            abaqus::parse(path, &text)
        }
        _ => Err(Error::in_file(
            path,
            "this is not a mesh that ddmorph reads; save it as Gmsh 2.2 or 4.1 (.msh), or Abaqus (.inp)",
        )),
    }
}
