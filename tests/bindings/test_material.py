import multiprocessing
import pickle

import numpy as np
import pandas as pd
import prager
import pytest
from conftest import CONCRETE, ROOT
from prager import miss

import ddmorph

STRAIN = prager.random_strains(6, 3, seed=3)


def differences(stress_at, strain, step):
    """The tangent, by central differences."""
    side = strain.shape[-1]
    tangent = np.zeros(strain.shape + (side, side))
    for k, m in np.ndindex(side, side):
        change = np.zeros((side, side))
        change[k, m] += step / 2
        change[m, k] += step / 2
        tangent[..., k, m] = (stress_at(strain + change) - stress_at(strain - change)) / (2 * step)
    return tangent


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_material_learned_in_a_plane_follows_its_law_in_a_solid(steel, dimension):
    strain = prager.random_strains(20, dimension, seed=1, size=0.003)
    assert "plasticity" in steel.description
    assert miss(steel.drive(strain), prager.stresses(strain)) < 0.01


def test_leading_axes_are_points_in_any_layout(steel):
    stress = steel.drive(STRAIN)
    assert np.array_equal(steel.drive(STRAIN[4]), stress[4])
    assert np.array_equal(steel.drive(np.asfortranarray(STRAIN.reshape(2, 3, -1, 3, 3)))[1, 1], stress[4])
    assert np.array_equal(steel.drive(STRAIN[::-2].astype(">f8"), time=np.arange(40)), stress[::-2])
    assert miss(steel.drive(STRAIN.astype(np.float32).tolist()), stress) < 1e-6
    assert steel.drive(STRAIN[:0]).shape == (0, 40, 3, 3)
    assert steel.update(STRAIN[:0, 0]).tangent.shape == (0, 3, 3, 3, 3)


def test_free_faces_give_the_uniaxial_curve(steel):
    strain = np.linspace(0, 0.01, 21)
    slope = prager.YOUNG * prager.HARDENING / (prager.YOUNG + prager.HARDENING)
    true = np.minimum(prager.YOUNG * strain, prager.STRENGTH + slope * (strain - prager.STRENGTH / prager.YOUNG))
    assert miss(steel.drive(strain[:, None, None])[:, 0, 0], true) < 0.006
    # In equal biaxial stress, a sheet yields at the same stress.
    sheet = steel.drive(0.0005 * np.eye(2)[None], idealisation="plane-stress")
    assert miss(sheet[0], 0.0005 * prager.YOUNG / (1 - prager.POISSON) * np.eye(2)) < 0.006


@pytest.mark.parametrize("idealisation, side", [("solid", 3), ("plane-strain", 2), ("plane-stress", 2)])
def test_updates_add_up_to_a_drive_and_have_its_tangent(steel, idealisation, side):
    strain, state = STRAIN[:, :17, :side, :side], None
    for step in range(strain.shape[1]):
        old, points = state, steel.update(strain[:, step], state, idealisation=idealisation)
        state = points.state
    assert points.converged.all() and (points.q > 0).all()
    assert miss(points.stress, steel.drive(strain, idealisation=idealisation)[:, -1]) < 1e-12
    found = differences(lambda own: steel.update(own, old, idealisation=idealisation).stress, strain[:, -1], 1e-7)
    assert miss(points.tangent, found) < 1e-4


def test_a_strain_beyond_the_data_is_doubted(steel):
    strain = prager.random_strains(1, 2, seed=0)[0, :10]
    _, doubt = steel.drive([strain / 2, 40 * strain], return_doubt=True)
    assert doubt[0].max() < 1 < doubt[1, -1]
    assert steel.update(40 * strain[-1]).doubt > 1


def test_time_is_taken_from_each_point():
    creeping = ddmorph.learn(ROOT / "data/creep.csv", progress=False)
    strain = np.full((2, 5, 1, 1), 0.001)
    fast, slow = creeping.drive(strain, time=[np.arange(5), 1e4 * np.arange(5)])[..., 0, 0]
    assert fast[0] == slow[0] and slow[-1] < 0.9 * fast[-1]
    with pytest.warns(ddmorph.DataWarning, match="depends on time"):
        creeping.drive(strain)
    with pytest.raises(ddmorph.Error, match="`dt`"):
        creeping.update(strain)
    with pytest.raises(ddmorph.Error, match="declare `multiaxial` and `poisson`"):
        creeping.update(STRAIN[0], dt=1, idealisation="solid")


@pytest.mark.parametrize("size", [2.0, 20.0, 100.0])
def test_a_cell_of_any_size_opens_as_the_crack_did(concrete, size):
    opening = np.linspace(0, 0.16, 161)
    true = np.interp(opening, CONCRETE["openings"], CONCRETE["stresses"])
    strain = true / CONCRETE["young"] + opening / size
    stress = concrete.drive(strain[:, None, None], cell_size=size)[:, 0, 0]
    assert np.abs(stress - true).max() < 0.02 * CONCRETE["strength"]
    assert np.isclose(stress.sum(), true.sum(), rtol=0.01)


def test_a_crack_band_has_its_tangent_and_doubts_a_cell_that_is_too_large(concrete):
    strain = np.array([[9, 2, 1], [2, -1, 0.5], [1, 0.5, 0.3]]) * 1e-4
    points = concrete.update(strain, cell_size=10)
    assert points.q > 0 and points.doubt < 1
    assert miss(points.tangent, differences(lambda own: concrete.update(own, cell_size=10).stress, strain, 1e-9)) < 0.01
    assert concrete.update(strain / 5, cell_size=2000).doubt > 1
    with pytest.raises(ddmorph.Error, match="cell_size"):
        concrete.update(strain)


@pytest.mark.parametrize("shear, factor", [("tensor", 1), ("engineering", 2)])
def test_shears_without_a_convention_are_read_as_the_first_steps_show(shear, factor):
    strain = prager.random_strains(8, 2, seed=2, size=1e-4)[:, :10]
    stress = prager.stresses(strain)
    columns = {"path": np.repeat(np.arange(8), 10)}
    for name, (i, j) in {"xx": (0, 0), "yy": (1, 1), "xy": (0, 1)}.items():
        columns[f"eps_{name}"] = strain[..., i, j].ravel() * (1 if i == j else factor)
        columns[f"sigma_{name}"] = stress[..., i, j].ravel()
    with pytest.warns(ddmorph.DataWarning, match=f'read as "{shear}"'):
        elastic = ddmorph.learn(pd.DataFrame(columns), progress=False)
    assert miss(elastic.drive(strain[..., :2, :2]), stress[..., :2, :2]) < 1e-5
    with pytest.raises(ddmorph.Error, match="says nothing of a strain zz; learn it in 3D"):
        elastic.drive(STRAIN)
    columns["sigma_xy"] = 5 * columns["sigma_xy"]
    with pytest.raises(ddmorph.Error, match="the DataFrame.*which shear convention"):
        ddmorph.learn(pd.DataFrame(columns), progress=False)


def drive_in_a_child(material):
    return material.drive(STRAIN)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_material_is_the_same_saved_pickled_and_forked(steel, tmp_path):
    stress = steel.drive(STRAIN)
    steel.save(tmp_path / "steel.ddm")
    assert np.array_equal(ddmorph.load(tmp_path / "steel.ddm").drive(STRAIN), stress)
    assert np.array_equal(pickle.loads(pickle.dumps(steel)).drive(STRAIN), stress)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(drive_in_a_child, [steel]).get(timeout=60), stress)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda steel: steel.drive(np.zeros((5, 6))), r"shape \(5, 6\)"),
        (lambda steel: steel.drive(np.eye(3)), r"shape \(3, 3\)"),
        (lambda steel: steel.drive([[[0.0]], [[0.0, 1.0]]]), "no array"),
        (lambda steel: steel.drive(np.where(np.arange(40)[:, None, None] == 7, np.nan, STRAIN)), "0, step 7.*NaN"),
        (lambda steel: steel.drive(np.triu(STRAIN)), "not symmetric"),
        (lambda steel: steel.drive(np.ma.masked_greater(STRAIN, 0)), "masked"),
        (lambda steel: steel.drive(1e200 * STRAIN), "does not converge"),
        (lambda steel: steel.drive(STRAIN, time=np.arange(3)), "40 steps"),
        (lambda steel: steel.drive(STRAIN, time=np.ones((5, 40))), r"shape \(5, 40\)"),
        (lambda steel: steel.drive(STRAIN, time=-np.arange(40)), "backward"),
        (lambda steel: steel.drive(STRAIN, idealisation="shell"), "no idealisation"),
        (lambda steel: steel.drive(STRAIN, idealisation="plane-stress"), "a strain yz is given"),
        (lambda steel: steel.drive(STRAIN, cell_size=-1), "positive"),
        (lambda steel: steel.drive(STRAIN, initial_stress=np.eye(3)), "cannot start"),
        (lambda steel: steel.update(STRAIN, np.zeros(3)), "`state` has the shape"),
        (lambda steel: steel.update(STRAIN[0, 0], np.full(steel.state_size, np.nan)), "not one that this point left"),
        (lambda steel: steel.update(STRAIN[0, 0, :2, :2], steel.update(STRAIN[0, 0]).state), "one idealisation"),
        (lambda steel: steel.update(STRAIN, dt=-1), "backward"),
        (lambda steel: steel.save("no/such/folder/steel.ddm"), "cannot write"),
        (lambda _: ddmorph.load(__file__), "no learned material"),
        (lambda _: ddmorph.learn("missing.csv"), "missing.csv"),
        (lambda _: ddmorph.learn(ROOT / "data/tensile.csv", poison=0.3), "unknown key `poison`"),
        (lambda _: ddmorph.learn([]), "empty"),
    ],
)
def test_bad_input_is_refused(steel, call, message):
    with pytest.raises(ddmorph.Error, match=message):
        call(steel)


@pytest.mark.parametrize("strain", [STRAIN.astype(complex), STRAIN.astype(str), STRAIN > 0, None])
def test_other_types_are_refused(steel, strain):
    with pytest.raises(TypeError, match="real numbers"):
        steel.drive(strain)


def test_a_point_that_fails_spares_the_others(steel):
    points = steel.update([STRAIN[0, 5], 1e200 * STRAIN[0, 5]])
    assert points.converged.tolist() == [True, False]
    assert np.isfinite(points.stress[0]).all() and np.isnan(points.stress[1]).all() and not points.state[1].any()
