//! The tree of fronts, and which rows each one has.

use std::ops::Range;

use crate::dissection::Dissection;

/// A part with no more unknowns or nodes than this is one dense front.
const LEAF_UNKNOWNS: usize = 24;
const LEAF_NODES: usize = 6;
/// In a subtree of fewer unknowns a second thread costs more than it saves.
const SMALLEST_THREADED: usize = 1000;

/// A separator, or a smallest part. Its rows are its own unknowns, the pivots, and then its border:
/// the later unknowns that its subtree touches. Nodes go by their rank in the order of elimination.
pub(super) struct Front {
    pub(super) children: Option<Box<[Front; 2]>>,
    pub(super) block: usize,
    pub(super) pivots: Range<usize>,
    /// The unknowns of the whole subtree, which end with the pivots.
    pub(super) subtree_size: usize,
    border: Vec<usize>,
    /// The parent's row for each row of the border.
    pub(super) rows_in_parent: Vec<u32>,
    pub(super) sources: Vec<Source>,
    /// The pivots' columns of L, one after another.
    pub(super) columns: Vec<f64>,
}

/// A block of the matrix that enters a front.
pub(super) struct Source {
    /// Counted within the front.
    pub(super) pivot: u32,
    /// The other node's place among the pivot's neighbours, and in the front.
    pub(super) slot: u32,
    pub(super) place: u32,
}

impl Front {
    /// Appends the `nodes` to the `order`: both halves, then the separator between them.
    pub(super) fn dissect(
        dissection: &mut Dissection,
        mut nodes: Vec<usize>,
        block: usize,
        order: &mut Vec<usize>,
    ) -> Self {
        let (subtree_size, mut children) = (nodes.len() * block, None);
        if nodes.len() > LEAF_NODES && subtree_size > LEAF_UNKNOWNS {
            let [low, high, separator] = dissection.bisect(&nodes);
            let halves = [low, high].map(|half| Self::dissect(dissection, half, block, order));
            (children, nodes) = (Some(Box::new(halves)), separator);
        }
        order.extend(&nodes);
        Self {
            children,
            block,
            pivots: order.len() - nodes.len()..order.len(),
            subtree_size,
            border: Vec::new(),
            rows_in_parent: Vec::new(),
            sources: Vec::new(),
            columns: Vec::new(),
        }
    }

    /// Finds the borders throughout this subtree.
    pub(super) fn connect(&mut self, graph: &[Vec<usize>], order: &[usize], ranks: &[usize]) {
        let (pivots, block) = (self.pivots.clone(), self.block);
        let neighbours = |pivot: usize| graph[order[pivot]].iter().map(|&node| ranks[node]);
        let mut border = Vec::from_iter(pivots.clone().flat_map(neighbours));
        for child in self.children.iter_mut().flat_map(|pair| pair.iter_mut()) {
            child.connect(graph, order, ranks);
            border.extend(&child.border);
        }
        border.retain(|&rank| rank >= pivots.end);
        border.sort_unstable();
        border.dedup();
        let place = |rank: usize| match pivots.contains(&rank) {
            true => rank - pivots.start,
            false => pivots.len() + border.partition_point(|&other| other < rank),
        };
        for child in self.children.iter_mut().flat_map(|pair| pair.iter_mut()) {
            let places = child.border.iter().map(|&rank| place(rank));
            let rows = places.flat_map(|place| place * block..(place + 1) * block);
            child.rows_in_parent = rows.map(|row| row as u32).collect();
        }
        for pivot in pivots.clone() {
            let later = neighbours(pivot).enumerate();
            let later = later.filter(|&(_, rank)| rank >= pivot);
            self.sources.extend(later.map(|(slot, rank)| Source {
                pivot: place(pivot) as u32,
                slot: slot as u32,
                place: place(rank) as u32,
            }));
        }
        self.border = border;
    }

    /// The number of pivots.
    pub(super) fn width(&self) -> usize {
        self.pivots.len() * self.block
    }

    /// The number of rows.
    pub(super) fn height(&self) -> usize {
        self.width() + self.border.len() * self.block
    }
}

/// Does the work on the two halves of a subtree of this size.
pub(super) fn both<T: Send>(
    subtree_size: usize,
    low: impl FnOnce() -> T + Send,
    high: impl FnOnce() -> T + Send,
) -> [T; 2] {
    if subtree_size < SMALLEST_THREADED {
        [low(), high()]
    } else {
        rayon::join(low, high).into()
    }
}
