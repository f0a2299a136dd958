#pragma once

#include <prismflow/solvers/block_factorization.h>
#include <prismflow/solvers/gmres.h>
#include <prismflow/solvers/pressure_preconditioner.h>
#include <prismflow/solvers/two_level_preconditioner.h>

namespace prismflow {

/**
 * Solves the four-point block system for all time nodes together by Trilinos GMRES (Belos). The
 * preconditioner is set up once. A factorisation is stored in single precision, and gains about
 * five digits. So GMRES needs one or two iterations with it.
 */
class PressureSolver {
public:
  /// On each piece of the fluid that `is_closed`, constants are in the null space, and right-hand
  /// sides must sum to zero.
  PressureSolver(const Discretization &discretization, BlockMatrix matrix,
                 const std::vector<bool> &is_closed, PressurePreconditioner kind,
                 unsigned int n_vectors);
  /// If `is_singular`, all pieces are closed.
  PressureSolver(const Discretization &discretization, BlockMatrix matrix, bool is_singular,
                 PressurePreconditioner kind, unsigned int n_vectors);
  ~PressureSolver();

  /// y = A x for a vector with its ghosts.
  using Operator = std::function<void(Vector &x, Vector &y)>;

  /// Makes GMRES solve with this instead, for which the matrix is then only a preconditioner.
  void replace_matrix(Operator exact) { product = std::move(exact); }

  /// Reduces the residual's norm to `tolerance`, or to 1e-10 of its start, and at least by half.
  /// Returns the GMRES iterations.
  unsigned int solve(const Vector &b, Vector &x, double tolerance) const;

  /// For use inside an iteration that corrects the rest: three digits, or the preconditioner alone
  /// if that is a factorisation.
  unsigned int solve_roughly(const Vector &b, Vector &x) const;

  /// The norm of a right-hand side or residual.
  double norm(const Vector &b) const;

private:
  /// Restarts GMRES until the residual has fallen by this factor.
  unsigned int reduce_residual(const Vector &b, Vector &x, double reduction) const;
  void multiply(const Vector &x, Vector &y) const;
  void precondition(const Vector &b, Vector &x) const;
  double dot(const Vector &x, const Vector &y) const;

  const Discretization &discretization;
  unsigned int n_vectors;
  BlockMatrix matrix;
  Operator product;
  /// The triangles whose first diagonal entry is raised, and by how much.
  std::vector<std::pair<unsigned int, double>> pins;
  std::unique_ptr<BlockFactorization<float>> factorization;
  std::unique_ptr<TwoLevelPreconditioner> two_level;
  mutable std::optional<Gmres> gmres;
  /// An argument with room for its ghosts, and the vectors of a restart.
  mutable Vector ghosted;
  mutable Vector residual;
  mutable Vector correction;
};
} // namespace prismflow
