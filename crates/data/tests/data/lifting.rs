//! What is made of a laboratory's records before they are lifted.

use ddmorph_data::lift::{Declarations, Imported, Lifting, Multiaxial, Replicates, import_for};
use ddmorph_data::{Dataset, ImportSpec, Sample, Sampling, Units};
use ddmorph_phase::{Continuum, Idealisation, Space};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Point = [f64; 2];

fn declared(multiaxial: Multiaxial) -> Declarations {
    Declarations {
        multiaxial: Some(multiaxial),
        poisson: Some(0.25),
        gauge_length: Some(100.0),
        material_length: Some(20.0),
        ..Declarations::default()
    }
}

/// Lifts files of these names and contents to plane stress.
fn lift(files: &[(&str, String)], declared: &Declarations) -> Result<(Dataset, Lifting), String> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text): &(&str, String)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let paths = Vec::from_iter(files.iter().map(write));
    let space = Space::new(2, Continuum::Cauchy).idealised(Idealisation::PlaneStress);
    let all = Sample {
        share: 1.0,
        sampling: Sampling::Every,
        seed: 0,
    };
    let imported = import_for(
        &paths,
        space,
        &ImportSpec::default(),
        &Units::default(),
        declared,
    );
    match imported.map_err(|error| error.to_string())? {
        (Imported::Tests(tests), _) => tests.lift(&all).map_err(|error| error.to_string()),
        (Imported::States(_), _) => Err("read as states".into()),
    }
}

fn table(points: impl IntoIterator<Item = Point>) -> String {
    let rows = points
        .into_iter()
        .map(|[strain, stress]| format!("{strain},{stress}\n"));
    format!("strain,stress\n{}", String::from_iter(rows))
}

fn stress_at(curve: &[Point], strain: f64) -> f64 {
    let next = curve.partition_point(|point| point[0] < strain);
    let ([x0, y0], [x1, y1]) = (curve[next - 1], curve[next]);
    y0 + (y1 - y0) * (strain - x0) / (x1 - x0)
}

/// E = 100000 up to 200, and a slope of 2000 after it.
fn bilinear(strain: f64) -> f64 {
    (1e5 * strain).min(200.0 + 2e3 * (strain - 0.002))
}

fn strains(rows: u32, last: f64) -> impl DoubleEndedIterator<Item = f64> + Clone {
    (0..=rows).map(move |row| last * f64::from(row) / f64::from(rows))
}

#[test]
fn a_toe_an_offset_noise_and_a_neck_are_removed() {
    for seed in 0..10 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (offset, toe) = (
            random.random_range(-0.05..0.05),
            random.random_range(0.0..4e-4),
        );
        let sign = if seed % 2 == 0 { 1.0 } else { -1.0 };
        let record = strains(4000, 0.04).map(|travel| {
            let strain = travel - toe;
            let seated = if strain < toe {
                1e5 * travel * travel / (4.0 * toe)
            } else {
                bilinear(strain)
            };
            let stress = seated - 2e4 * (strain - 0.03).max(0.0) + random.random_range(-0.5..0.5);
            [offset + sign * travel, sign * stress]
        });
        let (_, account) =
            lift(&[("a.csv", table(record))], &declared(Multiaxial::Ductile)).unwrap();
        let curve = &account.curves[0].points;
        for strain in strains(58, 0.029).skip(1) {
            let gap = stress_at(curve, strain) / bilinear(strain) - 1.0;
            assert!(gap.abs() < 0.015, "seed {seed}: {gap} at {strain}");
        }
        assert!(curve[curve.len() - 1][0] < 0.031 && account.warnings[0].contains("necking"));
        assert!(account.measured[0].contains("was removed"));
    }
}

#[test]
fn replicates_of_any_length_make_a_mean_and_a_band() {
    let test = |scale: f64, last: f64| {
        table(strains(200, last).map(|strain| [strain, scale * bilinear(strain)]))
    };
    let files = [("a.csv", test(0.9, 0.02)), ("b.csv", test(1.1, 0.04))];
    for (replicates, scale) in [
        (None, 1.0),
        (Some(Replicates::Least), 0.9),
        (Some(Replicates::Greatest), 1.1),
    ] {
        let declared = Declarations {
            replicates,
            ..declared(Multiaxial::Ductile)
        };
        let (dataset, account) = lift(&files, &declared).unwrap();
        let curve = &account.curves[0];
        assert!((stress_at(&curve.points, 0.01) / bilinear(0.01) - scale).abs() < 1e-3);
        let band = curve
            .band
            .as_ref()
            .unwrap()
            .each_ref()
            .map(|edge| stress_at(edge, 0.01));
        assert!((band[1] / band[0] - 1.1 / 0.9).abs() < 1e-3);
        let young = dataset.estimate_metric().unwrap().stiffness()[[2, 2]] * 1.25;
        assert!((young / 1e5 - scale).abs() < 1e-3, "{young}");
    }
}

#[test]
fn a_cyclic_record_is_unrolled_and_early_reversed_yield_is_told() {
    for is_kinematic in [false, true] {
        let (mut plastic, mut accumulated, mut record) = (0.0_f64, 0.0, Vec::new());
        let hardening = 1e5 * 2e3 / (1e5 - 2e3);
        let legs = [[0.0, 0.02], [0.02, -0.02], [-0.02, 0.02]];
        for strain in legs
            .iter()
            .flat_map(|&[from, to]| strains(400, 1.0).map(move |share| from + share * (to - from)))
        {
            let (back, radius) = match is_kinematic {
                true => (hardening * plastic, 200.0),
                false => (0.0, 200.0 + hardening * accumulated),
            };
            let trial = 1e5 * (strain - plastic) - back;
            let flow = (trial.abs() - radius).max(0.0) / (1e5 + hardening);
            (plastic, accumulated) = (plastic + flow * trial.signum(), accumulated + flow);
            record.push([strain, 1e5 * (strain - plastic)]);
        }
        let (_, account) =
            lift(&[("a.csv", table(record))], &declared(Multiaxial::Ductile)).unwrap();
        let expected = bilinear(if is_kinematic { 0.02 } else { 0.08 });
        assert!((stress_at(&account.curves[0].points, 0.08) / expected - 1.0).abs() < 5e-3);
        assert_eq!(
            account.measured.concat().contains("yields in reverse"),
            is_kinematic
        );
    }
}

#[test]
fn a_lateral_strain_gives_poissons_ratio() {
    let declared = Declarations {
        poisson: None,
        ..declared(Multiaxial::Ductile)
    };
    for (heading, factor) in [
        ("Transverse strain (%)", -33.0),
        ("eps_yy", -0.33),
        ("eps_v", 0.34),
    ] {
        let rows = strains(100, 0.01)
            .map(|strain| format!("{strain},{},{}\n", bilinear(strain), factor * strain));
        let text = format!("strain,stress,{heading}\n{}", String::from_iter(rows));
        let metric = lift(&[("a.csv", text)], &declared)
            .unwrap()
            .0
            .estimate_metric()
            .unwrap();
        assert!((metric.stiffness()[[0, 1]] / metric.stiffness()[[0, 0]] - 0.33).abs() < 1e-4);
    }
}

/// A tent of this strength, with E = 30000.
fn softening(strength: f64) -> impl DoubleEndedIterator<Item = Point> + Clone {
    let stress = move |strain: f64| (3e4 * strain).min(strength - 3e3 * (strain - strength / 3e4));
    strains(110, 11.0 * strength / 3e4).map(move |strain| [strain, stress(strain).max(0.0)])
}

#[test]
fn tension_and_compression_are_told_apart_however_they_are_filed() {
    let pressed = || softening(40.0).map(|point| point.map(|value| -value));
    for files in [
        vec![
            ("a.csv", table(softening(3.0))),
            ("b.csv", table(pressed())),
        ],
        vec![
            ("a.csv", table(softening(3.0))),
            ("compression.csv", table(softening(40.0))),
        ],
        vec![("a.csv", table(softening(3.0).chain(pressed())))],
        vec![(
            "a.csv",
            table(pressed().rev().chain(softening(3.0).skip(1))),
        )],
        vec![
            ("a.csv", table(softening(2.7))),
            ("b.csv", table(softening(3.3))),
            ("c.csv", table(pressed())),
        ],
    ] {
        let (_, account) = lift(&files, &declared(Multiaxial::Brittle)).unwrap();
        assert_eq!(account.curves.len(), 2);
        for (curve, strength) in account.curves.iter().zip([3.0, 40.0]) {
            assert!(
                (stress_at(&curve.points, strength / 3e4) / strength - 1.0).abs() < 2e-3,
                "{curve:?}"
            );
        }
    }
    let files = [
        ("a.csv", table(softening(3.0))),
        ("b.csv", table(softening(40.0))),
    ];
    assert!(
        lift(&files, &declared(Multiaxial::Brittle))
            .unwrap_err()
            .contains("no replicates")
    );
    let error = lift(
        &[("a.csv", table(pressed()))],
        &declared(Multiaxial::Brittle),
    )
    .unwrap_err();
    assert!(
        error.contains("add a softening curve in tension"),
        "{error}"
    );
}

#[test]
fn triaxial_tests_are_read_in_any_of_their_conventions() {
    let test = |headings: &str, pressure: f64, row: fn(f64, f64, f64, f64) -> Vec<f64>| {
        let line = |strain: f64| {
            let q = 3.0 * pressure.sqrt() * strain / (0.01 + strain);
            let cells = row(strain, q, pressure, 0.5 * strain - 10.0 * strain * strain);
            Vec::from_iter(cells.iter().map(f64::to_string)).join(",") + "\n"
        };
        format!(
            "{headings}\n{}",
            String::from_iter(strains(100, 0.1).map(line))
        )
    };
    let lifted = |headings: &str, row, cell_pressures| {
        let files = [
            ("a.csv", test(headings, 1.0, row)),
            ("b.csv", test(headings, 0.0625, row)),
        ];
        lift(
            &files,
            &Declarations {
                cell_pressures,
                ..declared(Multiaxial::Frictional)
            },
        )
    };
    let usual = "axial strain,deviator stress,cell pressure,volumetric strain";
    let (expected, _) = lifted(usual, |e, q, p, v| vec![e, q, p, v], None).unwrap();
    for (dataset, _) in [
        lifted(usual, |e, q, p, v| vec![-e, -q, -p, -v], None),
        lifted(
            "eps_1,sigma_1,sigma_3,eps_3",
            |e, q, p, v| vec![e, q + p, p, (v - e) / 2.0],
            None,
        ),
        lifted(
            "strain,q (MPa),eps_v",
            |e, q, _, v| vec![e, q, v],
            Some(vec![1.0, 0.0625]),
        ),
        lifted(
            &format!("{usual},pore pressure"),
            |e, q, p, v| vec![e, q, p + 2.0, v, 2.0],
            None,
        ),
    ]
    .map(Result::unwrap)
    {
        assert_eq!(dataset.rows(), expected.rows());
        for row in 0..dataset.rows() {
            let mut pairs = dataset.state(row).iter().zip(expected.state(row));
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-5), "row {row}");
        }
    }
    let replicates = lifted(usual, |e, q, p, v| vec![e, q / p.sqrt(), 1.0, v], None);
    assert!(replicates.unwrap_err().contains("two pressures or more"));
}
