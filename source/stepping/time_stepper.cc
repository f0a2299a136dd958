#include "equations/moving_slab.h"
#include "problem/data_survey.h"
#include "problem/thin_layers.h"
#include "stepping/free_bodies.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/time_stepper.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Errors of a field that decays are measured against at least this share of its largest norm.
constexpr double remembered_share = 0.1;
/// A jump is harmless below all of these. The first is half of what ErrorEstimator reports.
constexpr double harmless_share_of_error = 2, harmless_share_of_drift = 0.01,
                 harmless_share_of_norm = 1e-3;

/// On thin cells the sweeps barely damp some modes of the pressure, and prediction makes those grow
/// from slab to slab. This many sweeps are the sign of it.
constexpr unsigned int drifting_sweeps = 15;
constexpr unsigned int most_tangles = 2;

SlabIteration::Target sweep_target(const Domain &domain, const StepControl &control) {
  const Problem &problem = domain.problem();
  if (problem.picard_iterations || problem.picard_tolerance)
    return {problem.picard_iterations, problem.picard_tolerance.value_or(0)};
  if (problem.tolerance > 0)
    return {{}, std::min(0.1 * problem.tolerance, 0.03 * control.allowed_jump())};
  SlabIteration::Target target = {{}, 1e-5, 0.01, 1e-11};
  // In thin layers the pressure is still off when the velocity has all but settled.
  target.allows_harmless_update =
      !has_thin_layers(domain.mesh(), problem.refinements, domain.communicator);
  return target;
}
} // namespace

TimeStepper::TimeStepper(SlabEquations &equations, FlowState &state)
    : equations(equations), state(state), iteration(equations), gauge(equations),
      control(equations.domain), target(sweep_target(equations.domain, control)), trial(state.slab),
      instant(state.velocity) {
  const Domain &domain = equations.domain;
  const Discretization &discretization = equations.discretization;
  for (const Field &field : discretization.fields) {
    if (domain.problem().picard_iterations)
      break;
    predictors.push_back({{domain.communicator, discretization.velocity_layout(),
                           discretization.n_components, field.components, equations.time.rule},
                          &Solution::velocity});
    // Checkpoints number the pressure's history 1.
    if (predictors.size() == 1)
      predictors.push_back(
          {{domain.communicator, discretization.pressure_layout(), 1, {0, 1}, equations.time.rule},
           &Solution::pressure});
  }
  for (const FieldScale &scale : domain.scales().fields)
    least_norms.push_back(scale.announced * std::sqrt(domain.mesh().area));
  state.changes.resize(least_norms.size());
  if (const MovingSlab *motion = equations.motion())
    state.bodies = motion->paths;
  for (const Body &body : domain.problem().bodies)
    if (!free_bodies && (body.is_free[0] || body.is_free[1] || body.is_free[2]))
      free_bodies = std::make_unique<FreeBodies>(equations, iteration);

  const double now = just_before(state.time);
  equations.set_slab(now, 0, state.velocity);
  iteration.project(state.slab.velocity);
  equations.velocity_at(1, state.slab.velocity, state.velocity);
  unit_cfl_step = gauge.read(state.slab.velocity).unit_cfl_step;
  make_initial_pressure();
  equations.set_slab(now, 0, state.velocity);
}

TimeStepper::~TimeStepper() = default;

void TimeStepper::make_initial_pressure() {
  // It is only ever output. It is the inviscid one of a very short slab.
  const double end_time = equations.domain.problem().end_time;
  equations.set_slab(state.time, 1e-4 * std::min(unit_cfl_step, end_time > 0 ? end_time : 1),
                     state.velocity);
  iteration.start_from_old(trial);
  Solution initial = {state.velocity, equations.discretization.pressure_vector(1)};
  equations.pressure_at(0, trial.pressure, initial.pressure);
  equations.pressure_mass.remove_mean(1, initial.pressure.data());
  equations.hold_constant(initial, state.slab);
}

void TimeStepper::guess(const double step) {
  if (predictors.empty() || predictors[0].history.is_empty())
    return iteration.start_from_old(trial);
  if (holds_pressure) {
    Solution last = {state.velocity, equations.discretization.pressure_vector(1)};
    equations.pressure_at(1, state.slab.pressure, last.pressure);
    equations.hold_constant(last, trial);
  }
  for (Predictor &predictor : predictors)
    if (!holds_pressure || predictor.part != &Solution::pressure)
      predictor.history.predict(step, trial.*predictor.part);
}

StepControl::Outcome TimeStepper::outcome(const double step, const SlabIteration::Result &result,
                                          const SpeedGauge::Reading &reading) {
  const Discretization &discretization = equations.discretization;
  LagrangeBasis::Values end_less_start = equations.time.basis.values(1);
  kernels::combine(-1, equations.time.basis.values(0).data(), 1, end_less_start.data(),
                   equations.time.size());
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {end_less_start.data(), 1, equations.time.size()}, trial.velocity.data(),
                     instant.data());
  equations.field_norms(instant, drifts);
  equations.velocity_at(0, trial.velocity, instant);
  equations.field_norms(instant, norms);
  kernels::combine(-1, state.velocity.data(), 1, instant.data(), instant.size());
  equations.field_norms(instant, jumps);

  const auto relative = [&](const std::vector<double> &errors) {
    double largest = 0;
    for (std::size_t f = 0; f < errors.size(); ++f)
      largest = errors[f] > 0 ? std::max(largest, errors[f] / std::max(norms[f], least_norms[f]))
                              : largest;
    return largest;
  };
  double excess = 0;
  for (std::size_t f = 0; f < jumps.size(); ++f)
    if (jumps[f] > 0)
      excess = std::max(excess,
                        jumps[f] / std::min({harmless_share_of_error * iteration.space_errors()[f],
                                             harmless_share_of_drift * drifts[f],
                                             harmless_share_of_norm * norms[f]}));
  return {step,
          reading.unit_cfl_step,
          relative(jumps),
          relative(iteration.space_errors()),
          result.n_sweeps,
          relative(iteration.updates()),
          reading.speed,
          excess > 0 ? relative(jumps) / excess : 0};
}

void TimeStepper::fail(const std::string &reason, const Vector &velocity) {
  const Vec2 place = gauge.fastest_place(velocity);
  throw RunFailure(concat("The run diverged at t = ", state.time, ", in step ", state.n_steps + 1,
                          ", near ", place, ": ", reason));
}

void TimeStepper::accept(const double end, const SlabIteration::Result &result) {
  std::swap(state.slab, trial);
  state.slab_start = std::exchange(state.time, end);
  state.step_size = end - state.slab_start;
  ++state.n_steps;
  state.n_iterations = result.n_sweeps;
  state.n_gmres_iterations = result.n_gmres_iterations;
  state.driving_force = iteration.driving_force();
  if (free_bodies) {
    state.bodies = equations.motion()->paths;
    free_bodies->record();
  }
  equations.velocity_at(1, state.slab.velocity, state.velocity);
  for (Predictor &predictor : predictors)
    predictor.history.record(state.slab.*predictor.part, state.step_size);
  for (std::size_t f = 0; f < norms.size(); ++f) {
    state.changes[f] = {std::max(0., jumps[f] - iteration.updates()[f]), drifts[f],
                        target.n_sweeps ? iteration.updates()[f] : 0, norms[f]};
    least_norms[f] = std::max(least_norms[f], remembered_share * norms[f]);
  }
}

SlabIteration::Result TimeStepper::attempt(const double step) {
  const Problem &problem = equations.domain.problem();
  if (free_bodies)
    free_bodies->predict(state, step);
  equations.set_slab(state.time, step, state.velocity);
  guess(step);
  equations.velocity_at(0.5, trial.velocity, instant);
  if (const MovingSlab *motion = equations.motion())
    kernels::mix_times(equations.discretization.velocity_layout(),
                       equations.discretization.n_components,
                       {equations.time.basis.values(0.5).data(), 1, equations.time.size(), -1},
                       motion->mesh_velocity().data(), instant.data(), true);
  iteration.prepare(control.is_implicit(step, unit_cfl_step), instant);
  if (problem.tolerance > 0 && !problem.picard_tolerance)
    target.least_field_norms = least_norms;
  return free_bodies ? free_bodies->solve(target, trial) : iteration.solve(target, trial);
}

void TimeStepper::step() {
  const Problem &problem = equations.domain.problem();
  for (unsigned int n_tangles = 0;; ++state.n_retries) {
    const double end = control.next_end(state.time, unit_cfl_step), step = end - state.time;
    if (!(step > 1e-13 * problem.end_time))
      fail(concat("the step has shrunk to ", step, ". Check the data and the mesh there."),
           state.slab.velocity);
    SlabIteration::Result result;
    try {
      result = attempt(step);
    } catch (const TangledMesh &) {
      // A shorter slab gets nearer to that time, or a free body may turn back before it.
      if (++n_tangles > most_tangles)
        throw;
    }
    holds_pressure = holds_pressure || (equations.domain.mesh().has_thin_cells &&
                                        state.n_steps > 0 && result.n_sweeps > drifting_sweeps);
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
                  "real, raise Time/Largest speed.",
                  gauge.is_fastest_at_an_opening()
                      ? " Fluid that enters through a pressure boundary may bring any energy: give "
                        "that boundary Backflow = full, or a velocity."
                      : ""),
           trial.velocity);

    accept(end, result);
    unit_cfl_step = reading.unit_cfl_step;
    return;
  }
}

void TimeStepper::serialize_control(Archive &archive) {
  // What belongs to other offsets is not found.
  const std::string label = equations.offsets.label();
  for (std::size_t f = 0; f < least_norms.size(); ++f)
    archive.number(concat(label, "stepper/", equations.discretization.fields[f].name, " scale"),
                   least_norms[f]);
  control.serialize(archive);
}

void TimeStepper::serialize(Archive &archive) {
  archive.number("stepper/unit CFL step", unit_cfl_step);
  archive.number("stepper/holds pressure", holds_pressure);
  for (std::size_t i = 0; i < predictors.size(); ++i)
    predictors[i].history.serialize(archive, concat("history ", equations.offsets.label(), i));
  serialize_control(archive);
  iteration.serialize(archive);
}
} // namespace prismflow
