//! `make verify`: the cases at full size, against the targets in docs/verification.md.

mod bars;
mod beam;
mod continua;
mod full_field;
mod lattices;
mod mirror;
mod relaxed;
mod soils;
mod transfer;
mod v_notch;

use std::path::Path;

use crate::support::{ROOT, Scratch};

/// Runs a case, with the cache that the user's own runs share.
fn run(arguments: &[&str]) -> Scratch {
    let cache = ["CACHE", "DDMORPH_CACHE"]
        .iter()
        .filter_map(std::env::var_os)
        .find(|path| !path.is_empty());
    let scratch = Scratch {
        cache: Path::new(ROOT).join(cache.unwrap_or(".cache".into())),
        ..Scratch::new()
    };
    scratch.run(arguments);
    println!("\nmake {}", arguments.join(" "));
    scratch
}

#[track_caller]
fn check(measure: &str, value: f64, limit: f64) {
    println!(
        "  {measure}: {:.3}% (at most {}%)",
        100.0 * value,
        (100.0 * limit) as f32
    );
    assert!(value <= limit, "{measure}");
}

impl Scratch {
    fn at_load(&self, column: &str, load: f64) -> f64 {
        let steps = self.steps();
        let rows = steps.column("load").iter().zip(steps.column(column));
        *rows
            .min_by(|a, b| (a.0 - load).abs().total_cmp(&(b.0 - load).abs()))
            .unwrap()
            .1
    }

    fn force_gap(&self) -> f64 {
        self.steps().force_gap().unwrap()
    }

    fn untrusted_share(&self) -> f64 {
        let steps = self.steps();
        1.0 - steps.column("trusted").iter().sum::<f64>() / self.last("step")
    }

    /// The material points' x and y.
    fn points(&self) -> Vec<(f64, f64)> {
        let table = ddmorph_store::Table::read(&self.path("out/mesh/points.parquet")).unwrap();
        table
            .floats("x")
            .unwrap()
            .iter()
            .copied()
            .zip(table.floats("y").unwrap().iter().copied())
            .collect()
    }

    /// Compares the reference force with figures from a NumPy prototype written apart from this code.
    fn check_reference(&self, figures: &[(f64, f64)], limit: f64) {
        let gaps = figures
            .iter()
            .map(|&(load, force)| (self.at_load("force_reference", load) - force).abs());
        check(
            "reference force against the independent figures",
            gaps.fold(0.0, f64::max) / self.peak("force_reference"),
            limit,
        );
    }
}
