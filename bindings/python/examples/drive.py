"""Times `Material.drive` on 100,000 points against the program of drive.rs, whose path is the argument.

The times are the processor's, which other work on the machine does not inflate.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import ddmorph

POINTS, STEPS, REPEATS = 100_000, 5, 2
DATA = Path(__file__).resolve().parents[3] / "data"

legs = np.random.default_rng(0).normal(0, 3e-4, (POINTS, STEPS, 3, 3))
strain = np.cumsum(legs + legs.swapaxes(-1, -2), axis=1)
mandel = strain[..., [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]] * np.sqrt([1, 1, 1, 2, 2, 2])

for name in ["steel-cycles.csv", "tensile.csv"]:
    material = ddmorph.learn(DATA / name, multiaxial="ductile", poisson=0.3, progress=False)
    with tempfile.TemporaryDirectory() as folder:
        material.save(f"{folder}/material.ddm")
        mandel.tofile(f"{folder}/strains")
        command = [sys.argv[1], f"{folder}/material.ddm", f"{folder}/strains", str(STEPS)]
        in_python, in_rust = [], []
        for _ in range(REPEATS):
            started = time.process_time()
            stress = material.drive(strain, progress=False)
            in_python.append(time.process_time() - started)
            started = os.times().children_user
            total = float(subprocess.check_output(command))
            in_rust.append(os.times().children_user - started)
            assert np.isclose(total, stress[:, -1, 0, 0].sum())
    ratio = min(in_python) / min(in_rust)
    print(f"{name}: {min(in_python):.2f} s from Python, {min(in_rust):.2f} s in Rust, {ratio:.2f} times")
