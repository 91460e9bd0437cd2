"""The UMAT inside CalculiX. `make check-calculix` builds that, and names it in CCX."""

import os
import re
import subprocess

import meshio
import numpy as np
import prager
import pytest
from conftest import CONCRETE

import ddmorph

OWN_PLASTICITY = f"""*MATERIAL, NAME=OWN
*ELASTIC
{prager.YOUNG}, {prager.POISSON}
*PLASTIC, HARDENING={{}}
{prager.STRENGTH}, 0.
{prager.STRENGTH + prager.HARDENING}, 1.
"""
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
STEPS, HISTORY, TRAVEL = 40, [[0, 0], [0.2, 1], [0.6, -1], [1, 1]], 0.1


def notched_bar(dimension):
    """20 by 60 by 8, with a V in each side. It lies clear of the axis, so that it can be revolved."""
    divisions = [6, 14, 2][:dimension]
    nodes = np.stack(np.meshgrid(*(np.linspace(-1, 1, own + 1) for own in divisions), indexing="ij"), axis=-1)
    numbers = np.arange(nodes.size // dimension).reshape(nodes.shape[:-1])
    nodes = nodes.reshape(-1, dimension)
    nodes[:, 1] *= 10 + 20 * nodes[:, 1] ** 2
    nodes[:, 0] = 40 + nodes[:, 0] * np.minimum(10, 6 + np.abs(nodes[:, 1]) * 0.8)
    nodes[:, 2:] *= 4
    corners = CUBE[: 2**dimension, :dimension]
    cells = [[numbers[tuple(first + corner)] for corner in corners] for first in np.ndindex(*divisions)]
    return nodes, cells


def solve(folder, nodes, cells, element, cards, supports, history=HISTORY, steps=STEPS, nlgeom=False):
    """The force along y on the top at each step, the iterations in all, and what CalculiX printed."""
    lines = ["*NODE", *(f"{n}, " + ", ".join(f"{x:.10g}" for x in own) for n, own in enumerate(nodes, 1))]
    lines += [f"*ELEMENT, TYPE={element}, ELSET=ALL"]
    lines += [f"{n}, " + ", ".join(str(node + 1) for node in own) for n, own in enumerate(cells, 1)]
    heights = np.array(nodes)[:, 1]
    for name, height in [("BOTTOM", heights.min()), ("TOP", heights.max())]:
        lines += [f"*NSET, NSET={name}", *map(str, 1 + np.flatnonzero(np.isclose(heights, height)))]
    name = re.search(r"^\*MATERIAL, NAME=(.*)", cards, re.MULTILINE)[1]
    lines += [cards.strip(), f"*SOLID SECTION, ELSET=ALL, MATERIAL={name}", "1."]
    lines += ["*AMPLITUDE, NAME=CYCLE", *(f"{time}, {factor}" for time, factor in history)]
    lines += [f"*STEP, INC=1000{', NLGEOM' * nlgeom}", "*STATIC, DIRECT", f"{1 / steps}, 1."]
    lines += ["*BOUNDARY, AMPLITUDE=CYCLE", *supports, "*NODE PRINT, NSET=TOP, TOTALS=ONLY", "RF", "*END STEP"]
    (folder / "part.inp").write_text("\n".join(lines) + "\n")
    environment = {**os.environ, "LD_LIBRARY_PATH": "."}
    done = subprocess.run(
        [os.environ["CCX"], "part"], cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    forces = re.findall(r"total force.*\n\s+\S+\s+(\S+)", (folder / "part.dat").read_text())
    iterations = len(re.findall(r"^ iteration \d+", done.stdout, re.MULTILINE))
    return np.array(forces, float), iterations, done.stdout + done.stderr


def gap(found, true):
    return np.abs(found - true).max() / np.abs(true).max()


# CalculiX gives a body of revolution's force over 2°. Its plane stress is a layer of solids, and so another element.
@pytest.mark.filterwarnings("ignore::ddmorph.DataWarning")
@pytest.mark.parametrize(
    "element, idealisation, factor, limit",
    [
        ("C3D8", None, 1, 5e-5),
        ("CPE4", "plane-strain", 1, 5e-5),
        ("CAX4", "axisymmetric", 180, 1e-3),
    ],
)
def test_a_notched_bar_under_a_cycle(job, steel, tmp_path, element, idealisation, factor, limit):
    dimension = 2 if idealisation else 3
    nodes, cells = notched_bar(dimension)
    mesh, held = meshio.Mesh(nodes, [("quad" if idealisation else "hexahedron", cells)]), ["ux", "uy", "uz"][:dimension]
    case = {
        "mesh": {"file": mesh, "idealisation": idealisation, "integration": "full"},
        "loading": {"steps": STEPS, "history": HISTORY},
        "fix": [{"set": "bottom", **dict.fromkeys(held, 0)}, {"set": "top", **dict.fromkeys(held, 0), "uy": TRAVEL}],
    }
    ours = ddmorph.run(case, out=tmp_path, material=steel, progress=False).steps["force_mechanical"]

    part, supports = (job, nodes, cells, element), [f"BOTTOM, 1, {dimension}", f"TOP, 1, {dimension}"]
    supports.append(f"TOP, 2, 2, {TRAVEL}")
    force, iterations, printed = solve(*part, (job / "calculix.inp").read_text(), supports)
    assert len(force) == STEPS, printed
    own = [solve(*part, OWN_PLASTICITY.format(kind), supports)[1] for kind in ["KINEMATIC", "ISOTROPIC"]]
    print(f"\n{element}: a gap of {gap(factor * force, ours):.4%} in {iterations} iterations; its own take {own}")
    assert gap(factor * force, ours) < limit and iterations <= 1.2 * min(own)


FREE_SIDES = ["BOTTOM, 2, 2", "1, 1, 3", "2, 3, 3"]


def test_nlgeom_gives_the_true_stress_at_the_logarithmic_strain(job, steel):
    cards = (job / "calculix.inp").read_text().replace("@ABAQUS_", "@ABAQUSNL_")
    supports = [*FREE_SIDES, "TOP, 2, 2, 0.02"]
    force, _, printed = solve(job, CUBE, [range(8)], "C3D8", cards, supports, [[0, 0], [1, 1]], 20, nlgeom=True)
    strain = np.log1p(0.001 * np.arange(1, 21))
    stress = steel.drive(strain[:, None, None]).ravel()
    area = np.exp(stress / (3 * prager.BULK) - strain)
    assert gap(force, stress * area) < 0.001, printed


@pytest.mark.parametrize("size", [10.0, 50.0])
def test_an_element_of_any_size_takes_the_fracture_energy(concrete_job, size):
    cards = (concrete_job / "calculix.inp").read_text()
    part, loading = (
        (concrete_job, size * CUBE, [range(8)], "C3D8"),
        ([*FREE_SIDES, "TOP, 2, 2, 0.12"], [[0, 0], [1, 1]]),
    )
    force, _, printed = solve(*part, cards, *loading, 240)
    assert not len(force) and "give it as the first constant" in printed
    force, _, printed = solve(*part, cards.replace("\n0., ", f"\n{size}, "), *loading, 240)
    assert len(force) == 240, printed
    stress = force / size**2
    opening = (np.linspace(0, 0.12, 241)[1:] - size * stress / CONCRETE["young"])[stress.argmax() + 1 :]
    assert gap(stress[-len(opening) :], np.interp(opening, CONCRETE["openings"], CONCRETE["stresses"])) < 0.02
