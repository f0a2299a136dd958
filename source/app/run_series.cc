#include "app/run_series.h"
#include "app/mesh_picture.h"
#include "app/released_mesh.h"
#include "app/run_files.h"
#include "app/sweep_report.h"

#include <prismflow/app/case_report.h>
#include <prismflow/app/earlier_run.h>
#include <prismflow/app/problem_parameters.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/io/file.h>
#include <prismflow/problem/problem_size.h>

namespace prismflow {
namespace {
struct Case {
  Parameters parameters;
  Problem problem;
};

/// A run moves what its directory holds, and so must not find the flow that it starts from there.
void require_start_elsewhere(const Parameters &parameters) {
  const std::filesystem::path start = (parameters.path("Flow/Start from") / "").parent_path(),
                              output = parameters.text("Output/Directory");
  std::error_code absent;
  if (!parameters.text("Flow/Start from").empty() &&
      (std::filesystem::equivalent(start, output, absent) ||
       (start.filename().string().rfind("run-", 0) == 0 &&
        std::filesystem::equivalent(start / "..", output, absent))))
    parameters.fail(
        "Flow/Start from",
        "This run would write over the result that it starts from. Choose another directory with "
        "--output; to continue that run itself, use --resume without this key.");
}

Case read_case(const CommandLine &command, const Study &study, const std::size_t number,
               std::ostream &out) {
  const Communicator all;
  Case own = {study.parameters_of(number), {}};
  std::vector<std::string> notes;
  if (command.resume)
    restore_mesh_compatibility(own.parameters, notes);
  own.problem = read_problem(
      own.parameters, all, notes,
      command.resume ? read_kept_start(own.parameters.text("Output/Directory"), all) : nullptr);
  if (command.resume)
    restore_pressure_degree(own.parameters, own.problem, notes);
  if (number > 0)
    return own;
  // Before the names are checked, as the picture is there to find a wrong one.
  if (command.picture) {
    all.together<InputError>([&] {
      if (all.is_root())
        write_whole(*command.picture, draw_mesh(own.problem.mesh));
    });
    notes.push_back(concat("The mesh is drawn in ", command.picture->string(), "."));
  }
  for (const std::string &note : notes)
    out << "Note: " << note << "\n";
  return own;
}

Outcome run_study(const CommandLine &command, Study &study, std::vector<Case> &cases,
                  const std::vector<PostprocessorKind> &kinds, OutputDirectory &output,
                  std::ostream &out, double started) {
  const Communicator &communicator = output.communicator();
  const bool is_sweep = !study.sweep().name.empty();
  SweepReport report(study.sweep());
  std::filesystem::path last_result;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    const std::filesystem::path directory = cases[i].parameters.text("Output/Directory");
    if (is_sweep)
      out << "Run " << i + 1 << " of " << cases.size() << ": " << report.label(i) << "\n";
    if (is_sweep && cases[i].problem.steady && !last_result.empty())
      cases[i].problem.steady_guess = read_flow(last_result, communicator);
    Run run(cases[i].parameters, std::move(cases[i].problem), kinds, communicator);
    print_size(out, run.domain());
    if (i == 0) {
      output.claim();
      if (const std::filesystem::path shelf = command.resume ? "" : output.set_aside_earlier_run();
          !shelf.empty())
        out << "Note: the results of an earlier run were moved to " << shelf.string() << "\n";
    }
    // The later runs of an interrupted study have not begun.
    const bool resumes = command.resume && (i == 0 || has_checkpoint(directory, communicator));
    run.on_setting_changes(SettingChanges::refuse_in_study);
    Summary summary;
    Outcome outcome;
    if (resumes && run.recall(summary))
      out << "The run in " << directory.string() << " has finished already.\n";
    else
      outcome = run.execute(out, resumes, started, summary);
    // One value that fails says nothing of the others, but a series of refinements needs all.
    if (outcome.status != 0 && (outcome.status != 1 || study.has_orders()))
      return outcome;
    started = Stopwatch::now();
    last_result = outcome.status == 0 ? directory : last_result;
    if (is_sweep)
      report.record(outcome, summary, output);
    if (study.has_orders()) {
      study.record(run.domain().problem(), summary);
      output.write("convergence.csv", study.table(true));
    }
    out << "\n";
  }
  out << (study.has_orders() ? study.table(false) : "");
  return is_sweep ? report.conclude(out, output) : Outcome();
}
} // namespace

Outcome run_series(const CommandLine &command, const Parameters &parameters,
                   const std::vector<PostprocessorKind> &kinds, MpiSession &session,
                   std::ostream &out, const double started) {
  Study study(parameters);
  if (study.is_active() && command.accepts_changes)
    throw InputError("A study compares whole runs, so it cannot take --accept-changes. Restore the "
                     "settings, or run it without --resume.");
  if (study.has_orders() && parameters.number("Accuracy/Tolerance") > 0)
    parameters.fail("Accuracy/Tolerance",
                    "A study of orders needs its meshes as given. Remove this key or the study; "
                    "Study/Constant can vary a constant that this key uses.");
  require_start_elsewhere(parameters);
  std::vector<Case> cases;
  cases.reserve(study.n_runs());
  unsigned int n_ranks = Communicator().size();
  while (cases.size() < study.n_runs()) {
    cases.push_back(read_case(command, study, cases.size(), out));
    n_ranks = std::min(n_ranks, most_ranks(cases.back().problem));
  }
  if (n_ranks < Communicator().size())
    out << "Note: the mesh has work for only " << n_ranks << " of the " << Communicator().size()
        << " ranks; the others wait.\n";
  const std::optional<Communicator> communicator = session.first_ranks(n_ranks);
  if (!communicator)
    return {};
  if (study.is_active() && command.action == CommandLine::Action::run) {
    OutputDirectory output(parameters.text("Output/Directory"), *communicator);
    return run_study(command, study, cases, kinds, output, out, started);
  }
  for (Case &own : cases) {
    Run run(own.parameters, std::move(own.problem), kinds, *communicator);
    print_size(out, run.domain());
    if (Summary summary; command.action == CommandLine::Action::run) {
      run.on_setting_changes(command.accepts_changes ? SettingChanges::accept
                                                     : SettingChanges::refuse);
      return run.execute(out, command.resume, started, summary);
    }
    print_check(out, run.domain());
  }
  return {};
}
} // namespace prismflow
