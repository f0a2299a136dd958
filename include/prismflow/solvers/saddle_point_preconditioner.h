#pragma once

#include <prismflow/operators/gradient.h>
#include <prismflow/operators/probing.h>
#include <prismflow/solvers/block_factorization.h>

#include <optional>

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

  /// `units` has a typical size for each component; by default they are alike. With a tolerance,
  /// which is that of kernels::CompressedElimination, the factors take a fraction of the memory.
  void factorize(const DualOperator &k, double gamma, std::vector<double> units = {},
                 double tolerance = 0);
  /// The same for the transpose of a K that is known by its blocks.
  void factorize_transpose(const BlockMatrix &k, double gamma, const std::vector<double> &units,
                           double tolerance);
  /// From the next factorisation on, K has the imaginary part `factor` M.
  void set_imaginary_part(const VelocityMass &mass, double factor);
  /// Frees the factors.
  void clear();
  /// In place; the pressure part has room for ghosts.
  void solve(double *velocity, double *pressure) const;
  /// The same for the real and the imaginary part, if K has both.
  void solve(const std::array<double *, 2> &velocity,
             const std::array<double *, 2> &pressure) const;

private:
  /// `fill` is as for PenalizedMatrix, in either precision.
  template <typename Fill>
  void factorize_from(const Fill &fill, double gamma, const std::vector<double> &units,
                      double tolerance);
  /// With K stored in T.
  template <typename T, typename Factorization>
  void factorize_into(std::optional<Factorization> &factorization,
                      const std::function<void(BlockStorage<T> &)> &fill,
                      const std::vector<double> &units, double tolerance);
  void scale(const Vector &scales, double *velocity) const;
  /// What comes before and after the factors in a solve.
  void eliminate_pressure(double *velocity, double *pressure) const;
  void recover_pressure(double *velocity, double *pressure) const;
  void solve_factors(double *values) const;
  /// A block of the real matrix of twice the size, from that of the real part.
  kernels::BlockView complex_block(unsigned int row, unsigned int column, kernels::BlockView real);

  const Discretization &discretization;
  const Gradient &gradient;
  const PressureMass &pressure_mass;
  BlockGraph graph;
  /// At most one of them is present.
  std::optional<BlockFactorization<double>> exact;
  std::optional<CompressedFactorization> compressed;
  /// For each cell and component: what the factorised matrix was multiplied by.
  Vector row_scales;
  Vector column_scales;
  double penalty_factor = 0;
  mutable Vector divergence;
  const VelocityMass *imaginary_mass = nullptr;
  double imaginary_factor = 0;
  mutable Vector doubled;
};
} // namespace prismflow
