#pragma once

#include <prismflow/fe/dealii_version.h>
#include <prismflow/fe/polynomials.h>

namespace prismflow {
/**
 * Where a face lies in the unit prism: the point (s,t) of the face is `origin + s axes[0] + t
 * axes[1]`.
 *
 * These are the face's own coordinates, found from its vertices, so both cells at a face see the
 * same points whatever its orientation. Elements and mappings share them.
 */
struct FaceFrame {
  dealii::Point<3> origin;
  std::array<dealii::Tensor<1, 3>, 2> axes;
  bool is_triangle = false;
  /// Tells apart all frames of one kind of prism.
  unsigned int key = 0;

  FaceFrame(const dealii::Triangulation<3>::cell_iterator &cell, unsigned int face,
            unsigned int subface = dealii::numbers::invalid_unsigned_int);

  /// The rule in the unit prism. A rule on the square is collapsed onto a triangular face.
  dealii::Quadrature<3> embed(const dealii::Quadrature<2> &rule) const;
};

const dealii::Quadrature<2> &rule_of_face(const dealii::hp::QCollection<2> &rules,
                                          unsigned int face);
/// Rules on the unit triangle are told from those on the square by their weights, which sum to 1/2.
bool is_triangle_rule(const dealii::Quadrature<2> &rule);
compatibility::ReferenceCell prism_over(Shape shape);
/// Throws, in release builds too, if the cell is not a prism over this shape.
void require_prism(const dealii::Triangulation<3>::cell_iterator &cell, Shape shape);
} // namespace prismflow
