"""Measures how cost grows with the mesh, the degree and the ranks: the tables of doc/scaling.md."""
import argparse
import json
import subprocess
from pathlib import Path
from typing import NamedTuple

from .results import column
from .running import ROOT, Run, Settings, build, markdown_table, publish

SQUARE = ROOT / "prm" / "meshes" / "unit_square_40.msh"
N_STEPS = 12


def pressure_row(label: str, mesh: Path, refinements: int, degree: int) -> list[object]:
    command = [str(word) for word in (ROOT / "build" / "tests" / "pressure_benchmark", mesh, refinements, degree)]
    amg, direct = (json.loads(subprocess.run([*command, kind], check=True, capture_output=True).stdout)
                   for kind in ("amg", "factorization"))
    return [label, amg["triangles"], degree, amg["iterations"],
            *(f"{1e6 * trial[task] / trial['triangles']:.3g}" for task in ("solve", "setup") for trial in (amg, direct))]


def pressure(arguments: argparse.Namespace) -> str:
    sizes = [(level, 3) for level in range(2, 7)] + [(3, degree) for degree in (2, 4, 5, 6)] + [(4, 6)]
    rows = [pressure_row("square", SQUARE, level, degree) for level, degree in sizes]
    rows += [pressure_row(mesh.stem, mesh, 0, degree) for mesh in arguments.mesh for degree in (2, 3, 6)]
    return markdown_table(["mesh", "triangles", "degree", "`amg` iterations", "solve: `amg`", "`factorization`",
                           "set-up: `amg`", "`factorization`"], rows)


def vortices(arguments: argparse.Namespace, level: int, ranks: int = 1, more: Settings | None = None) -> Run:
    """N_STEPS steps near the CFL limit."""
    step = 0.02 / 2**level
    settings = {"Mesh/Refinements": level, "Discretization/Space degree": 3, "Time/Step size": step, "Time/End time": N_STEPS * step,
                "Output/Fields": "false", "Exact solution/Velocity": "", "Exact solution/Pressure": "", **(more or {})}
    return Run("vortices.prm", arguments.output, settings, ranks)


def stepping_seconds(run: Run) -> float:
    return float(run.summary["seconds"]["solve"] - run.summary["seconds"]["output"])


def n_sweeps(run: Run) -> float:
    return sum(column(run.table("statistics"), "picard_iterations"))


class Series(NamedTuple):
    label: str
    settings: Settings
    levels: tuple[int, ...]
    two_rank_levels: tuple[int, ...] = ()


def sizes(arguments: argparse.Namespace) -> str:
    explicit = {"Solver/Convection": "explicit"}
    series = [
        Series("explicit", explicit, (3, 4, 5, 6), two_rank_levels=(4, 5)),
        Series("explicit, `Picard tolerance = 1e-7`", {**explicit, "Solver/Picard tolerance": 1e-7}, (3, 5)),
        Series("implicit", {"Solver/Convection": "implicit"}, (3, 4), two_rank_levels=(4,))]
    rows = []
    for label, settings, levels, two_rank_levels in series:
        for level in levels:
            run = vortices(arguments, level, 1, settings)
            n, seconds, sweeps = run.summary["triangles"], stepping_seconds(run), n_sweeps(run)
            row = [label, n, f"{1e6 * run.summary['seconds']['setup'] / n:.0f}", f"{sweeps / N_STEPS:.1f}",
                   f"{1e6 * seconds / N_STEPS / n:.0f}", f"{1e6 * seconds / sweeps / n:.0f}", f"{run.memory / n / 1e3:.1f}"]
            is_shared = level in two_rank_levels
            rows.append([*row, f"{seconds / stepping_seconds(vortices(arguments, level, 2, settings)):.2f}" if is_shared else ""])
    return markdown_table(["convection", "triangles", "set-up, µs", "sweeps per step", "step, µs", "sweep, µs", "memory, kB",
                           "speed-up on 2 ranks"], rows)


def steady(arguments: argparse.Namespace) -> str:
    rows = []
    for n in (35, 71, 142):
        run = Run("benchmarks/steady_box.prm", arguments.output, {"Mesh/Subdivisions": f"{n}, {n}"})
        triangles = run.summary["triangles"]
        rows.append([triangles, f"{run.cpu:.3g}", f"{1e3 * run.cpu / triangles:.1f}", f"{run.memory / triangles / 1e6:.2f}"])
    return markdown_table(["triangles", "CPU s", "ms per triangle", "MB per triangle"], rows)


def traffic(arguments: argparse.Namespace) -> str:
    rows = []
    for kind in ("factorization", "amg"):
        for ranks in (4, 8, 16):
            run = vortices(arguments, 3, ranks, {"Solver/Pressure preconditioner": kind})
            counts = {name: count / n_sweeps(run) for name, count in run.summary["traffic"].items()}
            iterations = sum(column(run.table("statistics"), "gmres_iterations")) / n_sweeps(run)
            rows.append([f"`{kind}`", ranks, f"{iterations:.1f}", f"{counts['messages']:.0f}", f"{counts['bytes'] / 1e3:.0f}",
                         f"{counts['reductions']:.0f}"])
    return markdown_table(["preconditioner", "ranks", "GMRES iterations", "messages", "kB", "reductions"], rows)


def main() -> None:
    tables = {table.__name__: table for table in (pressure, sizes, steady, traffic)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, action="append", help="measure only this table")
    parser.add_argument("--mesh", type=Path, action="append", default=[], help="also solve for the pressure on this mesh")
    parser.add_argument("--output", type=Path, default=ROOT / "build" / "scaling", help="where the runs go")
    parser.add_argument("--manual", action="store_true", help="write the tables into doc/")
    arguments = parser.parse_args()
    build("--with", "libgtest-dev", "pressure_benchmark")
    for name in arguments.only or tables:
        publish("scaling.md", name, tables[name](arguments), arguments.manual)


if __name__ == "__main__":
    main()
