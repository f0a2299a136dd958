#pragma once

#include <prismflow/kernels/dense.h>
#include <prismflow/operators/gradient.h>
#include <prismflow/operators/probing.h>

namespace prismflow {
/**
 * The blocks of S U^-1 (K / gamma + Q M_p^-1 Q^T) U S. U has the unit of each component, and S
 * gives the first term a diagonal of about 1.
 *
 * K is kept in T. The penalty would drown it in single precision, so that is added to each block as
 * it is read.
 */
template <typename T>
class PenalizedMatrix {
public:
  /// `fill` sets the blocks of U^-1 K U / gamma.
  PenalizedMatrix(const Discretization &discretization, const Gradient &gradient,
                  const PressureMass &pressure_mass, const BlockGraph &graph,
                  const std::function<void(BlockStorage<T> &)> &fill);

  /// S, for each cell and component.
  const Vector &scales() const { return cell_scales; }

  /// Valid until the next call. Each block can be taken once, as its memory is then given up.
  kernels::BlockView take_block(unsigned int row, unsigned int column);

private:
  void find_scales();
  void find_gradients(const Gradient &gradient);
  /// Q on the triangle that a face of a cell lies in.
  kernels::MatrixView<double> gradient_at(DualFace side) const;
  void add_penalty(unsigned int row, unsigned int column);

  const Discretization &discretization;
  BlockStorage<T> k_blocks;
  std::vector<unsigned int> n_taken;
  Vector cell_scales;
  /// Where each cell's blocks of Q begin, and the copies of those of the ghosts.
  std::vector<const double *> gradients;
  Vector ghost_gradients;
  /// M_p^-1 on each triangle, with the ghosts.
  Vector inverse_masses;

  std::size_t stride;
  Vector block;
  Vector pressures;
  Vector product;
};
} // namespace prismflow
