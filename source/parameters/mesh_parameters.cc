#include "parameters/mesh_parameters.h"

#include <prismflow/grid/bisected_mesh.h>
#include <prismflow/mesh_input/mesh_file.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Blames the refinements if the mesh would fit without them, and else the key that made it.
void require_room_for(const Parameters &parameters, const Problem &problem,
                      const double n_triangles, const std::string &key,
                      const Communicator &communicator) {
  const bool fits_unrefined = n_triangles <= most_triangles(problem, communicator);
  blame(parameters.origin(fits_unrefined ? "Mesh/Refinements" : key),
        [&] { require_room(problem, n_triangles, communicator); });
}

TriangleMesh read_rectangle(const Parameters &parameters, const Problem &problem,
                            const double scale, const Communicator &communicator) {
  const std::vector<std::vector<double>> corners = parameters.rows("Mesh/Rectangle", 2),
                                         counts = parameters.rows("Mesh/Subdivisions", 2);
  for (const std::string key : {"Mesh/Regions", "Mesh/Cell size"})
    if (parameters.has(key))
      parameters.fail(key,
                      "This has no effect on the rectangle. Set Mesh/File, or remove the line.");
  if (corners.size() != 2)
    parameters.fail("Mesh/Rectangle", "Give two corners, as in 0, 0; 1, 1.");
  if (counts.size() != 1 || !std::all_of(counts[0].begin(), counts[0].end(), [](const double n) {
        return n >= 1 && n == std::floor(n);
      }))
    parameters.fail("Mesh/Subdivisions", "Give two positive whole numbers, as in 8, 8.");
  require_room_for(parameters, problem, 2 * counts[0][0] * counts[0][1], "Mesh/Subdivisions",
                   communicator);
  return blame(parameters.origin("Mesh/Rectangle"), [&] {
    return TriangleMesh::rectangle(
        scale * Vec2{corners[0][0], corners[0][1]}, scale * Vec2{corners[1][0], corners[1][1]},
        static_cast<unsigned int>(counts[0][0]), static_cast<unsigned int>(counts[0][1]));
  });
}
} // namespace

void declare_mesh_parameters(Parameters &p) {
  p.declare(
      "Mesh/File", "",
      "A `.geo` script, which is run; a STEP, BREP or IGES file with plane faces; or a mesh of "
      "Gmsh, SU2, FreeFEM, Medit, UNV, Abaqus or VTK. See [Meshes](meshes.md). If empty, the "
      "mesh is the rectangle.");
  p.declare("Mesh/Regions", "",
            "The file's surfaces that are fluid, by name or number, as in `water, 3`. If empty, "
            "all are.");
  p.declare("Mesh/Scale", "1",
            "Multiplies the coordinates of the file or the rectangle; `1e-3` takes millimetres to "
            "metres. All other keys and all results use the scaled coordinates.");
  p.declare(
      "Mesh/Cell size", "auto",
      "The largest edge of the cells that are made for a script or a CAD file, in scaled units. "
      "`auto` leaves a script its own sizes. For a CAD file it is two thirds of the area over the "
      "perimeter, which puts three cells across a channel; bends get twelve cells to a circle.");
  p.declare(
      "Mesh/Rectangle", "0, 0; 1, 1",
      "The lower left and upper right corner. The sides are named left, right, bottom and top.");
  p.declare("Mesh/Subdivisions", "8, 8",
            "The rectangle's cells in x and y. Each is cut into two triangles.");
  p.declare(
      "Mesh/Axisymmetric", "false",
      "Whether x is an axis of symmetry, and y >= 0 the radius. Velocities and the body force "
      "may then have a third component, the swirl. See [Axisymmetric flow](axisymmetric.md).",
      "true|false");
  p.declare("Mesh/Refinements", "0",
            "How often each triangle is cut into four. Curved boundaries stay curved.");
  p.declare(
      "Mesh/Compatibility", "none",
      "`1.0` makes the mesh as version 1.0 did: a script's curves are polygons unless it sets "
      "`Mesh.ElementOrder`, its own mesh is discarded, and no line is a thin wall. `--resume` "
      "sets this for a run that version 1.0 began.",
      "none|1.0");
}

void read_mesh_parameters(Parameters &parameters, const Communicator &communicator,
                          Problem &problem, std::vector<std::string> &notes) {
  problem.refinements = parameters.integer("Mesh/Refinements", 0, 100);
  MeshOptions options;
  options.scale = parameters.positive("Mesh/Scale");
  if (options.scale < 1e-30 || options.scale > 1e30)
    parameters.fail("Mesh/Scale", "Give a number between 1e-30 and 1e30.");
  if (parameters.text("Mesh/File").empty()) {
    problem.mesh = read_rectangle(parameters, problem, options.scale, communicator);
    return;
  }
  options.regions = Parameters::names(parameters.text("Mesh/Regions"));
  if (parameters.has("Mesh/Cell size"))
    options.cell_size = parameters.positive("Mesh/Cell size");
  // The cells take degree p + 1. Two more keep the curves true where the mesh is refined.
  options.curve_degree = problem.is_adaptive() ? true_curve_degree : problem.space_degree + 3;
  options.overrides_order = problem.is_adaptive();
  options.most_triangles = most_triangles(problem, communicator);
  options.is_like_version_1_0 = parameters.text("Mesh/Compatibility") == "1.0";
  const std::filesystem::path path = parameters.path("Mesh/File");
  problem.mesh = blame(parameters.origin("Mesh/File"),
                       [&] { return read_mesh(path, options, communicator, notes); });
  parameters.overwrite("Mesh/File", std::filesystem::absolute(path).string());
  require_room_for(parameters, problem, static_cast<double>(problem.mesh.triangles.size()),
                   "Mesh/File", communicator);
}
} // namespace prismflow
