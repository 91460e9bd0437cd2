//! Binary formats, from files that their own libraries wrote: see `tests/files/write.py`.

use std::f64::consts::SQRT_2;
use std::path::Path;

use ddmorph_data::{Dataset, FileReport, Units, import};

use super::{assert_states, path_lengths, read};

const CURVE: [f64; 6] = [0.001, 200.0, 0.002, 350.5, 0.004, 1200.0];
const SECOND_SPECIMEN: [f64; 4] = [0.001, 400.0, 0.002, 701.0];

fn open(name: &str, settings: &str) -> Result<(Dataset, FileReport), String> {
    let file = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/files")
        .join(name);
    import(
        &[file],
        None,
        &toml::from_str(settings).unwrap(),
        &Units::default(),
    )
    .map(|(dataset, mut reports)| (dataset, reports.remove(0)))
    .map_err(|error| error.to_string())
}

#[test]
fn every_format_gives_the_same_curve() {
    for name in [
        "curve.csv.gz",
        "lz4.feather",
        "zstd.feather",
        "text.parquet",
        "rows.mat",
        "v73.mat",
        "v4.mat",
        "int32.mat",
        "packed.h5",
        "half.h5",
        "shown.xlsx",
    ] {
        assert_states(&open(name, "").unwrap().0, &CURVE, name);
    }
}

#[test]
fn chunks_packed_with_lzf_are_read() {
    let repeated = Vec::from_iter(CURVE.chunks(2).flat_map(|row| row.repeat(100)));
    assert_states(&open("lzf.h5", "").unwrap().0, &repeated, "lzf.h5");
}

#[test]
fn lists_groups_and_partitions_are_specimens() {
    for name in ["curves.parquet", "groups.h5", "folder"] {
        let (dataset, _) = open(name, "").unwrap();
        assert_states(&dataset, &[&CURVE[..], &SECOND_SPECIMEN].concat(), name);
        assert_eq!(path_lengths(&dataset), [3, 2], "{name}");
    }
}

#[test]
fn a_list_as_long_as_a_tensor_holds_its_components() {
    let (dataset, _) = open("components.parquet", "shear = 'mandel'").unwrap();
    assert_states(&dataset, &[0.1, 0.2, 0.3, 1e3, 2e3, 3e3], "lists");
}

#[test]
fn matrices_are_tensors_whatever_the_shear_setting() {
    let mandel = [1.0, 2.0, 3.0, 4.0 * SQRT_2, 5.0 * SQRT_2, 6.0 * SQRT_2];
    let expected = [1e-3, 1e3, 2e-3, 2e3].map(|size| mandel.map(|entry| size * entry));
    for settings in ["", "shear = 'engineering'"] {
        let (dataset, _) = open("tensors.npz", settings).unwrap();
        assert_states(&dataset, &expected.concat(), settings);
        assert_eq!(path_lengths(&dataset), [2]);
    }
}

#[test]
fn a_hidden_sheet_is_read_only_on_request() {
    assert!(open("shown.xlsx", "").unwrap().1.notes[0].contains("`Old` is hidden"));
    assert_eq!(
        open("shown.xlsx", "sheet = 'old'").unwrap().0.state(0),
        [1e-5, 200.0]
    );
}

#[test]
fn what_cannot_be_read_is_named() {
    for (name, message) in [
        (
            "commas.parquet",
            "is the comma in `200,000` a decimal mark?",
        ),
        ("nested.parquet", "`strain` is of the nested type Struct"),
        ("skew.npz", "are not symmetric"),
        (
            "struct.mat",
            "MATLAB's structs, cells and tables are not read",
        ),
        ("unnamed.xlsx", "sheet `Log`, line 1"),
        ("unnamed.xlsx", "among `A`, `B`, `C`"),
        ("../data", "this folder holds no .parquet file"),
    ] {
        let error = open(name, "").unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    for (bytes, message) in [
        (&b"BZh91AY"[..], "bzip2"),
        (b"TDSm\x0e\0\0\0", "TDMS"),
        (b"\x1f\x8b\x08", "gzip"),
    ] {
        assert!(read(bytes, None, "").unwrap_err().contains(message));
    }
}

#[test]
fn the_report_gives_each_column_with_its_unit_and_range() {
    let (_, report) = open("rows.mat", "").unwrap();
    let (name, origin) = &report.columns[1];
    assert_eq!(name, "sigma_xx");
    assert_eq!(origin, "column 2 `stress`, in kPa; read as 200 to 1200 MPa");
}
