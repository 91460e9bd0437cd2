use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::path::Path;

use bytemuck::Pod;
use ddmorph_diagnostics::{Error, InFile, Result};
use memmap2::Mmap;
use ndarray::{Array, ArrayBase, ArrayViewD, Data, Dimension};
use ndarray_npy::{ReadableElement, ViewElement, ViewNpyExt, WritableElement, WriteNpyExt};

use crate::write_atomically;

pub fn write_array<S, D>(path: &Path, array: &ArrayBase<S, D>) -> Result<()>
where
    S: Data<Elem: WritableElement>,
    D: Dimension,
{
    write_atomically(path, |writer| {
        array.write_npy(writer).map_err(io::Error::other)
    })
}

pub fn read_array<T: ReadableElement, D: Dimension>(path: &Path) -> Result<Array<T, D>> {
    ndarray_npy::read_npy(path).in_file(path)
}

/// A memory-mapped npy file in row-major order, read as a flat slice.
pub struct Mapped<T> {
    map: Mmap,
    values: Range<usize>,
    shape: Vec<usize>,
    element: PhantomData<T>,
}

impl<T: ViewElement + Pod> Mapped<T> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).in_file(path)?;
        // SAFETY: stages replace files by renaming, and never write into a committed one.
        let map = unsafe { Mmap::map(&file) }.in_file(path)?;
        let view = ArrayViewD::<T>::view_npy(&map).in_file(path)?;
        if !view.is_standard_layout() {
            return Err(Error::in_file(
                path,
                "the array is in Fortran order; save it in C order",
            ));
        }
        let values = map.len() - view.len() * size_of::<T>()..map.len();
        let shape = view.shape().to_vec();
        Ok(Self {
            map,
            values,
            shape,
            element: PhantomData,
        })
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }
}

impl<T: Pod> Deref for Mapped<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[self.values.clone()])
    }
}
