use std::path::Path;

use ddmorph_diagnostics::{Error, Result};
use pulp::{Arch, Simd, WithSimd};
use serde::{Deserialize, Serialize};

use crate::best::{Best, Nearest, Several};
use crate::frame::rotate;
use crate::graph::Graph;
use crate::lanes::{Probe, instruction_set};
use crate::tree::Tree;
use crate::{LARGEST_STATE, Match, States};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum IndexKind {
    #[default]
    Tree,
    Hnsw,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct IndexSpec {
    pub kind: IndexKind,
    /// The tree's answers are within 1 + ε of the least distance.
    pub epsilon: f64,
    /// How many cells the graph's walk keeps.
    pub breadth: usize,
}

impl Default for IndexSpec {
    fn default() -> Self {
        Self {
            kind: IndexKind::Tree,
            epsilon: 0.0,
            breadth: 8,
        }
    }
}

impl IndexSpec {
    pub fn validate(&self) -> Result<()> {
        if !(0.0..=100.0).contains(&self.epsilon) {
            return Err(Error::setting(
                "epsilon",
                "give an `epsilon` from 0, for exact answers, to 100",
            ));
        }
        if !(1..=100_000).contains(&self.breadth) {
            return Err(Error::setting(
                "breadth",
                "give a `breadth` from 1 to 100000",
            ));
        }
        Ok(())
    }
}

/// A whitened state to search around.
#[derive(Debug, Clone, Copy)]
pub struct Query<'a> {
    pub state: &'a [f64],
    /// The weights of the squared distances in strain and in stress.
    pub weights: [f64; 2],
    /// The least and the greatest q allowed.
    pub window: [f64; 2],
}

impl<'a> Query<'a> {
    /// The plain distance, and any q.
    pub fn new(state: &'a [f64]) -> Self {
        Self {
            state,
            weights: [1.0; 2],
            window: [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// The weighted squared distance to a stored state.
    #[inline]
    pub fn squared_distance(&self, stored: &[f32]) -> f64 {
        let half = stored.len() / 2;
        let part = |start: usize| -> f64 {
            self.state[start..start + half]
                .iter()
                .zip(&stored[start..])
                .map(|(a, &b)| (a - f64::from(b)).powi(2))
                .sum()
        };
        self.weights[0] * part(0) + self.weights[1] * part(half)
    }

    /// The window in the precision of the stored q.
    fn stored_window(&self) -> [f32; 2] {
        self.window.map(|end| end as f32)
    }
}

pub struct Index {
    states: States,
    spec: IndexSpec,
    tree: Tree,
    graph: Option<Graph>,
    arch: Arch,
}

impl Index {
    pub fn build(states: States, spec: &IndexSpec) -> Self {
        assert!(states.size() <= LARGEST_STATE);
        let tree = Tree::build(&states);
        let graph = (spec.kind == IndexKind::Hnsw).then(|| Graph::build(&states, &tree));
        Self {
            states,
            spec: spec.clone(),
            tree,
            graph,
            arch: instruction_set(),
        }
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        self.states.save(folder)?;
        self.tree.save(folder)?;
        self.graph
            .iter()
            .try_for_each(|graph| graph.save(folder, self.states.size()))
    }

    /// Maps what [`Index::save`] wrote, without reading it. The caller has checked the folder
    /// against its manifest.
    pub fn open(folder: &Path, spec: &IndexSpec) -> Result<Self> {
        let states = States::open(folder)?;
        let graph = (spec.kind == IndexKind::Hnsw)
            .then(|| Graph::open(folder))
            .transpose()?;
        Ok(Self {
            tree: Tree::open(folder, &states)?,
            graph,
            states,
            spec: spec.clone(),
            arch: instruction_set(),
        })
    }

    pub fn spec(&self) -> &IndexSpec {
        &self.spec
    }

    pub fn states(&self) -> &States {
        &self.states
    }

    /// The nearest row in the window, or None if the window is empty. The `hint`, a row that is
    /// probably near, makes the search faster and wins ties.
    pub fn nearest(&self, query: &Query, hint: Option<usize>) -> Option<Match> {
        let mut best = Nearest(None, f32::INFINITY);
        self.search(query, hint, &mut best);
        best.0.map(|row| self.measure(query, row))
    }

    /// Up to `count` rows in the window, nearest first.
    pub fn nearest_rows(&self, query: &Query, count: usize, hints: &[usize]) -> Vec<Match> {
        self.several(query, Several::new(count, None), hints)
    }

    /// Like [`Index::nearest_rows`], with at most one row of each path.
    pub fn nearest_paths(&self, query: &Query, count: usize, hints: &[usize]) -> Vec<Match> {
        self.several(query, Several::new(count, Some(&self.states)), hints)
    }

    fn several(&self, query: &Query, mut best: Several, hints: &[usize]) -> Vec<Match> {
        self.search(query, hints.iter().copied(), &mut best);
        best.found
            .iter()
            .map(|found| self.measure(query, found.1))
            .collect()
    }

    /// The search works in single precision; what it reports is in double.
    fn measure(&self, query: &Query, row: u32) -> Match {
        Match {
            row: row as usize,
            squared_distance: query.squared_distance(self.states.state(row as usize)),
        }
    }

    fn search(&self, query: &Query, hints: impl IntoIterator<Item = usize>, best: &mut impl Best) {
        let [low, high] = query.stored_window();
        for row in hints
            .into_iter()
            .filter(|&row| (low..=high).contains(&(self.states.q(row) as f32)))
        {
            best.offer(
                row as u32,
                query.squared_distance(self.states.state(row)) as f32,
            );
        }
        self.arch.dispatch(Search {
            index: self,
            query,
            best,
        });
    }
}

/// One search, compiled for each instruction set and chosen at run time.
struct Search<'a, B> {
    index: &'a Index,
    query: &'a Query<'a>,
    best: &'a mut B,
}

impl<B: Best> WithSimd for Search<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            index: Index {
                tree, graph, spec, ..
            },
            query,
            best,
        } = self;
        let mut rotated = [0.0; LARGEST_STATE];
        let rotated = &mut rotated[..query.state.len()];
        rotate(
            &tree.axes,
            query.state.iter().map(|&value| value as f32),
            rotated,
        );
        let probe = Probe {
            simd,
            state: rotated,
            weights: query.weights.map(|weight| weight as f32),
            window: query.stored_window(),
        };
        if let Some(graph) = graph
            && graph.search(tree, &probe, spec.breadth, best)
            && best.bound().is_finite()
        {
            return;
        }
        // The tree also answers where the graph finds too little, so an empty answer is certain.
        tree.search(
            tree.root_level(),
            0,
            &probe,
            (1.0 + spec.epsilon as f32).powi(2),
            best,
        );
    }
}
