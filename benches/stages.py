"""Runs programs on two threads, and tells what each cost."""

import csv
import os
import shutil
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

OUT = Path(os.environ.get("OUT") or "out/bench").resolve()
THREADS = os.environ.get("THREADS") or "2"
V_NOTCH = "pipelines/v-notch.toml"
# The V-notch's data in five orientations, each with its mirror image.
TEN_COPIES = "data.copies={rotations=5, mirror=true}"


@dataclass(frozen=True, order=True)
class Cost:
    """Of a whole process, from its start to its exit."""

    seconds: float
    cpu_seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU, {self.gigabytes:.2f} GB)"


@dataclass
class Measure:
    name: str
    value: float
    at_most: float | None
    basis: str


def measure(command: Sequence[str], folder: Path | None = None, quiet: bool = False) -> Cost:
    environment = {**os.environ, "OMP_NUM_THREADS": THREADS}
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL if quiet else None)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"error: {' '.join(command)} failed")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)


def run_stages(case: str, name: str, stages: str, *flags: str) -> dict[str, Cost]:
    """Into OUT/name. A reference run is cached there too, so that removing the folder starts it afresh."""
    costs = {}
    for stage in stages.split():
        command = [f"{os.environ['TOOLS']}ddmorph-{stage}", case, "--out", str(OUT / name), *flags]
        if not any(flag.startswith("--threads") for flag in flags):
            command.append(f"--threads={THREADS}")
        costs[stage] = measure(command + (["--cache", str(OUT / name / "cache")] if stage == "synth" else []))
    return costs


def run_afresh(case: str, name: str, stages: str, *flags: str) -> dict[str, Cost]:
    shutil.rmtree(OUT / name, ignore_errors=True)
    return run_stages(case, name, stages, *flags)


def read_steps(name: str, column: str) -> list[float]:
    with (OUT / name / "steps.csv").open() as file:
        return [float(row[column]) for row in csv.DictReader(file)]


def write(name: str, rows: Iterable[dict[str, object]]) -> str:
    """Gives the table's text."""
    table = [{key: f"{value:.4g}" if isinstance(value, float) else value for key, value in row.items()} for row in rows]
    with (OUT / name).open("w", newline="") as file:
        writer = csv.DictWriter(file, list(table[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)
    return (OUT / name).read_text()
