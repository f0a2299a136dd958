#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/grid/triangle_mesh.h>

#include <filesystem>

namespace prismflow {
/// How to read a mesh. The members mirror the keys of the subsection Mesh.
struct MeshOptions {
  /// The names or numbers of the surfaces that are fluid; if empty, all are.
  std::vector<std::string> regions;
  double scale = 1;
  /// For scripts and CAD files, after scaling.
  std::optional<double> cell_size;
  /// The degree of the edges on the curves of a CAD file, or of a script that sets none; up to 10.
  unsigned int curve_degree = 7;
  /// A cell size that would give more triangles is refused before anything is meshed.
  double most_triangles = 1e8;
  /// Whether to make the very mesh that version 1.0 made, which its checkpoints need.
  bool is_like_version_1_0 = false;
  /// Whether `curve_degree` also holds for a script that sets an order above 1.
  bool overrides_order = false;
};

/**
 * Reads a mesh on all ranks, in any format of doc/meshes.md. A file named `.geo` is a script, which
 * Gmsh runs and meshes in a child process; anything else is only ever read as data. Adds to `notes`
 * what the user should know.
 */
TriangleMesh read_mesh(const std::filesystem::path &path, const MeshOptions &options,
                       const Communicator &communicator, std::vector<std::string> &notes);

/// The same with the default options.
TriangleMesh read_mesh(const std::filesystem::path &path, const Communicator &communicator,
                       std::vector<std::string> &notes);
} // namespace prismflow
