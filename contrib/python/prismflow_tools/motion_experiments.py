"""Bodies and walls that move, against theory, published values and the balance of energy."""
import math
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

from .animation import animate
from .bench import COMPARISON, Bench
from .results import Results, column
from .running import markdown_table


def mean_flow_rate(run: Results) -> float:
    """Of prm/motion/peristalsis.prm. It is steady in the wave's frame, and at the end the line spans the mean width."""
    line = run.line(0)
    return float(np.trapz(column(line, "u"), column(line, "y")))


def keep_last_period(animation: Path, copy: Path) -> None:
    """In few colours, so that the manual stays small."""
    frames = [frame.convert("RGB").quantize(24) for frame in ImageSequence.Iterator(Image.open(animation))][-25:]
    frames[0].save(copy, save_all=True, append_images=frames[1:], loop=0, duration=100)


def foil(bench: Bench) -> list[str]:
    """In fluid at rest in a closed box, all work of the foil becomes kinetic energy or heat."""
    closed = {"Flow/Initial velocity": "0; 0", "Boundary far/Velocity": "0; 0", "Boundary outlet/Type": "wall", "Time/End time": 4,
              "Body airfoil/Displacement": "0; tanh(t)^2*sin(omega*t)", "Body airfoil/Rotation": "tanh(t)^2*pi/4*cos(omega*t)",
              "Flow/Viscosity": 0.02, "Output/Enstrophy": "true", "Output/Rows per step": 3, "Output/Field interval": 0}
    run = bench.run("motion/foil", "foil_in_a_box", closed)
    rows = run.table("bodies")
    time, spin = column(rows, "time"), np.array(column(rows, "spin"))
    # The dissipation is that of the vorticity, with the foil's own: a NACA 0012 has the area 0.0817.
    dissipated = 0.02 * np.trapz(2 * np.array(column(run.table("enstrophy"), "enstrophy")) + 4 * 0.0817 * spin**2, time)
    animation = animate(bench.run("motion/foil", "foil").directory, window=(-1.5, 6, -2.2, 2.2), dots_per_inch=45)
    if animation:
        keep_last_period(animation, bench.figures / "foil.gif")
    return bench.compare("foil: energy and dissipation, against its work", run.summary["kinetic_energy"] + float(dissipated),
                         float(np.trapz(column(rows, "power"), time)), 1e-2)


def motion(bench: Bench) -> str:
    rows = []
    for name, turns, exact in (("added mass", 4, 2.208631), ("damping", 4.25, 0.721813)):
        run = bench.run("motion/added_mass", f"added_mass-{turns}", {"Time/End time": 2 * math.pi * turns})
        rows.append(bench.compare(f"cylinder in a casing: {name}", run.summary["bodies"]["inner"]["fx"] / (-1e-3 * math.pi), exact, 3e-3))
    places = column([row for row in bench.run("motion/spring", "spring").table("bodies") if float(row["time"]) > 140], "y")
    rows.append(bench.compare("cylinder on a spring: amplitude over diameter", (max(places) - min(places)) / 4, 0.56, 0.05))
    rows.append(foil(bench))
    for b in (0.2, 0.4, 0.7):
        run = bench.run("motion/peristalsis", f"peristalsis-{b}", {"Constants": f"b={b}, L=80"})
        rows.append(bench.compare(f"peristaltic pump, amplitude {b}: flow rate", mean_flow_rate(run), 3 * b * b / (2 + b * b), 5e-3))
    return markdown_table(COMPARISON, rows)
