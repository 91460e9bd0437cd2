//! Whether the change of shape, which small strains leave out, would move the force.
//!
//! With H = ∇u = ε + ω, the rate of deformation is Ḣ − ḢH to second order. A load in proportion
//! therefore changes the work ∫ σ:ε dV by ∫ σ:(εε + ωω) dV. That is the strain itself in a pulled
//! bar, and nothing in simple shear or between the two sides of a bent beam.

use ddmorph_linalg::dense::{dot, norm};
use ddmorph_material::tensor::{Tensor, embed, square, trace};

use super::{Breach, Finding, Situation, dyad, is_uniform};

/// At this angle, in radians, the error of linear theory in a bent beam nears 1%, and that in a
/// stretched one far more.
const LARGE_ROTATION: f64 = 0.1;
/// So much of the volume must turn that far. Less may be the flank of a crack.
const TURNED_VOLUME: f64 = 0.1;
/// The change of shape may move a point's work by this share,
const TOLERATED_CHANGE: f64 = 0.1;
/// or by more at points that do this share of the whole. A mean would be ruled by a sharp corner.
const CHANGED_WORK: f64 = 2.0 / 3.0;
/// A sample is confined if each normal stress presses with this share of the whole stress.
const CONFINED: f64 = 0.01;

/// A bar is a test of its own material, and its force is in that test's measures.
pub(super) fn breach(now: Situation) -> Option<Finding> {
    if now.body.grid.mesh().dimension == 1 || !now.is_estimate_due {
        return None;
    }
    let spins = now.body.grid.spins(&now.answer.nodal);
    large_rotation(now, &spins).or_else(|| large_strain(now, &spins))
}

/// ε and σ.
fn classical(now: Situation, point: usize) -> [Tensor; 2] {
    let (size, block) = (now.body.strain_size(), &now.body.material(point).blocks[0]);
    let state = &now.answer.mechanical.values[2 * size * point..];
    [0, size].map(|half| embed(&state[half..][block.clone()]))
}

/// Shear spins a point by less than its strain, so only the rest counts as a turn.
fn large_rotation(now: Situation, spins: &[[f64; 3]]) -> Option<Finding> {
    let (angle, weights) = (|point: usize| norm(&spins[point]), now.body.grid.weights());
    let has_turned =
        |&point: &usize| angle(point) - norm(&classical(now, point)[0]) > LARGE_ROTATION;
    let turned = || (0..spins.len()).filter(has_turned);
    let worst = turned().max_by(|&a, &b| angle(a).total_cmp(&angle(b)))?;
    let is_large = turned().map(|point| weights[point]).sum::<f64>()
        > TURNED_VOLUME * weights.iter().sum::<f64>();
    is_large.then_some((Breach::Rotation(angle(worst)), worst))
}

fn large_strain(now: Situation, spins: &[[f64; 3]]) -> Option<Finding> {
    // The point's work if it is changed too much, with the sign of that change.
    let changed_work = |point: usize| {
        let [strain, stress] = classical(now, point);
        // ωω = w ⊗ w − (w·w) 1, for the axial vector w.
        let dyad = dyad(spins[point]);
        let change =
            dot(&stress, &square(&strain)) + dot(&stress, &dyad) - trace(&dyad) * trace(&stress);
        let work = dot(&stress, &strain).abs();
        // A band's softening is scaled to its slip, whatever strain that takes.
        let is_changed = change.abs() > TOLERATED_CHANGE * work && !now.has_band(point);
        is_changed.then(|| now.body.grid.weights()[point] * work.copysign(change))
    };
    let net: f64 = (0..spins.len()).filter_map(changed_work).sum();
    (net.abs() > CHANGED_WORK * now.work && !is_triaxial_test(now))
        .then_some((Breach::LargeStrain, 0))
}

/// Such a test is reported over its first area and height, at any strain.
fn is_triaxial_test(now: Situation) -> bool {
    let ([_, stress], dimension) = (classical(now, 0), now.body.grid.mesh().dimension);
    let presses = |normal: &f64| -normal > CONFINED * norm(&stress);
    stress[..dimension].iter().all(presses) && is_uniform(now.body, now.answer)
}
