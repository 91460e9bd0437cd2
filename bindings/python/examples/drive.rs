//! What `Material.drive` does, in plain Rust, for `drive.py` to time it against.
//!
//! Its arguments are a material, a file of strains in its own components, and the steps of each point.
//! It prints the sum of the points' last σ_xx.

use ddmorph_pipeline::{Driver, Error, Learned, Material};
use rayon::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args());
    let (material, bytes) = (Learned::load(&arguments[1])?, std::fs::read(&arguments[2])?);
    let strains = Vec::from_iter(
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&own| f64::from_ne_bytes(own)),
    );
    let size = material.space().strain_size();
    let length = size * arguments[3].parse::<usize>()?;

    let mut stresses = vec![0.0; strains.len()];
    let points = strains
        .par_chunks(length)
        .zip(stresses.par_chunks_mut(length));
    points.try_for_each(|(strains, stresses)| {
        let mut point = Driver::new(&material);
        for (strain, stress) in strains.chunks(size).zip(stresses.chunks_mut(size)) {
            point.strain_to(strain, 1.0)?;
            stress.copy_from_slice(point.stress());
        }
        Ok::<(), Error>(())
    })?;
    let sum: f64 = stresses.chunks(length).map(|own| own[length - size]).sum();
    println!("{sum}");
    Ok(())
}
