#pragma once

#include <prismflow/fe/cell_map.h>

#include <limits>
#include <map>
#include <string>

namespace prismflow {
constexpr unsigned int no_index = std::numeric_limits<unsigned int>::max();

/// The two vertices of an edge, the lower number first.
using Edge = std::pair<unsigned int, unsigned int>;

inline Edge make_edge(const unsigned int a, const unsigned int b) {
  return a < b ? Edge(a, b) : Edge(b, a);
}

/// Corner k of the unit triangle, counted modulo 3. Side k runs from corner k to corner k + 1.
inline Vec2 unit_corner(const unsigned int k) {
  return {k % 3 == 1 ? 1. : 0., k % 3 == 2 ? 1. : 0.};
}

/// Boundary edges under one name and number. An edge may be in several groups, or in none.
struct BoundaryGroup {
  std::string name;
  int number = 0;
  std::vector<Edge> edges;

  std::string label() const { return name.empty() ? std::to_string(number) : name; }

  /// "inlet (1)", or the number alone.
  std::string description() const {
    return name.empty() ? label() : name + " (" + std::to_string(number) + ")";
  }
};

/// What messages say of a mesh.
struct MeshRemarks {
  /// Where it was read, as a prefix.
  std::string origin;
  /// Sentences on why a name that the user expects may be missing.
  std::string naming_advice;
  /// Doubts about it, which a Domain adds to those of its problem.
  std::vector<std::string> warnings;
};

/**
 * A conforming mesh of anticlockwise triangles whose edges may be polynomial curves.
 *
 * A curve with the offset \f$d(s)\f$ from its chord bends the triangle by
 * \f$\lambda_a\lambda_b\,d(s)/(s(1-s))\f$ with \f$s = (1+\lambda_b-\lambda_a)/2\f$. This is a
 * polynomial of the curve's degree, and keeps the order of approximation.
 */
class TriangleMesh {
public:
  std::vector<Vec2> vertices;
  std::vector<std::array<unsigned int, 3>> triangles;
  std::vector<BoundaryGroup> groups;
  /// Tagged edges within the fluid. A Domain makes thin walls of those that a condition names.
  std::vector<BoundaryGroup> inner_groups;
  /// Whether \f$s\f$ is \f$\lambda_b + \sigma\lambda_c\f$, with \f$\sigma\f$ the foot of the third
  /// corner on the edge. Thin cells between parallel curves then keep their thickness.
  bool has_curved_layers = false;
  MeshRemarks remarks;

  /// nx x ny rectangles, each cut in two. The groups 1 to 4 are left, right, bottom and top.
  static TriangleMesh rectangle(Vec2 lower, Vec2 upper, unsigned int nx, unsigned int ny);

  /// Side `side % 3` of triangle `side / 3`.
  Edge edge_of_side(unsigned int side) const;
  /// The sides at each edge; the second is no_index on the boundary.
  std::map<Edge, std::array<unsigned int, 2>> sides_of_edges() const;
  /// For each side, the other one on its edge, or no_index on the boundary. Takes linear time.
  std::vector<unsigned int> opposite_sides() const;
  /// The sides on the boundary, by their edges.
  std::map<Edge, unsigned int> boundary_sides() const;

  /// The vertex at which a side starts (0) or ends (1), or the one that faces it (2).
  unsigned int vertex_of_side(const unsigned int side, const unsigned int k) const {
    return triangles[side / 3][(side + k) % 3];
  }

  /// The places in `groups` of those that hold each edge.
  std::map<Edge, std::vector<unsigned int>> groups_of_edges() const;
  Box bounding_box() const;
  CellMap triangle_map(unsigned int triangle) const;
  /// The point at `s` in [0,1] on the way from vertex a to vertex b.
  Vec2 edge_point(unsigned int a, unsigned int b, double s) const;
  unsigned int edge_degree(Edge edge) const;

  /// Makes the edge from a to b interpolate `curve` with this degree, unless that is straight.
  void bend_edge(unsigned int a, unsigned int b, unsigned int degree,
                 const std::function<Vec2(double)> &curve);
  /// Moves the vertices of these edges onto a circle and bends the edges along it.
  void fit_to_circle(const std::vector<Edge> &edges, Vec2 centre, double radius,
                     unsigned int degree);
  /// Interpolates all curves of a higher degree with this one.
  void limit_degree(unsigned int degree);
  /// Cuts each triangle into four, along its own map.
  void refine();
  /// Throws an InputError that gives the place of a triangle that its curves turn inside out.
  void require_untangled() const;

private:
  /// Offsets from the chord at the Lobatto points, from the lower vertex to the higher.
  std::map<Edge, std::vector<Vec2>> curves;
};
} // namespace prismflow
