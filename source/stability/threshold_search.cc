#include "stability/threshold_search.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>
#include <iomanip>

namespace prismflow {
namespace {
/// Relative steps: for a first slope, and the longest over which a mode is followed.
constexpr double probing_step = 0.05, longest_followed_step = 0.25;
/// After a shorter one the search is likely to end, which needs all modes anyway.
constexpr double final_step = 1e-4;
/// Successive steps outwards multiply the value by at most these.
constexpr std::array<double, 3> step_limits = {1.5, 2, 4};
constexpr unsigned int most_outward_steps = 8, most_trials = 40;
/// Within this share of the value from a root, a growth that keeps that share of its size has
/// stalled.
constexpr double stalling_range = 0.01, stalled_share = 0.7;
/// Within this share of the start, the value may pass through zero.
constexpr double near_zero = 0.2;
} // namespace

ThresholdSearch::ThresholdSearch(std::string name, const double start, const double tolerance)
    : name(std::move(name)), start(start), tolerance(tolerance), current(start) {}

bool ThresholdSearch::continues_mode(const Trial &trial) const {
  return trials.size() > n_earlier &&
         (trials.back().eigenvalue.imag() == 0) == (trial.eigenvalue.imag() == 0);
}

double ThresholdSearch::root_with(const Trial &last) const {
  if (!continues_mode(last))
    return NAN;
  const Trial &before = trials.back();
  const double growth = last.eigenvalue.real(), change = growth - before.eigenvalue.real();
  if (std::abs(change) <= 1e-6 * std::abs(growth))
    return NAN;
  const double inverse_slope = (last.value - before.value) / change,
               secant = last.value - growth * inverse_slope;
  if (trials.size() < n_earlier + 2)
    return secant;
  // The value as a parabola in the growth, if that changes the secant's step but little.
  const Trial &first = trials[trials.size() - 2];
  const double bend = (inverse_slope - (before.value - first.value) /
                                           (before.eigenvalue.real() - first.eigenvalue.real())) /
                      (growth - first.eigenvalue.real()),
               correction = bend * growth * before.eigenvalue.real();
  return std::abs(correction) < 0.5 * std::abs(secant - last.value) ? secant + correction : secant;
}

std::optional<double> ThresholdSearch::wide_slope() const {
  for (std::size_t i = trials.size(); i-- > n_earlier + 1;)
    if (const double step = trials[i].value - trials[i - 1].value;
        std::abs(step) > stalling_range * std::abs(trials[i].value))
      return (trials[i].eigenvalue.real() - trials[i - 1].eigenvalue.real()) / step;
  return std::nullopt;
}

bool ThresholdSearch::has_stalled(const std::complex<double> eigenvalue) const {
  const std::optional<double> slope = wide_slope();
  const double range = stalling_range * std::abs(current), growth = std::abs(eigenvalue.real());
  return slope && eigenvalue.imag() == 0 && continues_mode({current, eigenvalue, true}) &&
         std::abs(current - trials.back().value) < range && growth < range * std::abs(*slope) &&
         growth > stalled_share * std::abs(trials.back().eigenvalue.real());
}

bool ThresholdSearch::is_neutral(const std::complex<double> eigenvalue) const {
  return has_stalled(eigenvalue) ||
         std::abs(root_with({current, eigenvalue, true}) - current) <=
             tolerance * std::max(std::abs(current),
                                  continues_mode({current, eigenvalue, true})
                                      ? probing_step * std::abs(current - trials.back().value)
                                      : 0);
}

double ThresholdSearch::slope() const {
  const Trial &last = trials.back(), &before = trials[trials.size() - 2];
  return wide_slope().value_or((last.eigenvalue.real() - before.eigenvalue.real()) /
                               (last.value - before.value));
}

std::optional<double> ThresholdSearch::other_side() const {
  std::optional<double> nearest;
  for (std::size_t i = 0; i < trials.size(); ++i)
    if (const Trial &trial = trials[i];
        (trial.eigenvalue.real() > 0) != (trials.back().eigenvalue.real() > 0) &&
        (i >= n_earlier || trial.is_leading || trial.eigenvalue.real() > 0) &&
        trial.value != trials.back().value &&
        std::abs(trial.value - trials.back().value) <
            std::abs(nearest.value_or(HUGE_VAL) - trials.back().value))
      nearest = trial.value;
  return nearest;
}

double ThresholdSearch::turn() {
  if (has_turned || log.size() >= most_trials)
    throw RunFailure(
        concat("No value of ", name,
               " within reach makes the leading mode neutral. Tried: ", join(log, "; "),
               ". Start from another value, or look at the growth with Study/Constant."));
  has_turned = true;
  heading = heading == 0 ? -1 : -heading;
  n_outward_steps = n_limited_steps = 0;
  wall.reset();
  change_mode();
  return start == 0 ? heading : start * std::pow(step_limits[0], start * heading > 0 ? 1 : -1);
}

double ThresholdSearch::step_outwards(const double root) {
  const Trial &last = trials.back();
  const double size = std::abs(last.value),
               scale =
                   start == 0 ? std::max(size, 1.) : std::max(size, near_zero * std::abs(start));
  if (trials.size() == 1)
    return last.value + probing_step * scale;
  if (heading == 0)
    heading = (std::isnan(root) ? last.eigenvalue.real() < 0 : root > last.value) ? 1 : -1;
  const double limit = step_limits[std::min<std::size_t>(n_limited_steps, step_limits.size() - 1)];
  double room = last.value * heading < 0 && (size >= scale || wall) ? size * (1 - 1 / limit)
                                                                    : scale * (limit - 1);
  if (wall && *wall * last.value > 0)
    room = std::min(room, std::abs(*wall - last.value) / 2);
  const double wanted = (root - last.value) * heading;
  if (wanted > 0 && wanted < room && log.size() < most_trials) {
    n_limited_steps = 0;
    return root;
  }
  ++n_limited_steps;
  return ++n_outward_steps > most_outward_steps || log.size() >= most_trials
             ? turn()
             : last.value + heading * room;
}

bool ThresholdSearch::record(const std::complex<double> eigenvalue, const bool is_leading) {
  const Trial trial = {current, eigenvalue, is_leading};
  const bool is_found = is_leading && is_neutral(eigenvalue), is_new_mode = !continues_mode(trial);
  const double root = root_with(trial);
  if (is_new_mode)
    change_mode();
  trials.push_back(trial);
  log.push_back(concat(current, ", with growth ", std::setprecision(3), eigenvalue.real()));
  if (is_found)
    return false;
  if (const std::optional<double> other = other_side(); !other)
    current = step_outwards(root);
  else if (log.size() >= most_trials)
    throw RunFailure(concat(
        "The leading growth changes its sign between ", name, " = ", *other, " and ", current,
        ", but jumps there: the steady state may change to another one. Tried: ", join(log, "; "),
        "."));
  else if (is_new_mode)
    current += std::copysign(std::min(probing_step * std::max(std::abs(current), std::abs(*other)),
                                      std::abs(*other - current) / 2),
                             *other - current);
  else
    current = (root - current) * (*other - root) > 0 ? root : (current + *other) / 2;
  is_far = std::abs(current - trial.value) > longest_followed_step * std::abs(trial.value) ||
           n_earlier == trials.size() ||
           std::abs(current - trial.value) < final_step * std::abs(trial.value);
  return true;
}

void ThresholdSearch::record_failure(const std::string &reason) {
  log.push_back(concat(current, ", ", reason));
  wall = current;
  const double last = trials.back().value;
  if (++n_outward_steps > most_outward_steps || log.size() >= most_trials)
    current = turn();
  else
    current = last * current < 0 ? last / 2 : (last + current) / 2;
  is_far = true;
}
} // namespace prismflow
