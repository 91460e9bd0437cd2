"""The first lines of docs/python.md, for an installed package in an empty folder."""

from pathlib import Path

import numpy as np
import prager

import ddmorph

prager.table(points=10).to_parquet("paths.parquet")
Path("part.toml").write_text("""
mesh = { shape = "rectangle", size = [1.0, 1.0], divisions = [1, 1] }
loading.steps = 4
fix = [{ set = "bottom", ux = 0.0, uy = 0.0 }, { set = "top", ux = 0.004, uy = 0.0 }]
data.files = ["paths.parquet"]
""")
strain = prager.random_strains(1, 2, seed=1)[0]
time = np.arange(1.0, len(strain) + 1)

material = ddmorph.learn("paths.parquet")
stress = material.drive(strain, time=time)
material.save("steel.ddm")
material = ddmorph.load("steel.ddm")
run = ddmorph.run("part.toml", out="out/part", material=material)

assert prager.miss(stress, prager.stresses(strain[None])[0]) < 0.01
sheared = np.array([[[[0, 0.002, 0], [0.002, 0, 0], [0, 0, 0]]]])
assert np.isclose(run.steps["force_mechanical"].iloc[-1], prager.stresses(sheared)[0, 0, 0, 1], rtol=0.01)
