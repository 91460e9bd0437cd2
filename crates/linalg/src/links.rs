//! Linear constraints between unknowns, imposed exactly by elimination.
//!
//! With u = T û, where û is zero at the followers, K u = f becomes TᵀKT û = Tᵀf.

use std::collections::BTreeMap;

use crate::SparseMatrix;

/// A follower whose own weight among its leaders is this close to 1 follows them already.
const REDUNDANT: f64 = 1e-3;

/// Unknowns, each with its weight.
type Combination = Vec<(usize, f64)>;

/// Unknowns that follow others: u_follower = Σ weight × u_leader. No leader is a follower.
#[derive(Debug, Clone, Default)]
pub struct Links {
    leaders_of: BTreeMap<usize, Combination>,
    /// For each leader, the followers that name it.
    followers_of: BTreeMap<usize, Vec<usize>>,
}

impl Links {
    pub fn is_empty(&self) -> bool {
        self.leaders_of.is_empty()
    }

    pub fn is_follower(&self, unknown: usize) -> bool {
        self.leaders_of.contains_key(&unknown)
    }

    /// Each follower, with its leaders and their weights.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[(usize, f64)])> {
        let links = self.leaders_of.iter();
        links.map(|(&follower, leaders)| (follower, &leaders[..]))
    }

    /// An unknown in terms of those that follow none: its row of T.
    pub fn resolve(&self, unknown: usize) -> Vec<(usize, f64)> {
        let leaders = self.leaders_of.get(&unknown).cloned();
        leaders.unwrap_or_else(|| vec![(unknown, 1.0)])
    }

    /// Makes an unknown that follows none follow the `leaders`, which may be followers themselves.
    pub fn add(&mut self, follower: usize, leaders: &[(usize, f64)]) {
        assert!(!self.is_follower(follower), "an unknown has one link");
        let mut weights = self.resolve_all(leaders);
        let rest = 1.0 - weights.remove(&follower).unwrap_or_default();
        if rest.abs() < REDUNDANT {
            return;
        }
        weights.values_mut().for_each(|weight| *weight /= rest);
        self.insert(follower, weights);
        for earlier in self.followers_of.remove(&follower).unwrap_or_default() {
            self.insert(earlier, self.resolve_all(&self.leaders_of[&earlier]));
        }
    }

    fn resolve_all(&self, terms: &[(usize, f64)]) -> BTreeMap<usize, f64> {
        let mut weights = BTreeMap::new();
        for &(unknown, factor) in terms {
            for (leader, weight) in self.resolve(unknown) {
                *weights.entry(leader).or_default() += factor * weight;
            }
        }
        weights
    }

    fn insert(&mut self, follower: usize, weights: BTreeMap<usize, f64>) {
        for &leader in weights.keys() {
            self.followers_of.entry(leader).or_default().push(follower);
        }
        self.leaders_of.insert(follower, Vec::from_iter(weights));
    }

    /// Tᵀf: hands each follower's force to its leaders.
    pub fn gather(&self, forces: &mut [f64]) {
        for (follower, leaders) in self.iter() {
            let force = std::mem::take(&mut forces[follower]);
            for &(leader, weight) in leaders {
                forces[leader] += weight * force;
            }
        }
    }

    /// T û: gives each follower its value.
    pub fn spread(&self, values: &mut [f64]) {
        for (follower, leaders) in self.iter() {
            let terms = leaders.iter();
            values[follower] = terms.map(|&(leader, weight)| weight * values[leader]).sum();
        }
    }

    /// Zeros, in a pattern that holds both the `matrix` K and TᵀKT.
    pub fn pattern(&self, matrix: &SparseMatrix) -> SparseMatrix {
        let nodes = 0..matrix.graph.len();
        let mut with_leaders = Vec::from_iter(nodes.map(|node| vec![node]));
        for (follower, leaders) in self.iter() {
            let nodes = leaders.iter().map(|(leader, _)| leader / matrix.block);
            with_leaders[follower / matrix.block].extend(nodes);
        }
        with_leaders.iter_mut().for_each(make_ascending);
        let mut graph = vec![Vec::new(); matrix.graph.len()];
        for (node, neighbours) in matrix.graph.iter().enumerate() {
            for &row in &with_leaders[node] {
                for &neighbour in neighbours {
                    graph[row].extend(&with_leaders[neighbour]);
                }
            }
        }
        graph.iter_mut().for_each(make_ascending);
        SparseMatrix::from_graph(&graph, matrix.block)
    }

    /// Writes TᵀKT into what [`Links::pattern`] gave. The followers' rows become the identity's.
    pub fn condense(&self, matrix: &SparseMatrix, condensed: &mut SparseMatrix) {
        let own = Vec::from_iter((0..matrix.size()).map(|unknown| [(unknown, 1.0)]));
        let mut rows_of_t = Vec::from_iter(own.iter().map(|row| &row[..]));
        condensed.values.fill(0.0);
        for (follower, leaders) in self.iter() {
            rows_of_t[follower] = leaders;
            let diagonal = condensed.entry(follower, follower);
            condensed.values[diagonal] = 1.0;
        }
        for row in 0..matrix.size() {
            for (column, value) in matrix.row(row) {
                for &(i, left) in rows_of_t[row] {
                    for &(j, right) in rows_of_t[column] {
                        let target = condensed.entry(i, j);
                        condensed.values[target] += left * right * value;
                    }
                }
            }
        }
    }
}

fn make_ascending(nodes: &mut Vec<usize>) {
    nodes.sort_unstable();
    nodes.dedup();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_are_resolved_and_a_repeated_link_adds_nothing() {
        let mut links = Links::default();
        links.add(0, &[(1, 0.5), (2, 0.5)]);
        links.add(1, &[(3, 1.0)]);
        links.add(4, &[(0, 1.0)]);
        links.add(3, &[(1, 1.0)]);
        let mut values = [0.0, 0.0, 2.0, 6.0, 0.0];
        links.spread(&mut values);
        assert_eq!(values, [4.0, 6.0, 2.0, 6.0, 4.0]);
    }

    #[test]
    fn the_condensed_matrix_acts_as_its_three_factors_do() {
        let chain = [vec![0, 1], vec![0, 1, 2], vec![1, 2, 3], vec![2, 3]];
        let mut matrix = SparseMatrix::from_graph(&chain, 2);
        for (number, value) in matrix.values.iter_mut().enumerate() {
            *value = (number * number % 17) as f64;
        }
        let mut links = Links::default();
        links.add(7, &[(1, 0.25), (2, 0.75)]);
        links.add(4, &[(0, 1.0)]);
        let mut condensed = links.pattern(&matrix);
        links.condense(&matrix, &mut condensed);
        let mut values = [1.0, -2.0, 3.0, 5.0, 0.0, 7.0, -4.0, 0.0];
        let product = condensed.multiply(&values);
        links.spread(&mut values);
        let mut forces = matrix.multiply(&values);
        links.gather(&mut forces);
        assert_eq!(product, forces);
    }
}
