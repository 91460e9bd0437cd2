"""A predicted part."""

import json
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ._display import card
from ._inputs import Data, File, Inputs, is_from, listed
from ._material import Material, load
from ._native import Error
from ._worker import delegate

if TYPE_CHECKING:
    import meshio
    import pandas

Field = NDArray[np.floating[Any]]
AXES = "xyz"


class Run:
    """The folder of a finished run. Each result is read when it is first asked for."""

    def __init__(self, folder: File) -> None:
        self.folder = Path(folder).absolute()
        if not (self.folder / "steps.csv").is_file():
            raise Error(f"{folder}: no run has finished here; give the `out` of one")

    @cached_property
    def steps(self) -> "pandas.DataFrame":
        """steps.csv, with a row for each load step."""
        import pandas

        return pandas.read_csv(self.folder / "steps.csv")

    @property
    def trusted(self) -> bool:
        """Whether the solver trusts every step."""
        return bool((self.steps["trusted"] == 1).all())

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @cached_property
    def nodes(self) -> Field:
        """The nodes' places: (nodes, dimension)."""
        return self._array("mesh/nodes.npy")

    @cached_property
    def points(self) -> "pandas.DataFrame":
        """The material points: each one's cell, weight and place."""
        import pandas

        return pandas.read_parquet(self.folder / "mesh/points.parquet")

    @cached_property
    def displacement(self) -> Field:
        """(steps, nodes, dimension)."""
        return self._array("solution/nodal.npy")[..., : self.nodes.shape[1]]

    @cached_property
    def q(self) -> Field:
        """How far each point has yielded or been damaged: (steps, points)."""
        return self._array("solution/q.npy")

    @cached_property
    def doubt(self) -> Field:
        """(steps, points). Above 1, the data do not support the point."""
        return self._array("solution/doubt.npy")

    @cached_property
    def kept_steps(self) -> NDArray[np.int64]:
        """The steps, from 1, whose strains and stresses were kept. They are all, unless `export.fields` says not."""
        import pandas

        steps = pandas.read_parquet(self.folder / "solution/steps.parquet")
        return 1 + np.flatnonzero(steps.get("has_states", np.ones(len(steps))))

    @cached_property
    def strain(self) -> Field:
        """(kept steps, points, 3, 3). Entries that the case's space lacks, such as zz in a plane, are 0."""
        return self._tensor("eps")

    @cached_property
    def stress(self) -> Field:
        """Like `strain`."""
        return self._tensor("sigma")

    @property
    def fields(self) -> dict[str, Field]:
        """The arrays by their names."""
        return {name: getattr(self, name) for name in ["displacement", "strain", "stress", "q", "doubt"]}

    def component(self, name: str) -> Field:
        """One entry of any strain or stress, such as "sigma_xy" or "mu_xxy": (kept steps, points)."""
        names = [own.removesuffix("_mandel") for own in self._components]
        if name not in names:
            raise Error(f"the run has no component {name!r}; give one of {', '.join(names)}")
        stored = self._array("solution/mechanical.npy")[..., names.index(name)]
        return np.array(stored) if name in self._components else stored / np.float32(np.sqrt(2))

    @cached_property
    def mesh(self) -> "meshio.Mesh":
        """The mesh, with the fields of the last step."""
        return self.to_meshio()

    def to_meshio(self, step: int | None = None) -> "meshio.Mesh":
        """The mesh with the fields that ParaView shows, at a step from 1 that was exported, or else at the last."""
        import meshio

        series = ElementTree.parse(self.folder / "vtk/mechanical.pvd").iter("DataSet")
        files = {round(float(own.attrib["timestep"])): own.attrib["file"] for own in series}
        if step is not None and step not in files:
            raise Error(f"step {step} was not exported; give one of {sorted(files)}, or set `export.every` to 1")
        mesh = meshio.read(self.folder / "vtk" / files[step or max(files)])
        # NumPy turns the sum of an unsigned and a signed integer into a float.
        for block in mesh.cells:
            block.data = block.data.astype(np.int64)
        return mesh

    @cached_property
    def _components(self) -> list[str]:
        return list(json.loads((self.folder / "solution/manifest.json").read_bytes())["details"]["components"])

    def _array(self, name: str) -> Field:
        # Changes to the array stay in memory.
        array: Field = np.asarray(np.load(self.folder / name, mmap_mode="c"))
        return array

    def _tensor(self, symbol: str) -> Field:
        tensor = np.zeros((len(self.kept_steps), self.q.shape[1], 3, 3), np.float32)
        for name in (own.removesuffix("_mandel") for own in self._components if own.startswith(f"{symbol}_")):
            i, j = map(AXES.index, name[-2:])
            tensor[..., i, j] = tensor[..., j, i] = self.component(name)
        return tensor

    def __repr__(self) -> str:
        return f"<ddmorph.Run in {self.folder}: {self._verdict()}>"

    def _repr_html_(self) -> str:
        files = [self.folder / "plots" / f"{name}.svg" for name in ["force", "measured", "map-q"]]
        pictures = [file.read_text(encoding="utf-8") for file in files if file.exists()]
        return card(f"A run with {self._verdict()}", [f"The whole report is {self.report}."], pictures)

    def _verdict(self) -> str:
        return f"{(self.steps['trusted'] == 1).sum()} of {len(self.steps)} steps trusted"


def run(
    case: "File | Mapping[str, Any]",
    out: "File | None" = None,
    *,
    material: "Material | File | None" = None,
    data: "Data | None" = None,
    mesh: "meshio.Mesh | File | None" = None,
    measured: "Data | None" = None,
    changes: Mapping[str, Any] | None = None,
    progress: bool = True,
) -> Run:
    """Takes a case, as a file or as a dict of the same keys, through every stage into the folder `out`.

    `material` or `data` replaces the case's data, and `mesh` its mesh. `measured` is a force curve to lay over the
    prediction, and `changes` holds dotted keys, as in {"solver.steps": 40}. Stages that are current are not run again.
    """
    if not isinstance(case, str | os.PathLike | Mapping):
        raise TypeError(f"the case is a {type(case).__name__}; give a file or a dict")
    if material is not None and data is not None:
        raise Error("`material` and `data` both replace the case's data; give one of them")
    if isinstance(case, Mapping) and is_from(case.get("mesh"), "meshio", "Mesh"):
        case = {**case, "mesh": {"file": case["mesh"]}}
    folder = Path("out", "case" if isinstance(case, Mapping) else Path(case).stem) if out is None else Path(out)
    inputs = Inputs(folder / "from-python")
    request = inputs.request(
        case=case,
        out=folder,
        cache=os.environ.get("DDMORPH_CACHE") or None,
        material=material if material is None or isinstance(material, Material) else load(material),
        data=listed(data),
        mesh=Path(mesh).absolute() if isinstance(mesh, str | os.PathLike) else mesh,
        measured=listed(measured),
        changes=changes,
    )
    delegate(request, progress, inputs.names)
    return Run(folder)
