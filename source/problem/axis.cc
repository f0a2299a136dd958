#include "problem/axis.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/problem/boundary_names.h>

#include <algorithm>
#include <set>

namespace prismflow {
namespace {
/// Of the mesh's diameter: a point this near the axis is on it.
constexpr double axis_slack = 1e-7;
/// Of the largest speed: a radial velocity or a swirl next to the axis that is more than noise.
constexpr double largest_axial_leak = 1e-3;
constexpr unsigned int n_checked_times = 16;
constexpr const char *upright_cure =
    " The axis is y = 0, and x runs along it; if yours is vertical, swap x and y in the drawing "
    "and in the data.";

void require_one_side(TriangleMesh &mesh, const double slack) {
  for (unsigned int side = 0; side < 3 * mesh.triangles.size(); ++side) {
    const auto [a, b] = mesh.edge_of_side(side);
    for (unsigned int i = 0, n = 4 * mesh.edge_degree({a, b}) - 3; i <= n; ++i)
      if (const Vec2 point = mesh.edge_point(a, b, 1. * i / n); point.y < -slack)
        throw InputError(concat(mesh.remarks.origin, "The mesh crosses the axis, as at ", point,
                                ". An axisymmetric run needs only the half with y >= 0.",
                                upright_cure));
  }
  for (Vec2 &vertex : mesh.vertices)
    vertex.y = vertex.y < slack ? 0 : vertex.y;
}

/// For each boundary edge, the condition that names it, or no_index.
std::map<Edge, unsigned int> named_conditions(const TriangleMesh &mesh,
                                              std::vector<BoundaryCondition> conditions) {
  for (BoundaryCondition &condition : conditions)
    condition.names.erase(
        std::remove_if(condition.names.begin(), condition.names.end(), is_default),
        condition.names.end());
  std::map<Edge, unsigned int> places;
  for (const auto &[edge, groups] : mesh.groups_of_edges())
    places[edge] = find_condition(mesh.groups, conditions, groups);
  return places;
}

/// `near` lie next to the axis, and `all` tell the size of the velocity.
void require_axial(const VectorField &velocity, const ScalarField &swirl,
                   const std::vector<Vec2> &near, const std::vector<Vec2> &all,
                   const double end_time) {
  for (unsigned int i = 0; i <= (end_time > 0 ? n_checked_times : 0); ++i) {
    const double time = end_time * std::pow(1. * i / n_checked_times, 1.1);
    double speed = 0;
    for (const Vec2 point : all)
      for (const ScalarField *component : {&velocity[0], &velocity[1], &swirl})
        speed = std::fmax(speed, std::abs((*component)(point, time)));
    for (const Vec2 point : near)
      for (const ScalarField *component : {&velocity[1], &swirl})
        if (const double value = finite_value(*component, point, time);
            std::abs(value) > largest_axial_leak * speed + 1e-300)
          throw InputError(concat(component->origin, " gives a ",
                                  component == &swirl ? "swirl" : "radial velocity", " of ", value,
                                  " on the axis at x = ", point.x, ", t = ", time,
                                  ". There it must vanish, as a multiple of y does.",
                                  component == &swirl ? "" : upright_cure));
  }
}

void require_axial_data(const TriangleMesh &mesh, const Problem &problem, const double slack) {
  const auto add_points = [&](const unsigned int a, const unsigned int b, std::vector<Vec2> &near,
                              std::vector<Vec2> &all) {
    all.push_back(mesh.edge_point(a, b, 0.5));
    all.back().y = std::max(all.back().y, slack);
    for (const auto &[from, to] : {Edge(a, b), {b, a}})
      if (mesh.vertices[from].y == 0 && mesh.vertices[to].y > 0)
        near.push_back(mesh.edge_point(from, to, 1e-6));
  };
  std::vector<Vec2> near, all;
  const std::vector<std::vector<Edge>> edges = edges_of_conditions(mesh, problem.boundaries);
  for (std::size_t c = 0; c < edges.size(); ++c) {
    near = all = {};
    for (const auto &[a, b] : edges[c])
      add_points(a, b, near, all);
    if (!near.empty())
      require_axial(problem.boundaries[c].velocity, problem.boundaries[c].swirl, near, all,
                    problem.steady ? 0 : problem.end_time);
  }
  near = all = {};
  for (unsigned int side = 0; side < 3 * mesh.triangles.size(); ++side)
    add_points(mesh.vertex_of_side(side, 0), mesh.vertex_of_side(side, 1), near, all);
  require_axial(problem.initial_velocity, problem.initial_swirl, near, all, 0);
}
} // namespace

void claim_axis(TriangleMesh &mesh, Problem &problem, std::vector<std::string> &notes) {
  const double slack = axis_slack * mesh.bounding_box().diameter();
  require_one_side(mesh, slack);
  const std::map<Edge, unsigned int> named = named_conditions(mesh, problem.boundaries);
  std::set<Edge> axis;
  Box extent;
  for (const auto &[edge, side] : mesh.boundary_sides()) {
    const Vec2 middle = mesh.edge_point(edge.first, edge.second, 0.5);
    if (mesh.vertices[edge.first].y > 0 || mesh.vertices[edge.second].y > 0 || middle.y > slack)
      continue;
    if (const auto claim = named.find(edge); claim != named.end() && claim->second != no_index)
      throw InputError(concat(problem.boundaries[claim->second].origin,
                              "This boundary has an edge on the axis, at x = ", middle.x,
                              ", and the axis takes no condition. Leave it out.", upright_cure));
    axis.insert(edge);
    for (const unsigned int vertex : {edge.first, edge.second})
      extent.add(mesh.vertices[vertex]);
  }

  int number = 0;
  std::vector<BoundaryGroup> groups;
  for (BoundaryGroup group : mesh.groups) {
    const std::size_t n_edges = group.edges.size();
    group.edges.erase(std::remove_if(group.edges.begin(), group.edges.end(),
                                     [&](const Edge &edge) { return axis.count(edge) > 0; }),
                      group.edges.end());
    if (fold_case(group.name) == "axis" && !group.edges.empty())
      throw InputError(concat(
          mesh.remarks.origin, "The boundary ", group.name, " is not on the axis: it passes ",
          mesh.edge_point(group.edges[0].first, group.edges[0].second, 0.5), ".", upright_cure));
    number = std::max(number, group.number);
    if (!group.edges.empty() || n_edges == 0)
      groups.push_back(std::move(group));
  }
  if (axis.empty())
    notes.push_back(concat("The fluid lies around the axis y = 0, and has no edge on it."));
  else {
    notes.push_back(concat("The edges on y = 0, between x = ", extent.lower.x, " and ",
                           extent.upper.x, ", are the axis."));
    groups.push_back({"axis", number + 1, {axis.begin(), axis.end()}});
    mesh.groups = std::move(groups);
    // Its edges have no weight, so any rule would do that leaves the fluid free.
    problem.boundaries.push_back({{"axis"}, BoundaryType::slip});
    problem.boundaries.back().is_axis = true;
  }
  require_axial_data(mesh, problem, slack);
}
} // namespace prismflow
