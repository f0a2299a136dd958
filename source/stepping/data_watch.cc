#include "stepping/data_watch.h"

#include "problem/scales.h"

#include <numeric>

namespace prismflow {
namespace {
/// So many points, and the liveliest, are compared in every slab, however short.
constexpr std::size_t n_watched_points = 64;
/// A variation counts as at least this share of what matters to the flow. This share of a value is
/// its round-off.
constexpr double least_variation = 1e-6, round_off = 1e-13;
/// Within the margin, only a jump changes a function by this share of its variation.
constexpr double least_shock = 1e-3;
/// The search for the longest slab ends this near to it.
constexpr double search_precision = 0.1;
} // namespace

DataWatch::DataWatch(const Domain &domain, const double tolerance)
    : domain(domain), tolerance(tolerance), margin(1e-9 * domain.problem().end_time),
      basis(gauss_rule(domain.problem().degrees().time + 1).points) {
  for (const GivenFunction &function : domain.survey().functions)
    if (function.variation > 0)
      stamps.resize(std::max(stamps.size(), function.points.size()));
  nodal_values.resize(stamps.size() * basis.size());
}

double DataWatch::allowed_miss(const GivenFunction &function, const double duration) const {
  // A tall, short spike must not excuse a long slab that misses the rest.
  const double size = std::min(function.variation, function.impulse / duration);
  // The polynomial has the noise of its nodes, and the sample has its own.
  return std::max({tolerance * std::max(size, least_variation * scale_of(domain, function)),
                   round_off * std::abs(function.first_values[function.liveliest_points[0]]),
                   2 * function.noise});
}

void DataWatch::compare(const GivenFunction &function, const double start, const double end,
                        Miss &worst) const {
  const std::size_t n_nodes = basis.size();
  const double allowed = allowed_miss(function, end - start);
  ++n_comparisons;
  const auto check = [&](const std::size_t point, const double time,
                         const LagrangeBasis::Values &weights, const double value) {
    const std::size_t place = function.field.depends_on_place ? point : 0;
    double *nodal = &nodal_values[place * n_nodes];
    for (std::size_t k = 0; stamps[place] != n_comparisons && k < n_nodes; ++k)
      nodal[k] = function.field(function.points[point], start + (end - start) * basis.nodes()[k]);
    stamps[place] = n_comparisons;
    if (const double ratio =
            std::abs(value - std::inner_product(nodal, nodal + n_nodes, weights.begin(), 0.)) /
            allowed;
        ratio > worst.ratio)
      worst = {ratio, &function, point, time};
  };

  const std::vector<double> &times = function.times;
  for (std::size_t i = std::lower_bound(times.begin(), times.end(), start + margin) - times.begin();
       i < times.size() && times[i] < end - margin; ++i) {
    const LagrangeBasis::Values weights = basis.values((times[i] - start) / (end - start));
    for (std::size_t entry = i * function.scan_width; entry < (i + 1) * function.scan_width;
         ++entry)
      check(function.point_of(entry), times[i], weights, function.scan[entry]);
  }
  // A polynomial through the Gauss points misses most at the ends.
  for (const double time : {start + margin, just_before(end)}) {
    const LagrangeBasis::Values weights = basis.values((time - start) / (end - start));
    const auto check_anew = [&](const std::size_t point) {
      check(point, time, weights, function.field(function.points[point], time));
    };
    std::for_each(function.liveliest_points.begin(), function.liveliest_points.end(), check_anew);
    for (std::size_t point = 0;
         function.field.depends_on_place &&
         function.points.size() > function.liveliest_points.size() && point < n_watched_points;
         ++point)
      check_anew(point);
  }
}

DataWatch::Miss DataWatch::worst_miss(const double start, const double end) const {
  Miss worst;
  for (const GivenFunction &function : domain.survey().functions)
    if (function.variation > 0 && end - start > 10 * margin)
      compare(function, start, end, worst);
  return worst;
}

bool DataWatch::has_boundary_jump(const double time) const {
  using Role = GivenFunction::Role;
  for (const GivenFunction &function : domain.survey().functions)
    if (function.variation > 0 && (function.role == Role::velocity || function.role == Role::value))
      for (const std::size_t point : function.liveliest_points)
        if (std::abs(function.field(function.points[point], time + margin) -
                     function.field(function.points[point], just_before(time))) >
            least_shock * function.variation)
          return true;
  return false;
}

std::optional<double> DataWatch::find_jump(const Miss &miss, const double start,
                                           const double end) const {
  const auto value = [&](const double time) {
    return miss.function->field(miss.function->points[miss.point], time);
  };
  std::array<double, max_time_degree + 4> times = {start + margin, miss.time, just_before(end)};
  const std::size_t n_times = 3 + basis.size();
  for (std::size_t k = 0; k < basis.size(); ++k)
    times[3 + k] = std::max(start + margin, start + (end - start) * basis.nodes()[k]);
  std::sort(times.begin(), times.begin() + n_times);

  // Bisection follows the larger change. Only a jump survives down to two neighbouring numbers.
  const double least_jump = allowed_miss(*miss.function, end - start) / 2;
  for (std::size_t i = 0; i + 1 < n_times; ++i) {
    std::array<double, 2> ends = {times[i], times[i + 1]},
                          values = {value(ends[0]), value(ends[1])};
    while (std::abs(values[1] - values[0]) > least_jump) {
      const double middle = (ends[0] + ends[1]) / 2;
      if (middle <= ends[0] || middle >= ends[1])
        return ends[1];
      const double between = value(middle);
      const std::size_t moved =
          std::abs(between - values[0]) >= std::abs(values[1] - between) ? 1 : 0;
      ends[moved] = middle;
      values[moved] = between;
    }
  }
  return {};
}

DataWatch::Limit DataWatch::prefer_corner(const double start, const double good,
                                          const double bad) const {
  std::array<double, 2> nearest = {bad, start};
  for (const GivenFunction &function : domain.survey().functions) {
    const auto next = std::upper_bound(function.corners.begin(), function.corners.end(), good);
    nearest = {next == function.corners.end() ? nearest[0] : std::min(nearest[0], *next),
               next == function.corners.begin() ? nearest[1] : std::max(nearest[1], *(next - 1))};
  }
  for (const double corner : nearest)
    if (corner < bad && corner > (start + good) / 2 && worst_miss(start, corner).ratio <= 1)
      return {corner, true};
  return {good, false};
}

DataWatch::Limit DataWatch::limit(const double start, const double end) const {
  double good = start, bad = end;
  for (Limit trial = {end, false};;) {
    if (const Miss miss = worst_miss(start, trial.end); miss.ratio <= 1) {
      if (trial.is_jump || trial.end == end)
        return trial;
      good = trial.end;
    } else if (const std::optional<double> jump = find_jump(miss, start, bad = trial.end)) {
      trial = {*jump, true};
      good = start;
      continue;
    }
    if (bad - good < search_precision * (good - start))
      return prefer_corner(start, good, bad);
    trial = {(good + bad) / 2, false};
  }
}
} // namespace prismflow
