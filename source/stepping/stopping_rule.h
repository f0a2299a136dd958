#pragma once

#include <prismflow/stepping/slab_iteration.h>

namespace prismflow {
/// Decides from the updates of the fields when the sweeps of a slab have converged or failed. All
/// sizes are L2 norms, one for each field.
class StoppingRule {
public:
  explicit StoppingRule(const SlabEquations &equations);

  /// `target` must stay alive.
  void start(const SlabIteration::Target &target, const Vector &guess);
  /// Takes note of how far this iterate is from the old state.
  void measure_changes(const Vector &velocity);

  enum class Verdict {
    go_on,
    /// Go on, but the units have changed, so earlier updates no longer compare.
    start_afresh,
    converged,
    failed
  };

  Verdict judge(const std::vector<double> &updates, const std::vector<double> &space_errors);

  /// Updates of different fields compare in these units.
  double unit(const std::size_t field) const { return units[field]; }

  double size(const std::size_t field) const { return sizes[field]; }

  /// The largest of the last updates, relative to its field.
  double relative_update() const { return relative; }

private:
  /// The size that a field's round-off is in proportion to.
  double noise_scale(std::size_t field) const;
  double true_size(std::size_t field) const;
  double allowed_update(std::size_t field, double space_error) const;
  /// An update that is small beside the errors in space and in time.
  double harmless_update(std::size_t field, double update, double space_error) const;
  /// Whether a field has turned out larger than its guess.
  bool revise_sizes(const std::vector<double> &updates);
  Verdict judge_progress(double measure);

  const SlabEquations &equations;
  const SlabIteration::Target *target = nullptr;
  std::vector<double> sizes;
  std::vector<double> old_sizes;
  std::vector<double> units;
  /// From the old state to the slab's end, and to its start.
  std::vector<double> drifts;
  std::vector<double> jumps;
  std::vector<double> last_updates;
  Vector change;
  double relative = 0;
  unsigned int n_sweeps = 0;

  /// Of the updates in their units: the last, the least, and the last that halved the milestone
  /// before it.
  double previous = HUGE_VAL;
  double best = HUGE_VAL;
  double milestone = HUGE_VAL;
  unsigned int n_since_milestone = 0;
};
} // namespace prismflow
