#pragma once

#include <prismflow/flow/flow_solver.h>

namespace prismflow {
/// The Jacobian J of a steady state's terms, by central differences. Those are exact for
/// convection, which is quadratic. All calls are collective.
class LinearizedFlow {
public:
  explicit LinearizedFlow(const FlowSolver &solver, std::function<void()> on_progress = {});

  /// y = J x. See SlabEquations::sum_terms for `is_local`.
  void apply(const double *x, double *y, bool is_local) const;

  /// How fast shear, rotation, buoyancy, sources, the passage of the fluid or diffusion act on a
  /// smooth perturbation. Weakly damped modes are not much faster.
  double fast_rate() const;

  const SlabEquations &equations;
  /// If set, searches call it every few solves.
  const std::function<void()> on_progress;
  /// For each field.
  const std::vector<double> units;
  /// The greatest of the fields.
  double diffusivity = 0;

private:
  /// For each owned cell, the rate at which the terms without derivatives couple the components.
  std::vector<double> local_rates() const;

  const Vector &base;
  mutable Vector nearby;
  mutable Vector terms;
};
} // namespace prismflow
