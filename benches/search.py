"""The parts of the benchmark that replay the V-notch solve's own queries against our indexes and the peers."""

import csv
import json
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
from peers import Floats, Row, exact_tree, other_peers, recall
from stages import OUT, TEN_COPIES, V_NOTCH, Measure, run_stages, write

# The replay is so many runs of successive queries, spread evenly over the solve.
RUNS, RUN_LENGTH = 40, 500
BRUTE_FORCE_STRIDE = 41
# Ten times the V-notch's elements.
FINE_MESH = "mesh.columns=101; mesh.notch_rows=35; mesh.first_row=0.8; mesh.outer_rows=47; mesh.growth=1.055"
# Release 0.1.0's tree took 0.045 of SciPy's time, and timings vary by a fifth.
SHARE_OF_SCIPY = 0.055


def track(name: str, stages: str, *flags: str) -> Path:
    """Tracking asks the most of the index."""
    run_stages(V_NOTCH, name, stages, *flags, "--set", "solver.method=tracking")
    return OUT / name


def recorded_run() -> Path:
    track("v-notch", "mesh synth index")
    return track("v-notch", "solve", "--record-queries")


def time_ours(run: Path) -> dict[str, tuple[float, float, Floats]]:
    """Each method's build time, query time and distances."""
    command = ["cargo", "bench", "--quiet", "--locked", "--workspace", "--bench", "search", "--"]
    printed = subprocess.check_output([*command, str(run / "index"), str(OUT / "queries.npy"), str(run)], text=True)
    lines = csv.reader(printed.splitlines())
    return {name: (float(build), float(query), np.load(run / f"{name}.npy")) for name, build, query in lines}


def windowed_truth(data: Floats, q: Floats, recorded: Floats) -> Floats:
    """By brute force."""
    half = data.shape[1] // 2
    truth = []
    for query in recorded:
        inside = data[(q >= np.float32(query[-2])) & (q <= np.float32(query[-1]))]
        truth.append(np.sqrt(((inside - query[:-4]) ** 2 @ np.repeat(query[-4:-2], half)).min(initial=np.inf)))
    return np.array(truth)


def choose_queries(run: Path) -> Floats:
    recorded = np.load(run / "solution/queries.npy")
    starts = np.linspace(0, len(recorded) - RUN_LENGTH, RUNS).astype(int)
    chosen: Floats = np.concatenate([recorded[start : start + RUN_LENGTH] for start in starts])
    np.save(OUT / "queries.npy", chosen)
    return chosen


def search() -> Iterator[Measure]:
    run = recorded_run()
    recorded = choose_queries(run)
    data, queries = np.load(run / "index/whitened.npy"), np.ascontiguousarray(recorded[:, :-4])
    exact, truth = exact_tree(data, queries)
    windowed = windowed_truth(data, np.load(run / "index/q.npy"), recorded[::BRUTE_FORCE_STRIDE])
    rows = []
    for name, (build, query, distances) in time_ours(run).items():
        known, stride = (windowed, BRUTE_FORCE_STRIDE) if name.endswith("windowed") else (truth, 1)
        rows.append(Row(name, build, query, recall(distances[::stride], known, queries[::stride])))
    print(write("search.csv", map(asdict, [*rows, exact, *other_peers(data, queries, truth)])))
    own = next(row.query_us for row in rows if row.method == "ddmorph-tree")
    basis = f"{own:.2g} µs over {exact.query_us:.2g} µs"
    yield Measure("exact search over SciPy's", own / exact.query_us, SHARE_OF_SCIPY, basis)


def scaling() -> Iterator[Measure]:
    run = recorded_run()
    choose_queries(run)

    def cost(folder: Path, key: str = "seconds") -> float:
        return float(json.loads((folder / "manifest.json").read_text())[key])

    def solve_per_point(folder: Path) -> float:
        return 1e6 * cost(folder / "solution") / int(np.load(folder / "solution/q.npy", mmap_mode="r").size)

    data = ["--data", str(run / "index/dataset.parquet")]

    def solve_time(threads: int) -> float:
        shutil.rmtree(OUT / "threads/solution", ignore_errors=True)
        return cost(track("threads", "mesh index solve", *data, f"--threads={threads}") / "solution")

    two_threads, one_thread = np.min([[solve_time(2), solve_time(1)] for _ in range(3)], axis=0)
    large = track("ten-times-the-data", "mesh index", *data, "--set", TEN_COPIES)
    coarse = track("coarse", "mesh index solve", *data, "--steps=66")
    fine = track("ten-times-the-elements", "mesh index solve", *data, "--steps=66", "--set", FINE_MESH)
    small_tree, large_tree = (time_ours(folder)["ddmorph-tree"] for folder in (run, large))
    pairs = {
        "solve on two threads and on one [s]": (two_threads, one_thread),
        "10 x data: query [us]": (small_tree[1], large_tree[1]),
        "10 x data: build [s]": (small_tree[0], large_tree[0]),
        "10 x data: index stage [MB]": (cost(run / "index", "peak_memory_mb"), cost(large / "index", "peak_memory_mb")),
        "10 x elements: solve per point and step [us]": (solve_per_point(coarse), solve_per_point(fine)),
    }
    write("scaling.csv", ({"measure": name, "base": a, "scaled": b, "ratio": b / a} for name, (a, b) in pairs.items()))
    for name, (base, scaled) in pairs.items():
        yield Measure(name, scaled / base, None, f"{scaled:.3g} over {base:.3g}")
