#include "problem/flow_rates.h"
#include "problem/boundary_chains.h"

#include <prismflow/base/errors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Walls count as parallel within this angle, and as leading away from an inlet beyond the next.
constexpr double parallel_angle = 0.02, least_wall_angle = 0.1;

/// Radii that differ by less than this share of their sum bound a flat channel.
constexpr double least_flare = 1e-5;

Vec2 unit_vector(const Vec2 v) { return v / norm(v); }

/// One connected part of an inlet, and the channel that it is the end of.
class Mouth {
public:
  Mouth(const Domain &domain, const StaggeredMesh &whole,
        const std::vector<const DualCell *> &cells, const bool is_closed)
      : rule(gauss_rule(domain.problem().space_degree + 1)) {
    for (const DualCell *cell : cells) {
      edges.push_back(cell->map);
      starts.push_back(starts.back() + cell->map.length({1, 0}, {0, 1}));
    }
    std::array<Vec2, 2> leads;
    for (const DualCell &cell : whole.cells)
      for (unsigned int end = 0; end < 2 && cell.at_boundary() && !is_closed; ++end)
        if (cell.vertices[2 - end] ==
            (end == 0 ? cells.front() : cells.back())->vertices[1 + end]) {
          const BoundaryCondition &given = domain.condition(cell.patch());
          leads[end] = (end == 0 ? -1 : 1) * unit_vector(edge_tangent(cell.map, 1. - end));
          // Data may be singular or undefined at the corner itself.
          sides[end] = {given.type != BoundaryType::slip,
                        given.type == BoundaryType::velocity && !given.flow_rate ? given.velocity
                                                                                 : VectorField(),
                        edge_point(cell.map, end == 0 ? 1 - 1e-9 : 1e-9)};
        }
    const Vec2 chord = edge_point(edges.back(), 1) - edge_point(edges.front(), 0);
    width = starts.back();
    if (whole.is_revolved() && !is_closed)
      radii = {edge_point(edges.front(), 0).y, edge_point(edges.back(), 1).y};
    if (norm(leads[0] - leads[1]) < parallel_angle &&
        cross(chord, leads[0]) > least_wall_angle * norm(chord)) {
      channel_direction = unit_vector(leads[0] + leads[1]);
      width = cross(chord, *channel_direction);
    }
    for (std::size_t e = 0; e < edges.size(); ++e)
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const Shapes here = raw_shapes(e, rule.points[q]);
        for (std::size_t i = 0; i < here.size(); ++i)
          inflows[i] += whole.depth() * whole.weight(edge_point(edges[e], rule.points[q])) *
                        rule.weights[q] * cross(edge_tangent(edges[e], rule.points[q]), here[i]);
      }
  }

  /// The velocities that are driven by the pressure, and by each side's moving at unit speed.
  using Shapes = std::array<Vec2, 3>;

  /// With no flow rate in the last two.
  Shapes shapes(const std::size_t edge, const double s) const {
    Shapes result = raw_shapes(edge, s);
    for (const std::size_t i : {1, 2})
      result[i] = result[i] - inflows[i] / inflows[0] * result[0];
    return result;
  }

  /// That of a moving wall where it meets the inlet, along the inflow.
  double side_speed(const unsigned int end, const double time) const {
    const Side &side = sides[end];
    return dot({side.velocity[0](side.point, time), side.velocity[1](side.point, time)},
               direction(end == 0 ? 0 : edges.size() - 1, end));
  }

  bool has_unsteady_sides() const {
    return std::any_of(sides.begin(), sides.end(), [](const Side &side) {
      return (side.velocity[0] && side.velocity[0].depends_on_time) ||
             (side.velocity[1] && side.velocity[1].depends_on_time);
    });
  }

  std::vector<CellMap> edges;
  /// Of each shape, by the scheme's own quadrature.
  std::array<double, 3> inflows = {};

private:
  /// What the inlet ends on. A slip wall or a periodic seam does not hold the fluid.
  struct Side {
    bool holds = false;
    VectorField velocity = {};
    Vec2 point = {};
  };

  Vec2 direction(const std::size_t edge, const double s) const {
    return channel_direction.value_or(-1 * turn_right(unit_vector(edge_tangent(edges[edge], s))));
  }

  Shapes raw_shapes(const std::size_t edge, const double s) const {
    const double x =
        (channel_direction
             ? cross(edge_point(edges[edge], s) - edge_point(edges[0], 0), *channel_direction)
             : starts[edge] + edges[edge].length({1, 0}, {1 - s, s})) /
        width;
    const auto [driven, share] = std::abs(radii[1] - radii[0]) > least_flare * (radii[0] + radii[1])
                                     ? round_profile(x)
                                     : flat_profile(x);
    const Vec2 along = direction(edge, s);
    // Under one pressure gradient, the speed grows as the square of the width.
    return {width * width * driven * along, (sides[1].holds ? 1 - share : 1) * along,
            (sides[0].holds ? share : 1) * along};
  }

  /// At this share of the width: the u of u'' = -2, and that of u'' = 0 from 0 to 1.
  std::pair<double, double> flat_profile(const double x) const {
    const bool first = sides[0].holds, last = sides[1].holds;
    return {first && last ? x * (1 - x) : first ? x * (2 - x) : last ? 1 - x * x : 1, x};
  }

  /// The same for (r u')' / r, where the radius r changes evenly across the width.
  std::pair<double, double> round_profile(const double x) const {
    const double span = radii[1] - radii[0], r = radii[0] + x * span;
    // A cone's tip on the axis does not hold the fluid.
    const std::array<bool, 2> holds = {sides[0].holds && radii[0] > 1e-9 * radii[1],
                                       sides[1].holds && radii[1] > 1e-9 * radii[0]};
    const double wall = radii[holds[0] ? 0 : 1], other = radii[holds[0] ? 1 : 0];
    if (!holds[0] && !holds[1])
      return {1, x};
    const double logarithm = other > 0 ? std::log(r / wall) : 0,
                 share = holds[0] && holds[1] ? logarithm / std::log(other / wall)
                         : holds[0]           ? 1
                                              : 0,
                 bend = holds[0] && holds[1] ? (other * other - wall * wall) * share
                                             : 2 * other * other * logarithm;
    return {(wall * wall - r * r + bend) / (2 * span * span), share};
  }

  LineRule rule;
  /// The length before each edge, and of all.
  std::vector<double> starts = {0};
  std::array<Side, 2> sides;
  /// If the inlet lies between parallel walls, their direction; else the fluid enters along the
  /// normal.
  std::optional<Vec2> channel_direction;
  double width = 0;
  /// Of the two ends in an axisymmetric flow; else zero.
  std::array<double, 2> radii = {};
};

class DevelopedInflow {
public:
  DevelopedInflow(std::vector<Mouth> parts, ScalarField rate)
      : mouths(std::move(parts)), rate(std::move(rate)) {
    for (const Mouth &mouth : mouths)
      total += mouth.inflows[0];
  }

  Vec2 per_rate(const Vec2 point) { return at(point).second[0] / total; }

  Vec2 velocity(const Vec2 point, const double time) {
    const auto &[mouth, shapes] = at(point);
    return rate({}, time) / total * shapes[0] + mouth->side_speed(0, time) * shapes[1] +
           mouth->side_speed(1, time) * shapes[2];
  }

private:
  using Place = std::pair<const Mouth *, Mouth::Shapes>;

  /// The same few points are asked for in every slab.
  const Place &at(const Vec2 point) {
    const auto [entry, is_new] = known.try_emplace({point.x, point.y});
    double least = HUGE_VAL;
    for (std::size_t m = 0; is_new && m < mouths.size(); ++m)
      for (std::size_t e = 0; e < mouths[m].edges.size(); ++e) {
        const double s = nearest_on_edge(mouths[m].edges[e], point);
        if (const double distance = norm(edge_point(mouths[m].edges[e], s) - point);
            distance < least) {
          least = distance;
          entry->second = {&mouths[m], mouths[m].shapes(e, s)};
        }
      }
    return entry->second;
  }

  std::vector<Mouth> mouths;
  ScalarField rate;
  double total = 0;
  std::map<std::pair<double, double>, Place> known;
};
} // namespace

VectorField developed_inflow(const Domain &domain, const StaggeredMesh &whole,
                             const BoundaryCondition &condition,
                             std::vector<std::string> &warnings) {
  std::vector<const DualCell *> cells;
  std::vector<std::array<unsigned int, 2>> ends;
  for (const DualCell &cell : whole.cells)
    if (cell.at_boundary() && &domain.condition(cell.patch()) == &condition) {
      cells.push_back(&cell);
      ends.push_back({cell.vertices[1], cell.vertices[2]});
    }
  if (cells.empty())
    throw InputError(condition.origin +
                     "This boundary has no edges, so its Flow rate cannot enter. Name the inlet.");
  std::vector<Mouth> mouths;
  for (const BoundaryChain &chain : chain_edges(ends)) {
    std::vector<const DualCell *> own;
    own.reserve(chain.edges.size());
    for (const std::size_t edge : chain.edges)
      own.push_back(cells[edge]);
    mouths.emplace_back(domain, whole, own, chain.is_closed);
  }
  if (mouths.size() > 1 && condition.names.size() > 1)
    warnings.push_back(
        concat(condition.origin, "The Flow rate is shared among ", mouths.size(),
               " separate inlets. To give it to each, give each a subsection of its own."));

  const ScalarField &rate = condition.flow_rate;
  const bool varies = rate.depends_on_time || std::any_of(mouths.begin(), mouths.end(),
                                                          std::mem_fn(&Mouth::has_unsteady_sides));
  const auto inflow = std::make_shared<DevelopedInflow>(std::move(mouths), rate);
  VectorField velocity;
  for (unsigned int d = 0; d < 2; ++d) {
    velocity[d] = {[inflow, d](const Vec2 point, const double time, Vec2) {
                     return inflow->velocity(point, time)[d];
                   },
                   varies, false, rate.origin};
    velocity[d].find_corners = rate.find_corners;
    if (rate.noise)
      velocity[d].noise = [inflow, d, noise = rate.noise](const Vec2 point, const double time) {
        return noise(point, time) * std::abs(inflow->per_rate(point)[d]);
      };
  }
  return velocity;
}
} // namespace prismflow
