#include "face_points.h"

#include <numeric>

namespace prismflow {
FaceFrame::FaceFrame(const dealii::Triangulation<3>::cell_iterator &cell, const unsigned int face,
                     const unsigned int subface) {
  AssertThrow(face < cell->n_faces(), dealii::ExcIndexRange(face, 0, cell->n_faces()));
  is_triangle = cell->face(face)->n_vertices() == 3;
  const unsigned int n_base = cell->n_vertices() / 2;
  std::array<dealii::Point<3>, 3> corners;
  for (unsigned int i = 0; i < 3; ++i)
    for (const unsigned int v : cell->vertex_indices())
      if (cell->vertex_index(v) == cell->face(face)->vertex_index(i)) {
        corners[i] = {v % n_base % 2 == 1 ? 1. : 0., v % n_base >= 2 ? 1. : 0.,
                      v >= n_base ? 1. : 0.};
        key = 8 * key + v;
      }
  origin = corners[0];
  axes = {corners[1] - origin, corners[2] - origin};
  key *= 5;
  if (subface != dealii::numbers::invalid_unsigned_int) {
    AssertThrow(n_base == 4 && subface < 4 &&
                    (!cell->face(face)->has_children() || cell->face(face)->n_children() == 4),
                dealii::ExcMessage("Subfaces exist on isotropically refined quad prisms only."));
    axes = {axes[0] / 2., axes[1] / 2.};
    origin += (subface % 2 == 1 ? 1. : 0.) * axes[0] + (subface >= 2 ? 1. : 0.) * axes[1];
    key += subface + 1;
  }
}

dealii::Quadrature<3> FaceFrame::embed(const dealii::Quadrature<2> &rule) const {
  AssertThrow(rule.size() > 0,
              dealii::ExcMessage(
                  "The face rule has no points. QGaussSimplex stops at n = 4; use QGauss<2>."));
  AssertThrow(
      is_triangle || !is_triangle_rule(rule),
      dealii::ExcMessage("A rule on the triangle was given for a four-sided face. Give one rule on "
                         "the square, such as QGauss<2>: it serves all faces of a prism."));
  const bool collapses = is_triangle && !is_triangle_rule(rule);
  std::vector<dealii::Point<3>> points;
  std::vector<double> weights;
  for (unsigned int q = 0; q < rule.size(); ++q) {
    const double shrinkage = collapses ? 1 - rule.point(q)[1] : 1;
    points.push_back(origin + shrinkage * rule.point(q)[0] * axes[0] + rule.point(q)[1] * axes[1]);
    weights.push_back(shrinkage * rule.weight(q));
  }
  return {points, weights};
}

const dealii::Quadrature<2> &rule_of_face(const dealii::hp::QCollection<2> &rules,
                                          const unsigned int face) {
  AssertThrow(rules.size() == 1 || face < rules.size(),
              dealii::ExcMessage("Give one face rule, or one for each face."));
  return rules[rules.size() == 1 ? 0 : face];
}

bool is_triangle_rule(const dealii::Quadrature<2> &rule) {
  return std::abs(std::accumulate(rule.get_weights().begin(), rule.get_weights().end(), 0.) - 0.5) <
         1e-6;
}

compatibility::ReferenceCell prism_over(const Shape shape) {
  return shape == Shape::triangle ? dealii::ReferenceCells::Wedge
                                  : dealii::ReferenceCells::Hexahedron;
}

void require_prism(const dealii::Triangulation<3>::cell_iterator &cell, const Shape shape) {
  AssertThrow(cell->reference_cell() == prism_over(shape),
              dealii::ExcMessage("Triangle prism classes need wedges, and quad prism classes "
                                 "hexahedra. On a mixed mesh use hp collections of both."));
}
} // namespace prismflow
