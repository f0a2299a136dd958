#pragma once

#include <prismflow/fe/mapping_prism.h>

namespace prismflow {
/**
 * Maps the unit cube onto a straight or curved quadrilateral times an interval of time, with
 * \f$X \in Q_g^2\f$ interpolating at Lobatto points. See MappingPrism.
 */
class MappingQuadPrism : public MappingPrism {
public:
  /// Interpolates a deformation of the mesh with this degree. Without one, the cells are straight.
  explicit MappingQuadPrism(const unsigned int degree = 1, const Deformation &deformation = {})
      : MappingPrism(Shape::quadrilateral, degree, deformation) {}

  /// Takes the map of each cell from a function.
  explicit MappingQuadPrism(Geometry geometry)
      : MappingPrism(Shape::quadrilateral, std::move(geometry)) {}

  /// The same two for prisms that lean, with this degree in time.
  MappingQuadPrism(const unsigned int degree, const Motion &motion, const unsigned int time_degree)
      : MappingPrism(Shape::quadrilateral, degree, motion, time_degree) {}

  MappingQuadPrism(MovingGeometry geometry, const unsigned int time_degree)
      : MappingPrism(Shape::quadrilateral, std::move(geometry), time_degree) {}

  std::unique_ptr<dealii::Mapping<3>> clone() const override {
    return std::make_unique<MappingQuadPrism>(*this);
  }
};
} // namespace prismflow
