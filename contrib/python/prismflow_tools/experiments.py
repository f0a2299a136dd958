"""The long forms of the shipped cases. Each compares with published values and returns its table."""
import math
from collections.abc import Callable

import numpy as np

from . import drawing
from .adaptation_experiments import adaptation
from .axisymmetric_experiments import axisymmetric
from .bench import COMPARISON, Bench
from .fields import Array, field_near
from .motion_experiments import motion
from .results import Row, column, read_csv
from .running import NO_STUDY, REFERENCE, Run, Settings, dfg_errors, markdown_table
from .stability_experiments import stability
from .viscosity_experiments import viscosity

WOMERSLEY_CONSTANTS = "a=7.926654595212021, C=-0.006760907398877147, S=0.4276518862014129"


def table_run(bench: Bench, case: str, scheme: str, degree: int, level: int) -> Run:
    settings: dict[str, object] = {**NO_STUDY, "Constants": f"p={degree}", "Mesh/Refinements": level, "Output/Fields": "false"}
    if case == "womersley":
        settings.update({"Constants": f"p={degree}, {WOMERSLEY_CONSTANTS}", "Time/Step size": 0.25 / 2**level})
    if scheme == "improved":
        settings.update({"Discretization/Scheme": scheme, "Solver/Picard iterations": "auto", "Time/CFL": "auto",
                         "Time/Largest step": "auto"})
    return bench.run(f"paper/{case}", f"{case}-{scheme}-{degree}-{level}", settings)


def paper_table(bench: Bench, case: str) -> str:
    rows = []
    before: dict[str, float] = {}
    for entry in (row for row in read_csv(REFERENCE / "tavelli_dumbser_tables.csv") if row["case"] == case):
        degree, level = int(entry["degree"]), int(entry["refinements"])
        runs = {scheme: table_run(bench, case, scheme, degree, level).summary for scheme in ("paper", "improved")}
        cells = [degree, runs["paper"]["triangles"]]
        for name in ("velocity", "pressure"):
            cells.append(f"{float(entry[name]):.2e}" if entry[name] else "")
            for scheme, summary in runs.items():
                error = summary["errors"][f"{name}_l2"]
                order = math.log2(before[scheme + name] / error) if level > 0 else math.inf
                cells.append(f"{error:.2e}" + (f" ({order:.1f})" if level > 0 else ""))
                before[scheme + name] = error
                bench.require(name == "pressure" or order > degree + (0.5 if scheme == "improved" else -0.3),
                              f"{case}, {scheme}, degree {degree}: the velocity's order is {order:.1f}")
        rows.append(cells)
    return markdown_table(["p", "triangles", "velocity: published", "`paper`", "`improved`",
                           "pressure: published", "`paper`", "`improved`"], rows)


def womersley(bench: Bench) -> str:
    figure, (profiles, history) = drawing.panels(1, 2, 9, 3.4)
    run, y = table_run(bench, "womersley", "paper", 3, 2), np.linspace(-0.2, 0.2, 200)
    wave_number = np.sqrt(-2j * np.pi / 0.05)

    def exact(y: Array | float, time: Array | float) -> Array:
        return np.asarray((0.5j / np.pi * (1 - np.cos(wave_number * y) / np.cos(0.2 * wave_number)) * np.exp(2j * np.pi * time)).real)

    for time in (0.125, 0.5, 0.75, 0.875, 1.0):
        profiles.plot(exact(y, time), y, label=f"t = {time}")
        for number, marker in enumerate("o+"):
            line = run.line(number, time)[::5]
            profiles.plot(column(line, "u"), column(line, "y"), marker, color="black", markersize=4, fillstyle="none")
    profiles.set(xlabel="u", ylabel="y", title="p = 3, 736 triangles: exact, x = -0.2 (o), x = 0.3 (+)")
    profiles.legend(fontsize=7)
    times = np.linspace(0, 1.5, 200)
    history.plot(times, exact(0, times), color="black", label="exact")
    for degree in (1, 2):
        probe = table_run(bench, "womersley", "paper", degree, 0).table("probes")
        history.plot(column(probe, "time"), column(probe, "u"), ".", label=f"p = {degree}")
    history.set(xlabel="t", ylabel="u at (-0.5, 0)", title="within six slabs on 46 triangles")
    history.legend(fontsize=7)
    drawing.save(figure, bench.figures / "womersley.png")
    return paper_table(bench, "womersley")


def shear_layer(bench: Bench) -> str:
    run = bench.run("paper/shear_layer", "shear_layer")
    figure, panels = drawing.panels(1, 4, 10, 2.7)
    for axes, time in zip(panels, (0.4, 0.8, 1.2, 1.8)):
        flow = field_near(run.directory / "solution.pvd", time)[1]
        drawing.draw_colors(axes, flow, flow.values["vorticity"], signed=True, limit=15)
        axes.set(title=f"t = {time}", xticks=[], yticks=[])
    drawing.save(figure, bench.figures / "shear_layer.png")
    # In a periodic domain dE/dt = -2 nu times the enstrophy.
    energy, rows = column(run.table("statistics"), "kinetic_energy"), run.table("enstrophy")
    dissipated = 4e-4 * float(np.trapz(column(rows, "enstrophy"), column(rows, "time")))
    return markdown_table(["quantity", "prismflow", "2 ν ∫ enstrophy dt", "relative difference"],
                          [bench.compare("energy lost by t = 1.8", energy[0] - energy[-1], dissipated, 0.05)])


def centre_lines(run: Run, reference: list[Row], name: str, key: str) -> tuple[list[Row], float]:
    """The line along which u or v is tabulated, and its largest difference from the table."""
    line, along = (run.line(0), "y") if name == "u" else (run.line(1), "x")
    found = np.interp(np.array(column(reference, along)) - 0.5, column(line, along), column(line, name))
    return line, float(np.nanmax(np.abs(found - column(reference, key))[1:-1]))


def cavity(bench: Bench) -> str:
    figure, panels = drawing.panels(2, 4, 10, 5)
    fine_lines = {"Output/Points per line": 2001}
    rows = []
    for reynolds, profiles, streamlines in zip((100, 400, 1000, 3200), panels[:4], panels[4:]):
        mesh = {"Mesh/File": "", "Mesh/Rectangle": "-0.5, -0.5; 0.5, 0.5", "Mesh/Subdivisions": "16, 16"} if reynolds == 3200 else {}
        run = bench.run("paper/cavity", f"cavity-{reynolds}", {"Constants": f"Re={reynolds}", **mesh, **fine_lines})
        differences = []
        for name, along in (("u", "y"), ("v", "x")):
            ghia = read_csv(REFERENCE / f"ghia1982_{name}.csv")
            line, difference = centre_lines(run, ghia, name, f"{name}_Re{reynolds}")
            profiles.plot(column(line, along), column(line, name), label=f"{name}({along})")
            profiles.plot([place - 0.5 for place in column(ghia, along)], column(ghia, f"{name}_Re{reynolds}"), "k.", markersize=4)
            differences.append(difference)
        profiles.set_title(f"Re = {reynolds}")
        drawing.draw_stream_function(streamlines, field_near(run.directory / "stream_function.pvd", math.inf)[1], "black")
        streamlines.set(xticks=[], yticks=[])
        bench.require(max(differences) < 0.06, f"cavity at Re = {reynolds}: {max(differences):.3f} from Ghia et al.")
        rows.append([reynolds, run.summary["triangles"], "Ghia et al.", *(f"{d:.1e}" for d in differences)])
    panels[0].legend()
    drawing.save(figure, bench.figures / "cavity.png")

    run = bench.run("cavity_steady", "cavity_steady", fine_lines)
    differences = [centre_lines(run, read_csv(REFERENCE / f"botella_peyret1998_{file}.csv"), name, name)[1]
                   for name, file in (("u", "vertical"), ("v", "horizontal"))]
    bench.require(max(differences) < 1e-3, f"steady cavity: {max(differences):.1e} from Botella and Peyret")
    rows.append([1000, run.summary["triangles"], "Botella and Peyret (`prm/cavity_steady.prm`)", *(f"{d:.1e}" for d in differences)])
    return markdown_table(["Re", "triangles", "against", "largest difference in u", "in v"], rows)


def cylinder(bench: Bench) -> str:
    run = bench.run("paper/cylinder", "cylinder")
    flow = field_near(run.directory / "solution.pvd", math.inf)[1]
    figure, (axes,) = drawing.panels(1, 1, 9, 2.4)
    drawing.draw_colors(axes, flow, flow.values["vorticity"], signed=True, limit=0.5)
    axes.set(xlim=(-5, 63), ylim=(-9, 9))
    axes.axis("off")
    drawing.save(figure, bench.figures / "cylinder.png")
    wide = bench.run("cylinder", "wide_cylinder")
    rows: list[list[object]] = [["the paper", 1702, 0.1647, "", ""], ["Qu et al. (2013), 120 diameters wide", "", 0.1648, 1.319, 0.2253]]
    for label, summary in (("prismflow, the paper's domain", run.summary), ("prismflow, 120 diameters wide", wide.summary)):
        found = summary["coefficients"]["cylinder"]
        numbers = found["strouhal"], found["drag"]["mean"], found["lift"]["rms"]
        rows.append([label, summary["triangles"], *(f"{number:.4f}" for number in numbers)])
    for name, number, published in zip(("Strouhal number", "mean drag", "r.m.s. lift"), numbers, (0.1647, 1.319, 0.2253)):
        bench.compare(f"wide cylinder: {name}", number, published, 0.015)
    return markdown_table(["", "triangles", "Strouhal number", "mean drag", "r.m.s. lift"], rows)


def schaefer_turek(bench: Bench) -> str:
    known = {(row["case"], row["quantity"]): float(row["value"]) for row in read_csv(REFERENCE / "schaefer_turek_dfg.csv")}
    runs = {f"2D-{i}": bench.run(f"dfg_2d{i}", f"dfg_2d{i}") for i in (1, 2, 3)}
    bench.require(max(dfg_errors(runs["2D-3"])) < 1e-2, "2D-3 by the rows of its tables")
    rows = []
    for case, run in runs.items():
        found, (front, back) = run.summary["coefficients"]["cylinder"], run.summary["probes"]
        drag, lift, drop = found["drag"], found["lift"], front["p"] - back["p"]
        quantities = ({"cd": drag["last"], "cl": lift["last"], "dp": drop} if case == "2D-1" else
                      {"cd_max": drag["max"], "cl_max": lift["max"], **({"St": found["strouhal"]} if case == "2D-2" else {"dp": drop})})
        rows += [bench.compare(f"{case} {name}", value, known[case, name], 1e-4 if name == "cd" else 1e-2)
                 for name, value in quantities.items()]
    return markdown_table(COMPARISON, rows)


def step(bench: Bench) -> str:
    run = bench.run("step", "step")
    figure, (streamlines, profiles) = drawing.panels(2, 1, 9, 4.2)
    drawing.draw_stream_function(streamlines, field_near(run.directory / "stream_function.pvd", 0)[1], "black")
    streamlines.set(xlim=(0, 15), aspect=2)
    gartling = read_csv(REFERENCE / "gartling1990_profiles.csv")
    for number, place in enumerate((7, 15)):
        profiles.plot(column(run.line(number), "y"), column(run.line(number), "u"), label=f"x = {place}")
        profiles.plot(column(gartling, "y"), column(gartling, f"u_x{place}"), "k.")
    profiles.set(xlabel="y", ylabel="u")
    profiles.legend()
    drawing.save(figure, bench.figures / "step.png")
    zeros = []
    for wall in (run.line(2), run.line(3)):
        x, vorticity = column(wall, "x"), column(wall, "vorticity")
        zeros += [x0 - w0 * (x1 - x0) / (w1 - w0) for x0, x1, w0, w1 in zip(x, x[1:], vorticity, vorticity[1:]) if w0 * w1 < 0]
    points = read_csv(REFERENCE / "gartling1990_points.csv")
    return markdown_table(COMPARISON, [bench.compare(point["quantity"].replace("_", " "), zero, float(point["x"]), 5e-3)
                                       for point, zero in zip(points, zeros, strict=True)])


def heated_cavity(bench: Bench) -> str:
    figure, panels = drawing.panels(1, 4, 10, 2.7)
    rows = []
    for axes, known in zip(panels, read_csv(REFERENCE / "heated_cavity.csv")):
        run = bench.run("heated_cavity", f"heated_cavity-{known['Ra']}", {"Constants": f"Ra={known['Ra']}, Pr=0.71"})
        nusselt = run.summary["heat_flux"]["left"]
        rows.append(bench.compare(f"Nusselt number, Ra = {known['Ra']}", nusselt, float(known["Nu_converged"]), 1e-3))
        flow = field_near(run.directory / "solution.pvd", 0)[1]
        drawing.draw_colors(axes, flow, flow.values["temperature"], signed=True, limit=0.5)
        drawing.draw_stream_function(axes, field_near(run.directory / "stream_function.pvd", 0)[1], "black")
        axes.set(title=f"Ra = {known['Ra']}", xticks=[], yticks=[])
    drawing.save(figure, bench.figures / "heated_cavity.png")
    return markdown_table(COMPARISON, rows)


def error_estimate(bench: Bench) -> str:
    degree, time_degree, step_size = "Discretization/Space degree", "Discretization/Time degree", "Time/Step size"
    improved = {"Discretization/Scheme": "improved", "Solver/Picard iterations": "auto", "Time/CFL": "auto"}
    cases: list[tuple[str, str, Settings]] = [
        *((f"travelling vortices, p = {p}", "vortices", {degree: p}) for p in (1, 2, 3, 5, 7)),
        ("the same, p = 4, six times as long", "vortices", {degree: 4, "Time/End time": "12*pi"}),
        *((f"the same, p = 7, q = {q}, step {step}", "vortices", {time_degree: q, step_size: step})
          for q, step in ((0, 0.02), (1, 0.5), (2, 0.5))),
        ("Couette flow, steady, curved", "couette", {}),
        ("the manufactured solution, p = 2", "paper/manufactured", improved),
        ("Womersley flow, p = 3, step 0.25", "paper/womersley", {**improved, step_size: 0.25})]
    rows = []
    for number, (label, case, settings) in enumerate(cases):
        summary = bench.run(case, f"estimate-{number}", {**NO_STUDY, "Output/Fields": "false", **settings}).summary
        error = summary["errors"]["velocity_l2"] / math.sqrt(2 * summary["kinetic_energy"])
        ratio = summary["error_estimate"]["velocity"] / error
        bench.require(1 / 3 < ratio < 30, f"{label}: the estimate is {ratio:.2g} times the error")
        rows.append([label, f"{error:.1e}", f"{ratio:.1f}", "yes" if summary["warnings"] else "no"])
    return markdown_table(["case", "relative L2 error", "estimate over error", "warns"], rows)


EXPERIMENTS: dict[str, Callable[[Bench], str]] = {
    "manufactured": lambda bench: paper_table(bench, "manufactured"),
    "womersley": womersley,
    "taylor_green": lambda bench: paper_table(bench, "taylor_green"),
    **{experiment.__name__: experiment for experiment
       in (shear_layer, cavity, cylinder, schaefer_turek, step, heated_cavity, axisymmetric, viscosity, stability, motion,
           error_estimate, adaptation)},
}
