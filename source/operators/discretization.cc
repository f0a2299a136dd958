#include <prismflow/fe/fe_quad_prism.h>
#include <prismflow/fe/fe_triangle_prism.h>
#include <prismflow/operators/slab_dofs.h>

#include <deal.II/fe/fe_system.h>

namespace prismflow {
namespace {
/// Reads the Layout off the DoFHandler's numbering.
Layout layout_of(const dealii::DoFHandler<3> &dofs, const unsigned int n_fields) {
  Layout layout;
  std::vector<dealii::types::global_dof_index> indices;
  const std::size_t first = dofs.locally_owned_dofs().nth_index_in_set(0);
  for (const auto &cell : dofs.active_cell_iterators())
    if (cell->is_locally_owned()) {
      indices.resize(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(indices);
      for (std::size_t i = 0; i < indices.size(); ++i)
        AssertThrow(indices[i] == first + layout.n_nodes() * n_fields + i,
                    dealii::ExcMessage(
                        "This deal.II does not number discontinuous unknowns cell by cell."));
      layout.add_cell(indices.size() / n_fields);
    }
  return layout;
}
} // namespace

SlabDoFs::SlabDoFs(const Discretization &discretization)
    : slab(discretization.mesh, discretization.communicator.handle()), velocity(slab.dual()),
      pressure(slab.primal()) {
  const Degrees &degrees = discretization.degrees;
  for (const auto &cell : velocity.active_cell_iterators())
    if (cell->is_locally_owned())
      cell->set_active_fe_index(StaggeredSlab::dual_fe_index(cell));
  velocity.distribute_dofs(dealii::hp::FECollection<3>(
      dealii::FESystem<3>(FE_QuadPrism(degrees.velocity, degrees.time),
                          discretization.n_components),
      dealii::FESystem<3>(FE_TrianglePrism(degrees.velocity, degrees.time),
                          discretization.n_components)));
  pressure.distribute_dofs(FE_TrianglePrism(degrees.pressure, degrees.time));
}

Discretization::Discretization(const StaggeredMesh &part, Communicator ranks, const Degrees degrees,
                               std::vector<Field> field_list)
    : mesh(part), communicator(std::move(ranks)), degrees(degrees), fields(std::move(field_list)),
      n_components(fields.back().components.first + fields.back().components.count),
      quad_basis(PlaneBasis::for_fields(Shape::quadrilateral, degrees.velocity)),
      triangle_basis(PlaneBasis::for_fields(Shape::triangle, degrees.velocity)),
      primal_basis(PlaneBasis::for_fields(Shape::triangle, degrees.pressure)),
      slab_dofs(std::make_unique<SlabDoFs>(*this)),
      velocity_nodes(layout_of(slab_dofs->velocity, n_fields())),
      pressure_nodes(layout_of(slab_dofs->pressure, n_times())) {
  while (ghosted_pressure_nodes.n_cells() < mesh.triangles.size())
    ghosted_pressure_nodes.add_cell(primal_basis.size());
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    if (mesh.cells[c].at_boundary())
      boundary_points.add_cell(n_points_1d());
}

Discretization::Discretization(const StaggeredMesh &part, Communicator ranks, const Degrees degrees,
                               const unsigned int n_components)
    : Discretization(part, std::move(ranks), degrees,
                     list_fields(std::vector<std::string>(n_components - velocity_components.count,
                                                          "temperature"))) {}

const Field *Discretization::find_field(const std::string_view name) const {
  const auto found = std::find_if(fields.begin(), fields.end(),
                                  [&](const Field &field) { return field.name == name; });
  return found == fields.end() ? nullptr : &*found;
}

Discretization::~Discretization() = default;

void Discretization::set_slab(const double start, const double duration) {
  slab_dofs->slab.set_slab(start, duration);
}

const GhostExchange &Discretization::pressure_exchange(const unsigned int n_fields) const {
  if (const auto known = exchanges.find(n_fields); known != exchanges.end())
    return known->second;
  std::vector<unsigned int> ghosts;
  for (unsigned int t = mesh.n_owned_triangles; t < mesh.triangles.size(); ++t)
    ghosts.push_back(mesh.triangles[t].index);
  return exchanges
      .try_emplace(n_fields, communicator, mesh.n_owned_triangles, ghosts,
                   primal_basis.size() * n_fields)
      .first->second;
}

const GhostExchange &Discretization::cell_exchange(const std::size_t record_size) const {
  if (const auto known = cell_exchanges.find(record_size); known != cell_exchanges.end())
    return known->second;
  std::vector<unsigned int> ghosts;
  for (unsigned int c = mesh.n_owned_cells; c < mesh.cells.size(); ++c)
    ghosts.push_back(mesh.cells[c].index);
  return cell_exchanges
      .try_emplace(record_size, communicator, mesh.n_owned_cells, ghosts, record_size)
      .first->second;
}
} // namespace prismflow
