#include <prismflow/fe/polynomials.h>
#include <prismflow/fe/quadrature.h>

#include <deal.II/base/quadrature_lib.h>

namespace prismflow {
namespace {
dealii::Quadrature<2> plane_quadrature(const Shape shape, const unsigned int n_points_1d) {
  const PlaneRule rule = gauss_rule(shape, n_points_1d);
  std::vector<dealii::Point<2>> points;
  for (const Vec2 p : rule.points)
    points.emplace_back(p.x, p.y);
  return {points, rule.weights};
}
} // namespace

QGaussTriangle::QGaussTriangle(const unsigned int n_points_1d)
    : dealii::Quadrature<2>(plane_quadrature(Shape::triangle, n_points_1d)) {}

QPrism::QPrism(const dealii::Quadrature<2> &space, const dealii::Quadrature<1> &time) {
  AssertThrow(space.size() > 0 && time.size() > 0,
              dealii::ExcMessage("A factor of the prism rule has no points. QGaussSimplex stops at "
                                 "n = 4; use QGaussTriangle."));
  for (unsigned int k = 0; k < time.size(); ++k)
    for (unsigned int i = 0; i < space.size(); ++i) {
      quadrature_points.emplace_back(space.point(i)[0], space.point(i)[1], time.point(k)[0]);
      weights.push_back(space.weight(i) * time.weight(k));
    }
}

QGaussTrianglePrism::QGaussTrianglePrism(const unsigned int n_space, const unsigned int n_time)
    : QPrism(QGaussTriangle(n_space), dealii::QGauss<1>(n_time)) {}

QGaussQuadPrism::QGaussQuadPrism(const unsigned int n_space, const unsigned int n_time)
    : QPrism(plane_quadrature(Shape::quadrilateral, n_space), dealii::QGauss<1>(n_time)) {}
} // namespace prismflow
