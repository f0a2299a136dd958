#pragma once

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

namespace prismflow {
/// The faces of a prism: at the start of the slab, at its end, or along it.
enum class FaceKind { bottom, top, side };

FaceKind face_kind(const dealii::Triangulation<3>::cell_iterator &cell, unsigned int face);

/// The boundary ids that extrude_to_slab gives to the bottom and the top.
constexpr dealii::types::boundary_id bottom_boundary_id =
    dealii::numbers::internal_face_boundary_id - 2;
constexpr dealii::types::boundary_id top_boundary_id =
    dealii::numbers::internal_face_boundary_id - 1;

/**
 * Fills the empty `slab` with one layer of prisms, from z = 0 to z = 1, over the active cells of a
 * conforming mesh of triangles and quadrilaterals. The prisms keep the cells' active indices and
 * material ids, and their sides the boundary ids.
 */
void extrude_to_slab(const dealii::Triangulation<2> &plane, dealii::Triangulation<3> &slab);

/// Collects the input of Triangulation::create_triangulation for one layer of prisms.
struct SlabBuilder {
  std::vector<dealii::Point<3>> vertices;
  std::vector<dealii::CellData<3>> cells;

  /// Adds the prism over a cell of the plane, given the numbers and places of its vertices.
  void add(const std::vector<unsigned int> &plane_vertices,
           const std::vector<dealii::Point<2>> &points);

private:
  /// Vertex 2i of the slab lies below vertex 2i + 1.
  std::map<unsigned int, unsigned int> bottom_vertices;
};

/// Gives the bottom and top faces their boundary ids.
void mark_bottom_and_top(dealii::Triangulation<3> &slab);
} // namespace prismflow
