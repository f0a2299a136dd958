#pragma once

#include <prismflow/grid/periodicity.h>

#include <memory>
#include <unordered_map>

namespace prismflow {
/// The degree of a base's curves, at which they are as good as the true ones.
constexpr unsigned int true_curve_degree = 10;

/**
 * A conforming mesh that newest-vertex bisection has made from a base mesh.
 *
 * A base triangle is first cut on its longest side. Its descendants have at most four shapes in its
 * unit coordinates, and follow its map. So they do not degrade, thin cells stay thin, and new
 * points lie on the base's curves. The two sides of a periodic seam are cut alike.
 */
class BisectedMesh {
public:
  /// For each base triangle and its descendants, depth first: whether it is cut.
  using Cuts = std::vector<bool>;

  /// The base itself. The sides of each pair must match exactly.
  BisectedMesh(TriangleMesh base, const std::vector<PeriodicPair> &periodic_pairs);

  /// A vertex of the base at which the boundary turns into the fluid, or changes its name.
  struct Corner {
    unsigned int vertex;
    /// Within the fluid.
    double angle;
  };

  const std::vector<Corner> &corners() const { return base->corners; }

  Cuts cuts() const;
  /// Throws an InputError if these do not belong to the base.
  BisectedMesh with_cuts(const Cuts &cuts) const;

  /**
   * Each triangle gets at least this depth, which may be below its own; and so do those at these
   * vertices of the base. More are cut to keep the mesh conforming.
   */
  BisectedMesh with_depths(const std::vector<int> &depths,
                           const std::map<unsigned int, int> &depths_at_vertices = {}) const;

  unsigned int n_triangles() const { return leaves.size(); }

  /// How often the triangle's ancestor in the base was cut to give it.
  int depth(const unsigned int triangle) const { return nodes[leaves[triangle]].depth; }

  /// Anticlockwise.
  const std::array<unsigned int, 3> &vertices(const unsigned int triangle) const {
    return nodes[leaves[triangle]].vertices;
  }

  Vec2 point(const unsigned int vertex) const { return points[vertex]; }

  /// For each triangle and side, the triangle across it or across its seam; or no_index.
  std::vector<std::array<unsigned int, 3>> neighbors() const;

  /// With the same numbers of triangles and vertices, and curves of at most this degree.
  TriangleMesh mesh(unsigned int curve_degree) const;

private:
  struct Base {
    TriangleMesh mesh;
    std::vector<PeriodicPair> periodic_pairs;
    std::vector<CellMap> maps = {};
    /// Whether one cut would leave an angle near 180 degrees, which a second one mends.
    std::vector<bool> is_thin = {};
    std::vector<Corner> corners = {};
  };

  /// Side 0 is the one to cut. The two children follow each other.
  struct Node {
    std::array<unsigned int, 3> vertices;
    /// In the base triangle's unit coordinates.
    std::array<Vec2, 3> units;
    unsigned int root;
    int depth = 0;
    unsigned int child = no_index;
  };

  explicit BisectedMesh(std::shared_ptr<const Base> base);
  static std::shared_ptr<const Base> survey(Base base);

  /// A key for an edge with a direction.
  static std::uint64_t way(const unsigned int a, const unsigned int b) {
    return std::uint64_t(a) << 32U | b;
  }

  unsigned int find_midpoint(unsigned int a, unsigned int b) const;
  unsigned int add_midpoint(unsigned int a, unsigned int b, Vec2 point);
  void join(Edge one, Edge other);
  void cut(unsigned int node);
  void make_conforming();
  /// Calls visit(node), depth first. That may cut the node.
  template <typename Visitor>
  void descend(const Visitor &visit) const;
  void list_leaves();

  std::shared_ptr<const Base> base;
  std::vector<Vec2> points;
  std::vector<Node> nodes;
  std::vector<unsigned int> leaves;
  /// By the way from the lower vertex to the higher.
  std::unordered_map<std::uint64_t, unsigned int> midpoints;
  /// For each way along a seam, the same way on its other side.
  std::unordered_map<std::uint64_t, Edge> partners;
};
} // namespace prismflow
