use std::f64::consts::SQRT_2;

use ddmorph_phase::{Continuum, Space};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{assert_states, read};

const CURVE: [f64; 6] = [0.001, 200.0, 0.002, 350.5, 0.004, 1200.0];

const SPELLINGS: [(&str, &str); 20] = [
    ("strain,stress\n0.001,200\n0.002,350.5\n0.004,1200\n", ""),
    (
        "\u{feff}STRESS [GPa];Strain (%)\r\n0,2;0,1\r\n\r\n0,3505;0,2\r\n;\r\n1,2;0,4",
        "",
    ),
    (
        "Tensile test\nOperator,A\nWidth,12.5,mm\n\n,Time,Tensile strain (Extension),Tensile stress\n,(s),(%),(MPa)\n\"\",\"0\",\"0.1\",\"200\"\n\"\",\"1\",\"0.2\",\"350.5\"\n\"\",\"2\",\"0.4\",\"1,200.0\"\n",
        "",
    ),
    (
        "e_true,Sigma_true\r1e-3,2.0D+2\r2E-3,350.5\r4e-3,+1200\r",
        "",
    ),
    (
        "# made by savetxt\n# eps sigma\n0.001 200\n# half way\n0.002   350.5\n0.004 1200\n",
        "",
    ),
    (
        "Axial strain [mm/m]   Axial stress [N/mm²]\n  1   200\n  2   350,5\n  4   1200\n",
        "",
    ),
    ("0.001\t200\n0.002\t350.5\n0.004\t1200\n", ""),
    (
        "strain_percent|stress_kPa\n0.1|200 000\n0.2|350 500\n0.4|1 200 000\n",
        "",
    ),
    (
        "Strain,Stress\n0.1%,200\n0.2%,350.5\n0.4%,1200\nMax,1200\n",
        "",
    ),
    (
        "Dehnung;Spannung\n%;MPa\n0,1;200\n0,2;350,5\nDehnung;Spannung\n%;MPa\n0,4;1.200,0\n",
        "",
    ),
    (
        "Strain (%) left,**Stress [GPa]**\n0.1,0.2\n0.2,0.3505\n0.4,1.2\n",
        "",
    ),
    (
        "Strain,Stress\n,GPa\n%,\n0.1,0.2\n0.2,0.3505\n0.4,1.2\n",
        "",
    ),
    (
        "Strain % (avg),Stress (GPa) (A)\n0.1,0.2\n0.2,0.3505\n0.4,1.2\n",
        "",
    ),
    (
        "\"Strain\n(%)\",\"Stress\n(MPa)\"\n\"0,1\",200\n\"0,2\",\"350,5\"\n\"0,4\",1200\n",
        "",
    ),
    (
        "True strain,True stress,Eng. strain,Eng. stress\n9,9,0.001,200\n9,9,0.002,350.5\n9,9,0.004,1200\n",
        "",
    ),
    (
        "t,A,B\n0,0.1,0.2\n1,0.2,0.3505\n2,0.4,1.2\n",
        "columns = { strain = 'a', stress = 3 }\nunits = { strain = '%', stress = 'GPa' }",
    ),
    (
        "strain,stress\n−0.001,-200\n-0.002,-350.5\n-0.004,-1200\n",
        "sign = 'compression-positive'",
    ),
    (
        "Ch 1 Kraft Sollwert\tCh 1 Kraft\tCh 1 Weg\nkN\tkN\tmm\n9\t2\t0,6\n9\t3,505\t0,7\n9\t12\t0,9\n",
        "area = 10\ngauge_length = 100\noffset = 0.5",
    ),
    (
        "strain,stress\n0.001,200\n0.002,350.5\n0.004,1200\n\nResults\nyield,modulus,energy\n300,200000,4\n",
        "",
    ),
    ("1.0 \n3 2 1 1\n0.001 200\n0.002 350.5\n0.004 1200\n", ""),
];

#[test]
fn every_spelling_of_a_curve_gives_the_same_states() {
    for (text, settings) in SPELLINGS {
        assert_states(
            &read(text, None, settings)
                .unwrap_or_else(|error| panic!("{error} in {text}"))
                .0,
            &CURVE,
            text,
        );
    }
}

#[test]
fn every_encoding_gives_the_same_states() {
    let text =
        "Prüfkörper Größe ä\nStrain (µm/m);Stress (N/mm²)\n1000;200\n2000;350,5\n4000;1200\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let latin: Vec<_> = text.chars().map(|c| c as u8).collect();
    for bytes in [
        utf16(text, u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        latin,
    ] {
        assert_states(&read(bytes, None, "").unwrap().0, &CURVE, "an encoding");
    }
}

#[test]
fn a_summary_is_left_out_with_a_note_and_each_specimen_is_a_path() {
    let curve = |slope: usize| {
        (0..8).fold("strain,stress\n".to_owned(), |text, row| {
            text + &format!("{row}e-3,{}\n", slope * row)
        })
    };
    let (dataset, notes) = read(
        format!(
            "strain,stress\n0.007,7\n\n{}\nSpecimen 2\n{}",
            curve(1),
            curve(2)
        ),
        None,
        "",
    )
    .unwrap();
    assert_eq!(Vec::from_iter(dataset.paths()), [0..8, 8..16]);
    assert!(
        notes[0].contains("line 2: a table of 1 rows was taken for a summary"),
        "{notes:?}"
    );
}

#[test]
fn a_mistyped_label_is_pointed_out() {
    let text = "specimen,strain,stress\nA,0,0\na,0.001,1\nA,0.002,2\nB,0,0\nB,0.001,2\n";
    assert_eq!(
        read(text, None, "").unwrap().1,
        ["line 3 is a path of its own; check its label"]
    );
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, message) in [
        (
            "strain,stress\n0.001,200\n0.002,NaN\n0.003,9\n",
            "line 3: `stress` is NaN",
        ),
        (
            "strain,stress\nnan,nan\n0.003,9\n",
            "line 2: `strain` is NaN",
        ),
        (
            "strain,stress\n0.001,200\n\n0.002\n0.003,9\n",
            "line 4: the row is short",
        ),
        (
            "strain,stress\n0.001,200\n0.003,9\n0.004",
            "line 4: the row is short",
        ),
        (
            "strain,stress\n0.001,200\n0.002,\n0.003,9\n",
            "line 3: `stress` is missing",
        ),
        (
            "strain,stress\n0.001,200\npaused,here\n0.003,9\n",
            "line 3: `strain` is `paused`",
        ),
        (
            "strain,stress\n0,001,200\n0,002,300\n",
            "line 2: the row has 3 values under 2 headings",
        ),
        (
            "strain;stress\n0.5;200\n0,6;300\n",
            "line 3: `strain` is `0,6`",
        ),
        (
            "strain (%);stress\n1;1,200\n2;1,300\n",
            "line 2: is the comma in `1,200` a decimal mark?",
        ),
        ("strain,stress (furlongs/s)\n0.001,2\n", "not a known unit"),
        (
            "strain,stress\n0.5,100\n1.8,200\n",
            "reaches 1.8 and has no unit",
        ),
        (
            "strain,strain,stress\n0.001,0.002,2\n",
            "could each be eps_xx",
        ),
        (
            "force (N),travel (mm)\n1,2\n",
            "give the specimen's `gauge_length`",
        ),
        (
            "time,stress\n1,2\n3,4\n",
            "line 1: a 1D cauchy state has 2 components, and there is no column for eps_xx",
        ),
        (
            "1.0\n7000000000 2 3 3\n1 2 3 4 5 6\n",
            ":2: the header claims 7000000000 rows",
        ),
        (
            "path,strain,stress\n1,0.001,2\nNaN,0.002,3\n1,0.003,4\n",
            "line 3: the path is `NaN`",
        ),
        (
            "path,strain,stress\n1,0.001,2\n#N/A,0.002,3\n1,0.003,4\n",
            "line 3: the path is `#N/A`",
        ),
        ("Dehnung\n0,05\n0,10\n", "among `Dehnung`"),
        ("", "no rows hold two numbers"),
    ] {
        let error = read(text, None, "").unwrap_err();
        assert!(error.contains(message), "{error} from {text}");
    }
    let error = read(
        SPELLINGS[0].0,
        Some(Space::new(2, Continuum::Microstrain)),
        "",
    )
    .unwrap_err();
    assert!(
        error.contains("line 1: a 2D plane-strain microstrain state has 24 components"),
        "{error}"
    );
}

#[test]
fn shear_conventions_are_stated_or_asked_for() {
    let table = |strain: &str, stress: &str| {
        format!("e11,e22,{strain},S11,S22,{stress}\n0.1,0.2,0.4,1,2,3\n")
    };
    for (strain, stress, settings, expected) in [
        (
            "e12",
            "S12",
            "shear = 'tensor'",
            [0.4 * SQRT_2, 3.0 * SQRT_2],
        ),
        (
            "e12",
            "S21",
            "shear = 'engineering'",
            [0.4 / SQRT_2, 3.0 * SQRT_2],
        ),
        ("e12", "S12", "shear = 'mandel'", [0.4, 3.0]),
        ("gamma_xy", "tau_xy", "", [0.4 / SQRT_2, 3.0 * SQRT_2]),
        ("eps_xy_mandel", "sigma_xy_mandel", "", [0.4, 3.0]),
    ] {
        assert_states(
            &read(table(strain, stress), None, settings).unwrap().0,
            &[0.1, 0.2, expected[0], 1.0, 2.0, expected[1]],
            strain,
        );
    }
    assert!(
        read(table("eps_xy", "sigma_xy"), None, "")
            .unwrap_err()
            .contains("which shear convention")
    );
    assert!(
        read(
            table("gamma_xy", "tau_xy"),
            Some(Space::new(1, Continuum::Cauchy)),
            ""
        )
        .unwrap_err()
        .contains("the case is 1D")
    );
}

/// `FUZZ_ROUNDS=1000000 cargo test --release mutated` looks further.
#[test]
fn mutated_files_give_finite_states_or_an_error() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    let mut seeds =
        Vec::from(SPELLINGS.map(|(text, settings)| (text.as_bytes().to_vec(), settings)));
    seeds.extend(super::arrays::spellings().map(|bytes| (bytes, "")));
    let words = [
        "\"",
        "\n",
        ",",
        ";",
        "(",
        ")",
        "%",
        "µ",
        "1e999",
        "1e-320",
        "nan",
        "-",
        "0",
        "99999999999",
        "path,",
        "q,",
        "Ch",
        "#",
        "\t",
        "·",
    ];
    for round in 0..std::env::var("FUZZ_ROUNDS").map_or(6000, |rounds| rounds.parse().unwrap()) {
        let (mut bytes, settings) = seeds[round % seeds.len()].clone();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..bytes.len());
            let end = bytes.len().min(start + random.random_range(0..4));
            bytes.splice(
                start..end,
                if random.random_bool(0.8) {
                    words[random.random_range(0..words.len())].into()
                } else {
                    vec![random.random()]
                },
            );
        }
        if let Ok((dataset, _)) = read(&bytes, None, settings) {
            assert!(
                (0..dataset.rows())
                    .flat_map(|row| dataset.state(row))
                    .chain(dataset.q())
                    .all(|value| value.is_finite()),
                "{bytes:?}"
            );
        }
    }
}
