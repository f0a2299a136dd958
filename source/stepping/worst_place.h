#pragma once

#include <prismflow/operators/discretization.h>

namespace prismflow {
/// A point inside the dual cell, on any rank, for which `measure(cell)` is largest. It must not be
/// negative. Collective.
template <typename Measure>
Vec2 worst_place(const Discretization &discretization, const Measure &measure) {
  std::vector<double> own = {-1, 0, 0};
  for (unsigned int c = 0; c < discretization.mesh.n_owned_cells; ++c)
    if (const double value = measure(c); value > own[0]) {
      const Vec2 middle = discretization.mesh.cells[c].map({0.4, 0.4});
      own = {value, middle.x, middle.y};
    }
  const std::vector<double> all = discretization.communicator.concatenate(own);
  std::size_t best = 0;
  for (std::size_t i = 3; i < all.size(); i += 3)
    best = all[i] > all[best] ? i : best;
  return {all[best + 1], all[best + 2]};
}
} // namespace prismflow
