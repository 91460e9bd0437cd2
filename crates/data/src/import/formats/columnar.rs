//! Parquet and Feather files, as columns of Arrow's.

use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use arrow_array::{ArrayRef, RecordBatch, new_empty_array};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{ArrowError, SchemaRef};
use ddmorph_diagnostics::{InFile, Result};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::MOST_ROWS;
use crate::import::context::Context;

const BATCH_ROWS: usize = 1 << 16;

/// A table whose columns are read when they are asked for.
pub(super) struct Columnar {
    pub(super) schema: SchemaRef,
    content: Content,
}

enum Content {
    /// The parts of one table.
    Parquet(Vec<PathBuf>),
    Batches(Vec<RecordBatch>),
}

impl Columnar {
    pub(super) fn parquet(parts: &[PathBuf], context: Context) -> Result<Self> {
        let (schema, mut rows) = (open(&parts[0], context)?.schema().clone(), 0_u64);
        for path in parts {
            let part = open(path, context)?;
            let groups = part.metadata().row_groups().iter();
            let in_groups = groups.fold(0_u64, |rows, group| {
                rows.saturating_add(group.num_rows() as u64)
            });
            rows = rows
                .saturating_add(in_groups.max(part.metadata().file_metadata().num_rows() as u64));
            let names = |schema: &SchemaRef| {
                Vec::from_iter(schema.fields().iter().map(|field| field.name().clone()))
            };
            if names(part.schema()) != names(&schema) {
                return Err(Context { path, ..context }.error(
                    "this part has other columns than the first; write them alike, or name each as a file of its own",
                ));
            }
        }
        if rows > MOST_ROWS as u64 {
            return Err(context.too_many_rows(rows));
        }
        Ok(Self {
            schema,
            content: Content::Parquet(parts.to_vec()),
        })
    }

    /// Arrow's file format, which is Feather's second version, or its stream format.
    pub(super) fn feather(bytes: &[u8], context: Context) -> Result<Self> {
        let read = || -> Result<_, ArrowError> {
            Ok(if bytes.starts_with(b"ARROW1") {
                let reader = FileReader::try_new(Cursor::new(bytes), None)?;
                (reader.schema(), reader.collect::<Result<_, _>>()?)
            } else {
                let reader = StreamReader::try_new(bytes, None)?;
                (reader.schema(), reader.collect::<Result<_, _>>()?)
            })
        };
        let (schema, batches) =
            read().map_err(|cause| context.damaged(format!("Feather: {cause}")))?;
        Ok(Self {
            schema,
            content: Content::Batches(batches),
        })
    }

    /// A column, in one piece or more.
    pub(super) fn column(&self, number: usize, context: Context) -> Result<Vec<ArrayRef>> {
        let mut pieces = vec![new_empty_array(self.schema.field(number).data_type())];
        match &self.content {
            Content::Batches(batches) => {
                pieces.extend(batches.iter().map(|batch| batch.column(number).clone()))
            }
            Content::Parquet(parts) => {
                for path in parts {
                    let (part, context) = (open(path, context)?, Context { path, ..context });
                    let mask = ProjectionMask::roots(part.parquet_schema(), [number]);
                    let batches = part
                        .with_projection(mask)
                        .with_batch_size(BATCH_ROWS)
                        .build();
                    for batch in batches.map_err(|cause| context.damaged(cause))? {
                        pieces.push(
                            batch
                                .map_err(|cause| context.damaged(cause))?
                                .column(0)
                                .clone(),
                        );
                    }
                }
            }
        }
        Ok(pieces)
    }
}

fn open(path: &Path, context: Context) -> Result<ParquetRecordBatchReaderBuilder<File>> {
    ParquetRecordBatchReaderBuilder::try_new(File::open(path).in_file(path)?)
        .map_err(|cause| Context { path, ..context }.damaged(cause))
}
