"""Accuracy/Tolerance, as a user meets it."""
import math

import numpy as np

from prismflow_tools.pictures import draw_all
from prismflow_tools.results import column

from .support import CAVITY, ScratchTest

RING = """\
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 20};
Disk(2) = {0, 0, 0, 5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Physical Curve("inner rim") = Curve In BoundingBox{-6, -6, -1, 6, 6, 1};
Physical Surface("oil") = {3};
Mesh.MeshSizeMax = 15;
Mesh.MeshSizeFromCurvature = 8;
Mesh.ElementOrder = 2;
"""
COUETTE = """\
subsection Mesh
  set File  = ring.geo
  set Scale = 1e-3
end
subsection Flow
  set Density           = 900
  set Dynamic viscosity = 0.1
end
subsection Boundary inner rim
  set Type     = velocity
  set Velocity = -10*y; 10*x
end
subsection Boundary default
end
subsection Time
  set Steady = true
end
subsection Output
  set Forces on = inner rim
end
"""
TORQUE = -4 * math.pi * 0.1 * 10 * 25e-6 / (1 - 1 / 16)
STOKES_LAYER = """\
set Constants = k=sqrt(2*pi/2/0.002)
subsection Mesh
  set Rectangle    = 0, 0; 0.5, 1
  set Subdivisions = 2, 6
end
subsection Flow
  set Viscosity        = 0.002
  set Initial velocity = exp(-k*y)*cos(k*y); 0
end
subsection Boundary left, right
  set Type = periodic
end
subsection Boundary bottom
  set Type     = velocity
  set Velocity = cos(2*pi*t); 0
end
subsection Boundary top
end
subsection Scalar dye
  set Diffusivity   = 0.002
  set Initial value = exp(-400*(y - 0.6)^2)
end
subsection Accuracy
  set Tolerance = 3e-3
end
subsection Output
  set Forces on          = bottom
  set Reference velocity = 1
  set Field interval     = 0.25
  set Probes             = 0.2, 0.6
end
subsection Exact solution
  set Velocity = exp(-k*y)*cos(2*pi*t - k*y); 0
end
"""


class Steady(ScratchTest):
    def ring(self):
        self.write(RING, "ring.geo")
        return self.write(COUETTE)

    def assert_torque(self, summary, tolerance):
        self.assertEqual(summary["warnings"], [])
        error = abs(summary["forces"]["inner rim"]["torque"] - TORQUE)
        estimate = summary["error_estimate"]["forces"]["inner rim"]["torque"]
        self.assertLess(error, 3 * estimate)
        self.assertLess(max(error, estimate), tolerance * abs(TORQUE))

    def test_a_torque_on_true_curves_then_tighter_on_two_ranks_then_from_the_last_mesh(self):
        case = self.ring()
        first = self.run_case(case, {"Accuracy/Tolerance": 1e-3})
        self.assert_mentions(first.stdout, "Round 1", "torque")
        self.assert_torque(first.summary, 1e-3)
        results = self.run_case(case, {"Accuracy/Tolerance": 1e-5}, "--resume", ranks=2)
        summary = results.summary
        self.assert_torque(summary, 1e-5)
        self.assertIn(results.directory / "pictures/adapted_mesh.png", draw_all(results.directory))
        again = self.run_case(case, {"Mesh/File": results.directory / "adapted_mesh.msh", "Discretization/Space degree": 5},
                              output="again").summary
        self.assertEqual((again["triangles"], again["warnings"]), (summary["triangles"], []))
        self.assert_near(again["forces"]["inner rim"]["torque"], summary["forces"]["inner rim"]["torque"], 1e-7)

    def test_a_mesh_file_whose_curves_are_the_limit_says_so(self):
        case = self.ring()
        coarse = self.run_case(case, {"Accuracy/Tolerance": 0.5, "Discretization/Space degree": 1}, output="coarse")
        settings = {"Mesh/File": coarse.directory / "adapted_mesh.msh", "Accuracy/Tolerance": 1e-4, "Accuracy/Most triangles": 200}
        self.assert_mentions(str(self.run_case(case, settings).summary["warnings"]), "gives the curve", "limits the accuracy")

    def test_a_limit_on_the_triangles_ends_with_a_warning(self):
        summary = self.run_case(self.write(), {"Time/Steady": "true", "Accuracy/Tolerance": 1e-6, "Accuracy/Most triangles": 150}).summary
        self.assertTrue(100 < summary["triangles"] <= 150, summary["triangles"])
        self.assert_mentions(str(summary["warnings"]), "not met", "Most triangles is 150")

    def test_a_lid_does_not_swallow_the_mesh_and_its_force_has_no_limit(self):
        case = self.write(CAVITY.replace("U*sin(pi*x)^2", "1"))
        settings = {"Time/Steady": "true", "Accuracy/Tolerance": 1e-3, "Discretization/Space degree": 4, "Output/Probes": "0.5, 0.4581"}
        summary = self.run_case(case, {**settings, "Output/Forces on": ""}).summary
        self.assertLess(summary["most_triangles"], 1000)
        self.assert_near(summary["probes"][0]["u"], -0.2140424, 1e-3)
        self.assertEqual(summary["warnings"], [])
        summary = self.run_case(case, {**settings, "Accuracy/Tolerance": 1e-2, "Output/Probes": ""}).summary
        self.assertLess(summary["most_triangles"], 1500)
        self.assert_mentions(str(summary["warnings"]), "not met", "forces.top", "singular")

    def test_without_a_tolerance_an_uncertain_output_is_named(self):
        summary = self.run_case("flag.prm", {"Accuracy/Tolerance": 0, "Discretization/Space degree": 3}).summary
        self.assertGreater(abs(summary["forces"]["body"]["y"] / 10.5343 - 1), 0.02)
        self.assert_mentions(str(summary["warnings"]), "forces.body.y", "uncertain")

    def test_what_cannot_be_adapted_is_refused_by_name(self):
        for settings, *words in (({"Output/Time averages": "true"}, "Time averages"), ({"Accuracy/Goal": "outputs"}, "steady"),
                                 ({"Study/Refinements": "0, 1"}, "study of orders"), ({"Accuracy/Tolerance": 2}, "relative"),
                                 ({"Solver/Picard iterations": 3}, "Picard iterations")):
            with self.subTest(settings):
                self.assert_mentions(self.run_case(self.write(), {"Accuracy/Tolerance": 1e-2, **settings}, status=2).stderr, *words)
        self.assert_mentions(self.run_case(self.write(), {"Accuracy/Most triangles": 99}, status=2).stderr, "no effect")


class InTime(ScratchTest):
    def test_a_stokes_layer_keeps_its_force_smooth_and_resumes_on_two_ranks(self):
        case = self.write(STOKES_LAYER)
        first = self.run_case(case, {"Time/End time": 0.4}).summary
        results = self.run_case(case, {}, "--resume", ranks=2)
        summary, rows = results.summary, results.table("forces")
        self.assertEqual(summary["warnings"], [])
        self.assertGreaterEqual(summary["meshes"], first["meshes"])
        self.assertLess(summary["errors"]["velocity_l2"], 3e-3 * math.sqrt(2 * summary["kinetic_energy"]))
        times, amplitude = np.array(column(rows, "time")), 0.5 * math.sqrt(0.004 * math.pi)
        self.assertTrue((np.diff(times) > 0).all())
        np.testing.assert_allclose(column(rows, "fx"), -amplitude * np.cos(2 * np.pi * times + np.pi / 4), atol=0.01 * amplitude)
        self.assert_near(summary["coefficients"]["bottom"]["drag"]["max"], 2 * amplitude, 0.01)
        self.assert_near(summary["probes"][0]["dye"], 1 / math.sqrt(1 + 1600 * 0.002), 5e-3)
        np.testing.assert_allclose(column(results.table("scalars"), "dye"), summary["scalars"]["dye"]["total"], rtol=0.03 * 3e-3)
        self.assert_mentions(self.run_case(case, {"Mesh/Subdivisions": "2, 7"}, "--resume", status=2).stderr, "another mesh")

    def test_a_sudden_start_under_a_limit_ends_with_a_warning(self):
        case = self.write(CAVITY.replace("U*sin(pi*x)^2", "1"))
        summary = self.run_case(case, {"Accuracy/Tolerance": 2e-3, "Accuracy/Most triangles": 120, "Time/End time": 0.1}).summary
        self.assertLessEqual(summary["most_triangles"], 120)
        self.assert_mentions(str(summary["warnings"]), "not met", "Most triangles is 120")
