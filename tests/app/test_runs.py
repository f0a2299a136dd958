"""Runs that are stopped, resumed, or go wrong. Nothing may be lost."""
import math
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

from prismflow_tools.fields import read_series
from prismflow_tools.results import Results, column

from .support import CAVITY, ScratchTest

LONG = {"Mesh/Subdivisions": "6, 6", "Discretization/Space degree": 3, "Flow/Viscosity": 0.002, "Time/End time": 8,
        "Time/CFL": 0.5, "Output/Field interval": 0.5, "Output/Checkpoint interval": 1.3, "Output/Time averages": "true",
        "Output/Reference velocity": 1}


def contents(results):
    """Every result that does not depend on the clock."""
    files = {path.name: path.read_bytes() for path in results.directory.iterdir() if path.suffix in (".csv", ".vtu", ".pvd")}
    return {**files, **{key: results.summary[key] for key in ("status", "steps", "kinetic_energy", "forces", "coefficients")}}


class Resume(ScratchTest):
    def assert_resumes(self, case, settings, whole, output):
        resumed = contents(self.run_case(case, settings, "--resume", output=output))
        self.assertEqual(resumed.keys(), whole.keys())
        self.assertEqual([name for name in whole if resumed[name] != whole[name]], [])

    def stop(self, case, settings, number, output):
        """Sends a signal once the run is past its first checkpoint."""
        with subprocess.Popen(self.command(case, settings, output=output), stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True) as process:
            while process.poll() is None and not (self.scratch / output / "solution-00004.vtu").exists():
                time.sleep(0.001)
            process.send_signal(number)
            return process.wait(), process.stderr.read()

    def test_after_signals_and_a_full_disk(self):
        case = self.write()
        whole = contents(self.run_case(case, LONG))
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGKILL):
            with self.subTest(number.name):
                status, message = self.stop(case, LONG, number, number.name)
                self.assertEqual(status, -number if number == signal.SIGKILL else 128 + number)
                if number != signal.SIGKILL:
                    self.assertIn("--resume", message)
                    self.assertEqual(Results(self.scratch / number.name).summary["status"], "interrupted")
                self.assert_resumes(case, LONG, whole, number.name)

        # No file may grow past three quarters of the longest table.
        limit = 3 * len(whole["statistics.csv"]) // 4
        full = self.run_case(case, LONG, output="full", status=1,
                             preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
        self.assert_mentions(full.stderr, "Cannot write", "--resume")
        self.assert_resumes(case, LONG, whole, "full")

    def test_implicit_slabs_with_heat_after_a_kill(self):
        case = self.write(CAVITY.replace("set Type     = velocity", "set Type = velocity\nset Temperature = sin(3*t)"))
        settings = {**LONG, "Time/CFL": "auto", "Time/Tolerance": 1e-5, "Temperature/Diffusivity": 0.01,
                    "Temperature/Buoyancy": "0; 1"}
        whole = contents(self.run_case(case, settings))
        self.assertEqual(self.stop(case, settings, signal.SIGKILL, "killed")[0], -signal.SIGKILL)
        self.assert_resumes(case, settings, whole, "killed")

    def test_extends_a_finished_run_from_a_damaged_checkpoint_too(self):
        case = self.write()
        settings = {"Time/Step size": 2**-6, "Output/Field interval": 0.125, "Output/Checkpoint interval": 0.125,
                    "Output/Reference velocity": 1}
        longer = {**settings, "Time/End time": 0.5}
        whole = contents(self.run_case(case, longer))
        half = self.run_case(case, settings, output="half").directory
        damaged = Path(shutil.copytree(half, self.scratch / "damaged")) / "checkpoint.bin"
        self.assert_resumes(case, longer, whole, "half")

        data = bytearray(damaged.read_bytes())
        data[len(data) // 2] ^= 1
        damaged.write_bytes(data)
        self.assert_resumes(case, longer, whole, "damaged")
        self.assertEqual(damaged.with_name("checkpoint.damaged.bin").read_bytes(), data)

    def test_a_steady_run_goes_on_to_other_data(self):
        case, steady = self.write(), {"Time/Steady": "true"}
        self.run_case(case, steady)
        faster = {**steady, "Constants": "U=2"}
        self.assert_near(self.run_case(case, faster, "--resume").summary["kinetic_energy"],
                         self.run_case(case, faster, output="fresh").summary["kinetic_energy"], 1e-7)

    def test_refuses_another_case_by_name_and_keeps_the_results(self):
        case = self.write()
        self.assertIn("no checkpoint", self.run_case(case, {}, "--resume", status=2).stderr)
        before = self.run_case(case).table("statistics")
        for settings, name in (({"Discretization/Space degree": 3}, "Space degree"), ({"Mesh/Refinements": 1}, "triangles"),
                               ({"Mesh/Rectangle": "0, 0; 1, 2"}, "mesh"), ({"Time/End time": 0.1}, "End time")):
            refused = self.run_case(case, settings, "--resume", status=2)
            self.assertIn(name, refused.stderr)
            self.assertEqual(refused.table("statistics"), before)

    def test_opens_a_checkpoint_of_format_1(self):
        kept = Path(__file__).parent / "format_1"
        shutil.copytree(kept, self.scratch / "output")
        results = self.run_case(kept / "case.prm", {"Time/End time": 1}, "--resume")
        self.assertIn("Resuming at t = 0.5, after step 4", results.stdout)
        self.assertEqual(column(results.table("statistics"), "step"), [5, 6, 7, 8])
        self.assert_near(results.summary["probes"][0]["u"], math.sin(1) * math.exp(-0.1), 1e-3)
        self.assertLess(results.summary["errors"]["temperature_l2"], 1e-3)


class Safety(ScratchTest):
    def test_a_new_run_sets_the_old_results_aside_and_leaves_other_files(self):
        case = self.write()
        first = self.run_case(case, output=".").summary
        self.write("mine", "run-all.sh")
        second = self.run_case(case, {"Constants": "U=1"}, output=".")
        self.assertIn("previous-1", second.stdout)
        self.assertEqual(Results(self.scratch / "previous-1").summary, first)
        self.assertTrue((self.scratch / "run-all.sh").exists() and case.exists())

    def test_a_diverging_run_says_when_and_where_and_keeps_its_last_state(self):
        results = self.run_case("vortices.prm", {"Discretization/Space degree": 2, "Flow/Initial velocity": "2; 0",
                                                 "Flow/Body force": "u^2; 0"}, status=1)
        self.assert_mentions(results.stderr, "diverged at t = 0.49", "near (")
        self.assertEqual(results.summary["status"], "failed")
        self.assertEqual(read_series(results.directory / "solution.pvd")[-1][0], results.summary["time"])
        for name in ("summary.json", "statistics.csv"):
            self.assertNotRegex((results.directory / name).read_text(), r"\b(nan|inf|null)\b")

    def test_a_missing_steady_state_is_a_failure(self):
        results = self.run_case("vortices.prm", {"Discretization/Space degree": 1, "Flow/Body force": "1; 0",
                                                 "Time/Steady": "true"}, status=1)
        self.assertIn("No convergence", results.stderr)

    def test_vortices_leave_through_a_near_outlet_with_bounded_energy(self):
        results = self.run_case(Path(__file__).parent / "backflow/case.prm")
        # The free stream has the energy area / 2.
        self.assertLess(max(column(results.table("statistics"), "kinetic_energy")), results.summary["area"])
        self.assertLess(min(column(results.table("probes"), "u")), -0.05, "no fluid has entered through the outlet")
