#include "solvers/penalized_matrix.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
Vector inverse_blocks(const Discretization &discretization, const PressureMass &mass) {
  const std::size_t m = discretization.pressure_basis().size();
  Vector unit = discretization.pressure_vector(1), column = unit, blocks(unit.size() * m);
  for (std::size_t j = 0; j < m; ++j) {
    for (std::size_t i = 0; i < unit.size(); ++i) {
      unit[i] = i % m == j ? 1 : 0;
      column[i] = 0;
    }
    mass.add_inverse(1, 1, unit.data(), column.data());
    discretization.pressure_exchange(1).update(column.data());
    for (std::size_t first = 0; first < unit.size(); first += m)
      std::copy_n(&column[first], m, &blocks[(first + j) * m]);
  }
  return blocks;
}

std::size_t n_nodes_of(const Discretization &discretization, const unsigned int cell) {
  return discretization.velocity_basis(discretization.mesh.cells[cell]).size();
}
} // namespace

template <typename T>
PenalizedMatrix<T>::PenalizedMatrix(const Discretization &discretization, const Gradient &gradient,
                                    const PressureMass &pressure_mass, const BlockGraph &graph,
                                    const std::function<void(BlockStorage<T> &)> &fill)
    : discretization(discretization), k_blocks(graph), n_taken(graph.nodes.size()),
      inverse_masses(inverse_blocks(discretization, pressure_mass)),
      stride(padded<double>(discretization.n_components * discretization.n_points_1d() *
                            discretization.n_points_1d())),
      block(stride * stride),
      pressures(stride * padded<double>(discretization.pressure_basis().size())),
      product(stride * stride) {
  find_gradients(gradient);
  fill(k_blocks);
  find_scales();
}

template <typename T>
void PenalizedMatrix<T>::find_scales() {
  const unsigned int n_components = discretization.n_components;
  cell_scales.resize(discretization.mesh.cells.size() * n_components);
  for (unsigned int cell = 0; cell < discretization.mesh.n_owned_cells; ++cell) {
    const T *entries = k_blocks.find(cell, cell);
    const std::size_t n = n_nodes_of(discretization, cell);
    for (std::size_t c = 0; c < n_components; ++c) {
      double sum = 0;
      for (std::size_t i = c * n; i < (c + 1) * n; ++i)
        sum += std::abs(entries[i * (k_blocks.stride(cell) + 1)]);
      cell_scales[std::size_t(cell) * n_components + c] = std::sqrt(static_cast<double>(n) / sum);
    }
  }
  discretization.cell_exchange(n_components).update(cell_scales.data());
}

template <typename T>
void PenalizedMatrix<T>::find_gradients(const Gradient &gradient) {
  const StaggeredMesh &mesh = discretization.mesh;
  const kernels::GradientBlocks &own = gradient.blocks();
  gradients.resize(mesh.cells.size());
  for (const kernels::GradientBlocks::Block &cell : own.blocks)
    gradients[cell.cell] = &own.entries[cell.start];
  if (discretization.communicator.size() == 1)
    return;
  const std::size_t m = own.n_pressure_nodes, n = discretization.n_points_1d(),
                    record = 2 * m * padded<double>(2 * n * n);
  Vector all(mesh.cells.size() * record);
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    std::copy_n(gradients[c], mesh.cells[c].n_halves() * m * gradient_at({c, 0}).stride,
                &all[c * record]);
  discretization.cell_exchange(record).update(all.data());
  ghost_gradients.assign(all.begin() + static_cast<std::ptrdiff_t>(mesh.n_owned_cells * record),
                         all.end());
  for (unsigned int c = mesh.n_owned_cells; c < mesh.cells.size(); ++c)
    gradients[c] = &ghost_gradients[(c - mesh.n_owned_cells) * record];
}

template <typename T>
kernels::MatrixView<double> PenalizedMatrix<T>::gradient_at(const DualFace side) const {
  const std::size_t n_rows = 2 * n_nodes_of(discretization, side.cell),
                    m = discretization.pressure_basis().size();
  return {gradients[side.cell] + side.face % 2 * m * padded<double>(n_rows), n_rows, m,
          padded<double>(n_rows)};
}

template <typename T>
void PenalizedMatrix<T>::add_penalty(const unsigned int row, const unsigned int column) {
  const std::size_t m = discretization.pressure_basis().size();
  // Only an owned cell knows its triangles.
  const bool is_owned = column < discretization.mesh.n_owned_cells;
  const unsigned int own = is_owned ? column : row, other = is_owned ? row : column;
  const DualCell &cell = discretization.mesh.cells[own];
  for (unsigned int half = 0; half < cell.n_halves(); ++half)
    for (const DualFace side :
         {DualFace{own, half}, cell.neighbors[half], cell.neighbors[half + 2]})
      if (side.cell == other) {
        const kernels::MatrixView<double> left = gradient_at(is_owned ? side : DualFace{own, half}),
                                          right =
                                              gradient_at(is_owned ? DualFace{own, half} : side);
        kernels::multiply<double>({&inverse_masses[cell.triangles[half] * m * m], m, m, m},
                                  right.entries, 1, right.stride, right.n_rows, pressures.data());
        kernels::multiply<double>(left, pressures.data(), padded<double>(m), 1, right.n_rows,
                                  product.data());
        kernels::add_block({product.data(), left.n_rows, right.n_rows, left.stride}, block.data(),
                           stride);
      }
}

template <typename T>
kernels::BlockView PenalizedMatrix<T>::take_block(const unsigned int row,
                                                  const unsigned int column) {
  const T *entries = k_blocks.find(row, column);
  if (entries == nullptr)
    return {};
  const std::size_t n_components = discretization.n_components,
                    n_rows = n_nodes_of(discretization, row),
                    n_columns = n_nodes_of(discretization, column);
  // The columns lie too far apart for the hardware to fetch them ahead.
  for (std::size_t j = 0; j < n_components * n_columns; ++j)
    for (std::size_t i = 0; i < n_components * n_rows; i += padded<T>(1))
      __builtin_prefetch(entries + j * k_blocks.stride(column) + i);
  for (std::size_t j = 0; j < n_components * n_columns; ++j)
    kernels::convert(entries + j * k_blocks.stride(column), n_components * n_rows,
                     &block[j * stride]);
  if (++n_taken[column] > k_blocks.graph().nodes[column].neighbors.size())
    k_blocks.release_column(column);
  add_penalty(row, column);
  for (std::size_t from = 0; from < n_components; ++from)
    for (std::size_t to = 0; to < n_components; ++to)
      kernels::scale_block(n_rows, n_columns,
                           cell_scales[row * n_components + to] *
                               cell_scales[column * n_components + from],
                           &block[from * n_columns * stride + to * n_rows], stride);
  return {block.data(), stride};
}

template class PenalizedMatrix<float>;
template class PenalizedMatrix<double>;
} // namespace prismflow
