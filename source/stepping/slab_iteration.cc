#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/slab_iteration.h>

#include <algorithm>

namespace prismflow {
namespace {
constexpr unsigned int anderson_depth = 8;
/// Freezing a new velocity costs about this many sweeps.
constexpr unsigned int refresh_cost = 8;
/// A slab fails if this many sweeps do not halve the update.
constexpr unsigned int patience = 20;
/// Updates this small, relative to the solution, are near round-off.
constexpr double smallest_update = 1e-13, acceptable_stall = 1e-9;
} // namespace

SlabIteration::SlabIteration(SlabEquations &equations)
    : equations(equations),
      pressure_solver(equations.discretization, equations.gradient.pressure_matrix(equations.mass),
                      equations.gradient.is_closed(),
                      equations.domain.problem().pressure_preconditioner, equations.time.size()),
      momentum_solver(equations.discretization, equations.mass, equations.transport,
                      equations.time.factors),
      anderson(equations.domain.communicator,
               equations.discretization.velocity_vector(equations.time.size()).size(),
               equations.data.boundary_flux().size(), anderson_depth),
      residual(equations.discretization.velocity_vector(equations.time.size())), update(residual),
      correction(residual), divergence(equations.data.boundary_flux()), potential(divergence),
      root_weights(equations.mass.weights()) {
  for (double &weight : root_weights)
    weight = std::sqrt(weight);
}

void SlabIteration::prepare(const bool implicit_convection, const Vector &advection) {
  const Stopwatch::Lap lap(preconditioner_watch);
  const bool was_implicit = !momentum_solver.advection().empty();
  if (implicit_convection && (!was_implicit || n_extra_sweeps >= refresh_cost ||
                              momentum_solver.is_stale(equations.duration()))) {
    momentum_solver.set_advection(advection);
    n_fresh_sweeps = n_extra_sweeps = 0;
  } else if (was_implicit && !implicit_convection)
    momentum_solver.set_advection({});
  momentum_solver.set_step(equations.duration());
}

bool SlabIteration::project(Vector &velocity, const bool roughly) {
  const Stopwatch::Lap lap(projection_watch);
  const unsigned int n_times = equations.time.size();
  equations.divergence(velocity, divergence);
  {
    const Stopwatch::Lap inner_lap(pressure_watch);
    const double tolerance = equations.domain.problem().pressure_tolerance * speed_scale;
    if (!roughly && pressure_solver.norm(divergence) <= tolerance) {
      for (Vector *vector : {&potential, &correction})
        std::fill(vector->begin(), vector->end(), 0.);
      return false;
    }
    n_gmres_iterations += roughly ? pressure_solver.solve_roughly(divergence, potential)
                                  : pressure_solver.solve(divergence, potential, tolerance);
  }
  kernels::combine(-1, potential.data(), 0, potential.data(), potential.size());
  std::fill(residual.begin(), residual.end(), 0.);
  equations.gradient.add_gradient(n_times, 1, potential.data(), residual.data());
  equations.mass.apply_inverse(equations.discretization.n_fields(), 1, residual.data(),
                               correction.data());
  kernels::combine(-1, correction.data(), 1, velocity.data(), velocity.size());
  return true;
}

void SlabIteration::add_pressure_update(Vector &pressure) const {
  const unsigned int n = equations.time.size();
  kernels::mix_times(equations.discretization.pressure_layout(), 1,
                     {equations.time.factors.b_inverse.data(), n, n, 1 / equations.duration()},
                     potential.data(), pressure.data(), true);
}

void SlabIteration::add_convective_pressure(Vector &pressure) {
  const Stopwatch::Lap lap(commutator_watch);
  equations.transport.apply(Transport::Terms::frozen_without_diffusion, nullptr, correction.data(),
                            residual.data());
  equations.mass.apply_inverse(equations.discretization.n_fields(), 1, residual.data(),
                               correction.data());
  std::fill(divergence.begin(), divergence.end(), 0.);
  equations.gradient.add_transposed(equations.time.size(), 1, correction.data(), divergence.data());
  n_gmres_iterations += pressure_solver.solve_roughly(divergence, potential);
  kernels::combine(1, potential.data(), 1, pressure.data(), potential.size());
}

void SlabIteration::start_from_old(Solution &solution) {
  const Discretization &discretization = equations.discretization;
  const unsigned int n = equations.time.size();
  equations.hold_constant({equations.old_velocity(), discretization.pressure_vector(1)}, solution);
  equations.forces(solution.velocity, residual);
  // An explicit viscous term would swamp this pressure wherever viscosity is stiff.
  equations.transport.apply(Transport::Terms::diffusion, equations.data.boundary_values().data(),
                            solution.velocity.data(), update.data());
  kernels::combine(1, update.data(), 1, residual.data(), residual.size());
  equations.mass.apply_inverse(discretization.n_fields(), equations.duration(), residual.data(),
                               correction.data());
  update = solution.velocity;
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {equations.time.factors.b.data(), n, n}, correction.data(), update.data(),
                     true);
  speed_scale = 0;
  project(update);
  add_pressure_update(solution.pressure);
}

void SlabIteration::sweep(Solution &solution, const bool until_converged) {
  {
    const Stopwatch::Lap lap(residual_watch);
    equations.residual(solution, residual);
    squared_errors = equations.transport.squared_jumps();
  }
  {
    const Stopwatch::Lap lap(momentum_watch);
    momentum_solver.solve(residual, update, until_converged);
  }
  kernels::combine(1, update.data(), 1, solution.velocity.data(), update.size());
  project(solution.velocity, until_converged);
  add_pressure_update(solution.pressure);
  if (const double viscosity = equations.domain.problem().viscosity; viscosity > 0)
    equations.pressure_mass.add_inverse(equations.time.size(), -viscosity, divergence.data(),
                                        solution.pressure.data());
  // The change of the velocity less the correction: two orthogonal parts, which vanish only
  // together.
  kernels::combine(-2, correction.data(), 1, update.data(), update.size());
  if (!momentum_solver.advection().empty())
    add_convective_pressure(solution.pressure);
}

void SlabIteration::weight_update(const double temperature_factor) {
  const Discretization &discretization = equations.discretization;
  const Layout &layout = discretization.velocity_layout();
  kernels::scale_nodes(layout, discretization.n_fields(), 1, root_weights.data(), update.data(),
                       update.data());
  for (unsigned int cell = 0; discretization.n_components == 3 && cell < layout.n_cells(); ++cell) {
    double *temperature =
        &update[layout.at(cell, discretization.n_fields(), 2 * discretization.n_times())];
    kernels::combine(temperature_factor, temperature, 0, temperature,
                     discretization.n_times() * layout.n_nodes(cell));
  }
}

SlabIteration::Result SlabIteration::iterate(const Target &target, Solution &solution) {
  const Domain &domain = equations.domain;
  const unsigned int n_times = equations.time.size();
  // Forces that the pressure balances leave round-off in a fluid at rest.
  const double rest_noise = 10 * std::pow(domain.scales().fall_speed, 2) /
                            domain.mesh().box.diameter() * equations.duration() *
                            std::sqrt(domain.mesh().area);
  Norms size = equations.norms(solution.velocity, n_times);
  speed_scale = size.velocity;
  double best = HUGE_VAL, milestone = HUGE_VAL, previous = HUGE_VAL, temperature_factor = 1;
  anderson.restart();
  for (unsigned int n_sweeps = 1, n_idle = 0;; ++n_sweeps) {
    sweep(solution, !target.n_sweeps);
    const Norms change = equations.norms(update, n_times);
    domain.communicator.sum(squared_errors.data(), squared_errors.size());
    if (n_sweeps == 1)
      size = {std::max({size.velocity, change.velocity, target.least_norms.velocity, 1e-100}),
              std::max({size.temperature, change.temperature, 1e-100})};
    const double temperature_spread =
        std::max(target.least_norms.temperature,
                 std::sqrt(std::max(0., size.temperature * size.temperature -
                                            std::pow(equations.mean_temperature(), 2) *
                                                domain.mesh().area)));
    const Norms errors = {std::sqrt((squared_errors[0] + squared_errors[1]) / n_times),
                          std::sqrt(squared_errors[2] / n_times)};
    const auto bound = [&](const double norm, const double error, const double noise) {
      return std::max(
          {std::min(target.share_of_norm * norm, target.share_of_error * (error + 1e-300)),
           target.least_share * norm, smallest_update * noise});
    };
    const Norms allowed = {bound(size.velocity, errors.velocity, size.velocity + rest_noise),
                           bound(temperature_spread, errors.temperature, size.temperature)};
    if (n_sweeps == 1)
      temperature_factor = std::clamp(allowed.velocity / allowed.temperature, 1e-100, 1e100);
    const double relative = std::max(change.velocity / (size.velocity + rest_noise),
                                     change.temperature / size.temperature),
                 measure = std::hypot(change.velocity, temperature_factor * change.temperature);
    const auto result = [&](const bool converged) {
      return Result{converged, n_sweeps, n_gmres_iterations, relative, errors};
    };

    if (!std::isfinite(measure))
      return result(false);
    if (target.n_sweeps) {
      if (n_sweeps == *target.n_sweeps)
        return result(measure < previous || relative < 0.01);
      previous = measure;
      continue;
    }
    if (change.velocity <= allowed.velocity && change.temperature <= allowed.temperature)
      return result(true);
    best = std::min(best, measure);
    n_idle = measure < milestone / 2 ? 0 : n_idle + 1;
    milestone = n_idle == 0 ? measure : milestone;
    if (relative < acceptable_stall && n_idle >= patience / 2)
      return result(true);
    if (n_idle >= patience || (measure > 30 * best && relative > acceptable_stall && n_sweeps > 2))
      return result(false);
    weight_update(temperature_factor);
    anderson.mix(update, solution.velocity, solution.pressure);
  }
}

SlabIteration::Result SlabIteration::solve(const Target &target, Solution &solution) {
  n_gmres_iterations = 0;
  Result result = iterate(target, solution);
  if (result.converged && !target.n_sweeps && project(solution.velocity)) {
    add_pressure_update(solution.pressure);
    result.n_gmres_iterations = n_gmres_iterations;
  }
  if (equations.gradient.is_closed())
    equations.pressure_mass.remove_mean(equations.time.size(), solution.pressure.data());
  if (n_fresh_sweeps == 0 || result.n_sweeps < n_fresh_sweeps)
    n_fresh_sweeps = result.n_sweeps;
  n_extra_sweeps += result.converged ? result.n_sweeps - n_fresh_sweeps : refresh_cost;
  n_extra_sweeps = std::min(n_extra_sweeps, refresh_cost);
  return result;
}

void SlabIteration::serialize(Archive &archive) {
  archive.number("iteration/fresh sweeps", n_fresh_sweeps);
  archive.number("iteration/extra sweeps", n_extra_sweeps);
  momentum_solver.serialize(archive);
}

Timings SlabIteration::timings() const {
  return {{"residual", residual_watch.seconds()},
          {"momentum solve", momentum_watch.seconds()},
          {"momentum preconditioner", preconditioner_watch.seconds()},
          {"pressure solve", pressure_watch.seconds()},
          {"divergence and gradient", projection_watch.seconds() - pressure_watch.seconds()},
          {"convective pressure", commutator_watch.seconds()}};
}
} // namespace prismflow
