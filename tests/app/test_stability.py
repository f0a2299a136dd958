"""Modes and thresholds, as a user meets them."""
import math

from prismflow_tools.pictures import draw_all
from prismflow_tools.results import column

from .support import ScratchTest

# Between slip walls the rolls are sines, and at Pr = 1 they grow at sqrt(Ra/2) - 2 pi^2.
FREE = {"Constants": "k=pi, Ra=1200", "Boundary bottom, top/Type": "slip"}
LAYER = "stability/benard.prm"
PLAIN = {**FREE, "Stability/Critical": ""}
THRESHOLD = 8 * math.pi**4


def growth_at(rayleigh):
    return math.sqrt(rayleigh / 2) - 2 * math.pi**2


class Stability(ScratchTest):
    def test_a_mode_of_an_unstable_state_grows_in_time_at_its_rate(self):
        modes = self.run_case(LAYER, PLAIN, output="modes").summary
        self.assertLess(modes["kinetic_energy"], 1e-15)
        self.assert_near(modes["eigenvalues"][0]["growth"], growth_at(1200), 1e-4)
        rows = self.run_case(LAYER, {**PLAIN, "Stability/Modes": 0, "Flow/Start from": self.scratch / "modes", "Flow/Start mode": 1,
                                     "Time/End time": 0.5}).table("statistics")
        self.assert_near(column(rows, "kinetic_energy")[-1], 1e-6 / 2 * math.exp(growth_at(1200)), 1e-2)

    def test_a_threshold_on_two_ranks_with_its_pictures(self):
        results = self.run_case(LAYER, {**FREE, "Stability/Adjoint": "true"}, ranks=2)
        self.assert_near(results.summary["critical"]["Ra"], THRESHOLD, 2e-5)
        self.assertLessEqual({"spectrum", "mode_1", "adjoint_2", "sensitivity_1"}, {path.stem for path in draw_all(results.directory)})

    def test_a_resumed_run_finds_the_threshold_again_with_more_modes(self):
        self.run_case(LAYER, FREE)
        summary = self.run_case(LAYER, {**FREE, "Stability/Modes": 3}, "--resume").summary
        self.assert_near(summary["critical"]["Ra"], THRESHOLD, 2e-5)
        self.assertEqual(len(summary["eigenvalues"]), 3)

    def test_a_drift_is_reported_but_sets_no_threshold(self):
        summary = self.run_case(LAYER, {**FREE, "Mesh/Rectangle": "0, 0; 2, 1", "Mesh/Subdivisions": "4, 3", "Stability/Modes": 4,
                                        "Boundary left, right/Type": "periodic"}).summary
        self.assert_near(summary["critical"]["Ra"], THRESHOLD, 1e-4)
        self.assertEqual(sum(abs(mode["growth"]) < 1e-2 for mode in summary["eigenvalues"]), 3)

    def test_a_slow_mode_that_leads_below_the_threshold_does_not_mislead(self):
        # The dye's slowest mode decays at 0.01 pi^2 whatever the value.
        summary = self.run_case(LAYER, {**FREE, "Constants": "k=pi, Ra=4000", "Scalar dye/Diffusivity": 0.01,
                                        "Scalar dye/Boundary values": "bottom, top: 0"}).summary
        self.assert_near(summary["critical"]["Ra"], THRESHOLD, 2e-5)

    def test_a_sweep_tabulates_the_growth(self):
        rows = self.run_case(LAYER, {**PLAIN, "Study/Constant": "Ra: 500, 1000, 1500"}).table("sweep")
        for rayleigh, growth in zip((500, 1000, 1500), column(rows, "eigenvalues[0].growth"), strict=True):
            self.assert_near(growth, growth_at(rayleigh), 1e-4)

    def test_the_mesh_adapts_for_the_eigenvalue(self):
        summary = self.run_case(LAYER, {**PLAIN, "Mesh/Subdivisions": "1, 1", "Discretization/Space degree": 3,
                                        "Accuracy/Tolerance": 1e-4}).summary
        estimate = summary["error_estimate"]["eigenvalues"][0]["growth"]
        self.assertLess(estimate, 1e-4 * growth_at(1200))
        self.assertLess(abs(summary["eigenvalues"][0]["growth"] - growth_at(1200)), 3 * estimate)

    def test_with_no_threshold_it_says_what_it_tried(self):
        results = self.run_case(LAYER, {**FREE, "Temperature/Buoyancy": "0; 500*Ra^2/(1e6 + Ra^2)"}, status=1)
        self.assert_mentions(results.stderr, "No value of Ra", "1200, with growth")
