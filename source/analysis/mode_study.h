#pragma once

#include "stability/threshold_search.h"

#include <prismflow/analysis/output_error.h>
#include <prismflow/stability/spectrum.h>

namespace prismflow {
/// An output with its estimated error, and each triangle's share in that.
struct LocatedError {
  OutputError output;
  std::vector<double> shares;
};

/// Looks at the modes of one steady state after another, as the mesh or the critical value
/// changes. All calls are collective.
class ModeStudy {
public:
  /// Keeps a reference to `on_progress`, which is that of LinearizedFlow.
  ModeStudy(const Problem &problem, const std::function<void()> &on_progress);

  void start_search_at(const Problem &problem, double value);

  /// Finds the modes of a converged state, or only the leading one if the search needs no more.
  void examine(const FlowSolver &solver);
  /// For the next mesh.
  LocatedError locate_error(const FlowSolver &solver);
  /// After the last mesh. Returns whether the search goes on with another value.
  bool conclude(const FlowSolver &solver);
  /// A line on the last examination.
  std::string report() const;

  /// Saves the real parts, for a run that starts from one.
  void save(Archive &archive);

  Spectrum spectrum;
  std::optional<ThresholdSearch> threshold;
  /// After the conclusion: of the leading eigenvalue, and of the threshold.
  std::vector<OutputError> estimates;

private:
  void search_all(const FlowSolver &solver);
  /// From its difference to a neighbouring degree.
  OutputError eigenvalue_error(const FlowSolver &solver) const;
  void add_doubts(const FlowSolver &solver);

  const Mode &leading_mode() const { return spectrum.modes[leading]; }

  const std::function<void()> &on_progress;
  /// The first mode that is not neutral by symmetry, and how many are.
  std::size_t leading = 0;
  std::size_t n_neutral = 0;
  unsigned int n_values = 0;
  bool has_all_modes = false;
  /// The mode that is followed, and whether it grows at some value.
  bool has_grown = false;
  std::array<std::shared_ptr<const StoredFlow>, 2> last_shape;
  std::complex<double> last_shift;
};
} // namespace prismflow
