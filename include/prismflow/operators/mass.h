#pragma once

#include <prismflow/operators/assembly.h>

namespace prismflow {
/// The mass matrix M of the dual mesh: diagonal on quadrilaterals, a dense block on each triangle.
class VelocityMass {
public:
  VelocityMass(const Discretization &discretization, const DualGeometry &geometry);

  /// Follows a change of the geometry.
  void update();

  /// y = factor M x, where x may be y.
  void apply(unsigned int n_fields, double factor, const double *x, double *y) const {
    multiply(matrix, n_fields, factor, x, y);
  }

  void apply_inverse(unsigned int n_fields, double factor, const double *x, double *y) const {
    multiply(inverse, n_fields, factor, x, y);
  }

  /// y = M^-1 x for one field on one cell.
  void apply_cell_inverse(unsigned int cell, const double *x, double *y) const;

  /// The diagonal of M, with a triangle's area shared evenly among its nodes: the weights of norms.
  const Vector &weights() const { return matrix.diagonal; }

  const Vector &inverse_weights() const { return inverse.diagonal; }

  const DualGeometry &cell_geometry() const { return geometry; }

  /// Adds the integrals of each function of a cell times the one with these values at its Gauss
  /// points.
  void add_integrals(unsigned int cell, const double *point_values, double *integrals) const;
  /// The values of one field of a cell at its Gauss points.
  void evaluate(unsigned int cell, const double *nodal_values, double *point_values) const;

private:
  struct Blocks {
    Vector diagonal;
    Vector triangles;
  };

  void multiply(const Blocks &blocks, unsigned int n_fields, double factor, const double *x,
                double *y) const;

  const Layout &layout;
  const DualGeometry &geometry;
  std::size_t n_points;
  Blocks matrix;
  Blocks inverse;
  mutable Vector triangle_products;
};

/// The mass matrix of the pressure, with each triangle's Jacobian replaced by its mean.
class PressureMass {
public:
  /// `is_closed` marks the pieces of the fluid whose pressure has a free constant; by default all.
  explicit PressureMass(const Discretization &discretization, std::vector<bool> is_closed = {});

  /// Gives each owned triangle this times its area in add_inverse. Means keep their weights.
  void stretch(const std::vector<double> &ratios);

  /// y += factor M_p^-1 x.
  void add_inverse(unsigned int n_fields, double factor, const double *x, double *y) const;
  /// Shifts each field so that its exact mean is zero on each closed piece.
  void remove_mean(unsigned int n_fields, double *p) const;
  /// Takes an even source from each field of integrals, so that they sum to zero on each closed
  /// piece.
  void remove_total(unsigned int n_fields, double *integrals) const;

private:
  /// Sums term(triangle, nodal values) over each closed piece, and then calls remove(triangle,
  /// nodal values, that sum over the area).
  template <typename Term, typename Remove>
  void remove_means(unsigned int n_fields, double *values, const Term &term,
                    const Remove &remove) const;

  const Discretization &discretization;
  std::vector<bool> is_closed;
  Vector unit_inverse;
  /// In its place for the triangles near an axis, across which the weight varies much.
  std::map<unsigned int, Vector> own_inverses;
  Vector function_integrals;
  std::vector<double> areas;
  mutable Vector product;
  mutable std::vector<double> totals;
};
} // namespace prismflow
