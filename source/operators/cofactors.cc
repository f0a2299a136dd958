#include "operators/cofactors.h"

namespace prismflow {
namespace {
using PointValues = std::array<std::array<double, PlaneBasis::max_size>, 2>;
}

Cofactors::Cofactors(const Discretization &discretization, const VelocityMass &mass)
    : matrices(discretization.n_times(),
               std::vector<Jacobian2>(mass.cell_geometry().weights.size(), {{1, 0}, {0, 1}})),
      discretization(discretization), mass(mass),
      n_points(discretization.n_points_1d() * discretization.n_points_1d()),
      scratch(discretization.velocity_vector(discretization.n_times())) {}

const double *Cofactors::apply(const unsigned int n_times, const double *v) const {
  const Layout &layout = discretization.velocity_layout();
  PointValues values, integrals;
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
    for (unsigned int k = 0; k < n_times; ++k) {
      const std::size_t n = layout.n_nodes(cell),
                        x = layout.at(cell, discretization.n_components * n_times, k),
                        y = x + n_times * n;
      const Jacobian2 *own = &matrices[matrices.size() - n_times + k][cell * n_points];
      const auto multiply = [&](const double *from_x, const double *from_y, double *to_x,
                                double *to_y) {
        for (std::size_t q = 0; q < n_points; ++q) {
          const Vec2 image = own[q].apply({from_x[q], from_y[q]});
          to_x[q] = image.x;
          to_y[q] = image.y;
        }
      };
      if (n == n_points) {
        multiply(v + x, v + y, &scratch[x], &scratch[y]);
        continue;
      }
      mass.evaluate(cell, v + x, values[0].data());
      mass.evaluate(cell, v + y, values[1].data());
      multiply(values[0].data(), values[1].data(), values[0].data(), values[1].data());
      for (unsigned int d = 0; d < 2; ++d) {
        std::fill_n(integrals[d].begin(), n, 0.);
        mass.add_integrals(cell, values[d].data(), integrals[d].data());
        mass.apply_cell_inverse(cell, integrals[d].data(), &scratch[d == 0 ? x : y]);
      }
    }
  return scratch.data();
}

double *Cofactors::zeros(const unsigned int n_times) const {
  std::fill_n(scratch.begin(), scratch.size() / matrices.size() * n_times, 0.);
  return scratch.data();
}

void Cofactors::add_transposed(const unsigned int cell, const unsigned int k,
                               const std::array<const double *, 2> &from,
                               const std::array<double *, 2> &to) const {
  const Jacobian2 *own = &matrices[k][cell * n_points];
  if (discretization.velocity_layout().n_nodes(cell) == n_points) {
    for (std::size_t q = 0; q < n_points; ++q) {
      const Vec2 force = {from[0][q], from[1][q]};
      to[0][q] += dot(own[q].by_x, force);
      to[1][q] += dot(own[q].by_y, force);
    }
    return;
  }
  PointValues nodal, values;
  for (unsigned int d = 0; d < 2; ++d) {
    mass.apply_cell_inverse(cell, from[d], nodal[d].data());
    mass.evaluate(cell, nodal[d].data(), values[d].data());
  }
  for (std::size_t q = 0; q < n_points; ++q) {
    const Vec2 force = {values[0][q], values[1][q]};
    values[0][q] = dot(own[q].by_x, force);
    values[1][q] = dot(own[q].by_y, force);
  }
  for (unsigned int d = 0; d < 2; ++d)
    mass.add_integrals(cell, values[d].data(), to[d]);
}

void Cofactors::add_transposed(const unsigned int n_times, double *v) const {
  const Layout &layout = discretization.velocity_layout();
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
    for (unsigned int k = 0; k < n_times; ++k) {
      const std::size_t x = layout.at(cell, discretization.n_components * n_times, k),
                        y = x + n_times * layout.n_nodes(cell);
      add_transposed(cell, matrices.size() - n_times + k, {&scratch[x], &scratch[y]},
                     {v + x, v + y});
    }
}
} // namespace prismflow
