#pragma once

#include <prismflow/fe/mapping_prism.h>

namespace prismflow {
/**
 * Maps the unit wedge onto a straight or curved triangle times an interval of time, with
 * \f$X \in P_g^2\f$ interpolating at the nodes of PlaneBasis::for_geometry. See MappingPrism.
 */
class MappingTrianglePrism : public MappingPrism {
public:
  /// Interpolates a deformation of the mesh with this degree. Without one, the cells are straight.
  explicit MappingTrianglePrism(const unsigned int degree = 1, const Deformation &deformation = {})
      : MappingPrism(Shape::triangle, degree, deformation) {}

  /// Takes the map of each cell from a function.
  explicit MappingTrianglePrism(Geometry geometry)
      : MappingPrism(Shape::triangle, std::move(geometry)) {}

  /// The same two for prisms that lean, with this degree in time.
  MappingTrianglePrism(const unsigned int degree, const Motion &motion,
                       const unsigned int time_degree)
      : MappingPrism(Shape::triangle, degree, motion, time_degree) {}

  MappingTrianglePrism(MovingGeometry geometry, const unsigned int time_degree)
      : MappingPrism(Shape::triangle, std::move(geometry), time_degree) {}

  std::unique_ptr<dealii::Mapping<3>> clone() const override {
    return std::make_unique<MappingTrianglePrism>(*this);
  }
};
} // namespace prismflow
