#include "app/accuracy_report.h"
#include "app/launcher.h"
#include "app/postprocessor_set.h"
#include "app/run_files.h"
#include "app/run_record.h"
#include "app/stability_report.h"
#include "app/stop_signals.h"

#include <prismflow/app/progress.h>
#include <prismflow/app/run.h>
#include <prismflow/base/text.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/postprocess/sampling.h>

#include <sys/resource.h>
#include <unistd.h>

#include <iomanip>

namespace prismflow {
namespace {
struct Interruption {
  int signal;
};

/// What may be due after a step. Each includes those before it, and a signal's number adds to the
/// last.
enum Duty { no_duty, flush_duty, standby_duty, save_duty, stop_duty = 128 };

/// The wall-clock seconds after which the first three are due in any case.
constexpr double flush_seconds = 1, standby_seconds = 0.05, checkpoint_seconds = 600;

bool writes_to_terminal() {
  // A launcher gives each rank a terminal, wherever its own output goes.
  const char *kind = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 && !is_launched() &&
         (kind == nullptr || std::string_view(kind) != "dumb");
}
} // namespace

void Run::declare_parameters(Parameters &parameters) {
  parameters.declare("Output/Directory", "output",
                     "Relative to the working directory. The results of an earlier run in it are "
                     "moved to `previous-N`.");
  parameters.declare("Output/Checkpoint interval", "0",
                     "The simulated time between checkpoints. One is also saved at the start, at "
                     "the end, on a signal, and every ten minutes.");
  declare_sampling_parameters(parameters);
}

Run::Run(const Parameters &settings, Problem problem, const std::vector<PostprocessorKind> &kinds,
         const Communicator &communicator)
    : parameters(settings),
      shared_domain(std::make_shared<const Domain>(std::move(problem), communicator)),
      output(parameters.text("Output/Directory"), communicator),
      statistics(output.table(
          "statistics",
          "step,time,step_size,picard_iterations,gmres_iterations,kinetic_energy,divergence")),
      checkpoint_interval(parameters.non_negative("Output/Checkpoint interval")) {
  if (output.path().empty())
    parameters.fail("Output/Directory", "Name a directory; . is the working directory.");
  RunRecord::declare_free_keys(parameters);
  postprocessors =
      std::make_unique<PostprocessorSet>(kinds, PostprocessorSetup{parameters, domain(), output});
  record = std::make_unique<RunRecord>(parameters, domain(),
                                       kinds.size() > builtin_postprocessors().size());
  standby = std::make_unique<StandbyCheckpoint>(output.path(), communicator);
}

Run::~Run() = default;

void Run::serialize(Archive &archive) {
  flow->serialize(archive);
  if (const Problem &problem = domain().problem();
      solver().time() > problem.end_time && !problem.steady)
    parameters.fail("Time/End time", "The checkpoint is already at t = ", solver().time(),
                    ". Raise the end time, or run without --resume.");
  output.serialize(archive);
  for (const auto &postprocessor : postprocessors->on(*flow))
    postprocessor->serialize(archive);
}

void Run::save_to(Archive &archive) {
  record->save(archive);
  serialize(archive);
}

void Run::save() {
  output.flush(true);
  save_checkpoint(output.path(), domain().communicator,
                  [this](Archive &archive) { save_to(archive); });
  standby->discard();
}

void Run::stand_by() {
  output.flush();
  standby->keep(solver().state().n_steps, [this](Archive &archive) { save_to(archive); });
  if (StopSignals::received() != 0)
    standby->write();
}

bool Run::load(std::ostream &out) {
  StandbyCheckpoint::join_parts(output.path(), domain().communicator);
  std::string reason_to_restart;
  const std::string note =
      load_checkpoint(output.path(), domain().communicator, [&](Archive &archive) {
        reason_to_restart =
            record->resume(archive, output.path(), change_policy, [&] { serialize(archive); });
      });
  out << (note.empty() ? "" : "Note: " + note + "\n");
  if (reason_to_restart.empty())
    out << "Resuming at t = " << solver().time() << ", after step " << solver().state().n_steps
        << std::endl;
  else
    out << "Note: starting anew, as " << reason_to_restart << "." << std::endl;
  return reason_to_restart.empty();
}

void Run::open_output(std::ostream &out, const bool resume) {
  if (!output.is_locked())
    out << "Note: the file system of " << output.path().string()
        << " has no locks. See to it that no other run writes there." << std::endl;
  const bool is_resumed = resume && load(out);
  if (const std::filesystem::path shelf = is_resumed ? "" : output.set_aside_earlier_run();
      !shelf.empty())
    out << "Note: the results of an earlier run were moved to " << shelf.string() << std::endl;
  output.start();
  // A checkpoint without a record of its settings needs the old file, until a new one is saved.
  if (!is_resumed)
    output.write("parameters.prm", parameters.print());
  if (domain().problem().start)
    keep_start(output, *domain().problem().start);
  if (!is_resumed)
    flow->begin();
  postprocessors->start(*flow, is_resumed);
  if (!is_resumed || record->is_outdated())
    save();
  if (is_resumed)
    output.write("parameters.prm", parameters.print());
}

void Run::record_step() {
  const FlowState &state = solver().state();
  (statistics << state.n_steps << state.time << state.step_size << state.n_iterations
              << state.n_gmres_iterations << solver().kinetic_energy() << solver().divergence())
      .end_row();
  if (!domain().problem().steady || flow->finished())
    for (const auto &postprocessor : postprocessors->on(*flow))
      postprocessor->after_slab(solver());
}

Outcome Run::advance(std::ostream &out) {
  Progress progress(out, writes_to_terminal(), solver());
  std::string round;
  flow->report = [&](const std::string &line) { round += (round.empty() ? "" : "\n") + line; };
  bool is_searching = false;
  flow->during_search = [&] {
    if (!std::exchange(is_searching, true)) {
      progress.finish();
      out << "Searching for modes" << std::endl;
    }
    if (const double signal = domain().communicator.max(StopSignals::received()); signal != 0)
      throw Interruption{static_cast<int>(signal)};
  };
  const auto intervals = [&](const double time) {
    return checkpoint_interval > 0 ? std::floor(time / checkpoint_interval + 1e-9) : 0;
  };
  const bool stands_by = has_grace_period();
  double last_flush = Stopwatch::now(), last_standby = last_flush, last_save = last_flush;
  Outcome outcome;
  while (!flow->finished() && outcome.status == 0) {
    try {
      is_searching = false;
      flow->step();
    } catch (const Interruption &interruption) {
      outcome = {stop_duty + interruption.signal,
                 concat("Stopped by signal ", interruption.signal,
                        " in the search for modes. Continue with --resume.")};
      break;
    } catch (const RunFailure &failure) {
      outcome = {
          1, concat(failure.what(), " The last good state is in ", output.path().string(), ".")};
      break;
    } catch (const InputError &error) {
      outcome = {2, error.what()};
      break;
    }
    const Stopwatch::Lap lap(output_watch);
    record_step();
    progress.follow(solver());
    progress.update();
    if (!round.empty()) {
      progress.finish();
      out << std::exchange(round, {}) << std::endl;
    }
    // The ranks' clocks and signals differ, so they agree on the most urgent thing to do.
    const double now = Stopwatch::now();
    const int signal = StopSignals::received();
    const auto duty = static_cast<int>(domain().communicator.max(
        signal != 0 ? stop_duty + signal
        : now > last_save + checkpoint_seconds ||
                intervals(solver().time()) > intervals(solver().state().slab_start)
            ? save_duty
        : stands_by && now > last_standby + standby_seconds ? standby_duty
        : now > last_flush + flush_seconds                  ? flush_duty
                                                            : no_duty));
    // A large checkpoint may itself take longer than the grace period.
    if (stands_by && duty >= standby_duty) {
      stand_by();
      last_standby = now;
    }
    if (flow->finished())
      break;
    if (duty > stop_duty)
      outcome = {duty, concat("Stopped by signal ", duty - stop_duty, " at t = ", solver().time(),
                              ". Continue with --resume.")};
    else if (duty == save_duty) {
      save();
      last_flush = last_save = now;
    } else if (duty != no_duty) {
      output.flush();
      last_flush = now;
    }
  }
  flow->report = {};
  flow->during_search = {};
  progress.finish();
  return outcome;
}

void Run::summarize(const Outcome &outcome, Summary &summary) {
  const FlowState &state = solver().state();
  summary.set({"status"}, outcome.status == 0    ? "finished"
                          : outcome.status > 128 ? "interrupted"
                                                 : "failed");
  if (outcome.status != 0)
    summary.set({"message"}, outcome.message);
  for (const auto &[name, value] : {std::pair("time", state.time),
                                    {"steps", state.n_steps},
                                    {"retries", state.n_retries},
                                    {"triangles", solver().domain().mesh().n_global_triangles},
                                    {"area", solver().domain().mesh().area},
                                    {"kinetic_energy", solver().kinetic_energy()},
                                    {"divergence", solver().divergence()}})
    summary.set({name}, value);
  for (const std::string &warning : solver().domain().problem().warnings)
    summary.warn(warning);
  for (const std::string &warning : record->warnings)
    summary.warn(warning);
  for (const auto &postprocessor : postprocessors->on(*flow))
    postprocessor->summarize(solver(), summary);
  summarize_accuracy(*flow, summary);
  summarize_modes(*flow, summary);
}

bool Run::recall(Summary &summary) const {
  const Communicator &communicator = domain().communicator;
  const std::string json = text_or_nothing(output.path() / "summary.json", communicator);
  const std::filesystem::path checkpoint = find_checkpoint(output.path(), communicator);
  Summary earlier;
  bool is_same =
      earlier.read(json) && earlier.text({"status"}) == "finished" && !checkpoint.empty();
  if (is_same)
    load_archive(checkpoint, communicator,
                 [&](Archive &archive) { is_same = record->is_same_in(archive); });
  return is_same && summary.read(json);
}

Outcome Run::execute(std::ostream &out, const bool resume, const double started, Summary &summary) {
  const Communicator &communicator = domain().communicator;
  output.claim();
  flow.emplace(shared_domain);
  flow->before_change = [this] { postprocessors->leave_mesh(); };
  const StopSignals signals(*standby);
  record->started = started;
  open_output(out, resume);

  const double set_up = Stopwatch::now();
  const Traffic before = communicator.traffic();
  Outcome outcome;
  Traffic after;
  try {
    outcome = advance(out);
    after = communicator.traffic();
    const Stopwatch::Lap lap(output_watch);
    if (outcome.status <= 128)
      for (const auto &postprocessor : postprocessors->on(*flow))
        postprocessor->finish(solver());
    write_modes(*flow, output);
    save();
    output.finish();
  } catch (const OutputFailure &failure) {
    // The tables may now lag behind the state, so the last checkpoint stands.
    outcome = {1, failure.what()};
    after = communicator.traffic();
  }
  const double solved = Stopwatch::now();
  summarize(outcome, summary);
  Timings timings = flow->timings();
  timings.emplace_back("output", output_watch.seconds());
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  summary.set({"seconds", "setup"}, set_up - started);
  summary.set({"seconds", "solve"}, solved - set_up);
  summary.set({"seconds", "output"}, output_watch.seconds());
  if (record->earlier_seconds > 0)
    summary.set({"seconds", "earlier"}, record->earlier_seconds);
  summary.set({"ranks"}, communicator.size());
  summary.set({"memory_bytes"}, communicator.sum(1024. * static_cast<double>(usage.ru_maxrss)));
  for (const auto &[name, count] : {std::pair("messages", after.messages - before.messages),
                                    {"bytes", after.bytes - before.bytes},
                                    {"reductions", after.reductions - before.reductions}})
    summary.set({"traffic", name}, communicator.max(static_cast<double>(count)));
  try {
    output.write("summary.json", summary.json());
  } catch (const OutputFailure &failure) {
    outcome = {1, outcome.status == 1 ? outcome.message : failure.what()};
  }

  print_timings(out, set_up - started, solved - set_up, timings);
  for (const std::string field : {"velocity", "pressure", "temperature"})
    if (const double error = summary.number({"errors", field + "_l2"}); !std::isnan(error))
      out << "L2 error of the " << field << ": " << error << "\n";
  if (const double estimate = summary.number({"error_estimate", "velocity"}); !std::isnan(estimate))
    out << concat("Estimated relative error of the velocity: ", std::setprecision(2), estimate,
                  "\n");
  print_modes(*flow, out);
  for (const std::string &warning : summary.warnings())
    out << "Warning: " << warning << "\n";
  out << (outcome.status == 0 ? "Finished" : "Stopped") << " after " << solver().state().n_steps
      << " steps with kinetic energy " << summary.number({"kinetic_energy"}) << ". Results are in "
      << output.path().string() << std::endl;
  return outcome;
}
} // namespace prismflow
