//! Data from images: against closed forms, and against the runs that made the images.

use std::fmt::Write;

use crate::support::Scratch;

const PLATE: &str = r#"
[mesh]
shape = "plate-with-hole"
width = 60.0
height = 60.0
radius = 10.0
columns = 6
rings = 4

[[fix]]
set = "bottom"
ux = 0.0
uy = 0.0

[[fix]]
set = "top"
ux = 0.0
uy = 0.03
"#;

/// Loaded by tractions, and held only against rigid motion.
const STRIP: &str = r#"
[mesh]
shape = "rectangle"
size = [20.0, 10.0]
divisions = [6, 4]
thickness = 2.0
idealisation = "plane-stress"

[[fix]]
set = "bottom-left"
ux = 0.0
uy = 0.0

[[fix]]
set = "bottom-right"
uy = 0.0

[[load]]
set = "right"
tx = 1.0

[[load]]
set = "left"
tx = -1.0
"#;

const MODULI: &str = "moduli = { young = 25850.0, poisson = 0.18, c1 = 0.5, micro_length = 4.0 }";

/// The plate, with these keys before and after its own.
fn plate(before: &str, after: &str) -> String {
    format!("{before}\n{PLATE}\n{after}\n{MODULI}\n")
}

/// An image of the strip under a uniaxial strain with ν = 0.3, turned rigidly by an `angle`.
fn stretched_strip(strain: f64, angle: f64, spacing: f64) -> String {
    let ((sine, cosine), mut text) = (angle.sin_cos(), String::from("x,y,u,v\n"));
    let rows = (10.0 / spacing) as usize;
    for n in 0..2 * rows * rows {
        let [x, y] = [n / rows, n % rows].map(|place| (place as f64 + 0.5) * spacing);
        let [a, b] = [x * (1.0 + strain), y * (1.0 - 0.3 * strain)];
        let (u, v) = (cosine * a - sine * b - x + 0.4, sine * a + cosine * b - y);
        writeln!(text, "{x},{y},{u},{v}").unwrap();
    }
    text
}

impl Scratch {
    fn identify_fields(&self, case: &str, arguments: &[&str]) -> String {
        let case = self.setting("CASE", "case.toml", case);
        self.run(&[&["identify", &case], arguments].concat())
    }

    /// A figure of the identification.
    #[track_caller]
    pub(crate) fn identified(&self, name: &str) -> f64 {
        let folder = self.path("out/identified");
        let details: serde_json::Value = self.manifest("identified").details(&folder).unwrap();
        details[name].as_f64().unwrap()
    }

    /// The relative error of some `entries` of each point's, in the last image.
    fn error_in(&self, file: &str, size: usize, entries: std::ops::Range<usize>) -> f64 {
        let [found, exact] =
            ["identified", "sources/imaged"].map(|run| self.field(&format!("{run}/{file}")));
        let chosen = (0..exact.len()).filter(|n| entries.contains(&(n % size)));
        let gap: f64 = chosen.clone().map(|n| (found[n] - exact[n]).powi(2)).sum();
        (gap / chosen.map(|n| exact[n].powi(2)).sum::<f64>()).sqrt()
    }
}

#[test]
fn a_field_that_balances_only_as_its_mirror_image_says_so() {
    let scratch = Scratch::new();
    // Grips that also bend the plate leave it no symmetry about x.
    let bent = PLATE.replace("ux = 0.0\nuy = 0.03", "ux = 0.01\nuy = 0.03");
    let model = "[model]\nkind = 'elastic'\nmoduli = { young = 25850.0, poisson = 0.18 }\n";
    let camera = "[fields]\ncamera = { spacing = 1.5 }\n";
    scratch.identify_fields(&format!("loading.steps = 1\n{bent}{model}{camera}"), &[]);
    let image = scratch.setting(
        "FIELDS",
        "image.csv",
        &scratch.read("out/images/image-1.csv"),
    );
    for y_down in [false, true] {
        let settings = format!("SET=fields.import.y_down={y_down}");
        let case = scratch.setting("CASE", "case.toml", &format!("{bent}[fields]\n"));
        let output = scratch
            .make(&["identify", &case, &image, &settings])
            .output()
            .unwrap();
        let told = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            told.contains("balances with its y turned round"),
            y_down,
            "{told}"
        );
    }
}

#[test]
fn a_uniform_field_gives_hookes_law_and_is_flagged() {
    let scratch = Scratch::new();
    let fields = scratch.setting("FIELDS", "image.csv", &stretched_strip(1e-3, 0.05, 0.5));
    let force = scratch.setting("MEASURED", "force.csv", "Load [kN]\n1.4\n");
    let log = scratch.identify_fields(STRIP, &[&fields, &force]);
    // 1400 N on 20 mm² is 70 MPa.
    assert!(
        (scratch.identified("young") / 70e3 - 1.0).abs() < 1e-3,
        "{log}"
    );
    assert!((scratch.identified("poisson") - 0.3).abs() < 1e-3, "{log}");
    assert!(log.contains("warning: the field is uniform"), "{log}");
    assert!(
        scratch
            .read("out/identified/report.html")
            .contains("Not to be trusted")
    );
    let dataset = scratch.path("out/identified/dataset.parquet");
    let log = Scratch::new().run_case(STRIP, &[&format!("DATA={}", dataset.display())]);
    assert!(log.contains("of the data, the field is uniform"), "{log}");
}

#[test]
fn ill_posed_tests_are_refused_with_their_cause() {
    let scratch = Scratch::new();
    let case = scratch.setting("CASE", "case.toml", STRIP);
    for (strain, spacing, set, cause) in [
        (1e-3, 1.0, "SET=", "there is no force"),
        (1e-3, 1.0, "SET=fields.force=0", "there is no force"),
        (
            1e-3,
            1.0,
            "SET=fields.force=[5, 6]",
            "2 forces for 1 images",
        ),
        (1e-3, 5.0, "SET=fields.force=5", "too few points"),
        (
            1e-3,
            1.0,
            "SET=fields.force=5; fields.import.origin=[50, 0]",
            "place the points",
        ),
        (0.0, 1.0, "SET=fields.force=5", "move rigidly"),
    ] {
        let fields = scratch.setting(
            "FIELDS",
            "image.csv",
            &stretched_strip(strain, 0.0, spacing),
        );
        let log = scratch.fail(&["identify", &case, &fields, set]);
        assert!(log.contains(cause), "{log}");
        assert!(!scratch.path("out/identified/dataset.parquet").exists());
    }
}

#[test]
fn noise_is_measured_and_faults_are_dropped() {
    let scratch = Scratch::new();
    let camera = "[fields.camera]\nspacing = 1.0\nnoise = 1e-4\ngaps = 0.1\noutliers = 0.03";
    let case = plate("", &format!("{camera}\n[model]\nkind = 'elastic'"));
    let log = scratch.identify_fields(&case, &[]);
    assert!(
        log.contains("an isotropic material whose stress is linear"),
        "{log}"
    );
    assert!(
        (scratch.identified("noise") / 1e-4 - 1.0).abs() < 0.1,
        "{log}"
    );
    assert!(
        (scratch.identified("young") / 25850.0 - 1.0).abs() < 0.01,
        "{log}"
    );
    assert!(
        scratch.identified("stress_error") < 0.02 && !log.contains("warning"),
        "{log}"
    );
    let data = format!(
        "DATA={}",
        scratch.path("out/identified/dataset.parquet").display()
    );
    let log = scratch.run_case(&case, &[&data, "COMPARE=1"]);
    assert!(log.contains("the data show linear elasticity"), "{log}");
    assert!(scratch.steps().force_gap().unwrap() < 0.01);
}

#[test]
fn the_scale_of_tau_and_mu_is_found_and_stated() {
    for (continuum, micro, how) in [
        ("microstrain", 3, "requiring an energy"),
        ("micromorphic", 4, "requiring an energy"),
        ("micropolar", 1, "balance fixes the scale"),
    ] {
        let scratch = Scratch::new();
        let keys = "[fields.camera]\nspacing = 2.0\nnoise = 1e-6\n[model]\nkind = 'elastic'";
        scratch.identify_fields(&plate(&format!("continuum = '{continuum}'"), keys), &[]);
        let size = 3 + 3 * micro;
        for block in [0..3, 3..3 + micro, 3 + micro..size] {
            let error =
                scratch.error_in("states.npy", 2 * size, size + block.start..size + block.end);
            assert!(error < 0.05, "{continuum}, {block:?}: {error}");
        }
        assert!(scratch.read("out/identified/report.html").contains(how));
    }
}

#[test]
fn a_softening_test_gives_damage_that_the_solver_reads() {
    let scratch = Scratch::new();
    let keys = "[loading]\nsteps = 24\n[fields.camera]\nspacing = 2.0\n[model]\nkind = 'damage'\nw1 = 4.8e-3\nlength = 12.0\nviscosity = 2e-5";
    let log = scratch.run_case(&plate("", keys), &[]);
    assert!(
        log.contains("that softens") && log.contains("the data show damage"),
        "{log}"
    );
    assert!(scratch.error_in("q.npy", 1, 0..1) < 0.05);
    let steps = scratch.steps();
    let [found, exact] = ["force_mechanical", "force_reference"]
        .map(|name| steps.column(name).iter().copied().fold(0.0, f64::max));
    assert!((found / exact - 1.0).abs() < 0.03, "{found} {exact}");
}

#[test]
fn unloading_tells_a_permanent_set_from_elasticity() {
    let keys = "[loading]\nsteps = 8\nhistory = [[0, 0], [6, 1], [8, 0.6]]\n[fields.camera]\nspacing = 2.0\n[model]";
    for (model, found) in [
        (
            "kind = 'nonlinear-elastic'\nstiffening = 1e6",
            "is nonlinear in its strain",
        ),
        (
            "kind = 'drucker-prager'\nstrength = 7.0\nfriction = 0.0\ndilation = 0.0",
            "permanent set",
        ),
    ] {
        let scratch = Scratch::new();
        let log = scratch.identify_fields(&plate("", &format!("{keys}\n{model}")), &[]);
        assert!(
            log.contains(found) && !log.contains("never unloads"),
            "{log}"
        );
        let errors = ["stress_error", "stress_error_of_guess"].map(|name| scratch.identified(name));
        assert!(errors[0] < errors[1] / 2.0, "{log}");
    }
}

#[test]
fn the_identified_data_do_not_depend_on_the_threads() {
    let keys = "[loading]\nsteps = 3\n[fields.camera]\nspacing = 2.0\nnoise = 1e-5\n[model]\nkind = 'nonlinear-elastic'\nstiffening = 1e6";
    let [one, three] = ["THREADS=1", "THREADS=3"].map(|threads| {
        let scratch = Scratch::new();
        scratch.identify_fields(&plate("", keys), &[threads]);
        std::fs::read(scratch.path("out/identified/dataset.parquet")).unwrap()
    });
    assert!(one == three);
}
