#include "problem/cell_locator.h"
#include "problem/boundary_chains.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace prismflow {
namespace {
/// In unit coordinates: round-off, and how far a boundary cell's polynomial is continued.
constexpr double location_slack = 1e-7, longest_continuation = 0.05;

/// How far a point lies outside the unit cell; negative inside.
double distance_outside(const CellMap &map, const Vec2 unit) {
  return std::max({-unit.x, -unit.y,
                   map.basis().shape() == Shape::triangle ? unit.x + unit.y - 1
                                                          : std::max(unit.x, unit.y) - 1});
}
} // namespace

struct CellLocator::Trees {
  using Point = boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>;
  using Entry = std::pair<boost::geometry::model::box<Point>, unsigned int>;
  using Tree = boost::geometry::index::rtree<Entry, boost::geometry::index::linear<16>>;

  static Entry entry(const Box &box, const double margin, const unsigned int cell) {
    return {{{box.lower.x - margin, box.lower.y - margin},
             {box.upper.x + margin, box.upper.y + margin}},
            cell};
  }

  /// In ascending order, so that ties are decided alike everywhere.
  template <typename Predicate>
  const std::vector<Entry> &find(const Tree &tree, const Predicate &predicate) {
    found.clear();
    tree.query(predicate, std::back_inserter(found));
    std::sort(found.begin(), found.end(),
              [](const Entry &a, const Entry &b) { return a.second < b.second; });
    return found;
  }

  Tree cells;
  Tree boundary_edges;
  std::vector<Entry> found = {};
};

CellLocator::CellLocator(std::vector<CellMap> maps, const std::vector<Vec2> &shifts)
    : cells(std::move(maps)) {
  std::vector<Trees::Entry> cell_boxes, edge_boxes;
  for (unsigned int c = 0; c < cells.size(); ++c) {
    Box own, edge;
    for (const Vec2 node : cells[c].nodes()) {
      own.add(node);
      box.add(node);
    }
    // A curve bulges a little beyond its nodes.
    cell_boxes.push_back(
        Trees::entry(own, (cells[c].is_curved() ? 0.1 : location_slack) * own.diameter(), c));
    if (cells[c].basis().shape() != Shape::triangle)
      continue;
    for (const double s : {0., 0.5, 1.})
      edge.add(edge_point(cells[c], s));
    edge_boxes.push_back(Trees::entry(edge, 0, c));
  }
  trees = std::make_unique<Trees>(Trees{Trees::Tree(cell_boxes), Trees::Tree(edge_boxes)});
  for (const Vec2 shift : shifts)
    if (std::none_of(periods.begin(), periods.end(), [&](const Vec2 known) {
          return std::min(norm(known - shift), norm(known + shift)) < 1e-9 * norm(shift);
        }))
      periods.push_back(shift);
}

CellLocator::~CellLocator() = default;

std::vector<Vec2> CellLocator::images_of(const Vec2 point) const {
  std::vector<Vec2> images = {point};
  for (const Vec2 period : periods)
    for (std::size_t i = 0, n = images.size(); i < n; ++i) {
      const double turns =
          std::round(dot(images[i] - (box.lower + box.upper) / 2, period) / dot(period, period));
      for (const double more : {0., -1., 1.})
        if (turns + more != 0)
          images.push_back(images[i] - (turns + more) * period);
    }
  return images;
}

std::optional<CellLocator::Place> CellLocator::locate_inside(const Vec2 point) const {
  for (const auto &[bounds, c] : trees->find(
           trees->cells, boost::geometry::index::intersects(Trees::Point(point.x, point.y))))
    if (const std::optional<Vec2> unit = cells[c].inverse(point);
        unit && distance_outside(cells[c], *unit) < location_slack)
      return Place{c, *unit, true};
  return std::nullopt;
}

CellLocator::Place CellLocator::locate_outside(const std::vector<Vec2> &images) const {
  constexpr unsigned int n_candidates = 6;
  Place best;
  Vec2 foot, away = {HUGE_VAL, 0};
  for (const Vec2 point : images)
    for (const auto &[bounds, c] :
         trees->find(trees->boundary_edges,
                     boost::geometry::index::nearest(Trees::Point(point.x, point.y), n_candidates)))
      if (const double s = nearest_on_edge(cells[c], point);
          norm(point - edge_point(cells[c], s)) < norm(away)) {
        best = {c, {1 - s, s}};
        foot = edge_point(cells[c], s);
        away = point - foot;
      }
  if (!std::isfinite(away.x))
    return best;
  const double reach =
      norm(cells[best.cell].jacobian(best.unit).solve(away)) / longest_continuation;
  return {best.cell,
          cells[best.cell].inverse(foot + away / std::max(1., reach)).value_or(best.unit),
          reach <= 1};
}

CellLocator::Place CellLocator::locate(const Vec2 point) const {
  if (const std::optional<Vec2> unit = cells[last_cell].inverse(point);
      unit && distance_outside(cells[last_cell], *unit) < -1e3 * location_slack)
    return {last_cell, *unit, true};
  const std::vector<Vec2> images = images_of(point);
  for (const Vec2 image : images)
    if (const std::optional<Place> place = locate_inside(image)) {
      last_cell = place->cell;
      return *place;
    }
  return locate_outside(images);
}
} // namespace prismflow
