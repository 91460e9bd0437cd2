//! A stress that the strain alone decides: nonlinear elasticity, or any material while it is
//! loaded in proportion. It is the local linear regression over the paths that pass nearest.

use ddmorph_linalg::dense::{add_scaled, dot, norm, solve_positive};
use ddmorph_search::Query;
use serde::{Deserialize, Serialize};

use super::coupled::Uncoupled;
use super::fit::tricube;
use super::foot::Foot;
use super::principal::{Axes, turned_paths};
use super::rows::Rows;
use crate::doubt::{Doubt, Gap};
use crate::{MOST_STRAINS, Material};

/// A fit has this many paths for each of its unknowns.
const PATHS_PER_UNKNOWN: usize = 3;
/// A path is proportional while its strain or its stress keeps this cosine to their last value.
const STRAIGHT: f64 = 0.98;
/// Rows below this share of a path's last strain are too small to have a direction.
const TOE: f64 = 0.2;
/// Paths within this share of the neighbourhood's radius count alike, and further ones less.
const CORE: f64 = 0.05;
/// Pulls the slope to the secant in directions that the paths spread less in than this share of
/// their squared distance.
const RIDGE: f64 = 1e-3;
/// A point is doubtful at this share of its strain from the nearest path,
const TOLERATED_DISTANCE: f64 = 0.3;
/// at this share past that path's end,
const TOLERATED_OVERRUN: f64 = 0.1;
/// and, unless the material is elastic, once it has unloaded by this share.
const TOLERATED_UNLOADING: f64 = 0.1;

pub(super) struct Nonlinear<'a> {
    given: &'a Material,
    coordinates: Coordinates,
    paths: usize,
    is_elastic: bool,
}

/// In which the paths are searched and regressed.
enum Coordinates {
    Given,
    /// For isotropic Cauchy data.
    Principal(Box<Material>),
    /// For moduli that couple ε, γ and ζ strongly.
    Uncoupled(Box<Uncoupled>),
}

impl Coordinates {
    fn of(rows: Rows) -> Self {
        if let Some(turned) = turned_paths(rows) {
            return Self::Principal(Box::new(turned));
        }
        Uncoupled::read(rows).map_or(Self::Given, |data| Self::Uncoupled(Box::new(data)))
    }

    fn are_principal(&self) -> bool {
        matches!(self, Self::Principal(_))
    }
}

/// What a point remembers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Reach {
    /// Of the whitened strain.
    greatest_size: f64,
    q_gained: f64,
}

impl<'a> Nonlinear<'a> {
    /// None unless q rests, or every path is a proportional test.
    pub(super) fn read(rows: Rows<'a>) -> Option<Self> {
        let is_elastic = rows.q_span() == 0.0;
        let is_classical = rows.space().micro_size() == 0;
        let are_tests = || {
            rows.material
                .paths()
                .all(|path| is_proportional(rows.material, path))
        };
        (is_elastic || (is_classical && are_tests())).then(|| Self {
            given: rows.material,
            coordinates: Coordinates::of(rows),
            paths: rows
                .search
                .neighbours
                .unwrap_or(PATHS_PER_UNKNOWN * (rows.space().strain_size() + 1)),
            is_elastic,
        })
    }

    /// The paths that are searched.
    fn material(&self) -> &Material {
        match &self.coordinates {
            Coordinates::Given => self.given,
            Coordinates::Principal(turned) => turned,
            Coordinates::Uncoupled(data) => &data.material,
        }
    }

    pub(super) fn respond(&self, strain: &[f64], old: &Reach, stress: &mut [f64]) -> Reach {
        if !self.coordinates.are_principal() {
            return self.regress(strain, old, stress);
        }
        let (axes, mut principal) = (Axes::of(strain), [0.0; 3]);
        let reach = self.regress(&axes.principal(strain), old, &mut principal);
        stress.copy_from_slice(&axes.tensor(&principal));
        reach
    }

    fn regress(&self, strain: &[f64], old: &Reach, stress: &mut [f64]) -> Reach {
        let whitened = &self.whiten(strain)[..strain.len()];
        let feet = self.feet(whitened);
        let influences = influences(&feet, whitened);
        // What is regressed is the stress less the nearest path's secant times the strain.
        let size = strain.len();
        let (near_strain, near_stress) = feet[0].state[..2 * size].split_at(size);
        let secant = crate::problem::secant(&[near_strain, near_stress].concat(), 0.0);
        let (mut read, mut q) = (
            Vec::from_iter(whitened.iter().map(|value| secant * value)),
            0.0,
        );
        for (foot, influence) in feet.iter().zip(influences) {
            add_scaled(&mut read, influence, &foot.state[size..]);
            add_scaled(&mut read, -influence * secant, &foot.state);
            q += influence * foot.q;
        }
        match &self.coordinates {
            Coordinates::Uncoupled(data) => data.unwhiten_stress(&read, stress),
            // M^½ whitens a strain, and so it unwhitens a stress.
            _ => self.material().metric.whiten(&read, stress),
        }
        Reach {
            greatest_size: old.greatest_size.max(norm(whitened)),
            q_gained: if self.is_elastic {
                0.0
            } else {
                old.q_gained.max(q - self.material().least_q)
            },
        }
    }

    pub(super) fn q(&self, reach: &Reach) -> f64 {
        self.material().least_q + reach.q_gained
    }

    pub(super) fn is_elastic(&self) -> bool {
        self.is_elastic
    }

    pub(super) fn describe(&self) -> String {
        let kind = if self.is_elastic {
            "nonlinear elasticity"
        } else {
            "proportional tests, which hold while the load rises"
        };
        let symmetry = if self.coordinates.are_principal() {
            "; stress and strain share their axes, so each path serves in any orientation"
        } else {
            ""
        };
        format!(
            "{kind}, on {} path(s){symmetry}",
            self.given.paths().count()
        )
    }

    pub(super) fn doubt(&self, strain: &[f64], reach: &Reach) -> Doubt {
        let principal = self
            .coordinates
            .are_principal()
            .then(|| Axes::of(strain).principal(strain));
        let strain = principal
            .as_ref()
            .map_or(strain, |principal| &principal[..]);
        let whitened = &self.whiten(strain)[..strain.len()];
        let nearest = &self.feet(whitened)[0];
        let size = norm(whitened).max(f64::MIN_POSITIVE);
        let work = dot(whitened, &nearest.state[strain.len()..2 * strain.len()]).abs() / 2.0;
        let doubt = |size: f64, gap: Gap| Doubt {
            size,
            gap,
            energy_at_stake: work,
        };
        let covered = norm(&nearest.state[..strain.len()]) / size;
        let largest = norm(&strain[self.material().blocks[0].clone()]);
        let overrun = f64::from(nearest.is_at_end) * (1.0 - covered);
        let unloading = f64::from(!self.is_elastic) * (1.0 - size / reach.greatest_size.max(size));
        doubt(
            nearest.squared_distance.sqrt() / size / TOLERATED_DISTANCE,
            Gap::Direction,
        )
        .or(doubt(
            overrun / TOLERATED_OVERRUN,
            Gap::Strain {
                reached: largest,
                in_data: covered * largest,
            },
        ))
        .or(Doubt {
            energy_at_stake: reach.greatest_size.powi(2) / 2.0,
            ..doubt(unloading / TOLERATED_UNLOADING, Gap::Unloading)
        })
    }

    fn whiten(&self, strain: &[f64]) -> [f64; MOST_STRAINS] {
        let mut whitened = [0.0; MOST_STRAINS];
        let used = &mut whitened[..strain.len()];
        match &self.coordinates {
            Coordinates::Uncoupled(data) => data.whiten_strain(strain, used),
            _ => self.material().metric.whiten(strain, used),
        }
        whitened
    }

    /// Where the nearest paths pass the whitened strain, the nearest first.
    fn feet(&self, strain: &[f64]) -> Vec<Foot> {
        let state = [strain, strain].concat();
        let query = Query {
            weights: [1.0, 0.0],
            ..Query::new(&state)
        };
        let found = self.material().index.nearest_paths(&query, self.paths, &[]);
        let mut feet: Vec<_> = found
            .iter()
            .map(|found| Foot::near(self.material(), found.row, strain))
            .collect();
        feet.sort_by(|a, b| a.squared_distance.total_cmp(&b.squared_distance));
        feet
    }
}

/// The factors with which the feet's values add up to the regression's value at `strain`.
fn influences(feet: &[Foot], strain: &[f64]) -> Vec<f64> {
    let size = strain.len();
    let rounding = f64::from(f32::EPSILON) * norm(strain) + f64::MIN_POSITIVE.sqrt();
    let radius = (1.0 + CORE) * feet[feet.len() - 1].squared_distance.sqrt() + rounding;
    let weight = |foot: &Foot| {
        let share = foot.squared_distance.sqrt() / radius;
        tricube(share) / (share * share + CORE * CORE)
    };
    let total: f64 = feet.iter().map(weight).sum();
    let weights: Vec<_> = feet.iter().map(|foot| weight(foot) / total).collect();
    let mut centre = vec![0.0; size];
    for (foot, &weight) in feet.iter().zip(&weights) {
        add_scaled(&mut centre, weight, &foot.state);
    }
    let offset = |place: &[f64]| {
        Vec::from_iter(
            place
                .iter()
                .zip(&centre)
                .map(|(x, centre)| (x - centre) / radius),
        )
    };
    let mut spread = vec![0.0; size * size];
    spread
        .iter_mut()
        .step_by(size + 1)
        .for_each(|diagonal| *diagonal = RIDGE);
    for (foot, weight) in feet.iter().zip(&weights) {
        let offset = offset(&foot.state);
        for (row, entry) in spread.chunks_mut(size).zip(&offset) {
            add_scaled(row, weight * entry, &offset);
        }
    }
    let mut lever = offset(strain);
    if !solve_positive(&mut spread, size, &mut lever) {
        return weights;
    }
    feet.iter()
        .zip(weights)
        .map(|(foot, weight)| weight * (1.0 + dot(&lever, &offset(&foot.state))))
        .collect()
}

fn is_proportional(material: &Material, path: std::ops::Range<usize>) -> bool {
    let halves = |row: usize| {
        let mut strain: Vec<f64> = material
            .states()
            .state(row)
            .iter()
            .map(|&value| value.into())
            .collect();
        let stress = strain.split_off(strain.len() / 2);
        [strain, stress]
    };
    let (last, mut reached) = (halves(path.end - 1), 0.0_f64);
    let is_along = |a: &[f64], b: &[f64]| dot(a, b) >= STRAIGHT * norm(a) * norm(b);
    path.map(halves).all(|[strain, stress]| {
        reached = reached.max(norm(&strain));
        let is_rising = norm(&strain) >= (1.0 - TOLERATED_UNLOADING) * reached;
        let is_straight = is_along(&strain, &last[0]) || is_along(&stress, &last[1]);
        reached < TOE * norm(&last[0]) || (is_rising && is_straight)
    })
}
