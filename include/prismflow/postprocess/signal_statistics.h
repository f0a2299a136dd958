#pragma once

#include <cmath>
#include <vector>

namespace prismflow {
/// What describes a signal that may oscillate. Members that do not apply are NaN.
struct SignalStatistics {
  double min = NAN;
  double max = NAN;
  double time_of_max = NAN;
  /// Over the whole periods if there are any, else over all samples. `rms` is about the mean.
  double mean = NAN;
  double rms = NAN;
  double amplitude = NAN;
  /// From the first and the last rise through the middle of the range; it takes three rises.
  double frequency = NAN;
};

/// The times ascend. Extrema are those of the parabola through the three nearest samples.
SignalStatistics analyze_signal(const std::vector<double> &times,
                                const std::vector<double> &values);
} // namespace prismflow
