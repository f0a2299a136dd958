#include <prismflow/operators/penalty.h>

#include <algorithm>

namespace prismflow {
namespace {
double usual_penalty(const DualCell &cell, const unsigned int degree) {
  return 0.5 * (degree + 1) * (degree + 1) * (cell.at_boundary() ? 0.75 : 0.5) * cell.perimeter /
         cell.area;
}

/**
 * A C with |dv/dn|^2 on the face <= C |grad v|^2 on the cell, in the Gauss rules. Along each line
 * of points the unit gradient on the face extrapolates from those inside; Cauchy-Schwarz does the
 * rest.
 */
double trace_constant(const DualCell &cell, const unsigned int face, const unsigned int degree) {
  if (cell.at_boundary())
    return usual_penalty(cell, degree);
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
    const auto jacobian = [&](const double across) {
      return cell.map.jacobian(face < 2 ? Vec2{across, along} : Vec2{along, across});
    };
    const Jacobian2 on_face = jacobian(face % 2);
    const Vec2 tangent = face < 2 ? on_face.by_y : on_face.by_x,
               unit_normal = on_face.solve(turn_right(tangent) / norm(tangent));
    double sum = 0;
    for (unsigned int i = 0; i <= degree; ++i) {
      const Jacobian2 inside = jacobian(rule.points[i]);
      sum += std::pow(at_end[i] * norm(inside.apply(unit_normal)), 2) /
             (rule.weights[i] * inside.determinant());
    }
    largest = std::max(largest, norm(tangent) * sum);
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
  return std::max(
      {usual_penalty(a, degree), usual_penalty(b, degree),
       0.375 * (trace_constant(a, face, degree) + trace_constant(b, other.face, degree))});
}
} // namespace prismflow
