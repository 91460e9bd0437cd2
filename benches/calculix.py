"""The elastic cube in CalculiX, by its conjugate gradients with incomplete Cholesky."""

import shutil
import tomllib
from itertools import product
from pathlib import Path

from stages import OUT, Cost, measure

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def deck(case_file: str, cells: int) -> str:
    """The case's cube, with that many cells along each edge. CalculiX is asked for the displacements alone."""
    case = tomllib.loads(Path(case_file).read_text())
    moduli, spacing = case["model"]["moduli"], case["mesh"]["size"][0] / cells

    def node(i: int, j: int, k: int) -> int:
        return 1 + i + (cells + 1) * (j + (cells + 1) * k)

    lines = ["*NODE, NSET=NALL"]
    for k, j, i in product(range(cells + 1), repeat=3):
        lines.append(f"{node(i, j, k)}, {i * spacing:.12g}, {j * spacing:.12g}, {k * spacing:.12g}")
    lines.append("*ELEMENT, TYPE=C3D8, ELSET=EALL")
    for number, (k, j, i) in enumerate(product(range(cells), repeat=3), 1):
        lines.append(f"{number}, " + ", ".join(str(node(i + a, j + b, k + c)) for a, b, c in CORNERS))
    for name, j in [("bottom", 0), ("top", cells)]:
        lines += [f"*NSET, NSET={name}", *(f"{node(i, j, k)}," for k, i in product(range(cells + 1), repeat=2))]
    lines += ["*MATERIAL, NAME=SOLID", "*ELASTIC", f"{moduli['young']}, {moduli['poisson']}"]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=SOLID", "*STEP", "*STATIC, SOLVER=ITERATIVE CHOLESKY", "*BOUNDARY"]
    for fix in case["fix"]:
        lines += [f"{fix['set']}, {axis}, {axis}, {fix[key]}" for axis, key in enumerate(["ux", "uy", "uz"], 1)]
    lines += ["*NODE FILE", "U", "*NODE PRINT, NSET=top, TOTALS=ONLY", "RF", "*END STEP"]
    return "\n".join(lines) + "\n"


def solve(case_file: str, cells: int) -> tuple[Cost, float]:
    """The cost, and the reaction."""
    if not shutil.which("ccx"):
        raise SystemExit("error: the cube is timed against CalculiX; install calculix-ccx, or leave out that part")
    folder = OUT / "calculix"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "cube.inp").write_text(deck(case_file, cells))
    cost = measure(["ccx", "cube"], folder, quiet=True)
    return cost, float((folder / "cube.dat").read_text().split()[-2])
