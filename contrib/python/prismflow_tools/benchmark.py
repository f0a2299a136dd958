"""Times prm/benchmarks against FreeFEM on one core, and checks the accuracy of both: the tables of doc/performance.md."""
import argparse
import json
import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from . import drawing
from .running import ROOT, Run, Settings, build, dfg_errors, markdown_table, publish, timed

PAGE = "performance.md"
UNTUNED = {key: "auto" for key in ("Discretization/Time degree", "Time/Step size", "Solver/Picard tolerance", "Solver/Convection")}
PAPER = {"Discretization/Scheme": "paper", "Discretization/Time degree": 3, "Solver/Picard iterations": 4, "Time/CFL": 0.4}
PEER_OPTIONS = {"dfg_2d3": "-Nc 64 -Ni 38 -Nw 34 -H 0.025 -Ns 16500", "vortices": "-N 102 -Ns 1500"}
PEER_ERRORS = {"dfg_2d3": 1e-2, "vortices": 1e-4}
WALLS = "left, right, bottom"
CAPABILITIES: dict[str, Settings] = {
    "a scalar": {"Scalar dye/Diffusivity": 0.002, "Scalar dye/Initial value": "cos(pi*x)"},
    "an axis": {"Mesh/Axisymmetric": "true"},
    "a viscosity that follows the shear": {"Flow/Viscosity": "0.004*(1 + shear_rate^2)^-0.25"},
    "a mesh that moves as one": {f"Body {WALLS}, top/Displacement": "0.02*sin(t)^2; 0"},
    "a mesh that deforms": {f"Boundary {WALLS}/Displacement": "0; 0.1*sin(2*pi*x)*(2 - y)*sin(t)^2"},
    "a free body": {f"Body {WALLS}, top/Free": "x", f"Body {WALLS}, top/Mass": 1}}


@dataclass
class Case:
    """`target` and `nek5000` are speeds in units of FreeFEM's for the error in PEER_ERRORS."""
    flow: str
    error: str
    target: float | None
    nek5000: float

    @property
    def name(self) -> str:
        return f"{self.flow}_{self.error}"


CASES = [Case("dfg_2d3", "1e-2", 17, 17), Case("dfg_2d3", "1e-3", 5.5, 5.5), Case("vortices", "1e-4", 50, 350),
         Case("vortices", "1e-6", None, 60), Case("vortices", "1e-8", 9, 9)]


@dataclass
class Cost:
    error: float
    cpu: float
    memory: float

    def cells(self) -> list[str]:
        return [f"{self.error:.1e}", f"{self.cpu:.3g}", f"{self.memory / 1e6:.0f}"]


def run_freefem(flow: str, options: list[str], log: Path) -> tuple[float, float]:
    command = ["FreeFem++-nw", "-ne", "-v", "0", str(ROOT / "contrib" / "peers" / f"{flow}.edp"), *options]
    return timed(command, log, {"FF_LOADPATH": "/usr/lib/freefem++", **os.environ, "OMP_NUM_THREADS": "1"})


def run_peer(flow: str, output: Path) -> Cost:
    log = output / f"freefem-{flow}.txt"
    cpu, memory = run_freefem(flow, PEER_OPTIONS[flow].split(), log)
    errors = re.findall(r"(?: err |L2err=)([-+.e\d ]+)", log.read_text())[-1]
    return Cost(max(abs(float(word)) for word in errors.split()), cpu, memory)


def run_own(case: str, settings: Settings, output: Path, repeats: int = 1) -> Cost:
    run = min((Run(case, output / "run", settings) for _ in range(repeats)), key=lambda each: each.cpu)
    return Cost(max(dfg_errors(run)) if "dfg" in case else run.summary["errors"]["velocity_l2"], run.cpu, run.memory)


def draw(peers: dict[str, Cost], tuned: list[Cost]) -> None:
    figure, panels = drawing.panels(1, 2, 9, 3.4)
    for axes, (flow, peer), title in zip(panels, peers.items(), ("Schäfer-Turek 2D-3", "travelling vortices")):
        pairs = [(case, cost) for case, cost in zip(CASES, tuned) if case.flow == flow]
        axes.loglog([cost.cpu for _, cost in pairs], [cost.error for _, cost in pairs], "o-", label="prismflow")
        axes.loglog([peer.cpu / case.nek5000 for case, _ in pairs], [float(case.error) for case, _ in pairs], "s--",
                    label="Nek5000, by ratio")
        axes.loglog([peer.cpu], [peer.error], "^", label="FreeFEM")
        axes.set(title=title, xlabel="CPU seconds", ylabel="error")
        axes.grid(alpha=0.3)
    panels[1].legend(loc="center right", fontsize=8)
    drawing.save(figure, ROOT / "doc" / "figures" / "error_against_time.png")


def compare_with_peer(output: Path, repeats: int, to_manual: bool) -> list[str]:
    """Returns the runs that miss their accuracy."""
    peers = {flow: run_peer(flow, output) for flow in PEER_OPTIONS}
    tuned = [run_own(f"benchmarks/{case.name}.prm", {}, output, repeats) for case in CASES]
    untuned = [run_own(f"benchmarks/{case.name}.prm", UNTUNED, output) for case in CASES]
    rows = [[f"FreeFEM, {flow}", *cost.cells(), 1, "", ""] for flow, cost in peers.items()]
    for case, cost, plain in zip(CASES, tuned, untuned):
        speed = peers[case.flow].cpu / cost.cpu
        target = "" if case.target is None else f"{case.target:g}" + (", missed" if speed < case.target else "")
        rows.append([f"`{case.name}`", *cost.cells(), f"{speed:.3g}", target, f"{plain.cpu / cost.cpu:.1f} (error {plain.error:.0e})"])
    publish(PAGE, "peers", markdown_table(["case", "error", "CPU s", "MB", "speed over FreeFEM", "target", "time untuned over tuned"],
                                          rows), to_manual)
    if to_manual:
        draw(peers, tuned)
    return ([f"FreeFEM, {flow}" for flow, cost in peers.items() if not cost.error < PEER_ERRORS[flow]] +
            [case.name for case, cost in zip(CASES, tuned) if not cost.error < float(case.error)])


def compare_with_paper(output: Path, repeats: int, to_manual: bool) -> list[str]:
    common = {"Discretization/Space degree": 3, "Output/Fields": "false"}
    costs = {"the paper's": run_own("vortices.prm", {**common, **PAPER, "Solver/Pressure preconditioner": "none"}, output),
             "the paper's, with a preconditioner": run_own("vortices.prm", {**common, **PAPER}, output, repeats),
             "the defaults": run_own("vortices.prm", common, output, repeats)}
    paper, defaults = costs["the paper's"], costs["the defaults"]
    rows = [[name, *cost.cells(), f"{paper.cpu / cost.cpu:.3g}"] for name, cost in costs.items()]
    publish(PAGE, "paper", markdown_table(["settings", "error", "CPU s", "MB", "speed over the paper's"], rows), to_manual)
    return [] if defaults.error <= paper.error else ["the defaults against the paper's settings"]


def dipole_error(run: Run) -> float:
    """Of the last energy and the peak of the enstrophy after the impact (Clercx and Bruneau 2006)."""
    peak = max(float(row["enstrophy"]) for row in run.table("enstrophy") if float(row["time"]) > 0.25)
    return max(abs(peak / 933.6 - 1), abs(float(run.summary["kinetic_energy"]) / 1.0130 - 1))


def flag_error(run: Run) -> float:
    force = run.summary["forces"]["body"]
    return max(abs(float(force["x"]) / 136.700 - 1), abs(float(force["y"]) / 10.5343 - 1))


def fastest(case: str, settings: Settings, error: Callable[[Run], float], output: Path, repeats: int) -> Cost:
    runs = [Run(case, output / "run", settings) for _ in range(repeats)]
    return Cost(error(runs[-1]), min(run.cpu for run in runs), runs[-1].memory)


def time_defaults(output: Path, repeats: int, to_manual: bool) -> list[str]:
    costs = {"`dipole.prm`": fastest("dipole.prm", {}, dipole_error, output, repeats),
             "`dfg_2d3.prm`": fastest("dfg_2d3.prm", {}, lambda run: max(dfg_errors(run)), output, repeats),
             "`vortices.prm`": run_own("vortices.prm", {}, output, repeats)}
    publish(PAGE, "defaults", markdown_table(["case", "error", "CPU s", "MB"], [[name, *cost.cells()] for name, cost in costs.items()]),
            to_manual)
    return [name for name, cost in costs.items() if not cost.error < 1e-2]


def time_adaptation(output: Path, repeats: int, to_manual: bool) -> list[str]:
    log = output / "freefem-flag.txt"
    cpu, memory = run_freefem("flag", [], log)
    peer = Cost(max(map(float, re.findall(r"drag (\S+), lift (\S+),", log.read_text())[-1])), cpu, memory)
    uniform = {"Mesh/File": "", "Mesh/Rectangle": "-1, -1; 1, 1", "Mesh/Subdivisions": "8, 8", "Accuracy/Tolerance": 1e-3}
    costs = {"flag, FreeFEM with `adaptmesh`": peer, "`flag.prm`": fastest("flag.prm", {}, flag_error, output, repeats),
             "`dipole.prm` from 8 by 8 squares": fastest("dipole.prm", uniform, dipole_error, output, 1)}
    publish(PAGE, "adaptation", markdown_table(["case", "error", "CPU s", "MB"], [[name, *cost.cells()] for name, cost in costs.items()]),
            to_manual)
    return [name for name, cost in costs.items() if not cost.error < 1e-3]


def time_capabilities(output: Path, repeats: int, to_manual: bool) -> list[str]:
    def seconds(settings: Settings) -> float:
        return min(float(Run("benchmarks/stirred_box.prm", output / "run", settings).summary["seconds"]["solve"]) for _ in range(repeats))

    plain = seconds({})
    rows = [[name, f"{seconds(more) / plain:.2f}"] for name, more in CAPABILITIES.items()]
    publish(PAGE, "capabilities", markdown_table(["with", "time over that without"], rows), to_manual)
    return []


def time_kernels(to_manual: bool) -> None:
    report = subprocess.run([ROOT / "build" / "tests" / "kernel_benchmark", "--benchmark_format=json"], check=True, capture_output=True)
    shares: dict[str, dict[str, str]] = {}
    for entry in json.loads(report.stdout)["benchmarks"]:
        kernel, n, p = re.split(r"/\w:", entry["name"])
        size = f"{2 * int(n)**2} triangles, p = {p}"
        shares.setdefault(kernel.replace("_", " "), {})[size] = f"{entry['of_bandwidth']:.0%} / {entry['of_peak']:.0%}"
    publish(PAGE, "kernels", markdown_table(["kernel", *shares["gradient"]], [[name, *row.values()] for name, row in shares.items()]),
            to_manual)


def main() -> int:
    comparisons = {"defaults": time_defaults, "adaptation": time_adaptation, "capabilities": time_capabilities,
                   "peer": compare_with_peer, "paper": compare_with_paper}
    parts = [*comparisons, "kernels"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run only this part")
    parser.add_argument("--repeats", type=int, default=3, help="of the short runs; the fastest counts")
    parser.add_argument("--output", type=Path, default=ROOT / "build" / "benchmark", help="where the runs go")
    parser.add_argument("--manual", action="store_true", help="write the tables and the figure into doc/")
    arguments = parser.parse_args()
    parts = arguments.only or parts
    build(*(f for package in ("freefem++", "libfreefem++", "libgtest-dev", "libbenchmark-dev") for f in ("--with", package)),
          "kernel_benchmark")
    arguments.output.mkdir(parents=True, exist_ok=True)
    inaccurate = [name for part, compare in comparisons.items() if part in parts
                  for name in compare(arguments.output, arguments.repeats, arguments.manual)]
    if "kernels" in parts:
        time_kernels(arguments.manual)
    for name in inaccurate:
        print("Not accurate enough:", name)
    return 1 if inaccurate else 0


if __name__ == "__main__":
    raise SystemExit(main())
