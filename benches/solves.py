"""The parts of the benchmark that time whole stages."""

import shutil
from collections.abc import Iterator

import calculix
from stages import OUT, TEN_COPIES, V_NOTCH, Cost, Measure, read_steps, run_afresh, run_stages

CUBE, CRACK = "benches/cases/cube.toml", "benches/cases/crack.toml"
SMALL, LARGE = 20, 43
# The times of the V-notch and the cube are the best of so many runs.
REPEATS = 3
TO_THE_SOLVE = "mesh synth index solve"


def solve_again(name: str, *flags: str) -> Cost:
    shutil.rmtree(OUT / name / "solution", ignore_errors=True)
    return run_stages(V_NOTCH, name, "solve", *flags)["solve"]


def notch() -> Iterator[Measure]:
    data = ["--data", str(OUT / "notch/index/dataset.parquet"), "--set", TEN_COPIES]
    runs, larger = [], []
    # In turn, so that a slow spell of the machine falls on both.
    for repeat in range(REPEATS):
        runs.append(run_afresh(V_NOTCH, "notch", TO_THE_SOLVE))
        if repeat == 0:
            run_afresh(V_NOTCH, "notch-ten-times", "mesh index", *data)
        larger.append(solve_again("notch-ten-times", *data))
    reference, solve, more = min(run["synth"] for run in runs), min(run["solve"] for run in runs), min(larger)
    yield Measure("V-notch: solve over reference", solve.seconds / reference.seconds, 1, f"{solve} over {reference}")
    yield Measure("V-notch: solve with ten times the data", more.seconds / solve.seconds, 1.5, f"{more} over {solve}")


def cube() -> Iterator[Measure]:
    small, large, peers = [], [], []
    for _ in range(REPEATS):
        small.append(run_afresh(CUBE, "small-cube", TO_THE_SOLVE, "--set", f"mesh.divisions={[SMALL] * 3}"))
        large.append(run_afresh(CUBE, "cube", TO_THE_SOLVE))
        peers.append(calculix.solve(CUBE, LARGE))
    peer, reaction = min(peers)
    for stage, name, at_most in [("synth", "reference", 0.7), ("solve", "solve", 3)]:
        own, of_small = min(run[stage] for run in large), min(run[stage] for run in small)
        yield Measure(f"43³ cube: {name} over CalculiX", own.seconds / peer.seconds, at_most, f"{own} over {peer}")
        yield Measure(f"43³ over 20³: {name}", own.seconds / of_small.seconds, 15, f"{own} over {of_small}")
    memory = max(run["synth"].gigabytes for run in large)
    yield Measure("43³ cube: the reference's memory [GB]", memory, 1, "the largest resident set")
    run_stages(CUBE, "cube", "export")
    force = read_steps("cube", "force_mechanical")[-1]
    yield Measure("43³ cube: the force's gap to CalculiX's", abs(force / reaction - 1), 1e-4, f"{force} and {reaction}")


def crack() -> Iterator[Measure]:
    solve = run_afresh(CRACK, "crack", f"{TO_THE_SOLVE} export")["solve"]
    forces, turns = read_steps("crack", "force_mechanical"), sum(read_steps("crack", "iterations"))
    yield Measure("cracking block: solve [s]", solve.seconds, None, f"{solve} for {turns:.0f} staggered turns")
    yield Measure("cracking block: memory [GB]", solve.gigabytes, None, "the largest resident set")
    yield Measure(
        "cracking block: last force over peak", forces[-1] / max(forces), 0.1, f"the peak is {max(forces):.0f} N"
    )
