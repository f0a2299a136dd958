#pragma once

#include <prismflow/kernels/cell_elimination.h>
#include <prismflow/operators/transport.h>

namespace prismflow {
/**
 * An approximate inverse S of sigma M + F that is cheap enough to be renewed in every slab: see
 * kernels::CellElimination.
 *
 * Cells next to a lower rank are eliminated after all others, with one exchange in between. Only
 * the couplings of two such cells on different ranks are lost.
 */
class CellFactorization {
public:
  /// The components share one matrix.
  CellFactorization(const Discretization &discretization, const DualGeometry &geometry,
                    const Transport &transport, Components components);

  /// F is the diffusion, and perhaps the convection by the transport's frozen field.
  void factorize(double sigma, bool with_frozen);
  /// x = S b, or with a matrix T over the time nodes x = S b + T S M S b. x may be b.
  void solve(const Vector &b, Vector &x, const kernels::TimeMatrix *correction = nullptr);

private:
  /// Leaves zeros for what the late cells have not yet handed across their faces.
  void exchange(const GhostExchange &channel, Vector &records, std::size_t record_size) const;
  void substitute();

  const Discretization &discretization;
  const Transport &transport;
  Components components;
  kernels::CellElimination::Cells early_cells;
  kernels::CellElimination::Cells late_cells;
  kernels::CellElimination elimination;
  GhostExchange complement_exchange;
  GhostExchange trace_exchange;
};
} // namespace prismflow
