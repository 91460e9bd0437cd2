//! A navigable small-world graph, built by hnsw_rs over the centres of the tree's cells.
//!
//! A graph over every state would cost 1.5 kB a state and minutes to build, and loading paths are
//! so dense that most of its links would run along them. Its links are stored as an array, and
//! walked here, because each query has its own weights and window.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;

use ddmorph_diagnostics::Result;
use hnsw_rs::prelude::{DistL2, Hnsw};
use pulp::Simd;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::States;
use crate::best::Best;
use crate::frame::rotate;
use crate::lanes::{Probe, WIDTH};
use crate::storage::Storage;
use crate::tree::Tree;

const CELL_LEVEL: usize = 2;
const CELL_ROWS: usize = WIDTH.pow(CELL_LEVEL as u32);
const LINKS: usize = 16;
const BUILD_BREADTH: usize = 100;
const LAYERS: usize = 16;

pub(crate) struct Graph {
    /// Each cell's centre in the principal axes, then its least and greatest q.
    centres: Storage<f32>,
    /// The links of cell c are `links[starts[c]..starts[c + 1]]`, from all layers.
    starts: Storage<u32>,
    links: Storage<u32>,
    /// The cells of the upper layers, among which a walk picks its start.
    entries: Storage<u32>,
}

impl Graph {
    pub(crate) fn build(states: &States, tree: &Tree) -> Self {
        let size = states.size();
        let centres: Vec<f32> = tree
            .rows()
            .chunks(CELL_ROWS)
            .flat_map(|rows| centre(states, tree, rows))
            .collect();
        let count = centres.len() / (size + 2);
        let mut order = Vec::from_iter(0..count);
        // Recall halves if neighbours go in one after another. One thread keeps the graph repeatable.
        order.shuffle(&mut ChaCha8Rng::seed_from_u64(0));
        let mut hnsw = Hnsw::new(LINKS, count, LAYERS, BUILD_BREADTH, DistL2);
        hnsw.set_keeping_pruned(true);
        order
            .iter()
            .for_each(|&cell| hnsw.insert_slice((&centres[cell * (size + 2)..][..size], cell)));
        let (mut neighbours, mut layers) = (vec![Vec::new(); count], vec![0; count]);
        for point in hnsw.get_point_indexation() {
            let cell = point.get_origin_id();
            layers[cell] = point.get_point_id().0;
            for other in point.get_neighborhood_id().concat() {
                neighbours[cell].push(other.d_id as u32);
                neighbours[other.d_id].push(cell as u32);
            }
        }
        let (mut starts, mut links) = (vec![0], Vec::new());
        for (cell, mut others) in neighbours.into_iter().enumerate() {
            // A ring through all cells keeps the graph connected.
            others.push(((cell + 1) % count) as u32);
            others.sort_unstable();
            others.dedup();
            links.extend(others);
            starts.push(links.len() as u32);
        }
        order.sort_by_key(|&cell| Reverse(layers[cell]));
        let entries = order
            .iter()
            .take(2 * LINKS)
            .map(|&cell| cell as u32)
            .collect();
        let [starts, links, entries] = [starts, links, entries].map(Storage::Built);
        Self {
            centres: Storage::Built(centres),
            starts,
            links,
            entries,
        }
    }

    pub(crate) fn save(&self, folder: &Path, size: usize) -> Result<()> {
        self.centres.save(folder, "hnsw-centres.npy", &[size + 2])?;
        self.starts.save(folder, "hnsw-starts.npy", &[])?;
        self.links.save(folder, "hnsw-links.npy", &[])?;
        self.entries.save(folder, "hnsw-entries.npy", &[])
    }

    pub(crate) fn open(folder: &Path) -> Result<Self> {
        Ok(Self {
            centres: Storage::open(folder, "hnsw-centres.npy")?,
            starts: Storage::open(folder, "hnsw-starts.npy")?,
            links: Storage::open(folder, "hnsw-links.npy")?,
            entries: Storage::open(folder, "hnsw-entries.npy")?,
        })
    }

    /// Walks to the `breadth` nearest cells that meet the window, and searches those cells.
    /// False if the walk gave up, because too few cells near the query meet the window.
    #[inline(always)]
    pub(crate) fn search(
        &self,
        tree: &Tree,
        probe: &Probe<impl Simd>,
        breadth: usize,
        best: &mut impl Best,
    ) -> bool {
        let size = probe.state.len();
        let weights = Vec::from_iter((0..size).map(|axis| probe.weights[2 * axis / size]));
        let centres: &[f32] = &self.centres;
        let mut seen = vec![0_u64; self.starts.len().div_ceil(64)];
        // The bits of non-negative floats sort as the floats do.
        let (mut frontier, mut nearest) = (
            BinaryHeap::with_capacity(8 * breadth),
            BinaryHeap::<(u32, u32)>::with_capacity(breadth + 1),
        );
        let mut reached: &[u32] = &self.entries;
        for _ in 0..8 * breadth {
            for &cell in reached {
                let (word, bit) = (&mut seen[cell as usize / 64], 1 << (cell % 64));
                if *word & bit != 0 {
                    continue;
                }
                *word |= bit;
                let centre = &centres[cell as usize * (size + 2)..][..size + 2];
                let key = probe.distance(&centre[..size], &weights).to_bits();
                if nearest.len() < breadth || nearest.peek().is_some_and(|worst| key < worst.0) {
                    frontier.push(Reverse((key, cell)));
                    if centre[size + 1] >= probe.window[0] && centre[size] <= probe.window[1] {
                        nearest.push((key, cell));
                        if nearest.len() > breadth {
                            nearest.pop();
                        }
                    }
                }
            }
            let is_useful = |key: u32| {
                nearest.len() < breadth || nearest.peek().is_some_and(|worst| key <= worst.0)
            };
            let Some(Reverse((_, cell))) = frontier.pop().filter(|next| is_useful(next.0.0)) else {
                self.search_around(
                    tree,
                    probe,
                    nearest.into_sorted_vec().into_iter().map(|(_, cell)| cell),
                    best,
                );
                return true;
            };
            reached = self.links_of(cell);
        }
        false
    }

    /// A long cell may pass near the query while its centre is far. So each cell's siblings in the
    /// tree are searched too, and then the links of the cell that gave the last improvement.
    #[inline(always)]
    fn search_around(
        &self,
        tree: &Tree,
        probe: &Probe<impl Simd>,
        cells: impl Iterator<Item = u32>,
        best: &mut impl Best,
    ) {
        let (mut cells, mut searched) = (Vec::from_iter(cells), Vec::new());
        loop {
            let mut improver = None;
            for &cell in &cells {
                let (parent, bound) = (cell as usize / WIDTH, best.bound());
                if !searched.contains(&parent) {
                    searched.push(parent);
                    tree.search(
                        (CELL_LEVEL + 1).min(tree.root_level()),
                        parent,
                        probe,
                        1.0,
                        best,
                    );
                }
                improver = if best.bound() < bound {
                    Some(cell)
                } else {
                    improver
                };
            }
            let Some(cell) = improver else { break };
            cells = self.links_of(cell).to_vec();
        }
    }

    #[inline(always)]
    fn links_of(&self, cell: u32) -> &[u32] {
        &self.links[self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize]
    }
}

fn centre(states: &States, tree: &Tree, rows: &[u32]) -> Vec<f32> {
    let mean = |k: usize| {
        rows.iter()
            .map(|&row| states.state(row as usize)[k])
            .sum::<f32>()
            / rows.len() as f32
    };
    let mut centre = vec![0.0; states.size()];
    rotate(&tree.axes, (0..states.size()).map(mean), &mut centre);
    let q = rows.iter().map(|&row| states.q(row as usize) as f32);
    centre.extend([
        q.clone().fold(f32::INFINITY, f32::min),
        q.fold(f32::NEG_INFINITY, f32::max),
    ]);
    centre
}
