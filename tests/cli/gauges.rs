//! Probes, platens, ties and body forces against closed forms, for the reference and the solve.

use std::fmt::Write as _;

use crate::support::Scratch;

const TOLERANCE: f64 = 0.002;

/// Two columns of 10 × 20 side by side, with E = 1000 and 3000, under a platen.
const TWO_COLUMNS: &str = r#"
mesh = { shape = "rectangle", size = [20, 20], divisions = [4, 4], regions.stiff.x = [10, 20] }
loading.steps = 4
model = { kind = "elastic", moduli.young = 1000 }
regions.stiff.model = { kind = "elastic", moduli.young = 3000 }
fix = [{ set = "bottom", uy = 0 }, { set = "bottom-left", ux = 0 }]
load = [{ set = "top", platen_fy = -400 }]
probe = [{ name = "soft", at = "top-left" }, { name = "stiff", at = "top-right" }]
"#;

/// A block of 40 × 10 in plane strain, pulled by σ = 20.
const PULLED: &str = r#"
mesh = { shape = "rectangle", size = [40, 10], divisions = [5, 3] }
loading.steps = 4
model = { kind = "elastic", moduli = { young = 1000, poisson = 0.25 } }
fix = [{ set = "left", ux = 0 }, { set = "bottom-left", uy = 0 }]
load = [{ set = "right", tx = 20 }]
"#;
/// (1 − ν²) σ / E and −ν (1 + ν) σ / E.
const PULLED_STRAINS: [f64; 2] = [0.01875, -0.00625];

impl Scratch {
    #[track_caller]
    fn assert_last(&self, columns: [&str; 2], exact: f64) {
        for column in columns {
            let value = self.last(column);
            let is_close = (value - exact).abs() <= TOLERANCE * exact.abs();
            assert!(is_close, "{column} is {value}, not {exact}");
        }
    }

    #[track_caller]
    fn assert_probe(&self, name: &str, exact: f64) {
        let column = format!("probe_{name}");
        self.assert_last([&format!("{column}_reference"), &column], exact);
    }

    #[track_caller]
    fn assert_force(&self, exact: f64) {
        self.assert_last(["force_reference", "force_mechanical"], exact);
    }
}

#[test]
fn a_probe_may_be_the_mean_of_others() {
    let scratch = Scratch::new();
    let probes = r#"probe = [{ name = "near", at = [10, 0] }, { name = "far", between = [[10, 0], [40, 0]] }, { name = "both", mean = ["near", "far"] }]"#;
    scratch.run_case(&format!("{PULLED}{probes}"), &[]);
    scratch.assert_probe("both", 20.0 * PULLED_STRAINS[0]);
    let case = scratch.setting(
        "CASE",
        "case.toml",
        &format!("{PULLED}{}", probes.replace("\"far\"]", "\"both\"]")),
    );
    assert!(
        scratch
            .fail(&["run", &case])
            .contains("no earlier [[probe]] is named `both`")
    );
}

/// At the height y it sinks by b (L y − y²/2) / E, which second-order elements hold between nodes.
#[test]
fn a_column_sinks_under_its_own_weight() {
    let scratch = Scratch::new();
    let case = r#"
mesh = { shape = "rectangle", size = [10, 100], divisions = [1, 4], element = "quadrilateral8" }
loading.steps = 4
model = { kind = "elastic", moduli.young = 1000 }
fix = [{ set = "bottom", uy = 0 }, { set = "bottom-left", ux = 0 }]
load = [{ set = "all", by = -0.02 }]
probe = [{ name = "top", at = "top" }, { name = "low", at = [3, 30], component = "uy" }]
"#;
    scratch.run_case(case, &[]);
    let sinking = |y: f64| 0.02 * (100.0 * y - y * y / 2.0) / 1000.0;
    scratch.assert_probe("top", sinking(100.0));
    scratch.assert_probe("low", -sinking(30.0));
    scratch.assert_force(0.02 * 10.0 * 100.0);
}

/// Both columns shorten by F L / (E₁A₁ + E₂A₂).
#[test]
fn a_platen_shortens_two_materials_alike_in_every_method() {
    let scratch = Scratch::new();
    for method in "regression tracking nearest alternating convex entropy".split(' ') {
        // Alternating projections stop a datum short, so the data must be dense.
        let settings = format!("SET=solver.method={method}; loading.steps=200");
        scratch.run_case(TWO_COLUMNS, &[&settings]);
        let shortening = 400.0 * 20.0 / (10.0 * 1000.0 + 10.0 * 3000.0);
        scratch.assert_probe("soft", shortening);
        assert_eq!(scratch.last("probe_soft"), scratch.last("probe_stiff"));
        scratch.assert_force(400.0);
        assert_eq!(scratch.last("load"), 1.0);
    }
}

/// Turned about x = 0, the columns are a core and a sleeve.
#[test]
fn a_platen_carries_its_force_over_the_full_circle() {
    let scratch = Scratch::new();
    scratch.run_case(TWO_COLUMNS, &["SET=mesh.idealisation=axisymmetric"]);
    let [core, sleeve] = [100.0, 300.0].map(|squares| std::f64::consts::PI * squares);
    scratch.assert_probe("soft", 400.0 * 20.0 / (core * 1000.0 + sleeve * 3000.0));
    scratch.assert_force(400.0);
}

/// Its force, given as a load, must lead back to the displacement that gave it.
#[test]
fn a_platen_on_a_plastic_block_undoes_a_prescribed_displacement() {
    let scratch = Scratch::new();
    let block = r#"
mesh = { shape = "rectangle", size = [20, 20], divisions = [4, 4], regions.soft.x = [0, 10] }
loading.steps = 20
model = { kind = "elastic", moduli = { young = 14000, poisson = 0.3 } }
probe = [{ name = "travel", at = "top-left" }]
[regions.soft.model]
kind = "drucker-prager"
strength = 14.85
friction = 0.29
dilation = 0.25
moduli = { young = 14000, poisson = 0.3 }
[[fix]]
set = "bottom"
uy = 0
[[fix]]
set = "bottom-left"
ux = 0
"#;
    scratch.run_case(&format!("{block}[[fix]]\nset = 'top'\nuy = -0.1"), &[]);
    let force = scratch.last("force_reference");
    let platen = format!("{block}[[load]]\nset = 'top'\nplaten_fy = {}", -force);
    scratch.run_case(&platen, &[]);
    assert!(scratch.last("q_max_reference") > 0.0);
    scratch.assert_probe("travel", 0.1);
    scratch.assert_force(force);
}

#[test]
fn the_force_is_the_platens_whatever_else_the_supports_carry() {
    let scratch = Scratch::new();
    let case = TWO_COLUMNS.replace("load = [", "load = [{ set = 'all', by = -1 }, ");
    scratch.run_case(&case, &[]);
    scratch.assert_force(400.0);
    // Two platens that push against each other leave the supports nothing.
    let case = TWO_COLUMNS
        .replace("{ set = \"bottom\", uy = 0 }", "{ set = 'middle', uy = 0 }")
        .replace("-400 }", "-400 }, { set = 'bottom', platen_fy = 400 }");
    scratch.run_case(&case, &["SET=mesh.sets.middle={x=[0,0],y=[10,10]}"]);
    scratch.assert_force(400.0);
    scratch.assert_probe("stiff", 0.1);
}

#[test]
fn a_platen_gives_the_same_bytes_on_any_number_of_threads() {
    let outputs = |threads: &str| {
        let scratch = Scratch::new();
        let finer = "SET=mesh.divisions=[36,36]; model.moduli.poisson=0.3; data.sample=0.05";
        scratch.run_case(TWO_COLUMNS, &[finer, threads]);
        ["reference", "solution"].map(|stage| scratch.manifest(stage).outputs)
    };
    assert_eq!(outputs("THREADS=1"), outputs("THREADS=3"));
}

#[test]
fn probes_read_openings_and_rerun_only_the_report() {
    let scratch = Scratch::new();
    scratch.run_case(PULLED, &[]);
    let probes = r#"probe = [
  { name = "clip", between = [[7.3, 2.1], [32.3, 2.1]] },
  { name = "waist", between = ["top", "bottom"] },
  { name = "slant", between = [[1, 1], [9, 7]] },
  { name = "skew", at = [13, 4], direction = [3, -4] },
]"#;
    let log = scratch.run_case(&format!("{PULLED}{probes}"), &[]);
    let [along, across] = PULLED_STRAINS;
    scratch.assert_probe("clip", 25.0 * along);
    scratch.assert_probe("waist", 10.0 * across);
    scratch.assert_probe("slant", 0.8 * 8.0 * along + 0.6 * 6.0 * across);
    scratch.assert_probe("skew", 0.6 * 13.0 * along - 0.8 * 4.0 * across);
    assert!(!log.contains("wrote"), "{log}");
    assert!(
        scratch
            .read("out/report.html")
            .contains("Force against clip")
    );
    assert!(
        scratch
            .read("out/plots/probe-clip.svg")
            .contains("clip [mm]")
    );

    scratch.run_case(&format!("{PULLED}{probes}"), &["COMPARE=0"]);
    assert!(scratch.last("probe_clip_reference").is_nan());
}

/// Two unit squares, one on the other, each of a row of quadrilaterals, with no node in common.
fn stacked_squares(columns: [usize; 2]) -> String {
    let mut text = String::new();
    for (level, (name, count)) in ["lower", "upper"].iter().zip(columns).enumerate() {
        let first = 100 * level + 1;
        for (row, side) in ["bottom", "top"].iter().enumerate() {
            writeln!(text, "*Node, nset={name}-{side}").unwrap();
            for column in 0..=count {
                let (x, y) = (column as f64 / count as f64, level + row);
                writeln!(text, "{}, {x}, {y}", first + 50 * row + column).unwrap();
            }
        }
        text += "*Element, type=CPE4\n";
        for n in first..first + count {
            writeln!(text, "{n}, {n}, {}, {}, {}", n + 1, n + 51, n + 50).unwrap();
        }
    }
    text
}

#[test]
fn a_tie_carries_the_load_between_meshes_that_differ() {
    let case = r#"
mesh.file = "stack.inp"
loading.steps = 4
model = { kind = "elastic", moduli = { young = 1000, poisson = 0.25 } }
fix = [{ set = "bottom", uy = 0 }, { set = "bottom-left", ux = 0 }]
load = [{ set = "top", platen_fy = 20 }]
probe = [{ name = "travel", at = "top" }]
"#;
    for columns in [[2, 6], [6, 2], [7, 11], [3, 3]] {
        let scratch = Scratch::new();
        scratch.write("stack.inp", &stacked_squares(columns));
        let tied = format!("{case}tie = [{{ sets = ['lower-top', 'upper-bottom'] }}]");
        scratch.run_case(&tied, &[]);
        scratch.assert_probe("travel", 2.0 * PULLED_STRAINS[0]);
        if columns == [2, 6] {
            // Without the tie they hold only at the nodes that coincide, which is another run.
            scratch.run_case(case, &[]);
            assert!(scratch.last("probe_travel_reference") > 2.02 * PULLED_STRAINS[0]);
        }
    }
}

#[test]
fn a_wrong_probe_platen_or_tie_is_refused_at_its_line_before_any_work() {
    let scratch = Scratch::new();
    let base = PULLED.replace(
        "load = [{ set = \"right\", tx = 20 }]",
        "[[load]]\nset = 'right'\ntx = 20",
    );
    let probe = |lines: &str| format!("[[probe]]\nname = 'a'\n{lines}");
    let named = |name: &str| {
        probe(&format!(
            "at = 'top'\n[[probe]]\nat = 'top'\nname = '{name}'"
        ))
    };
    // The last line is the one at fault.
    for (table, message) in [
        (probe("at = [41, 5]"), "lies in no cell"),
        (probe("at = [1, 2, 3]"), "the mesh is 2D"),
        (probe("at = [1, nan]"), "finite"),
        (probe("at = 3"), "expected a place"),
        (probe("between = ['left', 'lid']"), "no set `lid`"),
        (probe("between = ['left']"), "two places"),
        (probe("between = ['left', [0, 5]]"), "coincide"),
        (probe("at = 'top'\ncomponent = 'uz'"), "no such component"),
        (probe("at = 'top'\ndirection = [0, 0]"), "points nowhere"),
        (named("A"), "an earlier [[probe]]"),
        (named("../b"), "will not do"),
        (named("a_reference"), "marks the reference"),
        ("[[load]]\nset = 'top'\nplaten_fx = 1".into(), "cannot move"),
        ("platen_fx = { y = 1 }".into(), "a total force"),
        ("platen_fz = 1".into(), "unknown key `platen_fz`"),
        ("[[tie]]\nsets = ['left', 'right']".into(), "do not lie on"),
        ("[[tie]]\nsets = ['top', 'top']".into(), "the same nodes"),
    ] {
        let text = format!("{base}{table}");
        let log = scratch.fail(&["run", &scratch.setting("CASE", "case.toml", &text)]);
        let place = format!("case.toml:{}:", text.lines().count());
        assert!(log.contains(message) && log.contains(&place), "{log}");
        assert!(!scratch.path("out").exists());
    }
    let afloat = TWO_COLUMNS.replace("{ set = \"bottom\", uy = 0 }, ", "");
    let log = scratch.fail(&["run", &scratch.setting("CASE", "case.toml", &afloat)]);
    assert!(log.contains("free to move along y"), "{log}");
}
