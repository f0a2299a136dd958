"""Draws the numbers of a sweep over its constant."""
import math
import re

import numpy as np

from . import drawing
from .results import Results, column

# What tells of the run rather than of the flow, and what only repeats another column.
NOT_DRAWN = re.compile(r"(time|steps|retries|(most_)?triangles|meshes|area|divergence|ranks|memory_bytes|warnings|(seconds|traffic)\..*"
                       r"|probes\[\d+\]\.[xy]|separation\..*\.s|.*\.time_of_max)$")
PANELS_IN_A_PICTURE = 16


def runs_of(results: Results) -> dict[str, Results]:
    """The runs of a sweep by their labels; or else the one run."""
    rows = results.table("sweep")
    runs = {f"{name} = {float(row[name]):g}": Results(results.directory / f"run-{i + 1}")
            for i, row in enumerate(rows) for name in list(row)[:1]}
    return runs or {"": results}


def sweep_pictures(results: Results) -> drawing.Pictures:
    rows = results.table("sweep")
    if not rows:
        return
    constant, *names = rows[0]
    values = np.array(column(rows, constant))
    curves = {name: np.array(column(rows, name)) for name in names if not NOT_DRAWN.match(name)}
    varying = [name for name, curve in curves.items() if np.nanmax(curve) - np.nanmin(curve) > 1e-9 * np.nanmax(np.abs(curve))]
    drawn = sorted(varying or curves, key=lambda name: (not name.startswith("coefficients"), name.startswith("error_estimate")))
    for first in range(0, len(drawn), PANELS_IN_A_PICTURE):
        page = drawn[first:first + PANELS_IN_A_PICTURE]
        width = math.ceil(math.sqrt(len(page)))
        height = math.ceil(len(page) / width)
        figure, panels = drawing.panels(height, width, 1 + 2.8 * width, 0.5 + 2.2 * height)
        for axes, name in zip(panels, page):
            axes.plot(values, curves[name], "o-", markersize=3, linewidth=1)
            axes.set(xlabel=constant, xscale="log" if 0 < 100 * values.min() <= values.max() else "linear")
            axes.set_title(name, parse_math=False, fontsize=9)
        for axes in panels[len(page):]:
            axes.remove()
        yield "sweep" if first == 0 else f"sweep_{first // PANELS_IN_A_PICTURE + 1}", figure
