#include "app/mesh_picture.h"
#include "app/released_mesh.h"

#include <prismflow/app/case_report.h>
#include <prismflow/app/command_line.h>
#include <prismflow/app/mpi_session.h>
#include <prismflow/app/problem_parameters.h>
#include <prismflow/app/program.h>
#include <prismflow/app/study.h>
#include <prismflow/base/text.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/io/file.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>
#include <iostream>

namespace prismflow {
namespace {
Parameters declare_parameters(const std::vector<PostprocessorKind> &kinds) {
  Parameters parameters;
  declare_problem_parameters(parameters);
  Run::declare_parameters(parameters);
  for (const PostprocessorKind &kind : kinds)
    kind.declare_parameters(parameters);
  Study::declare_parameters(parameters);
  return parameters;
}

void read_parameters(const CommandLine &command, Parameters &parameters) {
  parameters.parse(read_file(command.case_file, "parameter file"), command.case_file);
  for (const std::string &setting : command.settings)
    parameters.set(parse_setting(setting));
  // A mesh named on the command line is sought beside the case, then in the working directory.
  const std::filesystem::path beside =
      command.case_file.parent_path() / parameters.text("Mesh/File");
  if (std::error_code absent; parameters.path("Mesh/File") == parameters.text("Mesh/File") &&
                              std::filesystem::is_regular_file(beside, absent))
    parameters.overwrite("Mesh/File", std::filesystem::absolute(beside).string());
  if (command.output)
    parameters.overwrite("Output/Directory", *command.output);
}

/// Checks or runs each case of the study in turn.
Outcome run_study(const CommandLine &command, const Parameters &parameters,
                  const std::vector<PostprocessorKind> &kinds, MpiSession &session,
                  std::ostream &out, double started) {
  Study study(parameters);
  if (study.is_active() && command.accepts_changes)
    throw InputError("A study compares whole runs, so it cannot take --accept-changes. Restore the "
                     "settings, or run it without --resume.");
  std::vector<std::pair<Parameters, Problem>> cases;
  unsigned int n_ranks = Communicator().size();
  for (std::size_t i = 0; i < study.n_runs(); ++i) {
    Parameters own = study.parameters_of(i);
    std::vector<std::string> notes;
    if (command.resume)
      restore_mesh_compatibility(own, notes);
    Problem problem = read_problem(own, Communicator(), notes);
    // Before the names are checked, as the picture is there to find a wrong one.
    if (command.picture && i == 0) {
      Communicator().together<InputError>([&] {
        if (Communicator().is_root())
          write_whole(*command.picture, draw_mesh(problem.mesh));
      });
      notes.push_back(concat("The mesh is drawn in ", command.picture->string(), "."));
    }
    for (std::size_t n = 0; i == 0 && n < notes.size(); ++n)
      out << "Note: " << notes[n] << "\n";
    n_ranks = std::min(n_ranks, most_ranks(problem));
    cases.emplace_back(own, std::move(problem));
  }
  if (n_ranks < Communicator().size())
    out << "Note: the mesh has work for only " << n_ranks << " of the " << Communicator().size()
        << " ranks; the others wait.\n";
  const std::optional<Communicator> communicator = session.first_ranks(n_ranks);
  OutputDirectory output(parameters.text("Output/Directory"),
                         communicator.value_or(Communicator()));
  for (std::size_t i = 0; communicator && i < cases.size(); ++i) {
    Run run(cases[i].first, std::move(cases[i].second), kinds, *communicator);
    print_size(out, run.domain());
    if (command.action == CommandLine::Action::check) {
      print_check(out, run.domain());
      continue;
    }
    if (study.is_active() && i == 0) {
      output.claim();
      if (const std::filesystem::path shelf = command.resume ? "" : output.set_aside_earlier_run();
          !shelf.empty())
        out << "Note: the results of an earlier run were moved to " << shelf.string() << "\n";
    }
    // The later runs of an interrupted study have not begun.
    const bool resumes =
        command.resume &&
        (i == 0 || has_checkpoint(cases[i].first.text("Output/Directory"), *communicator));
    run.on_setting_changes(study.is_active()         ? SettingChanges::refuse_in_study
                           : command.accepts_changes ? SettingChanges::accept
                                                     : SettingChanges::refuse);
    Summary summary;
    if (Outcome outcome = run.execute(out, resumes, started, summary);
        outcome.status != 0 || !study.is_active())
      return outcome;
    started = Stopwatch::now();
    study.record(run.domain().problem(), summary);
    output.write("convergence.csv", study.table(true));
    out << "\n" << (i + 1 == cases.size() ? study.table(false) : "");
  }
  return {};
}

template <typename Work>
Outcome outcome_of(const Work &work) {
  try {
    return work();
  } catch (const InputError &error) {
    return {2, error.what()};
  } catch (const std::bad_alloc &) {
    return {1, "The memory ran out. Use a coarser mesh, lower degrees, or more machines."};
  } catch (const std::exception &error) {
    return {1, error.what()};
  }
}
} // namespace

int run_program(int argc, char **argv, const std::vector<PostprocessorKind> &more_postprocessors) {
  const double started = Stopwatch::now();
  MpiSession session(argc, argv);
  std::ostream out(Communicator().is_root() ? std::cout.rdbuf() : nullptr);
  return session.conclude(outcome_of([&]() -> Outcome {
    const CommandLine command({argv + 1, argv + argc});
    std::vector<PostprocessorKind> kinds = builtin_postprocessors();
    kinds.insert(kinds.end(), more_postprocessors.begin(), more_postprocessors.end());
    Parameters parameters = declare_parameters(kinds);
    switch (command.action) {
    case CommandLine::Action::help:
      out << CommandLine::usage();
      break;
    case CommandLine::Action::version:
      out << "prismflow " << PRISMFLOW_VERSION << "\n";
      break;
    case CommandLine::Action::print_parameters:
      parameters.set(parse_setting("Boundary default/Type=wall"));
      out << parameters.print();
      break;
    case CommandLine::Action::print_manual:
      out << "# Parameters\n\nGenerated by `prismflow --print-manual`. [Input files](input.md) "
             "describes the syntax.\n"
          << parameters.print_markdown();
      break;
    case CommandLine::Action::check:
    case CommandLine::Action::run:
      Communicator().together<InputError>([&] { read_parameters(command, parameters); });
      return run_study(command, parameters, kinds, session, out, started);
    }
    return {};
  }));
}
} // namespace prismflow
