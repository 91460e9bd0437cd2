//! A column of Arrow's, as plain numbers or text.

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;

use arrow_cast::cast;
use arrow_schema::{ArrowError, DataType, TimeUnit};

pub(super) enum Cells {
    /// NaN where one is missing.
    Numbers(Vec<f64>),
    Text(Vec<String>),
}

pub(super) struct Values {
    /// The items of all rows, one after another.
    pub(super) cells: Cells,
    /// How many items each row has, in a column of lists.
    pub(super) lengths: Option<Vec<usize>>,
}

/// The type of a list's items.
pub(super) fn item_type(kind: &DataType) -> Option<&DataType> {
    match kind {
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            Some(item.data_type())
        }
        _ => None,
    }
}

impl Values {
    /// Durations and timestamps become seconds.
    pub(super) fn new(pieces: &[ArrayRef]) -> Result<Self, ArrowError> {
        let kind = pieces[0].data_type();
        let item = item_type(kind).unwrap_or(kind);
        let seconds = match item {
            DataType::Duration(unit) | DataType::Timestamp(unit, _) => Some(in_seconds(*unit)),
            _ => None,
        };
        let mut values = Self {
            cells: if item.is_numeric() || seconds.is_some() {
                Cells::Numbers(Vec::new())
            } else {
                Cells::Text(Vec::new())
            },
            lengths: item_type(kind).map(|_| Vec::new()),
        };
        for piece in pieces {
            let Some(lengths) = &mut values.lengths else {
                values.cells.extend(piece, seconds)?;
                continue;
            };
            let lists = cast(piece, &DataType::new_large_list(item.clone(), true))?;
            for list in lists.as_list::<i64>().iter() {
                lengths.push(list.as_ref().map_or(0, |items| items.len()));
                list.map_or(Ok(()), |items| values.cells.extend(&items, seconds))?;
            }
        }
        Ok(values)
    }
}

impl Cells {
    pub(super) fn picked(&self, places: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Numbers(numbers) => Self::Numbers(places.map(|place| numbers[place]).collect()),
            Self::Text(texts) => Self::Text(places.map(|place| texts[place].clone()).collect()),
        }
    }

    fn extend(&mut self, array: &ArrayRef, seconds: Option<f64>) -> Result<(), ArrowError> {
        let ticks = seconds.map(|_| cast(array, &DataType::Int64)).transpose()?;
        let array = ticks.as_ref().unwrap_or(array);
        match self {
            Self::Numbers(numbers) => {
                let floats = ddmorph_store::floats_of(array)?.into_iter();
                numbers.extend(floats.map(|value| value * seconds.unwrap_or(1.0)));
            }
            Self::Text(texts) => {
                let strings = cast(array, &DataType::Utf8)?;
                let strings = strings.as_string::<i32>().iter();
                texts.extend(strings.map(|text| text.unwrap_or_default().trim().to_owned()));
            }
        }
        Ok(())
    }
}

fn in_seconds(unit: TimeUnit) -> f64 {
    match unit {
        TimeUnit::Second => 1.0,
        TimeUnit::Millisecond => 1e-3,
        TimeUnit::Microsecond => 1e-6,
        TimeUnit::Nanosecond => 1e-9,
    }
}
