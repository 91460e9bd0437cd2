//! Names and units: what is read, what is noted, and what is asked.

use super::{assert_states, read};

/// In MPa, from the definitions of the pound, the inch and standard gravity.
const PSI: f64 = 0.453_592_37 * 9.806_65 / (25.4 * 25.4);

/// Two rows under `headings`, in which `|` parts the lines. Column k holds k/8 and k/4.
fn table(headings: &str) -> String {
    let width = headings.split('|').next().unwrap().split(',').count();
    let row =
        |step: f64| Vec::from_iter((1..=width).map(|k| (step * k as f64).to_string())).join(",");
    format!(
        "{}\n{}\n{}\n",
        headings.replace('|', "\n"),
        row(0.125),
        row(0.25)
    )
}

/// `strain` and `stress` are each the column's number times its unit's factor.
#[track_caller]
fn assert_reads(headings: &str, settings: &str, strain: f64, stress: f64) -> Vec<String> {
    let (dataset, notes) = read(table(headings), None, settings)
        .unwrap_or_else(|error| panic!("{error} in {headings}"));
    assert_states(
        &dataset,
        &[strain / 8.0, stress / 8.0, strain / 4.0, stress / 4.0],
        headings,
    );
    notes
}

#[test]
fn a_unit_is_understood_in_any_spelling_and_place() {
    for (unit, factor) in [
        ("kilopascals", 1e-3),
        ("N mm-2", 1.0),
        ("N·mm⁻²", 1.0),
        ("kN/m^2", 1e-3),
        ("kgf/cm2", 0.098_066_5),
        ("kg/mm²", 9.806_65),
        ("10^3 psi", 1e3 * PSI),
        ("pounds per square inch", PSI),
        ("ГПа", 1e3),
    ] {
        for place in [
            "Stress ({})",
            "Stress（{}）",
            "Stress / {}",
            "Stress in {}",
            "Stress (eng)|,{}",
            "Stress|N/A,[{}]",
        ] {
            assert_reads(
                &format!("Strain,{}", place.replace("{}", unit)),
                "",
                1.0,
                2.0 * factor,
            );
        }
        assert_reads(
            "Strain,Stress",
            &format!("units.stress = '{unit}'"),
            1.0,
            2.0 * factor,
        );
    }
    for (heading, factor) in [
        ("Dehnung (Prozent)", 1e-2),
        ("% Strain", 1e-2),
        ("Microstrain", 1e-6),
        ("Strain (×10⁻³)", 1e-3),
        ("strain_mm_per_m", 1e-3),
        ("Tensile strain (Strain 1) (%)", 1e-2),
    ] {
        assert_reads(&format!("{heading},Stress"), "", factor, 2.0);
    }
}

#[test]
fn a_remark_is_not_the_unit() {
    for remark in ["Strain 1", "1", "eng", "AVE2", "dL/L0", "A"] {
        assert_reads(
            &format!("Tensile strain ({remark}),Stress|(%),(kPa)"),
            "",
            1e-2,
            2e-3,
        );
    }
    assert_reads("Strain (%),Stress (kPa)|eps,sigma", "", 1e-2, 2e-3);
}

#[test]
fn names_are_read_word_by_word() {
    for headings in [
        "Strain ε (%),Stress σ (MPa)",
        "C_1_Strain[%],C_1_Stress[MPa]",
        "Stroke Strain,Standard force|%,N/mm2",
        "Längsdehnung,Standardkraft|%,MPa",
        "εa (%),Deviator Stress (MPa)",
        "轴向应变（%）,轴向应力（MPa）",
        "Def. (%),Tensão (MPa)||CP1,",
    ] {
        assert_eq!(assert_reads(headings, "", 1e-2, 2.0), [""; 0], "{headings}");
    }
    assert_reads(
        "Course standard,Force standard|mm,kN",
        "area = 20\ngauge_length = 50",
        0.02,
        100.0,
    );
}

#[test]
fn another_quantity_never_passes_for_the_strain_or_the_stress() {
    for (headings, strain, stress) in [
        ("Strain,Mean Stress,Deviator Stress", 1.0, 3.0),
        ("Strain (plastic),Strain gauge,Stress", 2.0, 3.0),
        ("Querdehnung,Dehnung,Spannung", 2.0, 3.0),
        ("eps_v,eps_e,eps_a,sigma_a", 3.0, 4.0),
        ("Radial,Axial,Axial|Strain,Strain,Stress", 2.0, 3.0),
        ("Strain,Strain,Stress|plastic,total,", 2.0, 3.0),
        ("Strain,True strain,True stress", 2.0, 3.0),
    ] {
        assert_reads(headings, "", strain, stress);
    }
}

#[test]
fn a_preference_is_noted() {
    for (headings, strain, stress, note) in [
        (
            "e,eps_a,Stress",
            2.0,
            3.0,
            "`eps_a` is taken as eps_xx, and not `e`",
        ),
        ("e,Stress", 1.0, 2.0, "may mean something else"),
        ("Strain,q (MPa),Stress", 1.0, 3.0, "and not `q (MPa)`"),
        (
            "Strain,Smoothed stress (MPa)",
            1.0,
            2.0,
            "may mean something else",
        ),
    ] {
        let notes = assert_reads(headings, "", strain, stress);
        assert!(notes[0].contains(note), "{notes:?}");
    }
}

#[test]
fn what_the_headings_leave_open_is_asked_and_a_setting_settles_it() {
    let unit = "units = { strain = '1', stress = 'MPa' }";
    let column = "columns = { strain = 1, stress = 2 }";
    for (headings, message, cure) in [
        (
            "Strain,Stress (Torr)",
            "is in `Torr`, which is not a known unit",
            unit,
        ),
        ("Strain,Stress|,Torr", "is in `Torr`", unit),
        ("Strain,Stress|%,Torr", "is in `Torr`", unit),
        ("Strain,Stress Torr", "`torr` may be one", unit),
        ("Strain (x1000),Stress", "is in `x1000`", unit),
        ("Strain,Stress (MPa)|,kPa", "both `MPa` and `kPa`", unit),
        ("Strain 1,Stress,Strain 2", "could each be eps_xx", column),
        ("e,Stress,ea (%)", "could each be eps_xx", column),
        ("e,Stress,Stroke (mm)", "or name `e` as eps_xx", column),
        ("Strain (plastic),Stress", "no column for eps_xx", column),
        ("Strain,Mean stress", "no column for sigma_xx", column),
        (
            "Foo,Baz||Specimen one,",
            "among `Foo`, `Baz`",
            &format!("{column}\n{unit}"),
        ),
    ] {
        let error = read(table(headings), None, "").unwrap_err();
        assert!(error.contains(message), "{error}");
        assert_reads(headings, cure, 1.0, 2.0);
    }
    let error = read(table("Strain,Stress,p,q"), None, "").unwrap_err();
    assert!(error.contains("deviator or the history"), "{error}");
}

#[test]
fn what_no_solid_does_is_warned_of() {
    for (text, warning) in [
        (
            "strain,stress\n0.001,2e8\n0.002,4e8\n",
            "stiffer than diamond",
        ),
        (
            "strain,stress (Pa)\n0.1,0.2\n0.2,0.4\n",
            "softer than any gel",
        ),
        (
            "strain (-),stress\n0.6,200\n1.2,300\n",
            "the strain reaches 120%",
        ),
    ] {
        let (_, notes) = read(text, None, "").unwrap();
        assert!(
            notes[0].starts_with("warning: ") && notes[0].contains(warning),
            "{notes:?}"
        );
    }
}
