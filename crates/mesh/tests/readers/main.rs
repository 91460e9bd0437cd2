mod abaqus;
mod gmsh;

use ddmorph_mesh::{CellKind, Mesh, MeshSpec, read};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

// Each holds a quadrilateral, a clockwise triangle, an unused node, and the edge x = 0 as `wall`.
const GMSH_2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"wall\"\n2 1 \"plate\"\n$EndPhysicalNames\n\
$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n9 7 7 0\n15 2 0.5 0\n$EndNodes\n\
$Elements\n3\n1 1 2 1 1 1 4\n2 3 2 1 1 1 2 3 4\n3 2 2 1 1 2 3 15\n$EndElements\n";
const GMSH_4: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"wall\"\n2 1 \"plate\"\n$EndPhysicalNames\n\
$Entities\n0 1 1 0\n5 0 0 0 0 1 0 1 1 0\n5 0 0 0 2 1 0 1 1 1 5\n$EndEntities\n\
$Nodes\n1 6 1 15\n2 5 0 6\n1\n2\n3\n4\n9\n15\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n7 7 0\n2 0.5 0\n$EndNodes\n\
$Elements\n3 3 1 3\n1 5 1 1\n1 1 4\n2 5 3 1\n2 1 2 3 4\n2 5 2 1\n3 2 3 15\n$EndElements\n";
const ABAQUS: &str = "*Heading\n a plate\n*Part, name=P\n*NODE\n1, -1., 0.\n2, 0., 0.\n3, 0., 1.\n4, -1., 1.\n9, 7., 7.\n15, 1., 5.D-1\n\
*Element, type=CPE4R, elset=plate\n2, 1, 2,\n3, 4\n** a comment\n*Element, type=cps3, elset=PLATE\n3, 2, 3, 15\n*End Part\n\
*Assembly, name=A\n*Instance, name=P-1, part=P\n1., 0., 0.\n*End Instance\n*Nset, nset=wall, instance=P-1, generate\n1, 4, 3\n\
*Surface, type=ELEMENT, name=floor\nP-1.2, S1\n*End Assembly\n";

/// `GMSH_2` as a big-endian binary file.
fn gmsh_2_binary() -> Vec<u8> {
    let integers = |values: &[i32]| {
        values
            .iter()
            .flat_map(|value| value.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let mut bytes = [
        &b"$MeshFormat\n2.2 1 8\n"[..],
        &integers(&[1]),
        &GMSH_2.as_bytes()[19..GMSH_2.find("1 0 0 0").unwrap()],
    ]
    .concat();
    for (id, x, y) in [
        (1, 0.0, 0.0),
        (2, 1.0, 0.0),
        (3, 1.0, 1.0),
        (4, 0.0, 1.0),
        (9, 7.0, 7.0),
        (15, 2.0, 0.5),
    ] {
        bytes.extend(
            integers(&[id])
                .into_iter()
                .chain([x, y, 0.0_f64].into_iter().flat_map(f64::to_be_bytes)),
        );
    }
    let elements = integers(&[
        1, 1, 1, 1, 1, 1, 4, 3, 1, 1, 2, 1, 1, 2, 3, 4, 2, 1, 1, 3, 1, 2, 3, 15,
    ]);
    [
        &bytes[..],
        b"\n$EndNodes\n$Elements\n3\n",
        &elements,
        b"\n$EndElements\n",
    ]
    .concat()
}

fn parse(bytes: impl AsRef<[u8]>) -> Result<Mesh, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path()).map_err(|error| error.to_string())
}

/// With more `settings` of a case's `[mesh]`.
fn build(text: &str, settings: &str) -> Result<(Mesh, Vec<String>), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let spec = MeshSpec {
        file: Some(file.path().into()),
        ..toml::from_str(settings).unwrap()
    };
    spec.build_with_warnings()
        .map_err(|error| error.to_string())
}

fn warnings(text: &str) -> String {
    build(text, "").unwrap().1.join("\n")
}

/// Of the edges on which a traction acts.
fn loaded_length(mesh: &Mesh, name: &str) -> f64 {
    let mut length = 0.0;
    for facet in mesh.loaded_facets(name).unwrap() {
        let ends = mesh.cells[facet.cell].facet_nodes(facet.number);
        let [a, b] = [mesh.nodes[ends[0]], mesh.nodes[ends[1]]];
        length += (a[0] - b[0]).hypot(a[1] - b[1]);
    }
    length
}

#[test]
fn every_format_gives_the_same_mesh() {
    let utf16: Vec<u8> = format!("\u{feff}{}", ABAQUS.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        GMSH_2.into(),
        GMSH_4.into(),
        GMSH_4.replace('\n', "\r\n").into(),
        gmsh_2_binary(),
        ABAQUS.into(),
        utf16,
    ] {
        let mesh = parse(bytes).unwrap();
        assert_eq!(
            mesh.nodes,
            [
                [0.0, 0.0, 0.0],
                [1.0, 0.0, 0.0],
                [1.0, 1.0, 0.0],
                [0.0, 1.0, 0.0],
                [2.0, 0.5, 0.0]
            ]
        );
        let cells: Vec<_> = mesh
            .cells
            .iter()
            .map(|cell| (cell.kind, &cell.nodes[..]))
            .collect();
        assert_eq!(
            cells,
            [
                (CellKind::Quadrilateral, &[0, 1, 2, 3][..]),
                (CellKind::Triangle, &[1, 4, 2])
            ]
        );
        assert_eq!(
            (&mesh.sets["wall"][..], &mesh.regions["plate"][..]),
            (&[0, 3][..], &[0, 1][..])
        );
    }
    assert_eq!(parse(ABAQUS).unwrap().sets["floor"], [0, 1]);
}

#[test]
fn faults_are_named() {
    for (text, from, to, message) in [
        (
            GMSH_2,
            "1 1 1 2 3 4",
            "1 1 1 3 2 4",
            "element 2 (quadrilateral) is tangled",
        ),
        (
            GMSH_2,
            "3 2 2 1 1 2 3 15",
            "3 21 2 1 1 2 3 15 1 4 9 1 2 3 4",
            "element 3 is a 10-node triangle, Gmsh type 21",
        ),
        (GMSH_2, "2 3 15\n", "2 3 16\n", "element 3 uses node 16"),
        (
            GMSH_2,
            "$Nodes\n6",
            "$Nodes\n9000000000",
            ":10: a header claims 9000000000 entries",
        ),
        (
            GMSH_2,
            "15 2 0.5 0",
            "15 2 0.5 1",
            "do not lie in the x-y plane",
        ),
        (
            GMSH_2,
            "15 2 0.5 0",
            "15 2 nan 0",
            "node 15 has a coordinate that is not a finite number",
        ),
        (
            GMSH_2,
            "15 2 0.5 0",
            "15 2 0,5 0",
            ":16: expected a number, found `0,5`",
        ),
        (
            GMSH_2,
            "$Elements\n3",
            "$Elements\n2",
            "expected $EndElements",
        ),
        (GMSH_4, "4.1 0", "4 0", "MSH version 4 is not supported"),
        (GMSH_4, "2 5 0 6", "2 5 0 6000000000000", "a header claims"),
        (ABAQUS, "cps3", "COH2D4", "element 3 is a COH2D4"),
        (
            ABAQUS,
            "1, 4, 3",
            "1, 4000000000000, 3",
            ":23: a generated set",
        ),
        (
            ABAQUS,
            "3, 2, 3, 15",
            "3, 2, 3",
            ":16: element 3 needs 3 nodes",
        ),
        (ABAQUS, "** a comment", "*NGEN", "*ngen is not supported"),
    ] {
        let error = parse(text.replace(from, to)).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

/// `FUZZ_ROUNDS=1000000 cargo test --release mutated` looks further.
#[test]
fn mutated_files_give_a_sound_mesh_or_an_error() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let seeds = [
        GMSH_2.into(),
        GMSH_4.into(),
        ABAQUS.into(),
        gmsh_2_binary(),
        gmsh::parametric().into(),
        abaqus::EVERYTHING.into(),
    ];
    let words: [&[u8]; 15] = [
        b"-1",
        b"0",
        b"99999999999999999999",
        b"2147483647",
        b"nan",
        b"1e308",
        b"\n",
        b",",
        b"\xff\xff\xff\x7f",
        b"*Part\n",
        b"\"",
        b".",
        b"\n*System\n",
        b"\n*Tie\n",
        b"\n*Surface, name=top\n",
    ];
    for round in 0..std::env::var("FUZZ_ROUNDS").map_or(9000, |rounds| rounds.parse().unwrap()) {
        let mut bytes: Vec<u8> = seeds[round % seeds.len()].clone();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..bytes.len());
            let end = bytes.len().min(start + random.random_range(0..6));
            let insert = if random.random() {
                words[random.random_range(0..words.len())].to_vec()
            } else {
                vec![random.random()]
            };
            bytes.splice(start..end, insert);
        }
        if let Ok(mesh) = parse(&bytes) {
            assert!(
                mesh.cells
                    .iter()
                    .all(|cell| cell.nodes.len() == cell.kind.node_count()
                        && cell.nodes.iter().all(|&node| node < mesh.nodes.len()))
            );
            assert!(mesh.cells.iter().all(|cell| cell.section > 0.0));
            assert!(
                mesh.sets
                    .values()
                    .flatten()
                    .all(|&node| node < mesh.nodes.len())
            );
            assert!(
                mesh.regions
                    .values()
                    .flatten()
                    .all(|&cell| cell < mesh.cells.len())
            );
            assert!(mesh.nodes.as_flattened().iter().all(|x| x.is_finite()));
        }
    }
}
