#pragma once

#include <prismflow/base/stopwatch.h>
#include <prismflow/postprocess/postprocessor.h>

#include <ostream>

namespace prismflow {
/// How a run or the whole program ends.
struct Outcome {
  int status = 0;
  /// For standard error, unless the status is 0.
  std::string message;
};

/// One run of one case: its domain, its output directory and its postprocessors.
class Run {
public:
  static void declare_parameters(Parameters &parameters);

  /// Finds every mistake in the input, and writes nothing.
  Run(const Parameters &parameters, Problem problem, const std::vector<PostprocessorKind> &kinds,
      const Communicator &communicator);

  const Domain &domain() const { return *shared_domain; }

  /// Solves until the end, a signal or a failure, and fills the summary. `started` is when set-up
  /// began.
  Outcome execute(std::ostream &out, bool resume, double started, Summary &summary);

private:
  void open_output(std::ostream &out, bool resume);
  Outcome advance(std::ostream &out);
  void record_step();
  void serialize(Archive &archive);
  void save();
  void summarize(const Outcome &outcome, Summary &summary);

  Parameters parameters;
  std::shared_ptr<const Domain> shared_domain;
  OutputDirectory output;
  Table &statistics;
  double checkpoint_interval;
  std::optional<FlowSolver> solver;
  /// After the solver, so that they may hold on to parts of it.
  std::vector<std::unique_ptr<Postprocessor>> postprocessors;
  Stopwatch output_watch;
};
} // namespace prismflow
