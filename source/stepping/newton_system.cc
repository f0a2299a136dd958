#include "stepping/newton_system.h"
#include "operators/viscous_stress.h"
#include "stepping/field_units.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The length of a cycle, and the most iterations that good factors need.
constexpr unsigned int max_gmres_iterations = 25, usual_gmres_iterations = 16;
/// The linear solve need only be well ahead of Newton's method.
constexpr double best_reduction = 1e-3, worst_reduction = 2e-2, lead = 0.1;

/// How far the factors are compressed, and about how many bytes that leaves of an entry.
struct Compression {
  double tolerance;
  double entry_bytes;
};

/// Each in turn, if GMRES is slow even with fresh factors. The last is none.
constexpr std::array<Compression, 3> compressions = {{{3e-2, 1.5}, {1e-3, 3}, {0, 8}}};
/// Compression adds about this times its squared tolerance to the diagonal. GMRES finds the modes
/// that this makes too stiff, up to the second factor.
constexpr double stiffening_share = 1e-2, largest_stiffening = 1e3;
/// Difference quotients have too few digits for GMRES to find a mode that is hidden by more.
constexpr double largest_underrating = 1e4;
/// Factors are of no use once the fields have changed by this share of their units.
constexpr double largest_drift = 0.5, viscosity_weight = 3;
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

NewtonSystem::NewtonSystem(const SlabEquations &equations)
    : equations(equations),
      preconditioner(equations.discretization, equations.gradient, equations.pressure_mass),
      viscosity(equations.domain.problem().viscosity),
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
  // The search for a threshold heads for a bifurcation, where no later step takes back what an
  // inexact one has put into the neutral mode.
  if (const Problem &problem = equations.domain.problem();
      problem.stability.critical && problem.steady_guess) {
    try_compression(compressions.size() - 1);
    seen_underrating = largest_underrating;
  }
  for (std::size_t f = 0; f < equations.discretization.fields.size(); ++f)
    if (equations.domain.remembers_start(f) && !try_compression(compressions.size() - 1))
      throw InputError(concat("No boundary gives the value of the ",
                              equations.discretization.fields[f].name,
                              ", or the fluid is in several pieces. Such a steady state needs "
                              "about four times the usual memory, which is more than there is. Use "
                              "a coarser mesh, lower degrees, or more machines."));
}

bool NewtonSystem::is_exact() const { return compressions[compression].tolerance == 0; }

void NewtonSystem::linearize_at(Solution &solution, const bool exactly) {
  base = &solution;
  units = field_units(equations, solution.velocity);
  if (ViscousStress *stress = equations.transport.stress()) {
    stress->linearize(equations.data.boundary_values().data(), solution.velocity.data(), exactly);
    const ViscousStress::Range range = stress->range();
    viscosity = range.mean;
    greatest_viscosity = range.greatest;
  }
  equations.sum_linearized_terms(solution.velocity, base_terms);
}

double NewtonSystem::pressure_unit() const {
  const double length = std::sqrt(equations.domain.mesh().area), speed = speed_unit();
  const double inertial = speed * (speed + length / step_length),
               viscous = layer_factor * viscosity * speed / length,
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
  if (transposed)
    return transposed->apply(x, y);
  const Discretization &discretization = equations.discretization;
  const double largest = largest_in_units(discretization, units, x.data());
  const double epsilon = largest > 0 ? difference_step / largest : 1;
  const auto sum = [&](const std::initializer_list<double> factors,
                       const std::initializer_list<const double *> terms, Vector &result) {
    kernels::sum_up(factors.begin(), terms.begin(), terms.size(), result.data(), n_velocities);
  };
  sum({1, epsilon}, {base->velocity.data(), x.data()}, nearby);
  equations.sum_linearized_terms(nearby, nearby_terms, is_local);
  equations.mass.apply(discretization.n_components, 1 / step_length, x.data(), y.data());
  sum({1 / epsilon, -1 / epsilon, 1},
      {(is_local ? local_base_terms : base_terms).data(), nearby_terms.data(), y.data()}, y);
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
  drift = 0;
  age = 0;
  while (stiffening() > largest_stiffening && try_compression(compression + 1)) {
  }
  underrating = 1 + slowest_diffusion_time(equations.domain) / step_length + stiffening();
  // The first call gives the local terms their means.
  equations.sum_linearized_terms(base->velocity, base_terms);
  equations.sum_linearized_terms(base->velocity, local_base_terms, true);
  const double length = std::sqrt(equations.domain.mesh().area),
               diffusivity = std::max(layer_factor * viscosity, greatest_viscosity) +
                             speed_unit() * length + length * length / step_length;
  const std::vector<double> sizes = component_units(equations.discretization, units);
  if (transposed)
    preconditioner.factorize_transpose(transposed->untransposed(), penalty_factor * diffusivity,
                                       sizes, compressions[compression].tolerance);
  else
    preconditioner.factorize([this](const Vector &x, Vector &y) { apply_jacobian(x, y, true); },
                             penalty_factor * diffusivity, sizes,
                             compressions[compression].tolerance);
  if (mean_constraint)
    mean_constraint->learn([this](const Vector &force, Vector &response) {
      response = force;
      preconditioner.solve(response.data(), pressure_of(response));
    });
}

void NewtonSystem::free_factorization() {
  discard_factorization();
  preconditioner.clear();
}

double NewtonSystem::stiffening() const {
  const StaggeredMesh &mesh = equations.domain.mesh();
  const double spacing = std::sqrt(mesh.area / mesh.n_global_triangles) /
                         std::pow(equations.discretization.n_points_1d(), 2),
               fast_rate = (speed_unit() + viscosity / spacing) / spacing;
  return is_exact() ? 0
                    : stiffening_share * std::pow(compressions[compression].tolerance, 2) *
                          fast_rate * slowest_diffusion_time(equations.domain);
}

double NewtonSystem::factorization_cost() const {
  // A product of blocks against a block times a vector. The fronts grow with the mesh.
  const Discretization &discretization = equations.discretization;
  return discretization.n_components * std::pow(discretization.n_points_1d(), 2) *
         std::cbrt(discretization.mesh.n_global_triangles / 1e3);
}

bool NewtonSystem::try_compression(const std::size_t choice) {
  const Domain &domain = equations.domain;
  if (choice == compressions.size() ||
      !has_room_for_factors(domain.problem(), domain.mesh().n_global_triangles,
                            compressions[choice].entry_bytes, domain.communicator))
    return false;
  compression = choice;
  return true;
}

void NewtonSystem::evaluate_residual(Solution &solution) {
  std::copy(base->velocity.begin(), base->velocity.end(), residual.begin());
  kernels::combine(-1, solution.velocity.data(), 1, residual.data(), n_velocities);
  equations.mass.apply(equations.discretization.n_components, 1 / step_length, residual.data(),
                       residual.data());
  equations.sum_linearized_terms(solution.velocity, nearby_terms);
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
  // What GMRES leaves of a conserved amount stays for good.
  const double reduction = std::min(
      is_exact() ? best_reduction : std::clamp(lead * contraction, best_reduction, worst_reduction),
      worst_reduction / seen_underrating);
  unsigned int total = 0;
  for (bool is_solved = false; !is_solved;) {
    const bool is_fresh = needs_factorization || drift > largest_drift;
    if (is_fresh)
      factorize();
    const Stopwatch::Lap lap(gmres_watch);
    evaluate_residual(*base);
    const unsigned int n_iterations = gmres.solve(residual, newton_step, reduction);
    total += n_iterations;
    age += n_iterations;
    const bool is_slow = n_iterations > usual_gmres_iterations,
               has_failed = gmres.reached() > (is_exact() ? best_reduction : worst_reduction),
               may_improve = !is_fresh || (is_slow && try_compression(compression + 1));
    needs_factorization = has_failed || (is_slow && age > factorization_cost());
    is_solved = !(has_failed && may_improve);
  }
  const double foretold = std::sqrt(dot(residual, residual)),
               size = std::sqrt(dot(newton_step, newton_step));
  if (size > seen_underrating * foretold)
    seen_underrating = std::min(size / foretold, largest_underrating);
  const double unsolved = std::max(underrating, seen_underrating) * gmres.reached() * foretold;
  trial = *base;
  kernels::combine(1, newton_step.data(), 1, trial.velocity.data(), n_velocities);
  kernels::combine(1, pressure_of(newton_step), 1, trial.pressure.data(), trial.pressure.size());
  evaluate_residual(trial);
  ViscousStress *stress = equations.transport.stress();
  const double viscosity_change = stress != nullptr ? stress->change_at(trial.velocity.data()) : 0;
  drift += size + viscosity_weight * viscosity_change;
  const double ratio = std::sqrt(dot(residual, residual)) / size;
  contraction = ratio < 1 ? ratio : 0;
  return {size, ratio, total, unsolved, viscosity_change};
}
} // namespace prismflow
