#pragma once

#include <deal.II/base/config.h>
#include <deal.II/fe/fe.h>
#include <deal.II/fe/fe_update_flags.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/reference_cell.h>
#include <deal.II/grid/tria.h>

#include <cmath>
#include <limits>

/**
 * @file
 * Everything that depends on deal.II's version. Only 9.4.1 is tested; the branches for later
 * versions follow their headers and have not been compiled.
 *
 * The elements and mappings derive from FiniteElement and Mapping directly and find face points by
 * matching vertices. So the later changes to QProjector and MappingFE do not reach them.
 */
#if !DEAL_II_VERSION_GTE(9, 4, 0)
#error "prismflow needs deal.II 9.4 or later."
#endif
#if DEAL_II_VERSION_GTE(9, 5, 0)
#include <deal.II/fe/mapping_related_data.h>
#endif

namespace prismflow::compatibility {
using MappingOutput = dealii::internal::FEValuesImplementation::MappingRelatedData<3, 3>;
using ElementOutput = dealii::internal::FEValuesImplementation::FiniteElementRelatedData<3, 3>;
using CellVertices = decltype(std::declval<dealii::Mapping<3>>().get_vertices({}));

#if DEAL_II_VERSION_GTE(9, 8, 0)
using ReferenceCell = dealii::ReferenceCell<3>;
#else
using ReferenceCell = dealii::ReferenceCell;
#endif

/// The first unit coordinate of a point for which an inverse mapping fails.
#if DEAL_II_VERSION_GTE(9, 7, 0)
constexpr double failed_inverse = std::numeric_limits<double>::lowest();
#else
constexpr double failed_inverse = std::numeric_limits<double>::infinity();
#endif

inline bool is_inverted(const dealii::Point<3> &unit) {
  return std::isfinite(unit[0]) && unit[0] != failed_inverse;
}

/// The base of a mapping's cached data.
class MappingData : public dealii::Mapping<3>::InternalDataBase {
#if DEAL_II_VERSION_GTE(9, 6, 0)
public:
  void reinit(const dealii::UpdateFlags, const dealii::Quadrature<3> &) override {
    AssertThrow(false, dealii::ExcMessage("Prism mappings cannot change their quadrature."));
  }
#endif
};

/// The nonzero components of a scalar element. The mask's constructor is explicit from 9.6 on.
inline std::vector<dealii::ComponentMask> scalar_masks(const unsigned int n_dofs) {
  return std::vector<dealii::ComponentMask>(n_dofs, dealii::ComponentMask(1, true));
}

/// Whether deal.II's own mappings turn the points on this face of a wedge the wrong way.
inline bool has_faulty_orientation(const dealii::Triangulation<3>::cell_iterator &cell,
                                   const unsigned int face) {
  return face >= 2 && cell->face_orientation(face) && cell->face_rotation(face);
}
} // namespace prismflow::compatibility
