import meshio
import numpy as np
import pandas as pd
import prager
import pytest
from conftest import ROOT, command

import ddmorph
from ddmorph._meshes import write_mesh

SHEAR = {
    "mesh": {"shape": "rectangle", "size": [2.0, 1.0], "divisions": np.array([2, 1])},
    "loading": {"steps": 4},
    "fix": [{"set": "bottom", "ux": 0.0, "uy": 0.0}, {"set": "top", "ux": 0.008, "uy": 0.0}],
}
STRAIN = np.arange(1, 5)[:, None, None] * np.array([[0, 0.001, 0], [0.001, 0, 0], [0, 0, 0]])
STRESS = prager.stresses(STRAIN[None])[0]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_dict_runs_and_gives_its_fields(steel):
    run = ddmorph.run(SHEAR, material=steel, changes={"export.every": 2, "export.fields": "exported"})
    assert run.trusted and np.allclose(run.steps["force_mechanical"], 2 * STRESS[:, 0, 1], rtol=0.01)
    assert np.allclose(run.displacement[-1], run.nodes[:, [1]] * [0.008, 0])
    kept = run.kept_steps - 1
    assert 1 < len(kept) < 4 and run.q.shape == run.doubt.shape == (4, len(run.points))
    assert np.allclose(run.strain, STRAIN[kept, None], atol=1e-9)
    assert np.allclose(run.fields["stress"], STRESS[kept, None], atol=1.5)
    assert np.allclose(run.mesh.cell_data["sigma_xy"], STRESS[-1, 0, 1], atol=1.5)
    assert np.allclose(run.to_meshio(2).cell_data["sigma_xy"], STRESS[1, 0, 1], atol=1.5)
    with pytest.raises(ddmorph.Error, match="step 3 was not exported"):
        run.to_meshio(3)
    assert ddmorph.Run("out/case")._repr_html_().count("<img") == steel._repr_html_().count("<img") == 2


def test_a_material_serves_a_case_in_another_space(steel):
    mesh = {"shape": "box", "size": [1.0, 1.0, 1.0], "divisions": [1, 1, 1]}
    fix = [{**own, "uz": 0.0} for own in SHEAR["fix"]]
    run = ddmorph.run({**SHEAR, "mesh": mesh, "fix": fix}, material=steel)
    assert np.allclose(run.steps["force_mechanical"], STRESS[:, 0, 1], rtol=0.01)


def test_a_mesh_comes_from_meshio_with_its_names(steel):
    points = [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]]
    cells = [("quad", [[0, 1, 4, 3]]), ("triangle", [[1, 2, 5], [1, 5, 4]]), ("line", [[0, 1], [1, 2]])]
    mesh = meshio.Mesh(
        points,
        cells,
        point_sets={"grip": np.array([3, 4, 5])},
        cell_sets={"base": [[], [], [0, 1]], "grip": [[0], [], []], "wedge": [[], [0, 1], []]},
    )
    fix = [{**own, "set": name} for own, name in zip(SHEAR["fix"], ["base", "grip"], strict=True)]
    for case, given in [({**SHEAR, "fix": fix, "mesh": mesh}, None), ({**SHEAR, "fix": fix}, mesh)]:
        run = ddmorph.run(case, material=steel, mesh=given)
        assert np.allclose(run.steps["force_mechanical"], 2 * STRESS[:, 0, 1], rtol=0.01)
        assert np.concatenate(run.mesh.cell_data["region_wedge"]).ravel().tolist() == [0, 1, 1]


def test_a_gmsh_file_is_the_same_mesh_through_meshio(tmp_path):
    write_mesh(meshio.read(ROOT / "data/bracket.msh"), tmp_path / "again.msh")
    told = []
    for file in [ROOT / "data/bracket.msh", tmp_path / "again.msh"]:
        (tmp_path / "mesh.toml").write_text(f"mesh.file = '{file}'")
        told.append(command("mesh", "mesh.toml", "--out", file.stem).stderr.splitlines()[0])
    assert told[0] == told[1] and "with the sets" in told[0]


def test_a_file_runs_with_a_dataframe_as_the_command_does():
    table = pd.DataFrame({"strain": [0, 0.001, 0.01], "stress [GPa]": [0, 0.2, 0.29]})
    with open("bar.toml", "w") as file:
        file.write('mesh = { shape = "bar", length = 1.0, elements = 1 }\n')
        file.write('fix = [{ set = "left", ux = 0.0 }, { set = "right", ux = 0.004 }]\n')
    assert np.isclose(ddmorph.run("bar.toml", data=table).steps["force_mechanical"].iloc[-1], 230, rtol=0.01)
    with open("bar.toml", "a") as file:
        file.write("loading.step = 3\n")
    with pytest.raises(ddmorph.Error, match="bar.toml:3") as refusal:
        ddmorph.run("bar.toml")
    done = command("mesh", "bar.toml")
    assert (done.returncode, done.stderr) == (1, f"error: {refusal.value}\n")


@pytest.mark.parametrize(
    "case, error, message",
    [
        ({**SHEAR, "loading": {"step": 4}}, ddmorph.Error, "unknown key `step`"),
        ({**SHEAR, "loading": {"rate": np.nan}}, ddmorph.Error, "`rate` is nan"),
        ({**SHEAR, "loading": {"steps": object()}}, TypeError, "`steps` is a object"),
        (3, TypeError, "a file or a dict"),
    ],
)
def test_a_bad_case_is_refused(case, error, message):
    with pytest.raises(error, match=message):
        ddmorph.run(case)
