use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int64Type};
use arrow_array::{ArrayRef, Float32Array, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow_cast::cast;
use arrow_schema::{ArrowError, DataType};
use ddmorph_diagnostics::{Error, InFile, Result};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use crate::write_atomically;

const PART_ROWS: usize = 1 << 16;

/// A column of a table. A missing float reads as NaN; single precision is only written.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    Float(Vec<f64>),
    Single(Vec<f32>),
    Integer(Vec<i64>),
    Text(Vec<String>),
}

/// An array's numbers, with NaN for a gap. Arrow's casts are built without optimisation, so the
/// single precision of a dataset is widened here.
#[doc(hidden)]
pub fn floats_of(array: &ArrayRef) -> Result<Vec<f64>, ArrowError> {
    if let Some(singles) = array.as_primitive_opt::<Float32Type>() {
        return Ok(singles
            .iter()
            .map(|value| value.map_or(f64::NAN, f64::from))
            .collect());
    }
    let doubles = cast(array, &DataType::Float64)?;
    let doubles = doubles.as_primitive::<Float64Type>().iter();
    Ok(doubles.map(|value| value.unwrap_or(f64::NAN)).collect())
}

impl Column {
    fn into_arrow(self) -> ArrayRef {
        match self {
            Self::Float(values) => Arc::new(Float64Array::from(values)),
            Self::Single(values) => Arc::new(Float32Array::from(values)),
            Self::Integer(values) => Arc::new(Int64Array::from(values)),
            Self::Text(values) => Arc::new(StringArray::from(values)),
        }
    }

    fn extend(&mut self, array: &ArrayRef) -> Result<(), ArrowError> {
        match self {
            Self::Float(values) => values.extend(floats_of(array)?),
            Self::Integer(values) if array.null_count() == 0 => {
                values.extend(
                    cast(array, &DataType::Int64)?
                        .as_primitive::<Int64Type>()
                        .values(),
                );
            }
            Self::Text(values) => {
                let texts = cast(array, &DataType::Utf8)?;
                values.extend(
                    texts
                        .as_string::<i32>()
                        .iter()
                        .map(|text| text.unwrap_or_default().to_owned()),
                );
            }
            Self::Integer(values) => {
                *self = Self::Float(values.iter().map(|&value| value as f64).collect());
                self.extend(array)?;
            }
            Self::Single(_) => unreachable!("single precision is read as double"),
        }
        Ok(())
    }
}

/// Named columns of one length, stored as Parquet.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub columns: Vec<(String, Column)>,
}

impl Table {
    pub fn with(mut self, name: &str, column: Column) -> Self {
        self.columns.push((name.to_owned(), column));
        self
    }

    pub fn floats(&self, name: &str) -> Result<&[f64]> {
        match self.column(name) {
            Some(Column::Float(values)) => Ok(values),
            _ => Err(Error::new(format!(
                "the table has no column of floats named `{name}`"
            ))),
        }
    }

    pub fn integers(&self, name: &str) -> Result<&[i64]> {
        match self.column(name) {
            Some(Column::Integer(values)) => Ok(values),
            _ => Err(Error::new(format!(
                "the table has no column of integers named `{name}`"
            ))),
        }
    }

    pub fn texts(&self, name: &str) -> Result<&[String]> {
        match self.column(name) {
            Some(Column::Text(values)) => Ok(values),
            _ => Err(Error::new(format!(
                "the table has no column of text named `{name}`"
            ))),
        }
    }

    fn column(&self, name: &str) -> Option<&Column> {
        self.columns
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, column)| column)
    }

    pub fn write(self, path: &Path) -> Result<()> {
        write_parts(path, std::iter::once(self))
    }

    /// Writes a long table without holding it whole: `part` gives some of its `rows`.
    pub fn write_in_parts(
        path: &Path,
        rows: usize,
        part: impl Fn(Range<usize>) -> Self,
    ) -> Result<()> {
        write_parts(
            path,
            (0..rows.max(1))
                .step_by(PART_ROWS)
                .map(|start| part(start..rows.min(start + PART_ROWS))),
        )
    }

    /// The names of a file's columns, and the rows that its footer claims.
    pub fn describe(path: &Path) -> Result<(Vec<String>, u64)> {
        let builder = open(path)?;
        let groups = builder
            .metadata()
            .row_groups()
            .iter()
            .fold(0_u64, |rows, group| {
                rows.saturating_add(group.num_rows() as u64)
            });
        let names = builder
            .schema()
            .fields()
            .iter()
            .map(|field| field.name().clone())
            .collect();
        Ok((
            names,
            groups.max(builder.metadata().file_metadata().num_rows() as u64),
        ))
    }

    pub fn read_column(path: &Path, number: usize) -> Result<Column> {
        let builder = open(path)?;
        let mask = ProjectionMask::roots(builder.parquet_schema(), [number]);
        let mut column = match builder.schema().field(number).data_type() {
            kind if kind.is_integer() => Column::Integer(Vec::new()),
            kind if kind.is_numeric() => Column::Float(Vec::new()),
            _ => Column::Text(Vec::new()),
        };
        for batch in builder
            .with_projection(mask)
            .with_batch_size(PART_ROWS)
            .build()
            .map_err(|cause| damaged(path, cause))?
        {
            batch
                .and_then(|batch| column.extend(batch.column(0)))
                .map_err(|cause| damaged(path, cause))?;
        }
        Ok(column)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let column = |(number, name)| Ok((name, Self::read_column(path, number)?));
        Ok(Self {
            columns: Self::describe(path)?
                .0
                .into_iter()
                .enumerate()
                .map(column)
                .collect::<Result<_>>()?,
        })
    }
}

fn open(path: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>> {
    ParquetRecordBatchReaderBuilder::try_new(File::open(path).in_file(path)?)
        .map_err(|cause| damaged(path, cause))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::in_file(
        path,
        format!("the table is cut short or damaged ({cause}); write it again"),
    )
}

fn write_parts(path: &Path, parts: impl Iterator<Item = Table>) -> Result<()> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .build();
    let batch = |table: Table| {
        RecordBatch::try_from_iter(
            table
                .columns
                .into_iter()
                .map(|(name, column)| (name, column.into_arrow())),
        )
    };
    write_atomically(path, |file| {
        let write = || -> Result<(), ParquetError> {
            let mut batches = parts.map(batch);
            let first = batches.next().expect("a table has a part")?;
            let mut writer = ArrowWriter::try_new(file, first.schema(), Some(properties))?;
            writer.write(&first)?;
            batches.try_for_each(|batch| writer.write(&batch?))?;
            writer.close().map(drop)
        };
        write().map_err(io::Error::other)
    })
}
