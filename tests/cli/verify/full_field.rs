//! From images of one specimen to the prediction of another.

use super::{check, run};

#[test]
#[ignore = "make verify"]
fn images_of_a_plate_predict_a_notched_strip() {
    let noisy = run(&["full-field"]);
    check("force, from noisy images", noisy.force_gap(), 0.05);
    check("untrusted steps", noisy.untrusted_share(), 0.0);
    let exact = run(&["full-field", "SET=fields.camera.noise=0"]);
    let error = exact.identified("stress_error");
    check("stress error without noise", error, 0.07);
    let of_guess = exact.identified("stress_error_of_guess");
    check("its share of the linear guess's", error / of_guess, 0.33);
}

/// A real field is no sum of the mesh's shape functions.
#[test]
#[ignore = "make verify"]
fn images_of_a_finer_mesh_serve_as_well() {
    let case = "CASE=pipelines/full-field-plate.toml";
    let camera = "fields.camera = { spacing = 0.7, noise = 0.001, gaps = 0.03, outliers = 0.01 }";
    let fine = run(&[
        "identify",
        case,
        &format!("SET=mesh.columns=24; mesh.rings=15; loading.steps=4; {camera}"),
    ]);
    let coarse = run(&[
        "identify",
        case,
        &format!("FIELDS={}", fine.path("out/images").display()),
    ]);
    let data = format!(
        "DATA={}",
        coarse.path("out/identified/dataset.parquet").display()
    );
    check(
        "force",
        run(&["full-field", &data, "COMPARE=1"]).force_gap(),
        0.05,
    );
}
