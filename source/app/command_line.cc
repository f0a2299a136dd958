#include <prismflow/app/command_line.h>
#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <map>

namespace prismflow {
CommandLine::CommandLine(const std::vector<std::string> &arguments) {
  const std::map<std::string, Action> actions = {{"--check", Action::check},
                                                 {"--help", Action::help},
                                                 {"-h", Action::help},
                                                 {"--version", Action::version},
                                                 {"--print-parameters", Action::print_parameters},
                                                 {"--print-manual", Action::print_manual}};
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string &argument = arguments[i], option = argument.substr(0, argument.find('='));
    const auto value = [&] {
      std::string text = option != argument       ? argument.substr(option.size() + 1)
                         : ++i < arguments.size() ? arguments[i]
                                                  : "";
      if (text.empty())
        throw InputError(concat("The option ", option, " needs a value. See --help."));
      return text;
    };
    if (actions.count(argument) > 0)
      action = actions.at(argument);
    else if (argument == "--resume")
      resume = true;
    else if (argument == "--accept-changes")
      accepts_changes = true;
    else if (option == "--set")
      settings.push_back(value());
    else if (option == "--output")
      output = value();
    else if (option == "--picture")
      picture = value();
    else if (argument.rfind('-', 0) == 0)
      throw InputError(
          concat("There is no option ", argument, ". Did you mean ",
                 nearest(option, {"--set", "--output", "--check", "--resume", "--accept-changes",
                                  "--picture", "--help", "--version", "--print-parameters"}),
                 "?"));
    else if (!case_file.empty())
      throw InputError(concat("Give one parameter file, not both ", case_file.string(), " and ",
                              argument, ". A --set value with spaces needs quotes."));
    else
      case_file = argument;
  }
  if (case_file.empty() && (action == Action::run || action == Action::check))
    throw InputError(concat("Give a parameter file.\n", usage()));
  if (picture && (action == Action::run || fold_case(picture->extension().string()) != ".svg"))
    throw InputError("The option --picture goes with --check, and names an SVG file: --check "
                     "--picture mesh.svg.");
  if (accepts_changes && !resume)
    throw InputError(
        "The option --accept-changes is for a run that is resumed. Add --resume, or remove it.");
}

const char *CommandLine::usage() {
  return R"(Usage: prismflow CASE.prm [--set 'Section/Key=value']... [--output DIR] [--check] [--resume]
       prismflow --help | --version | --print-parameters | --print-manual

Solves the 2D incompressible Navier-Stokes equations. For N ranks, start it with mpirun -np N.

  --set 'Section/Key=value'  override a setting; --set 'Study/Refinements=0,1,2' runs a study
  --output DIR               write the results to DIR
  --check                    read everything, describe the mesh and the work, compute nothing
  --picture FILE.svg         with --check: draw the mesh and the names of its boundaries
  --resume                   continue from the checkpoint in the output directory
  --accept-changes           with --resume: go on under other physics or steps, with a warning
  --print-parameters         print every key with its default, as a parameter file
  --print-manual             print them as Markdown

Exit status: 0 finished, 1 the run failed, 2 bad input, 128+N stopped by signal N.
)";
}
} // namespace prismflow
