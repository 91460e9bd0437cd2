"""Learns a material from stress-strain data, drives it at a point, and predicts a part with it.

>>> material = ddmorph.learn("paths.parquet")
>>> stress = material.drive(strain)
>>> run = ddmorph.run("part.toml", out="out/part", material=material)
"""

from ._material import Material, Update, learn, load
from ._native import VERSION, Error
from ._progress import DataWarning
from ._run import Run, run

__all__ = ["DataWarning", "Error", "Material", "Run", "Update", "learn", "load", "run"]
__version__ = VERSION
