#pragma once

#include <prismflow/postprocess/postprocessor.h>

namespace prismflow {
/// Declares the keys that say when postprocessors sample.
void declare_sampling_parameters(Parameters &parameters);

/// Whether statistics from this start on need any of the time before the checkpoint that is being
/// loaded. If so, that time; else nothing.
std::optional<double> past_in_statistics(Archive &archive, double start);

/// The moments within each slab that get a row in a table, so that large steps lose no detail.
class RowTimes {
public:
  explicit RowTimes(const PostprocessorSetup &setup);

  /// Calls visit(time, unit time) for each, the slab's end last.
  template <typename Visitor>
  void visit(const FlowSolver &solver, const Visitor &visitor) const {
    const double start = solver.state().slab_start;
    for (unsigned int i = 1, n = count(solver); i < n; ++i)
      visitor(start + (solver.time() - start) * i / n, 1. * i / n);
    visitor(solver.time(), 1.);
  }

private:
  unsigned int count(const FlowSolver &solver) const;

  unsigned int n_rows = 1;
  /// In a slab that is long for the flow.
  unsigned int n_long_rows = 1;
};

/// A postprocessor that acts on the first state, at each multiple of the field interval, and on the
/// last state.
class SnapshotPostprocessor : public Postprocessor {
public:
  void start(const FlowSolver &solver, bool is_resumed) override;
  void after_slab(const FlowSolver &solver) override;
  void finish(const FlowSolver &solver) override;
  void serialize(Archive &archive) override;

protected:
  /// `name` labels its state in checkpoints.
  SnapshotPostprocessor(const PostprocessorSetup &setup, std::string name, bool is_enabled);

  /// Acts on the moment times().back(), which lies in the last slab.
  virtual void take(const FlowSolver &solver, double tau) = 0;

  const std::vector<double> &times() const { return taken; }

  const std::string name;
  const bool is_enabled;
  /// Then each run that ends adds a snapshot, all at time 0.
  const bool is_steady;

private:
  void take_at(const FlowSolver &solver, double time);

  double interval;
  std::vector<double> taken;
};
} // namespace prismflow
