"""Launchers, signals and file systems that misbehave."""
import fcntl
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

from prismflow_tools.results import Results, column

from .support import ScratchTest


class Launchers(ScratchTest):
    def test_a_lone_process_needs_no_shared_directory(self):
        # A file stands where Open MPI's programs keep theirs.
        self.write("", f"ompi.{socket.gethostname().split('.')[0]}.{os.geteuid()}")
        for batch in ({}, {"SLURM_JOB_ID": "1", "SLURM_PROCID": "0"}):
            self.run_case(self.write(), {}, "--check", env={**os.environ, **batch, "TMPDIR": str(self.scratch)})

    def test_a_log_has_no_terminal_escapes(self):
        log = self.run_case(self.write(), ranks=2, env={**os.environ, "TERM": "xterm"}).stdout
        self.assertIn("100%", log)
        self.assertNotIn("\033", log)

    def test_ctrl_c_in_a_step_that_outlasts_the_grace_period_loses_no_finished_step(self):
        # Convection sweeps do the same work in every step, and in this many of them a step takes seconds.
        case, output = self.write(), self.scratch / "output"
        settings = {"Mesh/Subdivisions": "12, 12", "Time/Step size": 1e-3, "Time/End time": 2e-3, "Solver/Picard iterations": 10000,
                    "Output/Reference velocity": 1, "Output/Time averages": "true"}
        with subprocess.Popen(self.command(case, settings, ranks=2), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                              env={**os.environ, "OMPI_MCA_odls_base_sigkill_timeout": "1"}) as launcher:
            while launcher.poll() is None and not Results(output).table("statistics"):
                time.sleep(0.01)
            launcher.send_signal(signal.SIGINT)
        self.assertFalse((output / "summary.json").exists(), "the step ended within the grace period")
        shorter = {**settings, "Time/End time": 1e-3}
        written = Results(output).table("statistics")
        resumed = self.run_case(case, shorter, "--resume")
        self.assertIn("after step 1", resumed.stdout)
        self.assertEqual(resumed.table("statistics"), written)
        self.assert_near(resumed.summary["kinetic_energy"], column(written, "kinetic_energy")[0], 1e-12)
        self.assert_near(resumed.summary["forces"]["top"]["x"], column(resumed.table("forces"), "fx")[0], 1e-9)
        self.assertEqual(list(output.glob("checkpoint.part*")), [])

    def test_a_part_of_a_checkpoint_without_the_others_is_dropped(self):
        case = self.write()
        output = self.run_case(case, {"Time/Step size": 0.125}).directory
        (output / "checkpoint.part-9-0-2.bin").write_bytes((output / "checkpoint.previous.bin").read_bytes())
        (output / "checkpoint.part-9-1-2.bin").write_bytes((output / "checkpoint.previous.bin").read_bytes()[:-100])
        self.assertIn("after step 2", self.run_case(case, {"Time/Step size": 0.125}, "--resume").stdout)


class FileSystems(ScratchTest):
    def setUp(self):
        super().setUp()
        self.library = self.scratch / "faults.so"
        subprocess.run(["cc", "-shared", "-fPIC", Path(__file__).with_name("faults.c"), "-o", self.library, "-ldl"], check=True)

    def run_with(self, fault, file="", status=0):
        return self.run_case(self.write(), status=status,
                             env={**os.environ, "LD_PRELOAD": str(self.library), "FAULT": fault, "FAULTY_FILE": file})

    def test_an_error_at_closing_fails_the_run(self):
        for name in ("checkpoint.bin.partial", "solution-00001.vtu.partial", "forces.csv", "summary.json.partial"):
            with self.subTest(name):
                self.assert_mentions(self.run_with("close", name, status=1).stderr, name, "quota")

    def test_the_directory_is_synchronised(self):
        self.assertIn("Cannot write", self.run_with("fsync", "/output", status=1).stderr)

    def test_a_file_is_locked_where_a_directory_cannot_be(self):
        self.assertNotIn("no locks", self.run_with("flock").stdout)
        with (self.scratch / "output/.lock").open("w") as held:
            fcntl.lockf(held, fcntl.LOCK_EX)
            self.assertIn("Another run", self.run_with("flock", status=2).stderr)
        self.assertIn("no locks", self.run_with("flock lockf").stdout)
