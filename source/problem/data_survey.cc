#include "problem/data_survey.h"
#include "problem/seams.h"

#include <numeric>
#include <random>

namespace prismflow {
namespace {
/// These bound the survey's cost on large meshes.
constexpr std::size_t most_inner_points = 20000, least_scan_width = 16, n_liveliest_points = 64;
/// Each point has its turn at least once in this many scan times.
constexpr std::size_t longest_turn = 200;
/// It keeps the scan's times in step with no round number.
constexpr double scan_phase = 0.3819660112501051;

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
    points.push_back(
        within_domain(cell, cell.map(rules[cell.at_boundary() ? 1 : 0].points[i % n_in_cell])));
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

/// A force or a source as a function of place and time alone: at the initial state, plus a slanted
/// stream of this speed and this much of each scalar.
ScalarField at_state(ScalarField rate, const Domain &domain, const double speed,
                     const double surplus) {
  if (!rate.depends_on_velocity && !rate.coupled)
    return rate;
  std::vector<ScalarField> initial = {domain.problem().initial_velocity[0],
                                      domain.problem().initial_velocity[1]};
  for (const Scalar &scalar : domain.scalars())
    initial.push_back(scalar.initial_value);
  rate.function = [given = rate, initial, speed, surplus](const Vec2 point, const double time,
                                                          Vec2) {
    std::array<double, max_components> scalars = {};
    for (std::size_t c = velocity_components.count; given.coupled && c < initial.size(); ++c)
      scalars[c - velocity_components.count] = initial[c](point, 0) + surplus;
    return given(point, time,
                 given.depends_on_velocity
                     ? Vec2{initial[0](point, 0), initial[1](point, 0)} + speed * Vec2{0.8, 0.6}
                     : Vec2(),
                 scalars.data());
  };
  for (std::size_t c = 0; c < initial.size(); ++c)
    if (c < velocity_components.count ? rate.depends_on_velocity : static_cast<bool>(rate.coupled))
      rate.depends_on_place = rate.depends_on_place || (initial[c] && initial[c].depends_on_place);
  rate.coupled = {};
  return rate;
}

/// The same, but zero where it is not finite: that state is our own guess.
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
    add_rate(domain, problem.body_force[d], {Role::body_force, Role::force_in_stream}, d, inside);
  }
  for (unsigned int s = 0; s < scalars.size(); ++s) {
    add(scalars[s].initial_value, Role::initial_value, s, inside);
    if (scalars[s].source)
      add_rate(domain, scalars[s].source, {Role::source, Role::source_elsewhere}, s, inside);
  }
  if (const ScalarField &law = problem.varying_viscosity; law && law.depends_on_time)
    add(where_finite(at_state(law, domain, 0, 0)), Role::viscosity, 0, inside);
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
    for (unsigned int d = 0; d < 2; ++d)
      if (condition.displacement[d])
        add(condition.displacement[d], Role::displacement, d, points);
  }
  for (unsigned int b = 0; b < problem.bodies.size(); ++b)
    for (unsigned int d = 0; d < 3; ++d) {
      if (const ScalarField &given = problem.bodies[b].displacement[d])
        add(given, Role::displacement, d, {inside[0]});
      if (const ScalarField &given = problem.bodies[b].load[d])
        add(given, Role::body_load, 3 * b + d, {inside[0]});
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

void DataSurvey::add_rate(const Domain &domain, const ScalarField &rate,
                          const std::array<GivenFunction::Role, 2> roles, const unsigned int index,
                          const std::vector<Vec2> &points) {
  add(at_state(rate, domain, 0, 0), roles[0], index, points);
  if ((rate.depends_on_velocity || rate.coupled) && rate.depends_on_time && spacing > 0)
    add(where_finite(
            at_state(rate, domain, domain.mesh().box.diameter() / domain.problem().end_time, 1)),
        roles[1], index, points);
}

void DataSurvey::choose_times(GivenFunction &function) const {
  // The corners are those at one point, but a field need not use its tables at every point.
  std::vector<double> &corners = function.corners;
  for (std::size_t point = 0; function.field.find_corners && corners.empty() &&
                              point < std::min(least_scan_width, function.points.size());
       ++point)
    for (std::size_t i = 0; i < n_scan_times; ++i)
      function.field.find_corners(function.points[point], static_cast<double>(i) * spacing,
                                  static_cast<double>(i + 1) * spacing, corners);
  std::sort(corners.begin(), corners.end());
  function.times = corners;
  for (std::size_t i = 0; i < n_scan_times; ++i)
    function.times.push_back((static_cast<double>(i) + scan_phase) * spacing);
  std::inplace_merge(function.times.begin(), function.times.end() - n_scan_times,
                     function.times.end());
}

void DataSurvey::scan_in_time(GivenFunction &function) const {
  choose_times(function);
  const std::size_t n_points = function.points.size();
  function.scan_width =
      function.field.depends_on_place
          ? std::min(n_points,
                     std::max(least_scan_width, (n_points + longest_turn - 1) / longest_turn))
          : 1;
  std::vector<double> lowest = function.first_values, highest = lowest;
  for (std::size_t entry = 0; entry < function.times.size() * function.scan_width; ++entry) {
    const std::size_t point = function.point_of(entry);
    const double value = finite_value(function.field, function.points[point],
                                      function.times[entry / function.scan_width]);
    function.scan.push_back(value);
    lowest[point] = std::min(lowest[point], value);
    highest[point] = std::max(highest[point], value);
  }
  for (std::size_t i = 0; i < function.times.size(); ++i) {
    double change = 0;
    for (std::size_t entry = i * function.scan_width; entry < (i + 1) * function.scan_width;
         ++entry)
      change = std::max(
          change, std::abs(function.scan[entry] - function.first_values[function.point_of(entry)]));
    function.impulse += change *
                        (function.times[std::min(i + 1, function.times.size() - 1)] -
                         function.times[i > 0 ? i - 1 : 0]) /
                        2;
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
    function.scan = function.times = function.corners = {};
  for (std::size_t i = 0; function.field.noise && i < function.times.size(); i += longest_turn)
    function.noise = std::fmax(function.noise,
                               function.field.noise(function.points[order[0]], function.times[i]));
}
} // namespace prismflow
