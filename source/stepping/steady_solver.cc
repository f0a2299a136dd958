#include "stepping/newton_system.h"

#include <prismflow/base/errors.h>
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
/// From an earlier result, the first pseudo-step is this many times as long as from rest.
constexpr double head_start = 100;

double slowest_diffusion_time(const Domain &domain) {
  double diffusivity = domain.problem().viscosity;
  for (const Scalar &scalar : domain.scalars())
    diffusivity = std::min(diffusivity, scalar.diffusivity);
  return domain.mesh().area / diffusivity;
}
} // namespace

SteadySolver::SteadySolver(SlabEquations &equations, FlowState &state)
    : equations(equations), state(state), gauge(equations),
      system(std::make_unique<NewtonSystem>(equations)), trial(state.slab),
      slow_time(slowest_diffusion_time(equations.domain)) {
  equations.set_slab(0, 0, state.velocity);
  system->linearize_at(state.slab);
  pseudo_step = std::sqrt(equations.domain.mesh().area) /
                std::max(system->speed_unit(), equations.domain.scales().fall_speed);
  if (const Problem &problem = equations.domain.problem(); problem.start || problem.steady_guess)
    pseudo_step *= head_start;
}

SteadySolver::~SteadySolver() = default;

void SteadySolver::fail(const std::string &reason) const {
  throw RunFailure(
      concat("No convergence to a steady state after ", state.n_steps, " Newton steps: ", reason,
             ". The flow is fastest near ", gauge.fastest_place(state.velocity),
             ". It may have no steady state, or need a finer mesh; try Steady = false."));
}

void SteadySolver::step() {
  equations.set_slab(0, 0, state.velocity);
  system->linearize_at(state.slab);
  for (unsigned int n_iterations = 0;; ++state.n_retries) {
    if (++n_attempts > max_attempts)
      fail("the steps do not settle");
    const NewtonSystem::Step newton = system->solve(pseudo_step, trial);
    n_iterations += newton.n_iterations;
    const bool is_tiny = newton.size < least_telling_size;
    if (!(newton.contraction < 1) && !is_tiny) {
      pseudo_step /= 4;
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
                 tolerance = equations.domain.problem().tolerance;
    converged = distance < (tolerance > 0 ? tolerance : usual_tolerance);
    // A finite step keeps what the equations conserve, such as the heat of an insulated domain.
    const double growth =
        is_tiny ? 10 : std::clamp(wanted_contraction / newton.contraction, 0.5, 10.);
    pseudo_step = std::min(growth * pseudo_step, 1e3 * slow_time);
    return;
  }
}

void SteadySolver::serialize(Archive &archive) {
  // A resumed run tests its state again, as the data may have changed.
  archive.number("steady/pseudo step", pseudo_step);
}

Timings SteadySolver::timings() const {
  return {{"factorization", system->factorization_watch.seconds()},
          {"Newton-GMRES", system->gmres_watch.seconds()}};
}
} // namespace prismflow
