#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace prismflow {
/// Chooses the values at which to look at the leading mode, until it is neutral: by the secant
/// method within a bracket, and in growing steps to one side and then the other until there is one.
class ThresholdSearch {
public:
  ThresholdSearch(std::string name, double start, double tolerance);

  const std::string name;

  /// Of the trial that is under way, or at the end the threshold.
  double value() const { return current; }

  /// Whether that is so far from the last one that another mode may lead, or likely the threshold.
  bool needs_all_modes() const { return is_far; }

  /// Whether this growth at value() would end the search.
  bool is_neutral(std::complex<double> eigenvalue) const;
  /// Ends a trial. `is_leading` says that all modes were searched. Returns false if that was the
  /// threshold, and throws a RunFailure if there is none within reach.
  bool record(std::complex<double> eigenvalue, bool is_leading);
  /// Likewise for a value with no steady state, or no valid problem.
  void record_failure(const std::string &reason);

  /// The trials so far were of another mode than the next will be.
  void change_mode() { n_earlier = trials.size(); }

  /// The derivative of the growth by the value, near the threshold.
  double slope() const;

private:
  struct Trial {
    double value;
    std::complex<double> eigenvalue;
    bool is_leading;
  };

  /// Where the growth of the present mode vanishes, from these trials; NaN if they do not tell.
  double root_with(const Trial &last) const;
  /// The last of this mode over a step that is not tiny.
  std::optional<double> wide_slope() const;
  /// A mesh that lacks the flow's symmetry makes a pitchfork imperfect: the growth turns back just
  /// short of zero.
  bool has_stalled(std::complex<double> eigenvalue) const;
  bool continues_mode(const Trial &trial) const;
  /// The nearest value at which the last trial's growth is known to have the other sign.
  std::optional<double> other_side() const;
  double step_outwards(double root);
  /// Turns to the other side of the start.
  double turn();

  const double start;
  const double tolerance;
  double current;
  bool is_far = true;
  std::vector<Trial> trials;
  /// Those before this one were of other modes.
  std::size_t n_earlier = 0;
  std::vector<std::string> log;

  double heading = 0;
  bool has_turned = false;
  unsigned int n_outward_steps = 0;
  unsigned int n_limited_steps = 0;
  /// A value ahead that has failed.
  std::optional<double> wall;
};
} // namespace prismflow
