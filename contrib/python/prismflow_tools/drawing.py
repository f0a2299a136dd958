"""Draws fields and meshes onto matplotlib's axes."""
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from .fields import Array, Field

matplotlib.rcParams.update({"font.size": 9})

# Each with the stem of its file.
Pictures = Iterator[tuple[str, Figure]]


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def panel_for(field: Field) -> tuple[Figure, Any]:
    """One panel in the proportions of the domain."""
    return panel_of_shape(*np.ptp(field.points, axis=0))


def panel_of_shape(width: float, height: float) -> tuple[Figure, Any]:
    scale = min(10 / width, 5.5 / height)
    figure, axes = panels(1, 1, max(width * scale + 1.6, 4), max(height * scale + 0.8, 2))
    return figure, axes[0]


def save(figure: Figure, path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    return path


def name_lines(axes: Any, names: list[str]) -> None:
    """A legend of users' names, in which matplotlib would take $ for mathematics and a leading _ for hiding."""
    for text, name in zip(axes.legend(["name"] * len(names)).get_texts(), names):
        text.set(text=name, parse_math=False)


def triangulate(field: Field) -> Triangulation:
    return Triangulation(field.points[:, 0], field.points[:, 1], field.triangles())


def color_range(values: Array, signed: bool = False, limit: float | None = None) -> tuple[float, float]:
    """It leaves out the extreme percent, which corners and thin layers would claim."""
    if signed:
        limit = limit or float(np.percentile(np.abs(values), 90)) or 1.0
        return -limit, limit
    low, high = np.percentile(values, [1, 99])
    return (low, high) if high - low > 1e-3 * np.ptp(values) else (values.min(), values.max())


def draw_colors(axes: Any, field: Field, values: Array, signed: bool = False, limit: float | None = None) -> Any:
    low, high = color_range(values, signed, limit)
    axes.set_aspect("equal")
    axes.margins(0)
    return axes.tripcolor(triangulate(field), values, shading="gouraud", cmap="RdBu_r" if signed else "viridis",
                          vmin=low, vmax=high)


def draw_stream_function(axes: Any, field: Field, color: str = "white") -> None:
    """Evenly spaced contours, and a few more for the weak eddies beyond the wall's value of zero."""
    psi = field.values["stream_function"]
    if np.ptp(psi) > 0:
        weak = [share * end for end in (psi.min(), psi.max()) for share in (0.3, 0.7) if 2e-4 < abs(end) / np.ptp(psi) < 0.2]
        levels = np.unique([*np.linspace(psi.min(), psi.max(), 16)[1:-1], *weak])
        axes.tricontour(triangulate(field), psi, levels, colors=color, linewidths=0.6, linestyles="solid")
    axes.set_aspect("equal")


def draw_streamlines(axes: Any, field: Field) -> None:
    """Traces the velocity on a raster, onto which each small triangle paints its linear interpolant."""
    low, size = field.points.min(axis=0), np.ptp(field.points, axis=0)
    counts = np.maximum(np.rint(400 * size / size.max()).astype(int), 60)
    spacing = size / (counts - 1)
    raster = np.full((counts[1], counts[0], 2), np.nan)
    triangles = field.triangles()
    corners = (field.points[triangles] - low) / spacing
    first, last = np.ceil(corners.min(axis=1) - 1e-9).astype(int), np.floor(corners.max(axis=1) + 1e-9).astype(int)
    for t in np.flatnonzero((first <= last).all(axis=1)):
        i, j = np.mgrid[first[t, 0]:last[t, 0] + 1, first[t, 1]:last[t, 1] + 1].reshape(2, -1)
        weights = np.linalg.solve(np.vstack([corners[t].T, np.ones(3)]), np.array([i, j, np.ones_like(i)])).T
        inside = (weights > -1e-3).all(axis=1)
        raster[j[inside], i[inside]] = weights[inside] @ field.values["velocity"][triangles[t]]
    x, y = (low[d] + spacing[d] * np.arange(counts[d]) for d in (0, 1))
    axes.streamplot(x, y, raster[..., 0], raster[..., 1], color="white", linewidth=0.6, density=1.3, arrowsize=0.6)


def draw_mesh(axes: Any, mesh: Field, color: str) -> None:
    axes.add_collection(PolyCollection(np.split(mesh.points, mesh.cell_ends[:-1]), facecolors="none", edgecolors=color,
                                       linewidths=0.4))
    axes.autoscale()
    axes.set_aspect("equal")


def draw_edges(axes: Any, field: Field) -> Any:
    """The mesh that a field file was computed on."""
    return axes.add_collection(LineCollection(field.mesh_edges(), colors="black", linewidths=0.2))
