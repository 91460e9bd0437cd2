import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SMALL_NOTCH = "mesh.columns=12; mesh.notch_rows=4; mesh.outer_rows=3; mesh.growth=2; loading.steps=12; export.every=5"


@pytest.fixture(scope="session")
def make(tmp_path_factory):
    """Runs a case into a new folder, and gives that folder."""
    cache = tmp_path_factory.mktemp("cache")

    def run(case, **settings):
        out = tmp_path_factory.mktemp(case)
        environment = {**os.environ, "MAKEFLAGS": "", "OUT": str(out), "CACHE": str(cache), **settings}
        subprocess.run(["make", "--silent", "--old-file=tools", case], cwd=ROOT, env=environment, check=True)
        return out

    return run


@pytest.fixture(scope="session")
def notch(make):
    return make("v-notch", SET=SMALL_NOTCH)
