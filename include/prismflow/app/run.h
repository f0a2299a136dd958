#pragma once

#include <prismflow/analysis/adaptive_flow.h>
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

/// What a resumed run does if settings that shaped its past have changed.
enum class SettingChanges { refuse, refuse_in_study, accept };

class PostprocessorSet;
class RunRecord;
class StandbyCheckpoint;

/// One run of one case: its domain, its output directory and its postprocessors.
class Run {
public:
  static void declare_parameters(Parameters &parameters);

  /// Finds every mistake in the input, and writes nothing.
  Run(const Parameters &parameters, Problem problem, const std::vector<PostprocessorKind> &kinds,
      const Communicator &communicator);

  ~Run();

  /// On the mesh as given.
  const Domain &domain() const { return *shared_domain; }

  void on_setting_changes(const SettingChanges policy) { change_policy = policy; }

  /// If the directory holds this very run, finished: reads its summary, and returns true.
  bool recall(Summary &summary) const;

  /// Solves until the end, a signal or a failure, and fills the summary. `started` is when set-up
  /// began.
  Outcome execute(std::ostream &out, bool resume, double started, Summary &summary);

private:
  /// Returns false, having loaded nothing, if the run must start anew.
  bool load(std::ostream &out);
  void open_output(std::ostream &out, bool resume);
  Outcome advance(std::ostream &out);
  void record_step();
  void serialize(Archive &archive);
  void save_to(Archive &archive);
  void save();
  void stand_by();
  void summarize(const Outcome &outcome, Summary &summary);

  const FlowSolver &solver() const { return flow->solver(); }

  Parameters parameters;
  std::shared_ptr<const Domain> shared_domain;
  OutputDirectory output;
  Table &statistics;
  double checkpoint_interval;
  std::optional<AdaptiveFlow> flow;
  /// After the flow, so that they may hold on to parts of its solver.
  std::unique_ptr<PostprocessorSet> postprocessors;
  Stopwatch output_watch;
  SettingChanges change_policy = SettingChanges::refuse;
  std::unique_ptr<RunRecord> record;
  std::unique_ptr<StandbyCheckpoint> standby;
};
} // namespace prismflow
