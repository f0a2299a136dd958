"""Makes a GIF of one field over a run."""
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from . import drawing
from .fields import read_field, read_series
from .results import Results

FEWEST_FRAMES, MOST_FRAMES, SECONDS = 3, 120, 6


def usual_field(names: list[str]) -> str:
    """The last scalar, or else the vorticity."""
    return next((name for name in reversed(names) if name not in ("velocity", "pressure")), "vorticity")


def animate(directory: Path, name: str | None = None, window: Sequence[float] = (), dots_per_inch: float | None = None) -> Path | None:
    """All frames have one range of colours, and show x0, x1, y0, y1. Nothing if there are too few; a ValueError if a field was named."""
    series = read_series(directory / "solution.pvd")
    if len(series) < FEWEST_FRAMES:
        if name:
            raise ValueError(f"An animation needs {FEWEST_FRAMES} or more field files. Set Output/Field interval, and run again.")
        return None
    series = [series[i] for i in np.unique(np.linspace(0, len(series) - 1, MOST_FRAMES).round().astype(int))]
    field = read_field(series[-1][1])
    name = name or usual_field(list(field.values))
    if name not in field.values:
        raise ValueError(f"The run has no field {name}. It has: {', '.join(field.values)}.")
    sampled = [read_field(file) for _, file in series[::-max(1, len(series) // 8)]]
    samples = np.concatenate([each.shown(name) for each in sampled])
    # The domain may move.
    points = np.concatenate([each.points for each in sampled])
    left, right, bottom, top = window or (points[:, 0].min(), points[:, 0].max(), points[:, 1].min(), points[:, 1].max())
    limits = drawing.color_range(samples, signed=name == "vorticity")

    figure, axes = drawing.panel_of_shape(right - left, top - bottom)
    figure.set_dpi(dots_per_inch or figure.get_dpi())
    canvas = FigureCanvasAgg(figure)
    frames: list[Image.Image] = []
    shows_mesh = Results(directory).is_adaptive
    for time, file in series:
        # The mesh may change, and a resumed run may number its points in another way.
        field = read_field(file)
        colors = drawing.draw_colors(axes, field, field.shown(name), signed=name == "vorticity")
        colors.set_clim(*limits)
        layers = [colors, drawing.draw_edges(axes, field)] if shows_mesh else [colors]
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.set_title(f"{'speed' if name == 'velocity' else name} at t = {time:.4g}")
        if not frames:
            figure.colorbar(colors, shrink=0.8)
            canvas.draw()
            figure.set_layout_engine(None)
        canvas.draw()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
        for layer in layers:
            layer.remove()
    path = directory / "pictures" / "animation.gif"
    path.parent.mkdir(exist_ok=True)
    frames[0].save(path, save_all=True, append_images=frames[1:], loop=0, duration=min(400, 1000 * SECONDS // len(frames)))
    return path
