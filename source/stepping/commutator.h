#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/**
 * The force whose gradient part is the chi of SlabIteration: the convection, and a share of the
 * viscous term, of the projection's correction.
 *
 * The viscous share speeds up the modes of the pressure that the velocity barely sees. It is an
 * upper bound on what they need, which overshoots where viscosity is very stiff or cells are thin.
 * So such cells weigh less, and a mesh with thin layers gets none.
 */
class Commutator {
public:
  explicit Commutator(const SlabEquations &equations);

  /// Whether it saves more than it costs in the slab at hand even if convection is explicit.
  bool pays_for_viscosity() const;
  void find_force(bool with_frozen, const Vector &correction, Vector &force) const;

private:
  /// What turns an eigenvalue of M^-1 A into its ratio to the time derivative.
  double stiffness_factor() const;

  const SlabEquations &equations;
  double viscous_share;
  /// For each cell.
  std::vector<double> shape_weights;
};
} // namespace prismflow
