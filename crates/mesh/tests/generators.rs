use ddmorph_mesh::{CellKind, Mesh, MeshSpec};

fn build(text: &str) -> Mesh {
    toml::from_str::<MeshSpec>(text).unwrap().build().unwrap()
}

/// By the shoelace formula.
fn area(mesh: &Mesh) -> f64 {
    let edges = mesh
        .cells
        .iter()
        .flat_map(|cell| cell.nodes.iter().zip(cell.nodes.iter().cycle().skip(1)));
    edges
        .map(|(&a, &b)| {
            (mesh.nodes[a][0] * mesh.nodes[b][1] - mesh.nodes[a][1] * mesh.nodes[b][0]) / 2.0
        })
        .sum()
}

#[test]
fn the_v_notch_has_its_area_rows_and_tips() {
    let mesh = build(
        "shape.v-notch = { width = 200, height = 500, notch_depth = 30, notch_width = 60, columns = 32, first_row = 2.5, notch_rows = 11, outer_rows = 15, growth = 1.18 }",
    );
    assert_eq!(mesh.cells.len(), 1664);
    assert!((area(&mesh) - (200.0 * 500.0 - 30.0 * 60.0)).abs() < 1e-6);
    assert_eq!(mesh.nodes[mesh.sets["right-tip"][0]], [170.0, 250.0, 0.0]);
    assert!((mesh.nodes[mesh.sets["left"][27]][1] - 252.5).abs() < 1e-9);
}

#[test]
fn the_plate_has_its_hole_and_no_cracks_between_its_blocks() {
    let mesh = build(
        "shape.plate-with-hole = { width = 50, height = 100, radius = 2.5, columns = 26, rings = 23 }",
    );
    assert_eq!(mesh.cells.len(), 3068);
    assert!(
        (area(&mesh) - (5000.0 - 52.0 * 2.5 * 2.5 * (std::f64::consts::TAU / 104.0).sin())).abs()
            < 1e-8
    );
    assert_eq!(
        mesh.facet_owners()
            .iter()
            .filter(|owners| owners.len() == 1)
            .count(),
        104 + 2 * 26 + 2 * 52
    );
    assert_eq!(mesh.sets["top-middle"].len(), 1);
}

#[test]
fn a_mesh_with_its_own_sets_comes_back_from_its_folder() {
    let mesh = build(
        "shape.bar = { length = 1, elements = 100, notch = { from = 0.45, to = 0.55, area_ratio = 0.5 } }\narea = 4\nsets.near = { x = [0, 0.02] }",
    );
    assert_eq!(
        mesh.cells.iter().filter(|cell| cell.section == 2.0).count(),
        10
    );
    assert_eq!(mesh.sets["near"], [0, 1, 2]);
    let folder = tempfile::tempdir().unwrap();
    mesh.save(folder.path()).unwrap();
    assert_eq!(Mesh::load(folder.path()).unwrap(), mesh);
}

#[test]
fn a_box_of_any_element_is_closed_and_comes_back_from_its_folder() {
    for kind in CellKind::ALL
        .into_iter()
        .filter(|kind| kind.dimension() == 3)
    {
        let mesh = build(&format!(
            "shape.box = {{ size = [1, 1, 1], divisions = [2, 2, 2], element = '{kind}' }}"
        ));
        let sides = ["left", "right", "bottom", "top", "back", "front"];
        let on_sides: usize = sides
            .iter()
            .map(|side| mesh.loaded_facets(side).unwrap().len())
            .sum();
        assert_eq!(on_sides, mesh.loaded_facets("all").unwrap().len(), "{kind}");
        let folder = tempfile::tempdir().unwrap();
        mesh.save(folder.path()).unwrap();
        assert_eq!(Mesh::load(folder.path()).unwrap(), mesh);
    }
}

#[test]
fn a_beam_has_its_notch_supports_and_gauge() {
    for (notch, offset, gauge) in [(25.0, 0.0, 2.0), (15.0, -37.0, 2.0), (0.0, 0.0, 75.0)] {
        let mesh = build(&format!(
            "shape.beam = {{ length = 300, depth = 75, span = 240, notch_depth = {notch}, notch_width = 2, notch_offset = {offset}, band_width = 10 }}"
        ));
        assert!((area(&mesh) - (300.0 * 75.0 - 2.0 * notch)).abs() < 1e-6);
        let mean_x = |name: &str| {
            let nodes = mesh.set(name).unwrap();
            nodes.iter().map(|&node| mesh.nodes[node][0]).sum::<f64>() / nodes.len() as f64
        };
        assert_eq!(
            [mean_x("left-support"), mean_x("right-support")],
            [30.0, 270.0]
        );
        let centre = 150.0 + offset;
        assert_eq!(
            [mean_x("left-gauge"), mean_x("right-gauge")],
            [centre - gauge / 2.0, centre + gauge / 2.0]
        );
        let pad = Vec::from_iter(
            mesh.set("pad")
                .unwrap()
                .into_iter()
                .map(|node| mesh.nodes[node][0]),
        );
        assert_eq!([pad[0], pad[pad.len() - 1]], [146.25, 153.75]);
    }
}
