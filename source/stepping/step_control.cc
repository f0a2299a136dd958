#include <prismflow/problem/problem_size.h>
#include <prismflow/stepping/speed_gauge.h>
#include <prismflow/stepping/step_control.h>

#include <algorithm>
#include <utility>

namespace prismflow {
namespace {
/// In explicit CFL steps: from here on implicit convection is the cheaper, and down to there it is
/// kept.
constexpr double implicit_from = 4, implicit_down_to = implicit_from / 2;
/// The tolerance behind automatic steps, and the memory that their factorisation may take.
constexpr double automatic_tolerance = 1e-5, automatic_memory = 4e9;
} // namespace

StepControl::StepControl(const Domain &domain) : problem(domain.problem()) {
  const bool must_stay_explicit =
      problem.convection &&
      (problem.convection_treatment == ConvectionTreatment::explicit_sweeps ||
       implicit_memory(problem, domain.mesh().n_global_triangles) > automatic_memory);
  const bool is_plain = problem.cfl || problem.picard_iterations ||
                        problem.scheme == Scheme::paper || must_stay_explicit;
  mode = problem.tolerance > 0 ? Mode::tolerance
         : problem.step_size   ? Mode::fixed
         : is_plain            ? Mode::cfl
                               : Mode::automatic;
  largest_step = problem.largest_step.value_or(problem.end_time / (needs_errors() ? 10 : 100));
}

double StepControl::cfl_step(const double unit_cfl_step) const {
  return problem.convection ? problem.cfl.value_or(usual_cfl(problem)) * unit_cfl_step : HUGE_VAL;
}

double StepControl::allowed_jump() const {
  // The error at the ends of slabs has order 2q + 1, so this keeps it in proportion to the
  // tolerance.
  const double q = problem.degrees().time;
  return 0.2 * std::pow(mode == Mode::tolerance ? problem.tolerance : automatic_tolerance,
                        (q + 1) / (2 * q + 1));
}

double StepControl::next_end(const double time, const double unit_cfl_step) const {
  if (mode == Mode::fixed) {
    // Multiples of the step gather no round-off, and retries return to them.
    double end = (std::floor(time / *problem.step_size + 1e-6) + 1) * *problem.step_size;
    end = end > problem.end_time - 1e-6 * *problem.step_size ? problem.end_time : end;
    return end - time <= ceiling ? end : time + (end - time) / std::ceil((end - time) / ceiling);
  }
  double step = cfl_step(unit_cfl_step);
  if (mode == Mode::tolerance)
    step = accurate_step > 0 ? accurate_step
                             : problem.step_size.value_or(std::min(largest_step / 10, 10 * step));
  else if (mode == Mode::automatic) {
    const double crossing_time = 2 * (2 * problem.space_degree + 1) * step / usual_cfl(problem);
    const double longer = std::min(
        {accurate_step, (problem.degrees().time + 1) * crossing_time, largest_step, ceiling});
    step = longer > step && is_implicit(longer, unit_cfl_step)
               ? longer
               : std::min(step, std::max(longer, problem.end_time / 100));
  }
  // An unchanged step keeps its factorisation, and lets the history predict it best.
  if (needs_errors() && last_step < 1.05 * step && step < 1.3 * last_step)
    step = last_step;
  step = std::min({step, largest_step, proposal, ceiling});
  // Two equal steps at the end, rather than a sliver.
  const double left = problem.end_time - time;
  return left <= step * (1 + 1e-6) ? problem.end_time : time + std::min(step, left / 2);
}

bool StepControl::is_implicit(const double step, const double unit_cfl_step) const {
  if (!problem.convection || problem.convection_treatment != ConvectionTreatment::automatic)
    return problem.convection && problem.convection_treatment == ConvectionTreatment::implicit;
  // Between the two, explicit sweeps would not converge; only the automatic step can avoid that
  // range.
  return !problem.picard_iterations &&
         step > (is_implicit_now || mode != Mode::automatic ? implicit_down_to : implicit_from) *
                    usual_cfl(problem) * unit_cfl_step;
}

bool StepControl::judge(const Outcome &outcome) {
  if (needs_errors()) {
    const double allowed = mode == Mode::tolerance
                               ? allowed_jump()
                               : std::min(allowed_jump(), 10 * outcome.space_error);
    const double gain = outcome.jump > 0 ? 0.85 * std::pow(allowed / outcome.jump,
                                                           1. / (problem.degrees().time + 1))
                                         : HUGE_VAL;
    // A jump in the data leaves a jump in the solution, however short the slab.
    const double shortest =
        mode == Mode::tolerance
            ? 1e-8 * problem.end_time
            : std::min(cfl_step(outcome.unit_cfl_step) * implicit_down_to, problem.end_time / 100);
    accurate_step =
        std::max(outcome.step * std::clamp(gain, 0.2,
                                           outcome.n_sweeps > 40     ? 1.
                                           : mode == Mode::tolerance ? 2.
                                                                     : 2 * implicit_from),
                 1e-8 * problem.end_time);
    if (outcome.jump > (mode == Mode::tolerance ? 1 : 2) * allowed &&
        outcome.step > 1.001 * shortest) {
      proposal = std::max(accurate_step, shortest);
      ceiling = std::exchange(is_trial, false) ? std::min(ceiling, proposal) : ceiling;
      return false;
    }
    // A jump within the iteration's noise would keep the steps explicit for good.
    const double trial_step = 1.05 * implicit_from * outcome.step;
    is_trial = mode == Mode::automatic && accurate_step < trial_step &&
               !is_implicit(outcome.step, outcome.unit_cfl_step) &&
               outcome.jump < std::min(outcome.update, allowed / 30);
    accurate_step = is_trial ? trial_step : accurate_step;
  }
  // A flow that starts from rest shows its speed only within the slab.
  if (const double stable = cfl_step(outcome.unit_cfl_step);
      mode == Mode::cfl && outcome.step > 2 * stable) {
    proposal = std::max(outcome.step / 10, std::sqrt(outcome.step * stable));
    return false;
  }
  is_implicit_now = is_implicit(outcome.step, outcome.unit_cfl_step);
  proposal = mode == Mode::cfl ? 2 * outcome.step : HUGE_VAL;
  ceiling *= 1.02;
  last_step = outcome.step;
  return true;
}

void StepControl::report_failure(const double step) { ceiling = step / 2; }

bool StepControl::is_hopeless(const double step) const {
  return mode == Mode::fixed ? problem.picard_iterations || step < *problem.step_size / 1000
                             : step < 1e-11 * problem.end_time;
}

void StepControl::serialize(Archive &archive) {
  archive.number("control/accurate step", accurate_step);
  archive.number("control/last step", last_step);
  archive.number("control/proposal", proposal);
  archive.number("control/ceiling", ceiling);
  archive.number("control/implicit", is_implicit_now);
  archive.number("control/trial", is_trial);
}
} // namespace prismflow
