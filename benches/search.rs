//! Times our indexes on recorded queries, on one thread. `benches/search.py` runs it.
//!
//! Arguments: an index's folder, a file of queries, and a folder for each method's distances.
//! It prints `method,build_s,query_us` for each.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_search::{Index, IndexKind, IndexSpec, Query, States};
use ddmorph_store::{Mapped, read_array, write_array};
use ndarray::{Array1, Array2};

const REPEATS: usize = 3;

fn main() -> Result<()> {
    let paths: Vec<_> = std::env::args_os()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .map(PathBuf::from)
        .collect();
    let [data, queries, out] = &paths[..] else {
        return Err(Error::new("run this through `make bench`"));
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build_global()
        .map_err(Error::new)?;
    let recorded: Array2<f64> = read_array(queries)?;
    let size = recorded.ncols() - 4;
    let rows = || {
        recorded
            .as_slice()
            .expect("the array is row-major")
            .chunks(size + 4)
    };
    let plain: Vec<_> = rows().map(|row| Query::new(&row[..size])).collect();
    let windowed: Vec<_> = rows()
        .map(|row| Query {
            state: &row[..size],
            weights: [row[size], row[size + 1]],
            window: [row[size + 2], row[size + 3]],
        })
        .collect();
    for (name, kind) in [
        ("ddmorph-tree", IndexKind::Tree),
        ("ddmorph-hnsw", IndexKind::Hnsw),
    ] {
        let floats =
            |file: &str| Mapped::<f32>::open(&data.join(file)).map(|values| values.to_vec());
        let states = States::new(
            size,
            floats("whitened.npy")?,
            floats("q.npy")?,
            Mapped::open(&data.join("path.npy"))?.to_vec(),
        );
        let started = Instant::now();
        let index = Index::build(
            states,
            &IndexSpec {
                kind,
                ..IndexSpec::default()
            },
        );
        let build = started.elapsed().as_secs_f64();
        for (suffix, queries) in [("", &plain), ("-windowed", &windowed)] {
            let answer = |query| {
                index
                    .nearest(black_box(query), None)
                    .map_or(f64::INFINITY, |found| found.squared_distance.sqrt())
            };
            let (mut distances, mut best) = (Array1::zeros(0), f64::INFINITY);
            for _ in 0..REPEATS {
                let started = Instant::now();
                distances = queries.iter().map(answer).collect();
                best = best.min(started.elapsed().as_secs_f64());
            }
            write_array(&out.join(format!("{name}{suffix}.npy")), &distances)?;
            println!(
                "{name}{suffix},{build},{}",
                1e6 * best / queries.len() as f64
            );
        }
    }
    Ok(())
}
