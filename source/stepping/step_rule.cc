#include "stepping/step_rule.h"

#include <prismflow/stepping/speed_gauge.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The tolerance behind steps that the user gave none for.
constexpr double automatic_tolerance = 1e-5;
/// Bounds from the past grow by this factor in each step.
constexpr double relaxation = 1.02;
/// A slab that took more sweeps than this is long enough.
constexpr unsigned int many_sweeps = 40;
/// The data are examined this many steps ahead, so that no sliver is left before a jump.
constexpr double look_ahead = 1.25;

double jump_for(const Problem &problem) {
  // The error at the ends of slabs has order 2q + 1, so this keeps it in proportion to the
  // tolerance.
  const double q = problem.degrees().time;
  return 0.2 * std::pow(problem.tolerance > 0 ? problem.tolerance : automatic_tolerance,
                        (q + 1) / (2 * q + 1));
}

/// What the slabs' polynomials may miss the data by. Without a Tolerance, a constant or a line is
/// not held to more than it can do in some hundred steps.
double data_tolerance(const Problem &problem) {
  return problem.tolerance > 0
             ? jump_for(problem)
             : std::max(jump_for(problem), std::pow(0.02, problem.degrees().time + 1));
}
} // namespace

double StepRule::allowed_jump() const { return jump_for(problem); }

bool StepRule::is_implicit(const double step, const double unit_cfl_step) const {
  if (!problem.convection || problem.convection_treatment != ConvectionTreatment::automatic)
    return problem.convection && problem.convection_treatment == ConvectionTreatment::implicit;
  return !problem.picard_iterations && step > implicit_from() * usual_cfl(problem) * unit_cfl_step;
}

bool StepRule::judge(const Outcome &outcome) {
  assert(outcome.step > 0);
  if (!accepts(outcome))
    return false;
  ceiling *= relaxation;
  return true;
}

void StepRule::serialize(Archive &archive) { archive.number("control/ceiling", ceiling); }

VariableSteps::VariableSteps(const Domain &domain, const unsigned int n_least_steps)
    : StepRule(domain.problem()),
      largest_step(problem.largest_step.value_or(problem.end_time / n_least_steps)),
      data_watch(domain, data_tolerance(problem)) {}

double VariableSteps::cfl_step(const double unit_cfl_step) const {
  return problem.convection ? problem.cfl.value_or(usual_cfl(problem)) * unit_cfl_step : HUGE_VAL;
}

double VariableSteps::next_end(const double time, const double unit_cfl_step) const {
  double step =
      std::min({preferred_step(wanted_step(unit_cfl_step)), largest_step, proposal, ceiling});
  const DataWatch::Limit limit =
      data_watch.limit(time, std::min(time + look_ahead * step, problem.end_time));
  if (const double resolved = limit.end - time;
      !limit.is_jump && limit.end < problem.end_time && resolved < step)
    step = std::min(resolved, preferred_step(resolved));
  // Two equal steps before a stop, rather than a sliver.
  const double stop = limit.is_jump && limit.end < problem.end_time * (1 - 1e-9) ? limit.end
                                                                                 : problem.end_time,
               left = stop - time;
  return left <= step * (1 + 1e-6) ? stop : time + std::min(step, left / 2);
}

bool VariableSteps::is_hopeless(const double step) const { return step < 1e-11 * problem.end_time; }

void VariableSteps::serialize(Archive &archive) {
  StepRule::serialize(archive);
  archive.number("control/proposal", proposal);
}

double ErrorSteps::preferred_step(const double step) const {
  // An unchanged step keeps its factorisation, and lets the history predict it best.
  return last_step < 1.05 * step && step < 1.3 * last_step ? last_step : step;
}

bool ErrorSteps::accepts_within(const Limits &limits, const Outcome &outcome) {
  const auto step_for = [&](const double jump) {
    return jump > 0 ? safety * outcome.step *
                          std::pow(limits.aim / jump, 1. / (problem.degrees().time + 1))
                    : HUGE_VAL;
  };
  // The iteration's noise leaves the true jump between two bounds. Within those, the last clear
  // measurement holds.
  const double least = step_for(outcome.jump), most = step_for(outcome.jump - outcome.update);
  measured_step = std::clamp(relaxation * measured_step, least, most);
  const double growth = outcome.n_sweeps > many_sweeps ? 1 : limits.most_growth;
  const bool is_rejected =
      outcome.jump > limits.largest && outcome.step > 1.001 * limits.shortest_step;
  measured_step = is_rejected ? least : measured_step;
  accurate_step = std::max(std::clamp(measured_step, 0.2 * outcome.step, growth * outcome.step),
                           1e-8 * problem.end_time);
  proposal = is_rejected ? std::max(accurate_step, limits.shortest_step) : HUGE_VAL;
  last_step = is_rejected ? last_step : outcome.step;
  return !is_rejected;
}

void ErrorSteps::serialize(Archive &archive) {
  VariableSteps::serialize(archive);
  archive.number("control/accurate step", accurate_step);
  archive.number("control/measured step", measured_step);
  archive.number("control/last step", last_step);
}
} // namespace prismflow
