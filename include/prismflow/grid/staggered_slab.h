#pragma once

#include <prismflow/fe/mapping_quad_prism.h>
#include <prismflow/fe/mapping_triangle_prism.h>
#include <prismflow/grid/staggered_mesh.h>

#include <deal.II/hp/mapping_collection.h>

namespace prismflow {
/**
 * A StaggeredMesh as two deal.II triangulations of one time slab, with their mappings: triangle
 * prisms on the primal mesh; quad prisms on the dual mesh, but triangle prisms at the boundary.
 *
 * A prism's `index()` is its place in StaggeredMesh::triangles or StaggeredMesh::cells, which hold
 * the links between the two. Faces on a periodic seam are boundary faces to deal.II; their
 * partners are in those links too.
 */
class StaggeredSlab {
public:
  using Cell = dealii::Triangulation<3>::cell_iterator;

  /// Serial triangulations. The mesh must outlive this object.
  explicit StaggeredSlab(const StaggeredMesh &mesh);
  /// parallel::fullydistributed::Triangulations of this rank's StaggeredMesh::part.
  StaggeredSlab(const StaggeredMesh &mesh, MPI_Comm communicator);

  const dealii::Triangulation<3> &primal() const { return *primal_triangulation; }

  const dealii::Triangulation<3> &dual() const { return *dual_triangulation; }

  Cell primal_cell(const unsigned int place) const {
    return {&primal(), 0, static_cast<int>(place)};
  }

  Cell dual_cell(const unsigned int place) const { return {&dual(), 0, static_cast<int>(place)}; }

  const MappingTrianglePrism &primal_mapping() const { return triangle_mapping; }

  /// In the order of dual_fe_index().
  const dealii::hp::MappingCollection<3> &dual_mappings() const { return dual_mapping_collection; }

  /// 0 for a quad prism, 1 for a triangle prism.
  static unsigned int dual_fe_index(const Cell &cell) { return cell->n_vertices() == 8 ? 0 : 1; }

  /// Moves all mappings to this interval of time.
  void set_slab(double start, double duration);

private:
  StaggeredSlab(const StaggeredMesh &mesh, std::optional<MPI_Comm> communicator);

  std::unique_ptr<dealii::Triangulation<3>> primal_triangulation;
  std::unique_ptr<dealii::Triangulation<3>> dual_triangulation;
  MappingTrianglePrism triangle_mapping;
  MappingQuadPrism dual_quad_mapping;
  MappingTrianglePrism dual_triangle_mapping;
  dealii::hp::MappingCollection<3> dual_mapping_collection;
};

/**
 * The active cells of a deal.II mesh of triangles, in order. Each boundary id becomes a group, and
 * edges with a manifold become curves of this degree.
 */
TriangleMesh to_triangle_mesh(const dealii::Triangulation<2> &triangulation,
                              unsigned int degree = 1);
} // namespace prismflow
