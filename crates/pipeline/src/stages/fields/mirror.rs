//! Which way a camera's y points is often a guess. Balance can tell: of a field and its mirror
//! image, only the true one is a response to the test's grips.

use ddmorph_identify::{Image, Response, Specimen, Viewer};

use super::Test;
use super::images::{Files, Images};

/// Less than this share of the displacement may stay unexplained in a field that is read rightly.
const UNEXPLAINED: f64 = 0.01;
/// The mirrored field balances if it leaves less than this share of what the given one does.
const CLEARLY_BETTER: f64 = 0.5;
/// An image under this share of the greatest force is clear of the noise, and still about elastic.
const EARLY: f64 = 0.3;

/// A sentence, if the field balances only with its y turned round.
pub(super) fn warning(
    test: &Test,
    specimen: &Specimen,
    files: &Files,
    given: &Images,
) -> Option<String> {
    if test.space.dimension == 1 || files.truth.is_some() {
        return None;
    }
    let as_given = unexplained(specimen, given).unwrap_or(f64::INFINITY);
    if as_given < UNEXPLAINED {
        return None;
    }
    let mirrored = unexplained(specimen, &files.read(test, true).ok()?)?;
    // Where the given field cannot be fitted at all, the mirrored one must be good in itself.
    let bar = if as_given.is_finite() {
        CLEARLY_BETTER * as_given
    } else {
        10.0 * UNEXPLAINED
    };
    (mirrored < bar).then(|| {
        format!(
            "the field balances with its y turned round, which leaves {:.1}% unexplained, and not as it was read; give `y_down` in [fields.import] the other value",
            100.0 * mirrored
        )
    })
}

/// The share of an early image's displacement that an elastic material does not explain.
fn unexplained(specimen: &Specimen, images: &Images) -> Option<f64> {
    let mut images = images.named.iter().map(|(_, image)| image);
    let greatest = images
        .clone()
        .map(|image| image.force.abs())
        .fold(0.0, f64::max);
    let early: &Image = images.find(|image| image.force.abs() >= EARLY * greatest)?;
    let view = Viewer::new(specimen).view(early).ok()?;
    let found = ddmorph_identify::identify(specimen, vec![view], Some(Response::Elastic), &[]);
    Some(found.ok()?.misfits[1])
}
