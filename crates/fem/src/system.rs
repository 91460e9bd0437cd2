//! A matrix as it is assembled, and as it is solved: under its supports, platens and ties.

use ddmorph_linalg::{Links, SparseMatrix};

use crate::inverse::{Inverse, Reuse};
use crate::{Discretisation, Operator};

/// A leader of more unknowns than this is a platen's, or lies under a far finer mesh.
const MANY_FOLLOWERS: usize = 32;

pub(crate) struct System {
    /// K, until [`System::constrain`].
    pub(crate) assembled: SparseMatrix,
    pub(crate) links: Links,
    /// TᵀKT, if there are links.
    condensed: Option<SparseMatrix>,
}

impl System {
    pub(crate) fn new(grid: &Discretisation, operator: &Operator, links: Links) -> Self {
        let assembled = grid.matrix(operator);
        Self {
            condensed: (!links.is_empty()).then(|| links.pattern(&assembled)),
            assembled,
            links,
        }
    }

    /// For [`System::constrained`].
    pub(crate) fn inverse(&self, grid: &Discretisation, reuse: Reuse) -> Inverse {
        let fields = self.assembled.size() / grid.mesh().nodes.len();
        let (mut followers, mut hubs) = (vec![0; self.assembled.size()], Vec::new());
        for &(leader, _) in self.links.iter().flat_map(|(_, leaders)| leaders) {
            followers[leader] += 1;
            if followers[leader] > MANY_FOLLOWERS {
                hubs.push(leader / fields);
            }
        }
        Inverse::new(grid, self.constrained(), &hubs, reuse)
    }

    /// Eliminates the followers from the assembled matrix, and then the `fixed` unknowns.
    pub(crate) fn constrain(&mut self, fixed: &[usize]) {
        match &mut self.condensed {
            Some(condensed) => {
                self.links.condense(&self.assembled, condensed);
                condensed.constrain(fixed);
            }
            None => self.assembled.constrain(fixed),
        }
    }

    pub(crate) fn constrained(&self) -> &SparseMatrix {
        self.condensed.as_ref().unwrap_or(&self.assembled)
    }
}
