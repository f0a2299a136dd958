#pragma once

#include <prismflow/flow/flow_solver.h>

#include <ostream>

namespace prismflow {
/// A line with the time left that rewrites itself on a terminal; plain lines, now and then, in a
/// log.
class Progress {
public:
  Progress(std::ostream &out, bool is_terminal, const FlowSolver &solver);

  /// For a run that has changed its mesh.
  void follow(const FlowSolver &next) { solver = &next; }

  void update();
  /// Ends the line on a terminal.
  void finish();

private:
  std::string line() const;

  std::ostream &out;
  bool is_terminal;
  const FlowSolver *solver;
  double start_clock;
  double start_time;
  double last_clock;
  int last_tenth = 0;
  bool is_line_open = false;
};

/// The seconds of set-up and of each task of the run, with their shares.
void print_timings(std::ostream &out, double setup_seconds, double solve_seconds,
                   const Timings &tasks);
} // namespace prismflow
