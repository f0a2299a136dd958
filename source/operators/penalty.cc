#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/penalty.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
double usual_penalty(const DualCell &cell, const unsigned int degree) {
  return 0.5 * (degree + 1) * (degree + 1) * (cell.at_boundary() ? 0.75 : 0.5) * cell.perimeter /
         cell.area;
}

double weight_at(const StaggeredMesh &mesh, const CellMap &map, const Vec2 unit) {
  return mesh.is_revolved() ? std::max(0., mesh.weight(map(unit))) : 1;
}

/// The constant of trace_constant on a triangle: the largest eigenvalue of G K^-1 G^T, for the
/// stiffness matrix K and the normal derivatives G at the face's points.
double triangle_trace_constant(const StaggeredMesh &mesh, const CellMap &map,
                               const unsigned int face, const unsigned int degree) {
  const PlaneBasis &basis = PlaneBasis::for_fields(Shape::triangle, degree);
  const std::size_t m = basis.size(), n = degree + 1;
  // The ones only fix the constant function.
  Vector stiffness(m * m, 1.), values(m), slopes(n * m), row(m), products(n * n);
  std::vector<Vec2> gradients(m);
  const auto evaluate = [&](const Vec2 point) {
    basis.evaluate(point, values.data(), gradients.data());
    const Jacobian2 jacobian = map.jacobian(point);
    for (Vec2 &gradient : gradients)
      gradient = jacobian.gradient(gradient);
    return jacobian;
  };
  const PlaneRule inside = gauss_rule(Shape::triangle, n);
  for (std::size_t q = 0; q < inside.points.size(); ++q) {
    const double weight = inside.weights[q] * evaluate(inside.points[q]).determinant() *
                          weight_at(mesh, map, inside.points[q]);
    for (std::size_t i = 0; i < m; ++i)
      for (std::size_t j = 0; j < m; ++j)
        stiffness[i * m + j] += weight * dot(gradients[i], gradients[j]);
  }
  kernels::invert(stiffness.data(), m);

  const LineRule along = gauss_rule(n);
  // Faces 0, 1 and 2 lie opposite the corners 1, 0 and 2.
  const Vec2 from = unit_corner(face == 1 ? 1 : 0), side = unit_corner(face == 2 ? 1 : 2) - from;
  for (std::size_t q = 0; q < n; ++q) {
    const Vec2 tangent = evaluate(from + along.points[q] * side).apply(side);
    const double radial = weight_at(mesh, map, from + along.points[q] * side);
    for (std::size_t i = 0; i < m; ++i)
      slopes[q * m + i] =
          std::sqrt(along.weights[q] * radial / norm(tangent)) * cross(gradients[i], tangent);
  }
  for (std::size_t q = 0; q < n; ++q) {
    for (std::size_t i = 0; i < m; ++i)
      row[i] = kernels::dot(&stiffness[i * m], &slopes[q * m], m);
    for (std::size_t r = 0; r < n; ++r)
      products[q * n + r] = kernels::dot(row.data(), &slopes[r * m], m);
  }
  // Gershgorin's bound; the matrix is nearly diagonal.
  double largest = 0;
  for (std::size_t q = 0; q < n; ++q)
    largest = std::max(largest, std::accumulate(&products[q * n], &products[q * n] + n, 0.,
                                                [](const double sum, const double x) {
                                                  return sum + std::abs(x);
                                                }));
  return largest;
}

/**
 * A C with |dv/dn|^2 on the face <= C |grad v|^2 on the cell, in the Gauss rules. Along each line
 * of points the unit gradient on the face extrapolates from those inside; Cauchy-Schwarz does the
 * rest.
 */
double trace_constant(const StaggeredMesh &mesh, const DualCell &cell, const unsigned int face,
                      const unsigned int degree) {
  // On the boundary one cell's gradient makes the whole flux, so it counts twice.
  if (cell.at_boundary())
    return cell.map.is_curved() || mesh.is_revolved()
               ? (face == 1 ? 2 : 1) * triangle_trace_constant(mesh, cell.map, face, degree)
               : usual_penalty(cell, degree);
  static const std::vector<LineRule> rules = [] {
    std::vector<LineRule> list;
    for (unsigned int n = 1; n <= max_space_degree + 1; ++n)
      list.push_back(gauss_rule(n));
    return list;
  }();
  const LineRule &rule = rules[degree];
  const LagrangeBasis::Values at_end = LagrangeBasis(rule.points).values(face % 2);
  double largest = 0;
  for (const double along : rule.points) {
    const auto unit = [&](const double across) {
      return face < 2 ? Vec2{across, along} : Vec2{along, across};
    };
    const Jacobian2 on_face = cell.map.jacobian(unit(face % 2));
    const Vec2 tangent = face < 2 ? on_face.by_y : on_face.by_x,
               unit_normal = on_face.solve(turn_right(tangent) / norm(tangent));
    double sum = 0;
    for (unsigned int i = 0; i <= degree; ++i) {
      const Jacobian2 inside = cell.map.jacobian(unit(rule.points[i]));
      sum += std::pow(at_end[i] * norm(inside.apply(unit_normal)), 2) /
             (rule.weights[i] * inside.determinant() *
              weight_at(mesh, cell.map, unit(rule.points[i])));
    }
    largest = std::max(largest, norm(tangent) * sum * weight_at(mesh, cell.map, unit(face % 2)));
  }
  return largest;
}
} // namespace

double face_penalty(const StaggeredMesh &mesh, const unsigned int cell, const unsigned int face,
                    const unsigned int degree, const bool paper) {
  const DualCell &a = mesh.cells[cell];
  const DualFace other =
      a.neighbors[face].cell == no_index ? DualFace{cell, face} : a.neighbors[face];
  const DualCell &b = mesh.cells[other.cell];
  if (paper)
    return (2 * degree + 1) / std::sqrt(M_PI / 2) /
           (2 * a.area / a.perimeter + 2 * b.area / b.perimeter);
  // A quarter of the sum would do if no two faces drew on the same gradient.
  return std::max({usual_penalty(a, degree), usual_penalty(b, degree),
                   0.375 * (trace_constant(mesh, a, face, degree) +
                            trace_constant(mesh, b, other.face, degree))});
}
} // namespace prismflow
