"""Writes a meshio mesh as a Gmsh file, with each of its named sets as a physical group."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._native import Error

if TYPE_CHECKING:
    import meshio


def write_mesh(mesh: "meshio.Mesh", path: Path) -> None:
    import meshio

    blocks, tags, names = list(mesh.cells), [0] * len(mesh.cells), {}
    for tag, (name, members) in enumerate(groups(mesh).items(), start=1):
        names[name] = np.array([tag, max(block.dim for block in members)])
        blocks += members
        tags += [tag] * len(members)
    for block in blocks:
        if block.type not in meshio.gmsh.meshio_to_gmsh_type:
            raise Error(f"the mesh has cells of the type {block.type}, which ddmorph has no element for")
    marks = [np.full(len(block), tag, np.int32) for block, tag in zip(blocks, tags, strict=True)]
    points = np.asarray(mesh.points, float).reshape(len(mesh.points), -1)
    whole = meshio.Mesh(
        np.pad(points, [(0, 0), (0, 3 - points.shape[1])]),
        [(block.type, np.asarray(block.data, np.int32)) for block in blocks],
        cell_data={"gmsh:physical": marks, "gmsh:geometrical": [np.ones_like(mark) for mark in marks]},
        field_data=names,
    )
    meshio.write(path, whole, file_format="gmsh22", binary=True)


def groups(mesh: "meshio.Mesh") -> dict[str, list[Any]]:
    """The cells of each name. A set of points becomes cells of one node."""
    import meshio

    chosen = {name: members for name, members in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    # Gmsh 2.2's groups arrive as a tag on each cell.
    for name, entry in mesh.field_data.items():
        if name not in chosen and "gmsh:physical" in mesh.cell_data and np.shape(entry) == (2,):
            marked = zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=True)
            chosen[name] = [np.flatnonzero((tags == entry[0]) & (block.dim == entry[1])) for block, tags in marked]
    found: dict[str, list[Any]] = {}
    for name, members in chosen.items():
        pairs = zip(mesh.cells, members, strict=False)
        found[name] = [
            meshio.CellBlock(block.type, block.data[own]) for block, own in pairs if own is not None and len(own)
        ]
        if len({block.dim for block in found[name]}) > 1:
            raise Error(f"the mesh's set `{name}` has cells of several dimensions; give each dimension its own name")
    for name, nodes in mesh.point_sets.items():
        points = np.arange(len(mesh.points))[nodes] if len(nodes) else np.empty(0, int)
        # A name means one set of nodes, and a support must not spread to the cells that share its name.
        of_cells = {node for block in found.get(name, []) for node in block.data.ravel().tolist()}
        if of_cells != set(points.tolist()):
            found[name] = [meshio.CellBlock("vertex", points.reshape(-1, 1))] if len(points) else []
    return {name: blocks for name, blocks in found.items() if blocks}
