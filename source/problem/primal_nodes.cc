#include "problem/primal_nodes.h"

namespace prismflow {
namespace {
/// The place in a triangle's basis of the node that is this many steps along a side.
unsigned int node_on_side(const unsigned int degree, const unsigned int side,
                          const unsigned int step) {
  const unsigned int i = side == 0   ? step
                         : side == 1 ? degree - step
                                     : 0,
                     j = side == 0   ? 0
                         : side == 1 ? step
                                     : degree - step;
  return j * (2 * degree + 3 - j) / 2 + i;
}
} // namespace

PrimalNodes::PrimalNodes(const StaggeredMesh &whole, const unsigned int degree)
    : basis(PlaneBasis::for_geometry(Shape::triangle, degree)),
      numbers(whole.triangles.size() * basis.size(), no_index) {
  assert(degree >= 2);
  const auto add_group = [&](const unsigned int size) {
    const auto first = static_cast<unsigned int>(groups.n_nodes());
    group_of_node.resize(first + size, groups.n_cells());
    if (size > 0)
      groups.add_cell(size);
    return first;
  };
  std::vector<unsigned int> at_vertex(whole.n_global_vertices, no_index), at_edge;
  while (at_edge.size() < whole.cells.size())
    at_edge.push_back(add_group(degree - 1));
  for (unsigned int t = 0; t < whole.triangles.size(); ++t) {
    const PrimalCell &triangle = whole.triangles[t];
    unsigned int *own = &numbers[std::size_t(triangle.index) * basis.size()];
    for (unsigned int side = 0; side < 3; ++side) {
      const auto joined = whole.periodic_vertices.find(triangle.vertices[side]);
      unsigned int &corner =
          at_vertex[joined == whole.periodic_vertices.end() ? triangle.vertices[side]
                                                            : joined->second];
      corner = corner == no_index ? add_group(1) : corner;
      own[node_on_side(degree, side, 0)] = corner;
      const DualCell &cell = whole.cells[triangle.dual_cells[side]];
      const bool is_left = cell.triangles[0] == t && cell.sides[0] == side;
      for (unsigned int step = 1; step < degree; ++step)
        own[node_on_side(degree, side, step)] =
            at_edge[triangle.dual_cells[side]] + (is_left ? step : degree - step) - 1;
    }
    unsigned int next = add_group(basis.size() - 3 * degree);
    points.resize(groups.n_nodes());
    for (unsigned int i = 0; i < basis.size(); ++i) {
      own[i] = own[i] == no_index ? next++ : own[i];
      points[own[i]] = triangle.map(basis.nodes()[i]);
    }
  }
}

std::vector<unsigned int> PrimalNodes::on_edge(const StaggeredMesh &whole,
                                               const DualCell &cell) const {
  std::vector<unsigned int> nodes;
  for (unsigned int step = 0; step <= basis.degree(); ++step)
    nodes.push_back(of_triangle(whole.triangles[cell.triangles[0]]
                                    .index)[node_on_side(basis.degree(), cell.sides[0], step)]);
  return nodes;
}
} // namespace prismflow
