#include "grid/contacts.h"

#include <prismflow/base/errors.h>

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include <algorithm>
#include <set>

namespace prismflow {
namespace {
/// A point at or beside a boundary edge, and what the triangles say of it.
struct Probe {
  enum Kind { inside, outside, vertex };

  Kind kind;
  Vec2 point;
  Edge edge;
  unsigned int own_vertex = no_index;
  unsigned int n_covers = 0;
  bool is_hanging = false;
};

std::vector<Probe> place_probes(const TriangleMesh &mesh,
                                const std::map<Edge, unsigned int> &sides) {
  std::vector<Probe> probes;
  for (const auto &[edge, side] : sides) {
    const unsigned int a = mesh.vertex_of_side(side, 0), b = mesh.vertex_of_side(side, 1);
    const double length = norm(mesh.vertices[b] - mesh.vertices[a]);
    // Wide enough for coordinates that were written with six digits.
    const double reach = std::min(1e-4 * length + 1e-5 * norm(mesh.vertices[a]), 2e-3 * length);
    // Off the middle, where a hanging node would be.
    for (const double s : {0.23, 0.71}) {
      const Vec2 point = mesh.edge_point(a, b, s),
                 tangent = mesh.edge_point(a, b, s + 0.01) - point,
                 step = reach / norm(tangent) * turn_right(tangent);
      probes.push_back({Probe::outside, point + step, edge});
      probes.push_back({Probe::inside, point - step, edge});
    }
    probes.push_back({Probe::vertex, mesh.vertices[a], edge, a});
  }
  return probes;
}

void count_covers(const TriangleMesh &mesh, std::vector<Probe> &probes) {
  namespace geometry = boost::geometry;
  using Point = geometry::model::point<double, 2, geometry::cs::cartesian>;
  std::vector<std::pair<Point, std::size_t>> entries, found;
  for (std::size_t i = 0; i < probes.size(); ++i)
    entries.emplace_back(Point(probes[i].point.x, probes[i].point.y), i);
  const geometry::index::rtree<std::pair<Point, std::size_t>, geometry::index::quadratic<16>> tree(
      entries);

  for (unsigned int t = 0; t < mesh.triangles.size(); ++t) {
    const CellMap map = mesh.triangle_map(t);
    Box box;
    for (const Vec2 node : map.nodes())
      box.add(node);
    const Vec2 margin = (map.is_curved() ? 0.1 : 1e-5) * (box.upper - box.lower),
               lower = box.lower - margin, upper = box.upper + margin;
    found.clear();
    tree.query(geometry::index::intersects(
                   geometry::model::box<Point>({lower.x, lower.y}, {upper.x, upper.y})),
               std::back_inserter(found));
    for (const auto &entry : found) {
      Probe &probe = probes[entry.second];
      if (std::count(mesh.triangles[t].begin(), mesh.triangles[t].end(), probe.own_vertex) > 0)
        continue;
      if (const std::optional<Vec2> unit = map.inverse(probe.point)) {
        const auto [least, most] = std::minmax({unit->x, unit->y, 1 - unit->x - unit->y});
        if (least > (probe.kind == Probe::vertex   ? -1e-6
                     : probe.kind == Probe::inside ? 1e-8
                                                   : 0)) {
          ++probe.n_covers;
          probe.is_hanging = probe.is_hanging || (probe.kind == Probe::vertex && most < 0.999);
        }
      }
    }
  }
}

/// A node that hangs beside a curved line leaves a flat hole of three edges.
void find_slivers(const TriangleMesh &mesh, const std::map<Edge, unsigned int> &sides,
                  std::map<Edge, unsigned int> &contacts) {
  std::multimap<unsigned int, unsigned int> next;
  for (const auto &[edge, side] : sides)
    next.emplace(mesh.vertex_of_side(side, 0), mesh.vertex_of_side(side, 1));
  for (const auto &[a, b] : next)
    for (auto [entry, end] = next.equal_range(b); entry != end; ++entry) {
      const unsigned int c = entry->second;
      const Vec2 in = mesh.vertices[b] - mesh.vertices[a],
                 out = mesh.vertices[c] - mesh.vertices[b];
      if (sides.count(make_edge(a, c)) > 0 && cross(in, out) <= 0 &&
          dot(in, out) > 0.9 * norm(in) * norm(out))
        contacts[make_edge(a, b)] = b;
    }
}
} // namespace

std::vector<Contact> find_contacts(const TriangleMesh &mesh) {
  const std::map<Edge, unsigned int> sides = mesh.boundary_sides();
  std::vector<Probe> probes = place_probes(mesh, sides);
  count_covers(mesh, probes);

  std::map<Edge, unsigned int> contacts;
  std::set<unsigned int> touching, hanging;
  for (const Probe &probe : probes)
    if (probe.kind == Probe::inside && probe.n_covers > 1)
      throw InputError(concat(
          "Cells overlap at ", probe.point,
          ": two surfaces cover this place, or they meet along a curve that they do not share. In "
          "Gmsh, cut one out of the other with BooleanDifference, or join them with "
          "BooleanFragments; Mesh/Regions chooses among surfaces."));
    else if (probe.kind == Probe::outside && probe.n_covers > 0)
      contacts.emplace(probe.edge, no_index);
    else if (probe.kind == Probe::vertex && probe.n_covers > 0) {
      touching.insert(probe.own_vertex);
      if (probe.is_hanging)
        hanging.insert(probe.own_vertex);
    }
  // Two polygons on one curve may touch at their vertices only.
  for (const auto &[edge, side] : sides)
    if (touching.count(edge.first) > 0 && touching.count(edge.second) > 0)
      contacts.emplace(edge, no_index);
  find_slivers(mesh, sides, contacts);

  std::vector<Contact> list;
  list.reserve(contacts.size());
  for (const auto &[edge, vertex] : contacts)
    list.push_back({edge, hanging.count(edge.first) > 0    ? edge.first
                          : hanging.count(edge.second) > 0 ? edge.second
                                                           : vertex});
  return list;
}
} // namespace prismflow
