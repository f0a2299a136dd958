#include <prismflow/fe/slab.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace prismflow {
FaceKind face_kind(const dealii::Triangulation<3>::cell_iterator &cell, const unsigned int face) {
  const unsigned int bottom = cell->n_vertices() == 6 ? 0 : 4;
  return face == bottom ? FaceKind::bottom : face == bottom + 1 ? FaceKind::top : FaceKind::side;
}

void SlabBuilder::add(const std::vector<unsigned int> &plane_vertices,
                      const std::vector<dealii::Point<2>> &points) {
  const unsigned int n = plane_vertices.size();
  dealii::CellData<3> &cell = cells.emplace_back(2 * n);
  for (unsigned int v = 0; v < n; ++v) {
    const auto [entry, is_new] = bottom_vertices.emplace(plane_vertices[v], vertices.size());
    for (unsigned int level = 0; level < 2; ++level) {
      if (is_new)
        vertices.emplace_back(points[v][0], points[v][1], level);
      cell.vertices[level * n + v] = entry->second + level;
    }
  }
}

void mark_bottom_and_top(dealii::Triangulation<3> &slab) {
  for (const auto &cell : slab.active_cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (face_kind(cell, f) != FaceKind::side)
        cell->face(f)->set_boundary_id(face_kind(cell, f) == FaceKind::bottom ? bottom_boundary_id
                                                                              : top_boundary_id);
}

void extrude_to_slab(const dealii::Triangulation<2> &plane, dealii::Triangulation<3> &slab) {
  AssertThrow(plane.n_cells() > 0 && slab.n_cells() == 0,
              dealii::ExcMessage("extrude_to_slab needs a 2D mesh with cells and an empty slab."));
  SlabBuilder builder;
  for (const auto &cell : plane.active_cell_iterators()) {
    for (const auto &face : cell->face_iterators())
      AssertThrow(
          !face->has_children(),
          dealii::ExcMessage("A mesh with hanging nodes cannot be extruded. Refine it uniformly."));
    std::vector<unsigned int> vertices;
    std::vector<dealii::Point<2>> points;
    for (const unsigned int v : cell->vertex_indices()) {
      vertices.push_back(cell->vertex_index(v));
      points.push_back(cell->vertex(v));
    }
    builder.add(vertices, points);
    builder.cells.back().material_id = cell->material_id();
  }
  slab.create_triangulation(builder.vertices, builder.cells, dealii::SubCellData());
  mark_bottom_and_top(slab);

  auto prism = slab.begin_active();
  for (const auto &cell : plane.active_cell_iterators()) {
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f))
        prism->face(cell->n_vertices() == 3 ? f + 2 : f)
            ->set_boundary_id(cell->face(f)->boundary_id());
    ++prism;
  }
}
} // namespace prismflow
