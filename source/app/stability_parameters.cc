#include "app/stability_parameters.h"
#include "app/varied_constant.h"

#include <prismflow/app/problem_parameters.h>

namespace prismflow {
void declare_stability_parameters(Parameters &p) {
  p.declare("Stability/Modes", "0",
            "If above 0, the run finds the steady state and then this many of its least stable "
            "modes. See [Stability](stability.md).");
  p.declare("Stability/Near", "auto",
            "`growth, frequency`: the modes nearest to that eigenvalue, in place of the least "
            "stable ones.");
  p.declare("Stability/Adjoint", "false",
            "Whether to write the adjoint modes and the structural sensitivity too.", "true|false");
  p.declare("Stability/Critical", "",
            "The name of a constant. From its given value, the run finds where the leading mode is "
            "neutral, and all results belong to that.");
}

void read_stability_parameters(Parameters &parameters, Problem &problem) {
  const std::string modes = "Stability/Modes", near = "Stability/Near",
                    critical = "Stability/Critical", steady = "Time/Steady";
  Stability &stability = problem.stability;
  stability.n_modes = parameters.integer(modes, 0, 100);
  if (!problem.has_modes()) {
    for (const std::string &key : {near, critical, std::string("Stability/Adjoint")})
      if (parameters.has(key) && parameters.text(key) != "false")
        parameters.fail(
            key, "This has no effect without modes. Set Stability/Modes, or remove the line.");
    return;
  }
  if (parameters.is_set(steady) && !parameters.flag(steady))
    parameters.fail(
        modes,
        "Modes are those of a steady state, but Time/Steady is false. Remove one of the two.");
  parameters.overwrite(steady, "true");
  stability.adjoint = parameters.flag("Stability/Adjoint");
  if (parameters.has(near)) {
    const std::vector<std::vector<double>> rows = parameters.rows(near, 2);
    if (rows.size() != 1)
      parameters.fail(near, "Give one eigenvalue, as growth, frequency.");
    stability.near = {rows[0][0], rows[0][1]};
  }
  if (const std::string name = parameters.text(critical); !name.empty()) {
    require_used_constant(parameters, critical, name);
    stability.critical = {name, parameters.constants().at(name),
                          [given = Parameters(parameters), name](const double value,
                                                                 const Communicator &communicator) {
                            Parameters own(given);
                            set_constant(own, name, value);
                            std::vector<std::string> notes;
                            return read_problem(own, communicator, notes);
                          }};
  }
}
} // namespace prismflow
