#include "stepping/mean_constraint.h"
#include "stepping/projection.h"

#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
MeanConstraint::MeanConstraint(const SlabEquations &equations, const std::size_t vector_size,
                               Projection *projection)
    : equations(equations), directions(equations.domain.mean_directions()),
      n_amounts(directions.size() * equations.time.size()),
      responses(n_amounts, Vector(vector_size)), response_inverse(n_amounts * n_amounts),
      unit_force(vector_size), forces(equations.time.size()) {
  const Discretization &discretization = equations.discretization;
  const unsigned int n_times = equations.time.size();
  for (const Vec2 direction : directions) {
    Vector field = discretization.velocity_vector(n_times);
    const auto values = discretization.view(field);
    for (unsigned int cell = 0; cell < values.n_cells(); ++cell)
      for (unsigned int d = 0; d < 2; ++d)
        std::fill_n(values.at(cell, d), n_times * values.n_nodes(cell), direction[d]);
    uniform.push_back(field);
    equations.mass.apply(discretization.n_fields(), 1, field.data(),
                         pushes.emplace_back(field).data());
    if (projection != nullptr) {
      std::fill(projection->divergence.begin(), projection->divergence.end(), 0.);
      equations.gradient.add_transposed(n_times, -1, field.data(), projection->divergence.data());
      projection->correct(field, 0);
      potentials.push_back(projection->potential);
    }
    streams.push_back(field);
    equations.mass.apply(discretization.n_fields(), 1, field.data(),
                         weights.emplace_back(field).data());
  }
  const std::size_t n = directions.size();
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t i = 0; i < n; ++i)
      stream_inverse[i * n + j] = means(streams[j])[i * n_times];
  kernels::invert(stream_inverse.data(), n);
}

template <typename Visitor>
void MeanConstraint::visit_runs(const Visitor &visit) const {
  const unsigned int n_times = equations.time.size();
  for (std::size_t j = 0; j < directions.size(); ++j) {
    const auto values = equations.discretization.view(uniform[j]);
    for (unsigned int cell = 0; cell < values.n_cells(); ++cell)
      for (unsigned int d = 0; d < 2; ++d)
        for (unsigned int k = 0; k < n_times; ++k)
          visit(j * n_times + k, j, values.at(cell, d, k) - uniform[j].data(),
                values.n_nodes(cell));
  }
}

MeanConstraint::Amounts MeanConstraint::integrate(const std::vector<Vector> &by_direction,
                                                  const Vector &vector) const {
  Amounts sums = {};
  visit_runs([&](const std::size_t i, const std::size_t j, const std::size_t at,
                 const std::size_t n) {
    sums[i] += kernels::dot(&by_direction[j][at], &vector[at], n) / equations.domain.mesh().area;
  });
  equations.domain.communicator.sum(sums.data(), n_amounts);
  return sums;
}

void MeanConstraint::add(const Amounts &amounts, const std::vector<Vector> &by_direction,
                         Vector &vector) const {
  visit_runs(
      [&](const std::size_t i, const std::size_t j, const std::size_t at, const std::size_t n) {
        kernels::combine(amounts[i], &by_direction[j][at], 1, &vector[at], n);
      });
}

void MeanConstraint::add_to_forces(const Amounts &amounts) {
  for (std::size_t i = 0; i < n_amounts; ++i)
    forces[i % forces.size()] += amounts[i] * directions[i / forces.size()];
}

void MeanConstraint::learn(const std::function<void(Vector &residual, Vector &update)> &solve) {
  for (std::size_t j = 0; j < n_amounts; ++j) {
    Amounts unit = {};
    unit[j] = 1;
    std::fill(unit_force.begin(), unit_force.end(), 0.);
    add(unit, pushes, unit_force);
    solve(unit_force, responses[j]);
    const Amounts column = means(responses[j]);
    for (std::size_t i = 0; i < n_amounts; ++i)
      response_inverse[i * n_amounts + j] = column[i];
  }
  kernels::invert(response_inverse.data(), n_amounts);
}

MeanConstraint::Amounts MeanConstraint::lacking(const Vector &velocity) const {
  // The projection gives v the mean w^T M v + phi^T flux, over the area.
  const Discretization &discretization = equations.discretization;
  const unsigned int n_times = equations.time.size();
  const auto flux = discretization.pressure_view(equations.data.boundary_flux());
  Amounts result = {};
  for (std::size_t j = 0; j < potentials.size(); ++j)
    for (unsigned int t = 0; t < discretization.mesh.n_owned_triangles; ++t)
      for (unsigned int k = 0; k < n_times; ++k)
        result[j * n_times + k] -=
            kernels::dot(discretization.pressure_view(potentials[j]).at(t, 0, k), flux.at(t, 0, k),
                         flux.n_nodes(t)) /
            discretization.mesh.area;
  discretization.communicator.sum(result.data(), n_amounts);
  const Amounts own = means(velocity);
  for (std::size_t i = 0; i < n_amounts; ++i)
    result[i] +=
        dot(equations.data.mean_velocities()[i % n_times], directions[i / n_times]) - own[i];
  return result;
}

void MeanConstraint::balance(Vector &residual) {
  Amounts amounts = integrate(uniform, residual);
  kernels::combine(-1, amounts.data(), 0, amounts.data(), n_amounts);
  add(amounts, pushes, residual);
  std::fill(forces.begin(), forces.end(), Vec2());
  add_to_forces(amounts);
}

void MeanConstraint::complete(const Amounts &wanted, Vector &update) {
  Amounts missing = means(update), amounts = {};
  kernels::combine(1, wanted.data(), -1, missing.data(), n_amounts);
  for (std::size_t i = 0; i < n_amounts; ++i) {
    amounts[i] = kernels::dot(&response_inverse[i * n_amounts], missing.data(), n_amounts);
    kernels::combine(amounts[i], responses[i].data(), 1, update.data(), update.size());
  }
  add_to_forces(amounts);
}

void MeanConstraint::enforce(Vector &velocity) const {
  const std::size_t n = directions.size(), n_times = equations.time.size();
  const Amounts missing = lacking(velocity);
  Amounts amounts = {};
  for (std::size_t i = 0; i < n_amounts; ++i)
    for (std::size_t j = 0; j < n; ++j)
      amounts[i] += stream_inverse[i / n_times * n + j] * missing[j * n_times + i % n_times];
  add(amounts, streams, velocity);
}
} // namespace prismflow
