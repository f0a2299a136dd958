#pragma once

#include <prismflow/grid/triangle_mesh.h>

namespace prismflow {
/// Straight boundary edges in a row that turn gently and always the same way.
struct SampledCurve {
  /// In the order of the boundary.
  std::vector<unsigned int> vertices;
  /// The largest turn at a vertex, in radians.
  double largest_turn = 0;
};

/// The stretches of these boundary edges that are evidently polygons on a curve.
std::vector<SampledCurve> find_sampled_curves(const TriangleMesh &mesh,
                                              const std::vector<Edge> &edges);
} // namespace prismflow
