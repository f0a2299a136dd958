#include "stability/shifted_system.h"
#include "stepping/field_units.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The relative error of a solve.
constexpr double solve_accuracy = 1e-8;
/// Plain refinement serves while each correction is this much smaller than the last.
constexpr double slowest_refinement = 0.03;
constexpr unsigned int cycle_length = 30, most_corrections = 8;
/// The penalty over the diffusivity of all other terms, for exact and for compressed factors. More
/// would lose to round-off what it gains.
constexpr double exact_penalty = 200, compressed_penalty = 100;
constexpr double factor_tolerance = 1e-3;
} // namespace

ShiftedSystem::ShiftedSystem(const LinearizedFlow &flow, const std::complex<double> shift,
                             const bool is_transposed)
    : flow(flow), shift(shift), n_parts(shift.imag() == 0 ? 1 : 2), equations(flow.equations),
      n_velocities(equations.discretization.velocity_vector(1).size()),
      part_size(n_velocities + equations.discretization.pressure_vector(1).size()),
      units(flow.units), scales(n_velocities), weights(n_parts * part_size),
      preconditioner(equations.discretization, equations.gradient, equations.pressure_mass),
      right_side(weights), solution(weights), correction(weights), step(weights),
      argument(n_velocities), image(n_velocities), momentum(n_velocities),
      ghosted_pressure(part_size - n_velocities),
      gmres({[this](const Vector &x, Vector &y) {
               apply_matrix(x, y);
               precondition(y);
             },
             [](const Vector &x, Vector &y) { y = x; },
             [this](const Vector &x, const Vector &y) { return dot(x, y); }},
            weights.size(), cycle_length) {
  const Discretization &discretization = equations.discretization;
  const Layout &layout = discretization.velocity_layout();
  // A field's adjoint is large where its own unit is small.
  for (std::size_t f = 1; is_transposed && f < units.size(); ++f)
    units[f] = units[0] * units[0] / units[f];
  const std::vector<double> sizes = component_units(discretization, units);
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
    for (unsigned int c = 0; c < discretization.n_components; ++c)
      for (std::size_t i = 0; i < layout.n_nodes(cell); ++i)
        scales[layout.at(cell, discretization.n_components, c) + i] =
            std::sqrt(equations.mass.weights()[layout.at(cell, 1) + i] / discretization.mesh.area) /
            sizes[c];
  factorize(is_transposed);
  learn_held_means();
}

void ShiftedSystem::factorize(const bool is_transposed) {
  const Discretization &discretization = equations.discretization;
  const StaggeredMesh &mesh = discretization.mesh;
  const double length = std::sqrt(mesh.area),
               diffusivity = flow.diffusivity + units[0] * length + std::abs(shift) * mesh.area;
  const auto has_room = [&](const double entry_bytes) {
    return has_room_for_factors(equations.domain.problem(), mesh.n_global_triangles,
                                n_parts * n_parts * entry_bytes, discretization.communicator);
  };
  const bool is_exact = has_room(8);
  if (!is_exact && !has_room(3))
    throw RunFailure(concat("The memory does not hold the factors for the modes on ",
                            mesh.n_global_triangles,
                            " triangles. Use a coarser mesh, a lower degree or more machines",
                            n_parts > 1 ? "; Near = auto needs a quarter as much." : "."));
  const double gamma = (is_exact ? exact_penalty : compressed_penalty) * diffusivity,
               tolerance = is_exact ? 0 : factor_tolerance;
  const DualOperator local = [this](const Vector &x, Vector &y) { apply_real_part(x, y, true); };
  preconditioner.set_imaginary_part(equations.mass, shift.imag());
  if (is_transposed) {
    transposed = std::make_unique<TransposedMatrix>(discretization, local);
    preconditioner.factorize_transpose(transposed->untransposed(), gamma,
                                       component_units(discretization, units), tolerance);
  } else
    preconditioner.factorize(local, gamma, component_units(discretization, units), tolerance);

  // An error in the pressure acts as one in the velocity does, over the penalty.
  const double n_pressures =
      static_cast<double>(mesh.n_global_triangles) * discretization.pressure_basis().size();
  for (unsigned int part = 0; part < n_parts; ++part) {
    std::transform(scales.begin(), scales.end(), velocity_of(weights, part),
                   [](const double scale) { return scale * scale; });
    std::fill_n(pressure_of(weights, part), discretization.pressure_layout().n_nodes(),
                std::pow(length / (gamma * units[0]), 2) / n_pressures);
  }
}

void ShiftedSystem::learn_held_means() {
  std::vector<Vector> forces, effects;
  for (const Vec2 direction : equations.domain.mean_directions())
    for (unsigned int part = 0; part < n_parts; ++part) {
      const Vector uniform = equations.project([&](Vec2, const unsigned int c) {
        return c < velocity_components.count ? direction[c] : 0;
      });
      Vector &force = forces.emplace_back(weights.size());
      equations.mass.apply(equations.discretization.n_components, 1, uniform.data(),
                           velocity_of(force, part));
      precondition(effects.emplace_back(force));
    }
  pushes = std::move(forces);
  responses = std::move(effects);
  for (const Vector &push : pushes)
    for (const Vector &response : responses)
      response_inverse.push_back(equations.domain.communicator.sum(
          kernels::dot(push.data(), response.data(), push.size())));
  if (!pushes.empty())
    kernels::invert(response_inverse.data(), pushes.size());
}

void ShiftedSystem::apply_real_part(const Vector &x, Vector &y, const bool is_local) {
  if (transposed)
    return transposed->apply(x, y);
  flow.apply(x.data(), y.data(), is_local);
  equations.mass.apply(equations.discretization.n_components, shift.real(), x.data(),
                       momentum.data());
  kernels::combine(1, momentum.data(), -1, y.data(), n_velocities);
}

void ShiftedSystem::apply_matrix(const Vector &x, Vector &y) {
  for (unsigned int part = 0; part < n_parts; ++part) {
    std::copy_n(x.data() + part * part_size, n_velocities, argument.begin());
    std::copy_n(x.data() + part * part_size + n_velocities, ghosted_pressure.size(),
                ghosted_pressure.begin());
    apply_real_part(argument, image, false);
    if (n_parts > 1) {
      equations.mass.apply(equations.discretization.n_components,
                           part == 0 ? -shift.imag() : shift.imag(),
                           x.data() + (1 - part) * part_size, momentum.data());
      kernels::combine(1, momentum.data(), 1, image.data(), n_velocities);
    }
    equations.gradient.add_gradient(1, 1, ghosted_pressure.data(), image.data());
    std::copy(image.begin(), image.end(), velocity_of(y, part));
    std::fill_n(pressure_of(y, part), ghosted_pressure.size(), 0.);
    equations.gradient.add_transposed(1, 1, argument.data(), pressure_of(y, part));
  }
}

void ShiftedSystem::precondition(Vector &whole) {
  if (n_parts == 1)
    preconditioner.solve(velocity_of(whole, 0), pressure_of(whole, 0));
  else
    preconditioner.solve({velocity_of(whole, 0), velocity_of(whole, 1)},
                         {pressure_of(whole, 0), pressure_of(whole, 1)});
  const std::size_t n = pushes.size();
  std::array<double, 4> means = {};
  for (std::size_t i = 0; i < n; ++i)
    means[i] = equations.domain.communicator.sum(
        kernels::dot(pushes[i].data(), whole.data(), whole.size()));
  for (std::size_t i = 0; i < n; ++i)
    kernels::combine(-kernels::dot(&response_inverse[i * n], means.data(), n), responses[i].data(),
                     1, whole.data(), whole.size());
}

double ShiftedSystem::dot(const Vector &x, const Vector &y) const {
  double sum = 0;
  for (std::size_t i = 0; i < weights.size(); ++i)
    sum += weights[i] * x[i] * y[i];
  return equations.domain.communicator.sum(sum);
}

double ShiftedSystem::find_correction() {
  apply_matrix(solution, correction);
  kernels::combine(1, right_side.data(), -1, correction.data(), correction.size());
  precondition(correction);
  return std::sqrt(dot(correction, correction));
}

void ShiftedSystem::apply(const Vector &b, Vector &v) {
  for (unsigned int part = 0; part < n_parts; ++part) {
    double *velocity = velocity_of(right_side, part);
    for (std::size_t i = 0; i < n_velocities; ++i)
      velocity[i] = b[part * n_velocities + i] / scales[i];
    equations.mass.apply(equations.discretization.n_components, 1, velocity, velocity);
  }
  solution = right_side;
  precondition(solution);
  double last = std::sqrt(dot(solution, solution));
  const double allowed = solve_accuracy * last;
  for (unsigned int i = 0; i < most_corrections && last > 0; ++i) {
    const double change = find_correction(), ratio = change / last;
    double left = change * std::min(ratio, 1.);
    if (ratio > slowest_refinement && left > allowed) {
      gmres.solve(correction, step, allowed / change);
      std::swap(correction, step);
      left = gmres.reached() * change;
    }
    kernels::combine(1, correction.data(), 1, solution.data(), solution.size());
    if (!(left > allowed))
      break;
    last = change;
  }
  for (unsigned int part = 0; part < n_parts; ++part)
    std::transform(scales.begin(), scales.end(), velocity_of(solution, part),
                   v.data() + part * n_velocities, std::multiplies());
}

Solution ShiftedSystem::result(const unsigned int part) const {
  const double *velocity = solution.data() + part * part_size;
  Solution own = {{velocity, velocity + n_velocities},
                  {velocity + n_velocities, velocity + part_size}};
  equations.pressure_mass.remove_mean(1, own.pressure.data());
  equations.discretization.pressure_exchange(1).update(own.pressure.data());
  return own;
}

Vector ShiftedSystem::scaled(const Vector &real, const Vector &imaginary) const {
  Vector parts(size());
  for (unsigned int part = 0; part < n_parts; ++part)
    std::transform(scales.begin(), scales.end(), (part == 0 ? real : imaginary).begin(),
                   parts.data() + part * n_velocities, std::multiplies());
  return parts;
}
} // namespace prismflow
