#pragma once

#include <prismflow/app/study.h>

namespace prismflow {
/// What the runs of a sweep over a constant have given so far.
class SweepReport {
public:
  explicit SweepReport(Study::Sweep sweep) : sweep(std::move(sweep)) {}

  /// "Re = 20".
  std::string label(std::size_t run) const;
  /// Takes the next run, and writes sweep.csv and summary.json anew. A run that failed gives no
  /// numbers.
  void record(const Outcome &outcome, const Summary &summary, const OutputDirectory &output);
  /// Prints the warnings of all runs. The outcome is a failure if any was.
  Outcome conclude(std::ostream &out, const OutputDirectory &output) const;

private:
  std::string table() const;
  std::string failure() const;

  Study::Sweep sweep;
  /// In the order of their first appearance.
  std::vector<std::string> columns;
  std::vector<std::map<std::string, double>> rows;
  std::vector<std::string> warnings;
  std::vector<std::string> failed_runs;
  std::string first_failure;
};
} // namespace prismflow
