#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>
#include <deal.II/hp/mapping_collection.h>
#include <deal.II/lac/vector.h>

namespace prismflow {
/**
 * A space-time field at one instant of its slab, as a 2D field for DataOut.
 *
 * deal.II has no 2D triangle elements of high degree, so each prism's base is cut into small
 * straight triangles that follow the curved geometry and carry a linear, discontinuous field:
 * @code
 * const TimeSlice slice(mapping, dof_handler, 4);
 * const Vector<double> field = slice.values(solution, 1.);
 * data_out.add_data_vector(slice.dof_handler(), field, "u");
 * @endcode
 */
class TimeSlice {
public:
  /// `slab_dofs` lives on one layer of prisms and must outlive this object.
  TimeSlice(const dealii::hp::MappingCollection<3> &mappings,
            const dealii::DoFHandler<3> &slab_dofs, unsigned int n_subdivisions);
  TimeSlice(const dealii::Mapping<3> &mapping, const dealii::DoFHandler<3> &slab_dofs,
            unsigned int n_subdivisions);

  /// Has as many components as the space-time element.
  const dealii::DoFHandler<2> &dof_handler() const { return plane_dofs; }

  /// The field at the unit time `tau`: 0 is the start of the slab, 1 its end.
  dealii::Vector<double> values(const dealii::Vector<double> &solution, double tau) const;

private:
  const dealii::DoFHandler<3> &slab_dofs;
  unsigned int n_subdivisions;
  dealii::Triangulation<2> plane;
  dealii::DoFHandler<2> plane_dofs;
};
} // namespace prismflow
