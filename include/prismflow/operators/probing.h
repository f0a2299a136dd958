#pragma once

#include <prismflow/operators/block_matrix.h>

namespace prismflow {
/// A linear map of velocity vectors that has the five-point stencil and treats each time node
/// alone.
using DualOperator = std::function<void(const Vector &x, Vector &y)>;

/**
 * Fills `matrix` with the blocks of an operator by applying it to unit vectors on all cells of one
 * colour at once. So matrices for preconditioners come from the kernels that define the scheme.
 *
 * If `coupled`, the matrix spans all of `components`. If not, they share one scalar matrix.
 */
void probe(const Discretization &discretization, const DualOperator &apply, Components components,
           bool coupled, BlockMatrix &matrix);

/// The same for all components, coupled. To fit the range of single precision, each is measured in
/// its unit, and the operator is divided by `size`.
template <typename T>
void probe(const Discretization &discretization, const DualOperator &apply,
           const std::vector<double> &units, double size, BlockStorage<T> &matrix);
} // namespace prismflow
