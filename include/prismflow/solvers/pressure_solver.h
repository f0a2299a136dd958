#pragma once

#include <prismflow/solvers/block_factorization.h>
#include <prismflow/solvers/pressure_preconditioner.h>
#include <prismflow/solvers/two_level_preconditioner.h>

namespace prismflow {

/**
 * Solves the four-point block system for all time nodes together by Trilinos GMRES (Belos). The
 * preconditioner is set up once. A factorisation is stored in single precision, and gains about
 * five digits. Two steps of refinement by it give the initial guess, so that GMRES, which allocates
 * memory, seldom has to iterate.
 */
class PressureSolver {
public:
  /// If `is_singular`, constants are the null space, and right-hand sides must sum to zero.
  PressureSolver(const Discretization &discretization, BlockMatrix matrix, bool is_singular,
                 PressurePreconditioner kind, unsigned int n_vectors);
  ~PressureSolver();

  /// Reduces the residual's norm to `tolerance`, or to 1e-10 of its start. Returns the GMRES
  /// iterations.
  unsigned int solve(const Vector &b, Vector &x, double tolerance) const;

  /// For use inside an iteration that corrects the rest: three digits, or the preconditioner alone
  /// if that is a factorisation.
  unsigned int solve_roughly(const Vector &b, Vector &x) const;

  /// The norm of a right-hand side or residual.
  double norm(const Vector &b) const;

private:
  class Krylov;

  /// y += factor A x, where x has room for ghosts.
  void add_product(double factor, double *x, double *y) const;

  const Discretization &discretization;
  unsigned int n_vectors;
  BlockMatrix matrix;
  std::unique_ptr<BlockFactorization<float>> factorization;
  std::unique_ptr<TwoLevelPreconditioner> two_level;
  std::unique_ptr<Krylov> krylov;
  mutable Vector residual;
};
} // namespace prismflow
