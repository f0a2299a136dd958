"""Runs the program as a user does, in a directory of the test's own."""
import subprocess
import tempfile
import unittest
from pathlib import Path

from prismflow_tools.results import Results
from prismflow_tools.running import command_for

CAVITY = """\
set Constants = U=1.5
subsection Mesh
  set Subdivisions = 4, 4
end
subsection Flow
  set Viscosity = 0.01
end
subsection Boundary top
  set Type     = velocity
  set Velocity = U*sin(pi*x)^2; 0
end
subsection Boundary left, right, bottom
  set Type = wall
end
subsection Discretization
  set Space degree = 2
  set Time degree  = 1
end
subsection Time
  set End time = 0.25
end
subsection Output
  set Probes    = 0.5, 0.75
  set Forces on = top
end
"""


class ScratchTest(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.scratch = Path(directory.name)

    def write(self, content=CAVITY, name="case.prm"):
        path = self.scratch / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def command(self, case, settings=None, *flags, output="output", ranks=1):
        return [*command_for(case, self.scratch / output, settings or {}, ranks), *flags]

    def run_case(self, case, settings=None, *flags, output="output", ranks=1, status=0, **options):
        """The results, with the program's `stdout` and `stderr` attached."""
        done = subprocess.run(self.command(case, settings, *flags, output=output, ranks=ranks), cwd=self.scratch,
                              capture_output=True, text=True, errors="replace", timeout=300, **options)
        self.assertEqual(done.returncode, status, done.stdout[-1000:] + done.stderr)
        results = Results(self.scratch / output)
        results.stdout, results.stderr = done.stdout, done.stderr
        return results

    def assert_mentions(self, text, *words):
        for word in words:
            self.assertIn(word, text)

    def assert_near(self, found, expected, tolerance):
        self.assertAlmostEqual(found, expected, delta=tolerance * abs(expected))
