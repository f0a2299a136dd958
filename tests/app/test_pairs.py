"""Each pair of capabilities gives the right number, or is refused by name, as the table in doc/limits.md says."""
import itertools
import math
import re

from prismflow_tools.running import ROOT

from .support import ScratchTest

CHANNEL = """\
set Constants = G=1
subsection Mesh
  set Rectangle    = 0, 0.5; 2, 1.5
  set Subdivisions = 3, 2
end
subsection Flow
  set Body force = G; 0
end
subsection Boundary left, right
  set Type = periodic
end
subsection Boundary bottom, top
  set Type = wall
end
subsection Time
  set End time = 2
end
subsection Output
  set Probes = 0.7, 1
end
"""
SETTINGS = {
    "Steady": {"Time/Steady": "true"},
    "Accuracy/Tolerance": {"Accuracy/Tolerance": 1e-3},
    "Modes": {"Stability/Modes": 1},
    "Body": {"Body bottom, top/Displacement": "0.1*exp(-20*t); 0"},
    "Displacement": {"Boundary bottom, top/Displacement": "0.03*sin(pi*x)*exp(-20*t); 0"},
    "Viscosity": {"Flow/Viscosity": "1 + 1e-6*shear_rate"},
    "Mean velocity": {"Flow/Body force": "0; 0"},
    "Time averages": {"Output/Time averages": "true"},
    "Scheme = paper": {"Discretization/Scheme": "paper"},
    "Axisymmetric": {"Mesh/Axisymmetric": "true"},
    "Temperature": {"Temperature/Diffusivity": 1, "Boundary bottom, top/Temperature": "y"},
    "Scalar": {"Scalar dye/Diffusivity": 1, "Scalar dye/Boundary values": "top: 1"},
    "Start from": {},
    "Study/Constant": {"Study/Constant": "G: 0.9, 1"},
    "--resume": {},
    "mpirun": {},
}


def speed(radius, is_revolved):
    return (0.25 - radius**2) / 4 + math.log(2 * radius) / math.log(9) if is_revolved else (radius - 0.5) * (1.5 - radius) / 2


def mean_speed(is_revolved):
    radii = [0.5 + (i + 0.5) / 2000 for i in range(2000)]
    return sum(speed(radius, is_revolved) * (radius if is_revolved else 1) for radius in radii) / len(radii)


def refused_pairs():
    """And the capabilities that the table names."""
    table = (ROOT / "doc/limits.md").read_text().partition("| capability |")[2].partition("\n\n")[0]
    rows = [[re.findall("`([^`]+)`", cell) for cell in line.split("|")[1:3]] for line in table.splitlines()[2:]]
    return {frozenset((a, b)) for own, others in rows for a in own for b in others}, {name for own, _ in rows for name in own}


class Pairs(ScratchTest):
    def check(self, pair, is_refused, output):
        is_revolved, case = "Axisymmetric" in pair, self.write(CHANNEL)
        settings = {**SETTINGS[pair[0]], **SETTINGS[pair[1]]}
        if "Mean velocity" in pair:
            settings["Flow/Mean velocity"] = f"G*{mean_speed(is_revolved)}; 0"
        if "Start from" in pair:
            self.run_case(case, {"Mesh/Axisymmetric": str(is_revolved).lower(), "Time/End time": 0.1}, output=f"before {output}")
            settings["Flow/Start from"] = self.scratch / f"before {output}"
        if is_refused:
            message = self.run_case(case, settings, output=output, status=2).stderr.lower()
            return self.assertTrue(any(name.lower() in message for name in pair), message)
        flags = []
        if "--resume" in pair:
            self.run_case(case, {**settings, "Time/End time": 0.05}, output=output)
            flags = ["--resume"]
        results = self.run_case(case, settings, *flags, output=output, ranks=2 if "mpirun" in pair else 1)
        found = results.table("sweep")[-1]["probes[0].u"] if "Study/Constant" in pair else results.summary["probes"][0]["u"]
        self.assert_near(float(found), speed(1, is_revolved), 1e-3)

    def test_every_pair_works_or_is_refused_by_name(self):
        refused, named = refused_pairs()
        self.assertEqual(named, set(SETTINGS))
        for number, pair in enumerate(itertools.combinations(SETTINGS, 2)):
            # Both would move the same wall here; test_motion has them together.
            if pair != ("Body", "Displacement"):
                with self.subTest(pair):
                    self.check(pair, frozenset(pair) in refused, f"run {number}")
