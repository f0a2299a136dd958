#pragma once

#include <prismflow/operators/boundary_fluxes.h>

namespace prismflow {
/**
 * What the vector Laplacian of an axisymmetric flow has beyond that of its components: v / y^2 and
 * w / y^2. It includes the stress-free condition dw/dn = w n_y / y on a slip wall.
 */
class HoopViscosity {
public:
  HoopViscosity(const Discretization &discretization, const DualGeometry &geometry,
                const std::vector<BoundaryFace> &boundary);

  bool acts_on(unsigned int component) const;

  /// JxW / y^2 at the Gauss points of the cells.
  const Vector &point_weights() const { return weights; }

  /// The largest 1 / y^2 at the nodes of a quadrilateral on this rank.
  double stiffness() const { return largest_rate; }

  /// Adds the factor times the term, at all time nodes.
  void add(double factor, const double *u, double *result) const;

private:
  const Discretization &discretization;
  Vector weights;
  double largest_rate = 0;
  /// For v and then w, the block of each boundary triangle.
  std::array<Vector, 2> blocks;
};
} // namespace prismflow
