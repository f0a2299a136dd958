#pragma once

#include <prismflow/mesh_input/mesh_file.h>

namespace prismflow {
/**
 * Meshes a script or CAD file in the program prismflow-gmsh, and returns the mesh in Gmsh's format.
 * However that program fails, this throws an InputError with the file and the cause.
 */
std::string mesh_with_gmsh(const std::filesystem::path &path, const std::string &kind,
                           const MeshOptions &options, std::vector<std::string> &notes);
} // namespace prismflow
