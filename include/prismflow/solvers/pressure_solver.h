#pragma once

#include <prismflow/solvers/block_factorization.h>
#include <prismflow/solvers/pressure_preconditioner.h>
#include <prismflow/solvers/two_level_preconditioner.h>

namespace prismflow {

/**
 * Solves the four-point block system for all time nodes together by Trilinos GMRES (Belos). The
 * preconditioner is set up once. A factorisation also gives the initial guess, whose residual is
 * checked; GMRES then iterates only if round-off has left it above the tolerance.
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

  /// For use inside another preconditioner: a few digits, unchecked.
  unsigned int solve_roughly(const Vector &b, Vector &x) const;

private:
  class Krylov;

  /// y += factor A x, where x has room for ghosts.
  void add_product(double factor, double *x, double *y) const;

  const Discretization &discretization;
  unsigned int n_vectors;
  BlockMatrix matrix;
  std::unique_ptr<BlockFactorization<double>> factorization;
  std::unique_ptr<TwoLevelPreconditioner> two_level;
  std::unique_ptr<Krylov> krylov;
  mutable Vector residual;
};
} // namespace prismflow
