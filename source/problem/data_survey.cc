#include "problem/data_survey.h"

#include <numeric>
#include <random>

namespace prismflow {
namespace {
/// These bound the survey's cost on large meshes.
constexpr std::size_t most_inner_points = 20000, least_scan_width = 16, n_liveliest_points = 64;
/// Each point has its turn at least once in this many scan times.
constexpr std::size_t longest_turn = 200;

std::vector<Vec2> shuffled(std::vector<Vec2> points) {
  std::shuffle(points.begin(), points.end(), std::mt19937());
  return points;
}

/// The Gauss points of the dual cells, or a random choice of them.
std::vector<Vec2> inner_points(const StaggeredMesh &whole, const unsigned int n_points_1d) {
  const std::array<PlaneRule, 2> rules = {gauss_rule(Shape::quadrilateral, n_points_1d),
                                          gauss_rule(Shape::triangle, n_points_1d)};
  const std::size_t n_in_cell = rules[0].points.size(), n_all = whole.cells.size() * n_in_cell,
                    stride = (n_all + most_inner_points - 1) / most_inner_points;
  std::mt19937 generator;
  std::vector<Vec2> points;
  for (std::size_t first = 0; first + stride <= n_all; first += stride) {
    const std::size_t i = first + generator() % stride;
    const DualCell &cell = whole.cells[i / n_in_cell];
    points.push_back(cell.map(rules[cell.at_boundary() ? 1 : 0].points[i % n_in_cell]));
  }
  return shuffled(points);
}

/// The Gauss points on the edges of the patches that pass the test.
std::vector<Vec2> boundary_points(const Domain &domain, const StaggeredMesh &whole,
                                  const std::function<bool(unsigned int)> &has_patch) {
  const LineRule rule = gauss_rule(domain.problem().space_degree + 1);
  std::vector<Vec2> points;
  for (const DualCell &cell : whole.cells)
    if (cell.at_boundary() && has_patch(cell.patch()))
      for (const double s : rule.points)
        points.push_back(cell.map({1 - s, s}));
  return shuffled(points);
}

/// A force as a function of place and time alone: at the initial velocity, plus a slanted stream of
/// this speed.
ScalarField at_velocity(ScalarField force, const VectorField &initial, const double speed) {
  if (force.depends_on_velocity) {
    force.function = [given = force.function, initial, speed](const Vec2 point, const double time,
                                                              Vec2) {
      return given(point, time,
                   Vec2{initial[0](point, 0), initial[1](point, 0)} + speed * Vec2{0.8, 0.6});
    };
    force.depends_on_place =
        force.depends_on_place || initial[0].depends_on_place || initial[1].depends_on_place;
  }
  return force;
}

/// The same, but zero where it is not finite: that stream is our own guess.
ScalarField where_finite(ScalarField force) {
  force.function = [given = force.function](const Vec2 point, const double time,
                                            const Vec2 velocity) {
    const double value = given(point, time, velocity);
    return std::isfinite(value) ? value : 0;
  };
  return force;
}
} // namespace

DataSurvey::DataSurvey(const Domain &domain, const StaggeredMesh &whole)
    : spacing(domain.problem().steady ? 0 : domain.problem().end_time / n_scan_times) {
  using Role = GivenFunction::Role;
  const Problem &problem = domain.problem();
  const std::vector<Scalar> &scalars = domain.scalars();
  const std::vector<Vec2> inside = inner_points(whole, problem.space_degree + 1);
  for (unsigned int d = 0; d < 2; ++d) {
    add(problem.initial_velocity[d], Role::initial_velocity, d, inside);
    // A force that depends on the velocity is scanned in a stream too, as it may vanish at rest.
    const ScalarField &force = problem.body_force[d];
    add(at_velocity(force, problem.initial_velocity, 0), Role::body_force, d, inside);
    if (force.depends_on_velocity && force.depends_on_time && spacing > 0)
      add(where_finite(at_velocity(force, problem.initial_velocity,
                                   whole.box.diameter() / problem.end_time)),
          Role::force_in_stream, d, inside);
  }
  for (unsigned int s = 0; s < scalars.size(); ++s)
    add(scalars[s].initial_value, Role::initial_value, s, inside);

  for (unsigned int d = 0; d < 2 && problem.has_mean_velocity(); ++d)
    add(problem.mean_velocity[d], Role::mean_velocity, d, {inside[0]});
  for (const BoundaryCondition &condition : problem.boundaries) {
    const std::vector<Vec2> points = boundary_points(domain, whole, [&](const unsigned int patch) {
      return &domain.condition(patch) == &condition;
    });
    for (unsigned int d = 0; d < 2; ++d)
      add(condition.velocity[d], Role::velocity, d, points);
    if (condition.type == BoundaryType::pressure)
      add(condition.pressure, Role::pressure, 0, points);
  }
  for (unsigned int s = 0; s < scalars.size(); ++s)
    for (const Scalar::Condition &given : scalars[s].boundaries)
      add(given.value ? given.value : given.flux, given.value ? Role::value : Role::flux, s,
          boundary_points(domain, whole, [&](const unsigned int patch) {
            return &domain.condition(s, patch) == &given;
          }));
}

void DataSurvey::add(const ScalarField &field, const GivenFunction::Role role,
                     const unsigned int index, const std::vector<Vec2> &points) {
  using Role = GivenFunction::Role;
  if (points.empty())
    return;
  GivenFunction &function = functions.emplace_back(GivenFunction{field, role, index, points});
  for (const Vec2 point : points)
    function.first_values.push_back(finite_value(function.field, point, 0));
  if (field && field.depends_on_time && spacing > 0 && role != Role::initial_velocity &&
      role != Role::initial_value)
    scan_in_time(function);
}

void DataSurvey::scan_in_time(GivenFunction &function) const {
  const std::size_t n_points = function.points.size();
  function.scan_width =
      function.field.depends_on_place
          ? std::min(n_points,
                     std::max(least_scan_width, (n_points + longest_turn - 1) / longest_turn))
          : 1;
  std::vector<double> lowest = function.first_values, highest = lowest;
  for (std::size_t entry = 0; entry < n_scan_times * function.scan_width; ++entry) {
    const std::size_t point = function.point_of(entry);
    const double value = finite_value(function.field, function.points[point],
                                      scan_time(entry / function.scan_width));
    function.scan.push_back(value);
    lowest[point] = std::min(lowest[point], value);
    highest[point] = std::max(highest[point], value);
  }
  const auto variation = [&](const std::size_t point) { return highest[point] - lowest[point]; };
  std::vector<std::size_t> &order = function.liveliest_points;
  order.resize(n_points);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](const std::size_t a, const std::size_t b) {
    return variation(a) > variation(b);
  });
  order.resize(std::min(n_points, function.field.depends_on_place ? n_liveliest_points : 1));
  function.variation = variation(order[0]);
  if (function.variation == 0)
    function.scan = {};
}
} // namespace prismflow
