//! Ncorr's results: a matrix of u and one of v for each image, with zeros outside the region of
//! interest. Their files differ in a lone `u` or `v`, as `plot_u_01.csv` and `plot_v_01.csv` do.

use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, Result};

use super::table::{Name, Table};

/// The file of v, if this one's name has a lone u.
pub(super) fn partner(file: &Path) -> Option<PathBuf> {
    let name = file.file_name()?.to_str()?;
    let is_lone = |&(at, _): &(usize, &str)| {
        !name[..at].ends_with(char::is_alphabetic)
            && !name[at + 1..].starts_with(char::is_alphabetic)
    };
    let (at, letter) = name.rmatch_indices(['u', 'U']).find(is_lone)?;
    let other = if letter == "u" { "v" } else { "V" };
    Some(file.with_file_name(format!("{}{other}{}", &name[..at], &name[at + 1..])))
}

/// The columns x, y, u and v. The first entry lies at the origin.
pub(super) fn read(files: [&Path; 2], spacing: Option<f64>) -> Result<Table> {
    let spacing = spacing.ok_or_else(|| {
        let message = "this is a matrix of u, without positions; give the distance between its entries as `spacing` in [fields.import]";
        Error::in_file(files[0], message)
    })?;
    let [u, v] = files.map(|file| -> Result<Vec<Vec<f64>>> {
        Table::read(file, |_| false)?.columns.into_iter().collect()
    });
    let (u, v) = (u?, v?);
    let (rows, width) = (u[0].len(), u.len());
    if (v[0].len(), v.len()) != (rows, width) {
        let message =
            format!("this is not {rows} × {width}, as the matrix of u is; export both again");
        return Err(Error::in_file(files[1], message));
    }
    let mut columns = vec![Vec::new(); 4];
    for (row, column) in (0..rows * width).map(|n| (n / width, n % width)) {
        let (x, y) = (column as f64 * spacing, row as f64 * spacing);
        let point = [x, y, u[column][row], v[column][row]];
        for (column, value) in columns.iter_mut().zip(point) {
            column.push(value);
        }
    }
    let table = Table {
        names: ["x", "y", "u", "v"].map(Name::parse).into(),
        columns: columns.into_iter().map(Ok).collect(),
        rows_per_image: None,
    };
    Ok(table.with_zeros_as_gaps())
}
