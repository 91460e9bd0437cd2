use crate::case_text;
use crate::support::Scratch;

#[test]
fn a_wrong_case_is_refused_at_its_line_before_any_work() {
    let (scratch, text) = (Scratch::new(), case_text("v-notch"));
    // What to replace, with what, the line at fault, and the message.
    for (from, to, line, message) in [
        ("columns =", "colums =", "colums", "unknown key `colums`"),
        ("w1 =", "w2 =", "w2", "unknown key `w2`"),
        ("title =", "titel =", "titel", "unknown key `titel`"),
        (
            "[data]",
            "[solver]\nmetod = 1\n[data]",
            "metod",
            "unknown key `metod`",
        ),
        ("uy = 0.107", "uz = 0.107", "uz", "unknown key `uz`"),
        ("uy = 0.107", "uy = \"far\"", "far", "expected a number"),
        ("\"top\"", "\"lid\"", "lid", "the mesh has no set `lid`"),
        ("poisson = 0.18", "poisson = 0.5", "poisson", "below 0.5"),
        ("young = 25850.0", "young = nan", "young", "positive number"),
        (
            "ux = 0.0\n",
            "",
            "[[fix]]",
            "too few supports: the specimen is free to move along x",
        ),
        (
            "notch_depth = 30.0",
            "notch_depth = 130.0",
            "notch_depth",
            "below half the width",
        ),
        (
            "columns = 32",
            "columns = 3200000000",
            "columns",
            "at most 20000000 elements",
        ),
        (
            "steps = 528",
            "steps = 0",
            "steps = 0",
            "0 steps will not do",
        ),
        ("steps = 528", "steps = 528.5", "528.5", "expected usize"),
        (
            "steps = 528",
            "steps = 528\nhistory = [[1, 0], [0, 1]]",
            "history",
            "times rise from 0",
        ),
        ("sample = 0.25", "sample = 25", "sample = 25", "at most 1"),
        (
            "\"damage\"",
            "\"dammage\"",
            "[model]",
            "unknown choice `dammage`",
        ),
        (
            "micro_length = 12.5\n",
            "",
            "[model.moduli]",
            "add `micro_length`",
        ),
        (
            "sample = 0.25",
            "files = [\"lost.csv\"]",
            "lost.csv",
            "cannot be read",
        ),
        (
            "[data]",
            "[metric]\nC = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]\n[data]",
            "C = ",
            "not positive definite",
        ),
        (
            "[data]",
            "[regions.core]\n[data]",
            "core",
            "no region `core`",
        ),
        ("width = 200.0", "width = 200,0", "200,0", ""),
    ] {
        let wrong = text.replace(from, to);
        let number = 1 + wrong.lines().position(|text| text.contains(line)).unwrap();
        let log = scratch.fail(&["run", &scratch.setting("CASE", "wrong.toml", &wrong)]);
        assert!(
            log.contains(&format!("wrong.toml:{number}: ")) && log.contains(message),
            "{to}: {log}"
        );
        assert!(!scratch.path("out").exists());
    }
}

#[test]
fn a_wrong_flag_is_named() {
    let scratch = Scratch::new();
    for (setting, message) in [
        ("SAMPLE=2", "--sample: "),
        ("STEPS=0", "--steps: "),
        (
            "SET=solver.colour=red",
            "--set solver.colour=red: unknown key",
        ),
        ("DATA=lost.csv", "lost.csv: cannot be read"),
    ] {
        let log = scratch.fail(&["bar", setting]);
        assert!(log.contains(message), "{log}");
    }
}

#[test]
fn an_absurd_number_is_shown_short_and_under_its_own_key() {
    for (case, key, value) in [
        ("ductile-plate", "data.poisson", "1e300"),
        ("ductile-plate", "data.noise.level", "1e300"),
        ("beam", "mesh.notch_offset", "1e300"),
        ("beam", "mesh.notch_width", "1e-300"),
        ("beam", "mesh.refinement", "1e-300"),
        ("beam", "data.material_length", "0"),
        ("beam", "data.gauge_length", "1e300"),
    ] {
        let told = Scratch::new().fail(&[case, "COMPARE=0", &format!("SET={key}={value}")]);
        assert!(told.contains(key) && !told.contains("0000000000"), "{told}");
    }
}
