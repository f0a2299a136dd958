#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/**
 * The gradient and the divergence of the iterates of one slab. Those of one iterate, the anchor,
 * are exact. For the small difference from it, single precision does, and that halves the memory
 * traffic that bounds these products.
 */
class AnchoredGradient {
public:
  explicit AnchoredGradient(const SlabEquations &equations);

  /// residual -= Q pressure.
  void subtract_gradient(Vector &pressure, bool is_anchor, Vector &residual);
  /// As SlabEquations::divergence. Overwrites `scratch`, which has the velocity's size.
  void find_divergence(const Vector &velocity, bool is_anchor, Vector &scratch, Vector &result);

  const Gradient rounded;

private:
  const SlabEquations &equations;
  Solution anchor;
  Vector gradient;
  Vector divergence;
  Vector pressure_change;
};
} // namespace prismflow
