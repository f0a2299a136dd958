"""A short form of every shipped case, against physical values. contrib/validate runs the long forms."""
import math

import numpy as np

from prismflow_tools.axisymmetric_experiments import stagnation_points, womersley_speed
from prismflow_tools.motion_experiments import mean_flow_rate
from prismflow_tools.results import column
from prismflow_tools.running import NO_STUDY, ROOT, dfg_errors

from .support import ScratchTest


class Cases(ScratchTest):
    def test_every_file_is_valid_and_has_a_test(self):
        for path in sorted((ROOT / "prm").rglob("*.prm")):
            with self.subTest(path.name):
                self.assertIn("The input is valid", self.run_case(path, {}, "--check").stdout)
                name = path.relative_to(ROOT / "prm").with_suffix("").as_posix().replace("/", "_")
                self.assertTrue(hasattr(self, "test_" + ("benchmarks" if name.startswith("benchmarks") else name)))

    def assert_cavity_extrema(self, results, tolerance):
        a, b, c = results.summary["probes"]
        np.testing.assert_allclose([a["u"], b["v"], c["v"]], [-0.3885698, 0.3769447, -0.5270771], atol=tolerance)

    def assert_errors(self, case, settings, **published_errors):
        """Against the errors in the paper's tables. Its meshes are not published; ours have as many triangles."""
        errors = self.run_case(case, {**NO_STUDY, **settings}).summary["errors"]
        for name, published in published_errors.items():
            self.assertAlmostEqual(np.log(errors[f"{name}_l2"] / published), 0, delta=np.log(1.5))

    def test_cavity(self):
        results = self.run_case("cavity.prm")
        self.assert_cavity_extrema(results, 1e-2)
        self.assert_near(results.summary["stream_function"]["min"], -0.1189366, 2e-2)

    def test_cavity_steady(self):
        self.assert_cavity_extrema(self.run_case("cavity_steady.prm", {"Mesh/Refinements": 0}), 1e-2)

    def test_couette(self):
        results = self.run_case("couette.prm", {"Study/Refinements": "0, 1"})
        self.assertGreater(column(results.table("convergence"), "velocity_order")[-1], 3.7)

    def test_dfg_2d1(self):
        found = self.run_case("dfg_2d1.prm").summary["coefficients"]["cylinder"]
        self.assert_near(found["drag"]["last"], 5.57953523384, 1e-4)
        self.assert_near(found["lift"]["last"], 0.010618948146, 1e-2)

    def test_dfg_2d2(self):
        short = {"Discretization/Space degree": 4, "Time/End time": 5.5, "Output/Statistics start": 4.3}
        self.assert_near(self.run_case("dfg_2d2.prm", short).summary["coefficients"]["cylinder"]["strouhal"], 0.3018, 2e-2)

    def test_dfg_2d3(self):
        self.assertLess(max(dfg_errors(self.run_case("dfg_2d3.prm"))), 1e-2)

    def test_dipole(self):
        results = self.run_case("dipole.prm")
        self.assert_near(results.summary["kinetic_energy"], 1.0130, 1e-3)
        self.assert_near(max(float(row["enstrophy"]) for row in results.table("enstrophy") if float(row["time"]) > 0.25), 933.6, 5e-3)

    def test_motion_added_mass(self):
        self.assert_near(self.run_case("motion/added_mass.prm").summary["bodies"]["inner"]["fx"], -1e-3 * math.pi * 2.208631, 1e-3)

    def test_motion_peristalsis(self):
        self.assert_near(mean_flow_rate(self.run_case("motion/peristalsis.prm")), 3 * 0.16 / 2.16, 5e-3)

    def test_motion_foil(self):
        foil = self.run_case("motion/foil.prm", {"Time/End time": 0.1, "Output/Fields": "false"}).summary["bodies"]["airfoil"]
        self.assert_near(foil["angle"], math.tanh(0.1) * math.pi / 4 * math.cos(0.032 * math.pi), 1e-9)
        self.assertGreater(foil["fx"], 0)

    def test_motion_spring(self):
        # At first the push meets only the mass of the cylinder and the added one, and the young boundary layer.
        body = self.run_case("motion/spring.prm", {"Time/End time": 0.1, "Flow/Viscosity": 1e-6, "Body cylinder/Load": "0; 1; 0",
                                                   "Output/Fields": "false"}).summary["bodies"]["cylinder"]
        self.assert_near(body["v"], 0.1 / (8 + math.pi), 0.02)

    def test_flag(self):
        summary = self.run_case("flag.prm").summary
        self.assertEqual(summary["warnings"], [])
        for name, published in (("x", 136.700), ("y", 10.5343)):
            self.assert_near(summary["forces"]["body"][name], published, 1e-3)
            self.assertLess(abs(summary["forces"]["body"][name] - published), 3 * summary["error_estimate"]["forces"]["body"][name])

    def test_power_law(self):
        self.assert_near(self.run_case("power_law.prm").summary["probes"][0]["u"], 0.4 / 1.4, 1e-3)

    def test_bingham(self):
        self.assert_near(self.run_case("bingham.prm").summary["probes"][0]["u"], 0.75**2 / 2, 1e-3)

    def test_mantle(self):
        self.assert_near(abs(self.run_case("mantle.prm").summary["heat_flux"]["top"]), 10.0660, 1e-4)

    def test_stability_poiseuille(self):
        wave = self.run_case("stability/poiseuille.prm", {"Constants": "Re=7500, k=1", "Stability/Critical": ""}).summary["eigenvalues"][0]
        self.assert_near(wave["growth"], 0.00223498, 5e-3)
        self.assert_near(wave["frequency"], 0.24989154, 1e-4)

    def test_stability_benard(self):
        self.assert_near(self.run_case("stability/benard.prm").summary["critical"]["Ra"], 1707.762, 1e-4)

    def test_stability_taylor(self):
        self.assert_near(self.run_case("stability/taylor.prm").summary["critical"]["Re"], 68.186, 1e-4)

    def test_stability_wake(self):
        short = {"Constants": "Re=100", "Stability/Critical": "", "Discretization/Space degree": 3}
        mode = self.run_case("stability/wake.prm", short).summary["eigenvalues"][0]
        # The steady wake is unstable  here.
        self.assert_near(mode["growth"], 0.125, 0.05)
        self.assert_near(mode["frequency"], 0.73, 0.03)

    def test_stability_cavity(self):
        short = {"Constants": "Re=200", "Stability/Critical": "", "Mesh/Refinements": 0, "Discretization/Space degree": 4,
                 "Boundary top/Velocity": "1e-3; 0"}
        # A slow lid leaves the Stokes eigenvalue of the square.
        self.assert_near(self.run_case("stability/cavity.prm", short).summary["eigenvalues"][0]["growth"], -52.3446911 / 200, 1e-4)

    def test_airfoil(self):
        results = self.run_case("airfoil.prm", {"Study/Constant": "angle: 0, 4", "Discretization/Space degree": 3})
        drag, lift = (column(results.table("sweep"), f"coefficients.airfoil.{name}.last") for name in ("drag", "lift"))
        # Lockard, Luo, Milder and Singer (2002), in a nearer far field.
        self.assert_near(drag[0], 0.1762, 0.03)
        self.assertLess(abs(lift[0]), 1e-3)
        self.assertGreater(lift[1], 0.15)

    def test_mixer(self):
        results = self.run_case("mixer.prm", {"Time/End time": 0.16, "Discretization/Space degree": 3})
        rates = results.summary["flow_rate"]
        np.testing.assert_allclose([-rates["ink"], -rates["water"], rates["outlet"]], np.array([1.95, 0.1, 2.05]) / 12e6, rtol=1e-3)
        # The pump's curve holds 0.185 microlitre seconds per minute, and diffusion adds a little.
        self.assertTrue(1 < results.summary["scalars"]["dye"]["total"] / (0.185 / 12e6) < 1.3, results.summary["scalars"])

    def test_heated_cavity(self):
        flux = self.run_case("heated_cavity.prm", {"Constants": "Ra=1e4, Pr=0.71", "Discretization/Space degree": 3}).summary["heat_flux"]
        self.assert_near(flux["left"], 2.2448, 1e-3)
        self.assert_near(flux["right"], -flux["left"], 1e-7)

    def test_pipe_womersley(self):
        summary = self.run_case("pipe_womersley.prm").summary
        for probe in summary["probes"]:
            self.assert_near(probe["u"], womersley_speed(5, probe["y"], summary["time"]), 1e-3)

    def test_sphere(self):
        summary = self.run_case("sphere.prm", {"Accuracy/Tolerance": 1e-2}).summary
        self.assert_near(summary["coefficients"]["sphere"]["drag"]["last"], 1.087, 1e-2)
        # The flow separates at 127 degrees from the front.
        self.assert_near(summary["separation"]["sphere"][0]["s"], np.radians(127) / 2, 1e-2)

    def test_vortex_breakdown(self):
        points = stagnation_points(self.run_case("vortex_breakdown.prm", {"Accuracy/Tolerance": 0}))
        np.testing.assert_allclose(points[:2], [0.42, 0.775], rtol=0.05)

    def test_step(self):
        wall = self.run_case("step.prm", {"Discretization/Space degree": 2}).line(2)
        reattachment = next(float(row["x"]) for row in wall if float(row["vorticity"]) < 0)
        self.assert_near(reattachment, 6.10, 3e-2)

    def test_vortices(self):
        self.assertLess(self.run_case("vortices.prm").summary["errors"]["velocity_l2"], 1e-5)

    def test_benchmarks(self):
        for error in ("1e-2", "1e-3"):
            self.assertLess(max(dfg_errors(self.run_case(f"benchmarks/dfg_2d3_{error}.prm"))), float(error))
        for error in ("1e-4", "1e-6", "1e-8"):
            self.assertLess(self.run_case(f"benchmarks/vortices_{error}.prm").summary["errors"]["velocity_l2"], float(error))

    def test_paper_manufactured(self):
        self.assert_errors("paper/manufactured.prm", {}, velocity=1.052e-2, pressure=8.740e-3)

    def test_paper_womersley(self):
        self.assert_errors("paper/womersley.prm", {"Time/Step size": 0.25}, velocity=1.279e-5, pressure=9.837e-4)

    def test_paper_taylor_green(self):
        self.assert_errors("paper/taylor_green.prm", {}, velocity=5.895e-3)

    def test_paper_shear_layer(self):
        # Until they roll up, the layers tanh(15 y) have an enstrophy of 40.
        results = self.run_case("paper/shear_layer.prm", {"Time/End time": 0.01})
        self.assert_near(results.summary["enstrophy"], 40, 2e-2)

    def test_paper_cavity(self):
        line = self.run_case("paper/cavity.prm", {"Constants": "Re=100", "Time/End time": 15}).line(0)
        self.assert_near(min(column(line, "u")), -0.2140, 1e-2)

    def test_paper_cylinder(self):
        self.assert_sheds_vortices("paper/cylinder.prm", 0.1678)

    def test_cylinder(self):
        self.assert_sheds_vortices("cylinder.prm", 0.1647)

    def assert_sheds_vortices(self, case, strouhal):
        """At the lowest degrees, over the periods that follow the push."""
        short = {"Discretization/Space degree": 1, "Discretization/Time degree": 1, "Time/Tolerance": 0, "Time/Step size": 0.5,
                 "Solver/Picard tolerance": 1e-3, "Time/End time": 150, "Output/Statistics start": 65, "Output/Fields": "false"}
        found = self.run_case(case, short).summary["coefficients"]["cylinder"]
        self.assert_near(found["strouhal"], strouhal, 5e-2)
        self.assert_near(found["drag"]["mean"], 1.35, 8e-2)
        self.assertGreater(found["lift"]["amplitude"], 0.15)
