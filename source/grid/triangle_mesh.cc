#include <prismflow/base/errors.h>
#include <prismflow/grid/triangle_mesh.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
const LagrangeBasis &curve_basis(const unsigned int degree) {
  static const std::vector<LagrangeBasis> bases = [] {
    std::vector<LagrangeBasis> list;
    for (unsigned int d = 0; d <= max_space_degree; ++d)
      list.emplace_back(lobatto_points(d + 1));
    return list;
  }();
  return bases.at(degree);
}

Vec2 curve_offset(const std::vector<Vec2> &offsets, const double s) {
  const LagrangeBasis::Values weights = curve_basis(offsets.size() - 1).values(s);
  Vec2 offset;
  for (unsigned int i = 0; i < offsets.size(); ++i)
    offset += weights[i] * offsets[i];
  return offset;
}
} // namespace

TriangleMesh TriangleMesh::rectangle(const Vec2 lower, const Vec2 upper, const unsigned int nx,
                                     const unsigned int ny) {
  if (!(lower.x < upper.x && lower.y < upper.y) || nx == 0 || ny == 0)
    throw InputError("A rectangle needs its lower left corner first, then its upper right one, and "
                     "at least one subdivision each way.");
  TriangleMesh mesh;
  mesh.groups = {{"left", 1, {}}, {"right", 2, {}}, {"bottom", 3, {}}, {"top", 4, {}}};
  const auto at = [&](const unsigned int i, const unsigned int j) { return j * (nx + 1) + i; };
  for (unsigned int j = 0; j <= ny; ++j)
    for (unsigned int i = 0; i <= nx; ++i) {
      mesh.vertices.push_back(
          {lower.x + (upper.x - lower.x) * i / nx, lower.y + (upper.y - lower.y) * j / ny});
      if (j < ny && (i == 0 || i == nx))
        mesh.groups[i == 0 ? 0 : 1].edges.emplace_back(at(i, j), at(i, j + 1));
      if (i < nx && (j == 0 || j == ny))
        mesh.groups[j == 0 ? 2 : 3].edges.emplace_back(at(i, j), at(i + 1, j));
      if (i == nx || j == ny)
        continue;
      // The diagonals point into the corners, so that no triangle has two sides on the boundary.
      const std::array<unsigned int, 4> v = {at(i, j), at(i + 1, j), at(i + 1, j + 1),
                                             at(i, j + 1)};
      const unsigned int first = (2 * i < nx) == (2 * j < ny) ? 0 : 1;
      mesh.triangles.push_back({v[first], v[first + 1], v[first + 2]});
      mesh.triangles.push_back({v[first], v[first + 2], v[(first + 3) % 4]});
    }
  return mesh;
}

Edge TriangleMesh::edge_of_side(const unsigned int side) const {
  return make_edge(triangles[side / 3][side % 3], triangles[side / 3][(side + 1) % 3]);
}

std::map<Edge, std::array<unsigned int, 2>> TriangleMesh::sides_of_edges() const {
  std::map<Edge, std::array<unsigned int, 2>> sides;
  for (unsigned int side = 0; side < 3 * triangles.size(); ++side) {
    const auto [entry, is_new] = sides.insert({edge_of_side(side), {side, no_index}});
    if (!is_new)
      entry->second[1] = side;
  }
  return sides;
}

std::vector<unsigned int> TriangleMesh::opposite_sides() const {
  // A counting sort by the lower vertex, and a short one by the higher.
  std::vector<unsigned int> ends(vertices.size() + 1), opposite(3 * triangles.size(), no_index);
  for (unsigned int side = 0; side < opposite.size(); ++side)
    ++ends[edge_of_side(side).first + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<unsigned int, unsigned int>> sorted(opposite.size());
  for (unsigned int side = 0; side < opposite.size(); ++side)
    sorted[ends[edge_of_side(side).first]++] = {edge_of_side(side).second, side};
  for (unsigned int v = 0, start = 0; v < vertices.size(); start = ends[v++]) {
    std::sort(sorted.begin() + start, sorted.begin() + ends[v]);
    for (unsigned int i = start; i + 1 < ends[v]; ++i)
      if (sorted[i].first == sorted[i + 1].first) {
        opposite[sorted[i].second] = sorted[i + 1].second;
        opposite[sorted[i + 1].second] = sorted[i].second;
      }
  }
  return opposite;
}

std::map<Edge, unsigned int> TriangleMesh::boundary_sides() const {
  const std::vector<unsigned int> opposite = opposite_sides();
  std::map<Edge, unsigned int> sides;
  for (unsigned int side = 0; side < opposite.size(); ++side)
    if (opposite[side] == no_index)
      sides.emplace(edge_of_side(side), side);
  return sides;
}

std::map<Edge, std::vector<unsigned int>> TriangleMesh::groups_of_edges() const {
  std::map<Edge, std::vector<unsigned int>> places;
  for (unsigned int g = 0; g < groups.size(); ++g)
    for (const Edge &edge : groups[g].edges)
      places[edge].push_back(g);
  return places;
}

Box TriangleMesh::bounding_box() const {
  Box box;
  for (const Vec2 vertex : vertices)
    box.add(vertex);
  return box;
}

unsigned int TriangleMesh::edge_degree(const Edge edge) const {
  const auto curve = curves.find(edge);
  return curve == curves.end() ? 1 : curve->second.size() - 1;
}

Vec2 TriangleMesh::edge_point(const unsigned int a, const unsigned int b, const double s) const {
  const Vec2 on_chord = (1 - s) * vertices[a] + s * vertices[b];
  const auto curve = curves.find(make_edge(a, b));
  return curve == curves.end() ? on_chord
                               : on_chord + curve_offset(curve->second, a < b ? s : 1 - s);
}

CellMap TriangleMesh::triangle_map(const unsigned int triangle) const {
  const std::array<unsigned int, 3> &v = triangles[triangle];
  CellMap straight({vertices[v[0]], vertices[v[1]], vertices[v[2]]});
  unsigned int degree = 1;
  for (unsigned int k = 0; k < 3; ++k)
    degree = std::max(degree, edge_degree(edge_of_side(3 * triangle + k)));
  if (degree == 1)
    return straight;
  std::array<double, 3> feet = {0.5, 0.5, 0.5};
  for (unsigned int a = 0; a < 3 && has_curved_layers; ++a) {
    const Vec2 chord = vertices[v[(a + 1) % 3]] - vertices[v[a]];
    feet[a] = std::clamp(dot(vertices[v[(a + 2) % 3]] - vertices[v[a]], chord) / dot(chord, chord),
                         0., 1.);
  }
  return {Shape::triangle, degree, [&](const Vec2 unit) {
            const std::array<double, 3> lambda = {1 - unit.x - unit.y, unit.x, unit.y};
            Vec2 point = straight(unit);
            for (unsigned int a = 0; a < 3; ++a) {
              const unsigned int b = (a + 1) % 3;
              const auto curve = curves.find(make_edge(v[a], v[b]));
              const double s =
                  (1 + lambda[b] - lambda[a]) / 2 + (feet[a] - 0.5) * lambda[(a + 2) % 3];
              if (curve != curves.end() && lambda[a] * lambda[b] > 1e-12)
                point += lambda[a] * lambda[b] / (s * (1 - s)) *
                         curve_offset(curve->second, v[a] < v[b] ? s : 1 - s);
            }
            return point;
          }};
}

void TriangleMesh::bend_edge(const unsigned int a, const unsigned int b, const unsigned int degree,
                             const std::function<Vec2(double)> &curve) {
  const Vec2 start = curve(0), end = curve(1);
  std::vector<Vec2> offsets(degree + 1);
  double largest = 0;
  for (unsigned int i = 1; i < degree; ++i) {
    const double s = curve_basis(degree).nodes()[i];
    const Vec2 offset = curve(s) - ((1 - s) * start + s * end);
    offsets[a < b ? i : degree - i] = offset;
    largest = std::max(largest, norm(offset));
  }
  if (largest > 1e-9 * norm(end - start))
    curves[make_edge(a, b)] = offsets;
  else
    curves.erase(make_edge(a, b));
}

void TriangleMesh::fit_to_circle(const std::vector<Edge> &edges, const Vec2 centre,
                                 const double radius, const unsigned int degree) {
  for (const auto &[a, b] : edges) {
    for (const unsigned int v : {a, b}) {
      const double distance = norm(vertices[v] - centre);
      if (!(std::abs(distance - radius) < 0.02 * radius))
        throw InputError(
            concat("The boundary point ", vertices[v], " is ", distance, " away from ", centre,
                   ", not on the Circle of radius ", radius,
                   ". Correct the circle, or give this boundary a subsection of its own."));
      vertices[v] = centre + radius / distance * (vertices[v] - centre);
    }
    const Vec2 from = vertices[a] - centre, to = vertices[b] - centre;
    const double angle = std::atan2(cross(from, to), dot(from, to));
    bend_edge(a, b, degree, [&](const double s) {
      return centre + std::cos(s * angle) * from - std::sin(s * angle) * turn_right(from);
    });
  }
}

void TriangleMesh::limit_degree(const unsigned int degree) {
  const TriangleMesh exact = *this;
  for (const auto &curve : exact.curves)
    if (const Edge edge = curve.first; exact.edge_degree(edge) > degree)
      bend_edge(edge.first, edge.second, degree,
                [&](const double s) { return exact.edge_point(edge.first, edge.second, s); });
}

void TriangleMesh::refine() {
  TriangleMesh fine;
  fine.vertices = vertices;
  fine.has_curved_layers = has_curved_layers;
  fine.remarks = remarks;
  std::map<Edge, unsigned int> midpoints;
  for (const auto &entry : sides_of_edges()) {
    const Edge edge = entry.first;
    const unsigned int middle = midpoints[edge] = fine.vertices.size();
    fine.vertices.push_back(edge_point(edge.first, edge.second, 0.5));
    for (const Edge &way : {edge, Edge(edge.second, edge.first)})
      if (edge_degree(edge) > 1)
        fine.bend_edge(way.first, middle, edge_degree(edge),
                       [&](const double s) { return edge_point(way.first, way.second, s / 2); });
  }
  for (unsigned int t = 0; t < triangles.size(); ++t) {
    const CellMap map = triangle_map(t);
    const auto middle = [&](const unsigned int k) {
      return midpoints.at(edge_of_side(3 * t + k % 3));
    };
    const auto unit_middle = [](const unsigned int k) {
      return (unit_corner(k) + unit_corner(k + 1)) / 2;
    };
    for (unsigned int k = 0; k < 3; ++k) {
      fine.triangles.push_back({triangles[t][k], middle(k), middle(k + 2)});
      if (map.is_curved())
        fine.bend_edge(middle(k), middle(k + 1), map.basis().degree(), [&](const double s) {
          return map((1 - s) * unit_middle(k) + s * unit_middle(k + 1));
        });
    }
    fine.triangles.push_back({middle(0), middle(1), middle(2)});
  }
  const auto halved = [&](std::vector<BoundaryGroup> list) {
    for (BoundaryGroup &group : list)
      for (const Edge &edge : std::exchange(group.edges, {}))
        for (const unsigned int end : {edge.first, edge.second})
          group.edges.push_back(make_edge(end, midpoints.at(edge)));
    return list;
  };
  fine.groups = halved(groups);
  fine.inner_groups = halved(inner_groups);
  *this = std::move(fine);
}

void TriangleMesh::require_untangled() const {
  for (unsigned int t = 0; t < triangles.size(); ++t)
    if (const CellMap map = triangle_map(t); !map.is_valid())
      throw InputError(concat("The triangle at ", map({1. / 3, 1. / 3}),
                              " is tangled: a curved side cuts through it. Use smaller cells along "
                              "the curve."));
}
} // namespace prismflow
