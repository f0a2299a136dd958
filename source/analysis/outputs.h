#pragma once

#include <prismflow/analysis/output_error.h>
#include <prismflow/flow/flow_solver.h>

namespace prismflow {
/// The forces, heat fluxes and probes of a steady state, as functions of its unknowns. All calls
/// are collective.
class Outputs {
public:
  explicit Outputs(const FlowSolver &solver);

  /// At the solver's present state.
  std::vector<double> values() const;
  /// With their sizes, and the differences from these other values as errors.
  std::vector<OutputError> compared_with(const std::vector<double> &others) const;
  /// For each list of weights, the derivative of the outputs' weighted sum.
  std::vector<Solution> derivatives(const std::vector<std::vector<double>> &weights) const;

private:
  enum class Kind { force, heat_flux, probe };

  struct Output {
    OutputError named;
    Kind kind;
    /// For a force 0, 1, or 2 for the torque; for a probe the component, or after those the
    /// pressure.
    unsigned int component = 0;
    std::vector<bool> patches = {};
    std::size_t probe = 0;
  };

  /// For each component and then the pressure: the root mean square, of a scalar about its mean.
  std::vector<double> typical_values() const;
  /// The length or area of a boundary, and its greatest distance from the origin or the axis.
  std::pair<double, double> extent(const std::vector<bool> &patches) const;
  /// For each output and owned boundary edge, what that adds; only as far as the unknowns tell.
  std::vector<double> edge_shares(BoundaryLoads &loads, const Solution &state) const;

  const FlowSolver &solver;
  PointEvaluator evaluator;
  std::vector<Output> list;
};

/// A vanishing output is sized by this share of the largest of its kind.
constexpr double least_share_of_kind = 0.01;
} // namespace prismflow
