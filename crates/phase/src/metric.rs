use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense;
use ndarray::{Array2, s};

use crate::Space;

const BLOCK_KEYS: [&str; 3] = ["C", "D", "A"];

/// The block-diagonal, positive-definite matrix M = diag(C, D, A), which gives the norm
/// ‖z‖² = ½ (e·Me + s·M⁻¹s) of a state with strains e and stresses s.
#[derive(Debug, Clone, PartialEq)]
pub struct Metric {
    space: Space,
    stiffness: Array2<f64>,
    root: Array2<f64>,
    inverse_root: Array2<f64>,
}

impl Metric {
    /// From C, D and A. The blocks that a continuum lacks are 0 × 0.
    pub fn from_blocks(space: Space, blocks: [Array2<f64>; 3]) -> Result<Self> {
        let zeros = || Array2::zeros((space.strain_size(), space.strain_size()));
        let mut metric = Self {
            space,
            stiffness: zeros(),
            root: zeros(),
            inverse_root: zeros(),
        };
        for ((block, range), key) in blocks.iter().zip(space.blocks()).zip(BLOCK_KEYS) {
            check_block(key, block, range.len())?;
            let place = s![range.clone(), range];
            metric.stiffness.slice_mut(place).assign(block);
            metric
                .root
                .slice_mut(place)
                .assign(&dense::map_spectrum(block, f64::sqrt));
            metric
                .inverse_root
                .slice_mut(place)
                .assign(&dense::map_spectrum(block, |value| value.sqrt().recip()));
        }
        Ok(metric)
    }

    /// From a matrix that [`Metric::stiffness`] gave.
    pub fn from_stiffness(space: Space, stiffness: &Array2<f64>) -> Result<Self> {
        let size = space.strain_size();
        if stiffness.dim() != (size, size) {
            return Err(Error::new(format!(
                "the metric must be {size} × {size} for this continuum"
            )));
        }
        Self::from_blocks(
            space,
            space
                .blocks()
                .map(|range| stiffness.slice(s![range.clone(), range]).to_owned()),
        )
    }

    pub fn space(&self) -> Space {
        self.space
    }

    /// M.
    pub fn stiffness(&self) -> &Array2<f64> {
        &self.stiffness
    }

    /// M^½, the symmetric root.
    pub fn root(&self) -> &Array2<f64> {
        &self.root
    }

    /// (M^½ e, M^-½ s): its squared Euclidean length is 2‖z‖², and the undamaged law is s = e.
    pub fn whiten(&self, state: &[f64], whitened: &mut [f64]) {
        self.apply([&self.root, &self.inverse_root], state, whitened);
    }

    /// The inverse of [`Metric::whiten`].
    pub fn unwhiten(&self, whitened: &[f64], state: &mut [f64]) {
        self.apply([&self.inverse_root, &self.root], whitened, state);
    }

    fn apply(&self, matrices: [&Array2<f64>; 2], input: &[f64], output: &mut [f64]) {
        let size = self.stiffness.nrows();
        let blocks = self.space.blocks();
        for ((matrix, input), output) in matrices
            .iter()
            .zip(input.chunks(size))
            .zip(output.chunks_mut(size))
        {
            let entries = matrix.as_slice().expect("the matrix is row-major");
            for block in &blocks {
                for row in block.clone() {
                    output[row] =
                        dense::dot(&entries[row * size..][block.clone()], &input[block.clone()]);
                }
            }
        }
    }
}

fn check_block(key: &str, block: &Array2<f64>, size: usize) -> Result<()> {
    let refuse = |fault: String| Err(Error::setting(key, format!("the matrix {key} {fault}")));
    if block.dim() != (size, size) {
        let (rows, columns) = block.dim();
        return refuse(format!(
            "is {rows} × {columns}; this continuum needs {size} × {size}"
        ));
    }
    if block.iter().any(|entry| !entry.is_finite()) {
        return refuse("has an entry that is not finite; give numbers".into());
    }
    let largest = block.fold(0.0_f64, |most, entry| most.max(entry.abs()));
    if (block - &block.t())
        .iter()
        .any(|gap| gap.abs() > 1e-9 * largest)
    {
        return refuse("is not symmetric; make it equal to its transpose".into());
    }
    match dense::symmetric_eigen(block).0.first() {
        Some(&least) if least <= 1e-13 * largest => refuse(format!(
            "is not positive definite (its least eigenvalue is {least:.3e}); every strain must cost energy"
        )),
        _ => Ok(()),
    }
}
