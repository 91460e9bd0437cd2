//! Abaqus's element names.

use crate::CellKind;

/// The kind, or the name of an unsupported one, and the dimension.
/// What follows the number of nodes (R, H, I, ...) concerns only Abaqus's own integration.
pub(super) fn describe(name: &str) -> (Result<CellKind, String>, usize) {
    let name = name.to_uppercase();
    let stem = name.trim_end_matches(char::is_alphabetic);
    let kind = match stem {
        "T2D2" | "T3D2" => CellKind::Line,
        "CPS3" | "CPE3" | "DC2D3" => CellKind::Triangle,
        "CPS4" | "CPE4" | "DC2D4" => CellKind::Quadrilateral,
        "C3D4" | "DC3D4" => CellKind::Tetrahedron,
        "C3D8" | "DC3D8" => CellKind::Hexahedron,
        _ => {
            let starts_with =
                |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
            // Anything unknown counts as a solid, so that it is refused and never dropped.
            let dimension = if starts_with(&["T2D", "T3D"]) {
                1
            } else if starts_with(&["CPS", "CPE"]) {
                2
            } else {
                3
            };
            return (Err(name), dimension);
        }
    };
    (Ok(kind), kind.dimension())
}

/// The local nodes of the side that a surface calls `S1`, `S2`, ...
pub(super) fn side(kind: CellKind, label: &str) -> Option<&'static [usize]> {
    let number: usize = label.strip_prefix(['S', 's'])?.parse().ok()?;
    kind.facets().get(number.checked_sub(1)?).copied()
}
