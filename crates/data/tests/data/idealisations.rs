//! Tables of one idealisation, read for a case of another.

use ddmorph_data::{Dataset, ImportSpec, Units, import};
use ddmorph_phase::Idealisation::{Axisymmetric, PlaneStrain, PlaneStress};
use ddmorph_phase::{Continuum, Idealisation, Space, Supplement};

const SHEARS: &str = "eps_yz_mandel,eps_xz_mandel,sigma_yz_mandel,sigma_xz_mandel";

fn plane(idealisation: Idealisation) -> Space {
    Space::new(2, Continuum::Cauchy).idealised(idealisation)
}

/// One state, with more columns than those in the plane.
fn read(headings: &str, values: &str, space: Option<Space>) -> Result<Dataset, String> {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("state.csv");
    let row = format!("0.25,0.5,0.125,10,20,30,{values}\n");
    let in_plane = "eps_xx,eps_yy,eps_xy_mandel,sigma_xx,sigma_yy,sigma_xy_mandel";
    std::fs::write(&file, format!("{in_plane},{headings}\n{row}{row}")).unwrap();
    let imported = import(&[file], space, &ImportSpec::default(), &Units::default());
    Ok(imported.map_err(|error| error.to_string())?.0)
}

#[test]
fn the_columns_tell_the_idealisation_and_a_dataset_keeps_it() {
    for (headings, values, idealisation) in [
        ("eps_zz", "0", PlaneStrain),
        ("sigma_zz", "7", PlaneStrain),
        ("sigma_zz", "1e-9", PlaneStress),
        ("eps_zz", "0.75", PlaneStress),
        ("eps_zz,sigma_zz", "0.75,7", Axisymmetric),
    ] {
        let dataset = read(headings, values, None).unwrap();
        assert_eq!(dataset.space(), plane(idealisation));
        let scratch = tempfile::tempdir().unwrap();
        let files = [scratch.path().join("dataset.parquet")];
        dataset.write(&files[0]).unwrap();
        for space in [None, Some(dataset.space())] {
            let again = import(&files, space, &ImportSpec::default(), &Units::default());
            assert_eq!(again.unwrap().0, dataset);
        }
    }
    let silent = read("q", "0", Some(plane(PlaneStress))).unwrap();
    assert_eq!(silent.space(), plane(PlaneStress));
}

#[test]
fn states_are_converted_where_that_is_exact() {
    let solid = format!("eps_zz,sigma_zz,{SHEARS}");
    let in_plane = [0.25, 0.5, 0.125, 10.0, 20.0, 30.0];
    let long = read(&solid, "0,7,0,0,0,0", Some(plane(PlaneStrain))).unwrap();
    assert_eq!(long.state(0), in_plane);
    assert_eq!(long.supplements().get(Supplement::SigmaZz).unwrap()[0], 7.0);
    let thin = read(&solid, "0.75,0,0,0,0,0", Some(plane(PlaneStress))).unwrap();
    assert_eq!(thin.state(0), in_plane);
    assert_eq!(thin.supplements().get(Supplement::EpsZz).unwrap()[0], 0.75);
    let round = read("sigma_zz", "7", Some(plane(Axisymmetric))).unwrap();
    assert_eq!(
        round.state(0),
        [0.25, 0.5, 0.0, 0.125, 10.0, 20.0, 7.0, 30.0]
    );
    let cube = read("eps_zz", "0.75", Some(Space::new(3, Continuum::Cauchy))).unwrap();
    assert_eq!(cube.state(0)[..6], [0.25, 0.5, 0.75, 0.0, 0.0, 0.125]);
    assert_eq!(cube.state(0)[6..], [10.0, 20.0, 0.0, 0.0, 0.0, 30.0]);
}

#[test]
fn other_states_are_refused() {
    let solid = format!("eps_zz,sigma_zz,{SHEARS}");
    for (headings, values, idealisation, reason) in [
        (&solid[..], "0.75,7,0,0,0,0", PlaneStrain, "eps_zz reaches"),
        (&solid, "0,7,0,0,0,0", PlaneStress, "sigma_zz reaches"),
        (
            &solid,
            "0,7,0,0.5,0,0",
            Axisymmetric,
            "eps_xz_mandel reaches",
        ),
        ("eps_zz", "0", PlaneStress, "do not give sigma_zz"),
        ("eps_zz", "0", Axisymmetric, "do not give sigma_zz"),
        ("sigma_zz", "0", PlaneStrain, "do not give eps_zz"),
        ("q", "0", Axisymmetric, "no column for eps_zz"),
    ] {
        let refusal = read(headings, values, Some(plane(idealisation))).unwrap_err();
        assert!(refusal.contains(reason), "{refusal}");
    }
}
