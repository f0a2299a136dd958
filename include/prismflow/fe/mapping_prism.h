#pragma once

#include <prismflow/fe/cell_map.h>
#include <prismflow/fe/dealii_version.h>

namespace prismflow {
/// The interval of time that the mesh's z from 0 to 1 stands for.
struct TimeSlab {
  double start = 0;
  double duration = 1;
};

/**
 * What MappingTrianglePrism and MappingQuadPrism share: the map
 * \f[ (\xi,\eta,\tau) \mapsto \big(X(\xi,\eta,\tau),\; t_0 + z(\tau)\,\Delta t\big) \f]
 * of a prism, where \f$X\f$ is a polynomial map of the plane and \f$z\f$ the height in the
 * triangulation. For a geometry that moves, \f$X\f$ interpolates it at Lobatto points in time, so
 * that one slab ends where the next begins; else it does not depend on \f$\tau\f$.
 *
 * set_slab() changes \f$t_0\f$ and \f$\Delta t\f$ for this object and all its copies, such as those
 * in an hp::MappingCollection. The mesh stays, and the next `reinit` of any FEValues sees the new
 * slab. The Jacobian takes \f$\Delta t\f$ as given, so it is exact for short slabs at late times.
 */
class MappingPrism : public dealii::Mapping<3> {
public:
  using Cell = dealii::Triangulation<3>::cell_iterator;
  /// Gives \f$X\f$ for each cell.
  using Geometry = std::function<CellMap(const Cell &)>;
  /// A smooth map of the plane that bends a straight-sided mesh.
  using Deformation = std::function<dealii::Point<2>(const dealii::Point<2> &)>;
  /// The same two at a time. The maps of one cell must have one degree.
  using MovingGeometry = std::function<CellMap(const Cell &, double time)>;
  using Motion = std::function<dealii::Point<2>(const dealii::Point<2> &, double time)>;

  void set_slab(double start, double duration);

  const TimeSlab &slab() const { return *time_slab; }

  /// The map \f$X\f$ of a cell, at a unit time.
  CellMap cell_map(const Cell &cell, double tau = 0) const;

  bool preserves_vertex_locations() const override { return false; }

  bool is_compatible_with(const compatibility::ReferenceCell &reference_cell) const override;
  compatibility::CellVertices get_vertices(const Cell &cell) const override;
  dealii::BoundingBox<3> get_bounding_box(const Cell &cell) const override;
  dealii::Point<3> transform_unit_to_real_cell(const Cell &cell,
                                               const dealii::Point<3> &unit) const override;
  /// Throws ExcTransformationFailed for a point too far outside the cell.
  dealii::Point<3> transform_real_to_unit_cell(const Cell &cell,
                                               const dealii::Point<3> &point) const override;
  /// As in deal.II, the first coordinate of a point that fails is infinite, or from 9.7 on the
  /// lowest double.
  void transform_points_real_to_unit_cell(
      const Cell &cell, const dealii::ArrayView<const dealii::Point<3>> &points,
      const dealii::ArrayView<dealii::Point<3>> &units) const override;

  /// Covariant, contravariant and Piola transformation of vectors.
  void transform(const dealii::ArrayView<const dealii::Tensor<1, 3>> &input,
                 dealii::MappingKind kind, const InternalDataBase &data,
                 const dealii::ArrayView<dealii::Tensor<1, 3>> &output) const override;
  /// The transformation `mapping_covariant_gradient`.
  void transform(const dealii::ArrayView<const dealii::Tensor<2, 3>> &input,
                 dealii::MappingKind kind, const InternalDataBase &data,
                 const dealii::ArrayView<dealii::Tensor<2, 3>> &output) const override;

  /// @name Not supported: these throw
  /// @{
  void transform(const dealii::ArrayView<const dealii::DerivativeForm<1, 3, 3>> &,
                 dealii::MappingKind, const InternalDataBase &,
                 const dealii::ArrayView<dealii::Tensor<2, 3>> &) const override;
  void transform(const dealii::ArrayView<const dealii::DerivativeForm<2, 3, 3>> &,
                 dealii::MappingKind, const InternalDataBase &,
                 const dealii::ArrayView<dealii::Tensor<3, 3>> &) const override;
  void transform(const dealii::ArrayView<const dealii::Tensor<3, 3>> &, dealii::MappingKind,
                 const InternalDataBase &,
                 const dealii::ArrayView<dealii::Tensor<3, 3>> &) const override;
  /// @}

protected:
  MappingPrism(Shape shape, Geometry geometry);
  MappingPrism(Shape shape, unsigned int degree, const Deformation &deformation);
  MappingPrism(Shape shape, MovingGeometry geometry, unsigned int time_degree);
  MappingPrism(Shape shape, unsigned int degree, const Motion &motion, unsigned int time_degree);

  using dealii::Mapping<3>::get_face_data;
  using dealii::Mapping<3>::fill_fe_face_values;

  dealii::UpdateFlags requires_update_flags(dealii::UpdateFlags flags) const override;
  std::unique_ptr<InternalDataBase> get_data(dealii::UpdateFlags flags,
                                             const dealii::Quadrature<3> &) const override;
  std::unique_ptr<InternalDataBase>
  get_face_data(dealii::UpdateFlags flags, const dealii::hp::QCollection<2> &) const override;
  std::unique_ptr<InternalDataBase> get_subface_data(dealii::UpdateFlags flags,
                                                     const dealii::Quadrature<2> &) const override;
  dealii::CellSimilarity::Similarity
  fill_fe_values(const Cell &cell, dealii::CellSimilarity::Similarity,
                 const dealii::Quadrature<3> &rule, const InternalDataBase &data,
                 compatibility::MappingOutput &output) const override;
  void fill_fe_face_values(const Cell &cell, unsigned int face,
                           const dealii::hp::QCollection<2> &rules, const InternalDataBase &data,
                           compatibility::MappingOutput &output) const override;
  void fill_fe_subface_values(const Cell &cell, unsigned int face, unsigned int subface,
                              const dealii::Quadrature<2> &rule, const InternalDataBase &data,
                              compatibility::MappingOutput &output) const override;

private:
  /// The part of the slab that a cell spans.
  TimeSlab span(const Cell &cell) const;
  /// The cell's map at each node of `in_time`.
  std::vector<CellMap> path(const Cell &cell) const;

  Shape shape;
  MovingGeometry geometry;
  LagrangeBasis in_time;
  std::shared_ptr<TimeSlab> time_slab;
};
} // namespace prismflow
