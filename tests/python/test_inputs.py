"""The stages open what other people's writers save."""

import meshio
import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import SMALL_NOTCH


def save_workbook(frame, path):
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        pd.DataFrame({"operator": ["A"]}).to_excel(writer, sheet_name="Cover")
        frame.to_excel(writer, sheet_name="States", startrow=3, startcol=1)


WRITERS = {
    "pandas.parquet": lambda frame, path: frame.set_index(frame.index * 3 + 1).to_parquet(path),
    "gzip.parquet": lambda frame, path: frame.astype({"path": "category"}).to_parquet(path, compression="gzip"),
    "brotli.parquet": lambda frame, path: frame.astype({"path": "str"}).to_parquet(path, compression="brotli"),
    "polars.parquet": lambda frame, path: pl.from_pandas(frame).write_parquet(path),
    "lz4.parquet": lambda frame, path: pl.from_pandas(frame).write_parquet(path, compression="lz4"),
    "plain.csv": lambda frame, path: frame.to_csv(path),
    "german.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16"),
    "book.xlsx": save_workbook,
    "records.npy": lambda frame, path: np.save(path, frame.to_records(index=False)),
    "columns.npz": lambda frame, path: np.savez_compressed(path, **{name: frame[name] for name in frame}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_dataset_rewritten_with_its_columns_reversed_gives_the_same_solution(make, notch, tmp_path, name):
    frame = pd.read_parquet(notch / "index/dataset.parquet")
    WRITERS[name](frame[frame.columns[::-1]].astype(float).astype({"path": int}), tmp_path / name)
    out = make("v-notch", SET=SMALL_NOTCH, DATA=str(tmp_path / name))
    assert not (out / "reference").exists()
    assert np.array_equal(np.load(out / "solution/mechanical.npy"), np.load(notch / "solution/mechanical.npy"))


def test_several_files_are_several_paths(make, tmp_path):
    strain = np.linspace(0, 0.012, 30)
    np.savez(tmp_path / "a.npz", strain=strain, stress=1000 * strain)
    np.save(tmp_path / "b.npy", np.asfortranarray(np.c_[strain, 1000 * strain], dtype="f4"))
    out = make("tensile", DATA=f"{tmp_path}/a.npz {tmp_path}/b.npy")
    assert pd.read_parquet(out / "index/dataset.parquet").path.nunique() == 2
    assert pd.read_csv(out / "steps.csv").force_mechanical.iloc[-1] == pytest.approx(10, rel=1e-4)


@pytest.mark.parametrize(("form", "binary"), [("gmsh22", False), ("gmsh22", True), ("gmsh", False), ("gmsh", True)])
def test_a_mesh_that_meshio_saves_gives_the_same_solution(make, notch, tmp_path, form, binary):
    grid = meshio.read(notch / "vtk/reference-0012.vtu")
    meshio.write(tmp_path / "m.msh", meshio.Mesh(grid.points, grid.cells), file_format=form, binary=binary)
    out = make("v-notch", SET=f"loading.steps=12; mesh={{file='{tmp_path}/m.msh'}}")
    assert np.allclose(np.load(out / "solution/q.npy"), np.load(notch / "solution/q.npy"), atol=1e-5)
