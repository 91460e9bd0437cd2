//! Users' mesh files: Gmsh 2.2 and 4.1, text and binary, and Abaqus input files.

mod abaqus;
mod gmsh;
mod gmsh_elements;
mod raw;
mod scanner;

use std::path::Path;

use ddmorph_diagnostics::{Error, Result};

use crate::Mesh;

/// Reads a mesh, whose format is told from its content. Cells of the highest dimension make the
/// mesh; named groups become sets, and those of cells regions too.
pub fn read(path: &Path) -> Result<Mesh> {
    let bytes = ddmorph_text::read_bytes(path)?;
    let is_binary_gmsh = bytes.starts_with(b"$")
        && bytes.iter().take(64).any(|&byte| byte == 0)
        && bytes.get(1) != Some(&0);
    let raw = if is_binary_gmsh {
        gmsh::parse(path, &bytes)
    } else {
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
    }?;
    raw.into_mesh().map_err(|error| Error::in_file(path, error))
}
