//! What Abaqus's keywords mean.

use ddmorph_mesh::{CellKind, Idealisation, Mesh, MeshFile, MeshSpec};

use super::{build, loaded_length, parse, warnings};

/// A 2 × 1 plate:  4 5 6
///                 1 2 3
const PLATE: &str = "*Node\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n\
*Element, type=CPE4, elset=Both\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n";

/// Uses every keyword that is read, for the mutation test.
pub(super) const EVERYTHING: &str = "*Part, name=\"a, b\"\n*System\n1, 0, 0, 2, 0, 0\n1, 1, 0\n\
*Node, nset=N\n1, 0, 0\n2, 1, 0\n3, 0, 1\n4, .5, 0\n5, .5, .5\n6, 0, .5\n*System\n\
*Element, type=CPS6M, elset=E\n1, 1, 2, 3, 4, 5, 6\n*Element, type=T2D3, elset=T\n2, 1, 4, 2\n\
*Surface, name=Long\nE, S2\n*Solid Section, elset=E, material=M\n2.5,\n*Solid Section, elset=T\n*End Part\n\
*Assembly\n*Instance, name=A, part=\"a, b\"\n*End Instance\n\
*Instance, name=\"B 1\", part=\"a, b\"\n0, 0, 0\n1.5, .5, 0, 1.5, .5, 1, 180\n*End Instance\n\
*Instance, name=C, part=\"a, b\"\n0, 0, 0\n1, 0, 0, 1, 0, 1, 90\n*End Instance\n\
*Element, type=MASS\n1, A.1\n*Nset, nset=K, elset=A.E\n*Surface, name=Free\nA.E\n\
*Surface, name=P, type=NODE\n\"B 1\".N, 1.\n*Surface, name=D, combine=DIFFERENCE\nFree, A.Long\n\
*Tie, name=J\nA.Long, \"B 1\".Long\n*End Assembly\n*Boundary\nK, 1\n";

fn plate(more: &str) -> Mesh {
    parse(format!("{PLATE}{more}")).unwrap()
}

/// The plate as a part, with the instance `A` and what follows it.
fn assembly(in_part: &str, after: &str) -> String {
    format!(
        "*Part, name=P\n{PLATE}{in_part}*End Part\n*Assembly\n*Instance, name=A, part=P\n*End Instance\n{after}*End Assembly\n"
    )
}

fn with_second_plate(shift: &str, after: &str) -> String {
    assembly(
        "*Surface, name=East\n2, S2\n*Surface, name=West\n1, S4\n",
        &format!("*Instance, name=B, part=P\n{shift}\n*End Instance\n{after}"),
    )
}

#[test]
fn the_seed_of_the_mutations_is_sound() {
    let mesh = parse(EVERYTHING).unwrap();
    assert_eq!((mesh.cells.len(), mesh.nodes.len()), (3, 12));
}

#[test]
fn a_name_is_local_to_its_instance_or_to_the_assembly() {
    let text = assembly(
        "*Nset, nset=Set-1, generate\n1, 6\n*Nset, nset=Wall\n1, 4\n",
        "*Nset, nset=SET-1, instance=A\n1, 2\n",
    );
    let mesh = parse(text).unwrap();
    assert_eq!(mesh.set("Set-1").unwrap(), [0, 1]);
    assert_eq!(mesh.set("A.Set-1").unwrap().len(), 6);
    for name in ["Wall", "A.Wall", "a.WALL", "\"A\".Wall"] {
        assert_eq!(mesh.set(name).unwrap(), [0, 3]);
    }
    assert!(mesh.set("B.Wall").is_err());
    assert_eq!(mesh.regions["A.Both"], [0, 1]);
}

#[test]
fn an_instances_own_names_leave_the_cache_key_alone() {
    let key = |text: String| toml::to_string(&parse(text).unwrap()).unwrap();
    let sets = "*Nset, nset=Wall\n1, 4\n*Surface, name=End\n2, S2\n";
    assert_eq!(key(assembly(sets, "")), key(format!("{PLATE}{sets}")));
}

#[test]
fn either_half_of_a_name_may_be_quoted() {
    let text = assembly(
        "*Elset, elset=\"far, end\"\n2\n",
        "*Surface, name=\"Pulled end\",\n\"my 1.5\".\"far, end\", S2\n",
    );
    let mesh = parse(text.replace("name=A", "name=\"My 1.5\"")).unwrap();
    assert_eq!(mesh.set("Pulled end").unwrap(), [2, 5]);
}

#[test]
fn a_side_does_not_stand_in_for_a_set_of_the_file() {
    let error = |more, name| plate(more).set(name).unwrap_err().to_string();
    assert!(error("*Nset, nset=TOP\n3, 6\n", "top").contains("ambiguous"));
    assert!(error("*Nset, nset=top\n99\n", "top").contains("no node of the solid"));
    assert_eq!(plate("*Nset, nset=TOP\n3, 6\n").set("TOP").unwrap(), [2, 5]);
    assert_eq!(
        plate("*Nset, nset=TOP\n4, 5, 6\n").set("top").unwrap(),
        [3, 4, 5]
    );
    let text = format!("{PLATE}*Nset, nset=TOP\n3, 6\n");
    let (mesh, _) = build(&text, "sets.top = { x = [0, 0] }").unwrap();
    assert_eq!(mesh.set("top").unwrap(), [0, 3]);
}

#[test]
fn a_surface_is_its_own_facets() {
    let pair = "*Surface, name=U\nBoth, S3\n2, S2\n*Surface, name=V\n2\n";
    for (lines, length) in [
        // Its nodes also cover the edge x = 2.
        ("\n2, S1\n2, S3", 2.0),
        ("\n1, S4\n2", 4.0),
        ("\n,", 6.0),
        (", type=NODE\n4, 1.\n5", 1.0),
        (", combine=UNION\nU, V", 4.0),
        (", combine=INTERSECTION\nU, V", 2.0),
        (", combine=DIFFERENCE\nV, U", 1.0),
    ] {
        let mesh = plate(&format!(
            "{pair}*Nset, nset=S, generate\n1, 5\n*Surface, name=S{lines}\n"
        ));
        assert_eq!(loaded_length(&mesh, "S"), length, "{lines}");
        assert_eq!(mesh.set("S").unwrap().len(), 5);
        let folder = tempfile::tempdir().unwrap();
        mesh.save(folder.path()).unwrap();
        assert_eq!(Mesh::load(folder.path()).unwrap(), mesh);
    }
}

#[test]
fn a_face_keeps_its_label_when_its_element_is_turned() {
    let text = PLATE.replace("2, 2, 3, 6, 5", "2, 2, 5, 6, 3") + "*Surface, name=S\n2, S2\n2, S4\n";
    let mesh = parse(text).unwrap();
    let facets = mesh.loaded_facets("S").unwrap();
    let nodes = facets
        .iter()
        .map(|facet| mesh.cells[facet.cell].facet_nodes(facet.number));
    assert_eq!(Vec::from_iter(nodes), [[1, 2], [5, 4]]);
}

#[test]
fn a_box_replaces_a_surface_of_its_name() {
    let text = format!("{PLATE}*Surface, name=S\n2, S1\n2, S3\n");
    let (mesh, _) = build(&text, "sets.S = { x = [0, 0] }").unwrap();
    assert_eq!(loaded_length(&mesh, "S"), 1.0);
}

#[test]
fn sides_and_boxes_allow_for_single_precision() {
    let turned = assembly("", "").replace(
        "part=P\n",
        "part=P\n0, 0, 0\n0, 0, 0, 0, 0, 1.00000001268805, 89.9999992730282\n",
    );
    assert_eq!(parse(turned).unwrap().sets["top"], [2, 5]);
    let rounded = PLATE.replace("5, 1, 1", "5, 1, 1.00000012");
    let (mesh, _) = build(&rounded, "sets.lid = { y = [1, 1] }").unwrap();
    assert_eq!(mesh.sets["top"], [3, 4, 5]);
    assert_eq!(mesh.sets["lid"], [3, 4, 5]);
}

#[test]
fn a_system_places_the_nodes_that_follow() {
    for (lines, far_corner) in [
        ("30, 5", [32.0, 6.0]),
        // Without a third point, local x is projected on the x-y plane.
        ("1, 0, 0, 1, 4, 9", [0.0, 2.0]),
        ("1, 0, 0, 1, 4, 0\n7, 7, 0", [2.0, 2.0]),
        ("30, 5\n*System", [2.0, 1.0]),
    ] {
        let mesh = parse(format!("*System\n{lines}\n{PLATE}")).unwrap();
        assert_eq!(mesh.nodes[5][..2], far_corner, "{lines}");
    }
}

#[test]
fn tied_or_touching_pieces_are_joined() {
    let tie = "*Tie, name=J\nB.West, A.East\n";
    for (after, is_warned) in [(tie, false), ("", true)] {
        let text = with_second_plate("2.0000001, 0", after);
        assert_eq!(parse(&text).unwrap().nodes.len(), 10);
        assert_eq!(warnings(&text).contains("are joined there"), is_warned);
    }
    let apart = warnings(&with_second_plate("3, 0", ""));
    assert!(apart.contains("2 pieces") && apart.contains("element 1 of `B`"));
    assert!(warnings(&with_second_plate("2, 0.25", "")).contains("are not joined there"));
    for shift in ["2, 0.25", "3, 0"] {
        let error = parse(with_second_plate(shift, tie)).unwrap_err();
        assert!(error.contains("*Tie `J` of `B.West` and `A.East` cannot be joined"));
    }
    assert!(
        parse(with_second_plate("0, 0", ""))
            .unwrap_err()
            .contains("overlap")
    );
}

#[test]
fn a_crack_beside_a_tie_stays_open() {
    let ligament =
        "*Surface, name=Lower\nA.2, S3\n*Surface, name=Upper\nB.2, S1\n*Tie\nLower, Upper\n";
    assert_eq!(
        parse(with_second_plate("0, 1", ligament))
            .unwrap()
            .nodes
            .len(),
        10
    );
    assert_eq!(parse(with_second_plate("0, 1", "")).unwrap().nodes.len(), 9);
}

#[test]
fn a_section_gives_the_thickness_unless_the_case_does() {
    let text =
        format!("{PLATE}*Solid Section, elset=Thick, material=M\n2.5,\n*Elset, elset=Thick\n2\n");
    let sections = |mesh: &Mesh| [mesh.cells[0].section, mesh.cells[1].section];
    let (mesh, warnings) = build(&text, "").unwrap();
    assert_eq!((sections(&mesh), warnings.len()), ([1.0, 2.5], 0));
    let (mesh, warnings) = build(&text, "thickness = 4").unwrap();
    assert_eq!(sections(&mesh), [4.0, 4.0]);
    assert!(warnings[0].contains("thickness of 2.5 is not used"));
}

#[test]
fn the_element_type_tells_the_idealisation() {
    for (name, idealisation) in [
        ("CPE4H", Some(Idealisation::PlaneStrain)),
        ("cps4r", Some(Idealisation::PlaneStress)),
        ("CAX4R", Some(Idealisation::Axisymmetric)),
        ("DC2D4", None),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, PLATE.replace("CPE4", name)).unwrap();
        assert_eq!(
            MeshFile::read(file.path()).unwrap().idealisation,
            idealisation
        );
    }
    for (name, setting, expected, warnings) in [
        ("CPS4R", "", Idealisation::PlaneStress, 0),
        ("CAX4R", "", Idealisation::Axisymmetric, 0),
        (
            "CPS4R",
            "idealisation = 'plane-strain'",
            Idealisation::PlaneStrain,
            1,
        ),
        (
            "DC2D4",
            "idealisation = 'axisymmetric'",
            Idealisation::Axisymmetric,
            0,
        ),
    ] {
        let (mesh, said) = build(&PLATE.replace("CPE4", name), setting).unwrap();
        assert_eq!((mesh.idealisation(), said.len()), (expected, warnings));
    }
    assert!(
        parse(PLATE.replace("CPE4", "CAX4R"))
            .unwrap_err()
            .contains("axisymmetry")
    );
}

#[test]
fn what_is_not_used_is_named() {
    for (more, warning) in [
        (
            "*Element, type=T2D2, elset=Bar\n3, 1, 2\n*Solid Section, elset=Bar\n10\n",
            "`Bar` have a section",
        ),
        (
            "*Element, type=B21, elset=Rib\n3, 1, 2\n*Beam Section, elset=Rib\n1, 2\n",
            "`Rib` have a section",
        ),
        (
            "*Element, type=R2D2\n3, 1, 2\n*Element, type=Mass\n4, 1\n",
            "passed over: MASS, R2D2",
        ),
        (
            "*Equation\n2\n*Contact Pair\n*Node Output\n",
            ": *Contact Pair, *Equation",
        ),
        (
            "*Solid Section, elset=1, material=M\n*Solid Section, elset=2, material=N\n",
            "different materials",
        ),
        (
            "*Solid Section, elset=Both\n<t>\n",
            "section of `Both` is not used",
        ),
        (
            "*Node\n9, 2, 0.5\n*Nset, nset=Grip\n3, 6, 9\n",
            "only on the rest: `Grip`",
        ),
        (
            "*Surface, name=Die, type=SEGMENTS\nSTART, 0, 0\n",
            "`Die` (type=SEGMENTS) is not read",
        ),
        ("*Surface, name=S\nBoth, S2\n", "partly inside"),
        (
            "*Surface, name=S\nBoth, interior\n",
            "`interior` of the surface `S`",
        ),
        (
            "*Element, type=CPE4\n3, 2, 3, 6, 5\n",
            "element 3 has the nodes of an earlier one",
        ),
    ] {
        let warnings = warnings(&format!("{PLATE}{more}"));
        assert!(warnings.contains(warning), "{more}: {warnings}");
    }
    assert_eq!(
        warnings(&format!("*Heading\n{PLATE}*Element, type=T2D2\n3, 1, 2\n")),
        ""
    );
}

#[test]
fn a_broken_keyword_is_refused_at_its_line() {
    for (more, message) in [
        (
            "*Surface, name=S\n1, S5\n",
            ":12: element 1 has no face `S5`",
        ),
        (
            "*Surface, name=S, combine=UNION\nT\n",
            ":12: there is no surface `T`",
        ),
        (
            "*Surface, name=T\n1\n*Surface, name=S, combine=DIFFERENCE\nT\n",
            ":13: `combine` is",
        ),
        ("*Tie, name=J\nS\n", ":12: a tie takes two surfaces"),
        (
            "*System\n1, 1, 0, 1, 1, 5\n",
            ":12: the points of this *System",
        ),
        ("*Include, input=nowhere.inp\n", ":11: there is no file"),
    ] {
        let error = parse(format!("{PLATE}{more}")).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn an_include_starts_from_the_jobs_folder_or_else_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    write("job.inp", "*Include, input=parts\\both.inp\n");
    write(
        "parts/both.inp",
        "*Include, input=parts/plate.inp\n*Include, input=set.inp\n",
    );
    write("parts/plate.inp", PLATE);
    write("parts/set.inp", "*Nset, nset=Tip\n6\n");
    let spec = MeshSpec {
        file: Some(folder.path().join("job.inp")),
        ..MeshSpec::default()
    };
    assert_eq!(spec.build().unwrap().sets["Tip"], [5]);
}

#[test]
fn a_quadratic_truss_lists_its_middle_node_second() {
    let mesh = parse("*Node\n1, 0\n2, 1\n3, 2\n*Element, type=T2D3\n1, 1, 2, 3\n").unwrap();
    assert_eq!(mesh.cells[0].kind, CellKind::Line3);
    assert_eq!(mesh.cells[0].nodes, [0, 2, 1]);
}

#[test]
fn a_mid_side_node_may_reach_the_quarter_point_and_no_further() {
    let triangle = |x: f64| {
        let nodes = format!("1, 0, 0\n2, 1, 0\n3, 0, 1\n4, {x}, 0\n5, .5, .5\n6, 0, {x}");
        parse(format!(
            "*Node\n{nodes}\n*Element, type=CPE6\n7, 1, 2, 3, 4, 5, 6\n"
        ))
    };
    assert!(triangle(0.2499999).is_ok());
    assert!(
        triangle(0.9)
            .unwrap_err()
            .contains("element 7 (triangle6) is tangled")
    );
}

#[test]
fn a_keyword_or_a_parameter_may_be_shortened_and_an_unknown_one_is_told() {
    assert_eq!(plate("*NSET, NSET=S, GEN\n1, 3, 1\n").sets["S"], [0, 1, 2]);
    let thick = |keyword: &str| {
        let (mesh, _) = build(&format!("{PLATE}*{keyword}, ELSET=Both\n5.\n"), "").unwrap();
        mesh.cells[0].section
    };
    assert_eq!([thick("SOLID SECT"), thick("Solid Section")], [5.0; 2]);
    assert!(warnings(&format!("{PLATE}*Nset, nset=S, stride=2\n1\n")).contains("stride"));
}

#[test]
fn a_tie_closes_a_gap_within_its_position_tolerance() {
    let tied = |tolerance: f64| {
        let tie = format!("*Tie, name=J, position tolerance={tolerance}\nB.West, A.East\n");
        parse(with_second_plate("2.03, 0, 0", &tie))
    };
    assert_eq!(tied(0.05).unwrap().nodes.len(), 10);
    assert!(tied(0.01).unwrap_err().contains("cannot be joined"));
}

#[test]
fn cylindrical_nodes_are_refused_under_either_spelling() {
    for parameter in ["SYSTEM=C", "SYS=C"] {
        let error = parse(PLATE.replace("*Node", &format!("*Node, {parameter}"))).unwrap_err();
        assert!(error.to_lowercase().contains("system"), "{error}");
    }
}
