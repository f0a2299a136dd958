#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
class StepRule;

/// Chooses the slabs by the rule that the problem asks for: a fixed size, a CFL number, their own
/// error, or automatically.
class StepControl {
public:
  explicit StepControl(const Domain &domain);
  StepControl(StepControl &&) noexcept;
  ~StepControl();

  /// The end of the next slab. `unit_cfl_step` belongs to the present velocity.
  double next_end(double time, double unit_cfl_step) const;
  /// Whether convection is implicit in a slab of this size.
  bool is_implicit(double step, double unit_cfl_step) const;

  /// What is known of a slab whose iteration converged.
  struct Outcome {
    double step;
    /// Of the slab's own velocity.
    double unit_cfl_step;
    /// The jump from the old state at the slab's start, relative to the solution: O(step^(q+1)).
    double jump;
    /// The estimated error in space, relative to the solution.
    double space_error;
    unsigned int n_sweeps;
    /// The iteration's last update, relative to the solution.
    double update;
    /// The largest in the slab; by default unknown.
    double speed = HUGE_VAL;
    /// What `jump` may be, for that of each field to stay small beside its error in space and its
    /// change over the slab.
    double harmless_jump = 0;
  };

  /// Whether judge() looks at the errors.
  bool needs_errors() const;

  /// The largest relative jump that the tolerance allows.
  double allowed_jump() const;

  /// Decides whether the slab stands, and sizes the next attempt.
  bool judge(const Outcome &outcome);
  void report_failure(double step);
  /// Whether a failed slab of this size leaves nothing to try.
  bool is_hopeless(double step) const;
  void serialize(Archive &archive);

private:
  std::unique_ptr<StepRule> rule;
};
} // namespace prismflow
