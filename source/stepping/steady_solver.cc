#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/steady_solver.h>

#include <algorithm>

namespace prismflow {

namespace {
constexpr unsigned int max_attempts = 150;
/// A factorisation costs about as much as this many iterations with an old one.
constexpr unsigned int max_gmres_iterations = 25;
constexpr double gmres_reduction = 1e-3;
/// The ratio of one Newton correction to the one before that the pseudo-step aims at.
constexpr double wanted_contraction = 0.3;
} // namespace

SteadySolver::SteadySolver(SlabEquations &equations, FlowState &state)
    : equations(equations), state(state), gauge(equations),
      preconditioner(equations.discretization, equations.gradient, equations.pressure_mass),
      n_velocities(state.velocity.size()), trial(state.slab), base_forces(n_velocities),
      shifted(n_velocities), scratch(n_velocities),
      right_side(n_velocities + trial.pressure.size()), newton_step(right_side),
      gmres({[this](const Vector &x, Vector &y) { apply_preconditioned(x, y); },
             [](const Vector &x, Vector &y) { y = x; },
             [this](const Vector &x, const Vector &y) { return dot(x, y); }},
            right_side.size(), max_gmres_iterations) {
  equations.set_slab(0, 0, state.velocity);
  update_scales();
  pseudo_step = std::sqrt(equations.domain.mesh().area) /
                std::max(speed_scale, equations.domain.scales().fall_speed);
}

void SteadySolver::update_scales() {
  const Domain &domain = equations.domain;
  const double root_area = std::sqrt(domain.mesh().area);
  const Norms size = equations.norms(state.velocity, 1);
  // From rest, forces drive the lesser of a free fall and a creeping flow.
  const double fall = domain.scales().fall_speed,
               driven = std::min(fall, 0.01 * fall * fall * root_area / domain.problem().viscosity);
  speed_scale = std::max({size.velocity / root_area, domain.scales().boundary_speed, 0.1 * driven});
  speed_scale = speed_scale > 0 ? speed_scale : domain.problem().viscosity / root_area;
  temperature_scale =
      std::max(domain.scales().temperature_range, 1e-3 * size.temperature / root_area);
  temperature_scale = temperature_scale > 0 ? temperature_scale : 1;
}

double SteadySolver::dot(const Vector &x, const Vector &y) const {
  const Discretization &discretization = equations.discretization;
  const StaggeredMesh &mesh = discretization.mesh;
  std::array<double, 3> sums = {};
  kernels::weighted_dots(discretization.velocity_layout(), discretization.n_components, 1,
                         equations.mass.weights().data(), x.data(), y.data(), sums.data());
  const double length = std::sqrt(mesh.area), fall = equations.domain.scales().fall_speed;
  const double pressure_scale =
      10 * (speed_scale * (speed_scale + 100 * equations.domain.problem().viscosity / length +
                           length / pseudo_step) +
            fall * fall);
  const double pressures =
      kernels::dot(&x[n_velocities], &y[n_velocities], discretization.pressure_layout().n_nodes()) /
      mesh.n_global_triangles / discretization.pressure_basis().size();
  return discretization.communicator.sum(((sums[0] + sums[1]) / (speed_scale * speed_scale) +
                                          sums[2] / (temperature_scale * temperature_scale)) /
                                             mesh.area +
                                         pressures / (pressure_scale * pressure_scale));
}

void SteadySolver::apply_jacobian(const Vector &x, Vector &y) {
  const Discretization &discretization = equations.discretization;
  const Layout &layout = discretization.velocity_layout();
  double largest = 0;
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
    for (unsigned int c = 0; c < discretization.n_components; ++c)
      largest = std::max(
          largest, kernels::largest_magnitude(&x[layout.at(cell, discretization.n_components, c)],
                                              layout.n_nodes(cell)) /
                       (c < 2 ? speed_scale : temperature_scale));
  const double epsilon = 1e-6 / std::max(discretization.communicator.max(largest), 1e-100);
  shifted = state.velocity;
  kernels::combine(epsilon, x.data(), 1, shifted.data(), n_velocities);
  equations.forces(shifted, scratch);
  kernels::combine(1 / epsilon, base_forces.data(), -1 / epsilon, scratch.data(), n_velocities);
  equations.mass.apply(discretization.n_components, 1 / pseudo_step, x.data(), y.data());
  kernels::combine(1, scratch.data(), 1, y.data(), n_velocities);
}

void SteadySolver::apply_preconditioned(const Vector &x, Vector &y) {
  apply_jacobian(x, y);
  std::copy_n(&x[n_velocities], trial.pressure.size(), trial.pressure.begin());
  equations.gradient.add_gradient(1, 1, trial.pressure.data(), y.data());
  std::fill_n(pressure_of(y), trial.pressure.size(), 0.);
  equations.gradient.add_transposed(1, 1, x.data(), pressure_of(y));
  preconditioner.solve(y.data(), pressure_of(y));
}

void SteadySolver::correction_at(Solution &solution, Vector &correction) {
  equations.forces(solution.velocity, scratch);
  equations.gradient.add_gradient(1, -1, solution.pressure.data(), scratch.data());
  shifted = solution.velocity;
  kernels::combine(1, state.velocity.data(), -1, shifted.data(), n_velocities);
  equations.mass.apply(equations.discretization.n_components, 1 / pseudo_step, shifted.data(),
                       correction.data());
  kernels::combine(1, scratch.data(), 1, correction.data(), n_velocities);
  Vector divergence;
  equations.divergence(solution.velocity, divergence);
  std::copy(divergence.begin(), divergence.end(), pressure_of(correction));
  preconditioner.solve(correction.data(), pressure_of(correction));
}

unsigned int SteadySolver::solve_newton_system() {
  unsigned int total = 0;
  while (true) {
    const bool is_fresh = needs_factorization;
    if (needs_factorization) {
      const Stopwatch::Lap lap(factorization_watch);
      // Far above the diffusivities of all other terms, yet far from drowning them in round-off.
      const double length = std::sqrt(equations.domain.mesh().area);
      preconditioner.factorize([this](const Vector &x, Vector &y) { apply_jacobian(x, y); },
                               100 * (100 * equations.domain.problem().viscosity +
                                      speed_scale * length + length * length / pseudo_step));
    }
    const Stopwatch::Lap lap(gmres_watch);
    correction_at(state.slab, right_side);
    const unsigned int n_iterations = gmres.solve(right_side, newton_step, gmres_reduction);
    total += n_iterations;
    needs_factorization = 3 * n_iterations > 2 * max_gmres_iterations;
    if (is_fresh || n_iterations < max_gmres_iterations)
      return total;
  }
}

void SteadySolver::step() {
  const Problem &problem = equations.domain.problem();
  // The time of the slowest diffusion: the distance to the steady state is at most this times the
  // rate of change.
  const double slow_time =
      equations.domain.mesh().area /
      std::min(problem.viscosity,
               problem.temperature ? problem.temperature->diffusivity : HUGE_VAL);
  const auto fail = [&](const std::string &reason) {
    throw RunFailure(
        concat("No convergence to a steady state after ", state.n_steps, " Newton steps: ", reason,
               ". The flow is fastest near ", gauge.fastest_place(state.velocity),
               ". It may have no steady state, or need a finer mesh; try Steady = false."));
  };
  equations.set_slab(0, 0, state.velocity);
  update_scales();
  equations.forces(state.velocity, base_forces);
  for (unsigned int n_iterations = 0;; ++state.n_retries) {
    if (state.n_steps + state.n_retries >= max_attempts)
      fail("the steps do not settle");
    n_iterations += solve_newton_system();
    trial = state.slab;
    kernels::combine(1, newton_step.data(), 1, trial.velocity.data(), n_velocities);
    kernels::combine(1, pressure_of(newton_step), 1, trial.pressure.data(), trial.pressure.size());
    correction_at(trial, right_side);
    const double size = std::sqrt(dot(newton_step, newton_step)),
                 contraction = std::sqrt(dot(right_side, right_side)) / size;
    converged =
        size * (1 + slow_time / pseudo_step) < (problem.tolerance > 0 ? problem.tolerance : 1e-8);
    if (!(contraction < 1) && !(size < 1e-7)) {
      pseudo_step /= 4;
      needs_factorization = true;
      continue;
    }
    if (gauge.read(trial.velocity).speed > gauge.speed_limit())
      fail("the speed grows without bound");
    if (equations.gradient.is_closed())
      equations.pressure_mass.remove_mean(1, trial.pressure.data());
    std::swap(state.slab, trial);
    state.velocity = state.slab.velocity;
    ++state.n_steps;
    state.step_size = pseudo_step;
    state.n_iterations = 1;
    state.n_gmres_iterations = n_iterations;
    // A finite step keeps what the equations conserve, such as the heat of an insulated domain.
    pseudo_step = std::min(
        pseudo_step * (size < 1e-7 ? 10 : std::clamp(wanted_contraction / contraction, 0.5, 10.)),
        1e3 * slow_time);
    return;
  }
}

void SteadySolver::serialize(Archive &archive) {
  // A resumed run tests its state again, as the data may have changed.
  archive.number("steady/pseudo step", pseudo_step);
}
} // namespace prismflow
