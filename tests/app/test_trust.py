"""A run that exits with 0 is right or warns, and what is omitted is its default."""
import re
import subprocess

from prismflow_tools.running import program

from .support import CAVITY, ScratchTest

# Every kind of boundary, and a temperature, with nothing set that has a default.
BARE = """\
subsection Mesh
  set Subdivisions = 2, 2
end
subsection Temperature
  set Diffusivity = 0.1
end
subsection Boundary left
  set Type     = pressure
  set Pressure = 3
end
subsection Boundary right
  set Type = pressure
end
subsection Boundary bottom
  set Temperature = 1
end
subsection Boundary top
  set Type = velocity
end
subsection Discretization
  set Space degree = 2
end
"""
ZERO_IF_EMPTY = {"Temperature/Initial value": 0, "Temperature/Buoyancy": "0; 0", "Boundary right/Pressure": 0,
                 "Boundary top/Velocity": "0; 0", "Boundary top/Heat flux": 0, "Boundary left/Heat flux": 0}


def printed_defaults():
    """Every key that has a value by default."""
    section, defaults = "", {}
    for line in subprocess.check_output([program(), "--print-parameters"], text=True).splitlines():
        if found := re.match(r"subsection (.*)", line):
            section = found[1].replace("default", "right") + "/"
        elif found := re.match(r"\s*set (.*?)\s*= (\S.*?)\s*(#.*)?$", line):
            defaults[section + found[1]] = found[2]
    return defaults


class Trust(ScratchTest):
    def test_an_omitted_key_is_its_default_to_the_last_bit(self):
        case = self.write(BARE)
        written = {**printed_defaults(), **ZERO_IF_EMPTY}
        for key in ("Mesh/Subdivisions", "Boundary right/Type", "Discretization/Space degree", "Output/Directory"):
            del written[key]
        self.assertGreater(len(written), 30)
        for steady in ("false", "true"):
            omitted = self.run_case(case, {"Time/Steady": steady}, output="omitted")
            given = self.run_case(case, {**written, "Time/Steady": steady}, output="given")
            self.assertGreater(omitted.summary["kinetic_energy"], 1e-2)
            for table in ("statistics", "heat_flux"):
                self.assertEqual(given.table(table), omitted.table(table))

    def test_a_coarse_mesh_is_named_with_the_place_and_the_cure(self):
        case = self.write(CAVITY)
        resolved = self.run_case(case, {"Discretization/Space degree": 5, "Time/End time": 2})
        self.assertEqual(resolved.summary["warnings"], [])
        self.assertNotIn("Warning", resolved.stdout)
        self.assertLess(resolved.summary["error_estimate"]["velocity"], 1e-2)
        for ranks in (1, 2):
            coarse = self.run_case(case, {"Flow/Viscosity": 1e-5, "Time/End time": 2}, ranks=ranks)
            (warning,) = coarse.summary["warnings"]
            self.assertRegex(warning, r"too coarse for the velocity.* near \([\d.]+, 0\.9\d*\) at t = .*Refinements")
            self.assertIn("Warning: " + warning, coarse.stdout)
            self.assertGreater(coarse.summary["error_estimate"]["velocity"], 0.3)
