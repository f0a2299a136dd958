#include "grid/untangling.h"
#include "mesh_input/element_collector.h"
#include "mesh_input/mesh_groups.h"
#include "mesh_input/mesh_plane.h"

#include <prismflow/base/errors.h>
#include <prismflow/mesh_input/mesh_elements.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Format 2 repeats a cell for each group that it is in.
std::vector<bool> find_repeats(const std::vector<MeshElements::Cell> &cells) {
  std::vector<std::pair<std::array<std::size_t, 4>, std::size_t>> sorted(cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    sorted[c] = {corner_key(cells[c]), c};
  std::sort(sorted.begin(), sorted.end());
  std::vector<bool> is_repeat(cells.size());
  for (std::size_t i = 1; i < sorted.size(); ++i)
    is_repeat[sorted[i].second] = sorted[i].first == sorted[i - 1].first;
  return is_repeat;
}

class MeshBuilder {
public:
  explicit MeshBuilder(const MeshElements &elements) : elements(elements), plane(elements) {
    for (const MeshElements::Cell &curve : elements.curves)
      curves[std::minmax(curve.nodes[0], curve.nodes[1])] = &curve;
  }

  TriangleMesh build(std::vector<std::string> &notes) {
    notes.insert(notes.end(), elements.notes.begin(), elements.notes.end());
    plane.describe(notes);
    const std::vector<bool> is_repeat = find_repeats(elements.cells);
    std::size_t n_quadrilaterals = 0;
    for (std::size_t c = 0; c < elements.cells.size(); ++c)
      if (!is_repeat[c]) {
        add_cell(elements.cells[c]);
        n_quadrilaterals += elements.cells[c].n_corners - 3;
      }
    if (n_quadrilaterals > 0)
      notes.push_back(
          concat(n_quadrilaterals, " quadrilaterals were split into two triangles each."));
    check_topology();
    add_groups(elements, plane, vertex_numbers, mesh, notes);
    untangle(mesh, Distortion::inside_out, notes);
    return std::move(mesh);
  }

private:
  Vec2 position(const std::size_t node) const { return plane.position(node); }

  std::string describe(const unsigned int t) const {
    const std::array<unsigned int, 3> &v = mesh.triangles[t];
    return concat("Element ", numbers[t], " at ",
                  (mesh.vertices[v[0]] + mesh.vertices[v[1]] + mesh.vertices[v[2]]) / 3);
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
    unsigned int order = cell.order;
    for (unsigned int k = 0; k < n; ++k)
      if (cell.order > 1)
        bend(side_of(cell, k));
      else if (const auto curve = curves.find(std::minmax(cell.nodes[k], cell.nodes[(k + 1) % n]));
               curve != curves.end()) {
        bend(*curve->second);
        order = std::max(order, curve->second->order);
      }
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
    mesh.bend_edge(v[0], v[2], order, [&](const double s) {
      return (1 - s) * (mesh.vertices[v[0]] + offset(0, 1, s) + offset(0, 3, s)) +
             s * (mesh.vertices[v[2]] + offset(3, 2, s) + offset(1, 2, s));
    });
  }

  void bend(const MeshElements::Cell &line) {
    std::vector<double> spacing;
    std::vector<Vec2> points;
    for (unsigned int i = 0; i <= line.order; ++i) {
      spacing.push_back(1. * i / line.order);
      points.push_back(position(line.nodes[i == 0 ? 0 : i == line.order ? 1 : i + 1]));
    }
    const LagrangeBasis basis(spacing);
    mesh.bend_edge(vertex_of(line.nodes[0]), vertex_of(line.nodes[1]), line.order,
                   [&](const double s) {
                     const LagrangeBasis::Values weights = basis.values(s);
                     Vec2 offset;
                     for (unsigned int i = 1; i <= line.order; ++i)
                       offset += weights[i] * (points[i] - points[0]);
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

  void check_topology() const {
    const std::vector<unsigned int> opposite = mesh.opposite_sides();
    for (unsigned int side = 0; side < opposite.size(); ++side)
      if (const unsigned int other = opposite[side]; other != no_index && opposite[other] != side)
        throw InputError(concat(describe(opposite[other] / 3),
                                " is the third cell on the edge from ",
                                mesh.vertices[mesh.edge_of_side(side).first], " to ",
                                mesh.vertices[mesh.edge_of_side(side).second],
                                ": the mesh is non-manifold. Remove the overlapping surface, or "
                                "choose the fluid with Mesh/Regions."));
    for (unsigned int side = 0; side < opposite.size(); ++side)
      if (opposite[side] < side &&
          mesh.vertex_of_side(side, 0) == mesh.vertex_of_side(opposite[side], 0))
        throw InputError(concat(describe(side / 3), " overlaps element ",
                                numbers[opposite[side] / 3],
                                ": the mesh is tangled. Mesh this region again; a surface with a "
                                "hole must list the hole's curve loop."));
  }

  const MeshElements &elements;
  const MeshPlane plane;
  std::map<std::pair<std::size_t, std::size_t>, const MeshElements::Cell *> curves;
  TriangleMesh mesh;
  std::unordered_map<std::size_t, unsigned int> vertex_numbers;
  /// The file's number for each triangle.
  std::vector<std::size_t> numbers;
};
} // namespace

TriangleMesh build_triangle_mesh(const MeshElements &elements, std::vector<std::string> &notes) {
  return MeshBuilder(elements).build(notes);
}
} // namespace prismflow
