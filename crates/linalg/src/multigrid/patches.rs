//! Compact patches of nodes, coloured so that no two of a colour touch.

/// The nodes of each patch of each colour. No patch has more than `most`.
pub(super) fn coloured_patches(
    graph: &[Vec<usize>],
    positions: &[[f64; 3]],
    most: usize,
) -> Vec<Vec<Vec<usize>>> {
    let (mut nodes, mut patches) = (Vec::from_iter(0..graph.len()), Vec::new());
    cut_into_patches(&mut nodes, positions, most, &mut patches);
    colour(graph, patches)
}

/// Halves the nodes across their longest extent, until no more than `most` are left.
fn cut_into_patches(
    nodes: &mut [usize],
    positions: &[[f64; 3]],
    most: usize,
    patches: &mut Vec<Vec<usize>>,
) {
    if nodes.len() <= most {
        nodes.sort_unstable();
        return patches.push(nodes.to_vec());
    }
    let extent = |axis: usize| {
        let along = || nodes.iter().map(|&node| positions[node][axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let longest = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b]));
    let along = |node: usize| positions[node][longest.unwrap_or_default()];
    let half = nodes.len() / 2;
    nodes.select_nth_unstable_by(half, |&a, &b| along(a).total_cmp(&along(b)).then(a.cmp(&b)));
    let (low, high) = nodes.split_at_mut(half);
    cut_into_patches(low, positions, most, patches);
    cut_into_patches(high, positions, most, patches);
}

/// The patches of each colour. Each takes the first colour that none of its neighbours has.
fn colour(graph: &[Vec<usize>], patches: Vec<Vec<usize>>) -> Vec<Vec<Vec<usize>>> {
    let (mut colours, mut of_node) = (Vec::<Vec<_>>::new(), vec![usize::MAX; graph.len()]);
    for patch in patches {
        let mut is_taken = vec![false; colours.len()];
        for &other in patch.iter().flat_map(|&node| &graph[node]) {
            if let Some(is_taken) = is_taken.get_mut(of_node[other]) {
                *is_taken = true;
            }
        }
        let free = is_taken.iter().take_while(|&&is_taken| is_taken).count();
        colours.resize(colours.len().max(free + 1), Vec::new());
        patch.iter().for_each(|&node| of_node[node] = free);
        colours[free].push(patch);
    }
    colours
}
