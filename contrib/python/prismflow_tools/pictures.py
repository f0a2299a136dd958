"""Turns an output directory of prismflow into pictures, in its subdirectory `pictures`."""
import argparse
import math
import sys
from pathlib import Path

import numpy as np

from . import drawing
from .animation import animate
from .drawing import Pictures
from .fields import field_near, read_field, read_series
from .mode_pictures import mode_pictures
from .results import Results, column, grouped
from .sweep_pictures import runs_of, sweep_pictures
from .wall_pictures import wall_pictures

FLOW_PICTURES = {"velocity": "streamlines", "pressure": "pressure", "vorticity": "vorticity", "temperature": "temperature",
                 "w": "swirl", "viscosity": "viscosity"}


def field_pictures(results: Results, time: float) -> Pictures:
    directory = results.directory
    if not read_series(directory / "solution.pvd"):
        return
    time, field = field_near(directory / "solution.pvd", time)
    for name in field.values:
        figure, axes = drawing.panel_for(field)
        values, title = field.shown(name), "speed and streamlines" if name == "velocity" else name
        if name == "viscosity" and 0 < 30 * values.min() < values.max():
            values, title = np.log10(values), "log10 of the viscosity"
        figure.colorbar(drawing.draw_colors(axes, field, values, signed=name == "vorticity"), shrink=0.8)
        axes.set_title(f"{title} at t = {time:g}")
        if name == "velocity" and read_series(directory / "stream_function.pvd"):
            drawing.draw_stream_function(axes, field_near(directory / "stream_function.pvd", time)[1])
        elif name == "velocity":
            drawing.draw_streamlines(axes, field)
        yield FLOW_PICTURES.get(name, f"scalar_{name}"), figure
    if results.is_adaptive:
        figure, axes = drawing.panel_for(field)
        figure.colorbar(drawing.draw_colors(axes, field, field.shown("vorticity"), signed=True), shrink=0.8)
        drawing.draw_edges(axes, field)
        axes.set_title(f"vorticity on {len(field.cell_ends) // 3} triangles at t = {time:g}")
        yield "adapted_mesh", figure


def mesh_pictures(directory: Path) -> Pictures:
    meshes = [read_field(path) for name in ("dual", "primal") for suffix in ("vtu", "pvtu")
              for path in directory.glob(f"{name}_mesh.{suffix}")]
    if meshes:
        figure, axes = drawing.panel_for(meshes[0])
        for mesh, color in zip(meshes, ("tab:orange", "black")):
            drawing.draw_mesh(axes, mesh, color)
        yield "mesh", figure


def history_pictures(results: Results) -> Pictures:
    amounts = tuple(name for row in results.table("scalars")[:1] for name in list(row)[1:])
    scalars = tuple("w" if name == "angular_momentum" else name for name in amounts)
    for table, keys, names in (("statistics", (), ("kinetic_energy", "step_size", "picard_iterations")),
                               ("forces", ("boundary",), ("fx", "fy", "torque")),
                               ("probes", ("x", "y"), ("u", "v", "p", *scalars)),
                               ("flow_rates", ("boundary",), ("flow_rate", "mean_pressure", *scalars)),
                               ("driving_force", (), ("fx", "fy")),
                               ("bodies", ("body",), ("x", "y", "angle", "power")),
                               ("scalars", (), amounts),
                               ("heat_flux", ("boundary",), ("heat_flux",)),
                               ("enstrophy", (), ("enstrophy", "max_speed"))):
        rows = results.table(table)
        if len({row["time"] for row in rows}) < 2:
            continue
        figure, panels = drawing.panels(len(names), 1, 8, 1 + 1.8 * len(names))
        groups = grouped(rows, *keys)
        for axes, name in zip(panels, names):
            for group in groups.values():
                times, values = np.array(column(group, "time")), np.array(column(group, name))
                axes.plot(times, values, linewidth=1)
            # The spike of an impulsive start would flatten the rest.
            later = column([row for row in rows if float(row["time"]) > 0.02 * float(rows[-1]["time"])], name)
            if name in ("fx", "fy", "torque", "mean_pressure") and max(later) > min(later):
                axes.set_ylim(min(later) - 0.1 * np.ptp(later), max(later) + 0.1 * np.ptp(later))
            axes.set_ylabel(f"total {name}" if table == "scalars" else name if name in scalars else name.replace("_", " "))
        panels[-1].set_xlabel("time")
        if keys:
            drawing.name_lines(panels[0], [", ".join(key) for key in groups])
        yield table, figure


def profile_pictures(results: Results, time: float) -> Pictures:
    rows = results.table("lines")
    if not rows:
        return
    times = column(rows, "time")
    time = min(times, key=lambda t: abs(t - min(time, times[-1])))
    numbers = sorted({int(row["line"]) for row in rows})
    figure, panels = drawing.panels(len(numbers), 2, 9, 0.5 + 2.4 * len(numbers))
    for number, velocity, pressure in zip(numbers, panels[::2], panels[1::2]):
        line = results.line(number, time)
        along = max("xy", key=lambda name: float(np.ptp(column(line, name))))
        for axes, name in ((velocity, "u"), (velocity, "v"), (pressure, "p")):
            axes.plot(column(line, along), column(line, name), label=name)
            axes.set(xlabel=along, title=f"line {number} at t = {time:g}")
            axes.legend()
    yield "profiles", figure


def convergence_pictures(results: Results) -> Pictures:
    rows = results.table("convergence")
    if len(rows) < 2:
        return
    varied = next((name for name in ("triangles", "space_degree", "time_degree") if len(grouped(rows, name)) > 1), "steps")
    figure, (axes,) = drawing.panels(1, 1, 6, 4.5)
    for name in rows[0]:
        if name.endswith(("_l2", "_change")):
            axes.plot(column(rows, varied), column(rows, name), "o-", label=name.replace("_", " "))
    axes.set(xlabel=varied.replace("_", " "), xscale="linear" if "degree" in varied else "log", yscale="log", ylabel="error")
    axes.legend()
    yield "convergence", figure


def draw_all(directory: Path, time: float = math.inf) -> list[Path]:
    results = Results(directory)
    kinds = (field_pictures(results, time), mesh_pictures(directory), history_pictures(results),
             profile_pictures(results, time), convergence_pictures(results), sweep_pictures(results),
             wall_pictures(runs_of(results), time), mode_pictures(results))
    return [drawing.save(figure, directory / "pictures" / f"{name}.png") for kind in kinds for name, figure in kind]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, nargs="?", default=Path("output"))
    parser.add_argument("--time", type=float, default=math.inf, help="draw the fields nearest to this time, not the last")
    parser.add_argument("--animate", metavar="FIELD", help="what animation.gif shows, or none; by default a scalar or the vorticity")
    parser.add_argument("--window", type=float, nargs=4, default=(), metavar=("X0", "X1", "Y0", "Y1"), help="what the animation spans")
    arguments = parser.parse_args()
    try:
        animation = None if arguments.animate == "none" else animate(arguments.directory, arguments.animate, arguments.window)
    except ValueError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    paths = draw_all(arguments.directory, arguments.time) + ([animation] if animation else [])
    if not paths:
        print(f"Error: {arguments.directory} holds no results of prismflow. Name a run's output directory.", file=sys.stderr)
        return 2
    print(*paths, sep="\n")
    return 0
