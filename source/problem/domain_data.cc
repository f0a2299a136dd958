#include <prismflow/base/errors.h>
#include <prismflow/problem/domain.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The times at which data are examined: evenly spread, but in step with no simple period.
std::vector<double> sample_times(const Problem &problem, const unsigned int n) {
  std::vector<double> times = {0};
  for (unsigned int i = 1; i <= n && !problem.steady; ++i)
    times.push_back(problem.end_time * (i == n ? 1 : (i + 0.4 * std::sin(i)) / n));
  return times;
}

/// The smallest and largest value that was added.
struct Range {
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;

  /// Adds a field's values at a point, and refuses any that is not a number.
  void add(const ScalarField &field, const Vec2 point, const std::vector<double> &times,
           const Vec2 velocity = {}) {
    for (std::size_t i = 0; field && i < (field.depends_on_time ? times.size() : 1); ++i) {
      const double value = finite_value(field, point, times[i], velocity);
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  }

  double magnitude(const Communicator &communicator) const {
    return communicator.max(std::max({0., -lowest, highest}));
  }

  double width(const Communicator &communicator) const {
    return std::max(0., communicator.max(highest) - communicator.min(lowest));
  }
};

/// Calls visit(condition, point, normal times weight) on each piece of each owned boundary edge.
template <typename Visitor>
void visit_boundary(const Domain &domain, const unsigned int n_pieces, const Visitor &visit) {
  const LineRule rule = gauss_rule(domain.problem().space_degree + 1);
  for (unsigned int c = 0; c < domain.mesh().n_owned_cells; ++c)
    if (const DualCell &cell = domain.mesh().cells[c]; cell.at_boundary())
      for (unsigned int piece = 0; piece < n_pieces; ++piece)
        for (std::size_t q = 0; q < rule.points.size(); ++q) {
          const double s = (piece + rule.points[q]) / n_pieces;
          visit(domain.condition(cell.patch()), cell.map({1 - s, s}),
                rule.weights[q] / n_pieces *
                    turn_right(cell.map.jacobian({1 - s, s}).apply({-1, 1})));
        }
}

/// The integrals of g.n, |g.n| and |g| over the boundaries with a given velocity g.
std::array<double, 3> given_fluxes(const Domain &domain, const double time,
                                   const unsigned int n_pieces) {
  std::array<double, 3> sums = {};
  visit_boundary(domain, n_pieces,
                 [&](const BoundaryCondition &condition, const Vec2 point, const Vec2 normal) {
                   const Vec2 g = condition.type == BoundaryType::velocity
                                      ? Vec2{condition.velocity[0](point, time),
                                             condition.velocity[1](point, time)}
                                      : Vec2();
                   sums = {sums[0] + dot(g, normal), sums[1] + std::abs(dot(g, normal)),
                           sums[2] + norm(g) * norm(normal)};
                 });
  domain.communicator.sum(sums.data(), sums.size());
  return sums;
}
} // namespace

void Domain::require_balanced_flux(const double time) const {
  // Rough data converge slowly under quadrature, so ever finer rules must agree on an imbalance.
  double net = 0, previous = 0;
  for (const unsigned int n_pieces : {1, 7, 61, 509}) {
    const std::array<double, 3> sums = given_fluxes(*this, time, n_pieces);
    previous = std::exchange(net, sums[0]);
    if (std::abs(net) <= 1e-4 * sums[1] + 1e-7 * sums[2])
      return;
  }
  if (std::abs(net) < 2 * std::abs(net - previous))
    return;
  const auto culprit = std::find_if(
      stated.boundaries.begin(), stated.boundaries.end(),
      [](const BoundaryCondition &condition) { return condition.type == BoundaryType::velocity; });
  throw InputError(concat(culprit->origin, "At t = ", time, " the given velocities have a net ",
                          net < 0 ? "inflow" : "outflow", ", a flux of ", std::abs(net),
                          ", but the domain is closed and the fluid incompressible. Balance inflow "
                          "and outflow, or make one boundary Type = pressure."));
}

void Domain::survey_data() {
  const std::vector<double> times = sample_times(stated, 64), few_times = sample_times(stated, 4),
                            start = {0};
  Range boundary_speed, initial_speed, force, pressure, temperature, heat_flux;
  const std::array<PlaneRule, 2> rules = {gauss_rule(Shape::quadrilateral, stated.space_degree + 1),
                                          gauss_rule(Shape::triangle, stated.space_degree + 1)};
  communicator.together<InputError>([&] {
    visit_boundary(*this, 1, [&](const BoundaryCondition &condition, const Vec2 point, Vec2) {
      for (const ScalarField &component : condition.velocity)
        boundary_speed.add(component, point, times);
      pressure.add(condition.pressure, point, times);
      temperature.add(condition.temperature, point, times);
      heat_flux.add(condition.heat_flux, point, times);
    });
    for (unsigned int c = 0; c < mesh().n_owned_cells; ++c)
      for (const Vec2 unit : rules[mesh().cells[c].at_boundary() ? 1 : 0].points) {
        const Vec2 point = mesh().cells[c].map(unit);
        const Vec2 velocity = {finite_value(stated.initial_velocity[0], point, 0),
                               finite_value(stated.initial_velocity[1], point, 0)};
        initial_speed.highest = std::max(initial_speed.highest, norm(velocity));
        for (const ScalarField &component : stated.body_force)
          force.add(component, point, few_times, velocity);
        if (stated.temperature)
          temperature.add(stated.temperature->initial_value, point, start);
      }
  });

  const bool is_unsteady = std::any_of(
      stated.boundaries.begin(), stated.boundaries.end(), [](const BoundaryCondition &condition) {
        return std::any_of(condition.velocity.begin(), condition.velocity.end(),
                           [](const ScalarField &field) { return field && field.depends_on_time; });
      });
  for (const double time : is_unsteady ? times : start)
    if (is_closed())
      require_balanced_flux(time);
    else if (const std::array<double, 3> sums = given_fluxes(*this, time, 1);
             sums[1] - sums[0] > 0.01 * sums[2])
      data_scales.has_inlet = true;

  const double length = mesh().box.diameter(),
               duration = stated.steady ? length * length / stated.viscosity : stated.end_time;
  data_scales.boundary_speed = boundary_speed.magnitude(communicator);
  double acceleration = force.magnitude(communicator) + pressure.width(communicator) / length;
  if (stated.temperature) {
    const double diffusivity = stated.temperature->diffusivity;
    data_scales.temperature_range =
        temperature.width(communicator) +
        heat_flux.magnitude(communicator) * std::min(duration / length, length / diffusivity);
    acceleration += norm(stated.temperature->buoyancy) *
                    std::max(data_scales.temperature_range,
                             is_closed() ? 0 : temperature.magnitude(communicator));
  }
  data_scales.fall_speed = std::sqrt(acceleration * length);
  data_scales.initial_speed = initial_speed.magnitude(communicator);
  data_scales.speed =
      std::max({data_scales.boundary_speed, data_scales.initial_speed, data_scales.fall_speed,
                acceleration * duration, duration > 0 ? length / duration : 0});
}
} // namespace prismflow
