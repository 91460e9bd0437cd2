import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import prager
import pytest
from abaqus import ENTRIES, Point
from conftest import ROOT, command
from prager import miss
from scipy.linalg import expm, logm, polar

HERE = Path(__file__).parent
STRAIN = prager.random_strains(1, 3, seed=5, size=0.003)[0]
SPIN = np.array([[0, -0.3, 0.2], [0.3, 0, -0.5], [-0.2, 0.5, 0]])


@pytest.fixture(autouse=True)
def in_the_job(job, monkeypatch):
    monkeypatch.chdir(job)


def within(idealisation):
    """The strains that such an element has."""
    kept = np.zeros((3, 3))
    kept[tuple(np.transpose(ENTRIES[idealisation]))] = 1
    return STRAIN * np.maximum(kept, kept.T)


@pytest.mark.parametrize("idealisation", ENTRIES)
def test_each_element_gets_the_stress_and_its_tangent(job, steel, idealisation):
    point, strain = Point(job, idealisation), within(idealisation)
    free_faces = idealisation.endswith("stress")
    true = steel.drive(strain, idealisation=idealisation) if free_faces else prager.stresses(strain[None])[0]
    assert miss(point.follow(strain[:-1]), point.components(true[:-1])) < (1e-9 if free_faces else 0.01)

    change, step = strain[-1] - strain[-2], 1e-7
    tangent = point.attempt(change)[2]
    for column, (i, j) in enumerate(ENTRIES[idealisation]):
        nudge = np.zeros((3, 3))
        nudge[i, j] = nudge[j, i] = step if i == j else step / 2
        found = (point.attempt(change + nudge)[0] - point.attempt(change - nudge)[0]) / (2 * step)
        assert np.abs(tangent[:, column] - found).max() < 1e-5 * prager.YOUNG


def test_the_back_stress_turns_with_the_body(job):
    still, turning, rotation = Point(job), Point(job), np.eye(3)
    for change in np.diff(STRAIN, axis=0, prepend=0):
        rotation = expm(SPIN / 5) @ rotation
        turning.advance(rotation @ change @ rotation.T, expm(SPIN / 5))
        stress = np.zeros((3, 3))
        stress[still.rows, still.columns] = stress[still.columns, still.rows] = still.advance(change)
        assert miss(turning.stress, still.components(rotation @ stress @ rotation.T)) < 1e-8


def test_the_tangent_under_nlgeom_is_that_of_the_jaumann_rate_of_kirchhoffs_stress(job):
    point = Point(job)
    point.advance(STRAIN[9], expm(SPIN))
    stretch, step = STRAIN[9] / 3, 1e-7

    def kirchhoff(nudge):
        # The increment's deformation gradient is V R, and Abaqus gives ln V and R.
        rotation, left = polar(expm(stretch + nudge) @ expm(SPIN / 9), side="left")
        stress, _, tangent, _ = point.attempt(logm(left), rotation)
        return np.linalg.det(left) * stress, np.linalg.det(left) * tangent

    for column, (i, j) in enumerate(ENTRIES["solid"]):
        nudge = np.zeros((3, 3))
        nudge[i, j] = nudge[j, i] = step if i == j else step / 2
        found = (kirchhoff(nudge)[0] - kirchhoff(-nudge)[0]) / (2 * step)
        # The term that NLGEOM adds is as large as the stress.
        assert np.abs(kirchhoff(0)[1][:, column] - found).max() < 0.01 * np.abs(point.stress).max()


def test_the_doubt_is_a_state_variable_and_is_remembered(job):
    point = Point(job, "plane-strain")
    shear = np.array([[0, 0.001, 0], [0.001, 0, 0], [0, 0, 0]])
    point.advance(3 * shear)
    assert point.statev[0] < 1 and point.statev[2] > 0
    point.advance(200 * shear)
    assert point.statev[1] == point.statev[0] > 1
    point.statev[1] *= 2
    assert point.attempt(shear)[1][1] == point.statev[1]


@pytest.mark.parametrize("size", [np.nan, 1e200])
def test_a_failed_increment_asks_for_a_shorter_one_and_changes_nothing(job, size):
    point = Point(job)
    point.follow(STRAIN[:10])
    stress, statev, _, pnewdt = point.attempt(size * STRAIN[0])
    assert pnewdt < 1 and np.array_equal(stress, point.stress) and np.array_equal(statev, point.statev)


def test_an_initial_stress_is_kept_and_counts_toward_yield(job):
    point = Point(job, "uniaxial-stress")
    point.stress[0] = 200
    assert np.isclose(point.advance(np.zeros((3, 3)))[0], 200)
    assert 250 < point.advance(0.001 * np.eye(3))[0] < 260


@pytest.mark.parametrize(
    "key, value, message",
    [("name", "IRON", "there is no iron.ddm"), ("statev", np.zeros(5), "under *DEPVAR")],
)
def test_a_refusal_is_told_once_and_gives_no_stress(job, capfd, key, value, message):
    point = Point(job)
    setattr(point, key, value)
    for _ in range(2):
        stress, _, _, pnewdt = point.attempt(STRAIN[0])
        assert np.isnan(stress).all() and pnewdt < 1
    assert capfd.readouterr().err.count(message) == 1


def test_softening_is_scaled_by_the_element_or_by_the_constant(concrete_job, concrete, monkeypatch):
    monkeypatch.setenv("DDMORPH_MATERIALS", str(concrete_job))
    strain = np.linspace(0, 0.002, 20)[:, None, None] * np.diag([1, 0, 0])
    for celent, constant in [(40.0, 0.0), (5.0, 40.0)]:
        point = Point(concrete_job, "plane-stress")
        point.celent, point.props[0] = celent, constant
        true = concrete.drive(strain, cell_size=40, idealisation="plane-stress")
        assert miss(point.follow(strain), point.components(true)) < 1e-6


def test_threads_share_a_material(job):
    with ThreadPoolExecutor(4) as pool:
        stresses = list(pool.map(lambda _: Point(job).follow(STRAIN), range(8)))
    assert all(np.array_equal(own, stresses[0]) for own in stresses)


def test_a_program_in_c_uses_the_header(job, steel, tmp_path):
    flags = ["-std=c11", "-Wall", "-Werror", "-pthread", f"-I{job}", f"-L{job}", "-lDDMORPH", "-lm"]
    subprocess.run(["cc", HERE / "driver.c", "-o", tmp_path / "driver", *flags], check=True)
    printed = subprocess.check_output([tmp_path / "driver", "steel.ddm"], env={"LD_LIBRARY_PATH": "."})
    strain = 0.005 * np.sin(0.1 * np.arange(200))
    assert miss(np.array(printed.split(), float), steel.drive(strain[:, None, None]).ravel()) < 1e-12


def test_the_source_for_abaqus_finds_the_job_from_a_scratch_folder(job, tmp_path, monkeypatch):
    library, true = tmp_path / "libstandardU.so", Point(job).follow(STRAIN)
    sources = [job / "umat.f", HERE / "abaqus_stubs.f90"]
    subprocess.run(["gfortran", "-std=f2008", "-shared", "-fPIC", *sources, "-o", library], check=True, cwd=tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JOB_FOLDER", str(job))
    point = Point(job, library=library)
    assert np.array_equal(point.follow(STRAIN), true)
    assert point.attempt(np.nan * STRAIN[0])[3] < 1

    program = f"""
import pathlib, numpy, abaqus
point = abaqus.Point(pathlib.Path({str(job)!r}), library={str(library)!r})
point.name = "IRON"
point.advance(numpy.zeros((3, 3)))
"""
    assert subprocess.call([sys.executable, "-c", program], env={**os.environ, "PYTHONPATH": HERE}) == 3
    assert "there is no iron.ddm" in (tmp_path / "fort.7").read_text()


def test_a_bar_is_refused_until_its_curve_is_declared(tmp_path, monkeypatch):
    case = ROOT / "pipelines/tensile.toml"
    refused = command("umat", case, "--out", tmp_path)
    assert refused.returncode == 1 and "declare `multiaxial` and `poisson`" in refused.stderr
    assert not (tmp_path / "material.inp").exists()
    done = command("umat", case, "--out", tmp_path, "--set", "data.multiaxial=ductile; data.poisson=0.3")
    assert done.returncode == 0, done.stderr
    monkeypatch.chdir(tmp_path)
    stress = Point(tmp_path).advance(np.diag([1e-5, 0, 0]))
    assert np.isclose(stress[1] / stress[0], 0.3 / 0.7, rtol=1e-3)


def test_a_file_of_the_users_is_not_written_over(job, tmp_path):
    (tmp_path / "umat.f").write_text("      SUBROUTINE UMAT\n")
    refused = command("umat", job / "steel.toml", "--out", tmp_path)
    assert refused.returncode == 1 and "did not write this file" in refused.stderr
    assert (tmp_path / "umat.f").read_text() == "      SUBROUTINE UMAT\n"
    assert command("umat", job / "steel.toml", "--out", job).returncode == 0
