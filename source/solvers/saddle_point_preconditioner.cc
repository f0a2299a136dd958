#include "solvers/penalized_matrix.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/saddle_point_preconditioner.h>

#include <algorithm>

namespace prismflow {
SaddlePointPreconditioner::SaddlePointPreconditioner(const Discretization &discretization,
                                                     const Gradient &gradient,
                                                     const PressureMass &pressure_mass)
    : discretization(discretization), gradient(gradient), pressure_mass(pressure_mass),
      graph(BlockGraph::of_dual_cells(discretization, discretization.n_components)),
      divergence(discretization.pressure_vector(1)) {}

void SaddlePointPreconditioner::scale(const Vector &scales, double *velocity) const {
  const Layout &layout = discretization.velocity_layout();
  const unsigned int n_components = discretization.n_components;
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
    for (unsigned int c = 0; c < n_components; ++c) {
      double *values = velocity + layout.at(cell, n_components, c);
      kernels::combine(scales[cell * n_components + c], values, 0, values, layout.n_nodes(cell));
    }
}

void SaddlePointPreconditioner::set_imaginary_part(const VelocityMass &mass, const double factor) {
  if ((factor == 0) != (imaginary_factor == 0))
    clear();
  imaginary_mass = &mass;
  imaginary_factor = factor;
}

kernels::BlockView SaddlePointPreconditioner::complex_block(const unsigned int row,
                                                            const unsigned int column,
                                                            const kernels::BlockView real) {
  if (imaginary_factor == 0 || real.entries == nullptr)
    return real;
  const std::size_t n_rows = graph.nodes[row].size, n_columns = graph.nodes[column].size,
                    stride = padded<double>(2 * n_rows);
  doubled.assign(2 * n_columns * stride, 0);
  for (std::size_t j = 0; j < n_columns; ++j)
    for (const std::size_t part : {0, 1})
      std::copy_n(real.entries + j * real.stride, n_rows,
                  &doubled[(part * n_columns + j) * stride + part * n_rows]);
  const std::size_t n_nodes = n_rows / discretization.n_components;
  for (std::size_t j = 0; row == column && j < n_rows; ++j) {
    std::array<double, PlaneBasis::max_size> unit = {}, values, integrals = {};
    unit[j % n_nodes] = 1;
    imaginary_mass->evaluate(row, unit.data(), values.data());
    imaginary_mass->add_integrals(row, values.data(), integrals.data());
    const std::size_t component = std::size_t(row) * discretization.n_components + j / n_nodes,
                      first = j - j % n_nodes;
    const double factor = imaginary_factor * row_scales[component] * column_scales[component];
    kernels::combine(factor, integrals.data(), 0, &doubled[j * stride + n_rows + first], n_nodes);
    kernels::combine(-factor, integrals.data(), 0, &doubled[(n_rows + j) * stride + first],
                     n_nodes);
  }
  return {doubled.data(), stride};
}

template <typename T, typename Factorization>
void SaddlePointPreconditioner::factorize_into(std::optional<Factorization> &factorization,
                                               const std::function<void(BlockStorage<T> &)> &fill,
                                               const std::vector<double> &units,
                                               const double tolerance) {
  // Large factors make room for the matrix. Their order is then cheap to find again.
  if (constexpr double large = 1e8;
      factorization &&
      discretization.communicator.max(static_cast<double>(factorization->n_entries())) > large)
    factorization.reset();
  BlockGraph whole = graph;
  for (BlockGraph::Node &node : whole.nodes)
    node.size *= imaginary_factor == 0 ? 1 : 2;
  if (!factorization)
    factorization.emplace(whole, false);
  PenalizedMatrix<T> matrix(discretization, gradient, pressure_mass, graph, fill);
  row_scales = column_scales = matrix.scales();
  for (std::size_t i = 0; i < row_scales.size(); ++i) {
    row_scales[i] /= penalty_factor * units[i % units.size()];
    column_scales[i] *= units[i % units.size()];
  }
  factorization->factorize(
      whole,
      [&](const unsigned int i, const unsigned int j) {
        return complex_block(i, j, matrix.take_block(i, j));
      },
      tolerance);
}

template <typename Fill>
void SaddlePointPreconditioner::factorize_from(const Fill &fill, const double gamma,
                                               const std::vector<double> &units,
                                               const double tolerance) {
  penalty_factor = gamma;
  assert(units.size() == discretization.n_components && units[0] == units[1]);
  if (tolerance > 0) {
    exact.reset();
    factorize_into<float>(compressed, fill, units, tolerance);
  } else {
    compressed.reset();
    factorize_into<double>(exact, fill, units, tolerance);
  }
}

void SaddlePointPreconditioner::factorize(const DualOperator &k, const double gamma,
                                          std::vector<double> units, const double tolerance) {
  units.resize(discretization.n_components, 1);
  factorize_from([&](auto &blocks) { probe(discretization, k, units, gamma, blocks); }, gamma,
                 units, tolerance);
}

void SaddlePointPreconditioner::factorize_transpose(const BlockMatrix &k, const double gamma,
                                                    const std::vector<double> &units,
                                                    const double tolerance) {
  const auto copy_block = [&](const unsigned int row, const unsigned int column, auto &blocks) {
    const kernels::BlockView from = k.block(column, row);
    const std::size_t n_rows = graph.nodes[row].size / units.size(),
                      n_columns = graph.nodes[column].size / units.size();
    auto *to = blocks.column(row, column, 0);
    for (std::size_t j = 0; j < graph.nodes[column].size; ++j, to += blocks.stride(column))
      for (std::size_t c = 0; c < units.size(); ++c) {
        const double factor = units[j / n_columns] / (gamma * units[c]);
        for (std::size_t i = c * n_rows; i < (c + 1) * n_rows; ++i)
          to[i] = factor * from.entries[i * from.stride + j];
      }
  };
  factorize_from(
      [&](auto &blocks) {
        for (unsigned int column = 0; column < graph.nodes.size(); ++column) {
          copy_block(column, column, blocks);
          for (const unsigned int row : graph.nodes[column].neighbors)
            copy_block(row, column, blocks);
        }
      },
      gamma, units, tolerance);
}

void SaddlePointPreconditioner::clear() {
  exact.reset();
  compressed.reset();
}

void SaddlePointPreconditioner::eliminate_pressure(double *velocity, double *pressure) const {
  // With p = gamma M_p^-1 (Q^T v - d), the first equation has v alone.
  std::copy_n(pressure, divergence.size(), divergence.begin());
  std::fill_n(pressure, divergence.size(), 0.);
  pressure_mass.add_inverse(1, -penalty_factor, divergence.data(), pressure);
  gradient.add_gradient(1, -1, pressure, velocity);
  scale(row_scales, velocity);
}

void SaddlePointPreconditioner::solve_factors(double *values) const {
  assert(exact || compressed);
  if (exact)
    exact->solve(FieldRange::all(1), values, values);
  else if (compressed)
    compressed->solve(FieldRange::all(1), values, values);
}

void SaddlePointPreconditioner::recover_pressure(double *velocity, double *pressure) const {
  scale(column_scales, velocity);
  std::fill(divergence.begin(), divergence.end(), 0.);
  gradient.add_transposed(1, 1, velocity, divergence.data());
  pressure_mass.add_inverse(1, penalty_factor, divergence.data(), pressure);
}

void SaddlePointPreconditioner::solve(double *velocity, double *pressure) const {
  assert(imaginary_factor == 0);
  eliminate_pressure(velocity, pressure);
  solve_factors(velocity);
  recover_pressure(velocity, pressure);
}

void SaddlePointPreconditioner::solve(const std::array<double *, 2> &velocity,
                                      const std::array<double *, 2> &pressure) const {
  assert(imaginary_factor != 0);
  const Layout &layout = discretization.velocity_layout();
  const unsigned int n = discretization.n_components;
  doubled.resize(2 * layout.n_nodes() * n);
  for (unsigned int part = 0; part < 2; ++part) {
    eliminate_pressure(velocity[part], pressure[part]);
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      std::copy_n(velocity[part] + layout.at(cell, n), layout.n_nodes(cell) * n,
                  &doubled[layout.at(cell, 2 * n, part * n)]);
  }
  solve_factors(doubled.data());
  for (unsigned int part = 0; part < 2; ++part) {
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      std::copy_n(&doubled[layout.at(cell, 2 * n, part * n)], layout.n_nodes(cell) * n,
                  velocity[part] + layout.at(cell, n));
    recover_pressure(velocity[part], pressure[part]);
  }
}
} // namespace prismflow
