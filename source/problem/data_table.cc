#include "base/checksum.h"

#include <prismflow/base/errors.h>
#include <prismflow/problem/data_table.h>

#include <algorithm>
#include <iomanip>

namespace prismflow {
namespace {
/// Up to so many rows, a step for each is affordable, and every one counts as signal.
constexpr std::size_t most_exact_rows = 10000;
/// A million samples of normal noise stay within this many standard deviations.
constexpr double noise_deviations = 6;
/// Shares of the range: a bend that is none, and the coarsest rounding that is not a signal's step.
constexpr double least_bend = 1e-6, largest_rounding = 0.01;

/// From the rows' misses of the cubic through their neighbours, whose median ignores spikes; and
/// from the stairs of values that are rounded.
double noise_of(const std::vector<double> &x, const std::vector<double> &y, const double range) {
  std::vector<double> misses;
  double stair = HUGE_VAL;
  for (std::size_t i = 2; i + 2 < x.size(); ++i) {
    double miss = 0, squared_gain = 1;
    for (const std::size_t j : {i - 2, i - 1, i + 1, i + 2}) {
      double weight = 1;
      for (const std::size_t k : {i - 2, i - 1, i + 1, i + 2})
        weight *= k == j ? 1 : (x[i] - x[k]) / (x[j] - x[k]);
      miss += weight * (y[j] - y[i]);
      squared_gain += weight * weight;
    }
    misses.push_back(std::abs(miss) / std::sqrt(squared_gain));
    if (y[i] != y[i - 1] && y[i - 1] == y[i - 2] && y[i] == y[i + 1])
      stair = std::min(stair, std::abs(y[i] - y[i - 1]));
  }
  const auto median = misses.begin() + static_cast<std::ptrdiff_t>(misses.size() / 2);
  std::nth_element(misses.begin(), median, misses.end());
  constexpr double deviation_over_median = 1.483;
  return std::max(noise_deviations * deviation_over_median * *median,
                  stair <= largest_rounding * range ? stair : 0);
}

/// The ends of the longest chords, one after another, that pass all rows within the tolerance.
std::vector<double> corners_of(const std::vector<double> &x, const std::vector<double> &y,
                               const double tolerance) {
  std::vector<double> corners = {x[0]};
  double least_slope = -HUGE_VAL, most_slope = HUGE_VAL;
  for (std::size_t anchor = 0, i = 1; i < x.size(); ++i) {
    if (const double slope = (y[i] - y[anchor]) / (x[i] - x[anchor]);
        slope < least_slope || slope > most_slope) {
      anchor = i - 1;
      corners.push_back(x[anchor]);
      least_slope = -HUGE_VAL;
      most_slope = HUGE_VAL;
    }
    least_slope = std::max(least_slope, (y[i] - y[anchor] - tolerance) / (x[i] - x[anchor]));
    most_slope = std::min(most_slope, (y[i] - y[anchor] + tolerance) / (x[i] - x[anchor]));
  }
  corners.push_back(x.back());
  return corners;
}
} // namespace

DataTable::DataTable(std::string own_name, std::vector<double> arguments,
                     std::vector<double> values)
    : name(std::move(own_name)) {
  Rows own = {std::move(arguments), std::move(values)};
  const std::vector<double> &x = own.arguments, &y = own.values;
  bool is_valid = x.size() >= 2 && x.size() == y.size();
  for (std::size_t i = 0; is_valid && i < x.size(); ++i)
    is_valid = std::isfinite(x[i]) && std::isfinite(y[i]) && (i == 0 || x[i] > x[i - 1]);
  if (!is_valid)
    throw InputError(
        concat("The table ", name,
               " needs two or more rows of finite numbers, whose first column rises."));
  const auto [lowest, highest] = std::minmax_element(y.begin(), y.end());
  own.range = *highest - *lowest;
  own.noise = x.size() > most_exact_rows ? noise_of(x, y, own.range) : 0;
  own.corners = corners_of(x, y, std::max(own.noise, least_bend * own.range));
  Checksum sum;
  for (const std::vector<double> *column : {&x, &y})
    sum.process_bytes(column->data(), column->size() * sizeof(double));
  own.checksum = sum.checksum();
  rows = std::make_shared<const Rows>(std::move(own));
}

double DataTable::value(const double argument) const {
  const std::vector<double> &x = rows->arguments, &y = rows->values;
  if (!(argument > x.front() && argument < x.back()))
    return std::isnan(argument) ? argument : argument <= x.front() ? y.front() : y.back();
  if (argument < x[hint - 1] || argument >= x[hint])
    hint = std::upper_bound(x.begin(), x.end(), argument) - x.begin();
  return y[hint - 1] + (argument - x[hint - 1]) / (x[hint] - x[hint - 1]) * (y[hint] - y[hint - 1]);
}

double DataTable::use(const double argument) const {
  // A last row that was typed to six digits reaches the end.
  const double first = rows->arguments.front(), last = rows->arguments.back(),
               slack = 1e-5 * (last - first);
  overruns = {overruns[0] || argument < first - slack, overruns[1] || argument > last + slack};
  return value(argument);
}

std::vector<std::string> DataTable::warnings(const double tolerance) const {
  std::vector<std::string> sentences;
  for (const bool is_late : {false, true})
    if (overruns[is_late ? 1 : 0])
      sentences.push_back(concat(
          "The table ", name, " has rows from ", rows->arguments.front(), " to ",
          rows->arguments.back(), ", but is used ", is_late ? "after the last" : "before the first",
          ", where it keeps the value ", is_late ? rows->values.back() : rows->values.front(),
          ". Check its unit, add rows, or repeat it as in ", name, "(mod(t, period))."));
  if (const double deviation = noise() / noise_deviations; deviation > tolerance * rows->range)
    sentences.push_back(concat(
        "The rows of the table ", name, " scatter by about ", std::setprecision(2), deviation,
        ". The steps take that for noise, and the results are as uncertain. Smooth the table; if "
        "the scatter is a signal, set Time/Largest step to the spacing of the rows."));
  return sentences;
}
} // namespace prismflow
