//! The exports of programs for image correlation.

use std::path::PathBuf;

use ddmorph_data::{Cloud, Target, Units, cloud_files, read_clouds, read_forces};
use ddmorph_phase::{Continuum, Space};
use ndarray::array;
use ndarray_npy::WriteNpyExt;

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, impl AsRef<[u8]>)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            std::fs::write(folder.path().join(name), content).unwrap();
        }
        Self(folder)
    }

    fn force_file(&self) -> PathBuf {
        self.0.path().join("force.csv")
    }

    fn read(&self, continuum: Continuum, settings: &str) -> Result<Vec<Cloud>, String> {
        let target = Target {
            space: Space::new(2, continuum),
            units: &Units::default(),
            centre: [10.0, 20.0, 0.0],
        };
        let files = cloud_files(&[self.0.path().into()], Some(&self.force_file())).unwrap();
        let read = read_clouds(&files, &toml::from_str(settings).unwrap(), &target);
        Ok(read.map_err(|error| error.to_string())?.0)
    }
}

fn read(content: impl AsRef<[u8]>, settings: &str) -> Result<Vec<Cloud>, String> {
    Folder::with(&[("image.csv", content)]).read(Continuum::Cauchy, settings)
}

/// The cloud has one whole point, with these x, y and fields.
#[track_caller]
fn assert_point(cloud: &Cloud, expected: &[f64]) {
    let fields = cloud.values.chunks(expected.len() - 2);
    let rows = cloud
        .positions
        .iter()
        .zip(fields)
        .map(|(x, values)| [&x[..2], values].concat());
    let whole = Vec::from_iter(rows.filter(|row| row.iter().all(|value| value.is_finite())));
    let is_close = whole[0]
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(whole.len() == 1 && is_close, "{whole:?}");
}

#[test]
fn each_program_gives_the_same_point_and_the_same_gap() {
    for (text, settings) in [
        // VIC-3D, and VIC-2D with and without its calibration.
        (
            "\"X\", \"Y\", \"Z\", \"U\", \"V\", \"W\", \"sigma\", \"x\", \"y\", \"u\", \"v\"\n1, -2, 0, 0.5, -0.25, 0, 0.01, 7, 8, 9, 6\n0, 0, 0, 0, 0, 0, -1, 9, 8, 0, 0\n",
            "",
        ),
        (
            "x,y,u,v,sigma,x_c,y_c,u_c,v_c\n7,8,9,6,0.01,1,-2,0.5,-0.25\n9,8,0,0,-1,2,-2,0,0\n",
            "",
        ),
        (
            "x,y,u,v,sigma\n10,20,5,2.5,0.01\n9,8,0,0,-1\n",
            "scale = 0.1",
        ),
        // DICe.
        (
            "SUBSET_ID,COORDINATE_X,COORDINATE_Y,DISPLACEMENT_X,DISPLACEMENT_Y,SIGMA,STATUS_FLAG\n0,1.0E+01,2.0E+01,5.0E+00,2.5E+00,5.0E-03,4\n1,3.0E+01,2.0E+01,0,0,-1.0E+00,11\n",
            "scale = 0.1",
        ),
        // DICe without its optional columns, OpenCorr in 2D and 3D, DaVis and MatchID.
        (
            "COORDINATE_X,COORDINATE_Y,DISPLACEMENT_X,DISPLACEMENT_Y\n10,20,5,2.5\n30,20,nan,nan\n",
            "scale = 0.1",
        ),
        (
            "x,y,u,v,u0,v0,ZNCC\n10,20,5,2.5,0,0,0.99\n30,20,0,0,0,0,-3\n",
            "scale = 0.1",
        ),
        (
            "x,y,u,v,w,r1r2 ZNCC,ref_x,ref_y,ref_z\n70,80,0.5,-0.25,0,0.98,1,-2,9\n90,80,0,0,0,-3,2,-2,9\n",
            "",
        ),
        (
            "#DaVis 8.3.1 2D-vector 16 2 1 \"position\" \"mm\" \"position\" \"mm\" \"displacement\" \"mm\"\n1\t-2\t0.5\t-0.25\n2\t-2\t0\t-0\n",
            "",
        ),
        (
            "coor.X [mm],coor.Y [mm],disp.Horizontal Displacement U [mm],disp.Vertical Displacement V [mm]\n1.5,-2.25,0.5,-0.25\n2,-2,,\n",
            "",
        ),
        // Aramis, before and under load.
        (
            "# Stage: 3\n#   ID;  x_undef [mm];  y_undef [mm];  z_undef [mm];  u [µm];  v [µm]\n1; 1,0; -2,0; 0; 500; -250\n2; 2,5; -2,0; 0; ;\n",
            "",
        ),
        (
            "Version;1\nunit;mm\n\nid;x;y;z;displacement_x;displacement_y\n1;1.5;-2.25;0;0.5;-0.25\n2;3;3;0\n",
            "deformed = true",
        ),
        (
            "x\ty\tux\tuy\ncm\tcm\tmm\tmm\n0.1\t-0.2\t0.5\t-0.25\n1\t1\tNaN\tNaN\n",
            "",
        ),
        ("1 -2 0.5 -0.25\n2 2 nan nan\n", ""),
        (
            "a,b,c,d\n-2,1,0.5,-0.25\n1,1,,\n",
            "columns = { x = 'b', y = 'a', ux = 3, uy = 'd' }",
        ),
    ] {
        let clouds = read(text, settings).unwrap();
        assert_eq!(clouds[0].positions.len(), 2, "{text}");
        assert_point(&clouds[0], &[1.0, -2.0, 0.5, -0.25]);
    }
}

#[test]
fn ncorr_gives_a_matrix_for_each_component() {
    let folder = Folder::with(&[
        ("plot_u_1.csv", "0,0,0\n0,0,0\n0,0.5,0\n"),
        ("plot_v_1.csv", "0,0,0\n0,0,0\n0,0.25,0\n"),
    ]);
    let clouds = folder.read(Continuum::Cauchy, "spacing = 1").unwrap();
    assert_point(&clouds[0], &[1.0, -2.0, 0.5, -0.25]);
    assert!(
        folder
            .read(Continuum::Cauchy, "")
            .unwrap_err()
            .contains("`spacing`")
    );
}

#[test]
fn an_array_or_a_table_may_hold_several_images() {
    let mut stack = Vec::new();
    let images = array![[[1.0_f32, 2.0, 0.25, 0.0]], [[1.0, 2.0, 0.5, 0.0]]];
    images.write_npy(&mut stack).unwrap();
    for content in [&stack[..], b"stage,x,y,u,v\n1,1,2,0.25,0\n2,1,2,0.5,0\n"] {
        let clouds = read(content, "").unwrap();
        assert_point(&clouds[0], &[1.0, 2.0, 0.25, 0.0]);
        assert_point(&clouds[1], &[1.0, 2.0, 0.5, 0.0]);
    }
}

#[test]
fn vics_matlab_file_is_an_image() {
    let folder = Folder::with(&[("image.mat", include_bytes!("../files/vic.mat"))]);
    let clouds = folder.read(Continuum::Cauchy, "").unwrap();
    assert_point(&clouds[0], &[1.0, -2.0, 0.5, -0.25]);
}

#[test]
fn positions_that_move_with_their_points_are_taken_back() {
    let folder = Folder::with(&[
        ("a0.csv", "x,y,u,v\n1,-2,0,0\n"),
        ("a1.csv", "x,y,u,v\n1.5,-2.25,0.5,-0.25\n"),
    ]);
    let clouds = folder.read(Continuum::Cauchy, "").unwrap();
    assert_point(&clouds[1], &[1.0, -2.0, 0.5, -0.25]);
}

#[test]
fn a_y_that_grows_with_the_row_of_pixels_points_down() {
    for (rows, up) in [([40, 80], -1.0), ([80, 40], 1.0)] {
        let text = format!(
            "x_pic,y_pic,x,y,u,v\n5,{},1,2,0.5,0.25\n5,{},1,4,nan,nan\n",
            rows[0], rows[1]
        );
        assert_point(
            &read(text, "deformed = false").unwrap()[0],
            &[1.0, 2.0 * up, 0.5, 0.25 * up],
        );
    }
}

#[test]
fn a_reference_image_may_hold_its_programs_rounding() {
    let is_still = |u: f64| read(format!("x,y,u,v\n10,20,{u:e},0\n"), "").unwrap()[0].is_still();
    assert!(is_still(6e-13) && !is_still(1e-6));
}

#[test]
fn a_quarter_turn_takes_the_points_and_their_fields_along() {
    let folder = Folder::with(&[(
        "a.csv",
        "x,y,ux,uy,chi_xx,chi_yy,chi_xy\n4,1,0.5,0,0.1,0.2,0.3\n",
    )]);
    let clouds = folder.read(Continuum::Microstrain, "centre = [1, 1]\nangle = 90");
    let shear = -0.3 * std::f64::consts::SQRT_2;
    assert_point(
        &clouds.unwrap()[0],
        &[10.0, 23.0, 0.0, 0.5, 0.2, 0.1, shear],
    );
}

#[test]
fn forces_go_by_the_numbers_of_the_images_or_by_their_order() {
    let image = "x,y,u,v\n0,0,1,1\n";
    for (record, expected) in [
        (
            "Count,Load [kN]\n1,0.5\n2,1\n9,4\n10,5\n",
            Some([1000.0, 5000.0]),
        ),
        ("file,force\nreference,0\na,3\nb,4\n", Some([3.0, 4.0])),
        (
            "File;Force [V];Force [N]\na;1.5;3\nb;2;4\n",
            Some([3.0, 4.0]),
        ),
        (
            "Time;ADC channel 2\nms;kN\n250;3\n750;4\n",
            Some([3000.0, 4000.0]),
        ),
        ("3\n4\n", Some([3.0, 4.0])),
        ("force\n2\n3\n4\n", None),
    ] {
        let folder = Folder::with(&[
            ("s-10_0.csv", image),
            ("s-2_0.csv", image),
            ("force.csv", record),
        ]);
        let clouds = folder.read(Continuum::Cauchy, "").unwrap();
        let forces = read_forces(&folder.force_file(), &clouds, &Units::default());
        assert_eq!(forces.ok(), expected.map(Vec::from), "{record}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    for (text, settings, cause) in [
        ("x,y,u,v,sigma\n1,2,3,4,0.1\n", "", "is in pixels"),
        ("x,y,u\n1,2,3\n", "", "`uy` is not among"),
        ("x,y,u,v\n1,2,3,4\n1,2,oops,4\n", "", "image.csv:3"),
        (
            "x,y,u,v\n1,5,2,5,3,4\n",
            "",
            "more than the table's 4 columns",
        ),
        ("x [kg],y,u,v\n1,2,3,4\n", "", "the unit of `x [kg]`"),
        ("1,2,3,4,5\n", "", "5 columns and no headings"),
        (
            "x_mm,y_mm,u_mm,v_mm\n1,2,3,4\n",
            "scale = 2",
            "nothing to scale",
        ),
        ("x,y,u,v\n", "", "no rows of numbers"),
    ] {
        let error = read(text, settings).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    let folder = Folder::with(&[("a.csv", "x,y,u,v\n1,2,3,4\n")]);
    let error = folder.read(Continuum::Micropolar, "").unwrap_err();
    assert!(error.contains("needs χ to be measured"), "{error}");
}
