#include <prismflow/base/errors.h>
#include <prismflow/mesh_input/mesh_elements.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace prismflow {
namespace {
class MeshBuilder {
public:
  explicit MeshBuilder(const MeshElements &elements) : elements(elements) {}

  TriangleMesh build(std::vector<std::string> &notes) {
    if (elements.cells.empty())
      throw InputError("There are no triangles. Mesh it in 2D (gmsh -2); if it has physical "
                       "groups, it needs a Physical Surface too.");
    require_plane();
    // Format 2 repeats a cell for each group that it is in.
    std::set<std::vector<std::size_t>> seen;
    std::size_t n_quadrilaterals = 0;
    for (const MeshElements::Cell &cell : elements.cells) {
      std::vector<std::size_t> corners(cell.nodes.begin(), cell.nodes.begin() + cell.n_corners);
      std::sort(corners.begin(), corners.end());
      if (seen.insert(corners).second) {
        add_cell(cell);
        n_quadrilaterals += cell.n_corners - 3;
      }
    }
    if (n_quadrilaterals > 0)
      notes.push_back(
          concat(n_quadrilaterals, " quadrilaterals were split into two triangles each."));
    check_topology();
    for (unsigned int t = 0; t < mesh.triangles.size(); ++t)
      if (!mesh.triangle_map(t).is_valid())
        throw InputError(concat(describe(t),
                                " is tangled: a curved side cuts through it. Use smaller cells "
                                "along the curve, or Gmsh's Mesh.HighOrderOptimize."));
    add_groups(notes);
    return std::move(mesh);
  }

private:
  Vec2 position(const std::size_t node) const {
    return {elements.nodes.at(node)[0], elements.nodes.at(node)[1]};
  }

  std::string describe(const unsigned int t) const {
    const std::array<unsigned int, 3> &v = mesh.triangles[t];
    return concat("Element ", numbers[t], " at ",
                  (mesh.vertices[v[0]] + mesh.vertices[v[1]] + mesh.vertices[v[2]]) / 3);
  }

  void require_plane() const {
    Box box;
    for (const MeshElements::Cell &cell : elements.cells)
      for (const std::size_t node : cell.nodes) {
        if (elements.nodes.count(node) == 0)
          throw InputError(concat("Element ", cell.number, " uses node ", node,
                                  ", which the file does not have. Write the mesh again."));
        box.add(position(node));
      }
    const double z = elements.nodes.at(elements.cells[0].nodes[0])[2];
    for (const MeshElements::Cell &cell : elements.cells)
      for (const std::size_t node : cell.nodes)
        if (const double height = elements.nodes.at(node)[2];
            std::abs(height - z) > 1e-6 * box.diameter())
          throw InputError(concat("Element ", cell.number, " at ", position(node),
                                  " has z = ", height, " and another z = ", z,
                                  ": this is a surface in 3D. A 2D mesh lies in the x-y plane."));
  }

  unsigned int vertex_of(const std::size_t node) {
    const auto [entry, is_new] = vertex_numbers.emplace(node, mesh.vertices.size());
    if (is_new)
      mesh.vertices.push_back(position(node));
    return entry->second;
  }

  /// Twice the signed area over the sum of the squared sides.
  double quality(const unsigned int a, const unsigned int b, const unsigned int c) const {
    const Vec2 u = mesh.vertices[b] - mesh.vertices[a], w = mesh.vertices[c] - mesh.vertices[a];
    return cross(u, w) / (dot(u, u) + dot(w, w) + dot(w - u, w - u));
  }

  void add_cell(const MeshElements::Cell &cell) {
    const unsigned int n = cell.n_corners;
    std::vector<unsigned int> v;
    for (unsigned int k = 0; k < n; ++k)
      v.push_back(vertex_of(cell.nodes[k]));
    if (cell.order > 1)
      bend_sides(cell, v);
    if (n == 3)
      return add_triangle(cell, {v[0], v[1], v[2]});
    const double sign = cross(mesh.vertices[v[2]] - mesh.vertices[v[0]],
                              mesh.vertices[v[3]] - mesh.vertices[v[1]]) > 0
                            ? 1
                            : -1;
    const auto worst = [&](const unsigned int k) {
      return std::min(sign * quality(v[k], v[k + 1], v[k + 2]),
                      sign * quality(v[k], v[k + 2], v[(k + 3) % 4]));
    };
    if (worst(1) > worst(0) + 1e-6)
      std::rotate(v.begin(), v.begin() + 1, v.end());
    add_triangle(cell, {v[0], v[1], v[2]});
    add_triangle(cell, {v[0], v[2], v[3]});
    if (!(worst(0) > 0))
      throw InputError(concat(describe(numbers.size() - 1),
                              " is tangled: its sides cross. Mesh this region again."));
    // The diagonal bends as it would in the Coons patch of the sides.
    const auto offset = [&](const unsigned int a, const unsigned int b, const double s) {
      return mesh.edge_point(v[a], v[b], s) -
             ((1 - s) * mesh.vertices[v[a]] + s * mesh.vertices[v[b]]);
    };
    mesh.bend_edge(v[0], v[2], cell.order, [&](const double s) {
      return (1 - s) * (mesh.vertices[v[0]] + offset(0, 1, s) + offset(0, 3, s)) +
             s * (mesh.vertices[v[2]] + offset(3, 2, s) + offset(1, 2, s));
    });
  }

  void bend_sides(const MeshElements::Cell &cell, const std::vector<unsigned int> &v) {
    const unsigned int n = cell.n_corners, order = cell.order;
    std::vector<double> spacing;
    for (unsigned int i = 0; i <= order; ++i)
      spacing.push_back(1. * i / order);
    const LagrangeBasis basis(spacing);
    for (unsigned int k = 0; k < n; ++k)
      mesh.bend_edge(v[k], v[(k + 1) % n], order, [&](const double s) {
        const LagrangeBasis::Values weights = basis.values(s);
        Vec2 offset;
        for (unsigned int i = 1; i <= order; ++i)
          offset += weights[i] *
                    (position(cell.nodes[i == order ? (k + 1) % n : n + k * (order - 1) + i - 1]) -
                     mesh.vertices[v[k]]);
        return offset;
      });
  }

  void add_triangle(const MeshElements::Cell &cell, std::array<unsigned int, 3> v) {
    const double signed_quality = quality(v[0], v[1], v[2]);
    if (signed_quality < 0)
      std::swap(v[1], v[2]);
    mesh.triangles.push_back(v);
    numbers.push_back(cell.number);
    if (!(std::abs(signed_quality) > 1e-10))
      throw InputError(concat(
          describe(numbers.size() - 1),
          " is degenerate: it has no area. Merge coincident nodes, or mesh this region again."));
  }

  void check_topology() {
    std::map<Edge, std::vector<unsigned int>> sides;
    for (unsigned int side = 0; side < 3 * mesh.triangles.size(); ++side)
      sides[mesh.edge_of_side(side)].push_back(side);
    for (const auto &[edge, list] : sides)
      if (list.size() > 2)
        throw InputError(concat(describe(list[2] / 3), " is the third cell on the edge from ",
                                mesh.vertices[edge.first], " to ", mesh.vertices[edge.second],
                                ": the mesh is non-manifold. Remove the overlapping surface."));
    std::vector<unsigned int> parents(mesh.triangles.size());
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](unsigned int t) {
      while (parents[t] != t)
        t = parents[t] = parents[parents[t]];
      return t;
    };
    for (const auto &[edge, list] : sides)
      if (list.size() == 1)
        boundary_edges.insert(edge);
      else if (mesh.triangles[list[0] / 3][list[0] % 3] == mesh.triangles[list[1] / 3][list[1] % 3])
        throw InputError(concat(describe(list[1] / 3), " overlaps element ", numbers[list[0] / 3],
                                ": the mesh is tangled. Mesh this region again."));
      else
        parents[root(list[0] / 3)] = root(list[1] / 3);
    for (unsigned int t = 1; t < parents.size(); ++t)
      if (root(t) != root(0))
        throw InputError(concat(describe(t), " is not connected to element ", numbers[0],
                                ": the mesh has separate parts. Make touching surfaces share their "
                                "curves (Coherence in Gmsh), or run each part alone."));
  }

  void add_groups(std::vector<std::string> &notes) {
    std::map<int, std::set<Edge>> groups;
    std::size_t n_ignored = 0;
    for (const MeshElements::Line &line : elements.lines) {
      const auto a = vertex_numbers.find(line.nodes[0]), b = vertex_numbers.find(line.nodes[1]);
      if (a != vertex_numbers.end() && b != vertex_numbers.end() &&
          boundary_edges.count(make_edge(a->second, b->second)) > 0)
        groups[line.group].insert(make_edge(a->second, b->second));
      else
        ++n_ignored;
    }
    for (const auto &[number, edges] : groups) {
      const auto name = elements.group_names.find(number);
      mesh.groups.push_back({name == elements.group_names.end() ? "" : name->second,
                             number,
                             {edges.begin(), edges.end()}});
    }
    if (n_ignored > 0)
      notes.push_back(concat(n_ignored, " tagged lines are not on the boundary and are ignored."));
  }

  const MeshElements &elements;
  TriangleMesh mesh;
  std::unordered_map<std::size_t, unsigned int> vertex_numbers;
  /// The file's number for each triangle.
  std::vector<std::size_t> numbers;
  std::set<Edge> boundary_edges;
};
} // namespace

TriangleMesh build_triangle_mesh(const MeshElements &elements, std::vector<std::string> &notes) {
  return MeshBuilder(elements).build(notes);
}
} // namespace prismflow
