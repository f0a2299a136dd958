#pragma once

#include <prismflow/kernels/layout.h>

#include <array>

namespace prismflow::kernels {
/**
 * The strain rate on one cell at one time, as rows of values at its points.
 *
 * The rows hold the stress per viscosity, 2 (D - I div v / d) in d dimensions. Without its trace,
 * the viscous operator differs from the Laplacian only by terms on the faces.
 */
struct StrainRows {
  enum Row : std::size_t { xx, yy, xy, hoop, x_swirl, y_swirl };

  /// These follow the stress, and give the traction on an open boundary: dv/dx - du/dy, div v, w/y.
  enum Extra : std::size_t { curl, divergence, spin, n_extras };

  /// The rows of a cell's metric: the gradients of the two unit coordinates, and 1 / y.
  static constexpr std::size_t n_metric_rows = 5;

  /// A multiple of the register's size.
  std::size_t stride;
  bool is_revolved;
  bool has_swirl;

  std::size_t n_directions() const { return has_swirl ? 3 : 2; }

  std::size_t n_rows() const { return has_swirl ? 6 : is_revolved ? 4 : 3; }

  /// Of each component, `slopes` has a row for each unit derivative, and if revolved for the value.
  void evaluate(const double *metric, const std::array<double *, 3> &slopes, double *rows) const;
  /// The transpose of that for a stress: the factors of a test function's slopes.
  void test(const double *metric, const double *rows, const std::array<double *, 3> &slopes) const;
  /// From the entries of a velocity's gradient plus its transpose, halved on the diagonal.
  void remove_trace(double *rows) const;
  /// Half the double contraction of two stresses. With itself, that is the squared shear rate.
  void contract(const double *left, const double *right, double *products) const;
  /// y = a w x + b y for n rows, with one row w. With b = 0, y is not read.
  void scale(std::size_t n, double a, const double *w, const double *x, double b, double *y) const;
};
} // namespace prismflow::kernels
