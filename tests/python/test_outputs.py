"""Other people's readers open what the stages write."""

import json
from xml.etree import ElementTree

import meshio
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersTensor import vtkTensorPrincipalInvariants
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read_vtu(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def test_every_table_and_array_opens(notch):
    tables, arrays = list(notch.glob("*/*.parquet")), list(notch.glob("*/*.npy"))
    assert len(tables) == 7 and len(arrays) > 10
    assert all(pq.read_table(path).num_columns > 1 for path in tables)
    assert all(np.load(path).size > 0 for path in arrays)


def test_the_series_hold_the_states_under_their_names(notch):
    names = json.loads((notch / "solution/manifest.json").read_text())["details"]["components"]
    weights = pd.read_parquet(notch / "mesh/points.parquet").weight.to_numpy().reshape(-1, 4)
    arrays = {"mechanical": "solution/mechanical.npy", "material": "solution/material.npy"}
    for series, array in {**arrays, "reference": "reference/states.npy"}.items():
        frames = ElementTree.parse(notch / f"vtk/{series}.pvd").findall(".//DataSet")
        assert [frame.get("timestep") for frame in frames] == ["5", "10", "12"]
        path = notch / "vtk" / frames[-1].get("file")
        assert b"vtkZLibDataCompressor" in path.read_bytes()
        shear = np.load(notch / array)[-1, :, names.index("sigma_xy_mandel")].reshape(-1, 4) / np.sqrt(2)
        expected = (shear * weights).sum(1) / weights.sum(1)
        assert np.allclose(vtk_to_numpy(read_vtu(path).GetCellData().GetArray("sigma_xy")), expected, atol=1e-6)
        assert np.allclose(meshio.read(path).cell_data["sigma_xy"][0].ravel(), expected, atol=1e-6)
        assert meshio.read(path).point_data["u"][:, 1].max() == pytest.approx(0.107)
    errors = meshio.read(notch / "vtk/error-0012.vtu").cell_data
    assert {"error", "q", "mu_yyx", "material_sigma_yy"} <= errors.keys()


def test_the_series_hold_each_cells_mean_doubt(notch):
    weights = pd.read_parquet(notch / "mesh/points.parquet").weight.to_numpy().reshape(-1, 4)
    doubt = np.load(notch / "solution/doubt.npy")[-1].reshape(-1, 4)
    in_file = meshio.read(notch / "vtk/mechanical-0012.vtu").cell_data["doubt"][0].ravel()
    assert np.allclose(in_file, (doubt * weights).sum(1) / weights.sum(1), atol=1e-6)


def test_steps_csv_agrees_with_the_arrays(notch):
    steps = pd.read_csv(notch / "steps.csv")
    weights = pd.read_parquet(notch / "mesh/points.parquet").weight.to_numpy()
    lame, shear = 25850 * 0.18 / (1.18 * 0.64), 25850 / 2.36
    hooke = lame * np.outer([1, 1, 0], [1, 1, 0]) + 2 * shear * np.eye(3)
    moduli = np.kron(np.diag([1, 1, 12.5**2, 12.5**2]), hooke)
    metric = np.block([[moduli, 0 * moduli], [0 * moduli, np.linalg.inv(moduli)]])

    def norm(states):
        return np.sqrt(np.einsum("spi,ij,spj,p->s", states, metric, states, weights))

    z, y = np.load(notch / "solution/mechanical.npy"), np.load(notch / "solution/material.npy")
    reference = np.load(notch / "reference/states.npy")
    assert np.allclose(steps.distance, norm(z - y) / norm(z), rtol=1e-4)
    assert np.allclose(steps.error, norm(z - reference) / norm(reference), rtol=1e-4)
    q, q_reference = np.load(notch / "solution/q.npy"), np.load(notch / "reference/q.npy")
    assert np.allclose(steps.q_error**2, (q - q_reference) ** 2 @ weights / (q_reference**2 @ weights), rtol=1e-3)
    # Clapeyron: the reaction does the work of the stresses, which holds only in balance.
    work = np.einsum("spi,spi,p->s", z[..., :12], z[..., 12:], weights)
    assert np.allclose(steps.force_mechanical * steps.load, work, rtol=1e-4)


SOLIDS = ["tetrahedron", "tetrahedron10", "hexahedron", "hexahedron20", "hexahedron27"]
SOLIDS += ["wedge", "wedge15", "wedge18", "pyramid", "pyramid13", "pyramid14"]


@pytest.mark.parametrize("element", SOLIDS)
def test_vtk_finds_the_volume_of_solid_cells(make, element):
    mesh = f"mesh={{shape='box', size=[2,3,4], divisions=[1,2,1], element='{element}'}}"
    out = make("notched-prism", SET=f"{mesh}; loading.steps=1; fix.2.uy=1e-5")
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(read_vtu(out / "vtk/mechanical-0001.vtu"))
    sizes.Update()
    volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(24)


def test_vtk_takes_principal_stresses_and_finds_the_regions(make):
    regions = """regions={'a <&> "b'={y=[0,2]}, low={y=[0,1]}}"""
    mesh = f"mesh={{shape='box', size=[2,3,4], divisions=[2,3,2], {regions}}}"
    out = make("notched-prism", SET=f"{mesh}; loading.steps=1; fix.2.uy=1e-5; fix.2.ux=2e-5; fix.2.uz=-1e-5")
    path = out / "vtk/reference-0001.vtu"
    cells = {name: blocks[0].squeeze() for name, blocks in meshio.read(path).cell_data.items()}
    stress = np.array([[cells["sigma_" + "".join(sorted(i + j))] for j in "xyz"] for i in "xyz"]).T
    principal = vtkTensorPrincipalInvariants()
    principal.SetInputData(read_vtu(path))
    principal.GetCellDataArraySelection().EnableArray("sigma")
    principal.Update()
    found = [vtk_to_numpy(principal.GetOutput().GetCellData().GetArray(f"sigma - Sigma {k}")) for k in (3, 2, 1)]
    assert np.allclose(np.transpose(found), np.linalg.eigvalsh(stress), atol=1e-5 * np.abs(stress).max())
    assert cells["region"].tolist() == [2, 2, 1, 1, 0, 0] * 2
    assert cells['region_a <&> "b'].tolist() == [1, 1, 1, 1, 0, 0] * 2


def test_the_micro_tensors_hold_their_entries(notch):
    frame = meshio.read(notch / "vtk/material-0012.vtu")
    cells = {name: blocks[0].squeeze() for name, blocks in frame.cell_data.items()}
    assert np.array_equal(cells["mu_x"][:, [0, 1, 3]].T, [cells["mu_xxx"], cells["mu_yyx"], cells["mu_xyx"]])
    assert np.array_equal(frame.point_data["chi"][:, 3], frame.point_data["chi_xy"].ravel())


def test_a_relaxed_continuum_has_a_full_chi_a_symmetric_gamma_and_a_curl(make):
    strip = make("relaxed-strip", SET="mesh.divisions=[4, 4]; loading.steps=1")
    frame = meshio.read(strip / "vtk/reference-0001.vtu")
    cells = {name: blocks[0].squeeze() for name, blocks in frame.cell_data.items()}
    assert np.array_equal(cells["zeta"][:, [2, 5]].T, [cells["zeta_xz"], cells["zeta_yz"]])
    assert np.allclose(cells["mu"], 4000 * cells["zeta"], atol=1e-6) and np.abs(cells["mu"]).max() > 0.01
    assert cells["gamma"].shape[1] == 6
    assert np.allclose(frame.point_data["chi"][:, 1], -0.00025 * frame.points[:, 0], atol=1e-8)
