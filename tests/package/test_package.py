"""The three ways in which others get prismflow: installed, fetched, and as a Debian package."""
import math
import os
import shutil
import subprocess
from pathlib import Path

from app.support import ScratchTest
from prismflow_tools.results import Results, column
from prismflow_tools.running import ROOT

BUILD = Path(os.environ["PRISMFLOW_BUILD"])


class PackageTest(ScratchTest):
    def call(self, *command):
        done = subprocess.run(list(map(str, command)), cwd=self.scratch, text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout[-3000:] + done.stderr[-3000:])
        return done.stdout

    def build(self, source, *options):
        directory = self.scratch / f"build-{source.name}"
        linker = ["-DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=lld"] if shutil.which("ld.lld") else []
        self.call("cmake", "-S", source, "-B", directory, *linker, *options)
        self.call("cmake", "--build", directory, "--parallel", 2)
        return directory

    def check_examples(self, prefix):
        self.call(prefix / "bin/prismflow", prefix / "share/prismflow/prm/vortices.prm", "--set", "Time/End time=0.3")
        self.assertLess(Results(self.scratch / "output").summary["errors"]["velocity_l2"], 2e-5)
        self.assertIn("vorticity.png", self.call(prefix / "bin/prismflow-plot", "output"))
        self.assertNotIn(str(BUILD), self.call("ldd", prefix / "bin/prismflow"))

    def check_consumer(self, *options):
        directory = self.build(ROOT / "tests/package/consumer", *options)
        speed, force = map(float, self.call(directory / "own_solver").split())
        self.assertAlmostEqual(speed, math.sin(0.5) / math.e, delta=1e-6)
        self.assertAlmostEqual(force, 1 / math.e, delta=1e-5)
        self.call(directory / "own_postprocessor", ROOT / "prm/vortices.prm", "--output", "own",
                  "--set", "Time/End time=0.1", "--set", "Output/Momentum axis=y")
        momentum = column(Results(self.scratch / "own").table("momentum"), "momentum")
        self.assertAlmostEqual(momentum[-1], 0.3 * 4 * math.pi**2, delta=1e-6)
        # The keys of one's own postprocessor belong to the run's past too.
        refused = subprocess.run([directory / "own_postprocessor", ROOT / "prm/vortices.prm", "--output", "own", "--resume"],
                                 cwd=self.scratch, text=True, capture_output=True)
        self.assertEqual(refused.returncode, 2)
        self.assertIn('Output/Momentum axis was "y" and is now "x"', refused.stderr)


class Installed(PackageTest):
    def setUp(self):
        super().setUp()
        self.call("cmake", "--install", BUILD, "--prefix", self.scratch / "first place")
        self.prefix = (self.scratch / "first place").rename(self.scratch / "moved")

    def test_the_program_runs_its_examples(self):
        self.check_examples(self.prefix)

    def test_the_tutorial_has_order_four(self):
        directory = self.build(self.prefix / "share/prismflow/tutorial", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        lines = self.call(directory / "advection_diffusion").splitlines()
        for line, mesh, bound in ((lines[3], "fixed", 1e-4), (lines[6], "moving", 2e-4)):
            self.assertEqual(line.split()[0], mesh)
            self.assertLess(float(line.split()[2]), bound)
            self.assertAlmostEqual(float(line.split()[3]), 4, delta=0.25)
        self.assertIn('Name="u"', (self.scratch / "solution.vtu").read_text())

    def test_programs_use_the_solver_and_add_postprocessors(self):
        self.check_consumer(f"-DCMAKE_PREFIX_PATH={self.prefix}")


class Distributed(PackageTest):
    def test_fetch_content_builds_the_last_commit(self):
        self.check_consumer(f"-DREPOSITORY=file://{ROOT}", "-DCMAKE_BUILD_TYPE=Release")

    def test_the_debian_package_declares_its_dependencies_and_runs(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.scratch)
        (package,) = self.scratch.glob("prismflow_*.deb")
        for name in ("libdeal.ii", "libgmsh", "libopenmpi", "python3-matplotlib"):
            self.assertIn(name, self.call("dpkg-deb", "--field", package, "Depends"))
        self.call("dpkg-deb", "--extract", package, "root")
        prefix = self.scratch / "root/usr"
        self.check_examples(prefix)
        # Only the copies under glibc-hwcaps may need more than the first x86-64 processors have.
        for binary in (prefix / "bin/prismflow", *(path for path in prefix.rglob("*.so") if "hwcaps" not in str(path))):
            self.assertNotRegex(self.call("objdump", "--disassemble", "--no-show-raw-insn", binary), r"%[yz]mm")
