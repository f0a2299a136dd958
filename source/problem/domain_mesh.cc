#include "base/checksum.h"
#include "grid/folded_cells.h"
#include "grid/untangling.h"
#include "problem/axis.h"
#include "problem/mesh_survey.h"
#include "problem/thin_layers.h"

#include <prismflow/grid/bisected_mesh.h>
#include <prismflow/grid/partition.h>
#include <prismflow/problem/boundary_names.h>
#include <prismflow/problem/domain.h>

#include <algorithm>

namespace prismflow {
namespace {
std::vector<PeriodicPair> join_periodic_sides(TriangleMesh &mesh,
                                              const std::vector<BoundaryCondition> &conditions) {
  std::vector<PeriodicPair> pairs;
  const std::vector<std::vector<Edge>> edges = edges_of_conditions(mesh, conditions);
  for (std::size_t c = 0; c < conditions.size(); ++c)
    if (const BoundaryCondition &condition = conditions[c];
        condition.type == BoundaryType::periodic && !edges[c].empty())
      blame(condition.origin, [&] {
        if (condition.names.size() > 2)
          throw InputError("A periodic boundary takes the two sides of one pair. Give each pair a "
                           "subsection of its own.");
        std::vector<Edge> first = edges[c], second;
        if (condition.names.size() == 2 && !is_default(condition.names[0]) &&
            !is_default(condition.names[1])) {
          first.clear();
          for (unsigned int side = 0; side < 2; ++side)
            for (const unsigned int g : find_groups(mesh.groups, condition.names[side]))
              std::copy(mesh.groups[g].edges.begin(), mesh.groups[g].edges.end(),
                        std::back_inserter(side == 0 ? first : second));
        }
        const std::vector<PeriodicPair> matched = match_periodic_sides(mesh, first, second);
        pairs.insert(pairs.end(), matched.begin(), matched.end());
      });
  return pairs;
}

void fit_circles(TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                 const unsigned int degree) {
  const std::vector<std::vector<Edge>> edges = edges_of_conditions(mesh, conditions);
  for (std::size_t c = 0; c < conditions.size(); ++c)
    if (const std::optional<Circle> &circle = conditions[c].circle)
      blame(conditions[c].origin,
            [&] { mesh.fit_to_circle(edges[c], circle->centre, circle->radius, degree); });
}

/// Sorts the triangles, joins the periodic sides, and builds the dual mesh.
StaggeredMesh stagger(TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                      std::vector<std::string> &notes) {
  sort_along_curve(mesh);
  const auto attempt = [&] {
    const std::vector<PeriodicPair> pairs = join_periodic_sides(mesh, conditions);
    mesh.require_untangled();
    return StaggeredMesh(mesh, pairs);
  };
  try {
    return attempt();
  } catch (const FoldedCells &) {
    untangle(mesh, Distortion::any, notes);
    return attempt();
  }
}

void revolve(StaggeredMesh &mesh) {
  for (const DualCell &cell : mesh.cells)
    if (std::abs(cell.shift.y) > 1e-6 * norm(cell.shift))
      throw InputError(concat("The periodic sides at ", cell.map({1, 0}),
                              " differ in y, which is the radius. An axisymmetric flow can repeat "
                              "only along its axis, x."));
  mesh.revolve();
}

/// A checksum of the dual cells' corners and sides. Rounding spares it the last bits of a
/// coordinate.
double fingerprint_of(const StaggeredMesh &mesh) {
  Checksum checksum;
  for (const DualCell &cell : mesh.cells)
    for (const Vec2 unit : {Vec2{0, 0}, {1, 0}, {0, 1}, {0.5, 0.5}})
      for (unsigned int d = 0; d < 2; ++d) {
        const auto rounded = static_cast<std::int32_t>(
            (cell.map(unit) - mesh.box.lower)[d] / mesh.box.diameter() * 1048573 + 0.318);
        checksum.process_bytes(&rounded, sizeof(rounded));
      }
  const std::array<float, 2> placement = {
      static_cast<float>(mesh.area),
      static_cast<float>(norm(mesh.box.lower) + mesh.box.diameter())};
  checksum.process_bytes(placement.data(), sizeof(placement));
  return checksum.checksum();
}
} // namespace

TriangleMesh Domain::prepare_mesh() {
  TriangleMesh whole = std::exchange(stated.mesh, {});
  const unsigned int degree =
      std::max(stated.space_degree + 1, stated.is_adaptive() ? true_curve_degree : 0);
  untangle(whole, Distortion::inside_out, mesh_notes);
  require_conforming(whole, stated.boundaries, stated.warnings);
  cut_thin_walls(whole, stated.boundaries, mesh_notes);
  if (stated.axisymmetric)
    claim_axis(whole, stated, mesh_notes);
  fit_circles(whole, stated.boundaries, degree);
  warn_of_polygons(whole, stated.boundaries, stated.warnings);
  if (stated.refinements > 0)
    untangle(whole, Distortion::inside_out, mesh_notes);
  for (unsigned int level = 0; level < stated.refinements; ++level) {
    whole.refine();
    fit_circles(whole, stated.boundaries, degree);
  }
  if (stated.is_adaptive()) {
    warn_of_inexact_curves(whole, stated.accuracy.tolerance, stated.warnings);
    // From here on nothing moves a vertex, so each degree sorts the triangles alike.
    const std::vector<PeriodicPair> pairs = join_periodic_sides(whole, stated.boundaries);
    bisected = std::make_shared<const BisectedMesh>(whole, pairs);
  } else {
    warn_of_coarse_curves(whole, degree, stated.warnings);
    if (stated.has_steady_outputs())
      bisected = std::make_shared<const BisectedMesh>(whole, std::vector<PeriodicPair>());
  }
  if (bisected)
    original = std::make_shared<const Problem>(stated);
  return whole;
}

StaggeredMesh Domain::build_mesh(TriangleMesh whole) {
  // The Gauss points of the velocity integrate the metric terms of this degree exactly.
  whole.limit_degree(stated.space_degree + 1);
  untangle(whole, Distortion::inside_out, mesh_notes);
  StaggeredMesh staggered = stagger(whole, stated.boundaries, mesh_notes);
  stated.warnings.insert(stated.warnings.end(), whole.remarks.warnings.begin(),
                         whole.remarks.warnings.end());
  if (stated.axisymmetric)
    revolve(staggered);
  mesh_fingerprint = fingerprint_of(staggered);
  if (!stated.pressure_degree && stated.degrees().pressure > stated.space_degree &&
      has_thin_layers(staggered, stated.refinements, Communicator(MPI_COMM_SELF))) {
    stated.pressure_degree = stated.space_degree;
    mesh_notes.push_back(concat("Many triangles are stretched more than ", thin_aspect_ratio,
                                " to 1, so the pressure has degree ", stated.space_degree,
                                " and not ", stated.space_degree + 1, "."));
  }
  part = staggered.part(partition_along_curve(whole, staggered, communicator), communicator.rank());
  if (communicator.min(mesh().n_owned_cells) == 0)
    throw InputError(concat("The ", mesh().n_global_triangles, " triangles leave one of the ",
                            communicator.size(), " ranks with no cell. Use fewer ranks."));
  return staggered;
}
} // namespace prismflow
