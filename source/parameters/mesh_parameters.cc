#include "parameters/mesh_parameters.h"

#include <prismflow/mesh_input/mesh_file.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
namespace {
TriangleMesh read_rectangle(const Parameters &parameters, const Problem &problem,
                            const Communicator &communicator) {
  const std::vector<std::vector<double>> corners = parameters.rows("Mesh/Rectangle", 2),
                                         counts = parameters.rows("Mesh/Subdivisions", 2);
  if (corners.size() != 2)
    parameters.fail("Mesh/Rectangle", "Give two corners, as in 0, 0; 1, 1.");
  if (counts.size() != 1 || !std::all_of(counts[0].begin(), counts[0].end(), [](const double n) {
        return n >= 1 && n == std::floor(n);
      }))
    parameters.fail("Mesh/Subdivisions", "Give two positive whole numbers, as in 8, 8.");
  blame(parameters.origin(problem.refinements > 0 ? "Mesh/Refinements" : "Mesh/Subdivisions"),
        [&] { require_room(problem, 2 * counts[0][0] * counts[0][1], communicator); });
  return blame(parameters.origin("Mesh/Rectangle"), [&] {
    return TriangleMesh::rectangle({corners[0][0], corners[0][1]}, {corners[1][0], corners[1][1]},
                                   static_cast<unsigned int>(counts[0][0]),
                                   static_cast<unsigned int>(counts[0][1]));
  });
}
} // namespace

void declare_mesh_parameters(Parameters &p) {
  p.declare("Mesh/File", "",
            "A Gmsh mesh, or a `.geo` script, which is run. If empty, the mesh is the rectangle.");
  p.declare(
      "Mesh/Rectangle", "0, 0; 1, 1",
      "The lower left and upper right corner. The sides are named left, right, bottom and top.");
  p.declare("Mesh/Subdivisions", "8, 8",
            "The rectangle's cells in x and y. Each is cut into two triangles.");
  p.declare("Mesh/Refinements", "0",
            "How often each triangle is cut into four. Curved boundaries stay curved.");
}

void read_mesh_parameters(Parameters &parameters, const Communicator &communicator,
                          Problem &problem, std::vector<std::string> &notes) {
  problem.refinements = parameters.integer("Mesh/Refinements", 0, 100);
  if (parameters.text("Mesh/File").empty())
    problem.mesh = read_rectangle(parameters, problem, communicator);
  else {
    const std::filesystem::path path = parameters.path("Mesh/File");
    problem.mesh =
        blame(parameters.origin("Mesh/File"), [&] { return read_mesh(path, communicator, notes); });
    parameters.overwrite("Mesh/File", std::filesystem::absolute(path).string());
    blame(parameters.origin("Mesh/Refinements"), [&] {
      require_room(problem, static_cast<double>(problem.mesh.triangles.size()), communicator);
    });
  }
}
} // namespace prismflow
