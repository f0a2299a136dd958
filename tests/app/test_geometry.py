"""Scripts, CAD files, regions and thin walls, as users bring them."""
import math
import os
import re
import select
import shutil
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from .support import ScratchTest

OCC = 'SetFactory("OpenCASCADE");\n'
CHANNEL = """\
Point(1) = {0, 0, 0, 0.4}; Point(2) = {2, 0, 0, 0.4}; Point(3) = {2, 1, 0, 0.4}; Point(4) = {0, 1, 0, 0.4};
Point(5) = {0, 0.5, 0, 0.4}; Point(6) = {2, 0.5, 0, 0.4}; Point(7) = {1, 0, 0, 0.4};
Line(1) = {1, 7}; Line(2) = {7, 2}; Line(3) = {2, 6}; Line(4) = {6, 3}; Line(5) = {3, 4}; Line(6) = {4, 5}; Line(7) = {5, 1};
Curve Loop(1) = {1:7}; Plane Surface(1) = {1};
Physical Curve("left") = {6, 7}; Physical Curve("right") = {3, 4}; Physical Curve("walls") = {1, 2, 5};
Physical Surface("fluid") = {1};
"""
RING = OCC + """\
Circle(1) = {0, 0, 0, 1}; Circle(2) = {0, 0, 0, 2}; Curve Loop(1) = {2}; Curve Loop(2) = {1}; Plane Surface(1) = {1, 2};
Physical Curve("inner") = {1}; Physical Curve("outer") = {2}; Physical Surface("fluid") = {1};
"""
UNIFORM = {"Boundary default/Type": "velocity", "Boundary default/Velocity": "1; 0.5", "Flow/Initial velocity": "1; 0.5",
           "Exact solution/Velocity": "1; 0.5", "Time/End time": 1e-4, "Time/Step size": 1e-4}
TURNING = {"Boundary inner/Type": "velocity", "Boundary inner/Velocity": "-y; x", "Boundary outer/Type": "slip",
           "Time/Steady": "true", "Output/Probes": "1.9, 0"}
# Between slip walls the plate holds all of the body force.
DRIVEN = {"Boundary left, right/Type": "periodic", "Boundary walls/Type": "slip", "Boundary plate/Type": "wall",
          "Flow/Body force": "1; 0", "Time/Steady": "true", "Output/Forces on": "plate"}


class GeometryTest(ScratchTest):
    def solve(self, script, settings=UNIFORM, *flags, name="mesh.geo", **options):
        if script is not None:
            self.write(script + "\n", name)
        case = self.write(f"subsection Mesh\n set File = {name}\nend\nsubsection Discretization\n set Space degree = 3\nend\n")
        return self.run_case(case, settings, *flags, **options)

    def refuse(self, script, *words, settings=UNIFORM):
        self.assert_mentions(self.solve(script, settings, status=2).stderr, *words)

    def assert_area(self, results, area, tolerance=1e-8):
        self.assert_near(results.summary["area"], area, tolerance)
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-8)


class Scripts(GeometryTest):
    def test_curves_are_followed_unless_the_script_says_otherwise(self):
        curved = self.solve(RING, TURNING)
        self.assert_near(curved.summary["probes"][0]["v"], 1.9, 1e-3)
        self.assertNotIn("looks like a curve", curved.stdout)
        polygon = self.solve(RING + "Mesh.ElementOrder = 1;", TURNING)
        self.assert_mentions(" ".join(polygon.summary["warnings"]), "outer", "looks like a curve", "Circle = 0, 0, 2")

    def test_its_own_mesh_is_kept_up_to_exit(self):
        coarse = self.solve(RING).summary["triangles"]
        fine = self.solve(RING + "Mesh 2; RefineMesh; PartitionMesh 2; Exit; RefineMesh;")
        self.assertEqual(fine.summary["triangles"], 4 * coarse)
        self.assert_area(fine, 3 * math.pi)

    def test_thin_layers_keep_the_true_wall(self):
        results = self.solve(RING + """Transfinite Curve{1} = 17; Field[1] = BoundaryLayer; Field[1].CurvesList = {1};
            Field[1].Size = 0.004; Field[1].Ratio = 2; Field[1].Thickness = 0.2; Field[1].Quads = 1; BoundaryLayer Field = 1;
            Mesh.HighOrderOptimize = 2;""")
        self.assert_area(results, 3 * math.pi)
        self.assertIn("edges were bent", results.stdout)

    def test_whatever_gmsh_does_is_bad_input(self):
        self.refuse(CHANNEL + "Line(9) = {1, 77};", "mesh.geo", "line 7", "77")
        self.refuse(CHANNEL + "Transfinite Surface{1};", "mesh.geo", "transfinite")
        self.refuse(CHANNEL + 'SystemCall "kill -ABRT $PPID";', "mesh.geo", "signal 6")
        self.refuse(CHANNEL + "Mesh.MeshSizeMax = 1e-6;", "mesh.geo", "MeshSizeMax", "triangles")
        self.refuse("Exit;", "mesh.geo", "no surface")

    def test_an_interrupt_ends_gmsh_too(self):
        self.write('SystemCall "echo $PPID > pid.new; mv pid.new pid"; Sleep 100;', "mesh.geo")
        command = self.command(self.write("subsection Mesh\n set File = mesh.geo\nend\n"))
        with subprocess.Popen(command, cwd=self.scratch, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
            while not (self.scratch / "pid").exists() and run.poll() is None:
                time.sleep(0.02)
            child = os.pidfd_open(int((self.scratch / "pid").read_text()))
            self.addCleanup(os.close, child)
            run.send_signal(signal.SIGINT)
            self.assertTrue(select.select([child], [], [], 30)[0])

    def test_cad_files_scale_and_cell_size(self):
        self.solve(OCC + 'Disk(1) = {0, 0, 0, 50}; Save "disc.step"; Save "disc.brep";')
        for name in ("disc.step", "disc.brep"):
            usual, fine = (self.solve(None, {**UNIFORM, "Mesh/Scale": 1e-3, "Mesh/Cell size": size}, name=name, output=f"{size}")
                           for size in ("auto", 0.008))
            self.assert_area(usual, math.pi * 0.05**2)
            self.assert_near(fine.summary["triangles"], math.pi * 0.05**2 / (0.433 * 0.008**2), 0.2)


class Surfaces(GeometryTest):
    TWO = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 2, 1}; Mesh.MeshSizeMin = 0.5;"

    def test_regions(self):
        script = self.TWO + 'Coherence; Physical Surface("water") = {1}; Physical Surface("steel", 8) = {2};'
        self.assert_mentions(" ".join(self.solve(script).summary["warnings"]), "water", "steel", "Mesh/Regions")
        for regions, area in (("Water", 1), ("8", 2), ("water, steel", 3)):
            results = self.solve(script, {**UNIFORM, "Mesh/Regions": regions})
            self.assert_area(results, area)
            self.assertNotIn("Mesh/Regions", results.stdout)
        self.refuse(script, '"air"', "steel (8)", settings={**UNIFORM, "Mesh/Regions": "air"})

    def test_surfaces_that_are_not_joined(self):
        self.refuse(self.TWO, "mesh.geo", "unmerged seam", "(1, ", "Coherence")
        self.refuse(self.TWO + "Translate{0, 0.3, 0}{Surface{2};}", "hanging node at (1, ")
        self.refuse(self.TWO + "Translate{-0.4, 0.3, 0}{Surface{2};}", "overlap", "BooleanDifference")
        self.refuse(OCC + "Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};", "overlap")

    def test_periodic_sides_that_are_turned(self):
        half_ring = """Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2};
            a[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi/2}{Curve{1};}; b[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi/2}{Curve{a[0]};};
            Physical Curve("a") = {1}; Physical Curve("b") = {b[0]};"""
        self.refuse(half_ring, "180 degrees", "rotation", settings={"Boundary a, b/Type": "periodic", "Boundary default/Type": "wall"})


class ThinWalls(GeometryTest):
    def plate(self, lines):
        return CHANNEL + f"""Point(8) = {{0.7, 0.4, 0, 0.4}}; Point(9) = {{1.3, 0.4, 0, 0.4}}; Point(10) = {{1, 0.7, 0, 0.4}};
            Point(11) = {{1, 0.4, 0}}; before[] = Curve{{:}}; {lines} new[] = Curve{{:}}; new[] -= before[];
            Curve{{new[]}} In Surface{{1}}; Physical Curve("plate") = {{new[]}};"""

    def assert_holds_the_force(self, results):
        self.assert_near(results.summary["forces"]["plate"]["x"], 2, 1e-5)

    def test_every_kind_of_line(self):
        for kind, lines in {"one edge": "Line(8) = {8, 10}; Transfinite Curve{8} = 2;",
                            "on a wall": "Line(8) = {7, 10};",
                            "a fork": "Line(8) = {8, 10}; Line(9) = {9, 10}; Line(10) = {7, 10};",
                            "up to the seam": "Line(8) = {5, 10};",
                            "across the seam": "Line(8) = {5, 8}; Line(9) = {9, 6};",
                            "curved": "Circle(8) = {8, 11, 10}; Transfinite Curve{8} = 2;"}.items():
            with self.subTest(kind):
                self.assert_holds_the_force(self.solve(self.plate(lines), DRIVEN))

    def test_circle_refinements_and_ranks(self):
        script, settings = self.plate("Circle(8) = {8, 11, 10}; Circle(9) = {10, 11, 9};"), {**DRIVEN, "Mesh/Refinements": 1}
        drawn = self.solve(script, settings, output="drawn")
        bent = self.solve(script + "Mesh.ElementOrder = 1;", {**settings, "Boundary plate/Circle": "1, 0.4, 0.3"}, ranks=2)
        self.assert_holds_the_force(bent)
        self.assert_near(bent.summary["kinetic_energy"], drawn.summary["kinetic_energy"], 1e-4)

    def test_a_line_that_no_subsection_names_stays_open(self):
        results = self.solve(self.plate("Line(8) = {7, 10};"), UNIFORM)
        self.assert_area(results, 2)
        self.assertIn("stay open: plate", results.stdout)
        walled = self.solve(None, {"Boundary default/Type": "wall"}, "--check")
        self.assertNotIn("plate (5): wall", walled.stdout)

    def test_a_line_that_the_cells_do_not_follow(self):
        self.refuse(CHANNEL + 'Line(8) = {5, 6}; Physical Curve("plate") = {8};', "plate", "In Surface", settings=DRIVEN)


class Reports(GeometryTest):
    def test_the_picture_shows_the_names_when_one_is_wrong(self):
        script = RING + 'Physical Curve("<a & b>") = {1};'
        failed = self.solve(script, {"Boundary rim/Type": "wall"}, "--check", "--picture", "mesh.svg", status=2)
        self.assertIn('no boundary "rim"', failed.stderr)
        words = " ".join(ElementTree.parse(self.scratch / "mesh.svg").getroot().itertext())
        self.assert_mentions(words, "inner (1)", "outer (2)", "<a & b> (4)")
        self.assertIn(".svg", self.solve(None, UNIFORM, "--check", "--picture", "mesh.geo", status=2).stderr)

    def test_the_expected_steps_are_near_the_true(self):
        case, settings = self.write(), {"Time/End time": 30}
        expected = re.search(r"Expected steps: about (\d+)", self.run_case(case, settings, "--check").stdout)
        self.assert_near(int(expected[1]), self.run_case(case, settings).summary["steps"], 0.5)

    def test_a_large_mesh_is_blamed_on_its_own_key(self):
        for settings, key in (({"Mesh/Subdivisions": "20000, 20000", "Mesh/Refinements": 1}, "Subdivisions: "),
                              ({"Mesh/Refinements": 12}, "Refinements: ")):
            self.assertIn(key, self.run_case(self.write(), settings, status=2).stderr)


class Resuming(GeometryTest):
    KEPT = Path(__file__).parent / "released_script"

    def test_a_run_of_version_1_0_keeps_its_mesh(self):
        shutil.copytree(self.KEPT, self.scratch / "output")
        for end, ranks in ((0.04, 1), (0.06, 2)):
            results = self.run_case(self.KEPT / "case.prm", {"Time/End time": end}, "--resume", ranks=ranks)
            self.assertIn(f"Resuming at t = {end - 0.02:.2f}", results.stdout)
        # What version 1.0 gives in one run.
        self.assert_near(results.summary["area"], 3.0371861738229073, 1e-12)
        self.assert_near(results.summary["kinetic_energy"], 0.001765313859024475, 1e-4)

    def test_a_new_run_keeps_its_curves(self):
        self.run_case(self.KEPT / "case.prm")
        results = self.run_case(self.KEPT / "case.prm", {"Time/End time": 0.03}, "--resume")
        self.assertIn("Resuming at t = 0.02", results.stdout)
        self.assert_near(results.summary["area"], math.pi, 1e-5)
