#include "problem/openings.h"

#include <boost/pending/disjoint_sets.hpp>

namespace prismflow {
Openings::Openings(const Domain &domain, const StaggeredMesh &whole) {
  const auto has_type = [&](const DualCell &cell, const BoundaryType type) {
    return cell.at_boundary() && domain.condition(cell.patch()).type == type;
  };
  boost::disjoint_sets_with_storage<> joined(whole.n_global_vertices);
  for (const auto &[vertex, partner] : whole.periodic_vertices)
    joined.union_set(vertex, partner);
  for (const DualCell &cell : whole.cells)
    if (has_type(cell, BoundaryType::pressure))
      joined.union_set(cell.vertices[1], cell.vertices[2]);
  std::map<std::size_t, unsigned int> numbers;
  for (const DualCell &cell : whole.cells)
    if (has_type(cell, BoundaryType::pressure))
      opening_of_cell[cell.index] =
          numbers.emplace(joined.find_set(cell.vertices[1]), numbers.size()).first->second;

  // Weighted by their speeds, so that a boundary which barely moves counts as little as a wall.
  streams.resize(numbers.size());
  std::vector<double> weights(numbers.size());
  for (const DualCell &cell : whole.cells)
    for (unsigned int end = 0; end < 2 && has_type(cell, BoundaryType::velocity); ++end)
      if (const auto opening = numbers.find(joined.find_set(cell.vertices[1 + end]));
          opening != numbers.end()) {
        // Data may be singular or undefined at the corner itself.
        const double s = end == 0 ? 1e-9 : 1 - 1e-9;
        const Vec2 point = cell.map({1 - s, s});
        const VectorField &given = domain.condition(cell.patch()).velocity;
        const Vec2 velocity = {finite_value(given[0], point, 0), finite_value(given[1], point, 0)};
        streams[opening->second] += norm(velocity) * velocity;
        weights[opening->second] += norm(velocity);
      }
  for (unsigned int opening = 0; opening < size(); ++opening)
    streams[opening] = weights[opening] > 0 ? streams[opening] / weights[opening] : Vec2();
}
} // namespace prismflow
