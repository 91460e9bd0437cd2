"""These tests use the installed wheel, as `make check-bindings` leaves it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import prager
import pytest

import ddmorph

ROOT = Path(__file__).resolve().parents[2]
CONCRETE = {"young": 30_000.0, "strength": 3.0, "openings": [0.0, 0.03, 0.15], "stresses": [3.0, 1.0, 0.0]}


def command(name, *arguments, **settings):
    program = Path(sys.executable).with_name(f"ddmorph-{name}")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=False, **settings)


def write_umat(folder, name, data):
    """For a block in plane strain with these keys of [data]. Gives what the command printed."""
    (folder / f"{name}.toml").write_text(f"""
mesh = {{ shape = "rectangle", size = [1.0, 1.0], divisions = [1, 1] }}
fix = [{{ set = "bottom", ux = 0.0, uy = 0.0 }}, {{ set = "top", uy = 0.001 }}]
data = {{ {data} }}
""")
    done = command("umat", folder / f"{name}.toml", "--out", folder)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.fixture(scope="session")
def steel():
    """Prager's steel, learned in plane strain."""
    return ddmorph.learn(prager.table(), progress=False)


@pytest.fixture(scope="session")
def job(steel, tmp_path_factory):
    """A job's folder, with the material STEEL."""
    folder = tmp_path_factory.mktemp("a job")
    steel.save(folder / "learned.ddm")
    write_umat(folder, "steel", 'files = ["learned.ddm"]')
    return folder


@pytest.fixture(scope="session")
def concrete_job(tmp_path_factory):
    """A job's folder, with the material CONCRETE, whose crack opens as that table says."""
    folder, gauge = tmp_path_factory.mktemp("concrete"), 50.0
    opening = np.linspace(0, CONCRETE["openings"][-1], 101)
    softening = np.interp(opening, CONCRETE["openings"], CONCRETE["stresses"])
    stress = np.concatenate([np.linspace(0, CONCRETE["strength"], 30)[:-1], softening])
    strain = stress / CONCRETE["young"] + np.concatenate([np.zeros(29), opening]) / gauge
    pd.DataFrame({"strain": strain, "stress": stress}).to_csv(folder / "tension.csv", index=False)
    declared = f'multiaxial = "brittle", poisson = 0.2, gauge_length = {gauge}, material_length = 30.0'
    assert "as a crack band" in write_umat(folder, "concrete", f'files = ["tension.csv"], {declared}')
    return folder


@pytest.fixture(scope="session")
def concrete(concrete_job):
    return ddmorph.load(concrete_job / "concrete.ddm")
