"""Any number of ranks gives the result of one."""
import numpy as np

from prismflow_tools.fields import field_near

from .support import CAVITY, ScratchTest

EXACT = {"Solver/Picard tolerance": 1e-12, "Discretization/Space degree": 3}
PERIODIC = {**EXACT, "Mesh/Refinements": 1, "Time/End time": 0.2, "Time/Step size": 0.025, "Output/Probes": "0, 0; 3, 3",
            "Output/Stream function": "true", "Output/Enstrophy": "true"}
CURVED = {**EXACT, "Time/End time": 0.25, "Time/Step size": 0.03125, "Temperature/Diffusivity": 0.01,
          "Temperature/Initial value": "y", "Temperature/Buoyancy": "0; 1", "Boundary inlet/Temperature": 1,
          "Solver/Convection": "implicit"}


def numbers(tree, prefix=""):
    if not isinstance(tree, (dict, list)):
        return {prefix: tree}
    items = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {path: value for key, branch in items for path, value in numbers(branch, f"{prefix}/{key}").items()
            if key not in ("seconds", "ranks", "memory_bytes", "traffic", "status", "time_of_max")}


class Ranks(ScratchTest):
    def assert_same(self, found, expected, tolerance=1e-8):
        found, expected = numbers(found.summary), numbers(expected.summary)
        self.assertEqual(found.keys(), expected.keys())
        for path, value in expected.items():
            if isinstance(value, str):
                self.assertEqual(found[path], value)
            else:
                self.assertAlmostEqual(found[path], value, delta=tolerance * (1 + abs(value)), msg=path)

    def compare(self, case, settings):
        alone = self.run_case(case, settings, output="1")
        fields = field_near(alone.directory / "solution.pvd", np.inf)[1]
        for ranks, preconditioner in ((2, "auto"), (3, "amg")):
            shared = self.run_case(case, {**settings, "Solver/Pressure preconditioner": preconditioner}, output=str(ranks), ranks=ranks)
            self.assertEqual(shared.summary["ranks"], ranks)
            self.assert_same(shared, alone)
            pieces = field_near(shared.directory / "solution.pvd", np.inf)[1]
            np.testing.assert_allclose(pieces.values["velocity"], fields.values["velocity"], atol=1e-6)

    def test_a_periodic_case(self):
        self.compare("vortices.prm", PERIODIC)

    def test_a_curved_case_with_heat_and_implicit_slabs(self):
        self.compare("dfg_2d3.prm", CURVED)

    def test_a_steady_case(self):
        settings = {"Study/Refinements": ""}
        alone, shared = (self.run_case("couette.prm", settings, output=str(n), ranks=n) for n in (1, 2))
        self.assert_same(shared, alone, 1e-7)

    def test_a_checkpoint_moves_between_numbers_of_ranks(self):
        whole = self.run_case("dfg_2d3.prm", CURVED, output="whole")
        self.run_case("dfg_2d3.prm", {**CURVED, "Time/End time": 0.125}, ranks=3)
        self.run_case("dfg_2d3.prm", {**CURVED, "Time/End time": 0.1875}, "--resume", ranks=2)
        resumed = self.run_case("dfg_2d3.prm", CURVED, "--resume")
        self.assert_same(resumed, whole)
        self.assertEqual(len(resumed.table("forces")), len(whole.table("forces")))

    def test_more_ranks_than_cells(self):
        case, settings = self.write(), {"Mesh/Subdivisions": "1, 1"}
        self.assert_same(self.run_case(case, settings, ranks=3), self.run_case(case, settings, output="1"))

    def test_an_error_on_one_rank_ends_all_with_one_message(self):
        case = self.write(CAVITY.replace("Viscosity = 0.01", "Initial velocity = sqrt(1.9 - x - y); 0"))
        self.assertEqual(self.run_case(case, ranks=2, status=2).stderr.count("NaN"), 1)
        # A directory stands where the second rank wants to write.
        self.run_case(self.write(), ranks=2)
        (self.scratch / "output/primal_mesh.1.vtu/taken").mkdir(parents=True)
        failed = self.run_case(self.write(), {"Output/Meshes": "true"}, "--resume", ranks=2, status=1)
        self.assertIn("primal_mesh.1.vtu", failed.stderr)
        self.assertEqual(failed.stderr.count("Error:"), 1)
