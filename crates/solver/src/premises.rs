//! What every solve takes for granted, whatever its data: that rotations are small, that the mesh
//! resolves a crack's band, and that its elements do not lock.

use std::f64::consts::SQRT_2;

use ddmorph_diagnostics::rounded;
use ddmorph_fem::{Stepper, poisson_of};
use ddmorph_linalg::dense::{dot, norm, squared_gap};
use ddmorph_material::tensor::{embed, square, trace};
use ddmorph_phase::Idealisation;
use serde::{Deserialize, Serialize};

use crate::answer::Answer;
use crate::problem::Body;

/// At this angle, in radians, the error of linear theory in a bent beam nears 1%, and that in a
/// stretched one far more.
const LARGE_ROTATION: f64 = 0.1;
/// So much of the volume must turn that far. Less may be a crack or a shear band.
const TURNED_VOLUME: f64 = 0.1;
/// A point is in a crack's band once it has less than this share of its stiffness left.
const IN_BAND: f64 = 0.3;
/// Above this Poisson's ratio, a cell of constant strain is too stiff by more than a few percent.
const NEARLY_INCOMPRESSIBLE: f64 = 0.47;
/// Flow keeps its volume if the trace of the inelastic strain is below this share of its size.
const ISOCHORIC: f64 = 0.1;
/// Cells lock if those that may carry this share of the energy.
const LOCKED_ENERGY: f64 = 0.2;
/// Nothing locks in a strain that is uniform to this share.
const UNIFORM: f64 = 0.01;

/// A premise that does not hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Breach {
    Rotation(f64),
    /// The cells' size across the band, and the band's width.
    CoarseBand([f64; 2]),
    /// Whether the cells are quadrilaterals or hexahedra, which can be cured.
    Locking(bool),
}

impl Breach {
    /// The cause and the cure.
    pub(crate) fn words(self) -> [String; 2] {
        match self {
            Self::Rotation(angle) => [
                format!(
                    "the part turns by up to {} rad, and the theory holds for small rotations",
                    rounded(angle)
                ),
                "Lower the load".into(),
            ],
            Self::CoarseBand([cell, band]) => [
                format!(
                    "cells of {} are wider than the crack's band of {}, so the crack takes too much work",
                    rounded(cell),
                    rounded(band)
                ),
                format!("Refine the mesh there to {} or less", rounded(band / 10.0)),
            ],
            Self::Locking(is_curable) => [
                "these first-order cells lock where the volume is kept, so the part is too stiff"
                    .into(),
                if is_curable {
                    "Set mesh.integration = \"assumed-strain\""
                } else {
                    "Set mesh.order = 2"
                }
                .into(),
            ],
        }
    }
}

/// A breach, with the point where it is worst.
pub(crate) type Finding = (Breach, usize);

/// What the case has chosen, and so what is left to be checked.
#[derive(Default)]
pub(crate) struct Premises {
    pub(crate) doubts_full_integration: bool,
    /// Whether the solve follows large strains and rotations.
    pub(crate) has_finite_kinematics: bool,
}

impl Premises {
    /// Only regression has a `stepper`.
    pub(crate) fn breaches(
        &self,
        body: &Body,
        answer: &Answer,
        stepper: Option<&Stepper>,
    ) -> Vec<Finding> {
        let mut breaches = Vec::new();
        if !self.has_finite_kinematics {
            breaches.extend(large_rotation(body, answer));
        }
        if let Some(own) = stepper {
            breaches.extend(coarse_band(body, own));
            breaches.extend(locking(body, own, answer, !self.doubts_full_integration));
        }
        breaches
    }
}

fn large_rotation(body: &Body, answer: &Answer) -> Option<Finding> {
    let (rotations, weights) = (body.grid.rotations(&answer.nodal), body.grid.weights());
    let turned = || (0..rotations.len()).filter(|&point| rotations[point] > LARGE_ROTATION);
    let worst = turned().max_by(|&a, &b| rotations[a].total_cmp(&rotations[b]))?;
    let is_large = turned().map(|point| weights[point]).sum::<f64>()
        > TURNED_VOLUME * weights.iter().sum::<f64>();
    is_large.then_some((Breach::Rotation(rotations[worst]), worst))
}

/// A crack opens along n, so its strain is near a multiple of n ⊗ n. That tells the cell's size across it.
pub(crate) fn coarse_band(body: &Body, stepper: &Stepper) -> Option<Finding> {
    let mesh = body.grid.mesh();
    let at_cell = |(number, cell): (usize, &ddmorph_mesh::Cell)| {
        let first = body.grid.points_of(number).start;
        let (material, point) = stepper.point(first);
        let (damage, classical) = (material.damage()?, material.space().blocks()[0].clone());
        let (width, mut whitened) = (damage.band_width()?, point.strain.to_vec());
        material.moduli().whiten(point.strain, &mut whitened);
        if dot(point.strain, point.stress) >= IN_BAND * dot(&whitened, &whitened) {
            return None;
        }
        let opening = match point.strain[classical] {
            [_] => [1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            ref strain => square(&embed(strain)),
        };
        // The extent along n of each pair of nodes that lies within 45° of it.
        let across = |(&a, &b): (&usize, &usize)| {
            let [x, y, z] = [0, 1, 2].map(|axis| mesh.nodes[a][axis] - mesh.nodes[b][axis]);
            let dyad = [
                x * x,
                y * y,
                z * z,
                SQRT_2 * y * z,
                SQRT_2 * x * z,
                SQRT_2 * x * y,
            ];
            let square = dot(&opening, &dyad) / trace(&opening);
            (a != b && 2.0 * square >= trace(&dyad)).then(|| square.sqrt())
        };
        let pairs = cell
            .nodes
            .iter()
            .flat_map(|a| cell.nodes.iter().map(move |b| (a, b)));
        let size = pairs.filter_map(across).reduce(f64::min)?;
        (point.damage > 0.0 && size.is_finite()).then_some((point.damage, size, width, first))
    };
    // The band's core is what must be resolved. Its skirts may lie in coarser cells.
    let (_, size, width, point) = mesh
        .cells
        .iter()
        .enumerate()
        .filter_map(at_cell)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    (size > width).then_some((Breach::CoarseBand([size, width]), point))
}

/// Where the case has chosen full integration, only the cells that have no cure are looked at.
pub(crate) fn locking(
    body: &Body,
    stepper: &Stepper,
    answer: &Answer,
    accepts_full: bool,
) -> Option<Finding> {
    let (grid, space) = (body.grid, stepper.point(0).0.space());
    if space.dimension == 1
        || space.idealisation == Idealisation::PlaneStress
        || space.micro_size() > 0
    {
        return None;
    }
    let keeps_volume = |point: &usize| {
        let (material, own) = stepper.point(*point);
        let (moduli, size) = (material.moduli(), own.strain.len());
        // M⁻¹s, by whitening the stress twice.
        let (mut state, mut whitened) = ([own.strain, own.stress].concat(), vec![0.0; 2 * size]);
        moduli.whiten(&state, &mut whitened);
        moduli.whiten(&whitened, &mut state);
        let inelastic = Vec::from_iter(
            own.strain
                .iter()
                .zip(&state[size..])
                .map(|(whole, elastic)| whole - elastic),
        );
        let swelling = inelastic[..space.normal_count()].iter().sum::<f64>().abs();
        poisson_of(moduli) > NEARLY_INCOMPRESSIBLE
            || (norm(&inelastic) > norm(&state[size..]) && swelling < ISOCHORIC * norm(&inelastic))
    };
    let is_box = |cell: usize| grid.mesh().cells[cell].nodes.len() == 1 << space.dimension;
    let may_lock = |&cell: &usize| {
        grid.mesh().cells[cell].kind.order() == 1
            && !(is_box(cell) && (accepts_full || grid.has_assumed_strains(cell)))
    };
    let energy = |point: usize| grid.weights()[point] * answer.sizes[point].energy;
    let cells = (0..grid.mesh().cells.len()).filter(may_lock);
    let locked = Vec::from_iter(cells.flat_map(|cell| {
        grid.points_of(cell)
            .filter(keeps_volume)
            .map(move |point| (cell, point))
    }));
    let &(cell, worst) = locked
        .iter()
        .max_by(|a, b| energy(a.1).total_cmp(&energy(b.1)))?;
    let strain = |point: usize| stepper.point(point).1.strain;
    let is_uneven = (0..body.points()).any(|point| {
        squared_gap(strain(point), strain(worst)).sqrt() > UNIFORM * norm(strain(worst))
    });
    let share = locked.iter().map(|&(_, point)| energy(point)).sum::<f64>()
        / (0..body.points()).map(energy).sum::<f64>();
    (is_uneven && share > LOCKED_ENERGY).then_some((Breach::Locking(is_box(cell)), worst))
}
