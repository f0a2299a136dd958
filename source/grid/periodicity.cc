#include <prismflow/base/errors.h>
#include <prismflow/grid/periodicity.h>

#include <algorithm>

namespace prismflow {
namespace {
constexpr const char *periodic_cure =
    " The sides need the same nodes, shifted; in Gmsh, use Periodic Curve.";

using EdgeTangent = std::function<Vec2(const Edge &)>;

void split_by_direction(const EdgeTangent &tangent, std::vector<Edge> &first,
                        std::vector<Edge> &second) {
  const Vec2 direction = tangent(first.at(0));
  const auto rest = std::stable_partition(first.begin(), first.end(), [&](const Edge &edge) {
    return dot(tangent(edge), direction) > 0;
  });
  second.assign(rest, first.end());
  first.erase(rest, first.end());
}

/// A translation joins two sides only if the fluid lies to the left of one and the right of the
/// other.
void require_facing(const EdgeTangent &tangent, const std::vector<Edge> &first,
                    const std::vector<Edge> &second) {
  std::array<Vec2, 2> sums;
  for (unsigned int side = 0; side < 2; ++side)
    for (const Edge &edge : side == 0 ? first : second)
      sums[side] += tangent(edge);
  const double angle =
      second.empty() ? M_PI : std::abs(std::atan2(cross(sums[0], sums[1]), -dot(sums[0], sums[1])));
  if (angle > 1e-2)
    throw InputError(concat(
        "The periodic sides do not match: they are turned against each other by ",
        std::round(angle * 180 / M_PI),
        " degrees. Periodic sides must face each other across the fluid, one a translation of the "
        "other; a rotation is not supported. Mesh the whole ring, or use Type = slip on lines of "
        "symmetry."));
}
} // namespace

std::vector<PeriodicPair> match_periodic_sides(TriangleMesh &mesh, std::vector<Edge> first,
                                               std::vector<Edge> second) {
  const std::map<Edge, unsigned int> sides = mesh.boundary_sides();
  const EdgeTangent tangent = [&](const Edge &edge) {
    return mesh.vertices[mesh.vertex_of_side(sides.at(edge), 1)] -
           mesh.vertices[mesh.vertex_of_side(sides.at(edge), 0)];
  };
  if (second.empty())
    split_by_direction(tangent, first, second);
  require_facing(tangent, first, second);
  if (first.size() != second.size())
    throw InputError(concat("The periodic sides do not match: one has ", first.size(),
                            " edges, the other ", second.size(), ".", periodic_cure));
  const auto middle = [&](const Edge &edge) {
    return mesh.edge_point(edge.first, edge.second, 0.5);
  };
  std::array<Box, 2> boxes;
  for (unsigned int i = 0; i < first.size(); ++i)
    for (unsigned int side = 0; side < 2; ++side) {
      const Edge edge = (side == 0 ? first : second)[i];
      boxes[side].add(mesh.vertices[edge.first]);
      boxes[side].add(mesh.vertices[edge.second]);
    }
  const Vec2 shift = boxes[1].lower - boxes[0].lower;
  if (norm(shift) < 1e-9 * boxes[0].diameter())
    throw InputError("The periodic sides do not match: they must be two opposite sides, one a "
                     "translation of the other.");

  // Sorting along the side's longer extent finds each partner in a short range.
  const Vec2 extent = boxes[0].upper - boxes[0].lower;
  const unsigned int axis = extent.x > extent.y ? 0 : 1;
  std::multimap<double, Edge> candidates;
  for (const Edge &edge : second)
    candidates.emplace(middle(edge)[axis], edge);

  std::vector<PeriodicPair> pairs;
  for (const Edge &edge : first) {
    const Vec2 a = mesh.vertices[edge.first] + shift, b = mesh.vertices[edge.second] + shift,
               target = middle(edge) + shift;
    const double tolerance = 1e-4 * norm(b - a);
    const auto end = candidates.upper_bound(target[axis] + tolerance);
    const auto match =
        std::find_if(candidates.lower_bound(target[axis] - tolerance), end, [&](const auto &entry) {
          return norm(middle(entry.second) - target) < tolerance;
        });
    Edge partner = match == end ? edge : match->second;
    if (norm(mesh.vertices[partner.first] - a) > tolerance)
      std::swap(partner.first, partner.second);
    if (match == end || norm(mesh.vertices[partner.first] - a) > tolerance)
      throw InputError(concat("The periodic sides do not match: the edge at ", middle(edge),
                              " has no partner at ", target, ".", periodic_cure));
    mesh.vertices[partner.first] = a;
    mesh.vertices[partner.second] = b;
    mesh.bend_edge(partner.first, partner.second, mesh.edge_degree(edge), [&](const double s) {
      return mesh.edge_point(edge.first, edge.second, s) + shift;
    });
    pairs.push_back({edge, match->second});
  }
  return pairs;
}
} // namespace prismflow
