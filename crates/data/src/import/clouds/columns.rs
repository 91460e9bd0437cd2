//! Which of a table's columns are the positions and the fields, and in what unit.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{dot, norm};
use ddmorph_phase::Space;

use super::spec::{CloudSpec, ColumnName, column_names};
use super::table::{Name, Table};
use crate::Units;
use crate::units::{self, Quantity};

/// Keys, in which `*` stands for the axis and `+` for u, v or w. VIC-2D and stereo DICe write
/// lengths beside their pixels, so those come first.
const POSITIONS: [&str; 15] = [
    "*c",
    "modelcoordinates*",
    "*undef",
    "*undf",
    "*undeformed",
    "*ref",
    "ref*",
    "*0",
    "*",
    "coordinate*",
    "coordinates*",
    "*coordinate",
    "coor*",
    "position*",
    "*position",
];
const DISPLACEMENTS: [&str; 12] = [
    "+c",
    "modeldisplacement*",
    "u*",
    "+",
    "displacement*",
    "*displacement",
    "displacement+",
    "disphorizontaldisplacement+",
    "dispverticaldisplacement+",
    "disp*",
    "*disp",
    "d*",
];
/// The row of pixels beside a position in lengths, as MatchID, DICe, OpenCorr and VIC name it.
const PIXEL_ROWS: [&str; 4] = ["ypic", "coordinatesimagey", "coordinatey", "y"];
const AXES: [[&str; 2]; 3] = [["x", "u"], ["y", "v"], ["z", "w"]];

/// A position's coordinate, or a field.
pub(super) struct Wanted {
    /// As the case file spells it.
    pub(super) name: String,
    keys: Vec<String>,
    is_length: bool,
    /// Gives the stored value of a component of χ.
    factor: f64,
}

/// The coordinates, and then a node's fields.
pub(super) fn wanted(space: Space) -> Vec<Wanted> {
    let keys = |patterns: &[&str], [axis, letter]: [&str; 2]| {
        Vec::from_iter((patterns.iter()).map(|key| key.replace('*', axis).replace('+', letter)))
    };
    let (dimension, fields) = (space.dimension, space.field_names());
    let column = |(place, name): (usize, String)| Wanted {
        keys: match place / dimension {
            0 => keys(&POSITIONS, AXES[place]),
            1 => keys(&DISPLACEMENTS, AXES[place - dimension]),
            _ => vec![Name::parse(&name).key],
        },
        is_length: place < 2 * dimension,
        factor: place
            .checked_sub(dimension)
            .map_or(1.0, |field| fields[field].1),
        name,
    };
    column_names(space)
        .into_iter()
        .enumerate()
        .map(column)
        .collect()
}

/// A column, and what takes its numbers to the case's units.
pub(super) struct Chosen {
    pub(super) column: usize,
    pub(super) factor: f64,
    pub(super) is_in_pixels: bool,
    /// Whether `scale` gave its unit.
    pub(super) is_scaled: bool,
    pub(super) origin: String,
}

impl Wanted {
    /// The columns under its best key.
    pub(super) fn matches(&self, names: &[Name], spec: &CloudSpec) -> Vec<usize> {
        let those = |is_one: &dyn Fn(&Name) -> bool| {
            Vec::from_iter((0..names.len()).filter(|&column| is_one(&names[column])))
        };
        if let Some(ColumnName::Heading(text)) = spec.columns.get(&self.name) {
            return those(&|name| name.text == *text);
        }
        for key in &self.keys {
            let all = those(&|name| name.key == *key);
            // VIC-3D has lengths under capitals, and pixels under the same small letters.
            let capitals =
                those(&|name| name.key == *key && name.text.starts_with(char::is_uppercase));
            if !all.is_empty() {
                return if capitals.is_empty() { all } else { capitals };
            }
        }
        Vec::new()
    }

    /// `place` is its column in a table without headings.
    pub(super) fn choose(
        &self,
        place: usize,
        table: &Table,
        spec: &CloudSpec,
        units: &Units,
    ) -> Result<Chosen> {
        let column = match (
            spec.columns.get(&self.name),
            &self.matches(&table.names, spec)[..],
        ) {
            (Some(&ColumnName::Number(number)), _) => number.get() - 1,
            (_, &[column]) => column,
            (None, []) if table.names.is_empty() => place,
            (_, []) => return Err(self.missing(table)),
            _ => {
                return Err(Error::new(format!(
                    "several columns could be `{}`; give its number in `columns` in [fields.import]",
                    self.name
                )));
            }
        };
        if column >= table.columns.len() {
            return Err(self.missing(table));
        }
        let name = table.names.get(column).cloned().unwrap_or_else(|| Name {
            text: format!("column {}", column + 1),
            ..Name::default()
        });
        let is_in_pixels = self.is_length && (name.is_in_pixels() || implies_pixels(&name, table));
        let is_scaled = self.is_length && (is_in_pixels || name.unit.is_none());
        let size = match (&name.unit, spec.scale) {
            (_, Some(scale)) if is_scaled => scale,
            _ if is_in_pixels => {
                return Err(Error::new(format!(
                    "`{}` is in pixels; give a pixel's length as `scale` in [fields.import]",
                    name.text
                )));
            }
            (Some(_), _) if self.is_length => factor_of(&name, Quantity::Length, units)?,
            (Some(_), _) => factor_of(&name, Quantity::Strain, units)?,
            (None, _) => 1.0,
        };
        Ok(Chosen {
            column,
            factor: size * self.factor,
            is_in_pixels,
            is_scaled,
            origin: match size == 1.0 {
                true => name.text,
                false => format!("{} × {size}", name.text),
            },
        })
    }

    fn missing(&self, table: &Table) -> Error {
        let texts = Vec::from_iter(table.names.iter().map(|name| name.text.as_str()));
        let among = match texts.is_empty() {
            true => format!("its {} columns", table.columns.len()),
            false => texts.join(", "),
        };
        let cure = match self.is_length {
            true => "name it with `columns` in [fields.import]",
            false => "this continuum needs χ to be measured too, or else use \"cauchy\"",
        };
        Error::new(format!("`{}` is not among {among}; {cure}", self.name))
    }
}

/// DICe's plain columns are pixels. So are small letters beside VIC's `sigma` or OpenCorr's `ZNCC`.
fn implies_pixels(name: &Name, table: &Table) -> bool {
    let is_letter = ["x", "y", "u", "v"].contains(&name.text.as_str());
    let is_of_dice = name.text.starts_with("COORDINATE_") || name.text.starts_with("DISPLACEMENT_");
    let is_stereo = table.find(&["refx"]).is_some();
    name.unit.is_none()
        && (is_of_dice
            || (is_letter && !is_stereo && table.find(&["sigma", "subsetid", "zncc"]).is_some()))
}

/// Whether the `chosen` y grows with the image's row of pixels, where the table has that too.
pub(super) fn grows_downward(chosen: &Chosen, table: &Table) -> bool {
    /// A camera that is turned further than this cosine from the axes says nothing of them.
    const ALIGNED: f64 = 0.9;
    let is_row = |&column: &usize| {
        column != chosen.column && PIXEL_ROWS.contains(&table.names[column].key.as_str())
    };
    let columns = (0..table.names.len())
        .find(is_row)
        .and_then(|row| table.column(row).ok().zip(table.column(chosen.column).ok()));
    let pairs = Vec::from_iter(
        columns
            .into_iter()
            .flat_map(|(rows, ys)| rows.iter().zip(ys))
            .filter(|(row, y)| (*row + *y).is_finite()),
    );
    let centred = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Vec::from_iter(values.iter().map(|value| value - mean))
    };
    let (rows, ys) = pairs.into_iter().unzip();
    let (rows, ys) = (centred(rows), centred(ys));
    dot(&rows, &ys) > ALIGNED * norm(&rows) * norm(&ys)
}

/// What takes a column to the case's unit of a quantity.
pub(super) fn factor_of(name: &Name, quantity: Quantity, units: &Units) -> Result<f64> {
    let Some(text) = &name.unit else {
        return Ok(1.0);
    };
    let unit = units::parse(text).filter(|unit| unit.quantity == quantity);
    let factor = unit.zip(units.size(quantity));
    factor.map(|(unit, own)| unit.size / own).ok_or_else(|| {
        Error::new(format!(
            "the unit of `{}` cannot be taken to the case's [units]; write it as in `x [mm]` or `force [kN]`",
            name.text
        ))
    })
}
