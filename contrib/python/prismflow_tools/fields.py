"""Reads the VTU files that prismflow writes, with NumPy alone."""
import base64
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Field:
    points: Array
    cell_ends: Array
    values: dict[str, Array]

    def shown(self, name: str) -> Array:
        """A number at each point: of the velocity, the speed."""
        values: Array = np.linalg.norm(self.values[name], axis=1) if name == "velocity" else self.values[name]
        return values

    def places(self) -> dict[tuple[int, int], int]:
        """The number within a Lagrange triangle of each point of its lattice."""
        order = round(((8 * int(self.cell_ends[0]) + 1) ** 0.5 - 3) / 2)
        return {point: i for i, point in enumerate(lattice(order))}

    def mesh_edges(self) -> Array:
        """The points along the mesh's edges. A cell joins a triangle's centre, its first point, to one of those."""
        place = self.places()
        order = max(place)[0]
        result: Array = self.points[(self.cell_ends - len(place))[:, None] + [place[order - i, i] for i in range(order + 1)]]
        return result

    def triangles(self) -> Array:
        """Each Lagrange triangle, cut along its lattice of points."""
        place = self.places()
        pattern = [[place[corner] for corner in corners]
                   for i, j in place
                   for corners in (((i, j), (i + 1, j), (i, j + 1)), ((i + 1, j), (i + 1, j + 1), (i, j + 1)))
                   if all(corner in place for corner in corners)]
        result: Array = ((self.cell_ends - len(place))[:, None, None] + np.array(pattern)).reshape(-1, 3)
        return result


def lattice(order: int, offset: int = 0) -> list[tuple[int, int]]:
    """The points of VTK's Lagrange triangle: the corners, the sides, and then the same inside."""
    if order <= 0:
        return [(offset, offset)] if order == 0 else []
    inner = range(1, order)
    ring = [(0, 0), (order, 0), (0, order), *((i, 0) for i in inner), *((order - i, i) for i in inner),
            *((0, order - i) for i in inner)]
    return [(i + offset, j + offset) for i, j in ring] + lattice(order - 3, offset + 1)


def decode(element: ElementTree.Element) -> Array:
    text = element.text or ""
    n_blocks = int(np.frombuffer(base64.b64decode(text[:12])[:8], "<u8")[0])
    header_length = (8 * (3 + n_blocks) + 2) // 3 * 4
    ends = np.cumsum(np.frombuffer(base64.b64decode(text[:header_length]), "<u8")[3:]).tolist()
    blocks = base64.b64decode(text[header_length:])
    data = b"".join(zlib.decompress(blocks[start:end]) for start, end in zip([0, *ends], ends))
    values = np.frombuffer(data, element.attrib["type"].lower())
    n_components = int(element.attrib["NumberOfComponents"])
    return values if n_components == 1 else values.reshape(-1, n_components)[:, :2]


def read_field(path: Path) -> Field:
    root = ElementTree.parse(path).getroot()
    if path.suffix == ".pvtu":
        pieces = [read_field(path.parent / piece.attrib["Source"]) for piece in root.iter("Piece")]
        starts = np.cumsum([0] + [len(piece.points) for piece in pieces])
        return Field(np.concatenate([piece.points for piece in pieces]),
                     np.concatenate([piece.cell_ends + start for piece, start in zip(pieces, starts)]),
                     {name: np.concatenate([piece.values[name] for piece in pieces]) for name in pieces[0].values})
    (points,), (offsets,) = root.iterfind(".//Points/DataArray"), root.iterfind(".//Cells/DataArray[@Name='offsets']")
    return Field(decode(points), decode(offsets),
                 {element.attrib["Name"]: decode(element) for element in root.iterfind(".//PointData/DataArray")})


def read_series(path: Path) -> list[tuple[float, Path]]:
    """The times and files that a .pvd lists; none if it does not exist."""
    entries = ElementTree.parse(path).getroot().iter("DataSet") if path.exists() else []
    return [(float(entry.attrib["timestep"]), path.parent / entry.attrib["file"]) for entry in entries]


def field_near(path: Path, time: float) -> tuple[float, Field]:
    """The file of a series that is nearest to a time; the last for infinity."""
    series = read_series(path)
    found, file = min(series, key=lambda entry: abs(entry[0] - min(time, series[-1][0])))
    return found, read_field(file)
