//! What Gmsh's sections mean.

use ddmorph_mesh::generate::block;
use ddmorph_mesh::{Cell, CellKind, Mesh};

use super::{GMSH_2, loaded_length, parse, warnings};

/// `GMSH_2` with nodes on a point, a curve and a surface.
pub(super) fn parametric() -> String {
    let nodes = "$ParametricNodes\n6\n1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 1 1 0 2 1 0.5 1\n4 0 1 0 0 2\n\
9 7 7 0 3 1\n15 2 0.5 0 0 3\n$EndParametricNodes\n";
    let (start, end) = (GMSH_2.find("$Nodes"), GMSH_2.find("$Elements"));
    [&GMSH_2[..start.unwrap()], nodes, &GMSH_2[end.unwrap()..]].concat()
}

/// Writes first-order cells, whose nodes Gmsh lists as VTK does.
fn write(mesh: &Mesh) -> String {
    let mut text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n",
        mesh.nodes.len()
    );
    for (number, [x, y, z]) in mesh.nodes.iter().enumerate() {
        text += &format!("{number} {x} {y} {z}\n");
    }
    text += &format!("$EndNodes\n$Elements\n{}\n", mesh.cells.len());
    for (number, cell) in mesh.cells.iter().enumerate() {
        let nodes = Vec::from_iter(cell.nodes.iter().map(usize::to_string)).join(" ");
        text += &format!("{number} {} 0 {nodes}\n", cell.kind as usize + 1);
    }
    text + "$EndElements\n"
}

/// Two unit blocks that touch at x = 1, with nodes of their own.
fn side_by_side(kinds: [CellKind; 2], divisions: [usize; 2]) -> String {
    let unit = |k: usize| {
        block(
            &[1.0; 3][..kinds[k].dimension()],
            &[divisions[k]; 3],
            kinds[k],
        )
    };
    let (mut mesh, second) = (unit(0), unit(1));
    let first_node = mesh.nodes.len();
    mesh.nodes
        .extend(second.nodes.iter().map(|&[x, y, z]| [x + 1.0, y, z]));
    mesh.cells.extend(second.cells.into_iter().map(|cell| Cell {
        nodes: cell.nodes.iter().map(|node| first_node + node).collect(),
        ..cell
    }));
    write(&mesh)
}

#[test]
fn parametric_nodes_give_the_same_mesh() {
    assert_eq!(parse(parametric()), parse(GMSH_2));
}

#[test]
fn a_group_is_its_own_facets() {
    // The quadrilateral's bottom and top, whose nodes also cover its left side.
    let text = GMSH_2.replace("3\n1 1 2 1 1 1 4\n", "4\n1 1 2 1 1 1 2\n7 1 2 1 1 3 4\n");
    assert_eq!(loaded_length(&parse(text).unwrap(), "wall"), 2.0);
}

#[test]
fn a_named_but_empty_group_cannot_be_used() {
    let untagged = GMSH_2.replace("1 1 2 1 1 1 4", "1 1 2 0 1 1 4");
    assert!(parse(&untagged).unwrap().set("wall").is_err());
    assert!(warnings(&untagged).contains("`wall`; if Gmsh wrote"));
    let mesh = parse(untagged.replace("wall", "left")).unwrap();
    assert!(
        mesh.set("left")
            .unwrap_err()
            .to_string()
            .contains("Mesh.SaveAll")
    );
}

#[test]
fn a_loose_curve_and_periodic_nodes_are_warned_of() {
    assert!(warnings(&GMSH_2.replace("1 1 1 4\n", "1 1 1 9\n")).contains("lost nodes"));
    assert!(warnings(&format!("{GMSH_2}$Periodic\n0\n$EndPeriodic\n")).contains("$Periodic"));
    assert_eq!(warnings(GMSH_2), "");
}

#[test]
fn touching_blocks_are_joined_where_their_nodes_coincide() {
    for kind in CellKind::ALL.into_iter().filter(|kind| kind.order() == 1) {
        let n = kind.dimension();
        let whole = block(&[2.0, 1.0, 1.0][..n], &[4, 2, 2], kind);
        let text = side_by_side([kind; 2], [2, 2]);
        assert_eq!(
            parse(&text).unwrap().nodes.len(),
            whole.nodes.len(),
            "{kind}"
        );
        assert!(warnings(&text).contains("are joined there"), "{kind}");
        if n > 1 {
            let finer = warnings(&side_by_side([kind; 2], [2, 4]));
            assert!(finer.contains("are not joined there"), "{kind}");
        }
    }
    let mixed = side_by_side([CellKind::Hexahedron, CellKind::Tetrahedron], [2, 2]);
    assert_eq!(parse(mixed).unwrap().nodes.len(), 45);
}

#[test]
fn a_slit_within_one_piece_stays_open() {
    let mut mesh = block(&[2.0, 2.0], &[2, 2], CellKind::Quadrilateral);
    mesh.nodes.push(mesh.nodes[3]);
    mesh.cells[2].nodes[0] = 9;
    assert_eq!(parse(write(&mesh)).unwrap().nodes.len(), 10);
    assert_eq!(warnings(&write(&mesh)), "");
}

#[test]
fn a_cell_folded_over_its_neighbour_is_refused() {
    for kind in [CellKind::Line, CellKind::Triangle, CellKind::Tetrahedron] {
        let mut mesh = block(&[3.0; 3][..kind.dimension()], &[3; 3], kind);
        let inner = [1, 5, 21][kind.dimension() - 1];
        mesh.nodes[inner][0] += 1.3;
        let error = parse(write(&mesh)).unwrap_err();
        assert!(error.contains("the mesh is tangled: elements"), "{error}");
    }
}
