#pragma once

#include <prismflow/operators/assembly.h>

namespace prismflow {
/// The mass matrix M of the dual mesh: diagonal on quadrilaterals, a dense block on each triangle.
class VelocityMass {
public:
  VelocityMass(const Discretization &discretization, const DualGeometry &geometry);

  /// y = factor M x, for different vectors x and y.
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
};

/// The mass matrix of the pressure, with each triangle's Jacobian replaced by its mean.
class PressureMass {
public:
  explicit PressureMass(const Discretization &discretization);

  /// y += factor M_p^-1 x.
  void add_inverse(unsigned int n_fields, double factor, const double *x, double *y) const;
  /// Shifts each field so that its exact mean is zero.
  void remove_mean(unsigned int n_fields, double *p) const;
  /// Takes an even source from each field of integrals, so that they sum to zero.
  void remove_total(unsigned int n_fields, double *integrals) const;

private:
  const Discretization &discretization;
  Vector unit_inverse;
  Vector function_integrals;
  std::vector<double> areas;
  mutable Vector product;
};
} // namespace prismflow
