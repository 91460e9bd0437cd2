//! Shows the account of a lifting.

use ddmorph_data::Units;
use ddmorph_data::lift::Lifting;
use ddmorph_diagnostics::once_each;
use ddmorph_output::{Curve, Plot, Stroke};

use crate::Observer;

/// The assumptions come first.
pub(crate) fn lines(lifting: &Lifting) -> impl Iterator<Item = String> {
    let parts = [
        ("assumed", lifting.assumptions.clone()),
        ("measured", lifting.measured.clone()),
        ("warning", once_each(lifting.warnings.clone())),
    ];
    parts.into_iter().flat_map(|(kind, sentences)| {
        sentences
            .into_iter()
            .map(move |sentence| format!("{kind}: {sentence}"))
    })
}

pub(crate) fn tell(lifting: &Lifting, observer: &dyn Observer) {
    observer.note("index", "the tests are lifted to the case's space");
    lines(lifting).for_each(|line| observer.detail(line));
}

pub(crate) fn plot(lifting: &Lifting, units: &Units) -> Plot {
    let stress = match units.stress.as_str() {
        "1" => "stress [–]".into(),
        unit => format!("stress [{unit}]"),
    };
    let mut plot = Plot::new("The curves as lifted", "strain [–]", &stress);
    let pairs = |curve: &[[f64; 2]]| Vec::from_iter(curve.iter().map(|&[x, y]| (x, y)));
    let bands = lifting
        .curves
        .iter()
        .filter_map(|curve| curve.band.as_ref());
    for (number, [least, greatest]) in bands.enumerate() {
        let label = if number == 0 { "replicates" } else { "" };
        plot.curves
            .push(Curve::band(label, pairs(least), pairs(greatest)));
    }
    for (colour, curve) in (1..).zip(&lifting.curves) {
        plot.curves.push(Curve::new(
            &curve.label,
            pairs(&curve.points),
            Stroke::Solid,
            colour,
        ));
    }
    plot
}
