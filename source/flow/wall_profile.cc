#include "flow/separation.h"
#include "problem/boundary_chains.h"

#include <algorithm>

namespace prismflow {
namespace {
/// Shear below this share of viscosity speed / length is the noise of a fluid at rest.
constexpr double least_shear_share = 1e-8;

/// Its `s` is the length from its start.
struct WallEdge {
  /// At its start and its end: the vertex, the one that periodicity joins that to, and the place.
  std::array<unsigned int, 2> vertices;
  std::array<unsigned int, 2> joined_vertices;
  std::array<Vec2, 2> ends;
  double length;
  std::vector<WallPoint> points;

  void reverse() {
    std::swap(joined_vertices[0], joined_vertices[1]);
    std::swap(ends[0], ends[1]);
    std::reverse(points.begin(), points.end());
    for (WallPoint &point : points)
      point = {length - point.s, point.point,  -1 * point.tangent,
               point.pressure,   -point.shear, point.fluxes};
  }
};

/// This rank's edges as numbers, in the order in which gather_edges reads them.
std::vector<double> describe_edges(const SlabEquations &equations, const BoundaryLoads &loads,
                                   const std::vector<bool> &patches, const double tau) {
  const Discretization &discretization = equations.discretization;
  const StaggeredMesh &mesh = equations.mesh_at(tau);
  const auto densities =
      discretization.boundary_view(loads.densities(), {0, discretization.n_components});
  const LagrangeBasis::Values in_time = equations.time.basis.values(tau);
  const LineRule rule = gauss_rule(discretization.n_points_1d());
  std::vector<double> numbers;
  for (unsigned int e = 0; e < densities.n_cells(); ++e) {
    const BoundaryEdge &edge = equations.geometry().boundary[e];
    const DualCell &cell = mesh.cells[edge.cell];
    if (!patches[cell.patch()])
      continue;
    for (unsigned int end = 0; end < 2; ++end) {
      const unsigned int vertex = cell.vertices[1 + end];
      const auto joined = mesh.periodic_vertices.find(vertex);
      const Vec2 place = edge_point(cell.map, end);
      numbers.insert(numbers.end(),
                     {1. * vertex,
                      1. * (joined == mesh.periodic_vertices.end() ? vertex : joined->second),
                      place.x, place.y});
    }
    numbers.push_back(cell.map.length({1, 0}, {0, 1}));
    // An edge's points run from its end to its start.
    for (std::size_t j = 0, i = rule.points.size() - 1; j < rule.points.size(); ++j, --i) {
      const Vec2 unit = {1 - rule.points[j], rule.points[j]}, point = cell.map(unit),
                 along = cell.map.jacobian(unit).apply({-1, 1});
      numbers.insert(numbers.end(), {cell.map.length({1, 0}, unit), point.x, point.y,
                                     along.x / norm(along), along.y / norm(along)});
      for (unsigned int c = 0; c < discretization.n_components; ++c) {
        numbers.push_back(0);
        for (unsigned int k = 0; k < densities.n_times(); ++k)
          numbers.back() += in_time[k] * densities.at(e, c, k)[i];
      }
    }
  }
  return numbers;
}

std::vector<WallEdge> gather_edges(const Discretization &discretization,
                                   const std::vector<double> &own) {
  const std::vector<double> all = discretization.communicator.concatenate(own);
  auto at = all.begin();
  const auto next = [&] { return *at++; };
  std::vector<WallEdge> edges;
  while (at != all.end()) {
    WallEdge &edge = edges.emplace_back();
    for (unsigned int end = 0; end < 2; ++end) {
      edge.vertices[end] = static_cast<unsigned int>(next());
      edge.joined_vertices[end] = static_cast<unsigned int>(next());
      edge.ends[end] = {next(), next()};
    }
    edge.length = next();
    while (edge.points.size() < discretization.n_points_1d()) {
      edge.points.push_back({next(), {next(), next()}, {next(), next()}, next(), next(), {}});
      std::generate_n(std::back_inserter(edge.points.back().fluxes),
                      discretization.fields.size() - 1, next);
    }
  }
  return edges;
}

/// The connected parts, each in its direction, and in their order: see WallProfile.
std::vector<std::vector<WallEdge>> order_edges(const std::vector<WallEdge> &edges,
                                               const double round_off) {
  const auto precedes = [&](const Vec2 a, const Vec2 b) {
    return std::pair(std::round(a.x / round_off), a.y) <
           std::pair(std::round(b.x / round_off), b.y);
  };
  const auto starts_before = [&](const WallEdge &a, const WallEdge &b) {
    return precedes(a.ends[0], b.ends[0]);
  };
  std::vector<std::array<unsigned int, 2>> ends(edges.size());
  std::transform(edges.begin(), edges.end(), ends.begin(), std::mem_fn(&WallEdge::vertices));
  std::vector<std::vector<WallEdge>> parts;
  for (const BoundaryChain &chain : chain_edges(ends)) {
    std::vector<WallEdge> &part = parts.emplace_back();
    for (const std::size_t edge : chain.edges)
      part.push_back(edges[edge]);
    if (chain.is_closed)
      std::rotate(part.begin(), std::min_element(part.begin(), part.end(), starts_before),
                  part.end());
    else if (precedes(part.back().ends[1], part.front().ends[0])) {
      std::reverse(part.begin(), part.end());
      std::for_each(part.begin(), part.end(), std::mem_fn(&WallEdge::reverse));
    }
  }
  std::stable_sort(parts.begin(), parts.end(),
                   [&](const auto &a, const auto &b) { return starts_before(a[0], b[0]); });
  return parts;
}
} // namespace

WallProfile wall_profile(const SlabEquations &equations, const BoundaryLoads &loads,
                         const std::vector<bool> &patches, const double tau) {
  const Domain &domain = equations.domain;
  const double size = domain.mesh().box.diameter(),
               noise = least_shear_share * domain.problem().density * domain.problem().viscosity *
                       domain.scales().fields[0].typical / size;
  const LineRule rule = gauss_rule(equations.discretization.n_points_1d());
  WallProfile profile;
  double start = 0;
  for (const std::vector<WallEdge> &part : order_edges(
           gather_edges(equations.discretization, describe_edges(equations, loads, patches, tau)),
           1e-9 * size)) {
    std::vector<WallPoint> points;
    for (const WallEdge &edge : part) {
      for (const WallPoint &point : edge.points)
        points.emplace_back(point).s += start;
      start += edge.length;
    }
    find_separations(points, rule,
                     part.front().joined_vertices[0] == part.back().joined_vertices[1], noise,
                     profile.separations);
    profile.points.insert(profile.points.end(), points.begin(), points.end());
  }
  return profile;
}
} // namespace prismflow
