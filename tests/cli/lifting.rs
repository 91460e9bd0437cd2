//! Curves of a laboratory, lifted to the case's space.

use std::fmt::Write as _;

use crate::support::{ROOT, Scratch};
use crate::{CURVE, SMALL_NOTCH, case_text};

const DUCTILE: &str = "[data]\nmultiaxial = \"ductile\"\npoisson = 0.3\nmaterial_length = 0.1\n";

/// [strain, stress] of a steel with a rounded knee, a plateau, and hardening after it.
fn steel() -> Vec<[f64; 2]> {
    let plastic_strains = (0..=400).map(|row| 0.12 * (f64::from(row) / 400.0).powi(3));
    let point = |plastic: f64| {
        let hardening = 180.0 * (1.0 - (-(plastic - 0.01).max(0.0) / 0.03).exp());
        let stress = 300.0 - 90.0 * (-plastic / 3e-4).exp() + hardening;
        [plastic + stress / 200e3, stress]
    };
    [[0.0, 0.0]]
        .into_iter()
        .chain(plastic_strains.map(point))
        .collect()
}

fn table(curve: &[[f64; 2]]) -> String {
    let mut text = String::from("strain,stress\n");
    for [strain, stress] in curve {
        writeln!(text, "{strain},{stress}").unwrap();
    }
    text
}

fn stress_at(curve: &[[f64; 2]], strain: f64) -> f64 {
    let next = curve.partition_point(|point| point[0] < strain);
    let ([x0, y0], [x1, y1]) = (curve[next - 1], curve[next]);
    y0 + (y1 - y0) * (strain - x0) / (x1 - x0)
}

/// A unit block of unit section, pulled along x to 5% in steps that crowd at the knee.
fn pulled_block(continuum: &str, mesh: &str, supports: &[(&str, &str)]) -> String {
    let mut case = format!(
        "continuum = \"{continuum}\"\n{DUCTILE}[mesh]\n{mesh}\n\
         [loading]\nsteps = 40\nhistory = [[0, 0], [1, 0.06], [2, 1]]\n\
         [[fix]]\nset = \"right\"\nux = 0.05\n"
    );
    for (set, component) in [("left", "ux")].iter().chain(supports) {
        writeln!(case, "[[fix]]\nset = \"{set}\"\n{component} = 0.0").unwrap();
    }
    case
}

fn square(idealisation: &str) -> String {
    format!(
        "shape = \"rectangle\"\nsize = [1, 1]\ndivisions = [2, 2]\nidealisation = \"{idealisation}\""
    )
}

impl Scratch {
    /// The [load, force] of each step, of which all must be trusted.
    #[track_caller]
    fn trusted_response(&self) -> Vec<[f64; 2]> {
        let steps = self.steps();
        assert!(
            steps
                .column("trusted")
                .iter()
                .all(|&verdict| verdict == 1.0)
        );
        let rows = steps
            .column("load")
            .iter()
            .zip(steps.column("force_mechanical"));
        rows.map(|(&load, &force)| [load, force]).collect()
    }
}

#[test]
fn a_ductile_block_gives_its_curve_back_in_every_continuum() {
    let (scratch, curve) = (Scratch::new(), steel());
    let data = scratch.setting("DATA", "steel.csv", &table(&curve));
    let bar = "shape = \"bar\"\nlength = 1.0\nelements = 2".to_owned();
    let cube = "shape = \"box\"\nsize = [1, 1, 1]\ndivisions = [1, 1, 1]".to_owned();
    let rollers = [("bottom", "uy"), ("back", "uz")];
    for (continuum, mesh, dimension) in [
        ("cauchy", &square("plane-stress"), 2),
        ("micropolar", &square("plane-stress"), 2),
        ("microstrain", &square("plane-stress"), 2),
        ("cauchy", &bar, 1),
        ("microstrain", &bar, 1),
        ("cauchy", &cube, 3),
        ("micromorphic", &cube, 3),
    ] {
        scratch.run_case(
            &pulled_block(continuum, mesh, &rollers[..dimension - 1]),
            &[&data],
        );
        for [strain, stress] in scratch.trusted_response() {
            let gap = stress / stress_at(&curve, strain) - 1.0;
            assert!(
                gap.abs() < 0.005,
                "{continuum}, {dimension}D: {gap} at {strain}"
            );
        }
    }
}

#[test]
fn in_plane_strain_a_ductile_block_flows_at_two_over_root_three() {
    let (scratch, curve) = (Scratch::new(), steel());
    let data = scratch.setting("DATA", "steel.csv", &table(&curve));
    let case = pulled_block("cauchy", &square("plane-strain"), &[("bottom", "uy")]);
    scratch.run_case(&case, &[&data]);
    let factor = 2.0 / 3.0_f64.sqrt();
    let hardening = curve[1..]
        .iter()
        .map(|&[strain, stress]| [strain - stress / 200e3, stress]);
    let hardening = Vec::from_iter(hardening);
    let response = scratch.trusted_response();
    let flowing = Vec::from_iter(response.iter().filter(|[strain, _]| *strain > 0.005));
    assert!(flowing.len() > 10);
    for [strain, stress] in flowing {
        // In steady flow σ_zz = σ/2, so the elastic strain is (1 − ν/2) σ/E.
        let plastic = factor * (strain - 0.85 * stress / 200e3);
        let gap = stress / (factor * stress_at(&hardening, plastic)) - 1.0;
        assert!(gap.abs() < 0.01, "{gap} at {strain}");
    }
}

#[test]
fn a_strip_with_a_hole_yields_at_its_net_section_and_the_assumptions_follow_the_verdict() {
    let scratch = Scratch::new();
    let said = scratch.run(&[
        "ductile-plate",
        "SET=mesh.columns=8; mesh.rings=5; loading.steps=10; fix.2.uy=0.2",
    ]);
    assert!(
        said.contains("isotropic plasticity") && said.contains("taken for necking"),
        "{said}"
    );
    // The plateau is at 280 MPa, and in plane stress a hole constrains it by at most 2/√3.
    let constraint = scratch.peak("force_mechanical") / (280.0 * (40.0 - 12.0) * 3.0);
    assert!((0.98..1.15).contains(&constraint), "{constraint}");
    let report = scratch.read("out/report.html");
    let places = [
        "class=\"verdict",
        "<h2>Assumptions",
        "Poisson",
        "<h2>Measured",
        "A toe",
        "3 replicates",
        "<h2>Response",
    ];
    assert!(
        places
            .map(|text| report.find(text).expect(text))
            .is_sorted()
    );
    assert!(scratch.read("out/plots/lifted.svg").contains("<polygon"));
}

/// The peak deviator of data/sand.csv, in MPa, at a cell pressure of 0.1 MPa that it does not hold.
fn sand_peak() -> f64 {
    4.2e-3 * 100.0_f64.powf(0.93)
}

#[test]
fn a_sand_is_predicted_between_its_cell_pressures() {
    let scratch = Scratch::new();
    let probe = "[[probe]]\nname = \"bulge\"\nat = \"right\"\ncomponent = \"ux\"\n";
    let data = format!("DATA={ROOT}/data/sand.csv");
    scratch.run_case(
        &(case_text("triaxial") + probe),
        &[&data, "SET=mesh.divisions=[1, 1]; initial.pressure=0.1"],
    );
    let area = std::f64::consts::PI * 19.0 * 19.0;
    let gap = scratch.peak("force_mechanical") / area / sand_peak() - 1.0;
    assert!(gap.abs() < 0.03, "{gap}");
    // At a strain of 10% the file's law gives 82% of the peak, and a gain of volume of 2.9%.
    let last = scratch.trusted_response().pop().unwrap()[1] / area / sand_peak();
    let dilation = 2.0 * scratch.last("probe_bulge") / 19.0 - 0.1;
    assert!(
        (last - 0.82).abs() < 0.03 && (dilation - 0.029).abs() < 0.004,
        "{last}, {dilation}"
    );
}

#[test]
fn the_flow_under_the_cell_pressure_alone_costs_no_trust() {
    let scratch = Scratch::new();
    // With the platen all but still, the first steps are in triaxial extension.
    scratch.run(&["triaxial", "SET=mesh.divisions=[1, 1]; fix.3.uy=-0.2"]);
    let response = scratch.trusted_response();
    assert!(response[0][1] < 0.0 && response[99][1] > 0.0);
}

#[test]
fn a_sand_is_as_strong_in_plane_strain_as_in_the_triaxial_cell() {
    let scratch = Scratch::new();
    scratch.run(&[
        "triaxial",
        "SET=mesh.idealisation=plane-strain; mesh.divisions=[1, 1]",
    ]);
    let gap = scratch.peak("force_mechanical") / 19.0 / sand_peak() - 1.0;
    assert!(gap.abs() < 0.03, "{gap}");
}

#[test]
fn a_softening_curve_cracks_the_v_notch() {
    let scratch = Scratch::new();
    let said = scratch.run(&["v-notch", "DATA=data/softening.csv", SMALL_NOTCH]);
    assert!(said.contains("the data show damage"), "{said}");
    // The ligament is 140 mm wide, and the curve's strength 3 MPa.
    let peak = scratch.peak("force_mechanical");
    assert!((0.6..1.1).contains(&(peak / (3.0 * 140.0))), "{peak}");
    assert!(scratch.last("force_mechanical") < 0.5 * peak);
}

#[test]
fn what_a_curve_cannot_say_is_asked_for_by_name() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "curve.csv", CURVE);
    let block = pulled_block("microstrain", &square("plane-stress"), &[("bottom", "uy")]);
    for (declared, asked) in [
        ("", &["data.multiaxial"][..]),
        (
            "multiaxial = \"ductile\"",
            &["data.poisson", "data.material_length"],
        ),
        (
            "multiaxial = \"brittle\"\npoisson = 0.2",
            &["data.gauge_length", "data.material_length"],
        ),
        ("multiaxial = \"frictional\"", &["data.cell_pressures"]),
        (
            "multiaxial = \"frictional\"\ncell_pressures = [0.1]",
            &["volumetric_strain"],
        ),
        ("poisson = 0.5", &["below 0.5"]),
    ] {
        let case = block.replace(DUCTILE, &format!("[data]\n{declared}\n"));
        let error = scratch.fail(&["run", &scratch.setting("CASE", "case.toml", &case), &data]);
        assert!(asked.iter().all(|key| error.contains(key)), "{error}");
    }
    let error = scratch.fail(&["v-notch", "SET=data.poisson=0.3"]);
    assert!(error.contains("no curve is lifted"), "{error}");
}

#[test]
fn a_lifted_dataset_is_read_again_as_it_is() {
    let scratch = Scratch::new();
    let data = scratch.setting("DATA", "steel.csv", &table(&steel()));
    let bar = "shape = \"bar\"\nlength = 1.0\nelements = 2";
    for case in [
        pulled_block("cauchy", bar, &[]),
        pulled_block("cauchy", &square("plane-stress"), &[("bottom", "uy")]),
    ] {
        scratch.run_case(&case, &[&data]);
        let (lifted, copy) = (scratch.trusted_response(), scratch.path("lifted.parquet"));
        std::fs::copy(scratch.path("out/index/dataset.parquet"), &copy).unwrap();
        let said = scratch.run_case(&case, &[&format!("DATA={}", copy.display())]);
        assert!(said.contains("nothing is lifted"), "{said}");
        // The file lacks the declaration that the flow keeps its volume, which is then fitted.
        let again = scratch.trusted_response();
        assert_eq!(again.len(), lifted.len());
        for (again, lifted) in again.iter().zip(&lifted) {
            assert!(
                (again[1] / lifted[1] - 1.0).abs() < 2e-6,
                "{again:?} for {lifted:?}"
            );
        }
    }
}
