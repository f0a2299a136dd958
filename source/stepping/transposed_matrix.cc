#include "stepping/transposed_matrix.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
TransposedMatrix::TransposedMatrix(const Discretization &discretization, const DualOperator &map)
    : discretization(discretization),
      matrix(BlockGraph::of_dual_cells(discretization, discretization.n_components)),
      record_size(discretization.n_components * discretization.n_points_1d() *
                  discretization.n_points_1d()),
      records(discretization.mesh.cells.size() * record_size), gathered(5 * record_size) {
  probe(discretization, map, {0, discretization.n_components}, true, matrix);
}

void TransposedMatrix::apply(const Vector &x, Vector &y) const {
  const BlockGraph &graph = matrix.graph();
  const auto start_of = [&](const unsigned int cell) {
    return discretization.velocity_layout().at(cell, discretization.n_components);
  };
  for (unsigned int cell = 0; cell < graph.n_owned; ++cell)
    std::copy_n(&x[start_of(cell)], graph.nodes[cell].size, &records[cell * record_size]);
  discretization.cell_exchange(record_size).update(records.data());
  for (unsigned int cell = 0; cell < graph.n_owned; ++cell) {
    // The blocks of a column lie below each other, in this order.
    double *end =
        std::copy_n(&records[cell * record_size], graph.nodes[cell].size, gathered.data());
    for (const unsigned int row : graph.nodes[cell].neighbors)
      end = std::copy_n(&records[row * record_size], graph.nodes[row].size, end);
    const kernels::BlockView column = matrix.block(cell, cell);
    for (std::size_t j = 0; j < graph.nodes[cell].size; ++j)
      y[start_of(cell) + j] =
          kernels::dot(column.entries + j * column.stride, gathered.data(), end - gathered.data());
  }
}

} // namespace prismflow
