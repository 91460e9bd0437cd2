//! A Parquet table in a folder, where each innermost folder holds specimens of its own.

use std::path::PathBuf;

use ddmorph_diagnostics::Result;

use super::columnar::Columnar;
use super::frame::Frame;
use crate::import::block::Block;
use crate::import::context::Context;
use crate::import::folder::files_of;

pub(super) fn read(context: Context, notes: &mut Vec<String>) -> Result<Vec<Block>> {
    let parts = files_of(context.path)?;
    let partitions = Vec::from_iter(parts.chunk_by(|a, b| a.parent() == b.parent()));
    if partitions.len() > 1 {
        notes.push(format!(
            "each of the {} partitions is taken to hold paths of its own",
            partitions.len()
        ));
    }
    let mut blocks = Vec::new();
    for parts in partitions {
        let first = blocks.len();
        blocks.extend(
            partition(parts, context)?
                .into_iter()
                .filter(|block| block.rows() > 0),
        );
        if let Some(block) = blocks.get_mut(first) {
            block.starts_path = true;
        }
    }
    Ok(blocks)
}

/// Labels hold across parts. Without them, each part is a table, which may continue the one before.
fn partition(parts: &[PathBuf], context: Context) -> Result<Vec<Block>> {
    let mut blocks = Vec::new();
    for path in parts {
        let own = Context { path, ..context };
        let frame = Frame::new(Columnar::parquet(std::slice::from_ref(path), own)?, own)?;
        if parts.len() > 1 && frame.has_path_column() {
            let folder = Context {
                path: path.parent().unwrap_or(path),
                ..context
            };
            return Frame::new(Columnar::parquet(parts, folder)?, folder)?.blocks();
        }
        blocks.extend(frame.blocks()?);
    }
    Ok(blocks)
}
