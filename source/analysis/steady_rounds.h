#pragma once

#include "analysis/degree_comparison.h"
#include "analysis/mode_study.h"

#include <prismflow/grid/bisected_mesh.h>

namespace prismflow {
/// Judges the steady state on one mesh after another, and says where to refine. Collective.
class SteadyRounds {
public:
  /// For a converged state: the next mesh, or null if this one is the last.
  std::shared_ptr<const BisectedMesh> judge(const FlowSolver &solver,
                                            const std::optional<LocatedError> &eigenvalue);

  /// Makes the next judgement the last. The reason is a clause for the warning.
  void give_up(std::string reason) { reason_to_stop = std::move(reason); }

  /// As of the last judgement: the estimates, a line on them, and a sentence if they fall short.
  std::vector<OutputError> estimates;
  std::string report;
  std::string shortfall;

private:
  /// Sets the estimates, and returns each triangle's error in units of what is allowed.
  std::vector<double> estimate(const FlowSolver &solver);
  /// The goals' places in `estimates`, by falling excess.
  std::vector<std::size_t> goals(const Problem &problem) const;

  std::string report_on(const Domain &domain) const;
  bool has_stalled() const;

  std::string reason_to_stop;
  /// The largest error over what is allowed, in each round so far.
  std::vector<double> excesses;
};
} // namespace prismflow
