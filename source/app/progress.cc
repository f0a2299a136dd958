#include <prismflow/app/progress.h>
#include <prismflow/base/errors.h>
#include <prismflow/base/stopwatch.h>

#include <iomanip>

namespace prismflow {
namespace {
std::string duration_text(const double seconds) {
  return seconds < 100    ? concat(std::ceil(seconds), " s")
         : seconds < 6000 ? concat(std::round(seconds / 60), " min")
                          : concat(std::round(seconds / 360) / 10, " h");
}
} // namespace

Progress::Progress(std::ostream &out, const bool is_terminal, const FlowSolver &solver)
    : out(out), is_terminal(is_terminal), solver(&solver), start_clock(Stopwatch::now()),
      start_time(solver.time()), last_clock(start_clock) {}

std::string Progress::line() const {
  const FlowState &state = solver->state();
  const Problem &problem = solver->domain().problem();
  if (problem.steady)
    return concat(std::setprecision(3), "Newton step ", state.n_steps, "  pseudo-step ",
                  state.step_size, "  GMRES ", state.n_gmres_iterations);
  const double left = (Stopwatch::now() - start_clock) * (problem.end_time - state.time) /
                      (state.time - start_time);
  return concat(std::setw(3), static_cast<int>(100 * state.time / problem.end_time),
                "%  t = ", std::setprecision(5), state.time, "  step ", state.n_steps, "  dt ",
                std::setprecision(3), state.step_size, "  sweeps ", state.n_iterations,
                problem.is_adaptive()
                    ? concat("  triangles ", solver->domain().mesh().n_global_triangles)
                    : "",
                solver->finished() ? "" : "  " + duration_text(left) + " left");
}

void Progress::update() {
  const Problem &problem = solver->domain().problem();
  const double now = Stopwatch::now();
  const int tenth =
      problem.steady ? last_tenth + 1 : static_cast<int>(10 * solver->time() / problem.end_time);
  if (!solver->finished() &&
      (is_terminal ? now - last_clock < 0.2 : now - last_clock < 60 && tenth == last_tenth))
    return;
  out << (is_terminal ? "\r" : "") << line() << (is_terminal ? "\033[K" : "\n") << std::flush;
  is_line_open = is_terminal;
  last_clock = now;
  last_tenth = tenth;
}

void Progress::finish() { out << (std::exchange(is_line_open, false) ? "\n" : ""); }

void print_timings(std::ostream &out, const double setup_seconds, const double solve_seconds,
                   const Timings &tasks) {
  Timings rows = {{"set-up", setup_seconds}};
  double rest = solve_seconds;
  for (const auto &task : tasks)
    rest -= rows.emplace_back(task).second;
  rows.emplace_back("other", std::max(rest, 0.));
  rows.emplace_back("total", setup_seconds + solve_seconds);
  out << concat(std::left, std::setw(26), "task", "  seconds  share\n");
  for (const auto &[name, seconds] : rows)
    out << concat(std::left, std::setw(26), name, std::right, std::fixed, std::setprecision(2),
                  std::setw(9), seconds, std::setprecision(0), std::setw(6),
                  100 * seconds / rows.back().second, "%\n");
}
} // namespace prismflow
