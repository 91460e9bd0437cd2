"""Checks the arrays that a user gives, and lays them out for the compiled part."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error

Array = NDArray[np.float64]
Shape = tuple[int, ...]


class Points(NamedTuple):
    """A batch of points, in flat arrays."""

    strains: Array
    side: int
    idealisation: str
    is_timed: bool
    starts: Array


def real(name: str, value: ArrayLike) -> Array:
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call,unused-ignore]
        raise Error(f"`{name}` has masked entries; fill them, or leave those points out")
    try:
        array = np.asarray(value)
    except ValueError as cause:
        raise Error(f"`{name}` is no array: {cause}") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"`{name}` holds {array.dtype}; give real numbers")
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def finite(name: str, value: ArrayLike) -> Array:
    array = real(name, value)
    if not np.isfinite(array).all():
        raise Error(f"`{name}` holds NaN or infinity; give finite numbers")
    return array


def tensors(name: str, value: ArrayLike, axes: str, least: int) -> Array:
    """An array of at least so many axes, of which the last two are a tensor's."""
    array = real(name, value)
    if array.ndim < least or array.shape[-2:] not in [(3, 3), (2, 2), (1, 1)]:
        raise Error(f"`{name}` has the shape {array.shape}; give ({axes}, 3, 3), or ({axes}, 2, 2) in a plane")
    return array


def spread(name: str, array: Array, points: Shape, own: Shape = ()) -> Array:
    """A row for each point, or one row if they all have the same."""
    try:
        whole = np.broadcast_to(array, points + own)
    except ValueError:
        raise Error(f"`{name}` has the shape {array.shape}; give {own}, or {points + own}") from None
    shared = np.broadcast_to(array, own) if array.ndim <= len(own) else whole
    return shared.reshape(-1, int(np.prod(own)))


def durations(time: ArrayLike | None, points: Shape, steps: int) -> Array:
    if time is None:
        return np.ones(steps)
    clock = finite("time", time)
    if clock.shape[-1:] != (steps,):
        raise Error(f"`time` has the shape {clock.shape}, and there are {steps} steps; give one time for each")
    spans = np.diff(spread("time", clock, points, (steps,)), prepend=0.0)
    if (spans < 0).any():
        raise Error("`time` runs backward; the point is at rest at time 0, so give times that rise from there")
    return spans.ravel()


def starts(points: Shape, stress: ArrayLike | None, size: ArrayLike | None, void_ratio: ArrayLike | None) -> Array:
    initial = np.zeros((3, 3)) if stress is None else finite("initial_stress", stress)
    if initial.shape[-2:] != (3, 3):
        raise Error(f"`initial_stress` has the shape {initial.shape}; give (3, 3), or (..., 3, 3)")
    parts = [spread("initial_stress", initial, points, (3, 3))]
    for name, value in [("cell_size", size), ("void_ratio", void_ratio)]:
        parts.append(np.array([[np.nan]]) if value is None else spread(name, finite(name, value), points))
    rows = max(map(len, parts)) if all(points) else 0
    return np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts]).ravel()
