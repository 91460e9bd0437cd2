"""Writes this folder's files, with the libraries that users write theirs with.

Needs numpy, pyarrow, openpyxl, scipy and h5py. Each specimen has the stresses of STRESS, in MPa, or twice them.
"""

import gzip
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import scipy.io

HERE = Path(__file__).parent
STRAIN = np.array([0.001, 0.002, 0.004])
STRESS = np.array([200.0, 350.5, 1200.0])


def write_frames():
    def parquet(name, columns):
        (HERE / name).parent.mkdir(parents=True, exist_ok=True)
        pa.parquet.write_table(pa.table(columns), HERE / name, store_schema=False)

    stress = pa.field("stress", pa.float64(), metadata={"unit": "GPa"})
    schema = pa.schema([("strain", pa.float64()), stress])
    for compression in ["lz4", "zstd"]:
        table = pa.table([STRAIN, STRESS / 1e3], schema=schema)
        pa.feather.write_feather(table, HERE / f"{compression}.feather", compression=compression)
    parquet("text.parquet", {"Strain": ["0,1%", "0,2%", "0,4%"], "Stress": ["200", "350,5", "1200"]})
    parquet("commas.parquet", {"Strain": STRAIN, "Stress": ["200,000", "350,500", "999,999"]})
    parquet("curves.parquet", {"strain": [STRAIN, STRAIN[:2]], "stress_GPa": [STRESS / 1e3, STRESS[:2] / 500]})
    parquet("components.parquet", {"strain": [[0.1, 0.2, 0.3]], "stress_GPa": [[1.0, 2.0, 3.0]]})
    parquet("nested.parquet", {"strain": [{"xx": 0.1}], "stress": [1.0]})
    labelled = pa.table({"path": [1, 1, 1], "strain": STRAIN, "stress": STRESS})
    parquet("folder/batch=A/part-2.parquet", labelled[:2])
    parquet("folder/batch=A/part-10.parquet", labelled[2:])
    parquet("folder/batch=B/part-0.parquet", {"path": [1, 1], "strain": STRAIN[:2], "stress": 2 * STRESS[:2]})


def write_arrays():
    scipy.io.savemat(
        HERE / "rows.mat", {"strain": STRAIN, "stress_kPa": 1e3 * STRESS, "note": "a"}, do_compression=True
    )
    scipy.io.savemat(HERE / "struct.mat", {"test": {"strain": STRAIN, "stress": STRESS}})
    with h5py.File(HERE / "groups.h5", "w") as file:
        file["a/strain"] = STRAIN
        file["a/stress"] = (STRESS * 1e3).astype(">f4")
        file["a/stress"].attrs["units"] = "kPa"
        file["b/table"] = np.rec.fromarrays([2 * STRESS[:2], STRAIN[:2]], names="stress,strain")
    with h5py.File(HERE / "v73.mat", "w", userblock_size=512) as file:
        file.create_dataset("data", data=np.array([STRAIN, STRESS]), compression="gzip")
    with open(HERE / "v73.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    tensor = np.array([[1.0, 6.0, 5.0], [6.0, 2.0, 4.0], [5.0, 4.0, 3.0]])
    tensors = np.array([tensor, 2 * tensor])
    np.savez_compressed(HERE / "tensors.npz", strain=1e-3 * tensors, stress_GPa=tensors)
    np.savez_compressed(HERE / "skew.npz", strain=np.triu(tensors), stress=tensors)


def write_packed_arrays():
    scipy.io.savemat(HERE / "v4.mat", {"strain": STRAIN, "stress": STRESS}, format="4")
    scipy.io.savemat(HERE / "int32.mat", {"strain": STRAIN, "stress_kPa": (1e3 * STRESS).astype("i4")})
    with h5py.File(HERE / "packed.h5", "w") as file:
        file["strain"] = STRAIN
        file["stress"] = (2 * (STRESS - 100)).astype("i2")
        file["stress"].attrs.update(scale_factor=0.5, add_offset=100.0)
    with h5py.File(HERE / "half.h5", "w") as file:
        file["strain"] = STRAIN
        file["stress"] = STRESS.astype("f2")
    with h5py.File(HERE / "lzf.h5", "w") as file:
        for name, values in {"strain": STRAIN, "stress": STRESS}.items():
            file.create_dataset(name, data=np.repeat(values, 100), compression="lzf")
    # As VIC-3D exports an image, whose second point is lost.
    image = {"X": [1, 2], "Y": [-2, -2], "U": [0.5, 0], "V": [-0.25, 0], "sigma": [0.01, -1], "x": [7, 9], "y": [8, 8]}
    scipy.io.savemat(HERE / "vic.mat", {name: np.array([row], float) for name, row in image.items()} | {"count": 1.0})


def write_workbooks():
    book = openpyxl.Workbook()
    book.active.title = "Old"
    book.active.sheet_state = "hidden"
    shown = book.create_sheet("Test")
    for sheet in book:
        sheet.append(["Strain (%)", "Stress (MPa)"])
        for strain, stress in zip(STRAIN, STRESS, strict=True):
            sheet.append([strain, stress])
    shown["A2"].number_format = "0.00%"
    shown["A3"].number_format = "0.000%"
    shown["A4"] = 0.4
    shown["A4"].number_format = '0.0"%"'
    book.active = shown
    book.save(HERE / "shown.xlsx")

    book = openpyxl.Workbook()
    book.active.append([1, 2, 3])
    readings = book.create_sheet("Log")
    for row in [["A", "B", "C"], *[[k, k, k] for k in range(9)]]:
        readings.append(row)
    book.save(HERE / "unnamed.xlsx")


write_frames()
write_arrays()
write_packed_arrays()
write_workbooks()
(HERE / "curve.csv.gz").write_bytes(gzip.compress(b"strain,stress\n0.001,200\n0.002,350.5\n0.004,1200\n", mtime=0))
