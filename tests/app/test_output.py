"""What the output files hold, against exact solutions."""
import math
import os
import pty
import subprocess

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkStaticCellLocator
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from prismflow_tools.fields import read_field, read_series
from prismflow_tools.results import column

from .support import ScratchTest


def read_with_vtk(path):
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def interpolate_with_vtk(path, places):
    points, where, probe = vtkPoints(), vtkPolyData(), vtkProbeFilter()
    points.SetData(numpy_to_vtk(np.column_stack([places, np.zeros(len(places))]), deep=True))
    where.SetPoints(points)
    probe.SetInputData(where)
    probe.SetSourceData(read_with_vtk(path))
    # The default search walks between cells that share points, and discontinuous cells share none.
    probe.SetCellLocatorPrototype(vtkStaticCellLocator())
    probe.Update()
    data = probe.GetOutput().GetPointData()
    return {name: vtk_to_numpy(data.GetArray(name)).copy() for name in ("velocity", "pressure", "vorticity")}


def vortices(x, y, t):
    """u, v, p and the vorticity of prm/vortices.prm."""
    a, b, decay = x - t, y - 0.3 * t, np.exp(-0.02 * t)
    return (1 + np.sin(a) * np.cos(b) * decay, 0.3 - np.cos(a) * np.sin(b) * decay,
            (np.cos(2 * a) + np.cos(2 * b)) * decay**2 / 4, 2 * np.sin(a) * np.sin(b) * decay)


class Output(ScratchTest):
    LARGE_SLABS = {"Time/End time": 1, "Time/Step size": 0.25, "Discretization/Time degree": 5}

    def test_vtk_reads_and_interpolates_fields_from_within_slabs(self):
        places = np.random.default_rng(1).uniform(0.1, 6.1, (50, 2))
        for ranks in (1, 2):
            results = self.run_case("vortices.prm", {**self.LARGE_SLABS, "Output/Field interval": 0.4, "Output/Meshes": "true"},
                                    output=str(ranks), ranks=ranks)
            series = read_series(results.directory / "solution.pvd")
            self.assertEqual([time for time, _ in series], [0, 0.4, 0.8, 1])
            found = interpolate_with_vtk(series[1][1], places)
            found = (*found["velocity"].T[:2], found["pressure"], found["vorticity"])
            np.testing.assert_allclose(found, vortices(*places.T, 0.4), atol=5e-4)
            counts = [read_with_vtk(results.directory / f"{name}_mesh{series[1][1].suffix}").GetNumberOfCells()
                      for name in ("primal", "dual")]
            self.assertEqual(counts, [40, 60])

    def test_tables_averages_and_the_stream_function(self):
        results = self.run_case("vortices.prm", {
            **self.LARGE_SLABS, "Output/Probes": "0, 0; 1, 2", "Output/Rows per step": 3, "Output/Lines": "0, 1, 6, 5",
            "Output/Enstrophy": "true", "Output/Stream function": "true", "Output/Time averages": "true",
            "Output/Statistics start": 0.3})
        for table, n_rows in (("probes", 24), ("lines", 202)):
            time, x, y, *found = (np.array(column(results.table(table), name)) for name in ("time", "x", "y", "u", "v", "p"))
            self.assertEqual(len(time), n_rows)
            np.testing.assert_allclose(found, vortices(x, y, time)[:3], atol=2e-4)
        for row in results.table("enstrophy"):
            self.assert_near(float(row["enstrophy"]), 2 * math.pi**2 * math.exp(-0.04 * float(row["time"])), 1e-5)
        self.assert_near(results.summary["kinetic_energy"], math.pi**2 * (2.18 + math.exp(-0.04)), 1e-7)

        mean = read_field(results.directory / "averages.vtu")
        nodes, weights = np.polynomial.legendre.leggauss(6)
        exact = sum(w / 2 * vortices(*mean.points.T, 0.65 + 0.35 * s)[0] for s, w in zip(nodes, weights))
        np.testing.assert_allclose(mean.values["velocity"][:, 0], exact, atol=1e-4)

        psi = read_field(read_series(results.directory / "stream_function.pvd")[-1][1])
        x, y = psi.points.T
        self.assertLess(np.ptp(psi.values["stream_function"] - (y - 0.3 * x + vortices(x, y, 1)[3] / 2)), 1e-4)

    def test_force_coefficients_of_a_shaken_box(self):
        # The fluid moves with the box, so the force on it is minus the acceleration.
        case = self.write("subsection Boundary default\nset Type = velocity\nset Velocity = t; sin(2*pi*t)\nend")
        results = self.run_case(case, {
            "Mesh/Subdivisions": "1, 1", "Time/End time": 4.2, "Time/Step size": 0.05, "Discretization/Time degree": 4,
            "Output/Forces on": "default", "Output/Reference velocity": 2, "Output/Reference length": 0.5})
        found = results.summary["coefficients"]["default"]
        self.assert_near(found["drag"]["mean"], -1, 1e-5)
        self.assert_near(found["lift"]["amplitude"], 2 * math.pi, 1e-4)
        self.assert_near(found["strouhal"], 0.25, 1e-4)

    def test_progress_rewrites_its_line_on_a_terminal_only(self):
        case = self.write()
        log = self.run_case(case).stdout
        self.assert_mentions(log, "100%", "left", "pressure solve")
        self.assertNotIn("\033", log)
        screen, terminal = pty.openpty()
        subprocess.run(self.command(case), stdout=terminal, check=True)
        self.assertIn(b"\r100%", os.read(screen, 1 << 16))
        for descriptor in (screen, terminal):
            os.close(descriptor)
