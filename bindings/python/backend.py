"""maturin as pip's build backend, after one more step: the C library is built, so that the wheel can carry it."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

import maturin

PACKAGE = Path(__file__).parent / "ddmorph"

os.environ.setdefault("MATURIN_NO_MISSING_BUILD_BACKEND_WARNING", "1")

build_sdist = maturin.build_sdist
get_requires_for_build_editable = maturin.get_requires_for_build_editable
get_requires_for_build_sdist = maturin.get_requires_for_build_sdist
get_requires_for_build_wheel = maturin.get_requires_for_build_wheel


def add_c_library() -> None:
    # With the root package beside it, its dependencies get the features of every other build, and are built once.
    command = "cargo build --release --locked --lib -p ddmorph -p ddmorph-c --message-format=json-render-diagnostics"
    lines = subprocess.run(command.split(), stdout=subprocess.PIPE, check=True).stdout.splitlines()
    for message in map(json.loads, lines):
        if message["reason"] == "compiler-artifact" and message["target"]["name"] == "ddmorph_c":
            library = Path(message["filenames"][0])
            (PACKAGE / library.name).unlink(missing_ok=True)
            shutil.copy(library, PACKAGE)


def build_wheel(*arguments: Any, **keywords: Any) -> str:
    add_c_library()
    return str(maturin.build_wheel(*arguments, **keywords))


def build_editable(*arguments: Any, **keywords: Any) -> str:
    add_c_library()
    return str(maturin.build_editable(*arguments, **keywords))
