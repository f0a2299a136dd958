#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
/**
 * Chooses the slabs: by a fixed size, by a CFL number, by their own error, or automatically.
 *
 * The automatic step is the explicit CFL step, unless the slab's error allows one that is long
 * enough to pay for implicit convection. It then keeps the error in time below that in space, and
 * the time nodes no further apart than the flow takes to cross the smallest cell.
 */
class StepControl {
public:
  explicit StepControl(const Domain &domain);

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
  };

  /// Whether judge() looks at the errors.
  bool needs_errors() const { return mode == Mode::tolerance || mode == Mode::automatic; }

  /// The largest relative jump that the tolerance allows.
  double allowed_jump() const;

  /// Decides whether the slab stands, and sizes the next attempt.
  bool judge(const Outcome &outcome);
  void report_failure(double step);
  /// Whether a failed slab of this size leaves nothing to try.
  bool is_hopeless(double step) const;
  void serialize(Archive &archive);

private:
  enum class Mode { fixed, cfl, tolerance, automatic };

  /// The step by the CFL number, which also is the shortest automatic one.
  double cfl_step(double unit_cfl_step) const;

  const Problem &problem;
  Mode mode;
  double largest_step;
  /// What the last slab's error allows; zero before the first.
  double accurate_step = 0;
  double last_step = 0;
  /// Bounds from the last slab's size, and from failures; the second relaxes slowly.
  double proposal = HUGE_VAL;
  double ceiling = HUGE_VAL;
  bool is_implicit_now = false;
  /// Whether accurate_step is a trial, as the last jump was too small to measure.
  bool is_trial = false;
};
} // namespace prismflow
