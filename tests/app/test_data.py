"""Physical units, tables, scalars, earlier results and sweeps, as a user meets them."""
import math
import shutil

import numpy as np

from prismflow_tools.fields import field_near
from prismflow_tools.results import Results, column
from prismflow_tools.running import ROOT

from .support import ScratchTest

WATER = """\
set Constants = Q=1e-4
subsection Mesh
  set Rectangle    = 0, 0; 4, 1
  set Subdivisions = 6, 2
  set Scale        = 1e-3
end
subsection Flow
  set Density           = 1000
  set Dynamic viscosity = 1e-3
  set Body force        = 0; -9.81
end
subsection Boundary left
  set Type      = velocity
  set Flow rate = Q
end
subsection Boundary right
  set Type     = pressure
  set Pressure = 101325 - 9810*y
end
subsection Boundary bottom, top
end
subsection Discretization
  set Space degree = 3
end
subsection Time
  set Steady = true
end
subsection Output
  set Probes             = 1e-3, 5e-4
  set Lines              = 1e-3, 0, 1e-3, 1e-3
  set Forces on          = bottom
  set Profiles on        = bottom, top
  set Reference velocity = 0.1
  set Reference length   = 4e-3
end
subsection Exact solution
  set Pressure = 101325 - 9810*y + 1.2e7*Q*(4e-3 - x)
end
"""
BOX = """\
set Constants = k=2
subsection Mesh
  set Subdivisions = 4, 4
end
subsection Boundary left, right
  set Type = periodic
end
subsection Boundary bottom, top
  set Type = slip
end
subsection Discretization
  set Space degree = 3
end
subsection Output
  set Probes = 0.4, 0.3
end
"""
REACTION = {"Scalar fuel/Initial value": "1e-9*(1 + sin(2*pi*x))", "Scalar fuel/Source": "-k*fuel", "Scalar fuel/Diffusivity": 0.01,
            "Scalar ash/Source": "k*fuel", "Scalar ash/Diffusivity": 0.01, "Temperature/Diffusivity": 0.01,
            "Temperature/Initial value": 300, "Temperature/Source": "5e9*k*fuel", "Flow/Mean velocity": "1; 0"}


def files_in(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


class Units(ScratchTest):
    def test_every_output_is_in_pascals_and_newtons(self):
        results = self.run_case(self.write(WATER))
        summary, middle = results.summary, 101325 - 4.905
        self.assertEqual(summary["warnings"], [])
        np.testing.assert_allclose(
            [summary["probes"][0]["p"], float(results.table("probes")[0]["p"]), float(results.line(0)[50]["p"]),
             summary["mean_pressure"]["left"], float(results.table("flow_rates")[1]["mean_pressure"]),
             field_near(results.directory / "solution.pvd", 0)[1].values["pressure"].max()],
            [middle + 3.6, middle + 3.6, middle + 3.6, middle + 4.8, middle, 101325 + 4.8], rtol=0, atol=1e-5)
        np.testing.assert_allclose(
            [summary["kinetic_energy"], column(results.table("statistics"), "kinetic_energy")[-1], summary["forces"]["bottom"]["x"],
             summary["forces"]["bottom"]["y"], summary["coefficients"]["bottom"]["drag"]["last"], summary["flow_rate"]["left"]],
            [2.4e-5, 2.4e-5, 0.6 * 4e-3, -(101325 + 2.4) * 4e-3, 0.12, -1e-4], rtol=1e-6)
        self.assertLess(summary["errors"]["pressure_l2"], 1e-8)
        rows = results.table("profiles")
        x, y = np.array(column(rows, "x")), np.array(column(rows, "y"))
        np.testing.assert_allclose(column(rows, "cp"), (4.905 - 9810 * y + 1200 * (4e-3 - x)) / 5, atol=1e-5)
        np.testing.assert_allclose([column(rows, "shear_x"), 5 * np.array(column(rows, "cf"))], 0.6, rtol=1e-5)
        self.assertEqual(summary["separation"], {"bottom": [], "top": []})
        repeated = self.run_case(results.directory / "parameters.prm", output="again")
        self.assertEqual(repeated.summary["forces"], summary["forces"])

    def test_keys_that_contradict_each_other_are_refused(self):
        for settings, *words in (({"Flow/Viscosity": 1e-6}, "Remove one"), ({"Flow/Density": 0}, "Density", "positive"),
                                 ({"Boundary left/Velocity": "1; 0"}, "Flow rate", "Remove Velocity"),
                                 ({"Boundary left/Flow rate": "y"}, "x or y"), ({"Boundary right/Flow rate": 1}, "Type = velocity"),
                                 ({"Scalar a b/Diffusivity": 1}, "cannot name"), ({"Scalar p/Diffusivity": 1}, "cannot be named"),
                                 ({"Scalar c/Diffusivity": 1, "Scalar c/Boundary values": "lid: 1"}, "no boundary", "lid"),
                                 ({"Scalar c/Boundary values": "1"}, "boundary: value"), ({"Scalar c/Source": "d"}, "names known"),
                                 ({"Scalar c/Diffusivity": 1, "Scalar c/Boundary values": "top: 1",
                                   "Scalar c/Boundary fluxes": "top: 1"}, "one condition"),
                                 ({"Temperature/Source": 1}, "Diffusivity"), ({"Tables": "sin=a.csv"}, "cannot name a table"),
                                 ({"Tables": "f=absent.csv"}, "absent.csv"), ({"Flow/Start from": "absent"}, "no checkpoint"),
                                 ({"Study/Constant": "R: 1, 2"}, "no constant R"), ({"Study/Constant": "1, 2"}, "Re: 10"),
                                 ({"Constants": "Q=1, R=1", "Study/Constant": "R: 1, 2"}, "No key uses R")):
            with self.subTest(settings):
                self.assert_mentions(self.run_case(self.write(WATER), settings, status=2).stderr, *words)
        self.assertFalse((self.scratch / "output").exists())


class Scalars(ScratchTest):
    def test_coupled_sources_in_small_units_on_two_ranks_and_resumed(self):
        case, settings = self.write(BOX), {**REACTION, "Output/Time averages": "true"}
        self.run_case(case, {**settings, "Time/End time": 0.4})
        results = self.run_case(case, settings, "--resume", ranks=2)
        summary, burnt = results.summary, 1 - math.exp(-2)
        wave = 1 + math.sin(0.8 * math.pi) * math.exp(-0.04 * math.pi**2)
        self.assertEqual(summary["warnings"], [])
        self.assert_near(summary["scalars"]["ash"]["total"], 1e-9 * burnt, 1e-5)
        self.assert_near(summary["scalars"]["ash"]["max"], 1e-9 * burnt * (1 + math.exp(-0.04 * math.pi**2)), 5e-3)
        self.assert_near(summary["probes"][0]["ash"], 1e-9 * burnt * wave, 2e-3)
        self.assert_near(summary["probes"][0]["temperature"] - 300, 5 * burnt * wave, 2e-3)
        np.testing.assert_allclose(np.add(*(column(results.table("scalars"), name) for name in ("fuel", "ash"))), 1e-9, rtol=1e-5)
        for changed, word in (({"Constants": "k=3"}, "Scalar fuel/Source"), ({"Scalar soot/Source": 1}, "kind of run")):
            self.assert_mentions(self.run_case(case, {**settings, **changed}, "--resume", status=2).stderr, word)

    def test_a_steady_state_with_a_value_and_a_flux_on_the_sides_of_one_subsection(self):
        summary = self.run_case(self.write(BOX), {
            "Time/Steady": "true", "Scalar c/Diffusivity": 0.5, "Scalar c/Source": "-k*c", "Scalar c/Boundary values": "bottom: 0",
            "Scalar c/Boundary fluxes": "top: x < 2 ? cosh(2) : 0"}).summary
        self.assert_near(summary["probes"][0]["c"], math.sinh(0.6), 1e-3)
        self.assert_near(summary["scalars"]["c"]["flux"]["bottom"], -1, 1e-5)

    def test_a_source_that_is_no_number_is_named(self):
        results = self.run_case(self.write(BOX), {"Scalar c/Initial value": 0.1, "Scalar c/Source": "sqrt(c) - 1"}, status=1)
        self.assert_mentions(results.stderr, "Scalar c/Source", "not a finite number", "c = -")


class Tables(ScratchTest):
    def test_a_table_that_ends_early_warns_and_one_that_changes_does_not_resume(self):
        table = self.write("t;f\n0;0\n0,5;1\n", "my pump.csv")
        case = self.write("set Tables = f = my pump.csv\n" + BOX)
        settings = {"Flow/Body force": "k*f(t); 0"}
        self.assertEqual(self.run_case(case, {**settings, "Time/End time": 0.25}).summary["warnings"], [])
        self.assert_mentions(self.run_case(case, {**settings, "Constants": "k=1"}, "--resume", status=2).stderr, "Body force")
        summary = self.run_case(case, settings, "--resume").summary
        self.assert_near(summary["probes"][0]["u"], 1.5, 1e-6)
        self.assert_mentions(str(summary["warnings"]), "table f", "after the last")
        table.write_text("t;f\n0;0\n0,5;2\n")
        self.assert_mentions(self.run_case(case, settings, "--resume", status=2).stderr, "Tables", "other rows")

    def test_a_profile_over_one_period_needs_no_rows_beyond_it(self):
        self.write("".join(f"{i / 500} {math.sin(math.pi * i / 250)}\n" for i in range(501)), "wave.txt")
        summary = self.run_case(self.write(BOX), {"Tables": "f=wave.txt", "Scalar c/Initial value": "f(x)", "Time/End time": 0,
                                                  "Output/Probes": "0.98, 0.4; 0.02, 0.4"}).summary
        self.assertEqual(summary["warnings"], [])
        np.testing.assert_allclose([probe["c"] for probe in summary["probes"]], np.sin([-0.04 * np.pi, 0.04 * np.pi]), atol=5e-3)


class EarlierResults(ScratchTest):
    def test_a_run_needs_neither_the_earlier_mesh_nor_later_its_directory(self):
        case = self.write(WATER)
        earlier = self.run_case(case, output="earlier", ranks=2)
        before = files_in(earlier.directory)
        settings = {"Flow/Start from": "earlier", "Time/Steady": "false", "Time/End time": 0.01, "Mesh/Subdivisions": "5, 3",
                    "Mesh/Rectangle": "0, 0; 4.2, 1", "Discretization/Space degree": 4, "Exact solution/Velocity": "6e5*y*(1e-3 - y); 0"}
        self.assertEqual(self.run_case(case, settings).summary["warnings"], [])
        self.assert_mentions(self.run_case(case, settings, output="earlier", status=2).stderr, "write over")
        self.assertEqual(files_in(earlier.directory), before)
        self.assert_mentions(self.run_case(case, {**settings, "Flow/Start from": ""}, "--resume", status=2).stderr, "Start from")
        shutil.rmtree(earlier.directory)
        summary = self.run_case(case, {**settings, "Time/End time": 0.02}, "--resume", ranks=2).summary
        self.assertLess(summary["errors"]["velocity_l2"], 1e-5 * 0.1 * 2e-3)

    def released(self, name):
        """As version 1.0 leaves its output directory."""
        directory = shutil.copytree(ROOT / "tests/app" / name, self.scratch / name)
        shutil.copy(directory / "case.prm", directory / "parameters.prm")
        return directory

    def test_results_of_version_1_0(self):
        directory = self.released("format_1")
        summary = self.run_case(directory / "case.prm", {"Flow/Start from": directory, "Flow/Initial velocity": "0; 0", "Time/End time": 0,
                                                         "Mesh/Refinements": 1}).summary
        self.assert_near(summary["probes"][0]["temperature"], math.cos(1) * math.exp(-0.05), 2e-3)
        self.assert_mentions(str(summary["warnings"]), "did not finish")

        directory = self.released("released_script")
        settings = {"Flow/Start from": directory, "Time/End time": 0, "Output/Probes": "0, 0.4"}
        self.assert_near(self.run_case(directory / "case.prm", settings).summary["probes"][0]["u"], -0.008, 0.1)
        (directory / "mesh.geo").write_text((directory / "mesh.geo").read_text().replace("0.3", "0.35"))
        self.assert_mentions(self.run_case(directory / "case.prm", settings, status=2).stderr, "no longer", "mesh.geo")


class Sweeps(ScratchTest):
    def test_a_steady_sweep_follows_its_constant_and_resumes(self):
        case = self.write(WATER.replace("Q=1e-4", "n=1, Q=n*1e-4"))
        self.run_case(case, {"Study/Constant": "n: 1, 2"})
        before = files_in(self.scratch / "output/run-2")
        results = self.run_case(case, {"Study/Constant": "n: 1, 2, 2.1"}, "--resume", ranks=2)
        self.assertEqual(files_in(self.scratch / "output/run-2"), before)
        rows = results.table("sweep")
        self.assertEqual(list(rows[0])[0], "n")
        np.testing.assert_allclose(column(rows, "forces.bottom.x"), 2.4e-3 * np.array(column(rows, "n")), rtol=1e-6)
        np.testing.assert_allclose(column(rows, "probes[0].u"), [0.15, 0.3, 0.315], rtol=1e-6)
        # A higher degree starts from this one, so its steps do not show what the last state saves.
        rows = self.run_case(case, {"Study/Constant": "n: 2, 2.1", "Discretization/Space degree": 2}).table("sweep")
        self.assertLess(column(rows, "steps")[1], column(rows, "steps")[0])

    def test_a_state_that_keeps_its_start_does_not_take_the_last_one(self):
        rows = self.run_case(self.write(BOX), {"Time/Steady": "true", "Scalar c/Diffusivity": 1, "Scalar c/Initial value": "k*y",
                                               "Study/Constant": "k: 2, 6"}).table("sweep")
        np.testing.assert_allclose(column(rows, "probes[0].c"), [1, 3], rtol=1e-6)

    def test_a_value_that_fails_leaves_the_others(self):
        results = self.run_case(self.write(BOX), {"Flow/Body force": "k; 0", "Time/Largest speed": 5, "Study/Constant": "k: 1, 9, 2"},
                                status=1)
        self.assert_mentions(results.stderr, "no numbers for k = 9")
        np.testing.assert_allclose(column(results.table("sweep"), "probes[0].u"), [1, math.nan, 2], rtol=1e-6)
        self.assertEqual([Results(results.directory / name).summary["status"] for name in (".", "run-3")], ["failed", "finished"])
