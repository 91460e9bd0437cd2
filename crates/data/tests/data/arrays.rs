use super::{assert_states, read};

fn npy(descriptor: &str, order: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header =
        format!("{{'descr': {descriptor}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        &Vec::from_iter(data),
    ]
    .concat()
}

/// The states (0.25, 2), (0.5, 3) and (0.75, 5).
pub(super) fn spellings() -> [Vec<u8>; 4] {
    let rows = [0.25, 2.0, 0.5, 3.0, 0.75, 5.0_f64];
    let named = rows
        .chunks(2)
        .flat_map(|row| [&(row[1] as i16).to_le_bytes()[..], &row[0].to_le_bytes()].concat());
    [
        npy(
            "'<f8'",
            "False",
            "(3, 2)",
            rows.into_iter().flat_map(f64::to_le_bytes),
        ),
        npy(
            "'>f4'",
            "True",
            "(3, 2)",
            [0.25, 0.5, 0.75, 2.0, 3.0, 5.0]
                .into_iter()
                .flat_map(f32::to_be_bytes),
        ),
        npy(
            "'<f8'",
            "False",
            "(3, 2, 1)",
            rows.into_iter().flat_map(f64::to_le_bytes),
        ),
        npy(
            "[('stress', '<i2'), ('strain', '<f8')]",
            "False",
            "(3,)",
            named,
        ),
    ]
}

#[test]
fn every_layout_of_an_array_gives_the_same_states() {
    for bytes in spellings() {
        assert_states(
            &read(&bytes, None, "").unwrap().0,
            &[0.25, 2.0, 0.5, 3.0, 0.75, 5.0],
            &String::from_utf8_lossy(&bytes),
        );
    }
}

#[test]
fn hostile_headers_are_refused_before_anything_is_allocated() {
    let nested = format!("{}1{}", "(".repeat(2000), ")".repeat(2000));
    for (bytes, message) in [
        (
            npy("'<f8'", "False", "(9000000000000, 2)", [0; 16]),
            "the header claims the shape [9000000000000, 2]",
        ),
        (
            npy("'<f8'", "False", "(9000000000000, 9000000000000, 0)", []),
            "the header claims",
        ),
        (npy("'<f8'", "False", &nested, []), "damaged"),
        (
            npy("'|O'", "False", "(1, 2)", [0; 16]),
            "only arrays of floats or integers",
        ),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".to_vec(), "damaged"),
        (b"PAR1 cut short".to_vec(), "cut short or damaged"),
        (b"PK\x03\x04 cut short".to_vec(), "cut short or damaged"),
    ] {
        let error = read(bytes, None, "").unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
