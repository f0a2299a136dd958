#include <prismflow/equations/slab_equations.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
std::vector<bool> open_patches(const Domain &domain) {
  std::vector<bool> is_open;
  for (unsigned int patch = 0; patch < domain.mesh().patches.size(); ++patch)
    is_open.push_back(domain.condition(patch).type == BoundaryType::pressure);
  return is_open;
}

FluxRule flux_rule(const BoundaryCondition &condition, const bool has_inlet) {
  if (condition.type == BoundaryType::slip)
    return FluxRule::slip;
  if (condition.type != BoundaryType::pressure || condition.velocity[0] || condition.velocity[1])
    return FluxRule::given_velocity;
  if (condition.backflow == Backflow::none)
    return FluxRule::open;
  // Without an inlet, the fluid is meant to enter here, and its normal velocity must stay free.
  return condition.backflow == Backflow::full ||
                 (condition.backflow == Backflow::automatic && has_inlet)
             ? FluxRule::open_full_guard
             : FluxRule::open_tangential_guard;
}

std::vector<BoundaryRule> boundary_rules(const Domain &domain) {
  std::vector<BoundaryRule> rules;
  for (unsigned int patch = 0; patch < domain.mesh().patches.size(); ++patch) {
    const BoundaryCondition &condition = domain.condition(patch);
    rules.push_back({flux_rule(condition, domain.scales().has_inlet),
                     condition.type == BoundaryType::pressure,
                     static_cast<bool>(condition.temperature)});
  }
  return rules;
}
} // namespace

SlabEquations::SlabEquations(const Domain &domain)
    : domain(domain), discretization(domain.mesh(), domain.communicator, domain.problem().degrees(),
                                     domain.problem().n_components()),
      time(discretization.degrees.time, domain.problem().scheme == Scheme::improved),
      assembled([&] {
        Assembled result;
        assemble_geometry(discretization, result.geometry, result.metric);
        return result;
      }()),
      mass(discretization, geometry()), pressure_mass(discretization),
      gradient(discretization, open_patches(domain)),
      transport(discretization, geometry(), std::exchange(assembled.metric, {}),
                boundary_rules(domain), domain.problem().scheme == Scheme::paper,
                domain.problem().viscosity,
                domain.problem().temperature ? domain.problem().temperature->diffusivity : 0),
      data(domain, discretization, geometry(), mass, time),
      old_momentum(discretization.velocity_vector(1)),
      scratch(discretization.velocity_vector(time.size())) {}

Vector SlabEquations::initial_velocity() const {
  const Problem &problem = domain.problem();
  const Layout &layout = discretization.velocity_layout();
  std::vector<double> values(discretization.n_points_1d() * discretization.n_points_1d());
  Vector integrals = discretization.velocity_vector(1), velocity = integrals;
  for (unsigned int c = 0; c < discretization.n_components; ++c) {
    const ScalarField &field =
        c < 2 ? problem.initial_velocity[c] : problem.temperature->initial_value;
    for (unsigned int cell = 0; field && cell < layout.n_cells(); ++cell) {
      for (std::size_t q = 0; q < values.size(); ++q)
        values[q] = field(geometry().points[cell * values.size() + q], 0);
      mass.add_integrals(cell, values.data(),
                         &integrals[layout.at(cell, discretization.n_components, c)]);
    }
  }
  mass.apply_inverse(discretization.n_components, 1, integrals.data(), velocity.data());
  return velocity;
}

void SlabEquations::set_slab(const double start, const double duration, const Vector &old) {
  step = duration;
  old_values = &old;
  if (duration > 0)
    discretization.set_slab(start, duration);
  data.sample(start, duration);
  mass.apply(discretization.n_components, 1, old.data(), old_momentum.data());
  if (discretization.n_components == 3) {
    reference_temperature = integral(old, 2) / domain.mesh().area;
    transport.set_reference_temperature(reference_temperature);
  }
}

double SlabEquations::integral(const Vector &velocity, const unsigned int component) const {
  const Layout &layout = discretization.velocity_layout();
  mass.apply(discretization.n_components, 1, velocity.data(), scratch.data());
  double sum = 0;
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const double *first = &scratch[layout.at(cell, discretization.n_components, component)];
    sum += std::reduce(first, first + layout.n_nodes(cell));
  }
  return domain.communicator.sum(sum);
}

void SlabEquations::forces(const Vector &velocity, Vector &result) const {
  const Problem &problem = domain.problem();
  transport.apply(problem.convection ? Transport::Terms::nonlinear : Transport::Terms::diffusion,
                  data.boundary_values().data(), velocity.data(), result.data(), -1);
  data.add_forces(velocity, result);
  if (!problem.temperature || norm(problem.temperature->buoyancy) == 0)
    return;
  const Layout &layout = discretization.velocity_layout();
  mass.apply(discretization.n_fields(), 1, velocity.data(), scratch.data());
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t first = layout.at(cell, discretization.n_fields()),
                      n = time.size() * layout.n_nodes(cell);
    for (unsigned int d = 0; d < 2; ++d)
      kernels::combine(problem.temperature->buoyancy[d], &scratch[first + 2 * n], 1,
                       &result[first + d * n], n);
  }
}

void SlabEquations::residual(Solution &solution, Vector &result) const {
  const unsigned int n = time.size(), n_components = discretization.n_components;
  const Layout &layout = discretization.velocity_layout();
  forces(solution.velocity, result);
  gradient.add_gradient(n, -1, solution.pressure.data(), result.data());
  mass.apply(discretization.n_fields(), 1, solution.velocity.data(), scratch.data());
  kernels::mix_times(layout, n_components, {time.factors.b_inverse.data(), n, n, -1 / step},
                     scratch.data(), result.data(), true);
  kernels::mix_times(layout, n_components, {time.old_factors.data(), n, 1, 1 / step},
                     old_momentum.data(), result.data(), true);
}

void SlabEquations::divergence(const Vector &velocity, Vector &result) const {
  result = data.boundary_flux();
  gradient.add_transposed(time.size(), -1, velocity.data(), result.data());
  // What is left of the total is round-off, and would make the singular system inconsistent.
  if (gradient.is_closed())
    pressure_mass.remove_total(time.size(), result.data());
}

Norms SlabEquations::norms(const Vector &velocity, const unsigned int n_times) const {
  std::array<double, 3> squares = {};
  kernels::weighted_dots(discretization.velocity_layout(), discretization.n_components, n_times,
                         mass.weights().data(), velocity.data(), velocity.data(), squares.data());
  domain.communicator.sum(squares.data(), squares.size());
  return {std::sqrt((squares[0] + squares[1]) / n_times), std::sqrt(squares[2] / n_times)};
}

void SlabEquations::velocity_at(const double tau, const Vector &slab, Vector &instant) const {
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {time.basis.values(tau).data(), 1, time.size()}, slab.data(), instant.data());
}

void SlabEquations::pressure_at(const double tau, const Vector &slab, Vector &instant) const {
  kernels::mix_times(discretization.pressure_layout(), 1,
                     {time.basis.values(tau).data(), 1, time.size()}, slab.data(), instant.data());
}

void SlabEquations::hold_constant(const Solution &instant, Solution &slab) const {
  LagrangeBasis::Values ones;
  ones.fill(1);
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {ones.data(), time.size(), 1}, instant.velocity.data(), slab.velocity.data());
  kernels::mix_times(discretization.pressure_layout(), 1, {ones.data(), time.size(), 1},
                     instant.pressure.data(), slab.pressure.data());
}
} // namespace prismflow
