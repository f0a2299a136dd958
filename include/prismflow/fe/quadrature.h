#pragma once

#include <deal.II/base/quadrature.h>

namespace prismflow {
/// n x n collapsed Gauss points on the unit triangle, for any n. Exact to degree 2n-2.
class QGaussTriangle : public dealii::Quadrature<2> {
public:
  explicit QGaussTriangle(unsigned int n_points_1d);
};

/// The product of a rule on the unit triangle or square and one in time. Space runs fastest.
class QPrism : public dealii::Quadrature<3> {
public:
  QPrism(const dealii::Quadrature<2> &space, const dealii::Quadrature<1> &time);
};

/// For FE_TrianglePrism: exact to degree 2 n_space - 2 in space and 2 n_time - 1 in time.
class QGaussTrianglePrism : public QPrism {
public:
  QGaussTrianglePrism(unsigned int n_space, unsigned int n_time);
};

/// For FE_QuadPrism: exact to degree 2n - 1 in each direction.
class QGaussQuadPrism : public QPrism {
public:
  QGaussQuadPrism(unsigned int n_space, unsigned int n_time);
};
} // namespace prismflow
