#pragma once

#include <prismflow/problem/domain.h>

#include <algorithm>

namespace prismflow {
/// A moment before, so that data which jump at the end of a slab are seen from within it.
inline double just_before(const double time) { return time * (1 - 0x1p-47); }

/// The times at which data are checked: evenly spread, but in step with no simple period.
inline std::vector<double> sample_times(const Problem &problem, const unsigned int n) {
  std::vector<double> times = {0};
  for (unsigned int i = 1; i <= n && !problem.steady; ++i)
    times.push_back(problem.end_time * (i == n ? 1 : (i + 0.4 * std::sin(i)) / n));
  return times;
}

/// One of a problem's given functions, with its values at points that stand for its part of the
/// mesh.
struct GivenFunction {
  enum class Role {
    initial_velocity,
    velocity,
    mean_velocity,
    body_force,
    force_in_stream,
    pressure,
    initial_value,
    value,
    flux,
    source,
    source_elsewhere,
    viscosity,
    displacement,
    body_load
  };

  ScalarField field;
  Role role;
  /// The direction of a vector's component, or the number of a scalar.
  unsigned int index;
  /// In a shuffled order, so that any few in a row lie far apart.
  std::vector<Vec2> points;
  /// At each point at t = 0.
  std::vector<double> first_values = {};

  /// The times of the scan, ascending: the survey's own, and the `corners` of measured data.
  std::vector<double> times = {};
  std::vector<double> corners = {};
  /// At each of those times, the values at the next `scan_width` points in turn. All three are
  /// empty if nothing varies in the run.
  std::vector<double> scan = {};
  std::size_t scan_width = 0;
  /// The largest change at one point over the run, and some points where it changes most.
  double variation = 0;
  std::vector<std::size_t> liveliest_points = {};
  /// The integral over the run of the largest change since t = 0.
  double impulse = 0;
  /// See ScalarField::noise.
  double noise = 0;

  std::size_t point_of(const std::size_t scan_entry) const { return scan_entry % points.size(); }

  /// Calls visit(point, value) for all values that are known.
  template <typename Visitor>
  void visit(const Visitor &visitor) const {
    for (std::size_t i = 0; i < points.size(); ++i)
      visitor(points[i], first_values[i]);
    for (std::size_t i = 0; i < scan.size(); ++i)
      visitor(points[point_of(i)], scan[i]);
  }
};

/// The given functions, sampled over the whole mesh and run. It is the same on any number of ranks.
/// A function that is omitted is there as zero.
class DataSurvey {
public:
  /// An event is sure to be seen if it lasts longer than the run over this number.
  static constexpr std::size_t n_scan_times = 10000;

  /// Throws an InputError for a value that is not finite.
  DataSurvey(const Domain &domain, const StaggeredMesh &whole);

  std::vector<GivenFunction> functions;

private:
  void add(const ScalarField &field, GivenFunction::Role role, unsigned int index,
           const std::vector<Vec2> &points);
  /// For a function that depends on the flow: at the initial state, and at another, as it may
  /// vanish there.
  void add_rate(const Domain &domain, const ScalarField &rate,
                std::array<GivenFunction::Role, 2> roles, unsigned int index,
                const std::vector<Vec2> &points);
  void choose_times(GivenFunction &function) const;
  void scan_in_time(GivenFunction &function) const;

  /// Zero if no time passes.
  double spacing;
};
} // namespace prismflow
