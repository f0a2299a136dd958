#include <prismflow/postprocess/sampling.h>

namespace prismflow {
void declare_sampling_parameters(Parameters &parameters) {
  parameters.declare(
      "Output/Field interval", "0",
      "The simulated time between field files and line samples. They are taken within the slabs "
      "and do not change the steps. The first and the last state are always written.");
  parameters.declare(
      "Output/Rows per step", "auto",
      "The rows that each slab adds to the tables of forces, probes, heat fluxes and enstrophy. "
      "`auto` is 1, or twice the number of time nodes if Time/Tolerance is set.");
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

RowTimes::RowTimes(const PostprocessorSetup &setup)
    : n_rows(setup.domain.problem().tolerance > 0 ? 2 * setup.domain.problem().degrees().time + 2
                                                  : 1) {
  if (setup.parameters.has("Output/Rows per step"))
    n_rows = setup.parameters.integer("Output/Rows per step", 1, 1000);
  if (setup.domain.problem().steady)
    n_rows = 1;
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
