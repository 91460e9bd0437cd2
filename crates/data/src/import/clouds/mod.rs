//! Displacement fields, as programs for image correlation export them.

mod columns;
mod forces;
mod matrices;
mod spec;
mod table;

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_linalg::dense::squared_gap;
use ddmorph_phase::Space;

use super::folder::in_counting_order;
use crate::Units;
use crate::units::Quantity;
use columns::{Chosen, factor_of, grows_downward, wanted};
pub use forces::{pair_in_order, read_forces};
pub use spec::CloudSpec;
use spec::Placement;
use table::{Name, Table};

/// Of the files in a folder that are images.
const ENDINGS: [&str; 7] = ["csv", "tsv", "txt", "dat", "asc", "npy", "mat"];
/// Of a column that numbers the images.
const IMAGE_KEYS: [&str; 7] = [
    "image",
    "frame",
    "stage",
    "step",
    "filenumber",
    "count",
    "imagenumber",
];
/// A displacement below this share of the positions is a program's rounding.
const STILL: f64 = 1e-11;

/// One image's points, in the mesh's axes and the case's units.
#[derive(Debug, Clone, Default)]
pub struct Cloud {
    /// Its file's, with its number if the file holds several.
    pub name: String,
    pub positions: Vec<[f64; 3]>,
    /// Each point's u and χ, in the order of a node's. NaN marks a gap.
    pub values: Vec<f64>,
    /// If its file has a column for it.
    pub force: Option<f64>,
    /// From a column, or from the file's name.
    number: Option<f64>,
}

impl Cloud {
    /// Whether nothing has moved, as in the reference image.
    pub fn is_still(&self) -> bool {
        let size = self
            .positions
            .as_flattened()
            .iter()
            .fold(0.0_f64, |size, x| size.max(x.abs()));
        self.values
            .iter()
            .all(|value| value.abs() <= STILL * size || value.is_nan())
    }
}

/// The specimen on which the points are to lie.
pub struct Target<'a> {
    pub space: Space,
    pub units: &'a Units,
    /// The middle of the box around the mesh.
    pub centre: [f64; 3],
}

/// The files that these paths stand for: a folder's in counting order, without the `other` one.
pub fn cloud_files(paths: &[PathBuf], other: Option<&Path>) -> Result<Vec<PathBuf>> {
    let other = other.and_then(|other| fs::canonicalize(other).ok());
    let is_image = |file: &PathBuf| {
        let ending = file.extension().unwrap_or_default();
        ENDINGS
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
            && !file
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .starts_with('.')
            && (other.is_none() || fs::canonicalize(file).ok() != other)
    };
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            ddmorph_text::check_file(path)?;
            files.push(path.clone());
            continue;
        }
        let entries = fs::read_dir(path).in_file(path)?.flatten();
        let mut found = Vec::from_iter(entries.map(|entry| entry.path()).filter(is_image));
        if found.is_empty() {
            let message = "this folder holds no .csv, .txt, .npy or .mat file; export an image's points to each";
            return Err(Error::in_file(path, message));
        }
        // VIC can export the same images twice.
        let is_matlab = |file: &PathBuf| {
            file.extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case("mat"))
        };
        if !found.iter().all(is_matlab) {
            found.retain(|file| !is_matlab(file));
        }
        found.sort_by_cached_key(|file| (in_counting_order(file), file.clone()));
        files.extend(found);
    }
    Ok(files)
}

/// A quantity, and the column that it came from.
type Origin = (String, String);

/// The images in the files' order, and the columns of the first.
pub fn read_clouds(
    files: &[PathBuf],
    spec: &CloudSpec,
    target: &Target,
) -> Result<(Vec<Cloud>, Vec<Origin>)> {
    spec.validate(target.space)?;
    let partner = |file: &PathBuf| matrices::partner(file).filter(|other| files.contains(other));
    let partners = Vec::from_iter(files.iter().filter_map(partner));
    if spec.spacing.is_some() && partners.is_empty() {
        let message = "`spacing` is for pairs of matrices, such as u_1.csv and v_1.csv, and there are none; remove it";
        return Err(Error::setting("spacing", message));
    }
    // DICe writes its timings into every folder of results.
    let is_timing = |file: &&PathBuf| {
        files.len() > 1
            && file
                .file_name()
                .is_some_and(|name| name.to_string_lossy().starts_with("timing."))
    };
    let (timings, files): (Vec<_>, Vec<_>) = files
        .iter()
        .filter(|file| !partners.contains(file))
        .partition(is_timing);
    let wanted = wanted(target.space);
    let are_headings = |names: &[Name]| {
        let found = wanted
            .iter()
            .filter(|own| !own.matches(names, spec).is_empty());
        found.count() >= 2
    };
    let (mut clouds, mut origins, mut is_of_matchid) = (Vec::new(), Vec::new(), false);
    for (&file, number) in files.iter().zip(numbers_in_names(&files)) {
        let table = match partner(file) {
            Some(other) => matrices::read([file, &other], spec.spacing)?,
            None => Table::read(file, are_headings)?,
        };
        let chosen = choose(&table, spec, target).in_file(file)?;
        is_of_matchid |= table.find(&["xpic", "coorx"]).is_some();
        if spec.scale.is_some() && !chosen.iter().any(|column| column.is_scaled) {
            let message =
                "the columns name their units, so `scale` has nothing to scale; remove it";
            return Err(Error::setting("scale", message));
        }
        let is_downward = target.space.dimension > 1
            && spec.y_down.is_none()
            && grows_downward(&chosen[1], &table);
        if origins.is_empty() {
            let names = wanted.iter().map(|own| own.name.clone());
            origins.extend(names.zip(chosen.iter().map(|column| column.origin.clone())));
            origins.extend(is_downward.then(|| {
                (
                    "y_down".into(),
                    "true, since y grows with the row of pixels".into(),
                )
            }));
        }
        let is_image = chosen[0].is_in_pixels || partner(file).is_some() || is_downward;
        let reader = Reader {
            file,
            table: &table,
            placement: Placement::new(spec, target, chosen[0].factor, is_image),
            chosen,
            target,
        };
        for (rows, own_number) in reader.images()? {
            let mut cloud = reader.cloud(rows)?;
            cloud.number = own_number.or(number);
            cloud.name += &own_number.map_or(String::new(), |own| format!(", image {own}"));
            clouds.push(cloud);
        }
    }
    let sign_of_deformed = match clouds.len() {
        1 => is_of_matchid.then_some("MatchID writes the positions under load"),
        _ => move_with_the_points(&clouds, target.space)
            .then_some("x − u is the same in every image and x is not"),
    };
    if let Some(sign) = sign_of_deformed.filter(|_| spec.deformed.is_none()) {
        clouds
            .iter_mut()
            .for_each(|cloud| cloud.positions = undisplaced(cloud, target.space));
        origins.push(("deformed".into(), format!("true, since {sign}")));
    }
    origins.extend(
        timings
            .iter()
            .map(|file| ("passed over".into(), file.display().to_string())),
    );
    Ok((clouds, origins))
}

/// x − u.
fn undisplaced(cloud: &Cloud, space: Space) -> Vec<[f64; 3]> {
    let back = |(x, u): (&[f64; 3], &[f64])| {
        std::array::from_fn(|k| x[k] - if k < space.dimension { u[k] } else { 0.0 })
    };
    cloud
        .positions
        .iter()
        .zip(cloud.values.chunks(space.fields()))
        .map(back)
        .collect()
}

/// Whether the positions are those under load.
fn move_with_the_points(clouds: &[Cloud], space: Space) -> bool {
    /// Of the squared change of x, what that of x − u may keep for rounding.
    const ROUNDING: f64 = 0.01;
    let change = |[a, b]: [&[[f64; 3]]; 2]| {
        let squares = a.iter().zip(b).map(|(a, b)| squared_gap(a, b));
        squares.filter(|square| square.is_finite()).sum::<f64>()
    };
    let (mut as_given, mut taken_back) = (0.0, 0.0);
    for pair in clouds
        .windows(2)
        .filter(|pair| pair[0].positions.len() == pair[1].positions.len())
    {
        as_given += change([&pair[0].positions, &pair[1].positions]);
        taken_back += change([&undisplaced(&pair[0], space), &undisplaced(&pair[1], space)]);
    }
    taken_back < ROUNDING * as_given
}

fn choose(table: &Table, spec: &CloudSpec, target: &Target) -> Result<Vec<Chosen>> {
    let wanted = wanted(target.space);
    if table.names.is_empty() && spec.columns.is_empty() && table.columns.len() != wanted.len() {
        let names = Vec::from_iter(wanted.iter().map(|own| own.name.as_str()));
        return Err(Error::new(format!(
            "there are {} columns and no headings; give just {}, or their numbers as `columns` in [fields.import]",
            table.columns.len(),
            names.join(", ")
        )));
    }
    let places = wanted.iter().enumerate();
    places
        .map(|(place, own)| own.choose(place, table, spec, target.units))
        .collect()
}

/// The last number in each name that is not the same in all. VIC ends a name with the camera's.
fn numbers_in_names(files: &[&PathBuf]) -> Vec<Option<f64>> {
    let from_the_end = |file: &&PathBuf| {
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        let runs = stem.rsplit(|c: char| !c.is_ascii_digit());
        Vec::from_iter(runs.filter_map(|digits| digits.parse::<f64>().ok()))
    };
    let all = Vec::from_iter(files.iter().map(from_the_end));
    let varies = |&place: &usize| all.iter().any(|own| own.get(place) != all[0].get(place));
    let place = (0..all.first().map_or(0, Vec::len)).find(varies);
    all.iter().map(|own| own.get(place?).copied()).collect()
}

struct Reader<'a> {
    file: &'a Path,
    table: &'a Table,
    chosen: Vec<Chosen>,
    placement: Placement,
    target: &'a Target<'a>,
}

impl Reader<'_> {
    /// The rows of each image, with its number if the table holds several.
    fn images(&self) -> Result<Vec<(Range<usize>, Option<f64>)>> {
        let rows = self.table.column(self.chosen[0].column)?.len();
        if let Some(length) = self.table.rows_per_image {
            let starts = (0..rows).step_by(length);
            return Ok(starts.map(|start| (start..start + length, None)).collect());
        }
        let Some(column) = self.table.find(&IMAGE_KEYS) else {
            return Ok(vec![(0..rows, None)]);
        };
        let numbers = self.table.column(column)?;
        if !numbers.is_sorted() {
            let name = &self.table.names[column].text;
            let message = format!("`{name}` falls or has a gap; sort the rows by it");
            return Err(Error::in_file(self.file, message));
        }
        let mut end = 0;
        let image = |run: &[f64]| {
            end += run.len();
            (end - run.len()..end, Some(run[0]))
        };
        Ok(numbers.chunk_by(|a, b| a == b).map(image).collect())
    }

    fn cloud(&self, rows: Range<usize>) -> Result<Cloud> {
        let table = self.table;
        let columns = self.chosen.iter().map(|own| table.column(own.column));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        // VIC, DICe and OpenCorr keep a point that they have lost, with a negative sigma or ZNCC.
        let sigma = table
            .find(&["sigma", "zncc", "r1r2zncc"])
            .map(|column| table.column(column));
        let sigma = sigma.transpose()?;
        let mut cloud = Cloud {
            name: self.file.display().to_string(),
            force: self.force(rows.start)?,
            ..Cloud::default()
        };
        for row in rows {
            let is_lost = sigma.is_some_and(|sigma| sigma[row] < 0.0);
            let value = |(column, own): (&&[f64], &Chosen)| match is_lost {
                true => f64::NAN,
                false => own.factor * column[row],
            };
            let row = Vec::from_iter(columns.iter().zip(&self.chosen).map(value));
            self.placement
                .place(&row, self.target.space.dimension, &mut cloud);
        }
        Ok(cloud)
    }

    fn force(&self, row: usize) -> Result<Option<f64>> {
        let Some(column) = forces::force_column(&self.table.names) else {
            return Ok(None);
        };
        let factor = factor_of(
            &self.table.names[column],
            Quantity::Force,
            self.target.units,
        );
        Ok(Some(
            factor.in_file(self.file)? * self.table.column(column)?[row],
        ))
    }
}
