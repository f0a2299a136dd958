#pragma once

#include <prismflow/base/vec2.h>

#include <array>
#include <vector>

namespace prismflow {
/// The largest degrees of the elements.
constexpr unsigned int max_space_degree = 13;
constexpr unsigned int max_time_degree = 6;

enum class Shape { triangle, quadrilateral };

/// A quadrature rule on [0,1].
struct LineRule {
  std::vector<double> points;
  std::vector<double> weights;
};

/// A quadrature rule on the unit triangle or square.
struct PlaneRule {
  std::vector<Vec2> points;
  std::vector<double> weights;
};

LineRule gauss_rule(unsigned int n_points);
std::vector<double> lobatto_points(unsigned int n_points);
/// The Radau points that include 1.
std::vector<double> radau_points(unsigned int n_points);

/// Takes the unit square onto the unit triangle; its top side shrinks to the vertex (0,1).
inline Vec2 collapse(const Vec2 p) { return {p.x * (1 - p.y), p.y}; }

/// n x n Gauss points, x running fastest; collapsed on the triangle, and there exact to degree
/// 2n-2.
PlaneRule gauss_rule(Shape shape, unsigned int n_points_1d);

/// The Lagrange polynomials through at most `max_space_degree + 1` nodes on a line.
class LagrangeBasis {
public:
  /// One number for each polynomial.
  using Values = std::array<double, max_space_degree + 1>;

  explicit LagrangeBasis(std::vector<double> nodes);

  unsigned int size() const { return node_list.size(); }

  const std::vector<double> &nodes() const { return node_list; }

  Values values(double x) const;
  /// Values, first and second derivatives.
  std::array<Values, 3> derivatives(double x) const;
  /// Entry (i,j), stored by rows, is the derivative of this order of polynomial j at point i.
  std::vector<double> matrix(const std::vector<double> &points, unsigned int order = 0) const;

private:
  std::vector<double> node_list;
  Values scales{};
};

/// Second derivatives by xx, xy and yy.
using Hessian2 = std::array<double, 3>;

/**
 * A nodal basis of \f$P_p\f$ on the unit triangle or of \f$Q_p\f$ on the unit square.
 *
 * Nodes are numbered row by row, x running fastest. On the triangle they are the Lobatto grid of
 * Blyth and Pozrikidis (IMA J. Appl. Math. 71, 2006), and the functions are evaluated through
 * Dubiner's orthonormal polynomials, which keeps high degrees well conditioned.
 */
class PlaneBasis {
public:
  static constexpr unsigned int max_size = (max_space_degree + 1) * (max_space_degree + 1);

  /// The basis of the unknowns. On the square its nodes are Gauss points.
  static const PlaneBasis &for_fields(Shape shape, unsigned int degree);
  /// The basis of cell maps. Each side carries Lobatto points, so that neighbours fit.
  static const PlaneBasis &for_geometry(Shape shape, unsigned int degree);

  Shape shape() const { return cell_shape; }

  unsigned int degree() const { return line.size() - 1; }

  unsigned int size() const { return node_list.size(); }

  const std::vector<Vec2> &nodes() const { return node_list; }

  /// Writes size() entries to each array. Hessians may be null, or both derivatives.
  void evaluate(Vec2 point, double *values, Vec2 *gradients = nullptr,
                Hessian2 *hessians = nullptr) const;

private:
  PlaneBasis(Shape shape, const std::vector<double> &line_nodes);
  static const PlaneBasis &get(Shape shape, unsigned int degree, bool gauss_nodes);

  Shape cell_shape;
  LagrangeBasis line;
  std::vector<Vec2> node_list;
  /// Entry (k,i), by rows: the coefficient of Dubiner polynomial k in nodal function i.
  std::vector<double> coefficients;
};
} // namespace prismflow
