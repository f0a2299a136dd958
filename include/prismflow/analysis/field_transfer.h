#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/**
 * Carries the velocity and the scalars of one instant to another mesh of the same domain.
 *
 * Dual cells do not nest, so each new one takes the old polynomials at its Gauss points; that
 * copies a cell which has not changed. Each component then gets its old integral, and each field at
 * most its old norm. All calls are collective.
 */
class FieldTransfer {
public:
  /// Keeps nothing of the equations.
  FieldTransfer(const SlabEquations &from, const Vector &fields);

  Vector operator()(const SlabEquations &to) const;

private:
  std::shared_ptr<const StoredFlow> stored;
  std::vector<double> integrals;
  /// For each field, the L2 norm about its mean.
  std::vector<double> spreads;
};
} // namespace prismflow
