"""A viscosity that varies, as a user meets it."""
import math

from prismflow_tools.fields import field_near
from prismflow_tools.pictures import draw_all

from .support import ScratchTest

PIPE = """\
set Constants = R=0.01, G=4000, K=3, n=0.5
subsection Mesh
  set Rectangle    = 0, 0; 2*R, R
  set Subdivisions = 3, 3
  set Axisymmetric = true
end
subsection Flow
  set Density           = 1200
  set Dynamic viscosity = K*(shear_rate^2 + 1e-6)^((n - 1)/2)
end
subsection Boundary left
  set Type     = pressure
  set Pressure = 2*R*G
end
subsection Boundary right
  set Type = pressure
end
subsection Boundary top
  set Type = wall
end
subsection Output
  set Forces on = top
end
"""
PIPE_RATE = math.pi * 0.01**3 / 5 * (4000 * 0.01 / 2 / 3)**2
OIL = """\
subsection Mesh
  set Subdivisions = 2, 6
end
subsection Flow
  set Viscosity = 1e4^-temperature
end
subsection Temperature
  set Diffusivity = 0.5
end
subsection Boundary left, right
  set Type = periodic
end
subsection Boundary bottom, top
  set Type        = velocity
  set Velocity    = y; 0
  set Temperature = y
end
subsection Time
  set Steady = true
end
subsection Output
  set Forces on = bottom
end
"""


class Viscosity(ScratchTest):
    def assert_pipe(self, results, tolerance):
        self.assert_near(results.summary["flow_rate"]["right"], PIPE_RATE, tolerance)
        self.assert_near(results.summary["forces"]["top"]["x"], 80 * math.pi * 1e-4, tolerance)

    def test_a_paste_in_a_pipe_has_its_flow_rate_and_wall_force_in_si_units(self):
        results = self.run_case(self.write(PIPE), {"Time/Steady": "true"}, ranks=2)
        self.assert_pipe(results, 1e-3)
        self.assert_near(field_near(results.directory / "solution.pvd", 0)[1].values["viscosity"].min(), 9 / 20 / 1200, 1e-2)
        self.assertIn("viscosity.png", [path.name for path in draw_all(results.directory)])

    def test_it_starts_from_rest_and_resumes(self):
        self.run_case(self.write(PIPE), {"Time/End time": 0.02})
        self.assert_pipe(self.run_case(self.write(PIPE), {"Time/End time": 1}, "--resume"), 2e-3)

    def test_newton_passes_a_contrast_of_ten_thousand_and_the_mesh_adapts(self):
        summary = self.run_case(self.write(OIL), {"Accuracy/Tolerance": 1e-5}).summary
        self.assert_near(summary["forces"]["bottom"]["x"], math.log(1e4) / (1e4 - 1), 3e-5)

    def test_a_bad_value_stops_the_run_with_its_place(self):
        for law, settings in (("0.5 - t", {"Time/Steady": "false"}), ("1 - 2*temperature", {"Time/Steady": "false"}),
                              ("sqrt(0.7 - temperature)", {})):
            with self.subTest(law):
                results = self.run_case(self.write(OIL), {"Flow/Viscosity": law, **settings}, output=law[:3], status=1)
                self.assert_mentions(results.stderr, "Viscosity", " at (")
