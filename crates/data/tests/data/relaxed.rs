//! Data of the relaxed continua, whose moduli couple ε and γ.

use ddmorph_data::{Copies, Dataset};
use ddmorph_phase::{Continuum, Metric, Moduli, Space};

use super::datasets::elastic_table;
use super::read;

fn table(space: Space) -> (String, Metric) {
    let metric = Moduli::new(200.0, 0.3, 2.0, 0.5).metric(space).unwrap();
    (elastic_table(&metric), metric)
}

fn has_moduli(dataset: &Dataset, metric: &Metric) -> bool {
    let gaps = dataset.estimate_metric().unwrap().stiffness() - metric.stiffness();
    gaps.iter().all(|gap| gap.abs() < 0.05)
}

#[test]
fn a_table_tells_its_relaxed_continuum_and_its_coupled_moduli() {
    for space in (2..=3).flat_map(|n| Continuum::RELAXED.map(|kind| Space::new(n, kind))) {
        let (text, metric) = table(space);
        let (mut dataset, _) = read(text, None, "").unwrap();
        assert_eq!(dataset.space(), space);
        let copies = Copies {
            rotations: 3,
            mirror: true,
        };
        assert!(has_moduli(&dataset, &metric), "{space}");
        dataset.add_copies(&copies).unwrap();
        assert!(has_moduli(&dataset, &metric), "{space}");
    }
}

#[test]
fn linear_relaxed_paths_without_a_q_dissipate_nothing() {
    let space = Space::new(2, Continuum::Relaxed);
    let mut text = space.component_names().join(",") + ",path\n";
    for (path, row) in table(space).0.lines().skip(1).take(50).enumerate() {
        for load in [0.0, 0.3, 0.7, 1.0] {
            for value in row.split(',').take(space.state_size()) {
                text += &format!("{},", load * value.parse::<f64>().unwrap());
            }
            text += &format!("{path}\n");
        }
    }
    let (dataset, _) = read(text, None, "").unwrap();
    assert!(dataset.is_q_derived() && dataset.q().iter().all(|&q| q == 0.0));
}

#[test]
fn relaxed_data_serve_only_their_own_continuum_and_cauchys() {
    let plane = |continuum| Space::new(2, continuum);
    let kinds = || Continuum::ALL[1..].iter().chain(&Continuum::RELAXED);
    for &own in kinds() {
        let (text, _) = table(plane(own));
        assert!(read(&text, Some(plane(Continuum::Cauchy)), "").is_ok());
        for &case in kinds().filter(|case| own.is_relaxed() || case.is_relaxed()) {
            match read(&text, Some(plane(case)), "") {
                Ok(_) => assert_eq!(own, case),
                Err(message) => assert!(
                    own != case && message.contains(&format!("2D {own} continuum")),
                    "{message}"
                ),
            }
        }
    }
}
