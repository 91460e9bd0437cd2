//! Force curves of structural tests.

use ddmorph_data::{Abscissa, MeasuredCurve, Units};

/// Reads files of these names and contents.
fn measured(files: &[(&str, &str)]) -> Result<MeasuredCurve, String> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text): &(&str, &str)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let paths = Vec::from_iter(files.iter().map(write));
    MeasuredCurve::read(&paths, &Units::default()).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_points(found: &[[f64; 2]], expected: &[[f64; 2]]) {
    let mut pairs = found.iter().flatten().zip(expected.iter().flatten());
    assert!(
        found.len() == expected.len() && pairs.all(|(a, b)| (a - b).abs() < 1e-9),
        "{found:?}"
    );
}

#[test]
fn one_curve_is_read_under_many_headings() {
    let steps = "step,load,force_reference,force_mechanical,force_material,probe_opening,probe_opening_reference\n\
        1,7,,1000,1000,0.01,\n2,8,,2000,2000,0.02,\n3,9,,500,500,0.05,\n";
    for (text, abscissa) in [
        (
            "cmod_mm,force_N\n0.01,1000\n0.02,2000\n0.05,500\n",
            Abscissa::Opening,
        ),
        (
            "Beam 3\n\nKraft;Durchbiegung\nkN;µm\n1,0;10\n2,0;20\n0,5;50\n",
            Abscissa::Deflection,
        ),
        (
            "Time (s),Stroke (mm),CMOD (mm),Load (kN)\n1,1,0.01,-1\n2,2,0.02,-2\n3,3,0.05,-0.5\n",
            Abscissa::Opening,
        ),
        (
            "Load point displacement,Load\n-0.01,-1000\n-0.02,-2000\n-0.05,-500\n",
            Abscissa::Displacement,
        ),
        ("0 0\n0.01 1000\n0.02 2000\n0.05 500\n", Abscissa::Unnamed),
        (
            "opening,force\n3,0\n3.005,0\n3.015,1000\n3.025,2000\n3.055,500\n",
            Abscissa::Opening,
        ),
        (steps, Abscissa::Opening),
    ] {
        let curve = measured(&[("test.csv", text)]).unwrap();
        assert_eq!(curve.abscissa, abscissa, "{text}");
        assert_points(
            &curve.points,
            &[[0.0, 0.0], [0.01, 1e3], [0.02, 2e3], [0.05, 500.0]],
        );
        assert!(curve.band.is_none());
    }
}

#[test]
fn envelopes_and_replicates_make_a_mean_and_a_band() {
    let (low, high) = (
        "opening,force\n1,8\n2,16\n4,2\n",
        "opening,force\n2,24\n4,6\n",
    );
    let shared = "opening,force_min,force_max\n1,8,12\n2,16,24\n4,2,6\n";
    let own = "opening_min,force_min,opening_max,force_max\n1,8,2,24\n2,16,4,6\n4,2,,\n";
    let with_mean =
        "opening,force_mean,force_min,force_max\n1,10,8,12\n2,20,16,24\n4,4,2,6\n5,3,,\n";
    for files in [
        &[("a.csv", shared)][..],
        &[("a.csv", own)],
        &[("a.csv", with_mean)],
        &[("beam-max.csv", high), ("beam-min.csv", low)],
        &[("a.csv", low), ("b.csv", high)],
    ] {
        let curve = measured(files).unwrap();
        assert_points(
            &[curve.peak(), curve.band_at(3.0).unwrap()],
            &[[2.0, 20.0], [9.0, 15.0]],
        );
        assert!(curve.band_at(4.5).is_none());
    }
}

#[test]
fn what_is_no_force_curve_is_refused() {
    let curve = "opening,force\n1,8\n2,16\n4,2\n";
    for (files, fault) in [
        (
            &[("a.csv", "strain,stress\n1,2\n2,3\n")][..],
            "needs a force",
        ),
        (&[("a.csv", "1,2,3\n2,3,4\n")], "3 columns and no headings"),
        (&[("a.csv", "opening,force\n1,8\n2,NaN\n4,2\n")], "line 3"),
        (
            &[("a.csv", "opening (furlong),force\n1,8\n2,9\n")],
            "the unit of",
        ),
        (
            &[("a.csv", "opening,force\n1,0\n2,0\n3,0\n")],
            "does not rise",
        ),
        (
            &[("a.csv", curve), ("a-min.csv", curve)],
            "one least and one greatest",
        ),
        (
            &[
                ("a.csv", curve),
                ("b.csv", &curve.replace("opening", "deflection")),
            ],
            "one gauge",
        ),
    ] {
        let error = measured(files).unwrap_err();
        assert!(error.contains(fault) && error.contains(".csv"), "{error}");
    }
}
