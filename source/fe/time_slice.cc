#include <prismflow/fe/time_slice.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/tria_description.h>

namespace prismflow {
namespace {
/// The corners, three by three, of the small triangles that cover the unit triangle or square.
std::vector<dealii::Point<3>> small_triangles(const bool on_triangle, const unsigned int n,
                                              const double tau) {
  std::vector<dealii::Point<3>> corners;
  const auto at = [&](const double i, const double j) {
    return dealii::Point<3>(i / n, j / n, tau);
  };
  for (unsigned int j = 0; j < n; ++j)
    for (unsigned int i = 0; i < n; ++i) {
      if (!on_triangle || i + j < n)
        corners.insert(corners.end(), {at(i, j), at(i + 1, j), at(i, j + 1)});
      if (!on_triangle || i + j + 1 < n)
        corners.insert(corners.end(), {at(i + 1, j + 1), at(i, j + 1), at(i + 1, j)});
    }
  return corners;
}
} // namespace

TimeSlice::TimeSlice(const dealii::Mapping<3> &mapping, const dealii::DoFHandler<3> &slab_dofs,
                     const unsigned int n_subdivisions)
    : TimeSlice(dealii::hp::MappingCollection<3>(mapping), slab_dofs, n_subdivisions) {}

TimeSlice::TimeSlice(const dealii::hp::MappingCollection<3> &mappings,
                     const dealii::DoFHandler<3> &slab_dofs, const unsigned int n_subdivisions)
    : slab_dofs(slab_dofs), n_subdivisions(n_subdivisions), plane_dofs(plane) {
  AssertThrow(n_subdivisions > 0,
              dealii::ExcMessage("A time slice needs at least one subdivision."));
  std::vector<dealii::Point<2>> vertices;
  std::vector<dealii::CellData<2>> cells;
  for (const auto &cell : slab_dofs.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    AssertThrow(cell->vertex(0)[2] == slab_dofs.begin_active()->vertex(0)[2],
                dealii::ExcMessage("A time slice needs a single layer of prisms."));
    const dealii::Mapping<3> &mapping =
        mappings[mappings.size() == 1 ? 0 : cell->active_fe_index()];
    for (const dealii::Point<3> &unit :
         small_triangles(cell->n_vertices() == 6, n_subdivisions, 0)) {
      if (vertices.size() % 3 == 0)
        cells.emplace_back(3);
      cells.back().vertices[vertices.size() % 3] = vertices.size();
      const dealii::Point<3> point = mapping.transform_unit_to_real_cell(cell, unit);
      vertices.emplace_back(point[0], point[1]);
    }
  }
  plane.create_triangulation(vertices, cells, dealii::SubCellData());
  plane_dofs.reinit(plane);
  plane_dofs.distribute_dofs(dealii::FESystem<2>(dealii::FE_SimplexDGP<2>(1),
                                                 slab_dofs.get_fe_collection().n_components()));
}

dealii::Vector<double> TimeSlice::values(const dealii::Vector<double> &solution,
                                         const double tau) const {
  AssertThrow(solution.size() == slab_dofs.n_dofs(),
              dealii::ExcDimensionMismatch(solution.size(), slab_dofs.n_dofs()));
  const dealii::FiniteElement<2> &plane_fe = plane_dofs.get_fe();
  dealii::Vector<double> field(plane_dofs.n_dofs()), prism_values,
      triangle_values(plane_fe.n_dofs_per_cell());
  std::map<unsigned int, dealii::FullMatrix<double>> shape_values;
  auto triangle = plane_dofs.begin_active();
  for (const auto &cell : slab_dofs.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    const dealii::FiniteElement<3> &fe = cell->get_fe();
    dealii::FullMatrix<double> &shapes = shape_values[cell->active_fe_index()];
    if (shapes.empty()) {
      const std::vector<dealii::Point<3>> corners =
          small_triangles(cell->n_vertices() == 6, n_subdivisions, tau);
      shapes.reinit(corners.size(), fe.n_dofs_per_cell());
      for (unsigned int c = 0; c < shapes.m(); ++c)
        for (unsigned int i = 0; i < shapes.n(); ++i)
          shapes(c, i) = fe.shape_value(i, corners[c]);
    }
    prism_values.reinit(fe.n_dofs_per_cell());
    cell->get_dof_values(solution, prism_values);
    for (unsigned int first = 0; first < shapes.m(); first += 3, ++triangle) {
      triangle_values = 0;
      for (unsigned int v = 0; v < 3; ++v)
        for (unsigned int i = 0; i < shapes.n(); ++i)
          triangle_values[plane_fe.component_to_system_index(
              fe.system_to_component_index(i).first, v)] += shapes(first + v, i) * prism_values[i];
      triangle->set_dof_values(triangle_values, field);
    }
  }
  return field;
}
} // namespace prismflow
