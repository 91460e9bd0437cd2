"""A learned material."""

import math
import tempfile
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Array, Points
from ._display import card
from ._inputs import Data, File, Inputs, listed
from ._progress import Bar, warn
from ._worker import delegate

Idealisation = Literal["solid", "plane-strain", "plane-stress", "uniaxial-stress"]


@dataclass(frozen=True)
class Update:
    """A batch of points at the end of an increment. The leading axes are those of the strain."""

    stress: Array
    #: `tangent[..., i, j, k, l]` is the derivative of `stress[..., i, j]` by `strain[..., k, l]`.
    tangent: Array
    #: Give it to the next increment, once this one is accepted.
    state: Array
    #: Above 1, the data do not support the point.
    doubt: Array
    #: How far the point has yielded or been damaged.
    q: Array
    #: False where the increment must be shortened. The other results are NaN there, and the state is the old one.
    converged: NDArray[np.bool_]


class Material:
    """A material that was learned from data. It comes from `learn` or `load`, and never changes."""

    def __init__(self, compiled: _native.Material) -> None:
        self._compiled = compiled

    @property
    def description(self) -> str:
        """What was found, such as "plasticity with isotropic hardening, and kinematic hardening"."""
        return self._compiled.description

    @property
    def space(self) -> str:
        """Where it was learned, such as "2D plane-strain cauchy"."""
        return self._compiled.space

    @property
    def error(self) -> float | None:
        """By what share of the stress it misses the data of its proof."""
        return proof[0] if (proof := self._compiled.proof) else None

    @property
    def depends_on_time(self) -> bool:
        return self._compiled.depends_on_time

    @property
    def state_size(self) -> int:
        """How many numbers a point remembers. They are zero before any loading."""
        return self._compiled.state_size

    def save(self, path: File) -> None:
        """Writes a .ddm file, which `load`, the commands and the UMAT read."""
        self._compiled.save(path)

    @overload
    def drive(
        self,
        strain: ArrayLike,
        time: ArrayLike | None = None,
        *,
        return_doubt: Literal[False] = False,
        idealisation: Idealisation | None = None,
        cell_size: ArrayLike | None = None,
        initial_stress: ArrayLike | None = None,
        void_ratio: ArrayLike | None = None,
        progress: bool = True,
    ) -> Array: ...

    @overload
    def drive(
        self,
        strain: ArrayLike,
        time: ArrayLike | None = None,
        *,
        return_doubt: Literal[True],
        idealisation: Idealisation | None = None,
        cell_size: ArrayLike | None = None,
        initial_stress: ArrayLike | None = None,
        void_ratio: ArrayLike | None = None,
        progress: bool = True,
    ) -> tuple[Array, Array]: ...

    def drive(
        self,
        strain: ArrayLike,
        time: ArrayLike | None = None,
        *,
        return_doubt: bool = False,
        idealisation: Idealisation | None = None,
        cell_size: ArrayLike | None = None,
        initial_stress: ArrayLike | None = None,
        void_ratio: ArrayLike | None = None,
        progress: bool = True,
    ) -> Array | tuple[Array, Array]:
        """The stress along histories of strain, each from rest at time 0.

        `strain` is (..., steps, 3, 3), and its leading axes are points. `time` is (steps,) or (..., steps); without
        it, each step takes a unit of time. With `return_doubt`, the doubts (..., steps) come too.
        """
        strains = _arrays.tensors("strain", strain, "..., steps", least=3)
        shape, steps = strains.shape[:-3], strains.shape[-3]
        stress, doubt = np.empty_like(strains), np.empty(strains.shape[:-2] if return_doubt else 0)
        if time is None and self.depends_on_time:
            warn("the material depends on time and none is given, so each step takes a unit of it", depth=1)
        if strains.size:
            starts = _arrays.starts(shape, initial_stress, cell_size, void_ratio)
            points = self._points(strains, idealisation, time is not None, starts)
            durations = _arrays.durations(time, shape, steps)
            with closing(Bar("drive", math.prod(shape) * steps, progress)) as bar:
                self._compiled.drive(points, steps, durations, (stress.ravel(), doubt.ravel()), bar.show)
        return (stress, doubt) if return_doubt else stress

    def update(
        self,
        strain: ArrayLike,
        state: ArrayLike | None = None,
        *,
        dt: float | None = None,
        idealisation: Idealisation | None = None,
        cell_size: ArrayLike | None = None,
        initial_stress: ArrayLike | None = None,
        void_ratio: ArrayLike | None = None,
        progress: bool = True,
    ) -> Update:
        """Takes points through one increment, from their `state` to the total `strain` (..., 3, 3), in the time `dt`.

        Without a state they start from rest. The state that is given stays as it is, so that Newton's method may try
        many strains from it. A material that softens needs the `cell_size` of each point's element.
        """
        strains = _arrays.tensors("strain", strain, "...", least=2)
        shape, tensor = strains.shape[:-2], strains.shape[-2:]
        old = np.zeros((*shape, self.state_size)) if state is None else _arrays.real("state", state)
        if old.shape != (*shape, self.state_size):
            raise _native.Error(f"`state` has the shape {old.shape}; give {(*shape, self.state_size)}, or None")
        if dt is None and self.depends_on_time:
            raise _native.Error("the material depends on time; give the increment's `dt`")
        if cell_size is None and self._compiled.needs_cell_size:
            raise _native.Error("the material softens, and is scaled as a crack band; give the elements' `cell_size`")
        duration = _arrays.finite("dt", 1.0 if dt is None else dt)
        if duration.ndim:
            raise _native.Error(f"`dt` has the shape {duration.shape}; give one number")
        stress, tangent, new = np.empty_like(strains), np.empty(shape + tensor + tensor), np.empty_like(old)
        verdicts = np.empty((*shape, 2))
        starts = _arrays.starts(shape, initial_stress, cell_size, void_ratio)
        points = self._points(strains, idealisation, dt is not None, starts)
        with closing(Bar("update", math.prod(shape), progress)) as bar:
            into = (stress.ravel(), tangent.ravel(), new.ravel(), verdicts.ravel())
            self._compiled.update(points, float(duration), old.ravel(), into, bar.show)
        q, doubt = verdicts[..., 0], verdicts[..., 1]
        return Update(stress, tangent, new, doubt, q, converged=~np.isnan(q))

    def _points(self, strains: Array, idealisation: Idealisation | None, is_timed: bool, starts: Array) -> Points:
        side = strains.shape[-1]
        own = "uniaxial-stress" if side == 1 else self._compiled.idealisation
        if side == 2 and own == "solid":
            own = "plane-strain"
        return Points(strains.ravel(), side, idealisation or own, is_timed, starts)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (self._compiled.to_bytes(),)

    def __repr__(self) -> str:
        return f"<ddmorph.Material in {self.space}: {self.description}>"

    def _repr_html_(self) -> str:
        sentences = [f"It was learned in {self.space}."]
        if proof := self._compiled.proof:
            sentences.append(f"Driven by their strain and time, {proof[2]}.")
        return card(f"A material with {self.description}", sentences, self._compiled.plots())


def _from_bytes(content: bytes) -> Material:
    return Material(_native.Material(content))


def load(path: File) -> Material:
    """Reads a .ddm file."""
    return Material(_native.Material.load(path))


def learn(
    data: Data,
    *,
    idealisation: Idealisation | Literal["axisymmetric"] | None = None,
    shear: Literal["tensor", "engineering", "mandel"] | None = None,
    import_: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    kinematics: str | None = None,
    progress: bool = True,
    **keys: Any,
) -> Material:
    """Learns the material of a file, a pandas DataFrame, or a list of them.

    Other keywords are the keys of a case's [data], such as `multiaxial="ductile"` and `poisson=0.3`, and `import_`
    holds those of [data.import]. The columns tell the space, unless `idealisation` does.
    """
    files = listed(data)
    if not files or "files" in keys or "cases" in keys:
        raise _native.Error("give the data as the first argument, and only there")
    reading = {**keys.pop("import", {}), **(import_ or {}), **({"shear": shear} if shear else {})}
    case = {"data": {"files": files, "import": reading, **keys}, "units": units, "kinematics": kinematics}
    with tempfile.TemporaryDirectory(prefix="ddmorph-") as folder:
        scratch = Path(folder)
        inputs, saved = Inputs(scratch / "inputs"), scratch / "learned.ddm"
        request = inputs.request(case=case, out=scratch / "run", learn_into=saved, idealisation=idealisation)
        stages = {str(scratch / "run" / stage): f"the {stage}" for stage in ["index", "material"]}
        delegate(request, progress, inputs.names | stages)
        material = load(saved)
    if (proof := material._compiled.proof) and not proof[1]:
        warn(f"the material does not reproduce its data, and doubts every point: {proof[2]}", depth=1)
    return material
