"""The convergence study, the pictures, and the generated page of the manual."""
import subprocess

import matplotlib.image
import PIL.Image

from prismflow_tools import drawing
from prismflow_tools.results import column
from prismflow_tools.running import ROOT, program

from .support import ScratchTest


class Tools(ScratchTest):
    def plot(self, *arguments, status=0):
        done = subprocess.run([ROOT / "contrib/prismflow-plot", *arguments], cwd=self.scratch, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        paths = [self.scratch / line for line in done.stdout.splitlines()]
        for path in paths:
            self.assertGreater(matplotlib.image.imread(path).std(), 0.03, f"{path.name} is blank")
        return {path.stem for path in paths}

    def test_a_study_over_steps_prints_orders_and_is_drawn(self):
        results = self.run_case("vortices.prm", {"Time/End time": 1, "Discretization/Time degree": 1,
                                                 "Study/Step sizes": "1/4, 1/8, 1/16", "Output/Fields": "false"})
        self.assertIn("velocity_order", results.stdout)
        self.assertAlmostEqual(column(results.table("convergence"), "velocity_order")[-1], 3, delta=0.1)
        self.assertEqual(self.plot(), {"convergence"})

    def test_a_study_over_degrees(self):
        results = self.run_case("vortices.prm", {"Time/End time": 0.1, "Study/Space degrees": "2, 4, 6"})
        errors = column(results.table("convergence"), "velocity_l2")
        self.assertTrue(errors[0] > 10 * errors[1] > 100 * errors[2], errors)

    def test_a_first_run_ends_in_pictures(self):
        self.run_case(self.write(), {"Output/Lines": "0.5, 0, 0.5, 1", "Output/Meshes": "true"})
        self.assertEqual(self.plot("output"), {"streamlines", "pressure", "vorticity", "mesh", "statistics", "forces",
                                               "probes", "profiles", "flow_rates"})
        self.assertEqual(self.plot("absent", status=2), set())

    def test_walls_scalars_and_sweeps_are_drawn_and_a_run_is_animated(self):
        settings = {"Scalar dye/Initial value": "x", "Scalar dye/Diffusivity": 0.01, "Output/Profiles on": "top, bottom",
                    "Output/Field interval": 0.05, "Study/Constant": "U: 1, 2"}
        self.run_case(self.write(), settings)
        self.assertEqual(self.plot("output"), {"sweep", "walls", "walls_2"})
        self.assertLessEqual({"scalar_dye", "scalars", "walls", "walls_2", "animation"}, self.plot("output/run-2"))
        with PIL.Image.open(self.scratch / "output/run-2/pictures/animation.gif") as animation:
            self.assertEqual(animation.n_frames, 6)
        self.assertEqual(self.plot("output/run-2", "--animate", "ink", status=2), set())

    def test_users_names_stay_text_while_axes_show_powers_of_ten(self):
        figure, (axes,) = drawing.panels(1, 1, 4, 3)
        names = [r"$\nonsense$", "_wall"]
        axes.semilogy([1, 1e3], [1, 1e3], [1, 1e3], [2, 2e3])
        drawing.name_lines(axes, names)
        drawing.save(figure, self.scratch / "names.png")
        self.assertEqual([text.get_text() for text in axes.get_legend().get_texts()], names)
        self.assertTrue(all(label.get_parse_math() for label in axes.get_yticklabels()))

    def test_the_page_of_parameters_is_current(self):
        self.assertEqual((ROOT / "doc/parameters.md").read_text(), subprocess.check_output([program(), "--print-manual"], text=True),
                         "Run: build/prismflow --print-manual > doc/parameters.md")
