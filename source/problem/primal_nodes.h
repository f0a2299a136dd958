#pragma once

#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/kernels/layout.h>

namespace prismflow {
/// The nodes of the continuous polynomials on a whole triangle mesh. A periodic seam has each once.
struct PrimalNodes {
  PrimalNodes(const StaggeredMesh &whole, unsigned int degree);

  /// In the order of the basis, for the triangle of this PrimalCell::index.
  const unsigned int *of_triangle(const unsigned int index) const {
    return &numbers[std::size_t(index) * basis.size()];
  }

  /// Those on the edge of a dual cell, from its start to its end.
  std::vector<unsigned int> on_edge(const StaggeredMesh &whole, const DualCell &cell) const;

  const PlaneBasis &basis;
  std::vector<Vec2> points;
  /// The nodes of a vertex, an edge or a triangle's inside follow each other, and make a group.
  Layout groups;
  std::vector<unsigned int> group_of_node;

private:
  std::vector<unsigned int> numbers;
};
} // namespace prismflow
