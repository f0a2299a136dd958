#include <prismflow/fe/slab.h>
#include <prismflow/grid/staggered_slab.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/manifold.h>

namespace prismflow {
namespace {
template <typename MeshCell>
std::unique_ptr<dealii::Triangulation<3>>
extrude_cells(const std::vector<MeshCell> &cells, const std::optional<MPI_Comm> communicator) {
  SlabBuilder builder;
  for (const MeshCell &cell : cells) {
    std::vector<dealii::Point<2>> points;
    for (const Vec2 unit : PlaneBasis::for_geometry(cell.map.basis().shape(), 1).nodes()) {
      const Vec2 point = cell.map(unit);
      points.emplace_back(point.x, point.y);
    }
    builder.add({cell.vertices.begin(), cell.vertices.begin() + points.size()}, points);
  }
  std::unique_ptr<dealii::Triangulation<3>> triangulation;
  if (communicator) {
    dealii::TriangulationDescription::Description<3, 3> description;
    description.comm = *communicator;
    description.settings = dealii::TriangulationDescription::default_setting;
    description.smoothing = dealii::Triangulation<3>::none;
    description.coarse_cells = std::move(builder.cells);
    description.coarse_cell_vertices = std::move(builder.vertices);
    description.cell_infos.resize(1);
    for (const MeshCell &cell : cells) {
      description.coarse_cell_index_to_coarse_cell_id.push_back(cell.index);
      dealii::TriangulationDescription::CellData<3> &info =
          description.cell_infos[0].emplace_back();
      info.id = dealii::CellId(cell.index, std::vector<std::uint8_t>()).to_binary<3>();
      info.subdomain_id = info.level_subdomain_id = cell.rank;
      info.manifold_id = dealii::numbers::flat_manifold_id;
      info.manifold_line_ids.fill(dealii::numbers::flat_manifold_id);
      info.manifold_quad_ids.fill(dealii::numbers::flat_manifold_id);
    }
    triangulation =
        std::make_unique<dealii::parallel::fullydistributed::Triangulation<3>>(*communicator);
    triangulation->create_triangulation(description);
  } else {
    triangulation = std::make_unique<dealii::Triangulation<3>>();
    triangulation->create_triangulation(builder.vertices, builder.cells, dealii::SubCellData());
  }
  mark_bottom_and_top(*triangulation);
  return triangulation;
}

template <typename MeshCell>
MappingPrism::Geometry geometry_of(const std::vector<MeshCell> &cells) {
  return [&cells](const MappingPrism::Cell &cell) { return cells.at(cell->index()).map; };
}
} // namespace

StaggeredSlab::StaggeredSlab(const StaggeredMesh &mesh) : StaggeredSlab(mesh, std::nullopt) {}

StaggeredSlab::StaggeredSlab(const StaggeredMesh &mesh, MPI_Comm communicator)
    : StaggeredSlab(mesh, std::optional(communicator)) {}

StaggeredSlab::StaggeredSlab(const StaggeredMesh &mesh, const std::optional<MPI_Comm> communicator)
    : primal_triangulation(extrude_cells(mesh.triangles, communicator)),
      dual_triangulation(extrude_cells(mesh.cells, communicator)),
      triangle_mapping(geometry_of(mesh.triangles)), dual_quad_mapping(geometry_of(mesh.cells)),
      dual_triangle_mapping(geometry_of(mesh.cells)),
      dual_mapping_collection(dual_quad_mapping, dual_triangle_mapping) {}

void StaggeredSlab::set_slab(const double start, const double duration) {
  triangle_mapping.set_slab(start, duration);
  dual_quad_mapping.set_slab(start, duration);
  dual_triangle_mapping.set_slab(start, duration);
}

TriangleMesh to_triangle_mesh(const dealii::Triangulation<2> &triangulation,
                              const unsigned int degree) {
  PlaneBasis::for_geometry(Shape::triangle, degree); // Throws if the degree is past the limit.
  TriangleMesh mesh;
  for (const dealii::Point<2> &vertex : triangulation.get_vertices())
    mesh.vertices.push_back({vertex[0], vertex[1]});
  std::map<dealii::types::boundary_id, std::vector<Edge>> boundaries;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    AssertThrow(cell->n_vertices() == 3,
                dealii::ExcMessage("The mesh must consist of triangles. See "
                                   "GridGenerator::convert_hypercube_to_simplex_mesh."));
    mesh.triangles.push_back({cell->vertex_index(0), cell->vertex_index(1), cell->vertex_index(2)});
    for (const auto &face : cell->face_iterators()) {
      AssertThrow(!face->has_children(),
                  dealii::ExcMessage("The mesh must have no hanging nodes."));
      if (face->at_boundary())
        boundaries[face->boundary_id()].push_back(
            make_edge(face->vertex_index(0), face->vertex_index(1)));
      mesh.bend_edge(face->vertex_index(0), face->vertex_index(1), degree, [&](const double s) {
        const dealii::Point<2> point =
            face->get_manifold().get_intermediate_point(face->vertex(0), face->vertex(1), s);
        return Vec2{point[0], point[1]};
      });
    }
  }
  for (const auto &[id, edges] : boundaries)
    mesh.groups.push_back({"", static_cast<int>(id), edges});
  mesh.require_untangled();
  return mesh;
}
} // namespace prismflow
