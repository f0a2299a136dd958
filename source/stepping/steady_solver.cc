#include "stepping/field_units.h"
#include "stepping/newton_system.h"

#include <prismflow/base/errors.h>
#include <prismflow/operators/degree_transfer.h>
#include <prismflow/stepping/steady_solver.h>

#include <algorithm>

namespace prismflow {
namespace {
constexpr unsigned int max_attempts = 150;
/// The ratio of one Newton correction to the one before that the pseudo-step aims at.
constexpr double wanted_contraction = 0.3;
/// The contraction of a Newton step below this size is round-off.
constexpr double least_telling_size = 1e-7;
constexpr double usual_tolerance = 1e-8;
/// The mean relative change of a viscosity in the last step.
constexpr double settled_viscosity = 1e-2;
/// From an earlier result, the first pseudo-step is this many times as long as from rest.
constexpr double head_start = 100;
/// No lower degree is good enough for a start. It need not be solved well, nor at great cost.
constexpr unsigned int lowest_degree = 2, preliminary_attempts = 60;
constexpr double preliminary_tolerance = 1e-2;
/// A finite step keeps what the equations conserve, such as the heat of an insulated domain. So it
/// is at most this many times that of the slowest diffusion.
constexpr double longest_step = 1e3;

bool has_guess(const Problem &problem) { return problem.start || problem.steady_guess; }
} // namespace

SteadySolver::SteadySolver(SlabEquations &equations, FlowState &state)
    : equations(equations), state(state), gauge(equations),
      system(std::make_unique<NewtonSystem>(equations)), trial(state.slab),
      slow_time(slowest_diffusion_time(equations.domain)) {
  equations.set_slab(0, 0, state.velocity);
  system->linearize_at(state.slab);
  pseudo_step = first_step(has_guess(equations.domain.problem()));
  // Short slabs would lead away from an unstable state, as a run in time does.
  is_leaping = equations.domain.problem().has_modes();
  if (is_leaping)
    pseudo_step = longest_step * slow_time;
}

SteadySolver::~SteadySolver() = default;

void SteadySolver::fail(const std::string &reason) const {
  throw RunFailure(
      concat("No convergence to a steady state after ", state.n_steps, " Newton steps: ", reason,
             ". The flow is fastest near ", gauge.fastest_place(state.velocity),
             ". It may have no steady state, or need a finer mesh; try Steady = false."));
}

double SteadySolver::first_step(const bool is_near) const {
  const double crossing = std::sqrt(equations.domain.mesh().area) /
                          std::max(system->speed_unit(), equations.domain.scales().fall_speed);
  return is_near ? std::min(head_start * crossing, longest_step * slow_time) : crossing;
}

void SteadySolver::start_at_lower_degree() {
  const Stopwatch::Lap lap(start_watch);
  const Discretization &own = equations.discretization;
  const unsigned int degree = std::max(lowest_degree, own.degrees.velocity / 2);
  try {
    SlabEquations low(equations.domain, equations.offsets, {degree, degree, 0});
    const Vector velocity =
        transfer_velocity(own, equations.mass, state.velocity, low.discretization, low.mass);
    FlowState low_state = {{velocity, low.discretization.pressure_vector(1)}, velocity};
    SteadySolver solver(low, low_state);
    solver.is_preliminary = true;
    while (!solver.finished())
      solver.step();
    given_start = state.velocity;
    state.slab.velocity = state.velocity =
        transfer_velocity(low.discretization, low.mass, low_state.velocity, own, equations.mass);
    state.slab.pressure = transfer_pressure(low.discretization, low_state.slab.pressure, own);
    is_leaping = solver.is_leaping;
    if (!is_leaping)
      pseudo_step = solver.first_step(true);
  } catch (const RunFailure &) {
    // The run's own degree may do better.
  }
}

void SteadySolver::step() {
  // A lower degree would not keep the amounts that an exact system is there for.
  if (state.n_steps == 0 && !system->is_exact() && n_attempts == 0 &&
      !has_guess(equations.domain.problem()) &&
      equations.discretization.degrees.velocity > lowest_degree)
    start_at_lower_degree();
  try {
    newton_step();
  } catch (const RunFailure &) {
    if (given_start.empty())
      throw;
    state.slab.velocity = state.velocity = std::exchange(given_start, {});
    std::fill(state.slab.pressure.begin(), state.slab.pressure.end(), 0.);
    system->linearize_at(state.slab);
    system->discard_factorization();
    pseudo_step = first_step(false);
    n_attempts = 0;
    newton_step();
  }
}

void SteadySolver::newton_step() {
  equations.set_slab(0, 0, state.velocity);
  system->linearize_at(state.slab);
  for (unsigned int n_iterations = 0;; ++state.n_retries) {
    if (++n_attempts > (is_preliminary ? preliminary_attempts : max_attempts))
      fail("the steps do not settle");
    const NewtonSystem::Step newton = system->solve(pseudo_step, trial);
    n_iterations += newton.n_iterations;
    const bool is_tiny = newton.size < least_telling_size;
    if ((!(newton.contraction < 1) && !is_tiny) || !std::isfinite(newton.viscosity_change)) {
      pseudo_step = std::exchange(is_leaping, false)
                        ? first_step(has_guess(equations.domain.problem()))
                        : pseudo_step / 4;
      system->discard_factorization();
      continue;
    }
    if (gauge.read(trial.velocity).speed > gauge.speed_limit())
      fail("the speed grows without bound");

    equations.pressure_mass.remove_mean(1, trial.pressure.data());
    std::swap(state.slab, trial);
    state.velocity = state.slab.velocity;
    ++state.n_steps;
    state.step_size = pseudo_step;
    state.n_iterations = 1;
    state.n_gmres_iterations = n_iterations;
    state.driving_force = system->driving_force();
    const double distance = newton.size * (1 + slow_time / pseudo_step),
                 given = equations.domain.problem().tolerance,
                 tolerance = given > 0 ? given : usual_tolerance;
    const double growth =
        is_tiny ? 10 : std::clamp(wanted_contraction / newton.contraction, 0.5, 10.);
    pseudo_step = std::min(growth * pseudo_step, longest_step * slow_time);
    if (is_preliminary)
      converged =
          (pseudo_step >= first_step(true) ? newton.size : distance) < preliminary_tolerance;
    else
      converged = distance < tolerance && newton.unsolved < tolerance;
    // A fluid that is very stiff at rest begins with tiny steps.
    converged =
        converged && newton.viscosity_change < (is_preliminary ? 10 : 1) * settled_viscosity;
    // The output needs memory too. And fresh factors hide less, if that is the only doubt.
    if (converged)
      system->free_factorization();
    else if (distance < tolerance && newton.contraction > wanted_contraction)
      system->discard_factorization();
    return;
  }
}

void SteadySolver::serialize(Archive &archive) {
  // A resumed run tests its state again, as the data may have changed.
  archive.number("steady/pseudo step", pseudo_step);
}

Timings SteadySolver::timings() const {
  return {{"lower degree", start_watch.seconds()},
          {"factorization", system->factorization_watch.seconds()},
          {"Newton-GMRES", system->gmres_watch.seconds()}};
}
} // namespace prismflow
