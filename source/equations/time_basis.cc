#include <prismflow/equations/time_basis.h>
#include <prismflow/kernels/dense.h>

#include <numeric>

namespace prismflow {
namespace {
LineRule radau_rule(const unsigned int n) {
  LineRule rule = {radau_points(n), std::vector<double>(n)};
  const LineRule gauss = gauss_rule(n);
  const std::vector<double> values = LagrangeBasis(rule.points).matrix(gauss.points);
  for (std::size_t i = 0; i < values.size(); ++i)
    rule.weights[i % n] += gauss.weights[i / n] * values[i];
  return rule;
}
} // namespace

TimeBasis::TimeBasis(const unsigned int degree, const bool radau_data, const bool radau_nodes)
    : rule(radau_nodes ? radau_rule(degree + 1) : gauss_rule(degree + 1)), basis(rule.points),
      data_points(radau_data ? radau_points(degree + 1) : rule.points),
      from_data(LagrangeBasis(data_points).matrix(rule.points)) {
  const std::size_t n = size();
  const LagrangeBasis::Values at_end = basis.values(1);
  const std::vector<double> slopes = basis.matrix(rule.points, 1);
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t l = 0; l < n; ++l)
      factors.b_inverse.push_back((at_end[k] * at_end[l] - slopes[l * n + k] * rule.weights[l]) /
                                  rule.weights[k]);
    old_factors.push_back(
        std::accumulate(&factors.b_inverse[k * n], &factors.b_inverse[k * n] + n, 0.));
  }
  factors.b = factors.b_inverse;
  kernels::invert(factors.b.data(), n);
  // det B = q! / (2q + 1)!, as for the Radau IIA methods.
  factors.gamma = std::pow(std::tgamma(degree + 1) / std::tgamma(2 * degree + 2), 1. / size());
}

} // namespace prismflow
