#include "problem/mesh_survey.h"

#include "grid/contacts.h"
#include "grid/cutting.h"
#include "grid/sampled_curves.h"
#include "grid/untangling.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/problem/boundary_names.h>

#include <algorithm>
#include <iomanip>

namespace prismflow {
namespace {
/// For the groups and then the inner groups, whether a condition names them. Throws for a name that
/// none has.
std::vector<bool> named_groups(const TriangleMesh &mesh,
                               const std::vector<BoundaryCondition> &conditions) {
  std::vector<BoundaryGroup> all;
  for (const std::vector<BoundaryGroup> *list : {&mesh.groups, &mesh.inner_groups})
    for (const BoundaryGroup &group : *list)
      all.push_back({group.name, group.number, {}});
  std::vector<bool> is_named(all.size());
  for (const BoundaryCondition &condition : conditions)
    for (const std::string &name : condition.names)
      try {
        for (const unsigned int g :
             is_default(name) ? std::vector<unsigned int>() : find_groups(all, name))
          is_named[g] = true;
      } catch (const InputError &error) {
        throw InputError(
            concat(condition.origin, error.what(), mesh.remarks.naming_advice,
                   " --check --picture mesh.svg draws the boundaries with their names."));
      }
  return is_named;
}

/// The first few, for a sentence.
std::string short_list(std::vector<std::string> items) {
  constexpr std::size_t most = 8;
  if (const std::size_t n = items.size(); n > most) {
    items.resize(most);
    items.push_back(concat("and ", n - most, " more"));
  }
  return join(items, ", ");
}

/// The circle through all of these vertices, if there is one.
std::optional<Circle> circle_through(const TriangleMesh &mesh,
                                     const std::vector<unsigned int> &vertices) {
  const Vec2 first = mesh.vertices[vertices[0]],
             a = mesh.vertices[vertices[vertices.size() / 3]] - first,
             b = mesh.vertices[vertices[2 * vertices.size() / 3]] - first,
             to_centre = turn_right(dot(a, a) * b - dot(b, b) * a) / (2 * cross(a, b));
  const double radius = norm(to_centre);
  const auto tidy = [&](const double x) { return std::abs(x) < 1e-6 * radius ? 0 : x; };
  const Vec2 centre = {tidy(first.x + to_centre.x), tidy(first.y + to_centre.y)};
  for (const unsigned int v : vertices)
    if (!(std::abs(norm(mesh.vertices[v] - centre) - radius) < 1e-5 * radius))
      return std::nullopt;
  return Circle{centre, radius};
}
} // namespace

void cut_thin_walls(TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                    std::vector<std::string> &notes) {
  const std::vector<bool> is_named = named_groups(mesh, conditions);
  std::set<Edge> cuts;
  std::vector<std::string> walls, open;
  for (std::size_t g = 0; g < mesh.inner_groups.size(); ++g)
    if (const BoundaryGroup &group = mesh.inner_groups[g]; is_named[mesh.groups.size() + g]) {
      cuts.insert(group.edges.begin(), group.edges.end());
      walls.push_back(group.description());
    }
  cut_along(mesh, cuts);
  for (const BoundaryGroup &group : mesh.inner_groups)
    open.push_back(group.description());
  if (!walls.empty())
    notes.push_back(concat("These lines within the fluid are thin boundaries with two sides: ",
                           short_list(walls), "."));
  if (!open.empty())
    notes.push_back(concat("These lines within the fluid stay open: ", short_list(open),
                           ". A Boundary subsection that names one makes it a thin wall."));
}

void require_conforming(const TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                        std::vector<std::string> &warnings) {
  std::vector<Contact> contacts = blame(mesh.remarks.origin, [&] { return find_contacts(mesh); });
  if (contacts.empty())
    return;
  std::stable_partition(contacts.begin(), contacts.end(),
                        [](const Contact &contact) { return contact.hanging_vertex != no_index; });
  const std::vector<bool> is_named = named_groups(mesh, conditions);
  std::map<Edge, std::vector<unsigned int>> groups_of_edge = mesh.groups_of_edges();
  std::map<unsigned int, std::vector<Edge>> slits;
  constexpr const char *cure = "Make the surfaces share their curves and nodes: in Gmsh, with "
                               "Coherence or BooleanFragments.";
  for (const Contact &contact : contacts) {
    const std::vector<unsigned int> &groups = groups_of_edge[contact.edge];
    const auto group = std::find_if(groups.begin(), groups.end(),
                                    [&](const unsigned int g) { return is_named[g]; });
    if (group == groups.end())
      throw InputError(
          concat(mesh.remarks.origin, "The mesh is not conforming: ",
                 contact.hanging_vertex != no_index
                     ? concat("there is a hanging node at ", mesh.vertices[contact.hanging_vertex])
                     : concat("there is an unmerged seam from ", mesh.vertices[contact.edge.first],
                              " to ", mesh.vertices[contact.edge.second]),
                 ". The cells on its two sides are not joined, so it would act as a boundary. ",
                 cure, " If a thin wall is meant, name it in a Boundary subsection."));
    slits[*group].push_back(contact.edge);
  }
  // A group of all free edges takes in a seam unnoticed.
  for (const auto &[g, edges] : slits)
    if (edges.size() < mesh.groups[g].edges.size())
      warnings.push_back(
          concat("A part of the boundary ", mesh.groups[g].label(), ", as at ",
                 mesh.edge_point(edges[0].first, edges[0].second, 0.5),
                 ", has fluid on both sides. If it is a thin wall, give it a name of its "
                 "own. If not, it is an unmerged seam or a hanging node. ",
                 cure));
}

void warn_of_polygons(const TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                      std::vector<std::string> &warnings) {
  const std::vector<std::vector<Edge>> edges = edges_of_conditions(mesh, conditions);
  std::map<Edge, std::vector<unsigned int>> groups_of_edge = mesh.groups_of_edges();
  for (std::size_t c = 0; c < conditions.size(); ++c) {
    if (conditions[c].type == BoundaryType::periodic || conditions[c].circle)
      continue;
    const std::vector<SampledCurve> curves = find_sampled_curves(mesh, edges[c]);
    if (curves.empty())
      continue;
    const SampledCurve &worst = *std::max_element(curves.begin(), curves.end(),
                                                  [](const SampledCurve &a, const SampledCurve &b) {
                                                    return a.largest_turn < b.largest_turn;
                                                  });
    const std::vector<unsigned int> &groups =
        groups_of_edge[make_edge(worst.vertices[0], worst.vertices[1])];
    const std::optional<Circle> circle = circle_through(mesh, worst.vertices);
    warnings.push_back(concat(
        "The boundary ", groups.empty() ? "default" : mesh.groups[groups[0]].label(), " near ",
        mesh.vertices[worst.vertices[0]],
        " looks like a curve, but its edges are straight, with corners of up to ",
        std::ceil(worst.largest_turn * 180 / M_PI), " degrees. The flow is that of the polygon",
        conditions[c].type == BoundaryType::slip
            ? ", which on a slip wall can be far from that of the curve"
            : "",
        ". Give the script or CAD file with the true curve, or a mesh of higher order",
        circle ? concat(", or set Circle = ", circle->centre.x, ", ", circle->centre.y, ", ",
                        circle->radius, " in a subsection of its own")
               : "",
        "."));
  }
}

void warn_of_coarse_curves(const TriangleMesh &mesh, const unsigned int degree,
                           std::vector<std::string> &warnings) {
  double worst = visible_gap, gap = 0;
  Vec2 place;
  for (const auto &entry : mesh.boundary_sides())
    if (const Edge edge = entry.first; mesh.edge_degree(edge) > degree) {
      const auto curve = [&](const double s) {
        return mesh.edge_point(edge.first, edge.second, s);
      };
      TriangleMesh limited;
      limited.vertices = {curve(0), curve(1)};
      limited.bend_edge(0, 1, degree, curve);
      for (unsigned int i = 1; i < 16; ++i) {
        const double s = i / 16., length = norm(curve(1) - curve(0));
        const Vec2 tangent = curve(s + 1e-3) - curve(s);
        if (const double here =
                std::abs(cross(limited.edge_point(0, 1, s) - curve(s), tangent)) / norm(tangent);
            here > worst * length) {
          worst = here / length;
          gap = here;
          place = curve(s);
        }
      }
    }
  if (gap > 0)
    warnings.push_back(coarse_curve_warning(place, gap));
}

void warn_of_inexact_curves(const TriangleMesh &mesh, const double tolerance,
                            std::vector<std::string> &warnings) {
  const auto angle = [](const Vec2 a, const Vec2 b) {
    return std::abs(std::atan2(cross(a, b), dot(a, b)));
  };
  std::map<unsigned int, CellMap> maps;
  // The tangent of a side at its start (0) or its end (1).
  const auto tangent = [&](const unsigned int side, const unsigned int end) {
    return maps.at(side)
        .jacobian(unit_corner(side + end))
        .apply(unit_corner(side + 1) - unit_corner(side));
  };
  std::map<unsigned int, unsigned int> side_from;
  for (const auto &[edge, side] : mesh.boundary_sides())
    if (mesh.edge_degree(edge) > 1) {
      side_from[mesh.vertex_of_side(side, 0)] = side;
      maps[side] = mesh.triangle_map(side / 3);
    }
  double worst = tolerance;
  Vec2 place;
  for (const auto &[start, side] : side_from)
    if (const auto next = side_from.find(mesh.vertex_of_side(side, 1)); next != side_from.end()) {
      const double degree = mesh.edge_degree(mesh.edge_of_side(side)),
                   turn = angle(tangent(side, 0), tangent(side, 1)),
                   kink = angle(tangent(side, 1), tangent(next->second, 0));
      // Interpolation leaves a small kink, and misses the curve by this share of its radius.
      if (const double error = kink * turn / (8 * degree * degree);
          kink < std::pow(std::min(turn, 1.), degree) / 4 && error > worst) {
        worst = error;
        place = mesh.vertices[next->first];
      }
    }
  if (worst > tolerance)
    warnings.push_back(concat(
        std::setprecision(2), "The mesh gives the curve near ", place, " only to about ", worst,
        " of its radius. That limits the accuracy, and the estimates do not count it. Give the "
        "script or CAD file, a Circle, or a mesh of higher order."));
}
} // namespace prismflow
