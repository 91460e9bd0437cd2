//! Finds motions that the supports leave free. A Cholesky factorisation can miss them.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::Links;
use ddmorph_linalg::dense::symmetric_eigen;
use ddmorph_mesh::{Idealisation, Mesh};
use ddmorph_phase::{Continuum, Space};
use ndarray::Array2;

use crate::coupling;

const MOST_BODIES: usize = 200;
const AXES: [char; 3] = ['x', 'y', 'z'];
/// The planes of rotation; a 2D mesh has only the first.
pub(crate) const PLANES: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
/// The translation along y.
const AXIAL_MODE: usize = 1;

/// Cells joined by facets move as one body, and bodies that share a node are hinged there.
/// The supports suffice when they, with the platens and ties, allow the bodies no rigid motion.
/// Where γ is symmetric and χ is not, χ spins without u: that is one more motion for each plane.
pub(crate) fn check_supports(
    mesh: &Mesh,
    space: Space,
    fixed: &[usize],
    links: &Links,
) -> Result<()> {
    if space.is_axisymmetric() != (mesh.idealisation() == Idealisation::Axisymmetric) {
        return Err(Error::new(
            "only one of the mesh and the space is axisymmetric; give both one idealisation",
        ));
    }
    let (count, bodies_at) = bodies(mesh);
    if count > MOST_BODIES {
        return Err(Error::new(format!(
            "the mesh falls into {count} pieces, and {MOST_BODIES} is the limit; merge its duplicate nodes"
        )));
    }
    let motion = Motion::new(mesh, space);
    let (rigid_modes, modes) = (motion.rigid_modes, motion.rigid_modes + motion.spins);
    let mut gram = Array2::<f64>::zeros((count * modes, count * modes));
    let term = |unknown: usize, weight: f64| Term {
        unknown,
        body: bodies_at[unknown / space.fields()][0],
        weight,
    };
    let mut constrain = |terms: &[Term]| {
        let row = motion.row(terms, modes);
        row.iter()
            .for_each(|&(i, a)| row.iter().for_each(|&(j, b)| gram[[i, j]] += a * b));
    };
    fixed
        .iter()
        .for_each(|&unknown| constrain(&[term(unknown, 1.0)]));
    for (follower, leaders) in links.iter() {
        let mut terms = vec![term(follower, -1.0)];
        terms.extend(leaders.iter().map(|&(leader, weight)| {
            term(leader, weight * motion.unit(leader) / motion.unit(follower))
        }));
        constrain(&terms);
    }
    for (node, bodies) in bodies_at.iter().enumerate() {
        for pair in bodies.windows(2) {
            for unknown in node * space.fields()..(node + 1) * space.fields() {
                let sides = [(pair[0], 1.0), (pair[1], -1.0)];
                constrain(&sides.map(|(body, weight)| Term {
                    unknown,
                    body,
                    weight,
                }));
            }
        }
    }
    if space.is_axisymmetric() {
        // A ring is strained by any motion but that along its axis.
        for column in (0..count * modes).filter(|column| column % modes != AXIAL_MODE) {
            gram[[column, column]] += 1.0;
        }
    }
    let (values, vectors) = symmetric_eigen(&gram);
    if values[0] > 1e-13 * values[values.len() - 1] {
        return Ok(());
    }
    let is_free = |column: &usize| gram[[*column, *column]] == 0.0;
    let largest = || {
        (0..values.len())
            .rev()
            .max_by(|&a, &b| vectors[[a, 0]].abs().total_cmp(&vectors[[b, 0]].abs()))
    };
    let free = (0..values.len())
        .find(is_free)
        .or_else(largest)
        .unwrap_or_default();
    let turns = (space.dimension..rigid_modes)
        .any(|mode| vectors[[free / modes * modes + mode, 0]].abs() > 1e-6);
    let what = match AXES[..space.dimension].get(free % modes) {
        Some(axis) if is_free(&free) || !turns => format!("move along {axis}"),
        _ => "rotate".to_owned(),
    };
    let node = bodies_at
        .iter()
        .position(|bodies| bodies.contains(&(free / modes)))
        .unwrap_or_default();
    let who = match count {
        1 => "the specimen".to_owned(),
        _ => format!(
            "the piece of the mesh at {:?}",
            &mesh.nodes[node][..space.dimension]
        ),
    };
    if free % modes >= rigid_modes && (is_free(&free) || !turns) {
        return Err(Error::new(format!(
            "too few supports: a constant skew χ costs no energy in a relaxed continuum, and is free in {who}; set `{} = true` in a [[fix]] that holds an edge or a face, or give a tangential `chi_xy`, `chi_yx`, ... there",
            coupling::KEY
        )));
    }
    Err(Error::new(format!(
        "too few supports: {who} is free to {what}; add a [[fix]] that holds it"
    )))
}

/// A constraint sets a sum of these to zero: a weight times an unknown, as one body moves it.
struct Term {
    unknown: usize,
    body: usize,
    weight: f64,
}

/// Rigid motions, scaled by the mesh's size so that all have entries near 1.
struct Motion<'a> {
    mesh: &'a Mesh,
    space: Space,
    micro_basis: Vec<ddmorph_phase::Component>,
    size: f64,
    /// The translations and rotations, which come first.
    rigid_modes: usize,
    /// The planes in which χ turns on its own. A rotation then leaves χ as it is.
    spins: usize,
}

impl<'a> Motion<'a> {
    fn new(mesh: &'a Mesh, space: Space) -> Self {
        let reach =
            |node: &[f64; 3]| ddmorph_linalg::dense::squared_gap(node, &mesh.nodes[0]).sqrt();
        let planes = space.dimension * (space.dimension - 1) / 2;
        Self {
            rigid_modes: space.dimension + planes,
            spins: planes * usize::from(space.continuum == Continuum::Relaxed),
            mesh,
            space,
            micro_basis: space.micro_basis(),
            size: mesh.nodes.iter().map(reach).fold(0.0, f64::max),
        }
    }

    /// What an entry of 1 stands for: the mesh's size in u, and 1 in χ.
    fn unit(&self, unknown: usize) -> f64 {
        if unknown % self.space.fields() < self.space.dimension {
            self.size
        } else {
            1.0
        }
    }

    /// How much each of the `modes` of each body violates a constraint.
    fn row(&self, terms: &[Term], modes: usize) -> Vec<(usize, f64)> {
        let mut row = BTreeMap::new();
        for term in terms {
            for mode in 0..modes {
                *row.entry(term.body * modes + mode).or_default() +=
                    term.weight * self.at(mode, term.unknown);
            }
        }
        Vec::from_iter(row)
    }

    fn at(&self, mode: usize, unknown: usize) -> f64 {
        let (node, field) = (unknown / self.space.fields(), unknown % self.space.fields());
        let Some(plane) = mode.checked_sub(self.space.dimension) else {
            return f64::from(mode == field);
        };
        let is_spin = mode >= self.rigid_modes;
        if self.spins > 0 && is_spin != (field >= self.space.dimension) {
            return 0.0;
        }
        let (i, j) = PLANES[if is_spin { plane - self.spins } else { plane }];
        let offset =
            |axis: usize| (self.mesh.nodes[node][axis] - self.mesh.nodes[0][axis]) / self.size;
        match field.checked_sub(self.space.dimension) {
            Some(micro) => {
                self.micro_basis[micro].tensor[i][j] - self.micro_basis[micro].tensor[j][i]
            }
            None => f64::from(field == i) * offset(j) - f64::from(field == j) * offset(i),
        }
    }
}

/// The number of bodies, and those that meet at each node.
fn bodies(mesh: &Mesh) -> (usize, Vec<Vec<usize>>) {
    let mut neighbours = vec![Vec::new(); mesh.cells.len()];
    for owners in mesh.facet_owners() {
        for pair in owners.windows(2) {
            neighbours[pair[0].0].push(pair[1].0);
            neighbours[pair[1].0].push(pair[0].0);
        }
    }
    let (mut count, mut reached, mut bodies_at) = (
        0,
        vec![false; mesh.cells.len()],
        vec![Vec::new(); mesh.nodes.len()],
    );
    while let Some(seed) = reached.iter().position(|reached| !reached) {
        let mut stack = vec![seed];
        while let Some(cell) = stack.pop() {
            if !std::mem::replace(&mut reached[cell], true) {
                stack.extend(&neighbours[cell]);
                mesh.cells[cell]
                    .nodes
                    .iter()
                    .for_each(|&node| bodies_at[node].push(count));
            }
        }
        count += 1;
    }
    bodies_at.iter_mut().for_each(Vec::dedup);
    (count, bodies_at)
}
