//! Plane strain, plane stress and axisymmetry: the reference and the solve from its data against
//! closed forms, and data that pass from one idealisation to another.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};
use std::fmt::Write;

use ddmorph_mesh::{CellKind, generate};
use ddmorph_store::Table;

use crate::support::Scratch;

const TOLERANCE: f64 = 2e-3;
const YOUNG: f64 = 1000.0;
const POISSON: f64 = 0.3;
const MODULI: &str = "moduli = { young = 1000.0, poisson = 0.3 }";
const ELASTIC: &str = "kind = 'elastic'";
const PLASTIC: &str = "kind = 'drucker-prager'\nstrength = 1.0\nfriction = 0.2\ndilation = 0.1";
const IDEALISATIONS: [&str; 3] = ["plane-strain", "plane-stress", "axisymmetric"];
/// The states and the nodal fields of the reference, and of the solution.
const RESULTS: [[&str; 2]; 2] = [
    ["reference/states.npy", "reference/nodal.npy"],
    ["solution/mechanical.npy", "solution/nodal.npy"],
];

/// A block of width 2 and height 1 on rollers, strained along y.
fn block(idealisation: &str, model: &str, strain: f64, steps: usize) -> String {
    format!(
        "[mesh]\nshape = 'rectangle'\nsize = [2, 1]\ndivisions = [3, 2]\nidealisation = '{idealisation}'
        [loading]\nsteps = {steps}
        [[fix]]\nset = 'left'\nux = 0
        [[fix]]\nset = 'bottom'\nuy = 0
        [[fix]]\nset = 'top'\nuy = {strain}
        [model]\n{model}\n{MODULI}\n"
    )
}

fn cross_section(idealisation: &str) -> f64 {
    match idealisation {
        "axisymmetric" => PI * 2.0 * 2.0,
        _ => 2.0,
    }
}

fn axial_modulus(idealisation: &str) -> f64 {
    match idealisation {
        "plane-strain" => YOUNG / (1.0 - POISSON * POISSON),
        _ => YOUNG,
    }
}

impl Scratch {
    #[track_caller]
    fn assert_force_in(&self, column: &str, exact: f64, what: &str) {
        let force = self.last(column);
        assert!(
            (force / exact - 1.0).abs() < TOLERANCE,
            "{what}: {column} is {force}, not {exact}"
        );
    }

    #[track_caller]
    fn assert_forces(&self, exact: f64, what: &str) {
        for column in ["force_reference", "force_mechanical"] {
            self.assert_force_in(column, exact, what);
        }
    }

    /// Keeps the run's dataset, and gives the make setting that names it.
    fn keep_dataset(&self, name: &str) -> String {
        let kept = self.path(&format!("{name}.parquet"));
        std::fs::copy(self.path("out/index/dataset.parquet"), &kept).unwrap();
        format!("DATA={}", kept.display())
    }

    /// Writes `mesh.inp`: the unit square in second-order elements, mapped to its place. The sets
    /// `on-left`, ... are the square's sides. Gives the nodes.
    fn write_mapped_square(
        &self,
        element: &str,
        divisions: [usize; 2],
        map: impl Fn(f64, f64) -> [f64; 2],
    ) -> Vec<[f64; 2]> {
        let square = generate::block(&[1.0, 1.0], &divisions, CellKind::Quadrilateral8);
        let nodes = Vec::from_iter(square.nodes.iter().map(|node| map(node[0], node[1])));
        let list = |nodes: &[usize]| {
            Vec::from_iter(nodes.iter().map(|node| (node + 1).to_string())).join(", ")
        };
        let mut text = String::from("*Node\n");
        for (number, [x, y]) in (1..).zip(&nodes) {
            writeln!(text, "{number}, {x}, {y}").unwrap();
        }
        writeln!(text, "*Element, type={element}").unwrap();
        for (number, cell) in (1..).zip(&square.cells) {
            writeln!(text, "{number}, {}", list(&cell.nodes)).unwrap();
        }
        for (name, nodes) in &square.sets {
            writeln!(text, "*Nset, nset=on-{name}\n{}", list(nodes)).unwrap();
        }
        self.write("mesh.inp", &text);
        nodes
    }
}

#[test]
fn an_elastic_block_has_its_axial_modulus() {
    for idealisation in IDEALISATIONS {
        let scratch = Scratch::new();
        scratch.run_case(&block(idealisation, ELASTIC, 1e-3, 2), &[]);
        let force = axial_modulus(idealisation) * 1e-3 * cross_section(idealisation);
        scratch.assert_forces(force, idealisation);
    }
}

/// Uniform damage minimises (1 − α)² ψ₀ + w₁α².
#[test]
fn a_block_is_damaged_by_its_energy() {
    let (model, strain) = ("kind = 'damage'\nw1 = 0.2\nlength = 5.0", 0.01);
    for idealisation in IDEALISATIONS {
        let scratch = Scratch::new();
        scratch.run_case(&block(idealisation, model, strain, 20), &[]);
        let undamaged = axial_modulus(idealisation) * strain;
        let damage = 1.0 / (1.0 + 0.2 / (undamaged * strain / 2.0));
        let force = (1.0 - damage).powi(2) * undamaged * cross_section(idealisation);
        scratch.assert_forces(force, idealisation);
    }
}

/// The limit of [`PLASTIC`] in tension. In plane strain σ_zz settles where the flow has no part zz.
fn limit_force(idealisation: &str) -> f64 {
    let (friction, dilation) = (0.2, 0.1_f64);
    let root = (3.0 * (1.0 - dilation * dilation)).sqrt();
    let stress = match idealisation {
        "plane-strain" => 2.0 / 3.0 * root / (1.0 + friction * (root - dilation)),
        _ => 1.0 / (1.0 + friction),
    };
    stress * cross_section(idealisation)
}

#[test]
fn a_plastic_block_reaches_its_limit_and_its_dataset_serves_again() {
    for idealisation in IDEALISATIONS {
        let scratch = Scratch::new();
        let case = block(idealisation, PLASTIC, 6e-3, 30);
        let said = scratch.run_case(&case, &[]);
        assert!(said.contains("isotropic plasticity"), "{said}");
        scratch.assert_forces(limit_force(idealisation), idealisation);
        let data = scratch.keep_dataset("own");
        let said = scratch.run_case(&case, &[&data]);
        assert!(said.contains("isotropic plasticity"), "{said}");
        scratch.assert_force_in("force_mechanical", limit_force(idealisation), idealisation);
    }
}

/// With free ends, u = p a² ((1 − ν) r + (1 + ν) b² / r) / (E (b² − a²)). Here a = 1 and b = 2.
#[test]
fn axisymmetric_elements_give_lames_thick_cylinder() {
    let scratch = Scratch::new();
    let nodes = scratch.write_mapped_square("CAX8R", [6, 1], |x, y| [1.0 + x, 0.5 * y]);
    let said = scratch.run_case(
        &format!(
            "mesh.file = 'mesh.inp'\nloading.steps = 2
        [[fix]]\nset = 'on-bottom'\nuy = 0
        [[load]]\nset = 'on-left'\npressure = 3
        [model]\n{ELASTIC}\n{MODULI}\n"
        ),
        &[],
    );
    assert!(said.contains("mesh: axisymmetric") && said.contains("element types say"));
    for [_, nodal] in RESULTS {
        for ([r, _], u) in nodes.iter().zip(scratch.field(nodal).chunks(2)) {
            let exact = ((1.0 - POISSON) * r + (1.0 + POISSON) * 4.0 / r) / YOUNG;
            assert!((u[0] / exact - 1.0).abs() < TOLERANCE, "{nodal} at {r}");
        }
    }
}

/// A unit pull along x, far from a unit hole, gives the hoop stress
/// (1 + 1/r²)/2 − (1 + 3/r⁴) cos 2θ / 2, whose peak is 3. In plane stress the hole opens by 3/E.
#[test]
fn plane_stress_elements_give_kirschs_plate() {
    let scratch = Scratch::new();
    scratch.write_mapped_square("CPS8", [28, 12], |x, y| {
        let (sine, cosine) = (y * FRAC_PI_2).sin_cos();
        [cosine, sine].map(|share| share * 40_f64.powf(x))
    });
    let said = scratch.run_case(
        &format!(
            "mesh.file = 'mesh.inp'\nloading.steps = 1
        [[fix]]\nset = 'on-bottom'\nuy = 0
        [[fix]]\nset = 'on-top'\nux = 0
        [[load]]\nset = 'on-right'\ntx = {{ x = 0.025 }}
        [model]\n{ELASTIC}\n{MODULI}\n"
        ),
        &[],
    );
    assert!(said.contains("mesh: plane stress, as the file's element types say"));
    let points = Table::read(&scratch.path("out/mesh/points.parquet")).unwrap();
    let [xs, ys] = ["x", "y"].map(|name| points.floats(name).unwrap());
    for [states, nodal] in RESULTS {
        assert!((scratch.field(nodal)[0] * YOUNG / 3.0 - 1.0).abs() < 0.01);
        for ((&x, &y), state) in xs.iter().zip(ys).zip(scratch.field(states).chunks(6)) {
            let (r, angle) = (x.hypot(y), y.atan2(x));
            let (sine, cosine) = angle.sin_cos();
            let [xx, yy, xy] = [state[3], state[4], state[5] / SQRT_2];
            let hoop = xx * sine * sine + yy * cosine * cosine - 2.0 * xy * sine * cosine;
            let exact = (1.0 + r.powi(-2) - (1.0 + 3.0 * r.powi(-4)) * (2.0 * angle).cos()) / 2.0;
            assert!((hoop - exact).abs() < 0.01 * 3.0, "{states} at r = {r}");
        }
    }
}

#[test]
fn a_cylinder_carries_its_weight_and_a_pressure_over_the_full_circle() {
    for (element, load) in [
        ("triangle", "set = 'all'\nby = -0.5"),
        ("quadrilateral", "set = 'top'\npressure = 0.5"),
        ("triangle6", "set = 'top'\nty = -0.5"),
    ] {
        let scratch = Scratch::new();
        scratch.run_case(
            &format!(
            "[mesh]\nshape = 'rectangle'\nsize = [2, 1]\ndivisions = [3, 2]\nelement = '{element}'
            idealisation = 'axisymmetric'
            [loading]\nsteps = 1
            [[fix]]\nset = 'bottom'\nuy = 0
            [[load]]\n{load}
            [model]\n{ELASTIC}\n{MODULI}\n"
        ),
            &[],
        );
        scratch.assert_forces(0.5 * cross_section("axisymmetric"), element);
    }
}

/// Uniaxial stress is a state of both a plate and a cylinder, and no state of plane strain.
#[test]
fn data_of_another_idealisation_are_converted_or_refused() {
    let scratch = Scratch::new();
    let case = |idealisation: &str| block(idealisation, PLASTIC, 3e-3, 15);
    let [long, thin, round] = IDEALISATIONS.map(|idealisation| {
        scratch.run_case(&case(idealisation), &[]);
        scratch.keep_dataset(idealisation)
    });
    let setting = |idealisation: &str| scratch.setting("CASE", "case.toml", &case(idealisation));
    for (data, idealisation) in [(&thin, "axisymmetric"), (&round, "plane-stress")] {
        scratch.run_case(&case(idealisation), &[data]);
        scratch.assert_force_in("force_mechanical", limit_force(idealisation), idealisation);
    }
    for (data, idealisation, reason) in [
        (&thin, "plane-strain", "eps_zz reaches"),
        (&round, "plane-strain", "eps_zz reaches"),
        (&long, "plane-stress", "sigma_zz reaches"),
    ] {
        let said = scratch.fail(&["run", &setting(idealisation), data]);
        assert!(said.contains(reason), "{said}");
    }
    scratch.write("plate.toml", &case("plane-stress"));
    scratch.run_case(
        &(case("axisymmetric") + "[data]\ncases = ['plate.toml']\n"),
        &[],
    );
    scratch.assert_forces(limit_force("axisymmetric"), "a plate's run");
}

#[test]
fn what_axisymmetry_cannot_mean_is_refused() {
    let scratch = Scratch::new();
    let cylinder = block("axisymmetric", ELASTIC, 1e-3, 1);
    let free = cylinder
        .replace("uy =", "ux =")
        .replace("'left'", "'bottom'");
    scratch.write_mapped_square("CAX8", [2, 1], |x, y| [x - 0.5, y]);
    for (case, reason) in [
        (
            format!("continuum = 'micromorphic'\n{cylinder}"),
            "a micromorphic continuum cannot be axisymmetric",
        ),
        (
            cylinder.replace("[mesh]", "[mesh]\nthickness = 2"),
            "has no `thickness`",
        ),
        (free, "free to move along y"),
        ("mesh.file = 'mesh.inp'".into(), "x is the radius"),
        (
            "mesh = { shape = 'bar', length = 1, elements = 2, idealisation = 'axisymmetric' }"
                .into(),
            "is for 2D meshes",
        ),
    ] {
        let said = scratch.fail(&["run", &scratch.setting("CASE", "case.toml", &case)]);
        assert!(said.contains(reason), "{said}");
    }
}
