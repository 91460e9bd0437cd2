//! What happens at one material point.

mod cone;
mod elastic;
mod plastic;
#[cfg(test)]
mod tests;

pub(crate) use elastic::{Linear, Stiffening};
pub(crate) use plastic::Plastic;

/// A function from the strain and the old memory to the stress, the tangent and the new memory.
pub(crate) trait Law: Sync {
    /// How many numbers a point remembers. The first, if there are any, is q.
    fn memory_size(&self) -> usize {
        0
    }

    /// `memory` comes in old and leaves new, and `tangent` is row-major.
    /// False if no admissible stress exists for this strain.
    #[must_use]
    fn respond(
        &self,
        strain: &[f64],
        memory: &mut [f64],
        stress: &mut [f64],
        tangent: &mut [f64],
    ) -> bool;
}
