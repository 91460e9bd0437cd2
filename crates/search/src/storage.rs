use std::ops::Deref;
use std::path::Path;

use bytemuck::Pod;
use ddmorph_diagnostics::{InFile, Result};
use ddmorph_store::{Mapped, write_array};
use ndarray::ArrayViewD;
use ndarray_npy::{ViewElement, WritableElement};

/// An array that was just built, or is mapped from its file.
pub(crate) enum Storage<T> {
    Built(Vec<T>),
    Mapped(Mapped<T>),
}

impl<T: Pod + ViewElement + WritableElement> Storage<T> {
    pub(crate) fn open(folder: &Path, name: &str) -> Result<Self> {
        Mapped::open(&folder.join(name)).map(Self::Mapped)
    }

    /// Saves with the shape (rows, ...`row_shape`).
    pub(crate) fn save(&self, folder: &Path, name: &str, row_shape: &[usize]) -> Result<()> {
        let path = folder.join(name);
        let shape = [
            &[self.len() / row_shape.iter().product::<usize>()],
            row_shape,
        ]
        .concat();
        write_array(&path, &ArrayViewD::from_shape(shape, self).in_file(&path)?)
    }
}

impl<T: Pod> Deref for Storage<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Built(values) => values,
            Self::Mapped(values) => values,
        }
    }
}
