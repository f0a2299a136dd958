#include "stepping/newton_system.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// A factorisation costs about as much as this many iterations with an old one.
constexpr unsigned int max_gmres_iterations = 25;
constexpr double gmres_reduction = 1e-3;
/// The largest change of a field, in its unit, in a difference quotient.
constexpr double difference_step = 1e-6;
/// The penalty is far above the diffusivities of all other terms, yet far from drowning them in
/// round-off.
constexpr double penalty_factor = 100;
/// Flows have layers, so viscous stresses are taken to be this many times viscosity speed / length.
constexpr double layer_factor = 100;
/// The pressure follows from the velocity, so it counts only for this share in the norm.
constexpr double pressure_weight = 0.1;
} // namespace

NewtonSystem::NewtonSystem(SlabEquations &equations)
    : equations(equations),
      preconditioner(equations.discretization, equations.gradient, equations.pressure_mass),
      n_velocities(equations.discretization.velocity_vector(1).size()), base_terms(n_velocities),
      local_base_terms(n_velocities), nearby(n_velocities), nearby_terms(n_velocities),
      ghosted_pressure(equations.discretization.pressure_vector(1)),
      residual(n_velocities + ghosted_pressure.size()), newton_step(residual),
      gmres({[this](const Vector &x, Vector &y) { apply_preconditioned(x, y); },
             [](const Vector &x, Vector &y) { y = x; },
             [this](const Vector &x, const Vector &y) { return dot(x, y); }},
            residual.size(), max_gmres_iterations) {
  if (equations.domain.problem().has_mean_velocity())
    mean_constraint.emplace(equations, residual.size());
}

void NewtonSystem::linearize_at(Solution &solution) {
  const DataScales &scales = equations.domain.scales();
  base = &solution;
  equations.field_norms(solution.velocity, units);
  for (std::size_t f = 0; f < units.size(); ++f) {
    // The velocity's typical size counts the initial one, which here is only a guess.
    const double least = f == 0 ? std::max(scales.boundary_speed, 0.1 * scales.driven_speed) : 0;
    units[f] = std::max(units[f] / std::sqrt(equations.domain.mesh().area),
                        least > 0 ? least : scales.fields[f].typical);
  }
  equations.sum_terms(solution.velocity, base_terms);
}

double NewtonSystem::pressure_unit() const {
  const double length = std::sqrt(equations.domain.mesh().area), speed = speed_unit();
  const double inertial = speed * (speed + length / step_length),
               viscous = layer_factor * equations.domain.problem().viscosity * speed / length,
               driving = std::pow(equations.domain.scales().fall_speed, 2);
  return inertial + viscous + driving;
}

double NewtonSystem::dot(const Vector &x, const Vector &y) const {
  const Discretization &discretization = equations.discretization;
  std::array<double, max_components> products;
  kernels::weighted_dots(discretization.velocity_layout(), discretization.n_components, 1,
                         equations.mass.weights().data(), x.data(), y.data(), products.data());
  const double n_pressures = static_cast<double>(discretization.mesh.n_global_triangles) *
                             discretization.pressure_basis().size();
  double sum =
      kernels::dot(pressure_of(x), pressure_of(y), discretization.pressure_layout().n_nodes()) /
      n_pressures * std::pow(pressure_weight / pressure_unit(), 2);
  for (std::size_t f = 0; f < units.size(); ++f)
    sum += discretization.fields[f].components.sum(products.data()) / discretization.mesh.area /
           (units[f] * units[f]);
  return discretization.communicator.sum(sum);
}

void NewtonSystem::apply_jacobian(const Vector &x, Vector &y, const bool is_local) {
  const Discretization &discretization = equations.discretization;
  double largest = 0;
  for (std::size_t f = 0; f < units.size(); ++f) {
    const FieldView field(discretization.velocity_layout(), discretization.n_components,
                          discretization.fields[f].components, x.data(), n_velocities);
    for (unsigned int cell = 0; cell < field.n_cells(); ++cell)
      largest = std::max(largest, kernels::largest_magnitude(field.at(cell), field.n_values(cell)) /
                                      units[f]);
  }
  largest = discretization.communicator.max(largest);
  const double epsilon = largest > 0 ? difference_step / largest : 1;
  nearby = base->velocity;
  kernels::combine(epsilon, x.data(), 1, nearby.data(), n_velocities);
  equations.sum_terms(nearby, nearby_terms, is_local);
  kernels::combine(1, (is_local ? local_base_terms : base_terms).data(), -1, nearby_terms.data(),
                   n_velocities);
  equations.mass.apply(discretization.n_components, 1 / step_length, x.data(), y.data());
  kernels::combine(1 / epsilon, nearby_terms.data(), 1, y.data(), n_velocities);
}

void NewtonSystem::precondition(const MeanConstraint::Amounts &means, Vector &vector) {
  if (mean_constraint)
    mean_constraint->balance(vector);
  preconditioner.solve(vector.data(), pressure_of(vector));
  if (mean_constraint)
    mean_constraint->complete(means, vector);
}

void NewtonSystem::apply_preconditioned(const Vector &x, Vector &y) {
  apply_jacobian(x, y, false);
  std::copy_n(pressure_of(x), ghosted_pressure.size(), ghosted_pressure.begin());
  equations.gradient.add_gradient(1, 1, ghosted_pressure.data(), y.data());
  std::fill_n(pressure_of(y), ghosted_pressure.size(), 0.);
  equations.gradient.add_transposed(1, 1, x.data(), pressure_of(y));
  precondition(mean_constraint ? mean_constraint->means(x) : MeanConstraint::Amounts(), y);
}

void NewtonSystem::factorize() {
  const Stopwatch::Lap lap(factorization_watch);
  // The first call gives the local terms their means.
  equations.sum_terms(base->velocity, base_terms);
  equations.sum_terms(base->velocity, local_base_terms, true);
  const double length = std::sqrt(equations.domain.mesh().area),
               diffusivity = layer_factor * equations.domain.problem().viscosity +
                             speed_unit() * length + length * length / step_length;
  preconditioner.factorize([this](const Vector &x, Vector &y) { apply_jacobian(x, y, true); },
                           penalty_factor * diffusivity);
  if (mean_constraint)
    mean_constraint->learn([this](const Vector &force, Vector &response) {
      response = force;
      preconditioner.solve(response.data(), pressure_of(response));
    });
}

void NewtonSystem::evaluate_residual(Solution &solution) {
  std::copy(base->velocity.begin(), base->velocity.end(), residual.begin());
  kernels::combine(-1, solution.velocity.data(), 1, residual.data(), n_velocities);
  equations.mass.apply(equations.discretization.n_components, 1 / step_length, residual.data(),
                       residual.data());
  equations.sum_terms(solution.velocity, nearby_terms);
  kernels::combine(1, nearby_terms.data(), 1, residual.data(), n_velocities);
  equations.gradient.add_gradient(1, -1, solution.pressure.data(), residual.data());
  equations.divergence(solution.velocity, divergence);
  std::copy(divergence.begin(), divergence.end(), pressure_of(residual));
  precondition(mean_constraint ? mean_constraint->lacking(solution.velocity)
                               : MeanConstraint::Amounts(),
               residual);
}

NewtonSystem::Step NewtonSystem::solve(const double pseudo_step, Solution &trial) {
  assert(base != nullptr && pseudo_step > 0 && &trial != base);
  step_length = pseudo_step;
  unsigned int total = 0;
  for (bool is_solved = false; !is_solved;) {
    const bool is_fresh = needs_factorization;
    if (is_fresh)
      factorize();
    const Stopwatch::Lap lap(gmres_watch);
    evaluate_residual(*base);
    const unsigned int n_iterations = gmres.solve(residual, newton_step, gmres_reduction);
    total += n_iterations;
    needs_factorization = 3 * n_iterations > 2 * max_gmres_iterations;
    is_solved = is_fresh || n_iterations < max_gmres_iterations;
  }
  trial = *base;
  kernels::combine(1, newton_step.data(), 1, trial.velocity.data(), n_velocities);
  kernels::combine(1, pressure_of(newton_step), 1, trial.pressure.data(), trial.pressure.size());
  evaluate_residual(trial);
  const double size = std::sqrt(dot(newton_step, newton_step));
  return {size, std::sqrt(dot(residual, residual)) / size, total};
}
} // namespace prismflow
