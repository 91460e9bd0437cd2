"""Writes what is in memory into files, since the stages read only files."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _native
from ._meshes import write_mesh

if TYPE_CHECKING:
    import pandas

File: TypeAlias = "str | os.PathLike[str]"
Data: TypeAlias = "File | pandas.DataFrame | Sequence[File | pandas.DataFrame]"


def is_from(value: object, package: str, name: str) -> bool:
    """Like isinstance, without importing the package."""
    return any(own.__module__.partition(".")[0] == package and own.__name__ == name for own in type(value).__mro__)


def listed(data: "Data | None") -> list[Any]:
    if data is None:
        return []
    items = list(data) if isinstance(data, Sequence) and not isinstance(data, str | bytes) else [data]
    for item in items:
        if not (isinstance(item, str | os.PathLike) or is_from(item, "pandas", "DataFrame")):
            raise TypeError(f"the data are a {type(item).__name__}; give a file, a pandas DataFrame, or a list of them")
    if not items:
        raise _native.Error("the list of data is empty; give a file or a DataFrame")
    return items


class Inputs:
    """A folder of such files."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        #: What each file holds.
        self.names: dict[str, str] = {}

    def request(self, **fields: Any) -> str:
        return json.dumps(self.plain(fields, "case"))

    def plain(self, value: Any, key: str) -> Any:
        """The value as a case file would hold it. A key whose value is None is left out."""
        if isinstance(value, Mapping):
            return {str(name): self.plain(own, str(name)) for name, own in value.items() if own is not None}
        if isinstance(value, np.ndarray | np.generic):
            return self.plain(value.tolist(), key)
        if isinstance(value, list | tuple):
            return [self.plain(own, key) for own in value]
        if isinstance(value, float) and not np.isfinite(value):
            raise _native.Error(f"`{key}` is {value}; give a finite number")
        if isinstance(value, str | int | float):
            return value
        return os.fspath(value) if isinstance(value, os.PathLike) else self.write(value, key)

    def write(self, value: Any, key: str) -> str:
        if is_from(value, "pandas", "DataFrame"):
            path = self.place("DataFrame", "parquet")
            write_table(value, path)
        elif is_from(value, "meshio", "Mesh"):
            path = self.place("mesh", "msh")
            write_mesh(value, path)
        elif is_from(value, "ddmorph", "Material"):
            path = self.place("material", "ddm")
            value.save(path)
        else:
            raise TypeError(f"`{key}` is a {type(value).__name__}, which a case cannot hold")
        return str(path)

    def place(self, kind: str, ending: str) -> Path:
        number = 1 + sum(path.endswith(ending) for path in self.names)
        path = self.folder / f"{kind}-{number}.{ending}"
        self.names[str(path)] = f"the {kind}" if number == 1 else f"{kind} {number}"
        self.folder.mkdir(parents=True, exist_ok=True)
        return path


def write_table(table: "pandas.DataFrame", path: Path) -> None:
    # A named index, such as the time or the path, is data.
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = table.reset_index(level=named) if named else table
    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in table.columns]
    try:
        table.set_axis(headings, axis="columns").to_parquet(path, index=False)
    except (ValueError, TypeError, NotImplementedError) as cause:
        raise _native.Error(f"the DataFrame: {cause}; give each column its own name and one type") from None
