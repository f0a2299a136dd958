#include <prismflow/fe/cell_map.h>

namespace prismflow {
namespace {
/// CellMap::linearize for a straight-sided cell with these vertices.
inline std::pair<Vec2, Jacobian2> bilinear(const std::vector<Vec2> &x, const Vec2 unit) {
  const Vec2 a = x[1] - x[0], b = x[2] - x[0], twist = x.size() == 4 ? (x[3] - x[2]) - a : Vec2();
  return {unit.x * a + unit.y * b + unit.x * unit.y * twist,
          {a + unit.y * twist, b + unit.x * twist}};
}

/// Levenberg and Marquardt's short steps keep a curved map within the region where it is one to
/// one. In a thin cell they go along it first, and then across.
Vec2 damped(const Vec2 step, const Vec2 miss, const Jacobian2 &derivative) {
  const auto &[by_x, by_y] = derivative;
  const double damping = dot(miss, miss), square = std::pow(derivative.determinant(), 2);
  return (square * step + damping * Vec2{dot(by_x, miss), dot(by_y, miss)}) /
         (square + damping * (dot(by_x, by_x) + dot(by_y, by_y) + damping));
}
} // namespace

CellMap::CellMap(std::vector<Vec2> vertices)
    : geometry_basis(&PlaneBasis::for_geometry(
          vertices.size() == 3 ? Shape::triangle : Shape::quadrilateral, 1)),
      node_list(std::move(vertices)) {}

CellMap::CellMap(const Shape shape, const unsigned int degree, const std::function<Vec2(Vec2)> &map)
    : geometry_basis(&PlaneBasis::for_geometry(shape, degree)) {
  for (const Vec2 unit : basis().nodes())
    node_list.push_back(map(unit));
}

std::pair<Vec2, Jacobian2> CellMap::linearize(const Vec2 unit) const {
  const std::vector<Vec2> &x = node_list;
  if (!is_curved())
    return bilinear(x, unit);
  std::array<double, PlaneBasis::max_size> values;
  std::array<Vec2, PlaneBasis::max_size> gradients;
  basis().evaluate(unit, values.data(), gradients.data());
  Vec2 image;
  Jacobian2 derivative;
  for (unsigned int i = 1; i < x.size(); ++i) {
    image += values[i] * (x[i] - x[0]);
    derivative.by_x += gradients[i].x * (x[i] - x[0]);
    derivative.by_y += gradients[i].y * (x[i] - x[0]);
  }
  return {image, derivative};
}

Vec2 CellMap::operator()(const Vec2 unit) const { return node_list[0] + linearize(unit).first; }

Jacobian2 CellMap::jacobian(const Vec2 unit) const { return linearize(unit).second; }

std::optional<Vec2> CellMap::inverse(const Vec2 point) const {
  Vec2 unit = basis().shape() == Shape::quadrilateral ? Vec2{0.5, 0.5} : Vec2{1. / 3, 1. / 3};
  for (unsigned int iteration = 0; iteration < 50; ++iteration) {
    const auto [image, derivative] = is_curved() ? linearize(unit) : bilinear(node_list, unit);
    const Vec2 miss = (point - node_list[0]) - image, step = derivative.solve(miss);
    const double squared_size = dot(step, step);
    if (!std::isfinite(squared_size))
      break;
    unit += is_curved() ? damped(step, miss, derivative) : step;
    if (squared_size < 1e-18)
      return unit;
  }
  return std::nullopt;
}

double CellMap::area() const {
  if (!is_curved())
    return jacobian({0.5, 0.5}).determinant() * (node_list.size() == 3 ? 0.5 : 1);
  const PlaneRule rule = gauss_rule(basis().shape(), basis().degree());
  double sum = 0;
  for (unsigned int q = 0; q < rule.points.size(); ++q)
    sum += rule.weights[q] * jacobian(rule.points[q]).determinant();
  return sum;
}

double CellMap::length(const Vec2 a, const Vec2 b) const {
  static const LineRule curved = gauss_rule(8), straight = gauss_rule(1);
  const LineRule &rule = is_curved() ? curved : straight;
  double sum = 0;
  for (unsigned int q = 0; q < rule.points.size(); ++q)
    sum += rule.weights[q] * norm(jacobian(a + rule.points[q] * (b - a)).apply(b - a));
  return sum;
}

bool CellMap::is_valid() const {
  const unsigned int n = 2 * basis().degree() - 1;
  for (unsigned int j = 0; j <= n; ++j)
    for (unsigned int i = 0; i + (basis().shape() == Shape::triangle ? j : 0) <= n; ++i)
      if (!(jacobian({1. * i / n, 1. * j / n}).determinant() > 0))
        return false;
  return true;
}
} // namespace prismflow
