#include <prismflow/postprocess/signal_statistics.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The time and the value of the extremum at sample i.
std::pair<double, double> refine_extremum(const std::vector<double> &t,
                                          const std::vector<double> &f, const std::size_t i) {
  if (i == 0 || i + 1 == t.size())
    return {t[i], f[i]};
  const double before = (f[i] - f[i - 1]) / (t[i] - t[i - 1]),
               after = (f[i + 1] - f[i]) / (t[i + 1] - t[i]);
  const double curvature = (after - before) / (t[i + 1] - t[i - 1]),
               slope = before + curvature * (t[i] - t[i - 1]);
  const double shift = curvature == 0 ? 0 : -slope / (2 * curvature);
  return {t[i] + shift, f[i] + slope * shift / 2};
}
} // namespace

SignalStatistics analyze_signal(const std::vector<double> &times,
                                const std::vector<double> &values) {
  SignalStatistics result;
  if (times.size() < 2)
    return result;
  result.min = refine_extremum(times, values,
                               std::min_element(values.begin(), values.end()) - values.begin())
                   .second;
  const std::pair<double, double> peak = refine_extremum(
      times, values, std::max_element(values.begin(), values.end()) - values.begin());
  result.time_of_max = peak.first;
  result.max = peak.second;
  result.amplitude = (result.max - result.min) / 2;

  // A rise counts only after a real dip, so that noise around the middle makes no periods.
  const double middle = (result.max + result.min) / 2;
  std::vector<double> rises;
  bool has_dipped = false;
  for (std::size_t i = 1; i < times.size() && result.amplitude > 1e-8 * std::abs(middle); ++i) {
    has_dipped = has_dipped || values[i - 1] < middle - result.amplitude / 4;
    if (has_dipped && values[i] >= middle) {
      rises.push_back(times[i - 1] + (times[i] - times[i - 1]) * (middle - values[i - 1]) /
                                         (values[i] - values[i - 1]));
      has_dipped = false;
    }
  }
  const bool oscillates = rises.size() >= 3;
  const double first = oscillates ? rises.front() : times.front(),
               last = oscillates ? rises.back() : times.back();
  if (oscillates)
    result.frequency = static_cast<double>(rises.size() - 1) / (last - first);
  double sum = 0, squares = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double weight = std::max(0., std::min(times[i], last) - std::max(times[i - 1], first)) /
                          (2 * (last - first));
    for (const double deviation : {values[i - 1] - middle, values[i] - middle}) {
      sum += weight * deviation;
      squares += weight * deviation * deviation;
    }
  }
  result.mean = middle + sum;
  result.rms = std::sqrt(std::max(0., squares - sum * sum));
  return result;
}
} // namespace prismflow
