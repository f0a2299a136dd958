#include <prismflow/postprocess/sampling.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
void declare_sampling_parameters(Parameters &parameters) {
  parameters.declare(
      "Output/Field interval", "0",
      "The simulated time between field files and line samples. They are taken within the slabs "
      "and do not change the steps. The first and the last state are always written.");
  parameters.declare(
      "Output/Rows per step", "auto",
      "The rows that each slab adds to the tables of forces, probes, heat fluxes and enstrophy. "
      "`auto` is 1. It is twice the number of time nodes if Time/Tolerance is set, and in those "
      "automatic steps that are so long that one row would miss the peaks.");
  parameters.declare(
      "Output/Statistics start", "0",
      "The time from which averages and the statistics of force coefficients are taken.");
}

std::optional<double> past_in_statistics(Archive &archive, const double start) {
  double time = 0;
  archive.number("flow/time", time);
  // A start that was typed as the checkpoint's time may miss it by round-off.
  return start < time * (1 - 1e-12) ? std::optional(time) : std::nullopt;
}

RowTimes::RowTimes(const PostprocessorSetup &setup) {
  const Problem &problem = setup.domain.problem();
  const unsigned int n_dense = 2 * problem.degrees().time + 2;
  if (setup.parameters.has("Output/Rows per step"))
    n_rows = n_long_rows = setup.parameters.integer("Output/Rows per step", 1, 1000);
  else if (problem.tolerance > 0)
    n_rows = n_long_rows = n_dense;
  else if (!problem.step_size &&
           may_take_long_steps(problem, setup.domain.mesh().n_global_triangles))
    n_long_rows = n_dense;
  if (problem.steady)
    n_rows = n_long_rows = 1;
}

unsigned int RowTimes::count(const FlowSolver &solver) const {
  // The jump at a slab's start tells how much the solution curves within it. One that is not
  // small beside the drift comes from a sudden change, which the slab's inside does not resolve.
  const std::vector<FlowState::Change> &changes = solver.deviation().changes;
  return std::any_of(changes.begin(), changes.end(),
                     [](const FlowState::Change &change) {
                       return change.jump > 1e-4 * change.norm && change.jump < 0.02 * change.drift;
                     })
             ? n_long_rows
             : n_rows;
}

SnapshotPostprocessor::SnapshotPostprocessor(const PostprocessorSetup &setup, std::string name,
                                             const bool is_enabled)
    : name(std::move(name)), is_enabled(is_enabled), is_steady(setup.domain.problem().steady),
      interval(setup.parameters.non_negative("Output/Field interval")) {
  constexpr double most_files = 1e6;
  if (interval > 0 && setup.domain.problem().end_time > most_files * interval)
    setup.parameters.fail("Output/Field interval", "This asks for more than ", most_files,
                          " field files. Choose a longer interval.");
}

void SnapshotPostprocessor::take_at(const FlowSolver &solver, const double time) {
  if (!is_enabled)
    return;
  taken.push_back(time);
  take(solver, solver.unit_time(time));
}

void SnapshotPostprocessor::start(const FlowSolver &solver, const bool is_resumed) {
  if (!is_steady && !is_resumed)
    take_at(solver, 0);
}

void SnapshotPostprocessor::after_slab(const FlowSolver &solver) {
  const auto count = [&](const double time) {
    return interval > 0 ? static_cast<std::size_t>(time / interval + 1e-9) : 0;
  };
  for (std::size_t i = count(solver.state().slab_start) + 1; i <= count(solver.time()); ++i) {
    const double time = static_cast<double>(i) * interval;
    take_at(solver, time > solver.time() - 1e-9 * interval ? solver.time() : time);
  }
}

void SnapshotPostprocessor::finish(const FlowSolver &solver) {
  if (is_steady || taken.empty() || taken.back() != solver.time())
    take_at(solver, solver.time());
}

void SnapshotPostprocessor::serialize(Archive &archive) { archive.numbers(name + "/times", taken); }
} // namespace prismflow
