"""Draws the profiles along walls, of one run or of each run of a sweep."""
from typing import Any

import numpy as np

from . import drawing
from .fields import Array
from .results import Results, Row, column, grouped


def profiles_near(results: Results, time: float) -> dict[str, list[Row]]:
    """For each boundary. All states of a resumed steady run have the time 0, and the last of them counts."""
    rows = results.table("profiles")
    times = set(column(rows, "time"))
    nearest = min(times, key=lambda t: abs(t - min(time, max(times))), default=0)
    chosen = {(row["boundary"], row["s"]): row for row in rows if float(row["time"]) == nearest}
    return {name: group for (name,), group in grouped(list(chosen.values()), "boundary").items()}


def quantities(rows: list[Row]) -> dict[str, Array]:
    """The coefficients where there are any. The shear counts as positive towards larger x, or upwards."""
    along_x, along_y = np.array(column(rows, "shear_x")), np.array(column(rows, "shear_y"))
    shear = np.hypot(along_x, along_y) * np.sign(np.where(np.abs(along_x) > 1e-9 * np.abs(along_y), along_x, along_y))
    found = {name: np.array(column(rows, name)) for name in ("cp", "cf") if name in rows[0]}
    fluxes = {name.replace("_", " ", 1): np.array(column(rows, name)) for name in rows[0] if name.startswith(("heat_", "flux_"))}
    return {**(found or {"pressure": np.array(column(rows, "p")), "shear": shear}),
            **{name: values for name, values in fluxes.items() if np.any(values)}}


def abscissa(rows: list[Row]) -> str:
    """x, as for an airfoil or a channel, unless much of the wall is upright."""
    steps = np.abs(np.diff([column(rows, name) for name in ("s", "x", "y")]))
    joined = steps[:, np.hypot(steps[1], steps[2]) < 1.5 * steps[0]].sum(axis=1)
    return "x" if joined[1] > 0.85 * joined[0] else "y" if joined[2] > 0.85 * joined[0] else "s"


def draw_profile(panels: dict[str, Any], rows: list[Row], along: str) -> None:
    """A line ends where the wall does."""
    s, x, y = (np.array(column(rows, name)) for name in ("s", "x", "y"))
    gaps = 1 + np.flatnonzero(np.hypot(np.diff(x), np.diff(y)) > 1.5 * np.diff(s))
    for name, values in quantities(rows).items():
        if name in panels:
            panels[name].plot(np.insert(column(rows, along), gaps, np.nan), np.insert(values, gaps, np.nan), linewidth=1)


def keep_peaks_out(axes: Any, profiles: list[list[Row]], name: str) -> None:
    """The load is infinite at a sharp corner, so the range leaves out the extremes of a thousandth of the wall each."""
    low, high = np.inf, -np.inf
    for rows in profiles:
        s = np.array(column(rows, "s"))
        even = np.interp(np.linspace(s[0], s[-1], 20000), s, quantities(rows).get(name, 0 * s))
        low, high = min(low, float(np.percentile(even, 0.1))), max(high, float(np.percentile(even, 99.9)))
    if high - low > 1e-6 * max(abs(low), abs(high)):
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))


def wall_pictures(runs: dict[str, Results], time: float) -> drawing.Pictures:
    """A picture for each boundary, with a line for each run and rings where the flow separates or reattaches."""
    by_run = {label: profiles_near(results, time) for label, results in runs.items()}
    for number, boundary in enumerate(dict.fromkeys(name for profiles in by_run.values() for name in profiles)):
        lines = {label: profiles[boundary] for label, profiles in by_run.items() if boundary in profiles}
        first = next(iter(lines.values()))
        names, along = list(quantities(first)), abscissa(first)
        figure, panels = drawing.panels(len(names), 1, 8, 1 + 2.4 * len(names))
        for rows in lines.values():
            draw_profile(dict(zip(names, panels)), rows, along)
        for axes, name in zip(panels, names):
            keep_peaks_out(axes, list(lines.values()), name)
            axes.set_ylabel(name)
            axes.grid(alpha=0.3)
        for label, line in zip(lines, list(panels[1].lines)):
            summary = runs[label].summary if (runs[label].directory / "summary.json").exists() else {}
            if summary.get("time") == float(lines[label][0]["time"]):
                places = [point[along] for point in summary.get("separation", {}).get(boundary, [])]
                panels[1].plot(places, np.zeros(len(places)), "o", color=line.get_color(), fillstyle="none")
        if names[0] == "cp":
            panels[0].invert_yaxis()
        if len(runs) > 1:
            drawing.name_lines(panels[0], list(lines))
        panels[0].set_title(boundary + (f" at t = {float(first[0]['time']):g}" if float(first[0]["time"]) else ""), parse_math=False)
        panels[-1].set_xlabel(along)
        yield "walls" if number == 0 else f"walls_{number + 1}", figure
