import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbclient
import nbformat
import pytest
from conftest import ROOT, command

import ddmorph

# Each would take half a minute or more.
LONG_CALLS = {
    "drive": "ddmorph.load(sys.argv[1]).drive(np.outer(np.cos(np.arange(200_000) * np.pi), np.eye(3) - 0.33)"
    ".reshape(-1, 3, 3) * np.full((20, 1, 1, 1), 0.01))",
    "run": f"ddmorph.run({str(ROOT / 'pipelines/v-notch.toml')!r}, changes={{'loading.steps': 1000}})",
}


@pytest.mark.parametrize("name", sorted(file.stem for file in (ROOT / "crates/cli/src/bin").glob("*.rs")))
def test_every_command_is_installed(name):
    assert command(name, "--version").stdout == f"ddmorph-{name} {ddmorph.__version__}\n"


def test_the_stubs_are_those_of_the_compiled_module(tmp_path):
    assert (Path(ddmorph.__file__).parent / "py.typed").exists()
    settings = ["--mypy-config-file", ROOT / "pyproject.toml"]
    subprocess.run([sys.executable, "-m", "mypy.stubtest", *settings, "ddmorph._native"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("call", LONG_CALLS)
def test_long_work_shows_progress_frees_other_threads_and_ends_at_ctrl_c(call, job, tmp_path):
    # Only a thread that gets the GIL can tell that the call is under way.
    program = f"""
import signal, sys, threading, numpy as np, ddmorph
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.modules["ipykernel"] = sys
threading.Timer(2, print, ["under way"], {{"flush": True}}).start()
try:
    {LONG_CALLS[call]}
except KeyboardInterrupt:
    print("stopped")
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen(
        [sys.executable, "-c", program, job / "steel.ddm"], cwd=tmp_path, start_new_session=True, **pipes
    )
    try:
        assert process.stdout.readline() == b"under way\n"
        shown = b""
        while b"%|" not in shown and process.poll() is None:
            shown += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[0] == b"stopped\n"
        time.sleep(0.1)
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
    finally:
        process.kill()


def test_the_example_in_scikit_fem_meets_our_own_solver():
    subprocess.run([sys.executable, ROOT / "examples/scikit_fem_plate.py"], check=True)


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "examples").mkdir()
    notebook = nbformat.read(ROOT / "examples/laboratory_to_part.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path / "examples")
    nbformat.write(notebook, tmp_path / "executed.ipynb")
    pages = [
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("kinematic hardening" in page for page in pages)
    assert any("30 of 30 steps trusted" in page for page in pages)
