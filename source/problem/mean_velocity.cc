#include "problem/mean_velocity.h"

#include <prismflow/base/errors.h>

namespace prismflow {
namespace {
/// A direction that is typed to three digits counts as along the period.
constexpr double largest_slant = 2e-3;

/// The periods of the closed paths through the fluid. A seam that walls cut off gives none.
std::vector<Vec2> periods_of_loops(const StaggeredMesh &whole) {
  // Where each triangle lies once the mesh is unrolled along a spanning tree.
  std::vector<std::optional<Vec2>> places(whole.triangles.size());
  std::vector<Vec2> periods;
  std::vector<unsigned int> open = whole.piece_starts;
  for (const unsigned int start : open)
    places[start] = Vec2();
  while (!open.empty()) {
    const unsigned int triangle = open.back();
    open.pop_back();
    for (unsigned int side = 0; side < 3; ++side) {
      const DualCell &cell = whole.cells[whole.triangles[triangle].dual_cells[side]];
      if (cell.at_boundary())
        continue;
      const bool is_left = cell.triangles[0] == triangle && cell.sides[0] == side;
      const unsigned int other = cell.triangles[is_left ? 1 : 0];
      const Vec2 place = *places[triangle] + (is_left ? 1 : -1) * cell.shift;
      if (!places[other]) {
        places[other] = place;
        open.push_back(other);
      } else if (norm(place - *places[other]) > 1e-9 * whole.box.diameter())
        periods.push_back(place - *places[other]);
    }
  }
  return periods;
}
} // namespace

std::vector<Vec2> find_mean_directions(const Problem &problem, const StaggeredMesh &whole) {
  if (!problem.has_mean_velocity())
    return {};
  const std::vector<Vec2> periods = periods_of_loops(whole);
  if (periods.empty())
    throw InputError(concat(problem.mean_velocity[0].origin,
                            " is a mean velocity, but no path through the fluid "
                            "leads from a periodic side to its partner. Give two sides Type = "
                            "periodic, or give an inlet a Flow rate."));
  const Vec2 first = periods[0] / norm(periods[0]);
  for (const Vec2 period : periods)
    if (std::abs(cross(first, period)) > 1e-6 * norm(period))
      return {{1, 0}, {0, 1}};
  return {first};
}

void require_mean_along(const Domain &domain, const double time) {
  if (domain.mean_directions().size() != 1)
    return;
  const VectorField &given = domain.problem().mean_velocity;
  const Vec2 mean = {given[0]({}, time), given[1]({}, time)}, along = domain.mean_directions()[0];
  if (std::abs(cross(along, mean)) > largest_slant * norm(mean))
    throw InputError(concat(
        given[std::abs(along.x) > std::abs(along.y) ? 1 : 0].origin, " makes the mean velocity ",
        mean, ", but the domain is periodic only along ",
        (along.x + along.y < 0 ? -1 : 1) * along + Vec2(),
        ", and no force can move the fluid across that. Give a mean velocity in that direction."));
}
} // namespace prismflow
