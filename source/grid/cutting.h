#pragma once

#include <prismflow/grid/triangle_mesh.h>

#include <set>

namespace prismflow {
/**
 * Makes two boundary edges of each of these inner edges, and moves them from the mesh's inner
 * groups to its groups. Each fan of triangles gets a vertex of its own, also where the boundary
 * merely touches itself; a free tip stays one vertex. An edge with two free tips is halved first.
 */
void cut_along(TriangleMesh &mesh, std::set<Edge> cuts);
} // namespace prismflow
