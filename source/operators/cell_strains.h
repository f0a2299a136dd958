#pragma once

#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/strains.h>
#include <prismflow/operators/assembly.h>

namespace prismflow {
/**
 * The linear maps between one cell's unknowns, its Gauss points and its faces, for a stress that is
 * known only at those points. A row for the faces has the points of all four, in the order of their
 * traces.
 */
class CellStrains {
public:
  CellStrains(const Discretization &discretization, const DualGeometry &geometry,
              const DualMetric &metric);

  const kernels::StrainRows rows;
  const std::size_t face_stride;

  /// The velocity's component for each direction.
  unsigned int component(const std::size_t direction) const {
    return direction < 2 ? direction : discretization.n_components - 1;
  }

  /// Takes up the velocity of a cell at all time nodes.
  void read(unsigned int cell, const double *u);
  /// Of that velocity, with the extras.
  void find_strains(unsigned int cell, unsigned int k, double *strains);
  /// Its row on the faces; or, for write(), the factors of a test function's values there.
  double *on_faces(std::size_t direction, unsigned int k);
  /// Sets the factors of a test function's slopes from a stress times JxW.
  void test(unsigned int cell, unsigned int k, const double *stress);
  /// Adds the factor times these integrals to a vector.
  void write(unsigned int cell, double factor, double *result) const;

  /// From n rows at the points to rows on the faces, and the transpose.
  void extrapolate(unsigned int cell, std::size_t n, const double *inside, double *outside) const;
  void lift(unsigned int cell, std::size_t n, const double *outside, double *inside) const;
  /// The means that weigh each point by what it can add to an extrapolation of given energy.
  void average(unsigned int cell, const double *inside, double *outside) const;

  /// A row of JxW, and the rows of kernels::StrainRows::n_metric_rows.
  const double *weights(const std::size_t cell) const { return &point_weights[cell * rows.stride]; }

  const double *metric(const std::size_t cell) const {
    return &metrics[cell * kernels::StrainRows::n_metric_rows * rows.stride];
  }

private:
  /// Each is stored by columns.
  struct Matrices {
    Vector evaluation;
    Vector extrapolation;
    Vector lifting;
    Vector averaging;
  };

  /// `values` has the shape functions at the points, and `weights` those of the unit cell.
  Matrices tabulate(const std::vector<double> &values, const std::vector<double> &weights) const;

  const Matrices &of(const unsigned int cell) const {
    return discretization.velocity_layout().n_nodes(cell) == n_points ? quadrilateral : triangle;
  }

  std::array<double *, 3> slopes(unsigned int k);
  kernels::MatrixView<double> evaluation(unsigned int cell) const;

  const Discretization &discretization;
  std::size_t n_points;
  /// Of a column of `evaluation`: the slopes' rows, and then that of the faces.
  std::size_t height;
  Matrices quadrilateral;
  Matrices triangle;
  Vector point_weights;
  Vector metrics;
  /// Such a column for each direction and time node.
  Vector work;
};
} // namespace prismflow
