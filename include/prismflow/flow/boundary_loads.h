#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/// What passes between the fluid and a boundary.
struct Load {
  /// Exerted by the fluid, from the full stress. The torque is about the origin, anticlockwise.
  Vec2 force;
  double torque = 0;
  /// The diffusive heat that enters the fluid.
  double heat_flux = 0;
};

/**
 * The loads on all boundary patches during one slab. They use the scheme's own fluxes, penalty
 * included, so they equal the residuals of momentum and heat and converge faster than the gradient.
 */
class BoundaryLoads {
public:
  explicit BoundaryLoads(const SlabEquations &equations);

  /// For the slab that the equations pose. Collective.
  void compute(const Solution &slab);
  /// The sum over some patches, as from Domain::patches_of, at the unit time tau.
  Load at(const std::vector<bool> &patches, double tau) const;

private:
  const SlabEquations &equations;
  LineRule rule;
  std::vector<double> derivatives;
  /// Four numbers for each patch and time node.
  std::vector<double> sums;
};
} // namespace prismflow
