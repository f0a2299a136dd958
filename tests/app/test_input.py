"""Parameter files in the forms that people have, and with the mistakes that they make."""
import subprocess

from prismflow_tools.running import program

from .support import CAVITY, ScratchTest

SQUARE = """\
$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "=côté, <du> haut"
1 2 "side walls"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
5
1 1 2 1 1 3 4
2 1 2 2 2 1 2
3 1 2 2 2 2 3
4 1 2 2 2 4 1
5 3 2 9 9 1 2 3 4
$EndElements
"""


class Forms(ScratchTest):
    def test_every_form_gives_the_clean_files_result(self):
        head, tail = CAVITY.split("subsection Time")
        self.write(head, "first part.inc")
        forms = {
            "byte-order mark": CAVITY.encode("utf-8-sig"),
            "UTF-16": CAVITY.encode("utf-16"),
            "UTF-16, big-endian, no mark": CAVITY.encode("utf-16-be"),
            "Latin-1 comments": ("# Viscosité, 20 °C\n" + CAVITY).encode("latin-1"),
            "CRLF": CAVITY.replace("\n", "\r\n"),
            "tabs": CAVITY.replace("  ", "\t").replace("set ", "set\t"),
            "continuation lines": CAVITY.replace("^2; 0", "^2; \\\n    0"),
            "include": "include first part.inc\nsubsection Time" + tail,
            "letter case": CAVITY.replace("Space degree", "SPACE Degree").replace("= wall", "= Wall")
                                 .replace("subsection Flow", "Subsection flow").replace("Boundary top", "boundary TOP"),
            "continued comment": CAVITY.replace("^2; 0", "^2; 0 \\\n  # + x \\\n  * y"),
            "Pi": CAVITY.replace("pi", "Pi"),
            "no last newline": CAVITY.rstrip(),
        }
        clean = self.run_case(self.write()).summary["kinetic_energy"]
        self.assertGreater(clean, 1e-3)
        for name, content in forms.items():
            with self.subTest(name):
                self.assertEqual(self.run_case(self.write(content)).summary["kinetic_energy"], clean)

    def test_the_last_setting_wins_with_a_note(self):
        clean = self.run_case(self.write()).summary["kinetic_energy"]
        results = self.run_case(self.write(CAVITY.replace("= 0.01", "= 2\n  set viscosity = 0.01")))
        self.assertEqual(results.summary["kinetic_energy"], clean)
        self.assertRegex(results.stdout, r"Note: .*case.prm:7: Flow/Viscosity is set twice.*case.prm:6")

    def test_likely_slips_get_a_warning(self):
        case = CAVITY.replace("U*sin(pi*x)^2", "if(0.25 < x < 0.5, U, 0)").replace(
            "left, right, bottom\n  set Type = wall", "default\n  set Type = slip\nend\nsubsection Boundary left")
        self.assert_mentions(" ".join(self.run_case(self.write(case)).summary["warnings"]), "Boundary left: ", "no Type",
                             "Type = slip", "Boundary top/Velocity", "chained comparison")
        self.assertNotIn("no Type", self.run_case(self.write(case), {"Boundary left/Type": "wall"}).stdout)

    def test_the_written_parameters_repeat_the_run(self):
        first = self.run_case("vortices.prm", {"Time/End time": 0.1, "Discretization/Space degree": 3})
        second = self.run_case(first.directory / "parameters.prm", output="again")
        self.assertEqual(first.summary["errors"], second.summary["errors"])

    def test_the_printed_defaults_are_a_case(self):
        defaults = subprocess.check_output([program(), "--print-parameters"])
        self.assertEqual(self.run_case(self.write(defaults)).summary["kinetic_energy"], 0)

    def test_names_stay_text_in_every_output(self):
        self.write(SQUARE, "mesh.msh")
        name = "=côté, <du> haut"
        case = CAVITY.replace("Subdivisions = 4, 4", "File = mesh.msh").replace("left, right, bottom", "side walls")
        results = self.run_case(self.write(case.replace("top", f'"{name}"')))
        self.assertIn("quadrilaterals were split", results.stdout)
        self.assertLess(results.summary["forces"][name]["x"], 0)
        self.assertEqual(results.table("forces")[0]["boundary"], "'" + name)


class Mistakes(ScratchTest):
    def refuse(self, old, new, *words):
        with self.subTest(new):
            self.assertIn(old, CAVITY)
            results = self.run_case(self.write(CAVITY.replace(old, new)), status=2)
            self.assert_mentions(results.stderr, *words)
            self.assertFalse(results.directory.exists())

    def test_keys_and_values(self):
        self.refuse("Viscosity", "Viscosty", "case.prm:6", "Viscosty", 'mean "Viscosity"')
        self.refuse("subsection Flow", "subsection Flwo", "case.prm:5", 'mean "Flow"')
        self.refuse("Subdivisions = 4, 4", "Viscosity = 1", "case.prm:3", "belongs in subsection Flow")
        self.refuse("0.01", "0,01", "case.prm:6", "decimal comma")
        self.refuse("0.01", "-1", "case.prm:6", "negative")
        self.refuse("= wall", "= wal", "case.prm:13", 'mean "wall"')
        self.refuse("Space degree = 2", "Space degree = 40", "case.prm:16", "from 1 to 12")
        self.refuse("Forces on = top\nend", "Forces on = top", "case.prm:22", "no end")
        self.refuse("set Constants = U=1.5", "include case.prm", "include itself")

    def test_the_words_of_other_solvers(self):
        for word, ours in {"no-slip": "wall", "noSlip": "wall", "free_slip": "slip", "symmetry": "slip", "Inflow": "velocity",
                           "dirichlet": "velocity", "outlett": "pressure", "cyclic": "periodic"}.items():
            self.refuse("= wall", f"= {word}", f'mean "{ours}"')
        self.refuse("= wall", "= periodic\n  set Pressure = 1", "case.prm:14", "Body force")

    def test_expressions(self):
        self.refuse("U*sin(pi*x)^2", "6(x-0)(1-x)**2", "case.prm:10", "write 6*(x-0)*(1-x)^2")
        self.refuse("sin(pi*x)", "sin(pi*x", "case.prm:10", "sin(pi*x")
        self.refuse("U*sin", "W*sin", "case.prm:10", "Constants")
        self.refuse("^2; 0", "^2, 0", "case.prm:10", "semicolon")
        self.refuse("U*sin", "sqrt(0.1 - t)*sin", "case.prm:10", "NaN")

    def test_boundaries_and_probes(self):
        self.refuse("Boundary top", "Boundary lid", "case.prm:8", "lid", "left", "top")
        self.refuse("left, right, bottom", "left, right", "bottom", "no condition")
        self.refuse("left, right, bottom", "left, right, bottom, top", "already have a condition")
        self.refuse("right, bottom\n  set Type = wall", "bottom\n  set Type = periodic\nend\nsubsection Boundary right",
                    "case.prm:12", "periodic")
        self.refuse("^2; 0", "^2; -0.1", "case.prm:8", "net inflow", "Type = pressure")
        self.refuse("0.5, 0.75", "7.5, 0.75", "case.prm:23", "(7.5, 0.75)", "outside")
        self.refuse("Forces on = top", "Forces on = lid", "case.prm:24", "lid")

    def test_sizes(self):
        self.refuse("4, 4", "4, 4\n  set Refinements = 30", "case.prm:4", "limit")
        self.refuse("4, 4", "7000, 7000", "case.prm:3", "GB of memory")

    def test_mesh_files(self):
        self.refuse("Subdivisions = 4, 4", "File = absent.msh", "case.prm:3", "absent.msh")
        for content in ("", SQUARE[:180], SQUARE.replace("3 1 1 0", "3 1 1 1")):
            self.write(content, "bad.msh")
            self.refuse("Subdivisions = 4, 4", "File = bad.msh", "case.prm:3", "bad.msh")

    def test_the_command_line(self):
        case = self.write()
        self.assert_mentions(self.run_case(case, {}, "--resum", status=2).stderr, "--resume")
        self.assert_mentions(self.run_case(case, {"Time/End": 1}, status=2).stderr, "--set", "End time")
        self.assert_mentions(self.run_case(self.scratch / "absent.prm", status=2).stderr, "absent.prm")
        self.assert_mentions(self.run_case(case, output="case.prm/below", status=2).stderr, "--output")

    def test_check_describes_the_case_and_writes_nothing(self):
        results = self.run_case("dfg_2d3.prm", {}, "--check")
        self.assert_mentions(results.stdout, "length 0.314159, from (0.15, 0.15) to (0.25, 0.25)", "Mesh quality",
                             "Expected memory", "Expected steps")
        self.assertFalse(results.directory.exists())
