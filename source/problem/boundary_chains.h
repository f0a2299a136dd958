#pragma once

#include <prismflow/fe/cell_map.h>

namespace prismflow {
/// Edges on the boundary that follow each other, with the fluid on their left.
struct BoundaryChain {
  std::vector<std::size_t> edges;
  bool is_closed = false;
};

/// Joins edges, each given by its first and its last vertex.
std::vector<BoundaryChain> chain_edges(const std::vector<std::array<unsigned int, 2>> &ends);

/// The point at `s` in [0,1] on the edge of a dual cell at the boundary, and its derivative.
inline Vec2 edge_point(const CellMap &map, const double s) { return map({1 - s, s}); }

inline Vec2 edge_tangent(const CellMap &map, const double s) {
  return map.jacobian({1 - s, s}).apply({-1, 1});
}

/// The `s` of the point on that edge that is nearest to this one.
double nearest_on_edge(const CellMap &map, Vec2 point);
} // namespace prismflow
