"""Bodies and boundaries that move, as a user meets them."""
import math

import numpy as np
from prismflow_tools.fields import field_near
from prismflow_tools.pictures import draw_all
from prismflow_tools.results import column
from prismflow_tools.running import ROOT

from .support import ScratchTest

ANNULUS = f"""\
subsection Mesh
  set File      = {ROOT}/prm/meshes/annulus.geo
  set Cell size = 0.6
end
subsection Flow
  set Viscosity = 0
end
subsection Boundary inner, outer
  set Type = slip
end
"""
PISTON = """\
subsection Mesh
  set Rectangle    = 0, 0; 0.2, 0.05
  set Subdivisions = 4, 2
end
subsection Flow
  set Density   = 1000
  set Viscosity = 1e-6
end
subsection Boundary left, top
  set Type = slip
end
subsection Boundary right
  set Type = pressure
end
subsection Body left
end
"""
PLANE = {"Boundary bottom/Type": "slip"}
BOX = """\
subsection Mesh
  set Subdivisions = 3, 3
end
subsection Flow
  set Viscosity = 0.1
end
subsection Boundary default
  set Type = wall
end
"""
TUBE_DRAWING = """\
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.03, 0, 0, 0.06, 0.01};
Disk(2) = {0, 0, 0, 0.002};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Physical Curve("ball") = Curve In BoundingBox{-0.003, -1, -1, 0.003, 0.003, 1};
Physical Surface("fluid") = {3};
"""
TUBE = """\
set Constants = m=7800*4/3*pi*0.002^3
subsection Mesh
  set File         = tube.geo
  set Axisymmetric = true
end
subsection Flow
  set Density           = 1260
  set Dynamic viscosity = 1.4
  set Body force        = -9.81; 0
end
subsection Boundary default
  set Type = wall
end
subsection Body ball
  set Free = x
  set Mass = m
  set Load = -m*9.81; 0; 0
end
subsection Time
  set End time = 0.6
end
"""
VISCOUS = {"Flow/Viscosity": 0.1, "Boundary inner, outer/Type": "wall"}
ADDED_MASS = 5 * math.pi / 3


class Motion(ScratchTest):
    def test_a_piston_pushes_a_column_of_water_in_si_units(self):
        for settings, area in ((PLANE, 0.05), ({"Mesh/Axisymmetric": "true"}, math.pi * 0.05**2)):
            with self.subTest(area):
                results = self.run_case(self.write(PISTON), {**settings, "Body left/Displacement": "0.15*t^2; 0",
                                                             "Output/Probes": "0.1, 0.02; 0.18, 0.02"}, output=str(area))
                body, (covered, probe) = results.summary["bodies"]["left"], results.summary["probes"]
                self.assert_near(body["fx"], -1000 * area * 0.05 * 0.3, 1e-5)
                self.assert_near(body["power"], -0.3 * body["fx"], 1e-8)
                self.assert_near(results.summary["flow_rate"]["right"], 0.3 * area, 1e-8)
                self.assert_near(probe["p"], 1000 * 0.3 * 0.02, 1e-4)
                self.assertNotIn("u", covered)
                self.assert_near(field_near(results.directory / "solution.pvd", 1)[1].points[:, 0].min(), 0.15, 1e-6)

    def test_a_free_piston_follows_the_shrinking_column(self):
        # (m + rho A (L - x)) u' = F has the integral below.
        body = self.run_case(self.write(PISTON), {**PLANE, "Body left/Free": "x", "Body left/Mass": 2, "Body left/Load": "2; 0; 0"},
                             ranks=2).summary["bodies"]["left"]
        self.assertGreater(body["x"], 0.08)
        self.assert_near(body["u"]**2 / 2, 2 / 50 * math.log(12 / (12 - 50 * body["x"])), 1e-4)

    def test_a_bubble_with_no_mass_rises_by_its_added_mass(self):
        body = self.run_case(self.write(ANNULUS), {"Flow/Body force": "0; -1", "Body inner/Free": "x, y", "Body inner/Mass": 0,
                                                   "Time/End time": 0.1}).summary["bodies"]["inner"]
        self.assert_near(body["v"], 0.1 * math.pi / ADDED_MASS, 1e-4)
        self.assertLess(abs(body["u"]), 1e-6)

    def test_a_ball_sinks_far_down_a_tube_at_its_terminal_speed(self):
        self.write(TUBE_DRAWING, "tube.geo")
        ball = self.run_case(self.write(TUBE)).summary["bodies"]["ball"]
        self.assertLess(ball["x"], -7 * 0.002)
        # Stokes's law, with Faxen's factor for the wall.
        self.assert_near(ball["u"], -2 / 9 * 6540 * 9.81 * 0.002**2 / 1.4 * (1 - 2.1044 * 0.2 + 2.089 * 0.2**3 - 0.948 * 0.2**5), 2e-3)

    def test_two_free_bodies_keep_their_momentum(self):
        bodies = self.run_case(self.write(ANNULUS), {"Body inner/Free": "x", "Body inner/Mass": 1, "Body inner/Load": "1; 0; 0",
                                                     "Body outer/Free": "x", "Body outer/Mass": 2}).summary["bodies"]
        # The fluid's momentum is that of a full casing less that of the hole.
        self.assert_near((1 - math.pi) * bodies["inner"]["u"] + (2 + 4 * math.pi) * bodies["outer"]["u"], 1, 1e-4)

    def test_a_resumed_run_on_other_ranks_goes_on_alike(self):
        case = self.write(ANNULUS)
        settings = {**VISCOUS, "Body inner/Free": "y, rotation", "Body inner/Mass": 1, "Body inner/Inertia": 0, "Flow/Body force": "0; -1",
                    "Body inner/Displacement": "0.3*sin(t)^2; 0", "Body inner/Load": "0; -2; 1", "Body inner/Stiffness": "0; 3; 0"}
        whole = self.run_case(case, settings, output="whole").summary["bodies"]["inner"]
        self.run_case(case, {**settings, "Time/End time": 0.4}, ranks=2)
        results = self.run_case(case, settings, "--resume")
        for name, value in whole.items():
            self.assert_near(results.summary["bodies"]["inner"][name], value, 2e-3)
        self.assertIn("bodies", {path.stem for path in draw_all(results.directory)})
        self.assert_mentions(self.run_case(case, VISCOUS, "--resume", "--accept-changes", status=2).stderr, "motion")

    def test_a_box_that_turns_spins_its_fluid_up(self):
        results = self.run_case(self.write(BOX), {"Body default/Rotation": "2*t", "Body default/Pivot": "0.5, 0.5", "Time/End time": 4,
                                                  "Output/Probes": "0.5, 0.8", "Output/Enstrophy": "true", "Output/Profiles on": "top"})
        self.assert_near(results.summary["probes"][0]["u"], -0.6, 1e-5)
        self.assert_near(results.summary["enstrophy"], 8, 1e-5)
        self.assertLess(abs(results.summary["bodies"]["default"]["torque"]), 1e-5)
        for row in results.table("profiles")[-5:]:
            self.assert_near(-math.sin(8) * (float(row["x"]) - 0.5) + math.cos(8) * (float(row["y"]) - 0.5), 0.5, 1e-9)

    def test_the_power_of_a_stirrer_becomes_energy_and_heat_is_kept(self):
        results = self.run_case(self.write(ANNULUS), {
            **VISCOUS, "Body inner/Displacement": "0.4*sin(t)^2; 0.2*sin(t)^3",
            "Temperature/Diffusivity": 0.05, "Temperature/Initial value": "300 + x", "Output/Enstrophy": "true",
            "Output/Rows per step": 4, "Time/End time": 2, "Mesh/Cell size": 0.4})
        rows = results.table("bodies")
        work = np.trapz(column(rows, "power"), column(rows, "time"))
        dissipated = 0.2 * np.trapz(column(results.table("enstrophy"), "enstrophy"), column(rows, "time"))
        self.assert_near(results.summary["kinetic_energy"] + dissipated, work, 2e-3)
        self.assertLess(np.ptp(column(results.table("scalars"), "temperature")), 1e-4)

    def test_a_body_moves_inside_a_wall_that_deforms(self):
        case = ANNULUS.replace("inner, outer", "default") + "subsection Boundary outer\n  set Type = slip\nend\n"
        summary = self.run_case(self.write(case), {"Boundary outer/Displacement": "0.05*t^2; 0", "Body inner/Free": "x",
                                                   "Body inner/Mass": math.pi}).summary
        # As heavy as the fluid, it moves with it.
        self.assert_near(summary["bodies"]["inner"]["x"], 0.05, 1e-4)

    def test_a_run_can_start_from_a_mesh_that_has_moved(self):
        self.run_case(self.write(BOX), {"Body default/Displacement": "3*t; 0", "Flow/Initial velocity": "3; 0"}, output="moved")
        summary = self.run_case(self.write(BOX), {"Mesh/Rectangle": "3, 0; 4, 1", "Boundary default/Type": "velocity", "Time/End time": 0,
                                                  "Boundary default/Velocity": "3; 0", "Flow/Start from": self.scratch / "moved"}).summary
        self.assert_near(summary["kinetic_energy"], 4.5, 1e-8)

    def test_a_mesh_about_to_tangle_stops_the_run_with_a_checkpoint(self):
        results = self.run_case(self.write(PISTON), {**PLANE, "Body left/Displacement": "0.3*t^2; 0"}, status=1)
        self.assert_mentions(results.stderr, "about to tangle at t = 0.8", "near (")
        self.assert_near(results.summary["bodies"]["left"]["x"], 0.3 * results.summary["time"]**2, 1e-9)
        self.assertTrue(list(results.directory.glob("checkpoint*")))

    def test_a_jump_stops_the_run(self):
        results = self.run_case(self.write(PISTON), {**PLANE, "Body left/Displacement": "0.01*(t > 0.3); 0"}, status=1)
        self.assert_mentions(results.stderr, "jumps at t = 0.3")

    def test_what_cannot_be_is_refused(self):
        moving = {"Body left/Displacement": "0.1*t; 0"}
        for settings, words in (({**moving, "Boundary right/Type": "wall"}, "volume"),
                                ({"Body left/Free": "x", "Boundary right/Type": "wall"}, "cannot be Free"),
                                ({"Body left/Rotation": "t"}, "tear away"),
                                ({**moving, "Body left/Free": "x"}, "both Free and given"),
                                ({"Body left/Displacement": "t*y; 0"}, "cannot depend on x or y"),
                                ({"Body left/Stiffness": "1; 0; 0"}, "no effect"),
                                ({"Body left/Stiffness": "1, 0, 0"}, "three values"),
                                ({"Body left/Free": "z"}, "none of x, y and rotation"),
                                ({"Body lift/Mass": 1}, "lift"),
                                ({"Boundary left, top/Displacement": "t; 0"}, "only one subsection"),
                                ({**moving, "Output/Stream function": "true"}, "Stream function"),
                                ({**moving, "Flow/Convection": "false"}, "Convection = false")):
            with self.subTest(words):
                self.assert_mentions(self.run_case(self.write(PISTON), {**PLANE, **settings}, status=2).stderr, words)
