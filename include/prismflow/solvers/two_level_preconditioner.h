#pragma once

#include <prismflow/operators/block_matrix.h>

namespace prismflow {
/**
 * A preconditioner for the pressure matrix whose cost grows with the mesh and no faster.
 *
 * The smoother solves exactly on the ring of triangles around each vertex, one ring after another.
 * Rings hold every continuous function of high degree, which single triangles do not, so that it
 * works alike at all degrees. Continuous piecewise linear functions form the coarse space, where
 * one cycle of Trilinos ML's algebraic multigrid stands for the solve.
 */
class TwoLevelPreconditioner {
public:
  /// The matrix must outlive this object.
  TwoLevelPreconditioner(const Discretization &discretization, const BlockMatrix &matrix,
                         unsigned int n_vectors);
  ~TwoLevelPreconditioner();

  /// x has room for ghosts.
  void apply(const double *b, double *x) const;

private:
  struct Ring {
    std::vector<unsigned int> triangles;
    kernels::BlockElimination<double> solver;
  };
  class CoarseSpace;

  /// Improves x on one ring and keeps the residual of this rank's triangles up to date.
  void smooth(const Ring &ring, double *x) const;
  void compute_residual(const double *b, double *x) const;

  const Discretization &discretization;
  const BlockMatrix &matrix;
  unsigned int n_vectors;
  std::vector<Ring> rings;
  std::unique_ptr<CoarseSpace> coarse;
  mutable Vector residual;
  mutable Vector correction;
  mutable Vector product;
};
} // namespace prismflow
