#pragma once

#include <prismflow/operators/mass.h>

namespace prismflow {
/**
 * The Piola transformation C of a displaced mesh at each time node: v times the cofactors of the
 * motion, projected onto the velocities of the mesh as drawn. With that one's gradient Q, the
 * displaced mesh has the gradient C^T Q.
 */
class Cofactors {
public:
  /// `mass` is that of the mesh as drawn. At first C is the identity.
  Cofactors(const Discretization &discretization, const VelocityMass &mass);

  /// At the Gauss points, for each time node.
  std::vector<std::vector<Jacobian2>> matrices;

  /// C v. A vector with one time node is at the last. Valid until the next call.
  const double *apply(unsigned int n_times, const double *v) const;
  /// A vector of zeros to gather Q p in.
  double *zeros(unsigned int n_times) const;
  /// v += C^T times that.
  void add_transposed(unsigned int n_times, double *v) const;
  /// (x, y) += C^T (from_x, from_y), on one cell at one time node.
  void add_transposed(unsigned int cell, unsigned int k, const std::array<const double *, 2> &from,
                      const std::array<double *, 2> &to) const;

private:
  const Discretization &discretization;
  const VelocityMass &mass;
  std::size_t n_points;
  mutable Vector scratch;
};
} // namespace prismflow
