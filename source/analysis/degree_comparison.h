#pragma once

#include "analysis/outputs.h"

namespace prismflow {
/**
 * A steady state against the one of the next lower or higher degree on the same mesh.
 *
 * An output's difference between the two is the lower one's residual in the higher one's equations,
 * weighted by that output's adjoint solution. The lower degree's own test functions see no
 * residual, so only the adjoint's highest modes count, and the sum splits into local parts. All
 * calls are collective.
 */
class DegreeComparison {
public:
  /// Solves until the outputs are known well within this tolerance. Throws a RunFailure if the
  /// other degree finds no steady state.
  DegreeComparison(const FlowSolver &solver, unsigned int other_degree, double tolerance);

  /// The solver's outputs and then its fields, with the differences as their errors.
  const std::vector<OutputError> &differences() const { return list; }

  /// For each list of weights, the part of each triangle of the BisectedMesh in the weighted sum of
  /// the differences.
  std::vector<std::vector<double>> localize(const std::vector<std::vector<double>> &weights) const;

private:
  void converge(double tolerance);
  void compare_fields();

  const FlowSolver &solver;
  FlowSolver other;
  const FlowSolver &low;
  const FlowSolver &high;
  std::vector<OutputError> list;
  std::size_t n_outputs = 0;
  /// The lower solution in the higher one's space, and the higher one's fields less that.
  Solution raised;
  Vector change;
};
} // namespace prismflow
