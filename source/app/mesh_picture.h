#pragma once

#include <prismflow/grid/triangle_mesh.h>

namespace prismflow {
/// The mesh as an SVG picture, with each group of edges in a colour and under its name.
std::string draw_mesh(const TriangleMesh &mesh);
} // namespace prismflow
