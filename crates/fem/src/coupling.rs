//! The consistent coupling χ·t = ∇u·t, for every tangent t of a surface on which u is prescribed.
//!
//! It links χ to u, so the reaction of a support includes the work of its double forces.

use std::collections::{BTreeMap, BTreeSet};

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::Links;
use ddmorph_linalg::dense::{dot, symmetric_eigen};
use ddmorph_mesh::{Facet, Mesh, SurfacePoint};
use ddmorph_phase::{Continuum, Space};
use ndarray::Array2;

use crate::{Condition, Value};

/// The key of a support that asks for it.
pub(crate) const KEY: &str = "consistent_coupling";
/// Facets that meet at a node stand for a smooth surface up to a kink of 35°, where the mean of
/// their projectors has the eigenvalue sin²(35°/2). Past that they hold the directions of both.
const LEAST_TANGENCY: f64 = 0.09;

/// It needs a surface, and every entry of χ.
pub(crate) fn is_offered(space: Space) -> bool {
    space.dimension > 1
        && (space.continuum.is_relaxed() || space.continuum == Continuum::Micromorphic)
}

/// Links the rows of χ whose displacement a support with the [`KEY`] gives. An entry that is
/// `fixed` or tied keeps its value.
pub(crate) fn link(
    mesh: &Mesh,
    space: Space,
    supports: &[Condition],
    fixed: &[usize],
    links: &mut Links,
) -> Result<()> {
    let mut surfaces = BTreeSet::new();
    for (number, support) in supports.iter().enumerate() {
        if support.values.get(KEY) == Some(&Value::Switch(true)) {
            let coupled = coupled_facets(mesh, space, support);
            surfaces.extend(coupled.map_err(|error| error.under(number).under("fix"))?);
        }
    }
    let mut rows = BTreeMap::<_, Vec<_>>::new();
    for (facet, axis) in surfaces {
        for point in mesh.surface_points(facet) {
            rows.entry((point.node, axis)).or_default().push(point);
        }
    }
    for ((node, axis), sides) in rows {
        let row = Row {
            space,
            node,
            axis,
            sides,
        };
        row.link(fixed, links);
    }
    Ok(())
}

/// Each of a support's facets, with each axis along which it gives u.
fn coupled_facets(mesh: &Mesh, space: Space, support: &Condition) -> Result<Vec<(Facet, usize)>> {
    let names = space.field_names();
    let gives = |field: usize| support.values.contains_key(&names[field].0);
    let axes = Vec::from_iter((0..space.dimension).filter(|&axis| gives(axis)));
    if axes.is_empty() {
        let message = "χ follows the displacements that this [[fix]] gives; add `ux`, `uy` or `uz`";
        return Err(Error::setting(KEY, message));
    }
    for &axis in &axes {
        if let Some(field) = fields_of_row(space, axis).find(|&field| gives(field)) {
            let (key, displacement) = (&names[field].0, &names[axis].0);
            let message =
                format!("`{KEY}` already sets `{key}` from `{displacement}`; keep one of them");
            return Err(Error::setting(key, message));
        }
    }
    let facets = mesh.loaded_facets(&support.set).map_err(|_| {
        let message = format!(
            "the set `{}` covers no edge or face on the boundary, so it has no tangent; remove this, or give a set that does",
            support.set
        );
        Error::setting(KEY, message)
    })?;
    let with_axes = |facet| axes.iter().map(move |&axis| (facet, axis));
    Ok(facets.into_iter().flat_map(with_axes).collect())
}

/// Where χ_ix, χ_iy and χ_iz lie among a node's fields, for the `axis` i.
fn fields_of_row(space: Space, axis: usize) -> std::ops::Range<usize> {
    let first = space.dimension * (1 + axis);
    first..first + space.dimension
}

/// One row of χ at one node, with the facets that meet there.
struct Row {
    space: Space,
    node: usize,
    axis: usize,
    sides: Vec<SurfacePoint>,
}

impl Row {
    /// With the projector P = 1 − n ⊗ n of each side, the least squares of P (χ_i − ∇u_i) = 0 give
    /// one equation for each principal direction of the mean P that is a tangent.
    fn link(&self, fixed: &[usize], links: &mut Links) {
        let is_free = |&j: &usize| {
            fixed.binary_search(&self.entry(j)).is_err() && !links.is_follower(self.entry(j))
        };
        let free = Vec::from_iter((0..self.space.dimension).filter(is_free));
        let projector = Array2::from_shape_fn((free.len(), free.len()), |(a, b)| {
            self.mean_projector(free[a], free[b])
        });
        let (tangencies, directions) = symmetric_eigen(&projector);
        let unknowns = Vec::from_iter(free.iter().map(|&j| self.entry(j)));
        for (tangency, direction) in tangencies.into_iter().zip(directions.columns()) {
            if tangency > LEAST_TANGENCY {
                let mut tangent = [0.0; 3];
                for (&j, &value) in free.iter().zip(direction) {
                    tangent[j] = value;
                }
                impose(&self.equation(tangent), &unknowns, links);
            }
        }
    }

    /// The unknown χ_ij.
    fn entry(&self, j: usize) -> usize {
        self.node * self.space.fields() + fields_of_row(self.space, self.axis).start + j
    }

    fn mean_projector(&self, j: usize, k: usize) -> f64 {
        let across = (self.sides.iter()).map(|side| side.normal[j] * side.normal[k]);
        f64::from(j == k) - across.sum::<f64>() / self.sides.len() as f64
    }

    /// The unknowns and their factors in the mean of t·P (χ_i − ∇u_i) = 0.
    fn equation(&self, tangent: [f64; 3]) -> Vec<(usize, f64)> {
        let (n, mut terms) = (self.space.dimension, Vec::new());
        for k in 0..n {
            let factor = (0..n).map(|j| tangent[j] * self.mean_projector(j, k));
            terms.push((self.entry(k), factor.sum()));
        }
        for (node, gradient) in self.sides.iter().flat_map(|side| &side.gradients) {
            let factor = -dot(&tangent, gradient) / self.sides.len() as f64;
            terms.push((node * self.space.fields() + self.axis, factor));
        }
        terms
    }
}

/// Solves Σ factor × unknown = 0 for the one of the `candidates` that weighs most in it.
fn impose(equation: &[(usize, f64)], candidates: &[usize], links: &mut Links) {
    let mut factors = BTreeMap::<usize, f64>::new();
    for &(unknown, factor) in equation {
        for (leader, weight) in links.resolve(unknown) {
            *factors.entry(leader).or_default() += factor * weight;
        }
    }
    factors.retain(|_, factor| *factor != 0.0);
    let pivot = (factors.iter())
        .filter(|(unknown, _)| candidates.contains(unknown))
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    if let Some((&follower, &own)) = pivot {
        let others = factors.iter().filter(|&(&unknown, _)| unknown != follower);
        let leaders = others.map(|(&leader, factor)| (leader, -factor / own));
        links.add(follower, &Vec::from_iter(leaders));
    }
}
