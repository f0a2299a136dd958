#pragma once

#include <prismflow/grid/triangle_mesh.h>

namespace prismflow {
/// Two boundary edges that are one edge of a periodic domain.
using PeriodicPair = std::array<Edge, 2>;

/**
 * Pairs the edges of two sides that differ by a translation, and moves the second side's vertices
 * to make the match exact. With no second side, the first is split by the direction of its normals.
 * Throws an InputError that gives the place of an edge with no partner.
 */
std::vector<PeriodicPair> match_periodic_sides(TriangleMesh &mesh, std::vector<Edge> first,
                                               std::vector<Edge> second);
} // namespace prismflow
