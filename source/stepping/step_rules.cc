#include "stepping/step_rules.h"
#include "stepping/viscous_damping.h"

#include <prismflow/problem/problem_size.h>
#include <prismflow/stepping/speed_gauge.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Multiples of the Step size, which gather no round-off. Retries return to them.
class FixedSteps : public StepRule {
public:
  explicit FixedSteps(const Domain &domain)
      : StepRule(domain.problem()), size(problem.step_size.value()) {}

  double next_end(const double time, double) const override {
    double end = (std::floor(time / size + 1e-6) + 1) * size;
    end = end > problem.end_time - 1e-6 * size ? problem.end_time : end;
    return end - time <= ceiling ? end : time + (end - time) / std::ceil((end - time) / ceiling);
  }

  bool is_hopeless(const double step) const override {
    return problem.picard_iterations || step < size / 1000;
  }

private:
  bool accepts(const Outcome &) override { return true; }

  double size;
};

/// Steps at a CFL number.
class CflSteps : public VariableSteps {
public:
  explicit CflSteps(const Domain &domain) : VariableSteps(domain, 100) {}

private:
  double wanted_step(const double unit_cfl_step) const override { return cfl_step(unit_cfl_step); }

  bool accepts(const Outcome &outcome) override {
    // A flow that starts from rest shows its speed only within the slab.
    const double stable = cfl_step(outcome.unit_cfl_step);
    const bool is_stable = outcome.step <= explicit_limit * stable;
    proposal = is_stable ? 2 * outcome.step
                         : std::max(outcome.step / 10, std::sqrt(outcome.step * stable));
    return is_stable;
  }
};

/// Steps whose error follows the Tolerance.
class ToleranceSteps : public ErrorSteps {
public:
  explicit ToleranceSteps(const Domain &domain) : ErrorSteps(domain) {}

private:
  double wanted_step(const double unit_cfl_step) const override {
    return accurate_step > 0 ? accurate_step
                             : problem.step_size.value_or(
                                   std::min(largest_step / 10, 10 * cfl_step(unit_cfl_step)));
  }

  bool accepts(const Outcome &outcome) override {
    return accepts_within({allowed_jump(), allowed_jump(), 1e-8 * problem.end_time, 2}, outcome);
  }
};

/**
 * The explicit CFL step, unless the slab's error allows one that is long enough to pay for implicit
 * convection. That keeps the error in time below that in space. Long slabs would also damp a
 * disturbance that is yet too small to show in the error. So the time nodes are no further apart
 * than the flow takes to cross the smallest cell, unless viscosity lets nothing grow that fast.
 */
class AutomaticSteps : public ErrorSteps {
public:
  explicit AutomaticSteps(const Domain &domain) : ErrorSteps(domain), viscosity(domain) {}

  void serialize(Archive &archive) override {
    ErrorSteps::serialize(archive);
    archive.number("control/implicit", is_implicit_now);
    archive.number("control/growth time", growth_time);
  }

private:
  /// In explicit CFL steps: from here on implicit convection is the cheaper.
  static constexpr double break_even = 4;

  /// Once it is implicit, it stays so for as long as it must.
  double implicit_from() const override { return is_implicit_now ? explicit_limit : break_even; }

  /// No error makes the step shorter than this or the CFL step.
  double shortest_step() const { return problem.end_time / 100; }

  double wanted_step(const double unit_cfl_step) const override {
    const double explicit_step = cfl_step(unit_cfl_step),
                 crossing_time =
                     2 * (2 * problem.space_degree + 1) * explicit_step / usual_cfl(problem),
                 longer =
                     std::min({accurate_step,
                               std::max((problem.degrees().time + 1) * crossing_time, growth_time),
                               largest_step, ceiling});
    return longer > explicit_step && is_implicit(longer, unit_cfl_step)
               ? longer
               : std::min(explicit_step, std::max(longer, shortest_step()));
  }

  double aim_for(const Outcome &outcome) const {
    // A slow flow may have next to no error in space. For a jump that is tiny in any case, it takes
    // no more steps than one without convection.
    const double tiny_jump = allowed_jump() /
                             std::pow(std::max(1., viscosity.supercriticality(outcome.speed)), 2),
                 jump_of_shortest =
                     outcome.jump * std::pow(shortest_step() / (safety * outcome.step),
                                             problem.degrees().time + 1);
    return std::max({std::min(allowed_jump(), 10 * outcome.space_error), outcome.harmless_jump,
                     std::min(tiny_jump, jump_of_shortest)});
  }

  bool accepts(const Outcome &outcome) override {
    const double aim = aim_for(outcome);
    const double explicit_step = cfl_step(outcome.unit_cfl_step);
    // The jump of an explicit step says little about much longer ones, so the first of those only
    // just pays.
    const double growth =
        is_implicit(outcome.step, outcome.unit_cfl_step)
            ? 2 * break_even
            : std::clamp(1.05 * break_even * explicit_step / outcome.step, 1., 2 * break_even);
    if (!accepts_within(
            {aim, 2 * aim, std::min(explicit_limit * explicit_step, shortest_step()), growth},
            outcome))
      return false;
    is_implicit_now = is_implicit(outcome.step, outcome.unit_cfl_step);
    growth_time = viscosity.growth_time(outcome.speed);
    return true;
  }

  ViscousDamping viscosity;
  double growth_time = 0;
  bool is_implicit_now = false;
};
} // namespace

std::unique_ptr<StepRule> choose_step_rule(const Domain &domain) {
  const Problem &problem = domain.problem();
  if (problem.tolerance > 0)
    return std::make_unique<ToleranceSteps>(domain);
  if (problem.step_size)
    return std::make_unique<FixedSteps>(domain);
  if (!may_take_long_steps(problem, domain.mesh().n_global_triangles))
    return std::make_unique<CflSteps>(domain);
  return std::make_unique<AutomaticSteps>(domain);
}
} // namespace prismflow
