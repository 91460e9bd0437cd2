use std::path::Path;

use ddmorph_diagnostics::Error;
use ddmorph_phase::Space;

use super::spec::ImportSpec;
use crate::{MOST_ROWS, Units};

pub(super) const MOST_UNPACKED_BYTES: u64 = 8 << 30;
/// In a workbook or an array.
pub(super) const MOST_COLUMNS: usize = 1000;

/// What a file's tables are expected to hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    States,
    /// Or else tests of a specimen, where a table has only one strain and one stress.
    StatesOrTests,
    /// The forces of a structural test, against an opening or a displacement.
    ForceCurves,
}

/// All that a reader needs besides the file's content.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) path: &'a Path,
    pub(super) space: Option<Space>,
    pub(super) spec: &'a ImportSpec,
    pub(super) units: &'a Units,
    pub(super) wanted: Wanted,
}

impl Context<'_> {
    pub(super) fn error(self, message: impl std::fmt::Display) -> Error {
        Error::in_file(self.path, message)
    }

    pub(super) fn damaged(self, cause: impl std::fmt::Display) -> Error {
        self.error(format!(
            "the file is cut short or damaged ({cause}); save it again"
        ))
    }

    pub(super) fn too_large(self) -> Error {
        self.error(format!(
            "the limit is {} GiB unpacked; split the file, or use Parquet",
            MOST_UNPACKED_BYTES >> 30
        ))
    }

    pub(super) fn too_many_rows(self, rows: impl std::fmt::Display) -> Error {
        self.error(format!(
            "{rows} rows is more than the limit of {MOST_ROWS}; thin the data, or mend the header"
        ))
    }
}
