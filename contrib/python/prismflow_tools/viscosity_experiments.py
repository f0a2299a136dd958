"""Fluids whose viscosity varies, against exact and published values."""
import math

from .bench import COMPARISON, Bench
from .running import markdown_table


def viscosity(bench: Bench) -> str:
    rows = [bench.compare(f"power law, n = {n}: centre speed",
                          bench.run("power_law", f"power_law-{n}", {"Constants": f"n={n}"}).summary["probes"][0]["u"], n / (n + 1), 1e-3)
            for n in (0.2, 0.4, 1.5)]
    rows.append(bench.compare("Bingham: speed of the plug", bench.run("bingham", "bingham").summary["probes"][0]["u"], 0.75**2 / 2, 1e-3))
    mantle = bench.run("mantle", "mantle").summary
    rows += [bench.compare("Blankenbach 2a: Nusselt number", abs(mantle["heat_flux"]["top"]), 10.0660, 1e-3),
             bench.compare("Blankenbach 2a: mean speed", math.sqrt(2 * mantle["kinetic_energy"]), 480.4334, 1e-3)]
    return markdown_table(COMPARISON, rows)
