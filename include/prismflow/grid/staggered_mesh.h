#pragma once

#include <prismflow/grid/periodicity.h>

namespace prismflow {
/// A triangle of the primal mesh. Links are places in StaggeredMesh's lists, or no_index.
struct PrimalCell {
  /// The number in the whole mesh, and the rank that owns the cell.
  unsigned int index = 0;
  unsigned int rank = 0;
  std::array<unsigned int, 3> vertices = {};
  CellMap map;
  /// Where the three dual cells meet, in unit coordinates.
  Vec2 centre;
  /// The triangle across each side, and the dual cell on it.
  std::array<unsigned int, 3> neighbors = {no_index, no_index, no_index};
  std::array<unsigned int, 3> dual_cells = {};
  /// The connected piece of the fluid that the cell is in.
  unsigned int piece = 0;

  /// The diameter of the inscribed circle.
  double incircle() const;
  /// The longest side over the height above it.
  double aspect_ratio() const;

  /// The map, within the unit triangle, onto the sub-triangle (centre, corner k, corner k + 1).
  Vec2 in_sub_triangle(const unsigned int side, const Vec2 unit) const {
    return centre + unit.x * (unit_corner(side) - centre) +
           unit.y * (unit_corner(side + 1) - centre);
  }
};

/// A face of a dual cell.
struct DualFace {
  unsigned int cell = no_index;
  unsigned int face = 0;
};

/**
 * The dual cell on an edge from a to b. Its vertices are, in deal.II's order, the centre of the
 * left triangle, a, b and the centre of the right triangle; on the boundary the last is missing.
 *
 * Faces are numbered as on the unit square: 0 joins the left centre to b, 1 joins a to the right
 * centre, 2 the left centre to a, 3 b to the right centre. On the boundary, face 1 is the edge
 * itself and face 3 is missing.
 */
struct DualCell {
  unsigned int index = 0;
  unsigned int rank = 0;
  std::array<unsigned int, 4> vertices = {};
  CellMap map;
  /// The left and the right triangle, and which of their sides the edge is.
  std::array<unsigned int, 2> triangles = {no_index, no_index};
  std::array<unsigned int, 2> sides = {};
  /// Carries the right triangle across a periodic seam, next to the left one.
  Vec2 shift;
  std::array<DualFace, 4> neighbors;
  /// Cells of one colour are not neighbours and have no neighbour in common.
  unsigned int color = 0;
  /// Places in StaggeredMesh::patches: of the edge on the boundary, or of its two copies on a
  /// periodic seam.
  std::array<unsigned int, 2> patches = {no_index, no_index};
  double area = 0;
  double perimeter = 0;

  bool at_boundary() const { return map.basis().shape() == Shape::triangle; }

  unsigned int patch() const { return patches[0]; }

  unsigned int n_halves() const { return at_boundary() ? 1 : 2; }
};

/**
 * A triangle mesh and its edge-based dual mesh, with the links between them.
 *
 * The dual cells meet at the centroids, which move towards the incentres wherever a cell would
 * be non-convex or nearly so. In a curved triangle the dual faces are the images of straight
 * segments of the unit triangle. Dual cells are numbered by their left triangle, the lower one.
 */
class StaggeredMesh {
public:
  explicit StaggeredMesh(const TriangleMesh &mesh,
                         const std::vector<PeriodicPair> &periodic_pairs = {});

  /**
   * What one rank keeps when rank r owns the triangles from `starts[r]` to `starts[r + 1]`, and the
   * dual cells whose left triangle they are: its own cells, then those that touch them.
   */
  StaggeredMesh part(const std::vector<unsigned int> &starts, unsigned int rank) const;

  /**
   * Makes the whole mesh stand for its revolution about the x axis. Integrals then carry weight(),
   * whose mean is 1; so `area` stays their measure, and depth() turns them into those over the
   * volume.
   */
  void revolve();

  bool is_revolved() const { return mean_radius > 0; }

  double weight(const Vec2 point) const { return is_revolved() ? point.y / mean_radius : 1; }

  double depth() const { return is_revolved() ? 2 * M_PI * mean_radius : 1; }

  std::vector<PrimalCell> triangles;
  std::vector<DualCell> cells;
  unsigned int n_owned_triangles = 0;
  unsigned int n_owned_cells = 0;

  /// @name Of the whole mesh
  /// @{
  unsigned int n_global_triangles = 0;
  unsigned int n_global_cells = 0;
  unsigned int n_global_vertices = 0;
  unsigned int n_colors = 0;
  double area = 0;
  /// The weighted area and the first triangle of each connected piece of the fluid.
  std::vector<double> piece_areas;
  std::vector<unsigned int> piece_starts;
  /// Whether an aspect ratio is above 20.
  bool has_thin_cells = false;
  Box box;
  /// The boundary groups, without their edges.
  std::vector<BoundaryGroup> groups;
  /// Each set of groups that some edge on the boundary or a seam is in.
  std::vector<std::vector<unsigned int>> patches;
  /// For each vertex of the triangles held here, the lowest-numbered one that periodicity joins it
  /// to.
  std::map<unsigned int, unsigned int> periodic_vertices;
  /// @}

private:
  StaggeredMesh() = default;
  void link_cells(const TriangleMesh &mesh, const std::vector<PeriodicPair> &periodic_pairs);
  void place_centres(const TriangleMesh &mesh);
  void map_cell(DualCell &cell) const;
  void color_cells();
  void find_pieces();
  void find_patches(const TriangleMesh &mesh);

  /// Zero for a plane mesh.
  double mean_radius = 0;
};
} // namespace prismflow
