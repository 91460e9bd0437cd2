mod arrays;
mod clouds;
mod datasets;
mod formats;
mod headings;
mod histories;
mod idealisations;
mod lifting;
mod measured;
mod moduli;
mod relaxed;
mod tables;
mod text;

use ddmorph_data::{Dataset, Units, import};
use ddmorph_phase::Space;

/// Imports one file's content, with `[data.import]` settings.
fn read(
    content: impl AsRef<[u8]>,
    space: Option<Space>,
    settings: &str,
) -> Result<(Dataset, Vec<String>), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let imported = import(
        &[file.path().into()],
        space,
        &toml::from_str(settings).unwrap(),
        &Units::default(),
    );
    imported
        .map(|(dataset, mut reports)| (dataset, reports.remove(0).notes))
        .map_err(|error| error.to_string())
}

fn path_lengths(dataset: &Dataset) -> Vec<usize> {
    dataset.paths().map(|path| path.len()).collect()
}

#[track_caller]
fn assert_states(dataset: &Dataset, expected: &[f64], context: &str) {
    let values: Vec<_> = (0..dataset.rows())
        .flat_map(|row| dataset.state(row))
        .collect();
    let is_close = |(&&value, expected): (&&f32, &f64)| {
        (f64::from(value) - expected).abs() <= 1e-6 * expected.abs()
    };
    assert!(
        values.len() == expected.len() && values.iter().zip(expected).all(is_close),
        "{values:?} from {context}"
    );
}
