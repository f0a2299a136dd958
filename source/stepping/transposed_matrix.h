#pragma once

#include <prismflow/operators/probing.h>

namespace prismflow {
/// The transpose of a linear map of velocity vectors with one time node and the five-point stencil.
class TransposedMatrix {
public:
  TransposedMatrix(const Discretization &discretization, const DualOperator &map);

  void apply(const Vector &x, Vector &y) const;

  const BlockMatrix &untransposed() const { return matrix; }

private:
  const Discretization &discretization;

  BlockMatrix matrix;
  /// A vector with the ghost cells, and the same room for each cell.
  std::size_t record_size;

  mutable Vector records;
  mutable Vector gathered;
};
} // namespace prismflow
