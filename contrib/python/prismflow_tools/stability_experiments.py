"""Eigenvalues and thresholds, against published values."""
from . import drawing
from .bench import COMPARISON, Bench
from .fields import read_field
from .mode_pictures import draw_shape
from .results import Results
from .running import Settings, markdown_table

BOX = {"Constants": "k=pi, Ra=2000", "Boundary left, right/Type": "wall", "Mesh/Subdivisions": "4, 4"}
# A label, the case with its settings, the published threshold, and the tolerance.
THRESHOLDS: list[tuple[str, str, Settings, float, float]] = [
    ("Poiseuille flow", "poiseuille", {}, 5772.22, 1e-3), ("Rayleigh-Bénard layer", "benard", {}, 1707.762, 1e-4),
    ("the same in a square box", "benard", BOX, 2585.02, 1e-4), ("Taylor vortices", "taylor", {}, 68.186, 1e-4),
    ("cylinder wake", "wake", {}, 46.7, 1e-2), ("lid-driven cavity", "cavity", {}, 8018, 1e-2)]


def draw_wake(bench: Bench, run: Results) -> None:
    mode, adjoint = (read_field(run.directory / f"{kind}-1.vtu") for kind in ("mode", "adjoint"))
    figure, (left, right) = drawing.panels(1, 2, 9, 2.6)
    draw_shape(left, mode, mode.values["velocity"][:, 1])
    left.set(xlim=(-2, 22), ylim=(-6, 6), title="the mode's v")
    draw_shape(right, adjoint, adjoint.values["sensitivity"], signed=False)
    right.set(xlim=(-2, 8), ylim=(-2.5, 2.5), title="structural sensitivity")
    drawing.save(figure, bench.figures / "wake_mode.png")


def stability(bench: Bench) -> str:
    rows = []
    wave = bench.run("stability/poiseuille", "orr_sommerfeld", {"Constants": "Re=7500, k=1", "Stability/Critical": ""})
    for name, published, tolerance in (("growth", 0.00223498, 5e-3), ("frequency", 0.24989154, 1e-4)):
        rows.append([*bench.compare(f"Orr-Sommerfeld, Re = 7500: {name}", wave.summary["eigenvalues"][0][name], published, tolerance),
                     f"{wave.summary['error_estimate']['eigenvalues'][0][name] / published:.1e}"])
    for number, (label, case, settings, published, tolerance) in enumerate(THRESHOLDS):
        run = bench.run(f"stability/{case}", f"threshold-{number}", settings)
        (name, value), = run.summary["critical"].items()
        errors = run.summary["error_estimate"]
        rows.append([*bench.compare(f"{label}: {name}", value, published, tolerance), f"{errors['critical'][name] / published:.1e}"])
        if case == "wake":
            rows.append([*bench.compare("its frequency", run.summary["eigenvalues"][0]["frequency"], 0.733, 1.5e-2),
                         f"{errors['eigenvalues'][0]['frequency'] / 0.733:.1e}"])
            draw_wake(bench, run)
    return markdown_table([*COMPARISON, "estimated"], rows)
