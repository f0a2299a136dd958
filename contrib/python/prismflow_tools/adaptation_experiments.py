"""The error bars of adaptive runs, against known answers."""
from functools import reduce
from operator import getitem
from typing import Any

from . import drawing
from .bench import Bench
from .fields import field_near
from .results import Results
from .running import Settings, markdown_table

# An output's label, its path in the summary, its known value, and how well that is known.
Known = tuple[str, tuple[str | int, ...], float, float]

FLAG: list[Known] = [("drag", ("forces", "body", "x"), 136.700, 1e-3), ("lift", ("forces", "body", "y"), 10.5343, 3e-4)]
CYLINDER: list[Known] = [("drag", ("forces", "cylinder", "x"), 5.57953523384 / 500, 1e-13),
                         ("lift", ("forces", "cylinder", "y"), 0.010618948146 / 500, 1e-14)]
CAVITY: list[Known] = [("least u", ("probes", 0, "u"), -0.3885698, 1e-6), ("least v", ("probes", 2, "v"), -0.5270771, 1e-6)]
CHOSEN = {"Discretization/Space degree": 4}
SQUARE = {"Mesh/File": "", "Mesh/Subdivisions": "4, 4", "Mesh/Rectangle": "-0.5, -0.5; 0.5, 0.5", "Mesh/Refinements": 0, **CHOSEN}
CASES: list[tuple[str, str, Settings, list[float], list[Known]]] = [
    ("flag", "flag", {}, [1e-1, 1e-2, 1e-3], FLAG),
    ("Schäfer-Turek 2D-1", "dfg_2d1", {"Output/Probes": "", **CHOSEN}, [1e-1, 1e-3], CYLINDER),
    ("the same, p = 6", "dfg_2d1", {"Output/Probes": ""}, [1e-6], CYLINDER),
    ("cavity, Re = 1000", "cavity_steady", SQUARE, [1e-1, 1e-2], CAVITY),
    ("heated cavity, Ra = 1e6", "heated_cavity", SQUARE, [1e-2, 1e-3],
     [("Nusselt number", ("heat_flux", "left"), 8.8252, 5e-5)])]


def draw_flag(bench: Bench, run: Results) -> None:
    flow = field_near(run.directory / "solution.pvd", 0)[1]
    figure, (axes,) = drawing.panels(1, 1, 9, 3.1)
    drawing.draw_colors(axes, flow, flow.shown("vorticity"), signed=True, limit=60)
    drawing.draw_edges(axes, flow)
    force, error = run.summary["forces"]["body"], run.summary["error_estimate"]["forces"]["body"]
    axes.set(xlim=(0, 1.3), xticks=[], yticks=[],
             title=f"drag {force['x']:.3f} ± {error['x']:.3f} N/m, lift {force['y']:.3f} ± {error['y']:.3f} N/m")
    drawing.save(figure, bench.figures / "flag.png")


def adaptation(bench: Bench) -> str:
    rows = []
    for number, (label, case, settings, tolerances, outputs) in enumerate(CASES):
        for tolerance in tolerances:
            run = bench.run(case, f"adaptation-{number}-{tolerance:g}", {**settings, "Accuracy/Tolerance": tolerance})
            summary: Any = run.summary
            bench.require(not any("not met" in warning for warning in summary["warnings"]), f"{label}: {tolerance:g} is not met")
            for name, path, known, doubt in outputs:
                error = abs(reduce(getitem, path, summary) - known)
                estimate = reduce(getitem, path, summary["error_estimate"])
                bench.require(error < 3 * estimate + doubt, f"{label}: the {name} is off by {error:.2g}, not {estimate:.2g}")
                rows.append([f"{label}: {name}", f"{tolerance:.0e}", summary["triangles"], f"{estimate / abs(known):.1e}",
                             f"{error / abs(known):.1e}" if error > doubt else f"below {doubt / abs(known):.0e}"])
            if case == "flag" and tolerance == min(tolerances):
                draw_flag(bench, run)
    return markdown_table(["output", "tolerance", "triangles", "estimated error", "true error"], rows)
