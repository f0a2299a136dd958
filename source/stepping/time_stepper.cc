#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/time_stepper.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The part of a solution that the predictor with this number acts on.
Vector &predicted_part(Solution &solution, const std::size_t predictor) {
  return predictor == 1 ? solution.pressure : solution.velocity;
}
} // namespace

TimeStepper::TimeStepper(SlabEquations &equations, FlowState &state)
    : equations(equations), state(state), iteration(equations), gauge(equations),
      control(equations.domain), trial(state.slab), scratch(state.velocity) {
  const Domain &domain = equations.domain;
  const Discretization &discretization = equations.discretization;
  const auto add_predictor = [&](const Layout &layout, const unsigned int n_components,
                                 const Components part) {
    if (!domain.problem().picard_iterations)
      predictors.emplace_back(domain.communicator, layout, n_components, part, equations.time.rule);
  };
  add_predictor(discretization.velocity_layout(), discretization.n_components, {0, 2});
  add_predictor(discretization.pressure_layout(), 1, {0, 1});
  if (discretization.n_components == 3)
    add_predictor(discretization.velocity_layout(), 3, {2, 1});
  equations.set_slab(0, 0, state.velocity);
  iteration.project(state.slab.velocity);
  equations.velocity_at(1, state.slab.velocity, state.velocity);
  unit_cfl_step = gauge.read(state.slab.velocity).unit_cfl_step;

  // The initial pressure is only ever output. It is the inviscid one of a very short slab.
  Solution initial = {state.velocity, equations.discretization.pressure_vector(1)};
  equations.set_slab(
      0,
      1e-4 * std::min(unit_cfl_step, domain.problem().end_time > 0 ? domain.problem().end_time : 1),
      state.velocity);
  iteration.start_from_old(trial);
  equations.pressure_at(0, trial.pressure, initial.pressure);
  if (equations.gradient.is_closed())
    equations.pressure_mass.remove_mean(1, initial.pressure.data());
  equations.hold_constant(initial, state.slab);
  equations.set_slab(0, 0, state.velocity);

  const double root_area = std::sqrt(domain.mesh().area);
  scales = {std::max(0.3 * domain.scales().boundary_speed, 1e-3 * domain.scales().fall_speed) *
                root_area,
            0.3 * domain.scales().temperature_range * root_area};
}

void TimeStepper::guess(const double step) {
  if (predictors.empty() || predictors[0].is_empty())
    return iteration.start_from_old(trial);
  for (std::size_t i = 0; i < predictors.size(); ++i)
    predictors[i].predict(step, predicted_part(trial, i));
}

SlabIteration::Target TimeStepper::target() const {
  const Problem &problem = equations.domain.problem();
  if (problem.picard_iterations || problem.picard_tolerance)
    return {problem.picard_iterations, problem.picard_tolerance.value_or(0)};
  if (problem.tolerance > 0)
    return {
        {}, std::min(0.3 * problem.tolerance, 0.03 * control.allowed_jump()), HUGE_VAL, 0, scales};
  return {{}, 1e-5, 0.01, 1e-11};
}

StepControl::Outcome TimeStepper::outcome(const double step, const SlabIteration::Result &result,
                                          const SpeedGauge::Reading &reading) {
  if (!control.needs_errors())
    return {step, reading.unit_cfl_step, 0, 0, result.n_sweeps, result.update};
  equations.velocity_at(0, trial.velocity, scratch);
  const Norms size = equations.norms(scratch, 1);
  kernels::combine(-1, state.velocity.data(), 1, scratch.data(), scratch.size());
  const auto relative = [&](const Norms &error) {
    return std::max(error.velocity / std::max({size.velocity, scales.velocity, 1e-100}),
                    error.temperature /
                        std::max({1e-6 * size.temperature, scales.temperature, 1e-100}));
  };
  return {step,
          reading.unit_cfl_step,
          relative(equations.norms(scratch, 1)),
          relative(result.space_errors),
          result.n_sweeps,
          result.update};
}

void TimeStepper::fail(const std::string &reason, const Vector &velocity) {
  const Vec2 place = gauge.fastest_place(velocity);
  throw RunFailure(concat("The run diverged at t = ", state.time, ", in step ", state.n_steps + 1,
                          ", near ", place, ": ", reason));
}

void TimeStepper::step() {
  const Problem &problem = equations.domain.problem();
  for (;; ++state.n_retries) {
    const double end = control.next_end(state.time, unit_cfl_step), step = end - state.time;
    if (!(step > 1e-13 * problem.end_time))
      fail(concat("the step has shrunk to ", step, ". Check the data and the mesh there."),
           state.slab.velocity);
    equations.set_slab(state.time, step, state.velocity);
    guess(step);
    // A frozen velocity serves the next few slabs too, so it is taken from the end of the guess.
    equations.velocity_at(1, trial.velocity, scratch);
    iteration.prepare(control.is_implicit(step, unit_cfl_step), scratch);
    const SlabIteration::Result result = iteration.solve(target(), trial);
    if (!result.converged) {
      if (control.is_hopeless(step))
        fail(
            concat("the iteration fails with a step of ", step, ". ",
                   problem.picard_iterations
                       ? "Set Step size or Picard iterations to auto."
                       : "Check that the data are finite at this time, and refine the mesh there."),
            trial.velocity);
      control.report_failure(step);
      continue;
    }
    const SpeedGauge::Reading reading = gauge.read(trial.velocity);
    if (!control.judge(outcome(step, result, reading)))
      continue;
    if (reading.speed > gauge.speed_limit())
      fail(concat("the speed has grown to ", reading.speed,
                  ", far beyond the data. Use a finer mesh or a smaller step; if the speed is "
                  "real, raise Time/Largest speed."),
           trial.velocity);

    std::swap(state.slab, trial);
    for (std::size_t i = 0; i < predictors.size(); ++i)
      predictors[i].record(predicted_part(state.slab, i), step);
    equations.velocity_at(1, state.slab.velocity, state.velocity);
    state.slab_start = std::exchange(state.time, end);
    ++state.n_steps;
    state.step_size = step;
    state.n_iterations = result.n_sweeps;
    state.n_gmres_iterations = result.n_gmres_iterations;
    unit_cfl_step = reading.unit_cfl_step;
    if (control.needs_errors())
      scales.velocity =
          std::max(scales.velocity, 0.1 * equations.norms(state.velocity, 1).velocity);
    return;
  }
}

void TimeStepper::serialize(Archive &archive) {
  archive.number("stepper/unit CFL step", unit_cfl_step);
  archive.number("stepper/velocity scale", scales.velocity);
  for (std::size_t i = 0; i < predictors.size(); ++i)
    predictors[i].serialize(archive, concat("history ", i));
  control.serialize(archive);
  iteration.serialize(archive);
}
} // namespace prismflow
