//! Finds cells that are sound in themselves, but lie over their neighbours.

use ddmorph_diagnostics::{Error, Result};

use super::solid::Solid;
use crate::{Facet, Mesh};

/// Cells that share a facet must lie on opposite sides of it.
pub(super) fn check(solid: &Solid) -> Result<()> {
    for owners in solid.mesh.facet_owners() {
        let facets = Vec::from_iter(
            owners
                .into_iter()
                .map(|(cell, number)| Facet { cell, number }),
        );
        for (place, &later) in facets.iter().enumerate() {
            for &earlier in &facets[..place] {
                if face_the_same_way(&solid.mesh, earlier, later) {
                    return Err(Error::new(format!(
                        "the mesh is tangled: elements {} and {} overlap, since they lie on the same side of a facet that they share; mend them, or mesh again",
                        solid.label(earlier.cell),
                        solid.label(later.cell)
                    )));
                }
            }
        }
    }
    Ok(())
}

/// For two facets with the same nodes, whose outward normals follow the order of their corners.
fn face_the_same_way(mesh: &Mesh, a: Facet, b: Facet) -> bool {
    let (of_a, of_b) = (mesh.corners_of(a), mesh.corners_of(b));
    if of_a.len().min(of_b.len()) < mesh.dimension {
        // A collapsed facet has no sides.
        return false;
    }
    match mesh.dimension {
        1 => a.number == b.number,
        2 => of_a == of_b,
        _ => (0..of_b.len()).any(|k| [of_b[k], of_b[(k + 1) % of_b.len()]] == of_a[..2]),
    }
}
