#include "analysis/singular_corners.h"

#include <algorithm>

namespace prismflow {
SingularCorners::SingularCorners(const Domain &domain) : domain(domain) {
  const StaggeredMesh &mesh = domain.mesh();
  // Each end of a boundary edge is its vertex, its patch and a point next to it.
  std::vector<double> own;
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    for (unsigned int side = 0; side < 2 && mesh.cells[c].at_boundary(); ++side) {
      const double s = side == 0 ? 1e-6 : 1 - 1e-6;
      const Vec2 point = mesh.cells[c].map({1 - s, s});
      own.insert(own.end(), {1. * mesh.cells[c].vertices[1 + side], 1. * mesh.cells[c].patch(),
                             point.x, point.y});
    }
  const std::vector<double> all = domain.communicator.concatenate(own);
  std::map<double, const double *> first_ends;
  std::map<double, std::size_t> corner_of_vertex;
  for (const double *end = all.data(); end < all.data() + all.size(); end += 4)
    if (const double *first = first_ends.emplace(end[0], end).first->second; first[1] != end[1]) {
      corner_of_vertex[end[0]] = corners.size();
      corners.push_back({{static_cast<unsigned int>(first[1]), static_cast<unsigned int>(end[1])},
                         {{{first[2], first[3]}, {end[2], end[3]}}},
                         {}});
    }
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    for (unsigned int half = 0; half < mesh.cells[c].n_halves(); ++half)
      for (const unsigned int vertex : mesh.triangles[mesh.cells[c].triangles[half]].vertices)
        if (const auto corner = corner_of_vertex.find(vertex); corner != corner_of_vertex.end())
          corners[corner->second].cells.push_back(c);
}

double SingularCorners::mismatch(const Corner &corner, const std::size_t field,
                                 const double time) const {
  std::array<Vec2, 2> values;
  for (unsigned int side = 0; side < 2; ++side) {
    const Vec2 point = corner.points[side];
    if (field > 0) {
      const ScalarField &given = domain.condition(field - 1, corner.patches[side]).value;
      if (!given)
        return 0;
      values[side].x = given(point, time);
    } else if (const BoundaryCondition &given = domain.condition(corner.patches[side]);
               given.type == BoundaryType::velocity)
      values[side] = {given.velocity[0](point, time), given.velocity[1](point, time)};
    else if (given.type != BoundaryType::wall)
      return 0;
  }
  return norm(values[1] - values[0]);
}

std::vector<bool> SingularCorners::cells(const std::size_t field, const double time) const {
  std::vector<bool> is_singular(domain.mesh().n_owned_cells);
  for (const Corner &corner : corners)
    if (mismatch(corner, field, time) > 1e-2 * domain.scales().fields[field].typical)
      for (const unsigned int cell : corner.cells)
        is_singular[cell] = true;
  return is_singular;
}
} // namespace prismflow
