//! Abaqus's element names.

use crate::{CellKind, Idealisation};

/// Rigid elements, masses, springs, dashpots, connectors and the like, which have no material.
const NOT_SOLID: [&str; 21] = [
    "R2D", "R3D", "RAX", "RB2D", "RB3D", "MASS", "ROTARYI", "HEATCAP", "SPRING", "DASHPOT", "CONN",
    "JOINT", "DCOUP", "GAP", "DGAP", "ITS", "ITT", "ISL", "SFM", "F2D", "F3D",
];
/// Trusses, beams, pipes and frames.
const LINES: [&str; 7] = ["T2D", "T3D", "B2", "B3", "PIPE", "ELBOW", "FRAME"];
/// Plane and axisymmetric solids, shells and membranes.
const SURFACES: [&str; 13] = [
    "CPS", "CPE", "CAX", "CGAX", "DCAX", "DC2D", "COH2D", "CINP", "S3", "S4", "S8", "STRI", "M3D",
];
const AXISYMMETRIC: [&str; 6] = ["CAX", "CGAX", "DCAX", "SAX", "MAX", "COHAX"];

pub(super) struct ElementType {
    /// The kind, or a description of one that is not supported.
    pub(super) kind: Result<CellKind, String>,
    /// 0 for what is no part of a solid.
    pub(super) dimension: usize,
    pub(super) idealisation: Option<Idealisation>,
}

impl ElementType {
    /// What follows the number of nodes (R, H, I, M, ...) concerns only Abaqus's own integration.
    pub(super) fn named(name: &str) -> Self {
        let name = name.to_uppercase();
        let is_of = |families: &[&str]| families.iter().any(|family| name.starts_with(family));
        let stem = name.trim_end_matches(char::is_alphabetic);
        let mut kinds = CellKind::ALL.into_iter();
        let kind = kinds.find(|kind| kind.element().abaqus_types.contains(&stem));
        let dimension = match kind {
            Some(kind) => kind.dimension(),
            None if is_of(&NOT_SOLID) => 0,
            None if is_of(&LINES) => 1,
            None if is_of(&SURFACES) => 2,
            // Anything unknown counts as a solid, so that it is refused and never dropped.
            None => 3,
        };
        let idealisation = if is_of(&AXISYMMETRIC) {
            Some(Idealisation::Axisymmetric)
        } else if is_of(&["CPS"]) {
            Some(Idealisation::PlaneStress)
        } else {
            is_of(&["CPE"]).then_some(Idealisation::PlaneStrain)
        };
        let description = || match idealisation {
            Some(Idealisation::Axisymmetric) => format!("{name} (axisymmetric)"),
            _ => name.clone(),
        };
        Self {
            kind: kind.ok_or_else(description),
            dimension,
            idealisation,
        }
    }
}

/// The facet that a surface calls `S1`, `S2`, ..., or on a truss `END1` or `END2`.
pub(super) fn facet_number(kind: CellKind, label: &str) -> Option<usize> {
    let label = label.to_uppercase();
    let digits = label.strip_prefix('S').or(label.strip_prefix("END"))?;
    let number = digits.parse::<usize>().ok()?.checked_sub(1)?;
    (number < kind.facets().len()).then_some(number)
}
