"""Flows about an axis, against exact and published values."""
import cmath
import math

import numpy as np

from . import drawing
from .bench import COMPARISON, Bench
from .fields import field_near
from .results import Results, column
from .running import markdown_table


def womersley_speed(alpha: float, radius: float, time: float) -> float:
    """In a pipe of radius 1 under the force cos(t)."""
    def bessel(r: float) -> complex:
        return sum((1j * (alpha * r / 2)**2)**k / math.factorial(k)**2 for k in range(40))
    return (cmath.exp(1j * time) / 1j * (1 - bessel(radius) / bessel(1))).real


def stagnation_points(results: Results) -> list[float]:
    """Where the flow along the axis turns, away from its ends."""
    x, u = (np.array(column(results.line(0), name))[8:-8] for name in ("x", "u"))
    return [float(x[i] - u[i] * (x[i + 1] - x[i]) / (u[i + 1] - u[i])) for i in np.flatnonzero(u[:-1] * u[1:] < 0)]


def axisymmetric(bench: Bench) -> str:
    pipe = bench.run("pipe_womersley", "pipe_womersley").summary
    rows = [bench.compare(f"Womersley, speed at r = {probe['y']}", probe["u"], womersley_speed(5, probe["y"], pipe["time"]), 1e-3)
            for probe in pipe["probes"]]
    for reynolds, drag in ((20, 2.73), (100, 1.087)):
        found = bench.run("sphere", f"sphere-{reynolds}", {"Constants": f"Re={reynolds}"}).summary["coefficients"]["sphere"]
        rows.append(bench.compare(f"sphere, drag at Re = {reynolds}", found["drag"]["last"], drag, 1e-2))
    run = bench.run("vortex_breakdown", "vortex_breakdown")
    points = stagnation_points(run)
    bench.require(len(points) == 4, f"the vortex has {len(points)} stagnation points")
    rows += [bench.compare(f"vortex breakdown, stagnation point {i + 1}", point, known, 3e-2)
             for i, (point, known) in enumerate(zip(points, (0.42, 0.775, 0.955, 1.117)))]
    flow = field_near(run.directory / "solution.pvd", 0)[1]
    figure, (axes,) = drawing.panels(1, 1, 7, 3.4)
    figure.colorbar(drawing.draw_colors(axes, flow, flow.values["w"]), shrink=0.8, label="swirl")
    drawing.draw_stream_function(axes, field_near(run.directory / "stream_function.pvd", 0)[1])
    drawing.save(figure, bench.figures / "vortex_breakdown.png")
    return markdown_table(COMPARISON, rows)
