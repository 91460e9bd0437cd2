//! Paths, q, and the optional columns.

use ddmorph_data::{Dataset, Noise};
use ddmorph_phase::Supplement;

use super::read;

fn column(dataset: &Dataset, supplement: Supplement) -> Option<&[f32]> {
    dataset.supplements().get(supplement)
}

const PLANE: &str = "path,Time (min),q,q_laplacian,e11,e22,gamma_xy,S11,S22,S33 (GPa),S12\n\
    a,28000000,0,0,0,0,0,0,0,0,0\n\
    a,28000000.5,0.1,NaN,0.001,0,0,200,50,0.25,0\n\
    b,7,0,-2,0,0.001,0,50,200,0.5,0\n\
    b,9,0.2,,0,0.002,0,90,300,0.75,0\n";

#[test]
fn optional_columns_are_read_in_the_cases_units() {
    let (dataset, notes) = read(PLANE, None, "").unwrap();
    assert_eq!(notes, [""; 0]);
    assert_eq!(
        column(&dataset, Supplement::Time).unwrap(),
        [0.0, 30.0, 0.0, 120.0]
    );
    assert_eq!(
        column(&dataset, Supplement::SigmaZz).unwrap(),
        [0.0, 250.0, 500.0, 750.0]
    );
    let laplacians = column(&dataset, Supplement::QLaplacian).unwrap();
    assert_eq!(format!("{laplacians:?}"), "[0.0, NaN, -2.0, NaN]");
}

#[test]
fn optional_columns_survive_parquet_even_without_their_paths() {
    let (mut dataset, _) = read(PLANE, None, "").unwrap();
    dataset.forget_order();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("dataset.parquet");
    dataset.write(&file).unwrap();
    assert_eq!(
        read(std::fs::read(file).unwrap(), None, "").unwrap().0,
        dataset
    );
}

#[test]
fn noise_disturbs_the_out_of_plane_stress() {
    let (clean, _) = read(PLANE, None, "").unwrap();
    let mut noisy = clean.clone();
    noisy.add_noise(
        &Noise {
            level: 0.01,
            outliers: 0.0,
        },
        1,
    );
    let [before, after] = [&clean, &noisy].map(|data| column(data, Supplement::SigmaZz).unwrap());
    assert!(
        before
            .iter()
            .zip(after)
            .all(|(a, b)| a != b && (a - b).abs() < 6.0)
    );
}

#[test]
fn an_unreadable_time_is_left_out_unless_the_case_names_it() {
    for text in [
        "Time,strain,stress\n10:00:01,0.001,2\n10:00:02,0.002,3\n",
        "Time,Time,strain,stress\n1,5,0.001,2\n2,6,0.002,3\n",
    ] {
        let (dataset, notes) = read(text, None, "").unwrap();
        assert_eq!(column(&dataset, Supplement::Time), None);
        assert!(notes[0].starts_with("time was left out"), "{notes:?}");
        assert!(read(text, None, "columns = { time = 'Time' }").is_err());
    }
}

#[test]
fn a_q_in_units_of_stress_is_not_the_history() {
    let text = "Axial strain (%),Axial stress (kPa),q (kPa)\n0,0,0\n0.1,50,50\n0.2,100,100\n";
    let (dataset, _) = read(text, None, "").unwrap();
    assert!(dataset.is_q_derived());
    assert!(dataset.q().iter().all(|&q| q < 1e-9));
    assert!(
        !read(text.replace("q (kPa)", "q"), None, "")
            .unwrap()
            .0
            .is_q_derived()
    );
}

#[test]
fn only_a_jump_back_to_zero_starts_another_path() {
    for (strains, lengths) in [
        (&[0, 1, 2, 3, 2, 1, 0, 1, 2, 3, 4][..], &[11][..]),
        (&[0, 1, 2, 1, 0, -1, -2, -1, 0], &[9]),
        (&[0, 1, 2, 0, 1, 2], &[3, 3]),
        (&[0, 1, 2, 3, 4, 5, 6, 5, 4, 0, 1, 2], &[9, 3]),
    ] {
        let rows = strains
            .iter()
            .map(|strain| format!("{strain}e-3,{}\n", 70 * strain));
        let text = "strain,stress\n".to_owned() + &String::from_iter(rows);
        let (dataset, _) = read(text, None, "").unwrap();
        assert_eq!(
            Vec::from_iter(dataset.paths().map(|path| path.len())),
            lengths,
            "{strains:?}"
        );
    }
}
