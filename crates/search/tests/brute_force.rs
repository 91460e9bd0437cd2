use ddmorph_search::{Index, IndexKind, IndexSpec, Query, States};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Curved loading paths from the origin, inserted in order, with q rising along each.
fn paths(size: usize, count: usize, length: usize) -> States {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut values, mut q) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let terms: Vec<[f32; 2]> = (0..size)
            .map(|k| [(); 2].map(|()| random.random_range(-1.0..1.0) / (1 + k % 6) as f32))
            .collect();
        for t in (0..length).map(|row| row as f32 / length as f32) {
            values.extend(terms.iter().map(|[a, b]| a * t + b * t * t));
            q.push(t * terms[0][0].abs());
        }
    }
    States::new(
        size,
        values,
        q,
        (0..count * length)
            .map(|row| (row / length) as u32)
            .collect(),
    )
}

/// Calls `check` with queries near the data, and every allowed row with its distance, nearest first.
fn for_each_query(states: &States, mut check: impl FnMut(&Query, Option<usize>, &[(f64, usize)])) {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for number in 0..200 {
        let near = random.random_range(0..states.rows());
        let state: Vec<_> = states
            .state(near)
            .iter()
            .map(|&x| f64::from(x) + random.random_range(-0.03..0.03))
            .collect();
        let (weight, least) = (
            random.random_range(0.2..5.0),
            f64::from(states.q(near) as f32 + random.random_range(-0.05..0.05)),
        );
        let query = match number % 3 {
            0 => Query::new(&state),
            _ => Query {
                state: &state,
                weights: [weight, 1.0 / weight],
                window: [least, f64::from(least as f32 + 0.04)],
            },
        };
        let distance = |row: usize| -> f64 {
            state
                .iter()
                .zip(states.state(row))
                .enumerate()
                .map(|(k, (a, &b))| query.weights[2 * k / state.len()] * (a - f64::from(b)).powi(2))
                .sum()
        };
        let allowed = (0..states.rows())
            .filter(|&row| (query.window[0]..=query.window[1]).contains(&states.q(row)));
        let mut all: Vec<_> = allowed.map(|row| (distance(row), row)).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        check(
            &query,
            (number % 2 == 0).then(|| random.random_range(0..states.rows())),
            &all,
        );
    }
}

#[test]
fn the_tree_is_exact_at_every_size() {
    for (size, count, length) in [
        (2, 1, 1),
        (2, 1, 8),
        (6, 3, 3),
        (6, 5, 13),
        (24, 60, 70),
        (84, 9, 57),
    ] {
        let index = Index::build(paths(size, count, length), &IndexSpec::default());
        for_each_query(index.states(), |query, hint, all| {
            let same = |found: &[ddmorph_search::Match], all: &[(f64, usize)]| {
                assert_eq!(found.len(), all.len());
                assert!(
                    found
                        .iter()
                        .zip(all)
                        .all(|(found, best)| (found.squared_distance / best.0 - 1.0).abs() < 1e-3)
                );
            };
            same(
                index.nearest(query, hint).as_slice(),
                &all[..all.len().min(1)],
            );
            same(
                &index.nearest_rows(query, 5, hint.as_slice()),
                &all[..all.len().min(5)],
            );
            let mut seen = std::collections::HashSet::new();
            let by_path: Vec<_> = all
                .iter()
                .copied()
                .filter(|&(_, row)| seen.insert(row / length))
                .take(4)
                .collect();
            same(&index.nearest_paths(query, 4, hint.as_slice()), &by_path);
        });
    }
}

#[test]
fn the_approximate_tree_keeps_its_bound() {
    let index = Index::build(
        paths(24, 60, 70),
        &IndexSpec {
            epsilon: 0.5,
            ..IndexSpec::default()
        },
    );
    for_each_query(index.states(), |query, hint, all| {
        assert_eq!(
            index
                .nearest(query, hint)
                .is_some_and(|found| found.squared_distance <= 2.251 * all[0].0),
            !all.is_empty()
        );
    });
}

#[test]
fn the_graph_honours_the_window_and_nearly_always_finds_the_nearest() {
    for (count, length) in [(1, 5), (300, 100)] {
        let index = Index::build(
            paths(12, count, length),
            &IndexSpec {
                kind: IndexKind::Hnsw,
                ..IndexSpec::default()
            },
        );
        let mut misses = 0;
        for_each_query(index.states(), |query, hint, all| {
            match index.nearest(query, hint) {
                Some(found) => {
                    assert!(all.iter().any(|&(_, row)| row == found.row));
                    misses += usize::from(found.squared_distance > 1.002 * all[0].0);
                }
                None => assert!(all.is_empty()),
            }
        });
        assert!(misses <= 4, "{misses} of 200");
    }
}

#[test]
fn a_saved_index_is_the_same_at_any_thread_count_and_opens_again() {
    let spec = IndexSpec {
        kind: IndexKind::Hnsw,
        ..IndexSpec::default()
    };
    let folders = [1, 3].map(|threads| {
        let (folder, pool) = (
            tempfile::tempdir().unwrap(),
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap(),
        );
        pool.install(|| Index::build(paths(6, 200, 60), &spec))
            .save(folder.path())
            .unwrap();
        folder
    });
    for file in std::fs::read_dir(folders[0].path()).unwrap().flatten() {
        assert!(
            std::fs::read(file.path()).unwrap()
                == std::fs::read(folders[1].path().join(file.file_name())).unwrap(),
            "{file:?}"
        );
    }
    let (built, opened) = (
        Index::build(paths(6, 200, 60), &spec),
        Index::open(folders[0].path(), &spec).unwrap(),
    );
    for_each_query(built.states(), |query, hint, _| {
        assert_eq!(built.nearest(query, hint), opened.nearest(query, hint))
    });
}
