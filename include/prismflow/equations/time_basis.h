#pragma once

#include <prismflow/fe/polynomials.h>
#include <prismflow/solvers/momentum_solver.h>

namespace prismflow {
/// The polynomials in time on the unit slab, and the small matrices made from them.
class TimeBasis {
public:
  /// With `radau_data`, given velocities are interpolated through the right Radau points.
  /// With `radau_nodes`, those are the nodes too, in place of the Gauss points.
  TimeBasis(unsigned int degree, bool radau_data, bool radau_nodes = false);

  unsigned int size() const { return rule.points.size(); }

  LineRule rule;
  LagrangeBasis basis;
  /// K = gamma(1) gamma(1)^T - D, W = diag(weights) and B = K^-1 W.
  TimeFactors factors;
  /// B^-1 times a constant 1: the factors of the old velocity in the time derivative.
  std::vector<double> old_factors;
  /// Where given velocities are sampled, and the matrix that takes the samples to the Gauss nodes.
  std::vector<double> data_points;
  std::vector<double> from_data;
};
} // namespace prismflow
