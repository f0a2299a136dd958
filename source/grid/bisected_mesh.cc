#include <prismflow/base/errors.h>
#include <prismflow/grid/bisected_mesh.h>

#include <algorithm>
#include <set>

namespace prismflow {
namespace {
/// The longest side over the height above it.
constexpr double thin_aspect_ratio = 6;
/// A boundary that turns into the fluid by less than this angle has no corner.
constexpr double least_corner_turn = 0.15;
/// No double could tell the vertices of a deeper triangle apart.
constexpr int greatest_depth = 100;

std::vector<BisectedMesh::Corner> find_corners(const TriangleMesh &mesh,
                                               const std::vector<CellMap> &maps,
                                               const std::vector<PeriodicPair> &periodic_pairs) {
  std::vector<double> angles(mesh.vertices.size());
  for (unsigned int side = 0; side < 3 * maps.size(); ++side) {
    const Jacobian2 jacobian = maps[side / 3].jacobian(unit_corner(side));
    const Vec2 a = jacobian.apply(unit_corner(side + 1) - unit_corner(side)),
               b = jacobian.apply(unit_corner(side + 2) - unit_corner(side));
    angles[mesh.vertex_of_side(side, 0)] += std::abs(std::atan2(cross(a, b), dot(a, b)));
  }
  std::map<Edge, unsigned int> sides = mesh.boundary_sides();
  for (const PeriodicPair &pair : periodic_pairs)
    for (const Edge &edge : pair)
      sides.erase(edge);
  std::map<Edge, std::vector<unsigned int>> groups = mesh.groups_of_edges();
  std::map<unsigned int, std::set<std::vector<unsigned int>>> names;
  for (const auto &[edge, side] : sides)
    for (const unsigned int vertex : {edge.first, edge.second})
      names[vertex].insert(groups[edge]);
  std::vector<BisectedMesh::Corner> corners;
  for (const auto &[vertex, own] : names)
    if (own.size() > 1 || angles[vertex] > M_PI + least_corner_turn)
      corners.push_back({vertex, angles[vertex]});
  return corners;
}

/// Round-off does not decide between sides of one length.
unsigned int longest_side(const TriangleMesh &mesh, const unsigned int triangle) {
  const auto length = [&](const unsigned int k) {
    const Edge edge = mesh.edge_of_side(3 * triangle + k);
    return norm(mesh.vertices[edge.first] - mesh.vertices[edge.second]);
  };
  const unsigned int better = length(1) > (1 + 1e-6) * length(0) ? 1 : 0;
  return length(2) > (1 + 1e-6) * length(better) ? 2 : better;
}
} // namespace

std::shared_ptr<const BisectedMesh::Base> BisectedMesh::survey(Base base) {
  const TriangleMesh &mesh = base.mesh;
  for (unsigned int t = 0; t < mesh.triangles.size(); ++t) {
    base.maps.push_back(mesh.triangle_map(t));
    const auto corner = [&, side = 3 * t + longest_side(mesh, t)](const unsigned int k) {
      return mesh.vertices[mesh.vertex_of_side(side, k)];
    };
    const Vec2 longest = corner(1) - corner(0);
    base.is_thin.push_back(dot(longest, longest) >
                           thin_aspect_ratio * cross(longest, corner(2) - corner(0)));
  }
  base.corners = find_corners(mesh, base.maps, base.periodic_pairs);
  return std::make_shared<const Base>(std::move(base));
}

BisectedMesh::BisectedMesh(TriangleMesh base, const std::vector<PeriodicPair> &periodic_pairs)
    : BisectedMesh(survey({std::move(base), periodic_pairs})) {}

BisectedMesh::BisectedMesh(std::shared_ptr<const Base> given)
    : base(std::move(given)), points(base->mesh.vertices) {
  for (unsigned int t = 0; t < base->mesh.triangles.size(); ++t) {
    Node &node = nodes.emplace_back(Node{{}, {}, t});
    for (unsigned int k = 0, first = longest_side(base->mesh, t); k < 3; ++k) {
      node.vertices[k] = base->mesh.triangles[t][(first + k) % 3];
      node.units[k] = unit_corner(first + k);
    }
    leaves.push_back(t);
  }
  for (const auto &[one, other] : base->periodic_pairs)
    join(one,
         dot(points[one.second] - points[one.first], points[other.second] - points[other.first]) > 0
             ? other
             : Edge(other.second, other.first));
}

void BisectedMesh::join(const Edge one, const Edge other) {
  for (const auto &[from, to] : {std::pair(one, other), {other, one}}) {
    partners[way(from.first, from.second)] = to;
    partners[way(from.second, from.first)] = {to.second, to.first};
  }
}

unsigned int BisectedMesh::find_midpoint(const unsigned int a, const unsigned int b) const {
  const auto found = midpoints.find(way(std::min(a, b), std::max(a, b)));
  return found == midpoints.end() ? no_index : found->second;
}

unsigned int BisectedMesh::add_midpoint(const unsigned int a, const unsigned int b,
                                        const Vec2 point) {
  points.push_back(point);
  return midpoints[way(std::min(a, b), std::max(a, b))] = points.size() - 1;
}

void BisectedMesh::cut(const unsigned int node) {
  const Node parent = nodes[node];
  const auto [a, b, apex] = parent.vertices;
  const Vec2 unit = (parent.units[0] + parent.units[1]) / 2;
  unsigned int middle = find_midpoint(a, b);
  if (middle == no_index) {
    const CellMap &map = base->maps[parent.root];
    middle = add_midpoint(a, b, map.is_curved() ? map(unit) : (points[a] + points[b]) / 2);
    if (const auto partner = partners.find(way(a, b)); partner != partners.end()) {
      const auto [far_a, far_b] = partner->second;
      const unsigned int far_middle =
          add_midpoint(far_a, far_b, points[middle] + (points[far_a] - points[a]));
      join({a, middle}, {far_a, far_middle});
      join({middle, b}, {far_middle, far_b});
    }
  }
  nodes[node].child = nodes.size();
  nodes.push_back(
      {{apex, a, middle}, {parent.units[2], parent.units[0], unit}, parent.root, parent.depth + 1});
  nodes.push_back(
      {{b, apex, middle}, {parent.units[1], parent.units[2], unit}, parent.root, parent.depth + 1});
}

// This ends, as cutting every triangle to an even depth gives a conforming mesh.
void BisectedMesh::make_conforming() {
  for (std::size_t n_before = 0; n_before < nodes.size();) {
    n_before = nodes.size();
    for (unsigned int node = 0; node < nodes.size(); ++node)
      for (unsigned int k = 0; k < 3 && nodes[node].child == no_index; ++k)
        if (find_midpoint(nodes[node].vertices[k], nodes[node].vertices[(k + 1) % 3]) != no_index)
          cut(node);
  }
}

template <typename Visitor>
void BisectedMesh::descend(const Visitor &visit) const {
  std::vector<unsigned int> stack;
  for (unsigned int root = 0; root < base->maps.size(); ++root)
    for (stack = {root}; !stack.empty();) {
      const unsigned int node = stack.back();
      stack.pop_back();
      visit(node);
      if (const unsigned int child = nodes[node].child; child != no_index)
        stack.insert(stack.end(), {child + 1, child});
    }
}

void BisectedMesh::list_leaves() {
  leaves.clear();
  descend([&](const unsigned int node) {
    if (nodes[node].child == no_index)
      leaves.push_back(node);
  });
}

BisectedMesh::Cuts BisectedMesh::cuts() const {
  Cuts list;
  descend([&](const unsigned int node) { list.push_back(nodes[node].child != no_index); });
  return list;
}

BisectedMesh BisectedMesh::with_cuts(const Cuts &cuts) const {
  BisectedMesh result(base);
  std::size_t next = 0;
  result.descend([&](const unsigned int node) {
    if (next < cuts.size() && cuts[next] && result.nodes[node].depth < greatest_depth)
      result.cut(node);
    ++next;
  });
  result.make_conforming();
  if (next != cuts.size() || next != result.nodes.size())
    throw InputError("The adapted mesh was made from another one than this case has. Restore the "
                     "mesh, or run without --resume.");
  result.list_leaves();
  return result;
}

BisectedMesh
BisectedMesh::with_depths(const std::vector<int> &depths,
                          const std::map<unsigned int, int> &depths_at_vertices) const {
  // Each node wants the greatest depth that one of its leaves does. Children come after parents.
  std::vector<int> wanted(nodes.size());
  for (unsigned int t = 0; t < leaves.size(); ++t)
    wanted[leaves[t]] = depths.at(t) + (base->is_thin[nodes[leaves[t]].root] ? depths[t] % 2 : 0);
  for (std::size_t node = nodes.size(); node-- > 0;)
    if (const unsigned int child = nodes[node].child; child != no_index)
      wanted[node] = std::max(wanted[child], wanted[child + 1]);

  BisectedMesh result(base);
  // The smallest node of this mesh that holds each of the result's.
  std::vector<unsigned int> holders = result.leaves;
  for (unsigned int node = 0; node < result.nodes.size(); ++node) {
    const unsigned int holder = holders[node], child = nodes[holder].child;
    int depth = wanted[holder];
    for (const unsigned int vertex : result.nodes[node].vertices)
      if (const auto at = depths_at_vertices.find(vertex); at != depths_at_vertices.end())
        depth = std::max(depth, at->second);
    if (result.nodes[node].depth < std::min(depth, greatest_depth)) {
      result.cut(node);
      for (unsigned int half = 0; half < 2; ++half)
        holders.push_back(child == no_index ? holder : child + half);
    }
  }
  result.make_conforming();
  // The numbers of the vertices must not depend on the way to the mesh.
  return with_cuts(result.cuts());
}

std::vector<std::array<unsigned int, 3>> BisectedMesh::neighbors() const {
  std::unordered_map<std::uint64_t, unsigned int> left_of;
  for (unsigned int t = 0; t < leaves.size(); ++t)
    for (unsigned int k = 0; k < 3; ++k)
      left_of[way(vertices(t)[k], vertices(t)[(k + 1) % 3])] = t;
  std::vector<std::array<unsigned int, 3>> result(leaves.size());
  for (unsigned int t = 0; t < leaves.size(); ++t)
    for (unsigned int k = 0; k < 3; ++k) {
      std::uint64_t back = way(vertices(t)[(k + 1) % 3], vertices(t)[k]);
      if (const auto partner = partners.find(back); partner != partners.end())
        back = way(partner->second.first, partner->second.second);
      const auto found = left_of.find(back);
      result[t][k] = found == left_of.end() ? no_index : found->second;
    }
  return result;
}

TriangleMesh BisectedMesh::mesh(const unsigned int curve_degree) const {
  TriangleMesh result;
  result.vertices = points;
  result.has_curved_layers = base->mesh.has_curved_layers;
  result.remarks = base->mesh.remarks;
  for (const unsigned int leaf : leaves) {
    const Node &node = nodes[leaf];
    const CellMap &map = base->maps[node.root];
    result.triangles.push_back(node.depth == 0 ? base->mesh.triangles[node.root] : node.vertices);
    for (unsigned int k = 0; k < 3 && map.is_curved(); ++k)
      if (const unsigned int a = node.vertices[k], b = node.vertices[(k + 1) % 3];
          result.edge_degree(make_edge(a, b)) == 1)
        result.bend_edge(a, b, std::min(curve_degree, map.basis().degree()), [&](const double s) {
          return map((1 - s) * node.units[k] + s * node.units[(k + 1) % 3]);
        });
  }
  const auto halved = [&](std::vector<BoundaryGroup> groups) {
    for (BoundaryGroup &group : groups)
      for (std::vector<Edge> rest = std::exchange(group.edges, {}); !rest.empty();) {
        const auto [a, b] = rest.back();
        rest.pop_back();
        if (const unsigned int middle = find_midpoint(a, b); middle == no_index)
          group.edges.emplace_back(a, b);
        else
          rest.insert(rest.end(), {make_edge(a, middle), make_edge(middle, b)});
      }
    return groups;
  };
  result.groups = halved(base->mesh.groups);
  result.inner_groups = halved(base->mesh.inner_groups);
  return result;
}
} // namespace prismflow
