//! A stress that the strain alone decides: nonlinear elasticity, or any material while it is
//! loaded in proportion. It is the local linear regression over the paths that pass nearest.

use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_linalg::regression::LocalLinear;
use ddmorph_material::{
    Doubt, Gap, Increment, MOST_STRAINS, Material, Point, Response, ShorterStep,
};
use ddmorph_phase::Metric;
use ddmorph_search::{IndexSpec, Query};
use serde::{Deserialize, Serialize};

use super::coupled::Uncoupled;
use super::differences::differentiate;
use super::form::{Form, Refusal, Saved};
use super::principal::{Axes, turned_paths};
use crate::data::{Data, Table};
use crate::elasticity::Elasticity;
use crate::fit::tricube;
use crate::foot::Foot;
use crate::rows::Rows;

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
/// Where a path crosses zero strain under stress, its secant means nothing.
const STIFFEST_SECANT: f64 = 100.0;
/// A point is doubtful at this share of its strain from the nearest path,
const TOLERATED_DISTANCE: f64 = 0.3;
/// at this share past that path's end,
const TOLERATED_OVERRUN: f64 = 0.1;
/// and, unless the material is elastic, once it has unloaded by this share.
const TOLERATED_UNLOADING: f64 = 0.1;

/// The paths themselves are what is learned.
#[derive(Serialize, Deserialize)]
pub(super) struct Paths {
    table: Table,
    index: IndexSpec,
    regression: Regression,
}

#[derive(Serialize, Deserialize)]
struct Regression {
    moduli: Metric,
    coordinates: Coordinates,
    /// How many paths a fit takes, and how many were given.
    paths: usize,
    given_paths: usize,
    is_elastic: bool,
}

/// In which the paths are searched and regressed.
#[derive(Serialize, Deserialize)]
enum Coordinates {
    Given,
    /// For isotropic Cauchy data.
    Principal,
    /// For moduli that couple ε, γ and ζ strongly.
    Uncoupled(Uncoupled),
}

impl Coordinates {
    fn of(rows: Rows) -> (Self, Table) {
        if let Some(turned) = turned_paths(rows) {
            return (Self::Principal, turned);
        }
        match Uncoupled::read(rows) {
            Some((uncoupled, table)) => (Self::Uncoupled(uncoupled), table),
            None => (
                Self::Given,
                Table::of_rows(rows.data, rows.paths.iter().cloned().flatten()),
            ),
        }
    }

    fn are_principal(&self) -> bool {
        matches!(self, Self::Principal)
    }
}

/// What a point remembers, unless the material is elastic.
#[derive(Default)]
struct Reach {
    /// Of the whitened strain.
    greatest_size: f64,
    q_gained: f64,
}

impl Reach {
    fn of(state: &[f64]) -> Self {
        match *state {
            [greatest_size, q_gained] => Self {
                greatest_size,
                q_gained,
            },
            _ => Self::default(),
        }
    }
}

impl Form for Paths {
    /// Only if q rests, or every path is a proportional test.
    fn learn(rows: Rows, elasticity: &Elasticity) -> Result<Self, Refusal> {
        let (is_elastic, is_classical) = (rows.q_span() == 0.0, rows.space().micro_size() == 0);
        let are_tests = || {
            rows.paths
                .iter()
                .cloned()
                .all(|path| is_proportional(rows.data, path))
        };
        if !(rows.data.has_paths && (is_elastic || (is_classical && are_tests()))) {
            return Err(None);
        }
        let (coordinates, table) = Coordinates::of(rows);
        let unknowns = rows.space().strain_size() + 1;
        let regression = Regression {
            moduli: elasticity.moduli.clone(),
            coordinates,
            paths: rows
                .search
                .neighbours
                .unwrap_or(PATHS_PER_UNKNOWN * unknowns),
            given_paths: rows.paths.len(),
            is_elastic,
        };
        Ok(Self {
            table,
            index: rows.search.index.clone(),
            regression,
        })
    }
}

impl Saved for Paths {
    fn into_material(self) -> Box<dyn Material> {
        Box::new(Nonlinear {
            data: self.table.indexed(&self.index),
            regression: self.regression,
        })
    }
}

struct Nonlinear {
    data: Data,
    regression: Regression,
}

impl Material for Nonlinear {
    fn moduli(&self) -> &Metric {
        &self.regression.moduli
    }

    fn describe(&self) -> String {
        let kind = match self.regression.is_elastic {
            true => "nonlinear elasticity",
            false => "proportional tests, which hold while the load rises",
        };
        let symmetry = match self.regression.coordinates.are_principal() {
            true => "; stress and strain share their axes, so each path serves in any orientation",
            false => "",
        };
        format!(
            "{kind}, on {} path(s){symmetry}",
            self.regression.given_paths
        )
    }

    fn state_names(&self) -> Vec<String> {
        match self.regression.is_elastic {
            true => Vec::new(),
            false => vec!["greatest_strain".into(), "q_gained".into()],
        }
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let old = Reach::of(step.state);
        let new = self.respond(step.after, &old, response.stress);
        response
            .state
            .copy_from_slice(&[new.greatest_size, new.q_gained][..step.state.len()]);
        if let Some(tangent) = &mut response.tangent {
            differentiate(
                self.moduli(),
                [step.after, response.stress],
                tangent,
                |moved, stress| {
                    self.respond(moved, &old, stress);
                },
            );
        }
        Ok(())
    }

    fn q(&self, point: &Point) -> f64 {
        self.data.least_q + Reach::of(point.state).q_gained
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.distance_doubt(point.strain, &Reach::of(point.state))
    }
}

impl Nonlinear {
    fn respond(&self, strain: &[f64], old: &Reach, stress: &mut [f64]) -> Reach {
        if !self.regression.coordinates.are_principal() {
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
        let secant = match dot(near_strain, near_strain) {
            0.0 => 1.0,
            square => (dot(near_strain, near_stress) / square).clamp(0.0, STIFFEST_SECANT),
        };
        let (mut read, mut q) = (
            Vec::from_iter(whitened.iter().map(|value| secant * value)),
            0.0,
        );
        for (foot, influence) in feet.iter().zip(influences) {
            add_scaled(&mut read, influence, &foot.state[size..]);
            add_scaled(&mut read, -influence * secant, &foot.state);
            q += influence * foot.q;
        }
        match &self.regression.coordinates {
            Coordinates::Uncoupled(data) => data.unwhiten_stress(&read, stress),
            // M^½ whitens a strain, and so it unwhitens a stress.
            _ => self.data.metric.whiten(&read, stress),
        }
        Reach {
            greatest_size: old.greatest_size.max(norm(whitened)),
            q_gained: if self.regression.is_elastic {
                0.0
            } else {
                old.q_gained.max(q - self.data.least_q)
            },
        }
    }

    fn distance_doubt(&self, strain: &[f64], reach: &Reach) -> Doubt {
        let principal = self
            .regression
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
        let doubt = |size: f64, gap: Gap| Doubt::new(size, gap).staking(work);
        let covered = norm(&nearest.state[..strain.len()]) / size;
        let largest = norm(&strain[self.space().blocks()[0].clone()]);
        let overrun = f64::from(nearest.is_at_end) * (1.0 - covered);
        let unloading =
            f64::from(!self.regression.is_elastic) * (1.0 - size / reach.greatest_size.max(size));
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
        .or(doubt(unloading / TOLERATED_UNLOADING, Gap::Unloading)
            .staking(reach.greatest_size.powi(2) / 2.0))
    }

    fn whiten(&self, strain: &[f64]) -> [f64; MOST_STRAINS] {
        let mut whitened = [0.0; MOST_STRAINS];
        let used = &mut whitened[..strain.len()];
        match &self.regression.coordinates {
            Coordinates::Uncoupled(data) => data.whiten_strain(strain, used),
            _ => self.data.metric.whiten(strain, used),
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
        let found = self
            .data
            .index
            .nearest_paths(&query, self.regression.paths, &[]);
        let mut feet: Vec<_> = found
            .iter()
            .map(|found| Foot::near(&self.data, found.row, strain))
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
    let mut factors = Vec::from_iter(feet.iter().map(|foot| weight(foot) / total));
    let offsets = feet.iter().flat_map(|foot| foot.state.iter().zip(strain));
    let mut offsets = Vec::from_iter(offsets.map(|(foot, own)| (foot - own) / radius));
    let origin = &mut [0.0; MOST_STRAINS][..size];
    LocalLinear::default().factors(&mut offsets, origin, &mut factors, |_| RIDGE);
    factors
}

fn is_proportional(data: &Data, path: std::ops::Range<usize>) -> bool {
    let halves = |row: usize| {
        let mut strain: Vec<f64> = data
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
