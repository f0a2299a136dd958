#pragma once

#include <prismflow/kernels/transport.h>
#include <prismflow/operators/assembly.h>

namespace prismflow {
/// The Gauss points of the unit square, then those of its four faces in the order of their traces.
inline PlaneRule square_with_faces(const unsigned int n) {
  PlaneRule rule = gauss_rule(Shape::quadrilateral, n);
  const LineRule line = gauss_rule(n);
  for (unsigned int face = 0; face < 4; ++face)
    for (unsigned int i = 0; i < n; ++i) {
      const double end = face % 2, along = line.points[face % 2 == 0 ? i : n - 1 - i];
      rule.points.push_back(face < 2 ? Vec2{end, along} : Vec2{along, end});
      rule.weights.push_back(line.weights[i]);
    }
  return rule;
}

/// Stores what follows from the Jacobian of the map from the square at a Gauss point; returns JxW.
inline double store_cell_metric(const std::size_t at, const Jacobian2 &j, const double weight,
                                DualMetric &metric) {
  constexpr std::size_t n_entries = kernels::CellIntegrals::n_volume_entries;
  const double area = weight * j.determinant();
  const std::array<double, n_entries> entries = {weight * j.by_y.y, -weight * j.by_y.x,
                                                 -weight * j.by_x.y, weight * j.by_x.x, 1 / area};
  std::copy(entries.begin(), entries.end(), &metric.volume[at * n_entries]);
  return area;
}

/// The same at a point of a face.
inline void store_face_metric(const std::size_t at, const std::size_t face, const Jacobian2 &j,
                              const double weight, DualMetric &metric) {
  const Vec2 outward = (face == 1 || face == 2 ? 1. : -1.) * turn_right(face < 2 ? j.by_y : j.by_x);
  const double length = norm(outward);
  metric.normals[at] = outward / length;
  metric.face_weights[at] = weight * length;
  const Vec2 unit_normal = j.solve(metric.normals[at]);
  for (unsigned int d = 0; d < 2; ++d)
    metric.faces[at * kernels::CellIntegrals::n_face_entries + d] = unit_normal[d];
}
} // namespace prismflow
