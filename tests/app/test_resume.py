"""A run that is resumed under other settings gives what a new one would, or is refused by the key's name."""
import re
import shutil
import struct
import zlib

import numpy as np

from prismflow_tools.fields import read_field, read_series
from prismflow_tools.results import column

from .support import CAVITY, ScratchTest
from .test_input import SQUARE

FIRST = {"Time/Step size": 2**-5}
LONGER = {**FIRST, "Time/End time": 0.5}
MEANS = {"Output/Time averages": "true"}
COEFFICIENTS = {"Output/Reference velocity": 1}
STEADY = {"Time/Steady": "true"}


def forget_settings(checkpoint):
    """Makes a checkpoint like those of release 1.0, which have no record of the run."""
    data = checkpoint.read_bytes()
    at = data.index(b"\n") + 9
    kept = data[:at]
    while length := struct.unpack_from("<Q", data, at)[0]:
        end = at + 16 + length + 8 * struct.unpack_from("<Q", data, at + 8 + length)[0]
        kept += b"" if data[at + 8:].startswith(b"run/") else data[at:end]
        at = end
    kept += bytes(8)
    checkpoint.write_bytes(kept + struct.pack("<Q", zlib.crc32(kept)))


class ResumeTest(ScratchTest):
    def setUp(self):
        super().setUp()
        self.case = self.write()

    def files(self):
        return {path: path.read_bytes() for path in (self.scratch / "output").rglob("*") if path.is_file()}

    def refuse(self, settings, *words, flags=()):
        with self.subTest(settings):
            before = self.files()
            self.assert_mentions(self.run_case(self.case, settings, "--resume", *flags, status=2).stderr, *words)
            self.assertEqual(self.files(), before)

    def resume_as_new(self, settings, tolerance=1e-12):
        resumed, new = self.run_case(self.case, settings, "--resume"), self.run_case(self.case, settings, output="new")
        self.assert_near(resumed.summary["kinetic_energy"], new.summary["kinetic_energy"], tolerance)
        self.assertEqual([sentence for sentence in resumed.summary["warnings"] if "settings" in sentence], [])
        return resumed, new


class Settings(ResumeTest):
    def test_what_shaped_the_past_is_refused_with_both_values_and_the_cure(self):
        self.run_case(self.case, FIRST)
        self.refuse({**LONGER, "Flow/Viscosity": 0.02}, 'Flow/Viscosity was "0.01" and is now "0.02"', "--accept-changes")
        self.refuse({**LONGER, "Constants": "U=2"}, "Boundary top/Velocity", "U = 1.5", "U = 2")
        self.refuse({**LONGER, "Time/Step size": "auto"}, "Time/Step size", "0.03125", "auto")
        self.refuse({**LONGER, "Flow/Initial velocity": "y; 0"}, "Flow/Initial velocity")
        self.refuse({**LONGER, "Boundary left, right, bottom/Type": "slip"}, 'Type was "wall" and is now "slip"')
        self.refuse({**LONGER, "Mesh/Refinements": 1}, 'Mesh/Refinements was "0" and is now "1"', flags=["--accept-changes"])

    def test_other_spellings_and_other_output_are_no_change(self):
        self.run_case(self.case, FIRST)
        self.write(CAVITY.replace("U=1.5", "unused=7, lid=3/2").replace("U*sin(pi*x)^2; 0", "lid * sin (Pi*x)^2.0;0.")
                   .replace("Boundary left, right, bottom", "Boundary LEFT\nend\nsubsection Boundary default"))
        self.resume_as_new({"Time/Step size": "1/32", "Time/End time": 0.5, "Flow/Viscosity": "1e-2", "Flow/Body force": "",
                            "Discretization/Pressure degree": 2, "Time/CFL": 0.3, "Time/Largest speed": 100,
                            "Output/Probes": "0.2, 0.2", "Output/Enstrophy": "true", "Exact solution/Pressure": "x"})

    def test_a_mesh_file_may_move_but_its_names_may_not(self):
        mesh = SQUARE.replace("=côté, <du> haut", "top")
        self.write(CAVITY.replace("Subdivisions = 4, 4", "File = a.msh").replace("left, right, bottom", "side walls"))
        self.write(mesh, "a.msh")
        self.run_case(self.case, FIRST)
        self.write(mesh.replace("1 1 2 1 1 3 4", "1 1 2 2 2 3 4").replace("2 1 2 2 2 1 2", "2 1 2 1 1 1 2"), "a.msh")
        self.refuse(LONGER, "Mesh/File", "other edges")
        self.resume_as_new({**LONGER, "Mesh/File": self.write(mesh, "moved.msh")})

    def test_a_mesh_in_another_place_is_refused(self):
        self.run_case(self.case, {**FIRST, "Mesh/Rectangle": "-0.25, 0; 0.75, 1"})
        self.refuse({**LONGER, "Mesh/Rectangle": "0, -0.25; 1, 0.75"}, "Mesh/Rectangle", "-0.25, 0; 0.75, 1")

    def test_accepted_changes_warn_for_good(self):
        first = self.run_case(self.case, FIRST).table("statistics")
        changed = {**LONGER, "Time/Step size": 2**-6}
        second = self.run_case(self.case, changed, "--resume", "--accept-changes")
        self.assertEqual(second.table("statistics")[:8], first)
        self.assertEqual(second.summary["steps"], 8 + 16)
        self.assertIn("Warning: The settings changed at t = 0.25: Time/Step size", second.stdout)
        third = self.run_case(self.case, {**changed, "Time/End time": 0.75}, "--resume")
        self.assertIn('Step size was "0.03125" and is now "0.015625"', " ".join(third.summary["warnings"]))
        self.assertIn("--resume", self.run_case(self.case, {}, "--accept-changes", status=2).stderr)

    def test_nothing_has_a_past_before_the_first_step(self):
        self.run_case(self.case, {"Time/End time": 0})
        self.resume_as_new({"Flow/Initial velocity": "sin(5*y); 0", "Flow/Viscosity": 0.1, "Mesh/Refinements": 1, **MEANS})

    def test_a_study_keeps_its_labels(self):
        self.run_case(self.case, {"Study/Step sizes": "0.125, 0.0625"})
        self.refuse({"Study/Step sizes": "0.025, 0.0125"}, "Time/Step size", "0.125", "0.025")
        self.refuse({"Study/Step sizes": "0.025, 0.0125"}, "study", flags=["--accept-changes"])
        longer = self.run_case(self.case, {"Study/Step sizes": "0.125, 0.0625, 0.03125"}, "--resume")
        self.assertEqual(column(longer.table("convergence"), "steps"), [2, 4, 8])

    def test_the_pressure_keeps_the_degree_that_version_1_0_chose_for_stretched_cells(self):
        cubic = {"Discretization/Space degree": 3}
        lowered = {**cubic, "Discretization/Pressure degree": 3}
        self.run_case(self.case, {**FIRST, **lowered})
        self.refuse({**LONGER, **cubic}, "Pressure degree")
        forget_settings(self.scratch / "output" / "checkpoint.bin")
        beside = self.scratch / "output" / "parameters.prm"
        beside.write_text(re.sub(r"(Pressure degree *=) 3", r"\1 auto", beside.read_text()))
        for end in (0.375, 0.5):
            resumed = self.run_case(self.case, {**FIRST, **cubic, "Time/End time": end}, "--resume")
            self.assertIn("keeps the degree 3", resumed.stdout)
        whole = self.run_case(self.case, {**LONGER, **lowered}, output="whole")
        self.assert_near(resumed.summary["kinetic_energy"], whole.summary["kinetic_energy"], 1e-12)

    def test_a_checkpoint_without_a_record_asks_the_file_beside_it(self):
        directory = self.run_case(self.case, FIRST).directory
        forget_settings(directory / "checkpoint.bin")
        # A key that the earlier version lacked has its default.
        text = (directory / "parameters.prm").read_text()
        (directory / "parameters.prm").write_text(text.replace("set Scheme", "# set Scheme"))
        shutil.copytree(directory, self.scratch / "bare")
        self.refuse({**LONGER, "Discretization/Scheme": "paper"}, 'Scheme was "improved"')
        self.resume_as_new(LONGER)
        (self.scratch / "bare/parameters.prm").unlink()
        self.assertIn("does not record its settings", self.run_case(self.case, LONGER, "--resume", output="bare").stdout)


class Statistics(ResumeTest):
    def assert_same_statistics(self, settings):
        resumed, new = self.resume_as_new(settings)
        self.assertEqual(resumed.summary.get("coefficients"), new.summary.get("coefficients"))
        self.assertEqual((resumed.directory / "averages.vtu").exists(), "Output/Time averages" in settings)
        if "Output/Time averages" in settings:
            np.testing.assert_allclose(*(read_field(run.directory / "averages.vtu").values["velocity"] for run in (resumed, new)),
                                       atol=1e-13)

    def test_those_switched_on_late_start_at_the_checkpoint(self):
        self.run_case(self.case, FIRST)
        self.refuse({**LONGER, **MEANS}, "Time averages", "Statistics start = 0.25", flags=["--accept-changes"])
        self.refuse({**LONGER, **COEFFICIENTS}, "Reference velocity", "Statistics start = 0.25")
        self.assert_same_statistics({**LONGER, **MEANS, **COEFFICIENTS, "Output/Statistics start": 0.25})

    def test_another_start_and_another_boundary(self):
        start = "Output/Statistics start"
        self.run_case(self.case, {**FIRST, **MEANS, **COEFFICIENTS, start: 0.1})
        self.refuse({**LONGER, **MEANS, start: 0.2}, "Statistics start was 0.1 and is now 0.2")
        self.refuse({**LONGER, **COEFFICIENTS, start: 0}, "Statistics start was 0.1 and is now 0")
        self.refuse({**LONGER, **COEFFICIENTS, start: 0.1, "Output/Forces on": "top, left"}, "Forces on lacked left")
        self.assert_same_statistics({**LONGER, "Output/Reference velocity": 3, start: 0.2})
        self.assertTrue((self.scratch / "output/previous-1/averages.vtu").exists())

    def test_those_switched_off_have_a_gap(self):
        self.run_case(self.case, {**FIRST, **MEANS, **COEFFICIENTS})
        self.run_case(self.case, LONGER, "--resume")
        self.refuse({**FIRST, "Time/End time": 1, **MEANS}, "Time averages")
        self.refuse({**FIRST, "Time/End time": 1, **COEFFICIENTS}, "Reference velocity")


class Steady(ResumeTest):
    def test_other_data_give_a_new_runs_state_and_keep_the_old(self):
        first = (self.run_case(self.case, STEADY).directory / "solution-00000.vtu").read_bytes()
        resumed, new = self.resume_as_new({**STEADY, "Flow/Viscosity": 0.02}, 1e-7)
        self.assertIn("Resuming", resumed.stdout)
        (_, old), (_, last) = read_series(resumed.directory / "solution.pvd")
        self.assertEqual(old.read_bytes(), first)
        np.testing.assert_allclose(read_field(last).values["velocity"],
                                   read_field(new.directory / "solution-00000.vtu").values["velocity"], atol=1e-6)

    def test_an_insulated_box_keeps_its_initial_heat_and_not_the_last_runs(self):
        heated = {**STEADY, "Temperature/Diffusivity": 0.1, "Temperature/Initial value": 2}
        self.assert_near(self.run_case(self.case, {**heated, "Boundary top/Temperature": 5}).summary["heat"], 5, 1e-6)
        self.assert_near(self.run_case(self.case, heated, "--resume").summary["heat"], 2, 1e-6)
        self.assertTrue((self.scratch / "output/previous-1/solution-00000.vtu").exists())
