#pragma once

#include <prismflow/flow/flow_solver.h>

namespace prismflow {

/// The L2 norm of each field at the solver's time: a scalar's about its mean, and the velocity's
/// too if `is_about_mean`. Collective.
std::vector<double> field_sizes(const FlowSolver &solver, bool is_about_mean = false);

/// For each owned dual cell, the squared errors that its jumps show, each field in its unit.
struct JumpErrors {
  /// Collective.
  JumpErrors(const FlowSolver &solver, const std::vector<double> &units);

  /// Between cells, and against the boundary's data.
  std::vector<double> inner;
  std::vector<double> at_boundary;
};
} // namespace prismflow
