//! What moves nodes from where their lines put them: `*System`, and the placing of an instance.

use std::array::from_fn;

use ddmorph_diagnostics::Result;

use super::cards::{Card, Line};
use crate::read::raw::Id;
use crate::vector::{Vector, cross, difference, dot};

const GLOBAL_AXES: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// A local rectangular system.
pub(super) struct Frame {
    origin: Vector,
    axes: [Vector; 3],
}

impl Frame {
    /// The first line has the origin a, and optionally a point b on the local x axis. The second
    /// has a point c in the local x-y plane; without it, z stays. None if there are no lines.
    pub(super) fn read(card: &Card) -> Result<Option<Self>> {
        let Some(first) = card.data.first() else {
            return Ok(None);
        };
        let numbers: Vec<f64> = first.numbers()?;
        let last = card.data.get(1).map(Line::numbers::<f64>).transpose()?;
        if numbers.len() > 6 || last.as_ref().is_some_and(|c| c.len() > 3) || card.data.len() > 2 {
            return Err(first.error(
                "*System takes a line of 3 or 6 numbers, and then at most one of 3; mend the lines",
            ));
        }
        let origin = point(&numbers, 0);
        if numbers.len() <= 3 && last.is_none() {
            return Ok(Some(Self {
                origin,
                axes: GLOBAL_AXES,
            }));
        }
        let to_b = difference(point(&numbers, 3), origin);
        let (x, z) = match last {
            Some(c) => (to_b, cross(to_b, difference(point(&c, 0), origin))),
            None => ([to_b[0], to_b[1], 0.0], GLOBAL_AXES[2]),
        };
        let (Some(x), Some(z)) = (unit(x), unit(z)) else {
            return Err(
                first.error("the points of this *System do not fix its axes; move them apart")
            );
        };
        Ok(Some(Self {
            origin,
            axes: [x, cross(z, x), z],
        }))
    }

    pub(super) fn to_global(&self, local: Vector) -> Vector {
        from_fn(|i| self.origin[i] + dot(local, self.axes.map(|axis| axis[i])))
    }
}

/// Applies the data lines of `*Instance`: a translation, and then a rotation.
pub(super) fn place_instance(card: &Card, nodes: &mut [(Id, Vector)]) -> Result<()> {
    for line in &card.data {
        let numbers: Vec<f64> = line.numbers()?;
        match numbers.len() {
            ..=3 => {
                for (_, position) in &mut *nodes {
                    position
                        .iter_mut()
                        .zip(&numbers)
                        .for_each(|(x, shift)| *x += shift);
                }
            }
            7 if numbers[6] == 0.0 && point(&numbers, 0) == point(&numbers, 3) => {}
            7 => {
                let pivot = point(&numbers, 0);
                let axis = unit(difference(point(&numbers, 3), pivot)).ok_or_else(|| {
                    line.error("the axis of this rotation has no direction; give two points on it")
                })?;
                for (_, position) in &mut *nodes {
                    *position = turn(*position, pivot, axis, numbers[6]);
                }
            }
            _ => {
                return Err(line.error(
                    "an instance takes a translation (3 numbers) and a rotation (7); mend the line",
                ));
            }
        }
    }
    Ok(())
}

/// Three numbers from `start`. Those left out are zero.
fn point(numbers: &[f64], start: usize) -> Vector {
    from_fn(|axis| numbers.get(start + axis).copied().unwrap_or_default())
}

fn unit(vector: Vector) -> Option<Vector> {
    let size = dot(vector, vector).sqrt();
    size.is_normal().then(|| vector.map(|entry| entry / size))
}

/// Rodrigues's rotation about a unit `axis` through `pivot`.
fn turn(position: Vector, pivot: Vector, axis: Vector, degrees: f64) -> Vector {
    let arm = difference(position, pivot);
    let (along, across) = (dot(axis, arm), cross(axis, arm));
    let (sine, cosine) = degrees.to_radians().sin_cos();
    from_fn(|i| pivot[i] + arm[i] * cosine + across[i] * sine + axis[i] * along * (1.0 - cosine))
}
