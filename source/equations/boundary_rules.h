#pragma once

#include <prismflow/equations/slab_data.h>
#include <prismflow/operators/transport.h>

namespace prismflow {
/// For each patch.
std::vector<BoundaryRule> boundary_rules(const Domain &domain);

/// Makes fluid that enters where a scalar is not given bring its initial value.
void set_inflow_values(const TermSetup &setup, Transport &transport);

/**
 * The rule `Backflow = auto`. Fluid that enters through an opening always brings the tangential
 * velocity of the outside. Bringing the normal one too bounds the energy where vortices cross an
 * outlet, but is wrong at an inlet, and in parallel flow that reverses. Neither of those has
 * tangential motion in what leaves, so the guard follows that, continuously, for each opening.
 */
class BackflowGuard {
public:
  explicit BackflowGuard(const TermSetup &setup);

  /// From a velocity at one instant. Collective.
  void update(const Vector &velocity, const SlabData &data, Transport &transport);

private:
  const TermSetup setup;
  /// The number and the opening of each edge under this rule.
  std::vector<std::pair<unsigned int, unsigned int>> edges;
  /// For each opening, the flux of tangential energy that leaves, and of all energy either way.
  std::vector<double> energies;
};
} // namespace prismflow
