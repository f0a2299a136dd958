#include "problem/scales.h"
#include "problem/mesh_motion.h"

#include <prismflow/base/text.h>

namespace prismflow {
namespace {
/// What an adaptive run takes of the sizes that the data announce.
constexpr double adaptive_share = 0.1;
using Role = GivenFunction::Role;

/// The shares of the boundary's data, and of what forces and sources could drive, that a field is
/// taken to reach at least.
constexpr double boundary_share = 0.3, driven_share = 1e-3;
/// A force f drives a creeping flow of about this times f area / viscosity.
constexpr double creeping_factor = 0.01;

struct Range {
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;

  void add(const double value) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }

  double magnitude() const { return std::max({0., -lowest, highest}); }

  double width() const { return std::max(0., highest - lowest); }
};

/// Widens the range by the values, less an offset, of the functions with this role and index.
Range range_of(const Domain &domain, const Role role, const unsigned int index,
               const double offset = 0, Range range = {}) {
  for (const GivenFunction &function : domain.survey().functions)
    if (function.role == role && function.index == index)
      function.visit([&](const Vec2 point, const double value) {
        range.add(role == Role::pressure ? domain.offsets().pressure_deviation(value, point)
                                         : value - offset);
      });
  return range;
}

/// Of the first values, less a linear function; nothing if there are none.
std::optional<double> median_of(const Domain &domain, const Role role, const unsigned int index,
                                const Offsets &linear = {}) {
  std::vector<double> values;
  for (const GivenFunction &function : domain.survey().functions)
    for (std::size_t i = 0;
         function.role == role && function.index == index && i < function.points.size(); ++i)
      values.push_back(linear.pressure_deviation(function.first_values[i], function.points[i]));
  if (values.empty())
    return {};
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// The part of a vector along the directions in which the mesh is periodic.
Vec2 periodic_part(const StaggeredMesh &whole, const Vec2 vector) {
  Vec2 direction;
  for (const DualCell &cell : whole.cells)
    if (norm(direction) == 0 && norm(cell.shift) > 0)
      direction = cell.shift / norm(cell.shift);
    else if (std::abs(cross(direction, cell.shift)) > 1e-6 * norm(cell.shift))
      return vector;
  return dot(vector, direction) * direction;
}

/// The range of a scalar's deviation.
Range scalar_range(const Domain &domain, const unsigned int s, const double duration) {
  const double level = domain.offsets().level(scalar_component(s).first),
               length = domain.mesh().box.diameter();
  Range range = range_of(domain, Role::value, s, level);
  // In a steady run the initial value is only a guess.
  if (!domain.problem().steady || range.width() == 0)
    range = range_of(domain, Role::initial_value, s, level, range);
  range.highest += range_of(domain, Role::flux, s).magnitude() *
                   std::min(duration / length, length / domain.scalars()[s].diffusivity);
  return range;
}

/// The fastest rate at which a source undoes a change of its own scalar, near these values.
double fastest_decay(const Domain &domain, const Vec2 point, std::vector<double> values,
                     const std::vector<double> &widths) {
  double fastest = 0;
  for (unsigned int s = 0; s < values.size(); ++s)
    if (const ScalarField &source = domain.scalars()[s].source; source.coupled && widths[s] > 0) {
      const double step = 1e-3 * widths[s], before = source(point, 0, {}, values.data());
      values[s] += step;
      fastest = std::fmax(fastest, std::abs(source(point, 0, {}, values.data()) - before) / step);
      values[s] -= step;
    }
  return fastest;
}

/// How far its source may take each scalar; rather too little, as this loosens tolerances. What
/// one source makes may feed the next, so there is a pass for each.
std::vector<double> reach_of_sources(const Domain &domain, const std::vector<Range> &ranges,
                                     const double duration, const double speed) {
  constexpr std::size_t n_points = 64;
  const std::vector<Scalar> &scalars = domain.scalars();
  std::vector<double> reach(scalars.size()), highest(reach), widths(reach);
  double decay = 0;
  for (std::size_t pass = 0; pass <= scalars.size(); ++pass) {
    for (unsigned int s = 0; s < scalars.size(); ++s) {
      const double level = domain.offsets().level(scalar_component(s).first);
      highest[s] =
          level + ranges[s].highest + (ranges[s].width() == 0 && level == 0 ? reach[s] : 0);
      widths[s] = std::max({ranges[s].width(), std::abs(level), reach[s]});
    }
    for (const GivenFunction &function : domain.survey().functions)
      for (std::size_t i = 0;
           function.role == Role::source && i < std::min(n_points, function.points.size()); ++i)
        decay = std::max(decay, fastest_decay(domain, function.points[i], highest, widths));
    for (const GivenFunction &function : domain.survey().functions) {
      if (function.role != Role::source)
        continue;
      const Scalar &scalar = scalars[function.index];
      double rate = range_of(domain, Role::source, function.index).magnitude();
      for (std::size_t i = 0; i < std::min(n_points, function.points.size()); ++i)
        if (const double here = scalar.source(function.points[i], 0, {speed, 0}, highest.data());
            std::isfinite(here))
          rate = std::max(rate, std::abs(here));
      reach[function.index] =
          rate * std::min({duration, 1 / decay, domain.mesh().area / scalar.diffusivity,
                           domain.mesh().box.diameter() / speed});
    }
  }
  return reach;
}

/// What the loads and the buoyancy of free bodies may give the fluid around them.
double acceleration_of_bodies(const Domain &domain) {
  const Problem &problem = domain.problem();
  double largest = 0;
  for (unsigned int b = 0; b < problem.bodies.size(); ++b)
    for (unsigned int d = 0; d < 3; ++d) {
      const double radius = domain.motion()->body(b).radius, lever = d == 2 ? radius : 1,
                   volume = radius * radius * (problem.axisymmetric ? radius : 1),
                   mass = problem.bodies[b].inertia[d] / (lever * lever) + problem.density * volume;
      if (problem.bodies[b].is_free[d])
        largest = std::max(largest,
                           range_of(domain, Role::body_load, 3 * b + d).magnitude() / lever / mass +
                               norm(domain.offsets().gravity));
    }
  return largest;
}
} // namespace

std::string Offsets::label() const {
  std::vector<double> numbers = levels;
  numbers.insert(numbers.end(), {pressure, gravity.x, gravity.y});
  if (density != 1)
    numbers.push_back(density);
  if (numbers == std::vector<double>(numbers.size(), 0.))
    return "";
  std::string text = "less";
  for (const double number : numbers)
    text += " " + exact_text(number);
  return text + "/";
}

Offsets find_offsets(const Domain &domain, const StaggeredMesh &whole) {
  Offsets offsets;
  offsets.density = domain.problem().density;
  offsets.levels = offsets.initial_levels = std::vector<double>(velocity_components.count);
  Vec2 total = offsets.body_force = {median_of(domain, Role::body_force, 0).value(),
                                     median_of(domain, Role::body_force, 1).value()};
  for (unsigned int s = 0; s < domain.scalars().size(); ++s) {
    if (domain.scalars()[s].name == swirl_name) {
      offsets.levels.push_back(0);
      offsets.initial_levels.push_back(0);
      continue;
    }
    const double initial = median_of(domain, Role::initial_value, s).value();
    // A separate piece of fluid may keep the heat that it starts with.
    const Range given = domain.problem().steady && whole.piece_areas.size() == 1
                            ? range_of(domain, Role::value, s)
                            : Range();
    const bool is_guess = given.lowest <= given.highest;
    offsets.levels.push_back(is_guess ? median_of(domain, Role::value, s).value() : initial);
    offsets.initial_levels.push_back(
        offsets.levels.back() +
        (is_guess ? initial - std::clamp(initial, given.lowest, given.highest) : 0));
    total += offsets.levels.back() * domain.scalars()[s].buoyancy;
  }
  offsets.periodic_force = periodic_part(whole, total);
  offsets.gravity = total - offsets.periodic_force;
  offsets.anchor = whole.box.lower;
  offsets.pressure = median_of(domain, Role::pressure, 0, offsets).value_or(0);
  return offsets;
}

DataScales find_scales(const Domain &domain) {
  const Problem &problem = domain.problem();
  const Offsets &offsets = domain.offsets();
  const double length = domain.mesh().box.diameter(),
               duration = problem.steady ? length * length / problem.viscosity : problem.end_time;
  const auto largest_component = [&](const Role role, const Vec2 offset = {}) {
    return std::max(range_of(domain, role, 0, offset.x).magnitude(),
                    range_of(domain, role, 1, offset.y).magnitude());
  };
  DataScales scales;
  scales.least_viscosity = problem.viscosity;
  scales.boundary_speed =
      std::max(largest_component(Role::velocity), largest_component(Role::mean_velocity));
  scales.initial_speed = largest_component(Role::initial_velocity);
  double acceleration =
      largest_component(Role::body_force, offsets.body_force - offsets.periodic_force) +
      range_of(domain, Role::pressure, 0).width() / length;
  if (const auto swirl = static_cast<unsigned int>(domain.scalars().size() - 1);
      problem.has_swirl()) {
    scales.boundary_speed =
        std::max(scales.boundary_speed, range_of(domain, Role::value, swirl).magnitude());
    scales.initial_speed =
        std::max(scales.initial_speed, range_of(domain, Role::initial_value, swirl).magnitude());
    acceleration += range_of(domain, Role::source, swirl).magnitude();
  }
  if (const MeshMotion *motion = domain.motion()) {
    scales.boundary_speed = std::max(scales.boundary_speed, motion->largest_given_speed());
    acceleration += acceleration_of_bodies(domain);
  }
  scales.fields.resize(1);
  std::vector<Range> ranges;
  for (unsigned int s = 0; s < domain.scalars().size(); ++s)
    ranges.push_back(scalar_range(domain, s, duration));
  const std::vector<double> reach = reach_of_sources(
      domain, ranges, duration, std::max(scales.boundary_speed, scales.initial_speed));
  for (unsigned int s = 0; s < domain.scalars().size(); ++s) {
    const double range = std::max(ranges[s].width(), reach[s]);
    acceleration += norm(domain.scalars()[s].buoyancy) * range;
    // A scalar with no range stays exactly at its level, and any unit serves.
    scales.fields.push_back({range > 0 ? range : 1, std::max(boundary_share * ranges[s].width(),
                                                             driven_share * reach[s])});
    scales.temperature_range = s == 0 && problem.temperature ? range : scales.temperature_range;
  }
  scales.fall_speed = std::sqrt(acceleration * length);
  scales.driven_speed = acceleration == 0
                            ? 0
                            : std::min({scales.fall_speed, acceleration * duration,
                                        creeping_factor * acceleration * length *
                                            std::sqrt(domain.mesh().area) / problem.viscosity});
  const double crossing_speed = duration > 0 ? length / duration : 1,
               typical =
                   std::max({scales.boundary_speed, scales.initial_speed, scales.driven_speed});
  scales.fields[0] = {
      typical > 0 ? typical : crossing_speed,
      std::max(boundary_share * scales.boundary_speed, driven_share * scales.driven_speed)};
  if (problem.has_swirl())
    scales.fields.back() = scales.fields[0];
  // A tolerance is for the field as it turns out, which may fill only a small part of the domain.
  for (FieldScale &field : scales.fields)
    field.announced *= problem.is_adaptive() ? adaptive_share : 1;
  scales.speed = std::max({typical, scales.fall_speed, acceleration * duration, crossing_speed});
  return scales;
}

double scale_of(const Domain &domain, const GivenFunction &function) {
  const DataScales &scales = domain.scales();
  const double length = domain.mesh().box.diameter(), speed = scales.fields[0].typical,
               pressure = speed * (speed + domain.problem().viscosity / length);
  switch (function.role) {
  case Role::initial_velocity:
  case Role::velocity:
  case Role::mean_velocity:
    return speed;
  case Role::body_force:
  case Role::force_in_stream:
    return pressure / length;
  case Role::pressure:
    return domain.problem().density * pressure;
  case Role::source:
    return scales.fields[1 + function.index].typical / domain.problem().end_time;
  case Role::source_elsewhere:
  case Role::viscosity:
  case Role::displacement:
  case Role::body_load:
    return 0;
  case Role::flux:
    return scales.fields[1 + function.index].typical *
           (speed + domain.scalars()[function.index].diffusivity / length);
  case Role::initial_value:
  case Role::value:
    break;
  }
  return scales.fields[1 + function.index].typical;
}
} // namespace prismflow
