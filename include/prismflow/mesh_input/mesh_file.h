#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/grid/triangle_mesh.h>

#include <filesystem>

namespace prismflow {
/**
 * Reads a Gmsh mesh on all ranks. A file named `.geo` is a script, which libgmsh runs and meshes;
 * anything else is only ever read as data. Adds to `notes` what the user should know.
 */
TriangleMesh read_mesh(const std::filesystem::path &path, const Communicator &communicator,
                       std::vector<std::string> &notes);
} // namespace prismflow
