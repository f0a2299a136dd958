#include "flow/separation.h"

#include <algorithm>

namespace prismflow {
namespace {
/// A shear is certain if it is this many times its edge's highest Legendre mode, and this share of
/// the wall's mean.
constexpr double mode_factor = 2, least_share_of_mean = 1e-4;

class Wall {
public:
  Wall(const std::vector<WallPoint> &points, const LineRule &rule)
      : points(points), rule(rule), basis(rule.points), n(basis.size()) {}

  double highest_mode(const std::size_t edge) const {
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i)
      sum += rule.weights[i] * std::legendre(n - 1, 2 * rule.points[i] - 1) *
             points[edge * n + i].shear;
    return (2. * static_cast<double>(n) - 1) * std::abs(sum);
  }

  /// The zero between a point and the next, whose shears differ in sign.
  Separation zero_after(const std::size_t first) const {
    const std::size_t second = (first + 1) % points.size(), edge = first / n;
    const bool is_positive = points[first].shear > 0;
    if (second % n != 0) {
      std::array<double, 2> ends = {rule.points[first % n], rule.points[second % n]};
      while (ends[1] - ends[0] > 1e-14)
        ends[(at(edge, (ends[0] + ends[1]) / 2).shear > 0) == is_positive ? 0 : 1] =
            (ends[0] + ends[1]) / 2;
      return {at(edge, ends[0]).s, at(edge, ends[0]).point};
    }
    // The shear jumps between two edges, so it is taken to be linear over the short way across.
    const double before = at(edge, 1).s - points[first].s,
                 after = points[second].s - at(second / n, 0).s,
                 past = (before + after) * points[first].shear /
                            (points[first].shear - points[second].shear) -
                        before;
    const WallPoint zero = past < 0 ? at(edge, 1 + past / before * rule.points[0])
                                    : at(second / n, past / after * rule.points[0]);
    return {zero.s, zero.point};
  }

private:
  WallPoint at(const std::size_t edge, const double unit) const {
    const LagrangeBasis::Values weights = basis.values(unit);
    WallPoint sum;
    for (std::size_t i = 0; i < n; ++i) {
      sum.s += weights[i] * points[edge * n + i].s;
      sum.point += weights[i] * (points[edge * n + i].point - points[edge * n].point);
      sum.shear += weights[i] * points[edge * n + i].shear;
    }
    sum.point += points[edge * n].point;
    return sum;
  }

  const std::vector<WallPoint> &points;
  const LineRule &rule;
  LagrangeBasis basis;
  std::size_t n;
};
} // namespace

void find_separations(const std::vector<WallPoint> &points, const LineRule &rule,
                      const bool is_cyclic, const double noise, std::vector<Separation> &found) {
  const Wall wall(points, rule);
  double integral = 0;
  for (std::size_t i = 1; i < points.size(); ++i)
    integral += std::abs(points[i].shear) * (points[i].s - points[i - 1].s);
  const double least =
      std::max(noise, least_share_of_mean * integral / (points.back().s - points.front().s));
  std::vector<std::size_t> certain;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (std::abs(points[i].shear) >
        std::max(least, mode_factor * wall.highest_mode(i / rule.points.size())))
      certain.push_back(i);
  if (is_cyclic && !certain.empty())
    certain.push_back(certain[0] + points.size());

  const auto is_positive = [&](const std::size_t i) { return points[i % points.size()].shear > 0; };
  const auto n_before = static_cast<std::ptrdiff_t>(found.size());
  for (std::size_t j = 1; j < certain.size(); ++j) {
    if (is_positive(certain[j - 1]) == is_positive(certain[j]))
      continue;
    // Where the sign flickers, the middle change stands for all.
    std::vector<std::size_t> changes;
    for (std::size_t i = certain[j - 1]; i < certain[j]; ++i)
      if (is_positive(i) != is_positive(i + 1))
        changes.push_back(i % points.size());
    found.push_back(wall.zero_after(changes[changes.size() / 2]));
    found.back().reattaches = is_positive(certain[j]);
  }
  std::sort(found.begin() + n_before, found.end(),
            [](const Separation &a, const Separation &b) { return a.s < b.s; });
}
} // namespace prismflow
