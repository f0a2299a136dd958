#pragma once

#include "stepping/data_watch.h"

#include <prismflow/stepping/step_control.h>

namespace prismflow {
/// A way to size the slabs. StepControl documents the calls.
class StepRule {
public:
  using Outcome = StepControl::Outcome;

  explicit StepRule(const Problem &problem) : problem(problem) {}

  virtual ~StepRule() = default;

  virtual double next_end(double time, double unit_cfl_step) const = 0;
  virtual bool is_hopeless(double step) const = 0;

  virtual bool needs_errors() const { return false; }

  virtual void serialize(Archive &archive);

  bool is_implicit(double step, double unit_cfl_step) const;
  double allowed_jump() const;
  bool judge(const Outcome &outcome);

  void report_failure(const double step) { ceiling = step / 2; }

protected:
  /// Whether a slab whose iteration converged may stand. Sizes the next attempt.
  virtual bool accepts(const Outcome &outcome) = 0;

  /// In explicit CFL steps: beyond this, explicit sweeps would not converge.
  static constexpr double explicit_limit = 2;

  /// In explicit CFL steps: from here on convection is implicit.
  virtual double implicit_from() const { return explicit_limit; }

  const Problem &problem;
  /// A bound from failures, which relaxes slowly.
  double ceiling = HUGE_VAL;
};

/// A rule whose steps vary. They resolve the data, and land on its jumps and on the end time.
class VariableSteps : public StepRule {
public:
  double next_end(double time, double unit_cfl_step) const final;
  bool is_hopeless(double step) const final;
  void serialize(Archive &archive) override;

protected:
  /// Without a Largest step, the run takes at least `n_least_steps`.
  VariableSteps(const Domain &domain, unsigned int n_least_steps);

  /// What the rule asks for, before the bounds.
  virtual double wanted_step(double unit_cfl_step) const = 0;

  /// The step to take where this one, or a somewhat shorter one, would do.
  virtual double preferred_step(const double step) const { return step; }

  double cfl_step(double unit_cfl_step) const;

  const double largest_step;
  /// A bound from the last attempt.
  double proposal = HUGE_VAL;

private:
  DataWatch data_watch;
};

/// A rule that sizes slabs by the jump at their start.
class ErrorSteps : public VariableSteps {
public:
  bool needs_errors() const final { return true; }

  void serialize(Archive &archive) override;

protected:
  explicit ErrorSteps(const Domain &domain) : VariableSteps(domain, 10) {}

  /// A step is this share of that whose jump would just meet the aim.
  static constexpr double safety = 0.85;

  struct Limits {
    /// The relative jump to aim at, and the largest that may stand.
    double aim;
    double largest;
    /// No slab that is this short is rejected: a jump in the data leaves a jump in the solution,
    /// however short the slab.
    double shortest_step;
    double most_growth;
  };

  bool accepts_within(const Limits &limits, const Outcome &outcome);
  double preferred_step(double step) const final;

  /// What the error allows; zero before the first slab.
  double accurate_step = 0;

private:
  double last_step = 0;
  /// The last step that a jump well above the iteration's noise allowed; it relaxes slowly.
  double measured_step = HUGE_VAL;
};
} // namespace prismflow
