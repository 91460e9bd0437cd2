"""Holds finite strain against CalculiX with NLGEOM: parts with one flow table, and coupons that must give it back.

Usage: compare.py FOLDER_OF_THE_TOOLS [words of the specimens' names]
"""

import csv
import math
import os
import re
import resource
import shutil
import subprocess
import sys
from bisect import bisect_left
from pathlib import Path

from specimens import COUPONS, PARTS, Specimen

Curve = list[tuple[float, float]]

OUT = Path("out/necking-check")
YOUNG, POISSON = 200e3, 0.3
FORCE_LIMIT, LAW_LIMIT = 0.01, 0.03
BROKEN = 0.7
"""A coupon's record ends once its force has fallen to this share."""
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}


def law(strain: float) -> float:
    """Voce's law with a linear term, which no power law follows."""
    return 350 + 250 * (1 - math.exp(-12 * strain)) + 300 * strain


TABLE = [(strain, law(strain)) for strain in (0.002 * (1.05**row - 1) for row in range(150))]


def value_at(curve: Curve, x: float) -> float:
    after = min(max(bisect_left(curve, (x,)), 1), len(curve) - 1)
    (x0, y0), (x1, y1) = curve[after - 1], curve[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def seconds(commands: list[list[str]], folder: Path) -> float:
    """The processor's time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with open(folder / "log.txt", "a") as log:
        for command in commands:
            subprocess.run(command, cwd=folder, env=ONE_THREAD, stdout=log, stderr=log, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def calculix(specimen: Specimen, folder: Path) -> tuple[list[tuple[float, float, float]], float]:
    """The grip's travel, the knife's and the force at each increment, and the time."""
    lines = [*specimen.mesh(), "*MATERIAL, NAME=METAL", "*ELASTIC", f"{YOUNG}, {POISSON}", "*PLASTIC"]
    lines += [f"{stress:.6f}, {strain:.8f}" for strain, stress in TABLE]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=METAL", f"{specimen.half_thickness or 1.0}"]
    step = f"{1 / specimen.steps:.12f}"
    lines += [
        "*STEP, NLGEOM, INC=2000",
        "*STATIC",
        f"{step}, 1, 1e-6, {step}",
        "*BOUNDARY",
        "AXIS, 1, 1",
        "MIDDLE, 2, 2",
    ]
    lines += [f"GRIP, 2, 2, {specimen.travel}", *(["MIDPLANE, 3, 3"] if specimen.layers else [])]
    lines += ["*NODE PRINT, NSET=GRIP, TOTALS=ONLY", "RF", "*NODE PRINT, NSET=KNIFE", "U", "*END STEP"]
    (folder / "peer.inp").write_text("\n".join(lines) + "\n")
    cost = seconds([["ccx", "peer"]], folder)
    text = (folder / "peer.dat").read_text()
    forces = re.findall(r"total force.*time\s+(\S+)\s+\S+\s+(\S+)", text)
    knives = re.findall(r"displacements.*time\s+\S+\s+\d+\s+\S+\s+(\S+)", text)
    # It solves a wedge of 2° of a body of revolution.
    whole = 180 if specimen.element.startswith("CAX") else 1
    rows = zip(forces, knives, strict=True)
    return [(specimen.travel * float(time), float(knife), whole * float(force)) for (time, force), knife in rows], cost


def ddmorph(tools: Path, specimen: Specimen, data: str, last_stage: str, folder: Path) -> float:
    (folder / "mesh.inp").write_text("\n".join(specimen.mesh()) + "\n")
    thickness = f"thickness = {specimen.half_thickness}" if specimen.element.startswith("CPS") else ""
    fixes = ["set = 'AXIS', ux = 0", "set = 'MIDDLE', uy = 0", f"set = 'GRIP', uy = {specimen.travel}"]
    fixes += ["set = 'MIDPLANE', uz = 0"] if specimen.layers else []
    (folder / "case.toml").write_text(
        f"kinematics = 'finite'\nloading.steps = {specimen.steps}\n"
        f"fix = [{', '.join(f'{{ {fix} }}' for fix in fixes)}]\n[mesh]\nfile = 'mesh.inp'\n{thickness}\n"
        f"[data]\nfiles = ['data.csv']\nmultiaxial = 'ductile'\npoisson = {POISSON}\n{data}\n"
    )
    stages = ["mesh", "index", "solve", "export"]
    stages = stages[: stages.index(last_stage) + 1]
    return seconds([[str(tools / f"ddmorph-{stage}"), "case.toml", "--out", "out"] for stage in stages], folder)


def write_curve(path: Path, headings: str, curve: Curve) -> None:
    path.write_text(headings + "\n" + "".join(f"{x:.8g},{y:.7g}\n" for x, y in curve))


def check_part(tools: Path, name: str, specimen: Specimen, folder: Path) -> bool:
    rows, peer_time = calculix(specimen, folder)
    write_curve(folder / "data.csv", "plastic strain (mm/mm),true stress (MPa)", TABLE)
    own_time = ddmorph(tools, specimen, f"young = {YOUNG}", "export", folder)
    with open(folder / "out/steps.csv", newline="") as file:
        own = [(0.0, 0.0)] + [(float(row["load"]), float(row["force_mechanical"])) for row in csv.DictReader(file)]
    peer, peak = [(travel, force) for travel, _, force in rows], max(force for _, _, force in rows)
    # The first step holds the knee, where the two programs' increments differ.
    gap = max(abs(force - value_at(peer, travel)) for travel, force in own[2:]) / peak
    print(
        f"{name}: the forces differ by {gap:.2%} of the peak, and end at {peer[-1][1] / peak:.0%} of it;"
        f" {own_time:.1f} s against {peer_time:.1f} s"
    )
    return gap <= FORCE_LIMIT and own_time <= peer_time


def check_coupon(tools: Path, name: str, specimen: Specimen, folder: Path) -> bool:
    rows, _ = calculix(specimen, folder)
    half, thickness = specimen.half_width(0.0), specimen.half_thickness
    area = half * thickness if thickness else math.pi * half**2
    record = [(knife / specimen.gauge, force / area) for _, knife, force in rows]
    at_peak, peak = max(record, key=lambda row: row[1])
    elastic = [(stress / YOUNG, float(stress)) for stress in range(0, 351, 25)]
    record = elastic + [
        row for row in record if elastic[-1][0] < row[0] and (row[0] < at_peak or row[1] > BROKEN * peak)
    ]
    write_curve(folder / "data.csv", "engineering strain (mm/mm),engineering stress (MPa)", record)
    section = f"width = {2 * half}, thickness = {2 * thickness}" if thickness else f"diameter = {2 * half}"
    keys = f"shear_ratio = 1.0\ncoupon = {{ {section}, gauge_length = {2 * specimen.gauge} }}"
    cost = ddmorph(tools, specimen, keys, "index", folder)
    with open(folder / "out/index/flow-curve.csv", newline="") as file:
        found = [(float(strain), float(stress)) for strain, stress in list(csv.reader(file))[1:]]
    miss = max(abs(stress / law(strain) - 1) for strain, stress in found if 0.01 <= strain <= 1)
    print(f"{name} coupon: the law is found to {miss:.2%}, up to a plastic strain of {found[-1][0]:.2f}; {cost:.0f} s")
    return miss <= LAW_LIMIT


def main(tools: Path, words: list[str]) -> int:
    if not shutil.which("ccx"):
        raise SystemExit("error: this check needs CalculiX; install calculix-ccx")
    passed = []
    for specimens, check in [(PARTS, check_part), (COUPONS, check_coupon)]:
        for name, specimen in specimens.items():
            if not words or any(word in name for word in words):
                folder = OUT / re.sub(r"\W+", "-", name)
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir(parents=True)
                passed.append(check(tools, name, specimen, folder))
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]) if sys.argv[1:] else __doc__)
