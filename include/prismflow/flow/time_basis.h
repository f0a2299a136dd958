#pragma once

#include <prismflow/fe/polynomials.h>
#include <prismflow/solvers/momentum_solver.h>

namespace prismflow {
/// The polynomials in time on the unit slab, and the small matrices made from them.
class TimeBasis {
public:
  /// With `radau_data`, given velocities are interpolated through the right Radau points.
  TimeBasis(unsigned int degree, bool radau_data);

  unsigned int size() const { return rule.points.size(); }

  /// Matrices, stored by rows, that continue one slab to the nodes of the next.
  struct Extrapolation {
    /// The slab's own polynomial.
    std::array<double, (max_time_degree + 1) * (max_time_degree + 1)> plain;
    /// The polynomial of one degree more that also passes through the value the slab started from.
    std::array<double, (max_time_degree + 1) * (max_time_degree + 1)> from_nodes;
    std::array<double, max_time_degree + 1> from_start;
  };

  /// For a next slab that is `ratio` times as long.
  Extrapolation extrapolation(double ratio) const;

  LineRule rule;
  LagrangeBasis basis;
  /// K = gamma(1) gamma(1)^T - D, W = diag(weights) and B = K^-1 W.
  TimeFactors factors;
  /// B^-1 times a constant 1: the factors of the old velocity in the time derivative.
  std::vector<double> old_factors;
  /// Where given velocities are sampled, and the matrix that takes the samples to the Gauss nodes.
  std::vector<double> data_points;
  std::vector<double> from_data;

private:
  std::vector<double> radau;
};
} // namespace prismflow
