//! Tables of several specimens, and reports in aligned columns.

use super::{assert_states, path_lengths, read};

#[test]
fn specimens_side_by_side_are_paths() {
    let states = [0.001, 2.0, 0.002, 3.0, 0.003, 4.0, 0.004, 5.0, 0.005, 6.0];
    for text in [
        "A,,,B,,\nTime,Stress,Strain,Time,Stress,Strain\ns,MPa,%,s,MPa,%\n0,2,0.1,0,5,0.4\n1,3,0.2,1,6,0.5\n2,4,0.3,,,\n",
        "Strain,Stress,Strain.1,Stress.1\n0.001,2,0.004,5\n0.002,3,0.005,6\n0.003,4\n",
        "Strain 1,Stress 1,,Strain 2 (%),Stress 2 (kPa)\n0.001,2,,0.4,5000\n0.002,3,,0.5,6000\n0.003,4,,NaN,NaN\n",
        "Strain A,Strain B,Stress B,Stress A\n0.001,0.004,5,2\n0.002,0.005,6,3\n0.003,,,4\n",
    ] {
        let (dataset, _) = read(text, None, "").unwrap_or_else(|error| panic!("{error} in {text}"));
        assert_states(&dataset, &states, text);
        assert_eq!(path_lengths(&dataset), [3, 2]);
    }
    let text = "Strain,Stress,Strain,Stress\n0.004,5,0.001,2\n0.005,6,0.002,3\n,,0.003,4\n";
    assert_eq!(path_lengths(&read(text, None, "").unwrap().0), [2, 3]);
}

#[test]
fn columns_that_do_not_pair_off_are_no_specimens() {
    for text in [
        "Strain,Strain,Stress,Stress\n0.001,0.002,2,3\n",
        "Strain 1,Strain 2,Stress 1,Stress 2\n0.001,0.002,2,3\n",
        "Engineering,,True,\nStrain,Stress,Strain,Stress\n0.001,2,0.001,2\n",
        // With blanks between them, the last row's numbers could be either specimen's.
        "Strain Stress Strain Stress\n0.001 2 0.001 3\n0.002 3\n0.003 4\n",
    ] {
        assert!(read(text, None, "").is_err(), "{text}");
    }
}

#[test]
fn an_abaqus_report_is_read_through_its_wrapped_headings() {
    let text = "
                    E:E11 PI: PART-   E:E11 PI: PART-   S:S11 PI: PART-   S:S11 PI: PART-
            X       1-1 E: 1 IP: 1    1-1 E: 2 IP: 1    1-1 E: 1 IP: 1    1-1 E: 2 IP: 1

        500.E-03           1.E-03            2.E-03          200.              300.
          1.               2.E-03            4.E-03          350.5             500.
";
    let (dataset, _) = read(text, None, "").unwrap();
    assert_states(
        &dataset,
        &[0.001, 200.0, 0.002, 350.5, 0.002, 300.0, 0.004, 500.0],
        text,
    );
    assert_eq!(path_lengths(&dataset), [2, 2]);
}

#[test]
fn a_unit_belongs_to_the_column_that_it_stands_over() {
    for text in [
        "Point  Strain  Stress\n            %     kPa\n    1     0.1    2000\n    2     0.2    3000\n",
        "Strain,Unit,Stress,Unit\n0.1,%,2000,kPa\n0.2,%,3000,kPa\n",
        "%,kPa\nStrain,Stress\n0.1,2000\n0.2,3000\n",
        "Elongation,Stress (kPa)\n0.1%,2000\n0.2%,3000\n",
        "%,kPa\n0.1,2000\n0.2,3000\n",
    ] {
        assert_states(
            &read(text, None, "").unwrap().0,
            &[0.001, 2.0, 0.002, 3.0],
            text,
        );
    }
}
