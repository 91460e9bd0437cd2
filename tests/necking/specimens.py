"""Specimens between their planes of symmetry, as Abaqus decks that both CalculiX and ddmorph read. y is the axis."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

Index = tuple[int, int, int]

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
QUADRILATERAL = [(i, j, 0) for i, j in SQUARE]
HEXAHEDRON = [(i, j, k) for part in (SQUARE[:4], SQUARE[4:]) for k in (0, 2) for i, j in part]
HEXAHEDRON += [(i, j, 1) for i, j in SQUARE[:4]]


@dataclass
class Specimen:
    element: str
    half_width: Callable[[float], float]
    stations: list[float]
    """The ends of the rows of cells."""
    across: int
    travel: float
    steps: int
    half_thickness: float = 0.0
    layers: int = 0
    gauge: float = 0.0
    """The station of an extensometer's knife."""

    def numbers(self) -> tuple[dict[Index, int], list[list[int]]]:
        """Each node's number by its place on the grid of half cells, and each cell's nodes."""
        nodes: dict[Index, int] = {}
        pattern = HEXAHEDRON if self.layers else QUADRILATERAL
        corners = product(range(self.across), range(len(self.stations) - 1), range(self.layers or 1))
        cells = [
            [nodes.setdefault((2 * i + a, 2 * j + b, 2 * k + c), len(nodes) + 1) for a, b, c in pattern]
            for i, j, k in corners
        ]
        return nodes, cells

    def mesh(self) -> list[str]:
        nodes, cells = self.numbers()
        lines = ["*NODE, NSET=NALL"]
        for (i, j, k), number in nodes.items():
            y = (self.stations[j // 2] + self.stations[(j + 1) // 2]) / 2
            x, z = self.half_width(y) * i / (2 * self.across), self.half_thickness * k / (2 * self.layers or 1)
            lines.append(f"{number}, {x:.9f}, {y:.9f}, {z:.9f}")
        lines.append(f"*ELEMENT, TYPE={self.element}, ELSET=EALL")
        for number, cell in enumerate(cells, 1):
            lines.append(",\n".join(", ".join(map(str, part)) for part in ([number, *cell[:15]], cell[15:]) if part))
        planes = [("AXIS", 0, 0), ("MIDDLE", 1, 0), ("GRIP", 1, 2 * len(self.stations) - 2), ("MIDPLANE", 2, 0)]
        for name, axis, place in planes:
            lines += [f"*NSET, NSET={name}", *(f"{number}," for at, number in nodes.items() if at[axis] == place)]
        return [*lines, "*NSET, NSET=KNIFE", f"{nodes[2 * self.across, 2 * self.stations.index(self.gauge), 0]},"]


def graded(length: float, cells: int, growth: float) -> list[float]:
    return [length * ((growth**cell - 1) / (growth**cells - 1)) for cell in range(cells + 1)]


def notch(y: float) -> float:
    """A sheet 20 mm wide, which arcs of 6.67 mm narrow to 10 mm."""
    return min(10.0, 11.67 - math.sqrt(max(6.67**2 - y**2, 0.0)))


def coupon(breadth: float, gauge: float, travel: float, half_thickness: float = 0.0) -> Specimen:
    """Its taper, fillet and length are not those that ddmorph assumes."""
    parallel, radius = 0.65 * gauge, 0.8 * breadth

    def half_width(y: float) -> float:
        fillet = radius - math.sqrt(radius**2 - max(y - parallel, 0.0) ** 2)
        return breadth / 2 * (1 + 0.003 * min(y / parallel, 1.0)) + fillet

    stations = graded(gauge / 2, 14, 1.18) + [parallel + radius * row / 4 for row in range(4)]
    element, layers = ("C3D20R", 2) if half_thickness else ("CAX8R", 0)
    return Specimen(element, half_width, stations, 4, travel, 100, half_thickness, layers, gauge / 2)


NOTCHED = [*graded(6.456, 14, 1.1), 8.0, 11.0, 15.0]
PARTS = {
    "necking bar": Specimen("CAX8R", lambda y: 3.0 + 0.002 * y, graded(12.0, 24, 1.1), 6, 3.9, 78),
    "notched sheet, in plane stress": Specimen("CPS8R", notch, NOTCHED, 8, 0.9, 30, 0.05),
    "notched sheet, as a solid": Specimen("C3D20R", notch, NOTCHED, 6, 1.4, 35, 1.0, 2),
}
COUPONS = {"round": coupon(6.0, 24.0, 4.6), "flat": coupon(6.0, 24.0, 4.2, 1.0)}
