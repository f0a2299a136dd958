#include "grid/untangling.h"

#include "grid/folded_cells.h"

#include <prismflow/grid/staggered_mesh.h>

#include <algorithm>
#include <deque>
#include <iomanip>
#include <set>

namespace prismflow {
namespace {
/// Values of evenness(): below the first a triangle is useless, below the second it is worth
/// mending, and below the third it passes a bend on to the next layer.
constexpr double useless_below = 0.01, severe_below = 0.2, passes_on_below = 0.5;
/// The part of its height by which a layer bends less than the one before.
constexpr double absorbed_part = 0.05;
/// A curve that must give way becomes a parabola with these parts of its bulge, one after another.
constexpr std::array<double, 6> kept_bulges = {1, 0.8, 0.6, 0.4, 0.2, 0};

/// The smallest Jacobian over the largest.
double evenness(const CellMap &map) {
  const unsigned int n = map.basis().degree();
  double least = HUGE_VAL, most = 0;
  for (unsigned int j = 0; j <= n; ++j)
    for (unsigned int i = 0; i + j <= n; ++i) {
      const double determinant = map.jacobian({1. * i / n, 1. * j / n}).determinant();
      least = std::min(least, determinant);
      most = std::max(most, std::abs(determinant));
    }
  return least / most;
}

Vec2 offset_from_chord(const TriangleMesh &mesh, const Edge edge, const double s) {
  return mesh.edge_point(edge.first, edge.second, s) -
         ((1 - s) * mesh.vertices[edge.first] + s * mesh.vertices[edge.second]);
}

double bulge_of(const TriangleMesh &mesh, const Edge edge) {
  double bulge = 0;
  for (const double s : {0.25, 0.5, 0.75})
    bulge = std::max(bulge, norm(offset_from_chord(mesh, edge, s)));
  return mesh.edge_degree(edge) > 1 ? bulge : 0;
}

bool has_curved_side(const TriangleMesh &mesh, const unsigned int t) {
  return mesh.edge_degree(mesh.edge_of_side(3 * t)) +
             mesh.edge_degree(mesh.edge_of_side(3 * t + 1)) +
             mesh.edge_degree(mesh.edge_of_side(3 * t + 2)) >
         3;
}

class Untangler {
public:
  explicit Untangler(TriangleMesh &mesh)
      : mesh(mesh), given(mesh), opposite(mesh.opposite_sides()) {
    for (const auto &[edge, side] : mesh.boundary_sides())
      outline.insert(edge);
    for (const BoundaryGroup &group : mesh.inner_groups)
      outline.insert(group.edges.begin(), group.edges.end());
  }

  void run(std::vector<std::string> &notes) {
    // Flattening one curve can expose the next, so there are more rounds than steps.
    for (std::size_t round = 0; round < 4 * kept_bulges.size(); ++round) {
      start_again();
      bend_layers();
      if (!flatten_under(failed_triangles()))
        break;
    }
    report(notes);
  }

private:
  void start_again() {
    mesh = given;
    mesh.has_curved_layers = true;
    sources.clear();
    for (const auto &[edge, n_steps] : flattenings) {
      const Vec2 bulge = kept_bulges[n_steps - 1] * offset_from_chord(given, edge, 0.5),
                 chord = mesh.vertices[edge.second] - mesh.vertices[edge.first];
      mesh.bend_edge(edge.first, edge.second, 2,
                     [&](const double s) { return s * chord + 4 * s * (1 - s) * bulge; });
    }
  }

  bool is_settled(const Edge edge) const { return outline.count(edge) + sources.count(edge) > 0; }

  /// The most curved side, among the settled ones if asked; no_index if they are straight.
  unsigned int leading_side(const unsigned int t, const bool only_settled) const {
    unsigned int leader = no_index;
    double largest = 0;
    for (unsigned int side = 3 * t; side < 3 * t + 3; ++side)
      if (const Edge edge = mesh.edge_of_side(side);
          (!only_settled || is_settled(edge)) && bulge_of(mesh, edge) > largest) {
        largest = bulge_of(mesh, edge);
        leader = side;
      }
    return leader;
  }

  /// The outline leads; then any other curve that still distorts a triangle.
  void bend_layers() {
    for (const bool from_outline : {true, false}) {
      std::deque<unsigned int> front;
      for (unsigned int t = 0; t < mesh.triangles.size(); ++t)
        if (const unsigned int side =
                has_curved_side(mesh, t) ? leading_side(t, from_outline) : no_index;
            side != no_index && evenness(mesh.triangle_map(t)) < severe_below)
          front.push_back(side);
      for (; !front.empty(); front.pop_front())
        for (const unsigned int side : follow(front.front()))
          if (evenness(mesh.triangle_map(opposite[side] / 3)) < passes_on_below)
            front.push_back(opposite[side]);
    }
  }

  /// Bends the free sides of a triangle that run along this one, if that helps. Returns them.
  std::vector<unsigned int> follow(const unsigned int leader) {
    const Edge lead = mesh.edge_of_side(leader);
    const Vec2 start = mesh.vertices[lead.first], chord = mesh.vertices[lead.second] - start,
               apex = mesh.vertices[mesh.vertex_of_side(leader, 2)];
    const auto foot = [&](const Vec2 point) {
      return dot(point - start, chord) / dot(chord, chord);
    };
    const double height = std::abs(cross(chord, apex - start)) / norm(chord),
                 share = 1 - absorbed_part * height / bulge_of(mesh, lead);
    // An edge of the same column of cells takes the whole curve, as a parallel one would. Any other
    // takes the part beneath it; beyond its ends, only a parabola continues a curve safely.
    const double end = std::round(foot(apex));
    const bool is_in_column = (end == 0 || end == 1) && std::abs(foot(apex) - end) < 0.25;
    const auto shift = [&](const Vec2 point) {
      const double s = foot(point);
      if (is_in_column) {
        const double far = 1 - end, stretch = (foot(apex) - far) / (end - far);
        return share * stretch * offset_from_chord(mesh, lead, far + (s - far) / stretch);
      }
      return share * (std::abs(foot(apex) - 0.5) < 0.5
                          ? offset_from_chord(mesh, lead, s)
                          : 4 * s * (1 - s) * offset_from_chord(mesh, lead, 0.5));
    };

    // The bends are tried on a copy of the one triangle.
    TriangleMesh trial;
    trial.has_curved_layers = true;
    trial.triangles = {{0, 1, 2}};
    for (const unsigned int v : mesh.triangles[leader / 3])
      trial.vertices.push_back(mesh.vertices[v]);
    std::vector<unsigned int> bent;
    for (unsigned int k = 0; k < 3; ++k) {
      const unsigned int side = leader - leader % 3 + k, a = mesh.vertex_of_side(side, 0),
                         b = mesh.vertex_of_side(side, 1);
      const bool follows = side != leader && !is_settled(make_edge(a, b)) &&
                           std::abs(foot(mesh.vertices[a]) - foot(mesh.vertices[b])) >= 0.25;
      trial.bend_edge(k, (k + 1) % 3, mesh.edge_degree(follows ? lead : make_edge(a, b)),
                      [&](const double s) {
                        const Vec2 point = (1 - s) * mesh.vertices[a] + s * mesh.vertices[b];
                        return follows ? point + shift(point) : mesh.edge_point(a, b, s);
                      });
      if (follows)
        bent.push_back(side);
    }
    if (bent.empty() || !(share > 0) ||
        !(evenness(trial.triangle_map(0)) > evenness(mesh.triangle_map(leader / 3))))
      return {};
    const Edge source = sources.emplace(lead, lead).first->second;
    for (const unsigned int side : bent) {
      mesh.bend_edge(mesh.vertex_of_side(side, 0), mesh.vertex_of_side(side, 1),
                     mesh.edge_degree(lead),
                     [&](const double s) { return trial.edge_point(side % 3, (side + 1) % 3, s); });
      sources[mesh.edge_of_side(side)] = source;
    }
    return bent;
  }

  std::vector<unsigned int> failed_triangles() const {
    std::vector<unsigned int> failed;
    for (unsigned int t = 0; t < mesh.triangles.size(); ++t)
      if (const CellMap map = mesh.triangle_map(t);
          !map.is_valid() || evenness(map) < useless_below)
        failed.push_back(t);
    try {
      if (failed.empty())
        static_cast<void>(StaggeredMesh(mesh));
    } catch (const FoldedCells &folded) {
      return folded.triangles;
    }
    return failed;
  }

  /// Returns whether any of the curves that bend these triangles could give way.
  bool flatten_under(const std::vector<unsigned int> &failed) {
    std::set<Edge> culprits;
    for (const unsigned int t : failed)
      if (const unsigned int side = leading_side(t, false); side != no_index) {
        const auto source = sources.find(mesh.edge_of_side(side));
        culprits.insert(source == sources.end() ? mesh.edge_of_side(side) : source->second);
      }
    for (const Edge &edge : culprits)
      flattenings[edge] = std::min(flattenings[edge] + 1, kept_bulges.size());
    return !culprits.empty();
  }

  void report(std::vector<std::string> &notes) {
    std::size_t n_bent = 0;
    for (const auto &[edge, source] : sources)
      n_bent += edge != source ? 1 : 0;
    if (n_bent > 0)
      notes.push_back(
          concat(n_bent, " inner edges were bent, so that thin cells follow the curved boundary."));
    std::size_t n_flattened = 0;
    double gap = 0, relative_gap = 0;
    Vec2 place;
    for (const auto &[edge, n_steps] : flattenings)
      if (outline.count(edge) > 0) {
        ++n_flattened;
        const Vec2 chord = mesh.vertices[edge.second] - mesh.vertices[edge.first];
        for (const double s : {0.25, 0.5, 0.75})
          if (const double here =
                  norm(offset_from_chord(mesh, edge, s) - offset_from_chord(given, edge, s));
              here > relative_gap * norm(chord)) {
            gap = here;
            relative_gap = here / norm(chord);
            place = given.edge_point(edge.first, edge.second, s);
          }
      }
    if (n_flattened == 0)
      return;
    notes.push_back(concat("The curvature of ", n_flattened,
                           n_flattened == 1 ? " boundary edge" : " boundary edges",
                           " was lowered, as it tangled the cells. At ", place,
                           " the boundary moved by ", std::setprecision(2), gap, "."));
    if (relative_gap > visible_gap)
      mesh.remarks.warnings.push_back(coarse_curve_warning(place, gap));
  }

  TriangleMesh &mesh;
  const TriangleMesh given;
  const std::vector<unsigned int> opposite;
  /// The boundary and the tagged lines, whose shape matters.
  std::set<Edge> outline;
  /// For each edge that was bent, the curve that it follows.
  std::map<Edge, Edge> sources;
  std::map<Edge, std::size_t> flattenings;
};
} // namespace

std::string coarse_curve_warning(const Vec2 place, const double gap) {
  return concat(
      "The cells near ", place, " are too large for the bend of the boundary, which is off by ",
      std::setprecision(2), gap,
      " there. Use smaller cells along it; in Gmsh, Mesh.MeshSizeFromCurvature = 12 does so.");
}

void untangle(TriangleMesh &mesh, const Distortion trigger, std::vector<std::string> &notes) {
  bool is_needed = trigger == Distortion::any;
  for (unsigned int t = 0; t < mesh.triangles.size() && !is_needed; ++t)
    if (has_curved_side(mesh, t)) {
      const CellMap map = mesh.triangle_map(t);
      is_needed =
          !map.is_valid() || (trigger == Distortion::severe && evenness(map) < severe_below);
    }
  if (!is_needed)
    return;
  Untangler(mesh).run(notes);
  mesh.require_untangled();
}
} // namespace prismflow
