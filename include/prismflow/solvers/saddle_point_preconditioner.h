#pragma once

#include <prismflow/operators/gradient.h>
#include <prismflow/operators/probing.h>
#include <prismflow/solvers/block_factorization.h>

namespace prismflow {
/**
 * Nearly inverts [K Q; Q^T 0], where K couples all components of the velocity, by the penalty
 * method.
 *
 * The dual cells of a triangle are all neighbours, so K + gamma Q M_p^-1 Q^T has the five-point
 * stencil of K and can be factorised without pivoting across blocks. The error is O(1 / gamma).
 */
class SaddlePointPreconditioner {
public:
  /// The discretization has one time node.
  SaddlePointPreconditioner(const Discretization &discretization, const Gradient &gradient,
                            const PressureMass &pressure_mass);

  void factorize(const DualOperator &k, double gamma);
  /// In place; the pressure part has room for ghosts.
  void solve(double *velocity, double *pressure) const;

private:
  const Discretization &discretization;
  const Gradient &gradient;
  const PressureMass &pressure_mass;
  BlockMatrix penalty;
  BlockMatrix matrix;
  BlockFactorization<double> factorization;
  double penalty_factor = 0;
  mutable Vector divergence;
};
} // namespace prismflow
