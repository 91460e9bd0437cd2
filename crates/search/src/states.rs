use std::path::Path;

use ddmorph_diagnostics::Result;

use crate::storage::Storage;

/// Whitened states with their q, path after path, and in order along each path.
pub struct States {
    size: usize,
    values: Storage<f32>,
    q: Storage<f32>,
    paths: Storage<u32>,
}

impl States {
    /// `values` holds `size` finite numbers a row: strains, then as many stresses.
    pub fn new(size: usize, values: Vec<f32>, q: Vec<f32>, paths: Vec<u32>) -> Self {
        assert!(!q.is_empty() && values.len() == size * q.len() && paths.len() == q.len());
        Self {
            size,
            values: Storage::Built(values),
            q: Storage::Built(q),
            paths: Storage::Built(paths),
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn rows(&self) -> usize {
        self.q.len()
    }

    #[inline]
    pub fn state(&self, row: usize) -> &[f32] {
        &self.values[row * self.size..][..self.size]
    }

    #[inline]
    pub fn q(&self, row: usize) -> f64 {
        self.q[row].into()
    }

    #[inline]
    pub fn path(&self, row: usize) -> u32 {
        self.paths[row]
    }

    pub(crate) fn save(&self, folder: &Path) -> Result<()> {
        self.values.save(folder, "whitened.npy", &[self.size])?;
        self.q.save(folder, "q.npy", &[])?;
        self.paths.save(folder, "path.npy", &[])
    }

    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let (values, q) = (
            Storage::open(folder, "whitened.npy")?,
            Storage::open(folder, "q.npy")?,
        );
        Ok(Self {
            size: values.len() / q.len(),
            values,
            q,
            paths: Storage::open(folder, "path.npy")?,
        })
    }
}
