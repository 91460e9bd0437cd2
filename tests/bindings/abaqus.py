"""Calls a UMAT as Abaqus/Standard does."""

import ctypes
import re

import numpy as np

ENTRIES = {
    "solid": [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)],
    "plane-strain": [(0, 0), (1, 1), (2, 2), (0, 1)],
    "plane-stress": [(0, 0), (1, 1), (0, 1)],
    "uniaxial-stress": [(0, 0)],
}


class Point:
    """A point of the first material in a folder's material.inp."""

    def __init__(self, folder, idealisation="solid", library=None):
        cards = (folder / "material.inp").read_text()
        self.umat = ctypes.CDLL(library or folder / "libDDMORPH.so").umat_
        self.name = re.search(r"^\*MATERIAL, NAME=(.*)", cards, re.MULTILINE)[1]
        self.props = np.array(re.search(r"CONSTANTS=3.*\n(.*)", cards)[1].split(","), float)
        self.statev = np.zeros(int(re.search(r"\*DEPVAR\n(\d+)", cards)[1]))
        self.rows, self.columns = np.transpose(ENTRIES[idealisation])
        self.stress, self.celent = np.zeros(len(self.rows)), 1.0

    def components(self, tensor):
        return tensor[..., self.rows, self.columns]

    def attempt(self, change, rotation=None):
        """STRESS, STATEV, DDSDDE and PNEWDT after this change of strain. With a rotation, the step has NLGEOM."""
        size, normal = len(self.rows), int((self.rows == self.columns).sum())
        stress, statev, pnewdt = self.stress.copy(), self.statev.copy(), np.array([1e36])
        ddsdde, dstran = np.zeros((size, size), order="F"), self.components(change) * (2 - (self.rows == self.columns))
        drot = np.asfortranarray(np.eye(3) if rotation is None else rotation)

        def unused(count):
            return [np.full(9, np.nan) for _ in range(count)]

        def whole(*numbers):
            return [np.array(number, np.int32, ndmin=1) for number in numbers]

        arguments = [stress, statev, ddsdde, *unused(8), dstran, *unused(1), np.ones(1), *unused(4)]
        arguments += [np.frombuffer(self.name.ljust(80).encode(), np.uint8)]
        arguments += [*whole(normal, size - normal, size, len(statev)), self.props, *whole(len(self.props))]
        arguments += [*unused(1), drot, pnewdt, np.array([self.celent]), *unused(2)]
        arguments += whole(1, 1, 1, 1, [1, 1, rotation is not None, 0], 1)
        self.umat(*(ctypes.c_void_p(array.ctypes.data) for array in arguments), ctypes.c_size_t(80))
        return stress, statev, ddsdde, pnewdt[0]

    def advance(self, change, rotation=None):
        self.stress, self.statev, _, pnewdt = self.attempt(change, rotation)
        assert pnewdt > 1
        return self.stress

    def follow(self, strains):
        return np.array([self.advance(change) for change in np.diff(strains, axis=0, prepend=0)])
