#pragma once

#include <prismflow/operators/block_matrix.h>
#include <prismflow/operators/mass.h>

namespace prismflow {
class Cofactors;

/// The pressure gradient Q. The divergence is exactly -Q^T, plus the flux through the boundary.
class Gradient {
public:
  /// `is_open` marks the boundary patches on which the pressure is given.
  Gradient(const Discretization &discretization, const std::vector<bool> &is_open);

  /// Makes it that of a displaced mesh. Copies share the blocks, and these.
  void follow(const Cofactors &displaced) { cofactors = &displaced; }

  /// A copy in single precision. It has the two products only.
  Gradient rounded() const;

  /// v += factor Q p on the first two components. Updates the ghosts of p.
  void add_gradient(unsigned int n_times, double factor, double *p, double *v) const;
  /// p += factor Q^T v. Uses the ghosts of p as scratch.
  void add_transposed(unsigned int n_times, double factor, const double *v, double *p) const;
  /// The four-point matrix Q^T M^-1 Q. It depends on neither time, step nor viscosity.
  BlockMatrix pressure_matrix(const VelocityMass &mass) const;

  const kernels::GradientBlocks &blocks() const { return *gradient; }

  /// Whether constants are the null space of Q.
  bool is_closed() const { return closed; }

private:
  Gradient(const Gradient &other, kernels::GradientBlocks blocks);

  const Discretization &discretization;
  std::shared_ptr<const kernels::GradientBlocks> gradient;
  const Cofactors *cofactors = nullptr;
  /// The blocks that need no ghosts.
  std::size_t n_inner_blocks;
  bool closed;
};
} // namespace prismflow
