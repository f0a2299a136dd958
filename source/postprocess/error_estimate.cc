#include "builtin.h"

#include <prismflow/analysis/error_estimator.h>

namespace prismflow {
namespace {
/// The summary's `error_estimate`, and the warnings of a run that is unresolved.
class ErrorEstimate : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit ErrorEstimate(const PostprocessorSetup &setup) : estimator(setup.domain) {}

  void start(const FlowSolver &solver, const bool is_resumed) override {
    if (!is_resumed)
      estimator.observe(solver);
  }

  void after_slab(const FlowSolver &solver) override { estimator.observe(solver); }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    const std::vector<double> errors = estimator.relative_errors(solver);
    for (std::size_t f = 0;
         f + (solver.equations().discretization.has_swirl() ? 1 : 0) < errors.size(); ++f)
      summary.set({"error_estimate", solver.equations().discretization.fields[f].name}, errors[f]);
    for (const std::string &warning : estimator.warnings(solver))
      summary.warn(warning);
  }

  void serialize(Archive &archive) override { estimator.serialize(archive); }

private:
  ErrorEstimator estimator;
};
} // namespace

PostprocessorKind error_estimate_kind() { return PostprocessorKind::of<ErrorEstimate>(); }
} // namespace prismflow
