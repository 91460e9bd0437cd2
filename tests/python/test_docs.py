"""Runs the `sh` and `python` blocks of the docs, page by page, in a copy of the checkout.

The binaries are already built, so cargo is left out. A block fenced as `bash` installs, needs a cluster or
benchmarks, which `make check-install`, `check-slurm` and `bench` do.
A block whose first line is `# file: NAME` is saved under that name.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for name in ["pipelines", "data", "docs"]:
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Makefile", folder)
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_run(page, checkout):
    target = os.environ.get("CARGO_TARGET_DIR", ROOT / "target")
    # The make that runs this check exports its own settings, empty.
    inherited = {name: value for name, value in os.environ.items() if value and name != "CAMPAIGN"}
    environment = {**inherited, "MAKEFLAGS": "", "CARGO": "true", "CARGO_TARGET_DIR": str(target)}
    environment["PATH"] = f"{target}/release{os.pathsep}{environment['PATH']}"
    environment.setdefault("DDMORPH_CACHE", str(ROOT / ".cache"))
    for language, text in BLOCK.findall(page.read_text()):
        if name := re.match(r"# file: (\S+)", text):
            (checkout / name[1]).write_text(text)
        elif command := {"sh": ["sh", "-e", "-c"], "python": [sys.executable, "-c"]}.get(language):
            subprocess.run([*command, text], cwd=checkout, env=environment, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_and_make_targets_exist(page):
    text = page.read_text()
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for target in set(re.findall(r"(?:^|`)make (?:-j\d* )?([a-z][a-zA-Z-]+)", text, re.MULTILINE)):
        assert target in subprocess.check_output(["make", "help"], cwd=ROOT, text=True).split(), target
