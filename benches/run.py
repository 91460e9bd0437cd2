"""`make bench`: prints each measure of speed beside its target, and writes out/bench/targets.csv.

PARTS names the parts to run. SCALING=1 adds `scaling` to them.
"""

import importlib
import os
from dataclasses import asdict

from stages import OUT, Measure, write

# Each part is a function of that name, in this module. Only `search` needs packages.
MODULES = {"notch": "solves", "cube": "solves", "crack": "solves", "search": "search", "scaling": "search"}
USUAL_PARTS = "notch cube crack search"


def line(measure: Measure) -> str:
    if measure.at_most is None:
        target = ""
    else:
        target = f"at most {measure.at_most:g}: {'met' if measure.value <= measure.at_most else 'MISSED'}"
    return f"{measure.name:<44}{measure.value:>9.3g}  {target:<24}{measure.basis}"


def main() -> None:
    parts = (os.environ.get("PARTS") or USUAL_PARTS).split() + (["scaling"] if os.environ.get("SCALING") else [])
    for part in parts:
        if part not in MODULES:
            raise SystemExit(f"error: PARTS has `{part}`; choose among {', '.join(MODULES)}")
    OUT.mkdir(parents=True, exist_ok=True)
    measures: list[Measure] = []
    for part in parts:
        measures += getattr(importlib.import_module(MODULES[part]), part)()
    write("targets.csv", map(asdict, measures))
    print("\n".join(map(line, measures)))


if __name__ == "__main__":
    main()
