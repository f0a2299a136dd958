#pragma once

#include <prismflow/grid/triangle_mesh.h>

namespace prismflow {
/// The mesh in Gmsh's format 2.2, with its curves and the names of its lines. All coordinates are
/// divided by `scale`.
std::string msh_text(const TriangleMesh &mesh, double scale = 1);
} // namespace prismflow
