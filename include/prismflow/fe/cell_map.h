#pragma once

#include <prismflow/fe/polynomials.h>

#include <functional>
#include <optional>

namespace prismflow {
/// The derivatives of a map of the plane by the two unit coordinates.
struct Jacobian2 {
  Vec2 by_x;
  Vec2 by_y;

  double determinant() const { return cross(by_x, by_y); }

  /// The image of a vector of the unit cell.
  Vec2 apply(const Vec2 v) const { return v.x * by_x + v.y * by_y; }

  /// The vector of the unit cell with this image.
  Vec2 solve(const Vec2 v) const { return Vec2{cross(v, by_y), cross(by_x, v)} / determinant(); }

  /// The gradient in the plane of a function with this gradient on the unit cell.
  Vec2 gradient(const Vec2 unit) const {
    return (unit.x * turn_right(by_y) - unit.y * turn_right(by_x)) / determinant();
  }
};

/// The Jacobian of a triangle's map after collapse(), at a point of the square.
inline Jacobian2 collapse(const Jacobian2 &triangle, const Vec2 p) {
  return {triangle.apply({1 - p.y, 0}), triangle.apply({-p.x, 1})};
}

/// The corners of the unit cell, anticlockwise.
inline std::vector<Vec2> unit_outline(const Shape shape) {
  return shape == Shape::triangle ? std::vector<Vec2>{{0, 0}, {1, 0}, {0, 1}}
                                  : std::vector<Vec2>{{0, 0}, {1, 0}, {1, 1}, {0, 1}};
}

/// The polynomial map from the unit triangle or square onto one cell of the plane.
class CellMap {
public:
  CellMap() = default;
  /// A straight-sided cell from its three or four vertices, in deal.II's order.
  explicit CellMap(std::vector<Vec2> vertices);
  /// Interpolates `map` at the nodes of PlaneBasis::for_geometry.
  CellMap(Shape shape, unsigned int degree, const std::function<Vec2(Vec2)> &map);

  /// From its values at the nodes of a PlaneBasis::for_geometry.
  CellMap(const PlaneBasis &basis, std::vector<Vec2> nodes)
      : geometry_basis(&basis), node_list(std::move(nodes)) {}

  const PlaneBasis &basis() const { return *geometry_basis; }

  const std::vector<Vec2> &nodes() const { return node_list; }

  bool is_curved() const { return basis().degree() > 1; }

  Vec2 operator()(Vec2 unit) const;
  Jacobian2 jacobian(Vec2 unit) const;
  /// The unit coordinates of a point in or near the cell, if Newton's method finds them.
  std::optional<Vec2> inverse(Vec2 point) const;
  double area() const;
  /// The length of the image of the segment from a to b.
  double length(Vec2 a, Vec2 b) const;
  /// Whether the Jacobian is positive on a lattice that includes the cell's sides.
  bool is_valid() const;

private:
  /// The image relative to the first node, which keeps the digits of small cells far from the
  /// origin.
  std::pair<Vec2, Jacobian2> linearize(Vec2 unit) const;

  const PlaneBasis *geometry_basis = nullptr;
  std::vector<Vec2> node_list;
};
} // namespace prismflow
