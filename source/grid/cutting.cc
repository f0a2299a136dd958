#include "grid/cutting.h"

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>

namespace prismflow {
namespace {
/// Cuts a side's triangle in two, from the vertex in the middle of the side.
void halve_triangle(TriangleMesh &mesh, const unsigned int side, const unsigned int middle) {
  const CellMap map = mesh.triangle_map(side / 3);
  const unsigned int a = mesh.vertex_of_side(side, 0), b = mesh.vertex_of_side(side, 1),
                     apex = mesh.vertex_of_side(side, 2);
  const Vec2 unit_middle = (unit_corner(side) + unit_corner(side + 1)) / 2;
  mesh.bend_edge(middle, apex, map.basis().degree(), [&](const double s) {
    return map((1 - s) * unit_middle + s * unit_corner(side + 2));
  });
  mesh.triangles[side / 3] = {a, middle, apex};
  mesh.triangles.push_back({middle, b, apex});
}

/// Edges are known by their vertices, so the two faces of a cut must differ in one.
void halve_lone_cuts(TriangleMesh &mesh, std::set<Edge> &cuts) {
  const std::vector<unsigned int> opposite = mesh.opposite_sides();
  std::vector<unsigned int> n_borders(mesh.vertices.size());
  std::vector<unsigned int> cut_sides;
  for (unsigned int side = 0; side < opposite.size(); ++side)
    if (opposite[side] == no_index)
      n_borders[mesh.vertex_of_side(side, 0)] += 2;
    else if (cuts.count(mesh.edge_of_side(side)) > 0) {
      ++n_borders[mesh.vertex_of_side(side, 0)];
      cut_sides.push_back(side);
    }
  cut_sides.erase(std::remove_if(cut_sides.begin(), cut_sides.end(),
                                 [&](const unsigned int side) {
                                   const Edge edge = mesh.edge_of_side(side);
                                   return opposite[side] < side ||
                                          n_borders[edge.first] + n_borders[edge.second] > 2;
                                 }),
                  cut_sides.end());
  std::map<Edge, unsigned int> middles;
  for (const unsigned int side : cut_sides) {
    const Edge edge = mesh.edge_of_side(side);
    const unsigned int middle = middles[edge] = mesh.vertices.size();
    mesh.vertices.push_back(mesh.edge_point(edge.first, edge.second, 0.5));
    cuts.erase(edge);
    for (const Edge &way : {edge, Edge(edge.second, edge.first)}) {
      mesh.bend_edge(way.first, middle, mesh.edge_degree(edge),
                     [&](const double s) { return mesh.edge_point(way.first, way.second, s / 2); });
      cuts.emplace(way.first, middle);
    }
    halve_triangle(mesh, side, middle);
    halve_triangle(mesh, opposite[side], middle);
  }
  for (BoundaryGroup &group : mesh.inner_groups)
    for (const Edge &edge : std::exchange(group.edges, {}))
      if (const auto middle = middles.find(edge); middle == middles.end())
        group.edges.push_back(edge);
      else
        group.edges.insert(group.edges.end(),
                           {{edge.first, middle->second}, {edge.second, middle->second}});
}

/// The vertices and triangles, with a vertex for each fan of triangles that no cut divides.
TriangleMesh separate_fans(const TriangleMesh &mesh, const std::set<Edge> &cuts) {
  const std::vector<unsigned int> opposite = mesh.opposite_sides();
  // A corner has the number of the side that starts at it.
  boost::disjoint_sets_with_storage<> fans(opposite.size());
  for (unsigned int side = 0; side < opposite.size(); ++side)
    if (const unsigned int other = opposite[side];
        other != no_index && cuts.count(mesh.edge_of_side(side)) == 0)
      fans.union_set(side, other - other % 3 + (other + 1) % 3);
  TriangleMesh apart;
  apart.vertices = mesh.vertices;
  apart.triangles = mesh.triangles;
  std::vector<unsigned int> vertex_of_fan(opposite.size(), no_index);
  std::vector<bool> is_taken(mesh.vertices.size());
  for (unsigned int corner = 0; corner < opposite.size(); ++corner) {
    const unsigned int old = mesh.vertex_of_side(corner, 0);
    unsigned int &vertex = vertex_of_fan[fans.find_set(corner)];
    if (vertex == no_index) {
      vertex = is_taken[old] ? apart.vertices.size() : old;
      if (is_taken[old])
        apart.vertices.push_back(mesh.vertices[old]);
      is_taken[old] = true;
    }
    apart.triangles[corner / 3][corner % 3] = vertex;
  }
  return apart;
}

void add_to_group(std::vector<BoundaryGroup> &groups, const BoundaryGroup &like,
                  const std::set<Edge> &edges) {
  if (edges.empty())
    return;
  auto group = std::find_if(groups.begin(), groups.end(), [&](const BoundaryGroup &other) {
    return other.number == like.number && other.name == like.name;
  });
  if (group == groups.end())
    group = groups.insert(group, {like.name, like.number, {}});
  group->edges.insert(group->edges.end(), edges.begin(), edges.end());
}
} // namespace

void cut_along(TriangleMesh &mesh, std::set<Edge> cuts) {
  if (!cuts.empty())
    halve_lone_cuts(mesh, cuts);
  TriangleMesh apart = separate_fans(mesh, cuts);
  if (apart.vertices.size() == mesh.vertices.size())
    return;

  std::map<Edge, std::set<Edge>> successors;
  for (const std::vector<BoundaryGroup> *list : {&mesh.groups, &mesh.inner_groups})
    for (const BoundaryGroup &group : *list)
      for (const Edge &edge : group.edges)
        successors[edge];
  for (unsigned int side = 0; side < 3 * mesh.triangles.size(); ++side) {
    const Edge edge = mesh.edge_of_side(side);
    if (const auto tagged = successors.find(edge); tagged != successors.end())
      tagged->second.insert(apart.edge_of_side(side));
    if (const unsigned int degree = mesh.edge_degree(edge); degree > 1)
      apart.bend_edge(apart.vertex_of_side(side, 0), apart.vertex_of_side(side, 1), degree,
                      [&](const double s) {
                        return mesh.edge_point(mesh.vertex_of_side(side, 0),
                                               mesh.vertex_of_side(side, 1), s);
                      });
  }
  for (const std::vector<BoundaryGroup> *list : {&mesh.groups, &mesh.inner_groups})
    for (const BoundaryGroup &group : *list) {
      std::set<Edge> outer, inner;
      for (const Edge &edge : group.edges)
        (list == &mesh.groups || cuts.count(edge) > 0 ? outer : inner)
            .insert(successors[edge].begin(), successors[edge].end());
      add_to_group(apart.groups, group, outer);
      add_to_group(apart.inner_groups, group, inner);
    }
  apart.has_curved_layers = mesh.has_curved_layers;
  apart.remarks = mesh.remarks;
  mesh = std::move(apart);
}
} // namespace prismflow
