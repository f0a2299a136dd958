"""Draws the modes of a steady state, their adjoints and their eigenvalues."""
from pathlib import Path
from typing import Any

import numpy as np

from . import drawing
from .fields import Array, Field, read_field
from .results import Results


def field_file(directory: Path, stem: str) -> Path | None:
    return next((path for suffix in ("vtu", "pvtu") for path in directory.glob(f"{stem}.{suffix}")), None)


def draw_shape(axes: Any, field: Field, values: Array, signed: bool = True) -> Any:
    """Zooms in on where the values are, as a mode may fill little of an open domain."""
    strong = field.points[np.abs(values) >= 0.05 * np.abs(values).max()]
    limit = float(np.percentile(np.abs(values), 99.5)) or 1.0
    colors = drawing.draw_colors(axes, field, values, signed, limit)
    if not signed:
        colors.set_clim(0, values.max())
    margin = 0.25 * np.ptp(strong, axis=0).max() or np.inf
    low = np.maximum(strong.min(axis=0) - margin, field.points.min(axis=0))
    high = np.minimum(strong.max(axis=0) + margin, field.points.max(axis=0))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return colors


def shape_pictures(stem: str, title: str, field: Field) -> drawing.Pictures:
    parts = {"u": field.values["velocity"][:, 0], "v": field.values["velocity"][:, 1],
             **{name: values for name, values in field.values.items()
                if f"{name}_imaginary" in field.values and name not in ("velocity", "vorticity", "pressure")}}
    columns = min(len(parts), 3 if len(parts) != 4 else 2)
    rows = -(-len(parts) // columns)
    figure, panels = drawing.panels(rows, columns, 4.6 * columns, 0.4 + 3.2 * rows)
    for axes, (name, values) in zip(panels, parts.items()):
        figure.colorbar(draw_shape(axes, field, values), shrink=0.8)
        axes.set_title(name)
    for axes in panels[len(parts):]:
        axes.remove()
    figure.suptitle(title)
    yield stem, figure


def mode_pictures(results: Results) -> drawing.Pictures:
    if not field_file(results.directory, "mode-1") or not (results.directory / "summary.json").exists():
        return
    eigenvalues = results.summary.get("eigenvalues", [])
    figure, (axes,) = drawing.panels(1, 1, 5.5, 4)
    axes.axhline(0, color="grey", linewidth=0.8)
    for number, mode in enumerate(eigenvalues, 1):
        axes.plot([mode["frequency"]], [mode["growth"]], "o", color="tab:red" if mode["growth"] > 0 else "tab:blue")
        axes.annotate(str(number), (mode["frequency"], mode["growth"]), xytext=(5, 5 - 12 * (number % 2 == 0)), textcoords="offset points")
    axes.set(xlabel="angular frequency", ylabel="growth rate", title="spectrum")
    yield "spectrum", figure
    for number, mode in enumerate(eigenvalues, 1):
        for kind in ("mode", "adjoint"):
            if not (path := field_file(results.directory, f"{kind}-{number}")):
                continue
            field = read_field(path)
            yield from shape_pictures(f"{kind}_{number}",
                                      f"{kind} {number}: growth {mode['growth']:.4g}, frequency {mode['frequency']:.4g}",
                                      field)
            if kind == "adjoint":
                figure, (axes,) = drawing.panels(1, 1, 7, 4.5)
                figure.colorbar(draw_shape(axes, field, field.values["sensitivity"], signed=False), shrink=0.8)
                axes.set_title(f"structural sensitivity of mode {number}")
                yield f"sensitivity_{number}", figure
